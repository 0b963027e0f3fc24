"""Sample rates: telling a clock from a channel, reading a rate off it, and comparing rates."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from myoloop import _rates
from myoloop._errors import RecordingError

Values = NDArray[np.float64]

_TIMED_TOLERANCE = 0.05
_STAMP = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?")
_UNITS = {
    1.0: "s|secs?|seconds?",
    1e-3: "ms|msec|millis|milliseconds?",
    1e-6: "[u\u00b5\u03bc]s|usec|micros|microseconds?",
    1e-9: "ns|nanoseconds?",
}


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


def is_clock(values: Values) -> bool:
    """Whether a column counts samples or time. Muscle signal never rises for long."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 7:
        return False
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if len(steps) < 31:
        return bool(rises == len(steps) and np.ptp(steps) < 0.25 * steps.min())
    if not falls:
        return bool(rises >= len(steps) / 4 or values[0] > 1e9)
    # A counter that wraps, or a time that starts again with each take.
    step = np.median(steps)
    return bool(step > 0 and np.mean(np.abs(steps - step) < 0.25 * step) > 0.9 and falls <= len(steps) / 15)


def clock_rate(times: Values, name: str) -> float | None:
    """The rate that a time column shows, or None where its unit or its resolution leaves that open."""
    rows = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[rows])
    if np.count_nonzero(steps > 0) < 4:
        return None
    pauses = np.flatnonzero((steps < 0) | (steps > 10 * np.median(steps[steps > 0])))
    rows = max(np.split(rows, pauses + 1), key=len)
    run = times[rows] - times[rows[0]]
    ticks = len(np.unique(run))
    if ticks < (5 if ticks == len(run) else 20):
        return None
    step, start = np.polyfit(rows, run, 1)
    unit = _unit_seconds(name, step, whole=bool(np.all(times[rows] % 1 == 0)))
    if unit is None:
        return None
    rate = float(1 / (step * unit))
    error = np.std(run - step * rows - start) / (np.std(rows) * np.sqrt(len(rows)) * step)
    return float(round(rate) if abs(rate - round(rate)) <= rate * (4 * error + 1e-6) else f"{rate:.7g}")


def _unit_seconds(name: str, step: float, *, whole: bool) -> float | None:
    for unit, spelling in _UNITS.items():
        if re.search(rf"(?<![a-z])({spelling})(?![a-z])", name.lower()):
            return unit
    if whole and (not name or step < 1.1):
        return None  # It may as well count samples.
    # Units are a factor of 1000 apart, so at most one gives a rate at which EMG is recorded.
    return next((unit for unit in _UNITS if 49 <= 1 / (step * unit) < 9_000), None)
