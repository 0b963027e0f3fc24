"""How hard a person contracts now, against their rest and their earlier holds of the same movement."""

import numpy as np

from myoloop.host._data import Samples

_WINDOW_S = 0.4
_RESTING_RATIO = 1.5  # to the level of rest
_AIM = (0.75, 1.25)  # of the earlier holds
_FIRST_SCALE = 12  # times rest, until there is a hold to go by


def level_of(samples: Samples) -> float:
    """The RMS over channels of each one's mean step between samples, which an offset or a slow drift does not raise."""
    if len(samples) < 2:
        return 0.0
    with np.errstate(invalid="ignore"):
        steps = np.abs(np.diff(samples.astype(np.float64), axis=0))
    return float(np.sqrt(np.mean(np.where(np.isfinite(steps), steps, 0).mean(axis=0) ** 2)))


class EffortMeter:
    def __init__(self, rate: float) -> None:
        self._window = max(2, round(_WINDOW_S * rate))
        self._rests: list[float] = []
        self._holds: dict[str, list[float]] = {}

    def add(self, movement: str, samples: Samples, *, resting: bool) -> None:
        (self._rests if resting else self._holds.setdefault(movement, [])).append(level_of(samples))

    def reading(self, movement: str, recent: Samples) -> dict[str, object]:
        """Shares of the meter's length: the `level` now, where `rest` ends, and the range to `aim` for.

        The last two are None until a take says where they are. A hold no stronger than rest is nothing to aim for.
        """
        rest = float(np.median(self._rests)) if self._rests else level_of(recent)
        resting = _RESTING_RATIO * rest
        holds = {name: [each for each in levels if each > resting] for name, levels in self._holds.items()}
        own, every = holds.get(movement), [each for levels in holds.values() for each in levels]
        full = (2 * float(np.median(own or every)) if every else _FIRST_SCALE * rest) or 1.0
        return {
            "level": min(1.0, level_of(recent[-self._window :]) / full),
            "rest": resting / full if self._rests else None,
            "aim": [max(share / 2, resting / full) for share in _AIM] if own else None,
        }
