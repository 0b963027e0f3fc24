"""Telling fresh signal from a stall, and from the burst of old samples that can follow one."""

# After a stall, samples are fresh once they have kept below this multiple of their rate for this long.
_BURST_PACE, _SETTLE_S = 1.5, 0.1


class Freshness:
    """Judges a live source by when its blocks arrive. It has no clock of its own."""

    def __init__(self, rate: float, patience_s: float) -> None:
        self._rate, self._patience_s = rate, patience_s
        self._last_s: float | None = None
        self._settling = False
        self._since_s, self._samples = 0.0, 0

    def stalled(self, now_s: float) -> bool:
        return self._last_s is not None and now_s - self._last_s >= self._patience_s

    def wait_s(self, now_s: float) -> float:
        """How long silence may last before it is a stall."""
        if self._last_s is None or self.stalled(now_s):
            return self._patience_s
        return self._last_s + self._patience_s - now_s

    def admits(self, n_samples: int, arrived_s: float, now_s: float) -> bool:
        """Whether a block may be acted on. Call it for every one."""
        after_stall, self._last_s = self.stalled(arrived_s), arrived_s
        if after_stall:
            self._settling, self._since_s, self._samples = True, arrived_s, 0
        elif self._settling:
            self._samples += n_samples
            if (seconds := arrived_s - self._since_s) >= _SETTLE_S:
                self._settling = self._samples > _BURST_PACE * self._rate * seconds
                self._since_s, self._samples = arrived_s, 0
        return not self._settling and now_s - arrived_s < self._patience_s
