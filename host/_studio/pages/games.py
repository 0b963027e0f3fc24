"""The Games page: every game and test, the workload form, and the person's earlier plays."""

from random import Random
from typing import Any

from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of
from myoloop.host._data import Coding
from myoloop.host._studio.games import history
from myoloop.host._studio.games.play import Length, Play
from myoloop.host._studio.games.tuner import why_not_tunable
from myoloop.host._studio.request_body import Action, Body
from myoloop.host._studio.session import Session
from myoloop.host.measures import PAIRS, workload
from myoloop.host.tasks import Task, open_task

MAX_SECONDS, MAX_ROUNDS = 3600, 20


def actions(session: Session) -> dict[str, Action]:
    def preview(body: Body) -> object:
        return _task(session, body).state()

    def start(body: Body) -> None:
        task = _task(session, body)
        length = Length(body.number("seconds", 1, MAX_SECONDS, 120), body.integer("rounds", 1, MAX_ROUNDS, 1))
        tune, adapt = body.flag("tune", default=False), body.flag("adapt", default=False)
        if tune and (reason := why_not_tunable(session.need_model())):
            raise MyoloopError(reason)
        play = Play(session, body.text("name"), task, length, tune=tune)
        session.adapt(adapt)
        session.start(play)

    def rate(body: Body) -> str:
        ratings, choices, person = body.get("ratings"), body.get("choices"), session.need_person()
        if not isinstance(ratings, dict) or not isinstance(choices, list | None):
            raise MyoloopError("Give the ratings by scale, and the choices as a list.")
        rates = str(history.play(person, body.text("rates"))["file"]) if "rates" in body else None
        return history.save_workload(person, session.need_model(), workload(ratings, choices), rates)

    return {
        "names": lambda _: history.GAMES,
        "preview": preview,
        "why-not-tunable": lambda _: why_not_tunable(session.need_model()),
        "start": start,
        "plays": lambda body: history.plays(session.need_person(), body.integer("skip", 0, 10**9, 0)),
        "play": lambda body: history.play(session.need_person(), body.text("file")),
        "report": lambda body: history.save_report(session.need_person(), body.text("file")),
        "pairs": lambda _: PAIRS,
        "rate": rate,
    }


def _task(session: Session, body: Body) -> Task[Any, Any]:
    model, rules = session.need_model(), "shift" if body.flag("proportional", default=False) else "minimal"
    name, left_arm = body.choice("name", history.GAMES), body.flag("left_arm", default=False)
    return open_task(name, model, movements=_labels(session, model), rules=rules, left_arm=left_arm, seed=Random())


def _labels(session: Session, model: Model) -> tuple[str, ...]:
    """A model knows only its single movements. Which of them go together is in the calibration."""
    if blueprint_of(model).simultaneous and session.need_person().calibration.is_dir():
        recorded = session.recordings().classes
        if set(model.classes) <= {part for label in recorded for part in Coding(model.classes).parts(label)}:
            return recorded
    return model.classes
