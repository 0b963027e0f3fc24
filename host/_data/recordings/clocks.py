"""Time columns: telling one from a channel, and reading a rate off it however its stamps bunch."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from myoloop.host._data.rates import Estimate, Values

_BLOCKS_AT_ONCE = 4
_LONGEST_BURST_S = 1.1
_LATEST_UNIX_S = 1e11
_UNITS = {
    1.0: "s|secs?|seconds?",
    1e-3: "ms|msecs?|millis|milliseconds?",
    1e-6: "[u\u00b5\u03bc]s|usec|micros|microseconds?",
    1e-9: "ns|nanoseconds?",
}


def is_clock(values: Values) -> bool:
    """Whether a column counts samples or time. Muscle signal never rises for long."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 7:
        return False
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if len(steps) < 31:
        return bool(rises == len(steps) and np.ptp(steps) < 0.25 * steps.min())
    if not falls:
        return bool(rises >= len(steps) / 4 or values[0] > 1e9 or (rises >= 20 and np.any(steps % 1)))
    # A counter that wraps, or a time that starts again with each take.
    step = np.median(steps)
    return bool(step > 0 and np.mean(np.abs(steps - step) < 0.25 * step) > 0.9 and falls <= len(steps) / 15)


def clock_rates(blocks: Iterable[Values], names: Sequence[str]) -> list[Estimate | None]:
    """The rate that each time column shows, or None where its unit or its resolution leaves that open."""
    clocks = [_Clock(name) for name in names]
    blocks = iter(blocks)
    while not all(clock.unreadable for clock in clocks) and (parts := list(islice(blocks, _BLOCKS_AT_ONCE))):
        for clock, times in zip(clocks, np.concatenate(parts).T, strict=True):
            clock.add(times)
    return [clock.rate() for clock in clocks]


class _Clock:
    """Fits one slope of time against row to all stretches between pauses, keeping only sums."""

    def __init__(self, name: str) -> None:
        self._name, self._unit = name, 0.0
        self._sums = np.zeros(5)  # points, rows spanned; and about each stretch's means: row^2, row x time, residual^2
        self._bunched = self.unreadable = False

    def add(self, times: Values) -> None:
        rows = np.flatnonzero(np.abs(times) < 1e30)
        times = times[rows]
        steps = np.diff(times)
        if np.count_nonzero(steps > 0) < 4:
            return
        self._unit = self._unit or _unit_seconds(self._name, times)
        self.unreadable = not self._unit
        stretches = list(_stretches(rows.astype(float), times, self._unit)) if self._unit else []
        stretches.sort(key=lambda stretch: -np.ptp(stretch[0]))
        slopes = [np.ptp(t) / np.ptp(x) for x, t, _ in stretches]
        for (x, t, bunched), slope in zip(stretches, slopes, strict=True):
            if not slopes[0] / 3 <= slope <= 3 * slopes[0]:
                continue  # A clock that has stuck, or a queue that is emptying.
            x, t = x - x.mean(), t - t[0] - np.mean(t - t[0])
            self._sums += len(x), np.ptp(x), x @ x, x @ t, np.sum((t - x * (x @ t) / (x @ x)) ** 2)
            self._bunched |= bunched

    def rate(self) -> Estimate | None:
        points, span, xx, xt, residual = self._sums
        if points < 4 or xt <= 0:
            return None
        step, jitter = xt / xx, np.sqrt(residual / points)
        rate = 1 / (step * self._unit)
        if not 0 < rate < 1e12:
            return None
        error = 4 * jitter / (np.sqrt(xx) * step) + 1e-6
        if self._bunched:
            # Delays in arrival are not independent, so they average out less.
            error = min(max(error, 4 * jitter / (span * step)), 0.02)
        usual = sorted((50 * round(rate / 50), 2 ** round(np.log2(rate))), key=lambda near: abs(near - rate))
        near = [each for each in (*usual, round(rate)) if abs(each - rate) <= rate * error]
        return Estimate(near[0] if near else f"{rate:.7g}")


def _usual_gap(rises: Values) -> float:
    """The step in which much of the time passes: the wait between bursts, if there are any. A few pauses aside."""
    rises = np.sort(rises)
    rises = np.minimum(rises, rises[-min(4, len(rises))])
    passed = np.cumsum(rises)
    # Gaps in a device's even clock are lost samples, unless they take much of the time.
    quartiles = rises[[len(rises) // 4, len(rises) // 2]]
    even = np.ptp(quartiles) < 0.01 * quartiles[1]
    return float(rises[np.searchsorted(passed, (0.85 if even else 0.98) * passed[-1])])


def _stretches(rows: Values, times: Values, unit: float) -> Iterator[tuple[Values, Values, bool]]:
    """The rows and times between pauses, of the samples that waited least for their stamps, and if others waited."""
    steps = np.diff(times)
    longest = max(_LONGEST_BURST_S / unit, 3 * np.median(steps[steps > 0]))
    brief = steps[(steps > 0) & (steps <= longest)]
    gap = _usual_gap(brief)
    pauses = (steps > min(10 * gap, longest)) | (steps < -gap)
    if steps[~pauses].sum() < 0.2 * brief.sum():
        return  # A burst or two, which show how fast the link is and not the rate.
    bunched = bool(gap > 2.5 * np.mean(steps[~pauses]))
    edges = np.flatnonzero(pauses) + 1
    for x, t in zip(np.split(rows, edges), np.split(times, edges), strict=True):
        if bunched:
            ends = np.flatnonzero(np.diff(t) > gap / 3)
            x, t = x[ends], t[ends]
        if len(x) >= (3 if bunched else 5):
            start = _backlog(x - x[0], t - t[0])
            yield x[start:], t[start:], bunched or start > 0


def _backlog(rows: Values, times: Values) -> int:
    """How many of the first samples had queued, and were stamped late."""
    half = len(rows) // 2
    if half < 16:
        return 0
    step, start = np.polyfit(rows[half:], times[half:], 1)
    late = times - step * rows - start
    spread = np.ptp(late[half:])
    return int(np.argmax(late <= spread + step / 2)) if late[0] > 3 * spread + 2 * step > 0 else 0


def _unit_seconds(name: str, times: Values) -> float:
    """The unit that the name gives, or that the steps suggest, or else 0."""
    units = [unit for unit in _UNITS if times[0] * unit < _LATEST_UNIX_S]
    for text in (*re.findall(r"[(\[](.*?)[)\]]", name.lower()), name.lower()):
        for unit in units:
            if re.search(rf"(?<![a-z])({_UNITS[unit]})(?![a-z])", text):
                return unit
    steps = np.diff(times)
    rises = steps[steps > 0]
    usual = np.median(rises)
    # The mean step is right for bursts, and the mean of the short ones where there are many pauses.
    means = [np.mean(steps[(steps >= 0) & (steps <= 10 * gap)]) for gap in (_usual_gap(rises), usual)]
    if np.all(times % 1 == 0) and (not name or (usual == 1 and means[0] < 1.1 and times[0] < 1e9)):
        return 0  # It may as well count samples.
    # Units are a factor of 1000 apart, so at most one gives a rate at which EMG is recorded.
    return next((unit for step in means for unit in units if 49 * step * unit <= 1 < 9_000 * step * unit), 0)
