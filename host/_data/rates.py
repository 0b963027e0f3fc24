"""Sample rates and time stamps."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from myoloop import _rates
from myoloop._errors import RecordingError

Values = NDArray[np.float64]

_TIMED_TOLERANCE = 0.05
_STAMP = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?")


class Estimate(float):
    """A rate worked out from time stamps. Unlike one that a file states, it gives way to the user's or a model's."""


def same_rate(one: float, other: float, *, timed: bool = False) -> bool:
    """The one rule, for files, sensors, models and devices. `timed` allows for the jitter of samples' arrivals."""
    return abs(one - other) <= _TIMED_TOLERANCE * max(one, other) if timed else _rates.same_rate(one, other)


def common_rate(rates: Sequence[float], source: str) -> float | None:
    """The rate that the channels of one file share, if any of them states one."""
    if rates and not same_rate(min(rates), max(rates)):
        raise RecordingError(
            f"{source}: some channels are at {min(rates):g} Hz and some at {max(rates):g} Hz. "
            "Choose channels of one rate with --columns."
        )
    return rates[0] if rates else None


def stamp_seconds(cell: str) -> float:
    """Seconds since midnight in a stamp such as 2024-03-01 14:05:09.125, or NaN."""
    if not (match := _STAMP.search(cell)):
        return np.nan
    seconds = 0
    for part in filter(None, match.groups()[:3]):
        seconds = 60 * seconds + int(part)
    return seconds + float(f"0.{match[4] or 0}")
