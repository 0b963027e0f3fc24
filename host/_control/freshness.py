"""Telling fresh signal from a stall, from the burst of old samples that can follow one, and from regular bursts."""

import math

from myoloop.host.hardware import Block

# After a stall, samples are fresh once they have kept below this multiple of their rate for this long.
_BURST_PACE, _SETTLE_S = 1.5, 0.1
# Silences that samples make up for are bursts when they recur within this time.
_RECUR_S = 3.0
# Bursts are decoded while their silences outlast the patience by less than this.
_GRACE_S = 0.35


class Freshness:
    """Judges a live source by when its blocks arrive. It has no clock of its own."""

    def __init__(self, rate: float, patience_s: float) -> None:
        self._rate, self._patience_s = rate, patience_s
        self._last_s: float | None = None
        self._unsettled: str | None = None  # the fault that holds until samples come at their rate again
        self._since_s, self._samples = 0.0, 0
        self._caught_up = True
        self._resumed_s = self._bursts_until_s = -math.inf

    def _silent_s(self, now_s: float) -> float:
        return 0.0 if self._last_s is None else now_s - self._last_s

    def silent(self, now_s: float) -> bool:
        """Whether the outputs have waited too long for a decision."""
        return self._silent_s(now_s) >= self._patience_s

    def between_bursts(self, now_s: float) -> bool:
        """Whether the samples of this silence can be expected soon, so that the window need not start anew."""
        return now_s < self._bursts_until_s and self._silent_s(now_s) < self._patience_s + _GRACE_S

    def wait_s(self, now_s: float) -> float:
        """How long silence may last before the outputs rest."""
        return self._patience_s - (0.0 if self.silent(now_s) else self._silent_s(now_s))

    def fault(self, block: Block, now_s: float) -> str | None:
        """Why a block may not be decoded, if it may not. Call it for every one."""
        arrived_s = block.arrived_s
        if self.silent(arrived_s):
            self._resume(arrived_s)
        elif self._unsettled:
            self._samples += len(block.samples)
            if (seconds := arrived_s - self._since_s) >= _SETTLE_S:
                if self._samples <= _BURST_PACE * self._rate * seconds and block.behind_s < self._patience_s:
                    self._unsettled = None
                self._since_s, self._samples = arrived_s, 0
        self._last_s, self._caught_up = arrived_s, block.behind_s < _SETTLE_S
        if block.fault:
            self._unsettled, self._since_s, self._samples = block.fault, arrived_s, 0
        return self._unsettled or ("stall" if now_s - arrived_s >= self._patience_s else None)

    def _resume(self, now_s: float) -> None:
        silent_s = self._silent_s(now_s)
        recurs = self._caught_up and now_s - silent_s - self._resumed_s < _RECUR_S
        self._resumed_s, self._since_s, self._samples = now_s, now_s, 0
        if recurs and silent_s < self._patience_s + _GRACE_S:
            self._bursts_until_s = now_s + _RECUR_S
        if self.between_bursts(now_s):
            self._unsettled = None
        else:
            self._unsettled = "bursts" if recurs and self._unsettled else self._unsettled or "stall"
