"""The Motion Test of Kuiken et al. 2009, with the settings of Freitag et al. 2025, section 6.1."""

from dataclasses import asdict, dataclass
from typing import TypedDict

from myoloop.host.measures import Agreement, agreement, completion
from myoloop.host.tasks._rhythm import AGREEMENT_MEASURES, PromptedTask
from myoloop.host.tasks._task import Command, Setting

_REPETITIONS = 3
_HOLD_S = 2.0
_TIMEOUT_S = 10.0
_PAUSE_S = 2.0  # The paper gives none.


class MotionState(TypedDict):
    prompt: str | None  # None in a pause and after the last trial
    rest: str | None
    held: float  # the share of the right decisions that the trial needs
    left_s: float  # of the trial or the pause
    trial: int  # how many are over
    trials: int
    finished: bool


@dataclass(frozen=True)
class MotionTrial:
    movement: str
    seconds: float
    completed: bool


@dataclass(frozen=True)
class MotionOutcome(Agreement):
    """The measures cover every decision of the trials that are over, and none of the pauses."""

    trials: tuple[MotionTrial, ...]

    @property
    def completed(self) -> int:
        return sum(trial.completed for trial in self.trials)


class MotionTest(PromptedTask[MotionState, MotionOutcome]):
    """Prompts each movement three times, until 2 s of decisions were right or 10 s have passed."""

    measures, is_test = ("completion_rate", "completion_time_s", *AGREEMENT_MEASURES), True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        movements, step_s = setting.movements, setting.step_s
        self._intended = movements[0]
        self._prompts = list(movements) * _REPETITIONS
        setting.rng.shuffle(self._prompts)
        self._hold_steps, self._timeout_steps, self._pause_steps = (
            max(1, round(seconds / step_s)) for seconds in (_HOLD_S, _TIMEOUT_S, _PAUSE_S)
        )
        self._trials: list[MotionTrial] = []
        self._decoded: list[str] = []
        self._asked: list[str] = []
        self._labels: list[str] = []
        self._held, self._pause = 0, self._pause_steps

    @property
    def finished(self) -> bool:
        return len(self._trials) == len(self._prompts)

    @property
    def allowed(self) -> frozenset[str] | None:
        return None if self._prompt is None else frozenset([self._prompt])

    @property
    def _prompt(self) -> str | None:
        return None if self.finished or self._pause else self._prompts[len(self._trials)]

    def step(self, decision: Command) -> None:
        prompt = self._prompt
        if prompt is None:
            self._pause = max(0, self._pause - 1)
            return
        self._labels.append(decision.label)
        # A hand that a fault holds still is not resting at the person's wish.
        self._held += self._coding.same(decision.label, prompt) and not getattr(decision, "fault", None)
        completed = self._held == self._hold_steps
        if completed or len(self._labels) == self._timeout_steps:
            self._trials.append(MotionTrial(prompt, len(self._labels) * self._step_s, completed))
            self._decoded += self._labels
            self._asked += [prompt] * len(self._labels)
            self._labels, self._held, self._pause = [], 0, self._pause_steps

    def state(self) -> MotionState:
        left = 0 if self.finished else self._pause or self._timeout_steps - len(self._labels)
        return {
            "prompt": self._prompt,
            "rest": self._rest,
            "held": self._held / self._hold_steps,
            "left_s": left * self._step_s,
            "trial": len(self._trials),
            "trials": len(self._prompts),
            "finished": self.finished,
        }

    def outcome(self) -> MotionOutcome:
        return MotionOutcome(**asdict(agreement(self._coding, self._decoded, self._asked)), trials=tuple(self._trials))

    def intend(self, state: MotionState) -> str:
        """Between prompts they rest or, with no rest to make, keep to their last movement."""
        self._intended = state["prompt"] or state["rest"] or self._intended
        return self._intended

    def is_over(self, time_is_up: bool) -> bool:
        return self.finished

    @classmethod
    def figures(cls, outcome: MotionOutcome) -> dict[str, object]:
        rate, seconds = completion([trial.seconds for trial in outcome.trials if trial.completed], len(outcome.trials))
        return asdict(outcome) | {"completion_rate": rate, "completion_time_s": seconds}
