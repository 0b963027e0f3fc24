"""Where a sensor's thread leaves samples and messages for the thread that reads them. Both are bounded."""

import math
import threading
import time
from collections import deque
from dataclasses import replace

import numpy as np

from myoloop.host.hardware._sources.protocol import Block

_REPEAT_S = 10.0
_MOST_NOTICES = 100


class BlockQueue:
    """Holds the newest `most_samples`. What it drops becomes a gap before the oldest block that it keeps."""

    def __init__(self, most_samples: int) -> None:
        self._blocks: deque[Block] = deque()
        self._changed = threading.Condition()
        self._room = most_samples
        self.samples = self.gaps = self.lost_samples = 0

    def put(self, block: Block) -> bool:
        """Returns whether there was room without dropping any."""
        with self._changed:
            self._blocks.append(block)
            self._room -= len(block.samples)
            self.samples += len(block.samples)
            self.gaps += block.gap > 0
            self.lost_samples += block.gap
            had_room = self._room >= 0 or len(self._blocks) == 1
            while self._room < 0 and len(self._blocks) > 1:
                dropped, kept = self._blocks.popleft(), self._blocks[0]
                count = len(dropped.samples)
                self._blocks[0] = replace(kept, gap=dropped.gap + count + kept.gap)
                self._room += count
                self.samples -= count
                self.gaps += 1 - (dropped.gap > 0) - (kept.gap > 0)
                self.lost_samples += count
            self._changed.notify()
        return had_room

    def get(self, timeout_s: float) -> Block | None:
        """All that waits, up to the next gap or change of fault."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._blocks, min(timeout_s, threading.TIMEOUT_MAX)):
                return None
            run = [self._blocks.popleft()]
            while self._blocks and not self._blocks[0].gap and self._blocks[0].fault == run[0].fault:
                run.append(self._blocks.popleft())
            self._room += sum(len(block.samples) for block in run)
        if len(run) == 1:
            return run[0]
        return replace(run[-1], samples=np.concatenate([block.samples for block in run]), gap=run[0].gap)


class Notices:
    def __init__(self) -> None:
        self._new: deque[str] = deque(maxlen=_MOST_NOTICES)
        self._said_s: dict[str, float] = {}

    def add(self, message: str, topic: str | None = None) -> None:
        """A `topic` is spoken of at most once in 10 s."""
        if topic:
            if time.monotonic() - self._said_s.get(topic, -math.inf) < _REPEAT_S:
                return
            self._said_s[topic] = time.monotonic()
        self._new.append(message)

    def take(self) -> list[str]:
        return [self._new.popleft() for _ in range(len(self._new))]
