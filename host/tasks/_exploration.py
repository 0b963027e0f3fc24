"""The exploration phase of Yang et al., section II-D2: try out the control, and record any movement again."""

from dataclasses import dataclass, field
from itertools import accumulate
from typing import TypedDict

import numpy as np

from myoloop.host._data import ONSET_S, Samples, Timing

_SECONDS_A_MOVEMENT = 120


class RedoState(TypedDict):
    movement: str
    phase: str  # "countdown", "onset" or "hold", and "training" after the last take
    left_s: float
    take: int  # how many are done
    takes: int


class ExplorationState(TypedDict):
    seconds: float
    limit_s: float
    recalibrations: int
    redo: RedoState | None


@dataclass(eq=False)
class Redo:
    """New takes of one movement, each after a countdown at rest and a moment to get into it."""

    movement: str
    repetitions: int
    timing: Timing
    rate: float
    takes: list[Samples] = field(default_factory=list)
    _blocks: list[Samples] = field(default_factory=list)  # since this take's countdown began
    _heard: int = 0

    @property
    def recorded(self) -> bool:
        return len(self.takes) == self.repetitions

    def hear(self, samples: Samples) -> None:
        self._blocks.append(samples.copy())
        self._heard += len(samples)
        ends = self._ends()
        while self._heard >= ends["hold"] and not self.recorded:
            _, take, later = np.split(np.concatenate(self._blocks), [ends["onset"], ends["hold"]])
            self.takes.append(take)
            self._blocks, self._heard = [later], len(later)

    def restart_take(self) -> None:
        self._blocks, self._heard = [], 0

    def state(self) -> RedoState:
        ahead = [(name, end) for name, end in self._ends().items() if end > self._heard and not self.recorded]
        phase, end = ahead[0] if ahead else ("training", self._heard)
        return {
            "movement": self.movement,
            "phase": phase,
            "left_s": (end - self._heard) / self.rate,
            "take": len(self.takes),
            "takes": self.repetitions,
        }

    def _ends(self) -> dict[str, int]:
        lengths = (round(s * self.rate) for s in (self.timing.countdown_s, ONSET_S, self.timing.hold_s))
        return dict(zip(("countdown", "onset", "hold"), accumulate(lengths), strict=True))


class Exploration:
    """It keeps time by counting samples. Set `redo` to start one, and clear it when its model is in use."""

    def __init__(self, active_movements: int, rate: float) -> None:
        self.redo: Redo | None = None
        self._limit_s, self._rate = _SECONDS_A_MOVEMENT * active_movements, rate
        self._heard = self._recalibrations = 0

    @property
    def seconds(self) -> float:
        return self._heard / self._rate

    @property
    def finished(self) -> bool:
        """A redo that is under way when time runs out is seen through."""
        return self.seconds >= self._limit_s and self.redo is None

    def hear(self, samples: Samples) -> Redo | None:
        """Returns the redo that these samples complete, if any."""
        self._heard += len(samples)
        if self.redo is None or self.redo.recorded:
            return None
        self.redo.hear(samples)
        self._recalibrations += self.redo.recorded
        return self.redo if self.redo.recorded else None

    def intent(self) -> str | None:
        return self.redo.movement if self.redo and self.redo.state()["phase"] in ("onset", "hold") else None

    def state(self) -> ExplorationState:
        return {
            "seconds": self.seconds,
            "limit_s": self._limit_s,
            "recalibrations": self._recalibrations,
            "redo": self.redo.state() if self.redo else None,
        }

    def outcome(self) -> dict[str, float]:
        """With NTT, equation 7, which includes the time spent recalibrating, and NR."""
        return {
            "seconds": self.seconds,
            "limit_s": self._limit_s,
            "normalised_training_time": min(1.0, self.seconds / self._limit_s),
            "recalibrations": self._recalibrations,
        }
