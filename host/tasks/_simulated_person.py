"""A simulated person: late to see, slow to change movement, and sometimes wrong.

They know only the task's drawn state, never its context, the decisions or the model.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Generic, TypeVar

from myoloop._errors import MyoloopError

State = TypeVar("State")

_MAX_DELAY_MS = 10_000
_SHORTEST_HOLD_S = 0.3
_SLIP_S = (0.3, 0.8)


@dataclass(frozen=True)
class Habits:
    delay_ms: float
    slips: float  # the share of time spent on a wrong movement

    def __post_init__(self) -> None:
        if not 0 <= self.delay_ms <= _MAX_DELAY_MS:
            raise MyoloopError(f"The reaction delay is {self.delay_ms} ms. Give 0 to {_MAX_DELAY_MS}.")
        if not 0 <= self.slips <= 1:
            raise MyoloopError(f"The share of slips is {self.slips}. Give 0 to 1, such as 0.1 for 10%.")


class Person(Generic[State]):
    """Plays any task, given `intend`: the movement that they want on seeing a state."""

    def __init__(
        self,
        intend: Callable[[State], str],
        movements: Sequence[str],
        habits: Habits,
        step_s: float,
        rng: Random,
    ) -> None:
        self._intend = intend
        self._movements = movements
        self._slips = habits.slips
        self._step_s = step_s
        self._rng = rng
        self._sights: deque[State] = deque(maxlen=1 + round(habits.delay_ms / 1000 / step_s))
        self._movement = ""
        self._hold_steps = 0
        self._slipping = False
        self._steps_to_slip = self._steps_between_slips(self._steps(sum(_SLIP_S) / 2))

    def act(self, state: State) -> str:
        """The movement that they make for the next step, while the task shows `state`."""
        self._sights.append(state)
        intended = self._intend(self._sights[0])
        if self._hold_steps <= 0:
            self._slipping = self._steps_to_slip <= 0
            if self._slipping:
                self._movement = self._rng.choice([name for name in self._movements if name != intended])
                self._hold_steps = self._steps(self._rng.uniform(*_SLIP_S))
                # Added, not set: a slip that waited for a hold to end brings the next one nearer.
                self._steps_to_slip += self._steps_between_slips(self._hold_steps)
            elif intended != self._movement:
                self._movement = intended
                self._hold_steps = self._steps(_SHORTEST_HOLD_S)
        self._hold_steps -= 1
        self._steps_to_slip -= not self._slipping
        return self._movement

    def _steps(self, seconds: float) -> int:
        return max(1, round(seconds / self._step_s))

    def _steps_between_slips(self, slip_steps: int) -> float:
        if self._slips == 0:
            return math.inf
        return self._rng.expovariate(1) * slip_steps * (1 - self._slips) / self._slips
