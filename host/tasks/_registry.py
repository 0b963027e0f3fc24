"""The tasks that a simulated person can play. A new one needs an entry in `TASKS` and nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from random import Random
from typing import Any, Generic, TypeVar

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._data import Coding
from myoloop.host.measures import Agreement, completion
from myoloop.host.tasks._aperture import ApertureOutcome, ApertureState, ApertureTest
from myoloop.host.tasks._iso_fitts import IsoFitts
from myoloop.host.tasks._motion import MotionOutcome, MotionState, MotionTest
from myoloop.host.tasks._object_transport import ObjectTransport, TransportOutcome, TransportState
from myoloop.host.tasks._players import FollowThePrompt, MatchTheRing, play_the_note
from myoloop.host.tasks._protocol import Task
from myoloop.host.tasks._rhythm import RhythmGame, RhythmOutcome, RhythmState
from myoloop.host.tasks._simulated_person import TargetAim
from myoloop.host.tasks._targets import TARGET_RULES, TargetGame, TargetOutcome, TargetRules, TargetState
from myoloop.host.tasks._transport_player import Carrier

State = TypeVar("State")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Setting:
    """What a task is set up from."""

    model: Model
    labels: Sequence[str]  # the movements that the person can make
    rules: str
    rng: Random
    left_arm: bool = False

    @property
    def step_s(self) -> float:
        return self.model.step_samples / self.model.rate

    @property
    def coding(self) -> Coding:
        return Coding(self.model.classes, self.model.rest)

    @property
    def target_rules(self) -> TargetRules:
        if self.rules not in TARGET_RULES:
            raise MyoloopError(f"The target game has no rules {self.rules!r}. Choose from {', '.join(TARGET_RULES)}.")
        return TARGET_RULES[self.rules]

    @property
    def movements(self) -> list[str]:
        """Those of `labels` that the model can name, simultaneous ones included."""
        return [name for name in self.labels if set(self.coding.parts(name)) <= set(self.model.classes)]


@dataclass(frozen=True)
class Stage(Generic[State, Outcome]):
    task: Task[State, Outcome]
    intend: Callable[[State], str]  # the movement that the person wants on seeing a state
    movements: Sequence[str]  # those that they can slip into
    is_over: Callable[[bool], bool] = lambda time_is_up: time_is_up
    ends_round: Callable[[], bool] | None = None  # whether the last decision ended a song, in a task that has them


@dataclass(frozen=True)
class Game(Generic[State, Outcome]):
    set_up: Callable[[Setting], Stage[State, Outcome]]
    figures: Callable[[Outcome], dict[str, object]]  # as JSON
    describe: Callable[[Outcome], list[tuple[str, str]]]  # as rows of a name and a value


def _set_up_targets(setting: Setting) -> Stage[TargetState, TargetOutcome]:
    model = setting.model
    game = TargetGame(model.classes, model.rest, setting.step_s, setting.target_rules)
    return Stage(game, TargetAim(setting.step_s, setting.rng), model.classes)


def _set_up_iso_fitts(setting: Setting) -> Stage[TargetState, TargetOutcome]:
    model = setting.model
    test = IsoFitts(model.classes, model.rest, setting.step_s, setting.target_rules)
    return Stage(test, TargetAim(setting.step_s, setting.rng), model.classes, is_over=lambda _: test.finished)


def _set_up_aperture(setting: Setting) -> Stage[ApertureState, ApertureOutcome]:
    model, proportional = setting.model, setting.target_rules.proportional
    test = ApertureTest(
        model.classes, model.rest, setting.step_s, setting.rng, proportional=proportional, left_arm=setting.left_arm
    )
    return Stage(test, MatchTheRing(), model.classes, is_over=lambda _: test.finished)


def _count_targets(outcome: TargetOutcome | ApertureOutcome) -> tuple[int, int]:
    reached = sum(trial.reached for trial in outcome.trials)
    return reached, len(outcome.trials) - reached


def _target_figures(outcome: TargetOutcome | ApertureOutcome) -> dict[str, object]:
    reached, missed = _count_targets(outcome)
    return {"targets_reached": reached, "targets_missed": missed, **asdict(outcome.measures)}


def _describe_targets(outcome: TargetOutcome | ApertureOutcome) -> list[tuple[str, str]]:
    (reached, missed), measures = _count_targets(outcome), outcome.measures
    rows = [("targets", f"{reached} reached, {missed} missed")]
    if reached:
        rows += [
            ("completion", f"{measures.completion_rate:.1%}, in {measures.completion_time_s:.1f} s each"),
            ("throughput", f"{measures.throughput:.2f} bit/s"),
            ("path efficiency", f"{measures.path_efficiency:.1%}"),
            ("overshoots", f"{measures.overshoots:.2f} a target"),
        ]
    return rows


def _set_up_rhythm(setting: Setting) -> Stage[RhythmState, RhythmOutcome]:
    game = RhythmGame(setting.coding, setting.movements, setting.step_s)
    return Stage(
        game,
        play_the_note,
        setting.movements,
        is_over=lambda time_is_up: time_is_up and game.between_songs,
        ends_round=lambda: game.between_songs,
    )


def _describe_rhythm(outcome: RhythmOutcome) -> list[tuple[str, str]]:
    return [
        (
            f"round {number}",
            f"return {each.total_return:,} (normalised {each.normalised_return:.2f}), "
            f"{_describe_agreement(each)}, {each.action_changes:,} changes",
        )
        for number, each in enumerate(outcome.rounds, 1)
    ]


def _describe_agreement(scored: Agreement) -> str:
    return f"exact match {scored.exact_match_ratio:.1%}, macro-F1 {scored.macro_f1:.2f}"


def _set_up_motion(setting: Setting) -> Stage[MotionState, MotionOutcome]:
    test = MotionTest(setting.coding, setting.movements, setting.step_s, setting.rng)
    return Stage(test, FollowThePrompt(setting.movements[0]), setting.movements, is_over=lambda _: test.finished)


def _motion_figures(outcome: MotionOutcome) -> dict[str, object]:
    rate, seconds = completion([trial.seconds for trial in outcome.trials if trial.completed], len(outcome.trials))
    return asdict(outcome) | {"completion_rate": rate, "completion_time_s": seconds}


def _set_up_objects(setting: Setting) -> Stage[TransportState, TransportOutcome]:
    classes = setting.model.classes
    task = ObjectTransport(classes, setting.model.rest, setting.step_s)
    return Stage(task, Carrier(classes, setting.step_s, setting.rng), classes)


def _object_figures(outcome: TransportOutcome) -> dict[str, object]:
    rate, _ = completion([each.seconds for each in outcome.deliveries], outcome.delivered + outcome.missed)
    return {
        "completion_rate": rate,
        "objects_moved": outcome.delivered,
        "objects_dropped": outcome.dropped,
        "objects_missed": outcome.missed,
        "seconds_per_object": outcome.seconds_per_object,
        "unused_classes": outcome.unused,
    }


def _describe_objects(outcome: TransportOutcome) -> list[tuple[str, str]]:
    pace = "" if outcome.seconds_per_object is None else f" in {outcome.seconds_per_object:.1f} s each"
    return [
        ("objects", f"{outcome.delivered} moved{pace}, {outcome.missed} missed, {outcome.dropped} drops"),
        ("unused movements", ", ".join(outcome.unused) or "none"),
    ]


TASKS: dict[str, Game[Any, Any]] = {
    "targets": Game(_set_up_targets, _target_figures, _describe_targets),
    "iso-fitts": Game(_set_up_iso_fitts, _target_figures, _describe_targets),
    "aperture-fitts": Game(_set_up_aperture, _target_figures, _describe_targets),
    "rhythm": Game(_set_up_rhythm, asdict, _describe_rhythm),
    "motion-test": Game(
        _set_up_motion,
        _motion_figures,
        lambda outcome: [
            ("trials", f"{outcome.completed} of {len(outcome.trials)} completed"),
            ("during trials", _describe_agreement(outcome)),
        ],
    ),
    "objects": Game(_set_up_objects, _object_figures, _describe_objects),
}
