"""Buffers a source's last seconds, so that several pages can read them, and paces a simulated arm."""

import time
from collections import deque
from collections.abc import Callable

import numpy as np

from myoloop.host._data import Samples
from myoloop.host.hardware import ArmSource, Block, Health, Source, can_make, pairs_of

KEPT_S = 4.0
SILENT_S = 1.0  # after which a sensor counts as lost


class BufferedSource(Source):
    """An unpaced `ArmSource` runs at `speed()` times real time, and waits for a busy machine instead of stalling.

    `before` is called ahead of each read, and may end the reader's turn by raising EOFError. `after` gets each block.
    """

    def __init__(
        self, source: Source, speed: Callable[[], float], before: Callable[[], None], after: Callable[[Block], None]
    ) -> None:
        self.name, self.channels, self.rate, self.live = source.name, source.channels, source.rate, source.live
        self.channel_names = source.channel_names
        self.simulated = source if isinstance(source, ArmSource) else None
        self.movements = self.simulated.movements if self.simulated else ()
        self.pairs = pairs_of(self.simulated.arm) if self.simulated else ()
        self.rest = self.simulated.rest if self.simulated else None
        self.ended = False
        self._source, self._speed, self._before, self._after = source, speed, before, after
        self._recent: deque[Samples] = deque()
        self._kept = 0
        self._due_s = self._arrived_s = time.monotonic()
        self.perform(None)

    @property
    def silent(self) -> bool:
        return self.live and time.monotonic() - self._arrived_s > SILENT_S

    def can_make(self, movement: str) -> bool:
        """A person can try anything."""
        return self.simulated is None or can_make(self.simulated.arm, movement)

    def perform(self, movement: str | None) -> None:
        """A simulated arm rests if it cannot make `movement`."""
        if self.simulated:
            self.simulated.perform(movement if movement and self.can_make(movement) else None)

    def read(self, timeout_s: float) -> Block | None:
        self._before()
        if not self.live:
            time.sleep(max(0, self._due_s - time.monotonic()))
        try:
            block = self._source.read(timeout_s)
        except EOFError:
            self.ended = True
            raise
        if block is not None:
            self._arrived_s = time.monotonic()
            self._due_s = max(self._due_s, self._arrived_s - 0.1) + len(block.samples) / self.rate / self._speed()
            self._keep(block.samples)
            self._after(block)
        return block

    def _keep(self, samples: Samples) -> None:
        self._recent.append(samples)
        self._kept += len(samples)
        while self._kept - len(self._recent[0]) >= KEPT_S * self.rate:
            self._kept -= len(self._recent.popleft())

    def recent(self) -> Samples:
        """Up to `KEPT_S` of the newest signal. Any thread may call."""
        blocks = [np.empty((0, self.channels), np.float32), *self._recent.copy()]
        return np.concatenate(blocks)[-round(KEPT_S * self.rate) :]

    def health(self) -> Health:
        return self._source.health()

    def notices(self) -> list[str]:
        return self._source.notices()

    def close(self) -> None:
        self._source.close()
