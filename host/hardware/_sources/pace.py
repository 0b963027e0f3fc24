"""Whether a sensor's samples keep up with the clock. There is no I/O here, and no clock but the times given.

Arrival times alone cannot tell a slow clock from a queue, nor lost samples from held ones. So a shortfall within
`_DRIFT` is put down to the sensor's clock, and a sudden one to a loss, unless the sensor's count or a later surplus
shows that the samples were held.
"""

import math
from collections import deque
from itertools import pairwise

from myoloop.host._data import same_rate

_DRIFT = 0.022  # a little over the 2% by which two rates may differ
_LATE_S, _JITTER_S = 0.2, 0.1
_SUDDEN_S = 0.15
_BURST_S = 0.5  # the longest that a burst may take to make up for its silence
_SPAN_S, _FEW, _MANY = 1.0, 3, 10  # the pace is judged over a few spans, or over many where it is close
_RIGHT_AGAIN, _SURELY_RIGHT = 0.04, 0.01
_MOST_LOST, _FEW_LOST = 0.25, 0.15  # shares of about the last second


class Pace:
    """After each `add`, `behind_s` is how late the newest sample came, and `fault` is `late`, `wrong_rate` or None.

    `backlog_stays` is set when samples are known to be held and are not catching up. Only a new connection helps then.
    """

    def __init__(self, rate: float) -> None:
        self.behind_s, self.backlog_stays = 0.0, False
        self._rate = rate
        self._last_s: float | None = None
        self._lag_s = 0.0  # time passed, less signal accounted for
        self._owed_s = 0.0  # the part of it that the sensor's clock cannot explain
        self._presumed_lost_s = self._surplus_s = 0.0  # the part of that put down to a loss, and what came back of it
        self._sudden_at_s = self._late_at_s = -math.inf
        self._late_from_s = math.inf
        self._spans: deque[tuple[float, float]] = deque(maxlen=_MANY + 1)  # the start of each, and its least lag
        self._span = (-math.inf, 0.0)
        self._lost_share = 0.0
        self._late = self._lossy = self._slow = self._fast = False

    @property
    def fault(self) -> str | None:
        if self._lossy or self._slow:
            return "wrong_rate"
        return "late" if self._late else "wrong_rate" if self._fast else None

    def add(self, now_s: float, samples: int, lost: int = 0, *, exact: bool = False) -> None:
        """`lost` is by the sensor's own count, and `exact` says that the count misses nothing."""
        passed_s = now_s - (now_s if self._last_s is None else self._last_s)
        short_s = 0.0 if self._last_s is None else passed_s - (samples + lost) / self._rate
        self._last_s = now_s
        self._lag_s += short_s
        self._count_losses(samples, lost)
        self._owe(now_s, passed_s, short_s, exact)
        if now_s - self._span[0] < _SPAN_S:
            self._span = (self._span[0], min(self._span[1], self._lag_s))
        else:
            if math.isfinite(self._span[0]):
                self._spans.append(self._span)
            self._span = (now_s, self._lag_s)
            if len(self._spans) > _FEW:
                self._judge_rate(exact)
        self._judge_delay(now_s)

    def _count_losses(self, samples: int, lost: int) -> None:
        # One long gap is no wrong rate.
        self._lost_share = 1 - (1 - self._lost_share) * math.exp(-min(lost / self._rate, _JITTER_S))
        self._lost_share *= math.exp(-samples / self._rate)
        self._lossy = self._lost_share > (_FEW_LOST if self._lossy else _MOST_LOST)

    def _owe(self, now_s: float, passed_s: float, short_s: float, exact: bool) -> None:
        if short_s >= _SUDDEN_S:
            self._sudden_at_s = now_s
            if not exact:
                self._owed_s -= self._presumed_lost_s
                self._presumed_lost_s, self._surplus_s = short_s - _DRIFT * passed_s, 0.0
                passed_s, short_s = 0.0, self._presumed_lost_s
        self._owed_s = max(0.0, self._owed_s + short_s - _DRIFT * passed_s)
        repaid_s = max(0.0, self._presumed_lost_s - self._owed_s)
        self._surplus_s = max(0.0, self._surplus_s + repaid_s - 2 * _DRIFT * passed_s)
        self._presumed_lost_s = 0.0 if self._surplus_s > _JITTER_S else self._presumed_lost_s - repaid_s

    def _shortfall(self, spans: int) -> float:
        """The share by which the last `spans` fell short of the rate. Least lags are not moved by jitter or bursts."""
        (start_s, first_s), (end_s, last_s) = self._spans[-1 - spans], self._spans[-1]
        return (last_s - first_s) / (end_s - start_s)

    def _judge_rate(self, exact: bool) -> None:
        recent = list(self._spans)[-1 - _FEW :]
        paces = [1 - (lag_s - before_s) / (end_s - start_s) for (start_s, before_s), (end_s, lag_s) in pairwise(recent)]
        off, short = not any(same_rate(pace, 1, timed=True) for pace in paces), self._shortfall(_FEW)
        self._slow = short > _RIGHT_AGAIN if self._slow else off and max(paces) < 1
        drained = not self._late and self._late_at_s >= recent[0][0]
        self._fast = short < -_RIGHT_AGAIN if self._fast else off and min(paces) > 1 and not drained
        level = short < _SURELY_RIGHT or (len(self._spans) > _MANY and max(short, self._shortfall(_MANY)) < _DRIFT)
        if not (level and all(same_rate(pace, 1, timed=True) for pace in paces)):
            return
        if exact:
            self.backlog_stays = self._late and self._late_from_s < recent[0][0]
        elif self._late_from_s < recent[-1][0] or (self._presumed_lost_s and self._sudden_at_s <= recent[0][0]):
            self._owed_s = self._presumed_lost_s = 0.0

    def _judge_delay(self, now_s: float) -> None:
        since_s = now_s - self._sudden_at_s
        self.behind_s = self._owed_s - (self._presumed_lost_s if since_s >= _JITTER_S else 0.0)
        if self.behind_s < (_JITTER_S if self._late else _LATE_S):
            self._late, self._late_from_s = self._late and self._fast, math.inf
        elif math.isinf(self._late_from_s):
            self._late_from_s = now_s + (_JITTER_S if since_s else _BURST_S)
        if self._late or now_s >= self._late_from_s:
            self._late, self._late_at_s = True, now_s
