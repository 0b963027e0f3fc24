"""The tasks that a simulated person can play. A new one needs an entry in `TASKS` and nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, Generic, TypeVar

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._simulation.arm import Arm
from myoloop.host._simulation.person import TargetAim
from myoloop.host._tasks import TARGET_RULES, TargetGame, TargetOutcome, TargetState, Task

State = TypeVar("State")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Setting:
    """What a task is set up from."""

    model: Model
    arm: Arm
    rules: str
    rng: Random

    @property
    def step_s(self) -> float:
        return self.model.step_samples / self.model.rate


@dataclass(frozen=True)
class Stage(Generic[State, Outcome]):
    task: Task[State, Outcome]
    intend: Callable[[State], str]  # the movement that the person wants on seeing a state
    movements: Sequence[str]  # those that they can slip into


@dataclass(frozen=True)
class Game(Generic[State, Outcome]):
    set_up: Callable[[Setting], Stage[State, Outcome]]
    figures: Callable[[Outcome], dict[str, object]]  # as JSON
    describe: Callable[[Outcome], list[tuple[str, str]]]  # as rows of a name and a value


def _set_up_targets(setting: Setting) -> Stage[TargetState, TargetOutcome]:
    if setting.rules not in TARGET_RULES:
        raise MyoloopError(f"The target game has no rules {setting.rules!r}. Choose from {', '.join(TARGET_RULES)}.")
    model = setting.model
    game = TargetGame(model.classes, model.rest, setting.step_s, TARGET_RULES[setting.rules])
    return Stage(game, TargetAim(setting.step_s, setting.rng), model.classes)


TASKS: dict[str, Game[Any, Any]] = {
    "targets": Game(
        _set_up_targets,
        lambda outcome: {"targets_reached": outcome.reached, "targets_missed": outcome.missed},
        lambda outcome: [("targets", f"{outcome.reached} reached, {outcome.missed} missed")],
    ),
}
