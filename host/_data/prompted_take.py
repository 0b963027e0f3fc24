"""A take that a person is prompted for: its timing, and what was captured."""

from dataclasses import dataclass

from myoloop._errors import MyoloopError
from myoloop.host._data.recordings.takes import Samples

ONSET_S = 1.0  # for reacting to the prompt and building up force, which would otherwise be labelled as the movement
MIN_HOLD_S, MAX_HOLD_S, MAX_COUNTDOWN_S = 0.5, 60, 60


@dataclass(frozen=True)
class Timing:
    countdown_s: float = 3.0
    hold_s: float = 3.0

    def __post_init__(self) -> None:
        if not MIN_HOLD_S <= self.hold_s <= MAX_HOLD_S:
            raise MyoloopError(f"Cannot hold a movement for {self.hold_s:g} s. Give {MIN_HOLD_S} to {MAX_HOLD_S}.")
        if not 0 <= self.countdown_s <= MAX_COUNTDOWN_S:
            raise MyoloopError(f"Cannot count down for {self.countdown_s:g} s. Give 0 to {MAX_COUNTDOWN_S}.")

    def with_time_to_move(self) -> "Timing":
        """For the first take in another position of the arm."""
        return Timing(min(self.countdown_s + 3, MAX_COUNTDOWN_S), self.hold_s)


@dataclass(frozen=True, eq=False)
class Captured:
    samples: Samples
    lost: int = 0  # samples that are missing among these
    measured_rate: float | None = None
