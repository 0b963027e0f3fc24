"""The Games page: every game and test, the workload form, and the person's earlier plays."""

from contextlib import suppress
from random import Random
from typing import Annotated, Any

from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of
from myoloop.host._data import Coding, one_of, within
from myoloop.host._studio.games import history
from myoloop.host._studio.games.play import Length, Play
from myoloop.host._studio.games.tuner import why_not_tunable
from myoloop.host._studio.messages import Action, Entry
from myoloop.host._studio.session import Session
from myoloop.host.measures import PAIRS, workload
from myoloop.host.tasks import OwnGraspTransport, ShownTransport, Task, open_task

MAX_SECONDS, MAX_ROUNDS, MAX_OBJECTS = 3600, 20, 1000
Game = Annotated[str, one_of(history.GAMES)]


def actions(session: Session) -> dict[str, Action]:
    def task_for(
        name: str, proportional: bool, left_arm: bool, published: bool, objects: int | None = None
    ) -> Task[Any, Any]:
        model, rules = session.need_model(), "shift" if proportional else "minimal"
        labels = _labels(session, model)
        task = open_task(name, model, movements=labels, rules=rules, left_arm=left_arm, seed=Random(), objects=objects)
        if name == "objects":
            return (ShownTransport if published else OwnGraspTransport)(task.setting)
        return task

    def preview(name: Game, proportional: bool = False, left_arm: bool = False, published: bool = False) -> object:
        return task_for(name, proportional, left_arm, published).state()

    def start(
        name: Game,
        proportional: bool = False,
        left_arm: bool = False,
        seconds: Annotated[float, within(1, MAX_SECONDS)] = 120,
        rounds: Annotated[int, within(1, MAX_ROUNDS)] = 1,
        tune: bool = False,
        adapt: bool = False,
        exact: bool = False,
        objects: Annotated[int, within(0, MAX_OBJECTS)] = 0,
        published: bool = False,
    ) -> None:
        if tune and (reason := why_not_tunable(session.need_model())):
            raise MyoloopError(reason)
        tuning = ("awac-exact" if exact else "awac") if tune else None
        task = task_for(name, proportional, left_arm, published, objects or None)
        settings = {"proportional": proportional, "published": published}
        play = Play(session, name, task, Length(seconds, rounds), tuning=tuning, settings=settings)
        session.adapt(adapt)
        session.start(play)

    def plays(skip: Annotated[int, within(0, 10**9)] = 0) -> object:
        return history.plays(session.need_person(), skip)

    def play(file: Entry) -> dict[str, object]:
        return history.play(session.need_person(), file)

    def report(file: Entry) -> object:
        return history.save_report(session.need_person(), file)

    def rate(ratings: dict[str, object], choices: list[object] | None = None, rates: Entry | None = None) -> str:
        rated = None if rates is None else str(play(rates)["file"])
        return history.save_workload(session.need_person(), session.need_model(), workload(ratings, choices), rated)

    return {
        "names": lambda: history.GAMES,
        "why-not-tunable": lambda: why_not_tunable(session.need_model()),
        "pairs": lambda: PAIRS,
    } | {step.__name__: step for step in (preview, start, plays, play, report, rate)}


def _labels(session: Session, model: Model) -> tuple[str, ...]:
    """A model knows only its single movements. Which of them go together is in the calibration."""
    with suppress(MyoloopError):  # A model may have come without its takes.
        recorded = session.recordings().classes if blueprint_of(model).simultaneous else ()
        if set(model.classes) <= {part for label in recorded for part in Coding(model.classes).parts(label)}:
            return recorded
    return model.classes
