"""A stream's true rate from when its samples come, and its losses from how they are numbered. There is no I/O here."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

_MARK_S, _MARKS = 0.25, 40
_LEAST_SPAN_S = 2.0
# More than a byte's worth, so that a count that starts again sooner is never trusted.
_STEPS_TO_TRUST = 300
_STEP_TOLERANCE = 0.01
_LARGE_CHUNK_S, _LEAST_JUMP_S = 0.09, 0.02
_CLOCK_ERROR, _LONGEST_CHUNK_S = 0.02, 1.0
_JITTER_MEMORY_S = 60.0


class RateMeter:
    """Fits a line to the last 10 s of the sample count. Marks are the ends of bursts, so they do not tilt it."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, int]] = deque(maxlen=_MARKS)
        self._count = 0

    def add(self, now_s: float, samples: int) -> None:
        self._count += samples
        if self._marks and self._marks[-1][0] // _MARK_S == now_s // _MARK_S:
            self._marks.pop()
        self._marks.append((now_s, self._count))

    @property
    def span_s(self) -> float:
        return self._marks[-1][0] - self._marks[0][0] if self._marks else 0.0

    def rate(self) -> float | None:
        if self.span_s < _LEAST_SPAN_S:
            return None
        marks = np.array(self._marks)
        times, counts = (marks - marks.mean(axis=0)).T
        return float(times @ counts / (times @ times))


class Numbering:
    """Finds losses from a number that should rise by `step` with each sample, modulo `wrap`.

    Many sensors number their samples in some other way. So the numbers are
    `trusted` only after a run of even steps, and only until a step is not a whole multiple.
    """

    def __init__(self, step: float, wrap: int | None = None) -> None:
        self._step, self._wrap = step, wrap
        self._last = math.nan
        self._even = 0

    @property
    def trusted(self) -> bool:
        return self._even >= _STEPS_TO_TRUST

    def lost_before(self, numbers: Iterable[float]) -> list[int]:
        lost = []
        for number in numbers:
            rise, self._last = number - self._last, number
            steps = (rise % self._wrap if self._wrap else rise) / self._step
            whole = round(steps) if 0 < steps < 2**31 else 0
            even = whole > 0 and abs(steps - whole) <= _STEP_TOLERANCE * whole and (whole == 1 or self.trusted)
            self._even = self._even + 1 if even else 0
            lost.append(whole - 1 if even else 0)
        return lost


class Stamps:
    """Finds losses from time stamps.

    A sender often stamps each chunk by its own clock, and spaces the samples in it evenly, so stamps jitter where
    chunks meet. A jump is a loss if it is clearly more than that jitter, or if it is a whole number of samples and no
    jitter has been seen. Stamps are `trusted` only after a long even run, since small chunks jump whenever their
    sender is held up.
    """

    def __init__(self, rate: float) -> None:
        self._rate, self._long_run = rate, min(_STEPS_TO_TRUST, max(8, _LARGE_CHUNK_S * rate))
        self._last_s = math.nan
        self._seen = self._run = self._run_before = 0
        self._jitter_s = 0.0

    @property
    def trusted(self) -> bool:
        return self._seen > _STEPS_TO_TRUST and max(self._run, self._run_before) >= self._long_run

    def lost_before(self, stamps: Iterable[float]) -> list[int]:
        lost = []
        for stamp_s in stamps:
            extra, self._last_s = (stamp_s - self._last_s) * self._rate - 1, stamp_s
            self._seen += 1
            if abs(extra) <= _STEP_TOLERANCE:
                self._run += 1
                lost.append(0)
            else:
                lost.append(self._jump(extra))
        return lost

    def _jump(self, extra: float) -> int:
        """How many samples were lost, where the stamps leave room for `extra`."""
        if not abs(extra) < 2**31:
            self._run = self._run_before = 0
            return 0
        run_s = self._run / self._rate
        if self.trusted and extra > 0:
            if self._jitter_s * self._rate < _STEP_TOLERANCE and abs(extra - round(extra)) <= _STEP_TOLERANCE / 10:
                return round(extra)
            drift_s = _CLOCK_ERROR * min(run_s, _LONGEST_CHUNK_S)
            if extra / self._rate > max(_LEAST_JUMP_S + drift_s, 2 * self._jitter_s):
                return round(extra)
        self._jitter_s = max(abs(extra) / self._rate, self._jitter_s * math.exp(-run_s / _JITTER_MEMORY_S))
        self._run, self._run_before = 0, self._run
        return 0
