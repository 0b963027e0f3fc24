"""One take from a source: a countdown at rest, a moment to get into the movement, and the hold that is kept."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import Literal

import numpy as np

from myoloop._errors import MyoloopError
from myoloop.host._data import ONSET_S, Captured, Timing
from myoloop.host.hardware._sources.protocol import Block, Source, Steerable

Phase = Literal["countdown", "onset", "hold"]

STALL_S = 1.0  # a silence that spoils a take
LOST_S = 10.0
_POLL_S = 0.1
_TRIES = 3


class SignalLostError(MyoloopError):
    """The source has ended, or has stopped sending."""


class Capture:
    """`show(phase, seconds_left)` is called as samples arrive, and `tell` with each message for the person."""

    def __init__(
        self, source: Source, timing: Timing, show: Callable[[Phase, float], object], tell: Callable[[str], object]
    ) -> None:
        self._source, self._timing, self._show, self._tell = source, timing, show, tell

    def take(self, movement: str) -> Captured:
        """If the signal stalls while the movement is held, the take starts again."""
        for _ in range(_TRIES):
            try:
                self._let_pass("countdown", self._timing.countdown_s)
                self._steer(movement)
                self._let_pass("onset", ONSET_S)
                if captured := self._hold():
                    return captured
            finally:
                self._steer(None)
            self._tell(f"The signal from {self._source.name} stopped during that take, so it is not kept. Relax.")
        raise SignalLostError(f"The signal from {self._source.name} keeps stopping. Check its battery and its link.")

    @contextmanager
    def idling(self) -> Iterator[None]:
        """Pass over a live source's samples while the caller waits for the person, lest its queue overflow."""
        done = Event()

        def discard() -> None:
            with suppress(EOFError, MyoloopError):  # The next take meets it again.
                while self._source.live and not done.is_set():
                    self._source.read(_POLL_S)

        thread = Thread(target=discard, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _steer(self, movement: str | None) -> None:
        if isinstance(self._source, Steerable):
            self._source.perform(movement)

    def _read(self, patience_s: float) -> Block | None:
        for _ in range(math.ceil(patience_s / _POLL_S)):
            try:
                block = self._source.read(_POLL_S)
            except EOFError:
                raise SignalLostError(f"{self._source.name} has ended. Give a sensor, or a longer file.") from None
            for notice in self._source.notices():
                self._tell(notice)
            if block is not None:
                return block
        return None

    def _let_pass(self, phase: Phase, seconds: float) -> None:
        """A live source is timed by arrival, so that samples which queued up earlier do not count."""
        began_s, left_s = time.monotonic(), seconds
        while left_s > 0:
            self._show(phase, left_s)
            if (block := self._read(LOST_S)) is None:
                raise SignalLostError(f"No signal from {self._source.name} for {LOST_S:g} s. Check that it is on.")
            if self._source.live:
                left_s = min(seconds, began_s + seconds - block.arrived_s)
            else:
                left_s -= len(block.samples) / self._source.rate

    def _hold(self) -> Captured | None:
        rate = self._source.rate
        wanted, count = max(1, round(self._timing.hold_s * rate)), 0
        blocks: list[Block] = []
        while count < wanted:
            self._show("hold", (wanted - count) / rate)
            if (block := self._read(STALL_S)) is None:
                return None
            blocks.append(block)
            count += len(block.samples)
        samples = np.concatenate([block.samples for block in blocks])[:wanted]
        return Captured(samples, sum(block.gap for block in blocks[1:]), self._source.health().measured_rate)
