"""What both simulated boards share: their description, their inputs, and one clock for samples and ticks."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from myoloop._blueprint import Floats
from myoloop._decision import Decision
from myoloop._decoder import checked_samples
from myoloop._errors import MyoloopError
from myoloop.core import format as fmt
from myoloop.core.device import protocol as wire
from myoloop.core.device.memory import MAX_FLASH_BYTES
from myoloop.firmware_sim.flash import NorFlash

TICK_MS = 20
TICK_VALUES = 1 << 14


@dataclass(frozen=True)
class BoardSpec:
    """The fields of `myoloop_board`. The default journal holds a week of entries, at one every 10 minutes."""

    serial: bytes = b"myoloop0"
    channels: int = 8
    rate: float = 200.0
    page_size: int = 4096
    journal_pages: int = 64
    slot_pages: int = 128
    erase_cycles: int = 10_000
    arena_size: int = 256 << 10
    ram_model_size: int = 256 << 10
    adapter_size: int = 1 << 20

    def __post_init__(self) -> None:
        if len(self.serial) != 8:
            raise MyoloopError(f"A serial number has 8 bytes, not {len(self.serial)}.")
        if not all(isinstance(size, int) and 0 <= size < 2**31 for size in (self.channels, *astuple(self)[3:])):
            raise MyoloopError("A board's counts and sizes must be whole numbers, from 0 to 2 GiB.")
        if not 0 < self.flash_size <= MAX_FLASH_BYTES:
            raise MyoloopError(f"A board cannot have {self.flash_size} bytes of flash. The most is 1 GiB.")
        if not (1 <= self.channels <= fmt.MAX_CHANNELS and 1 <= self.rate <= fmt.MAX_RATE_HZ):
            raise MyoloopError(
                f"A device cannot take {self.channels} channels at {self.rate:g} Hz. "
                f"It takes 1 to {fmt.MAX_CHANNELS} channels at 1 to {fmt.MAX_RATE_HZ} Hz."
            )

    @property
    def flash_size(self) -> int:
        return (self.journal_pages + wire.SLOTS * self.slot_pages) * self.page_size

    def to_bytes(self) -> bytes:
        return struct.pack("<8sIf7I", *astuple(self))


class Board(ABC):
    """A device with no clock of its own: time passes only in `feed` and `wait`."""

    def __init__(self, flash: NorFlash, spec: BoardSpec) -> None:
        if flash.size < spec.flash_size or flash.page_size != spec.page_size:
            raise MyoloopError(f"The board needs a flash of {spec.flash_size} bytes, in pages of {spec.page_size}.")
        self.flash, self.spec = flash, spec
        self.lead_off = False
        self._rows, self._waited_ms = 0, 0
        self._no_samples: Floats = np.empty((0, spec.channels), np.float32)
        self._button = False

    @property
    def now_ms(self) -> int:
        return int(self._rows * 1000 / self.spec.rate) + self._waited_ms

    @property
    def tick_rows(self) -> int:
        """The samples between two ticks."""
        return max(1, min(int(self.spec.rate * TICK_MS / 1000), TICK_VALUES // self.spec.channels))

    def feed(self, samples: ArrayLike) -> list[Decision]:
        """Take (n, channels) samples, and let the time that they span pass."""
        block = np.ascontiguousarray(checked_samples(samples, self.spec.channels), np.float32)
        decisions = []
        for start in range(0, len(block), self.tick_rows):
            rows = block[start : start + self.tick_rows]
            self._rows += len(rows)
            decisions += self._advance(rows)
        return decisions

    def wait(self, ms: int) -> list[Decision]:
        """Let time pass with no samples."""
        decisions = []
        for start in range(0, ms, TICK_MS):
            self._waited_ms += min(TICK_MS, ms - start)
            decisions += self._advance(self._no_samples)
        return decisions

    def press_button(self) -> None:
        """The device sees the press at its next tick."""
        self._button = True

    def _take_inputs(self) -> int:
        pressed, self._button = self._button, False
        return self.lead_off * wire.INPUT_LEAD_OFF | pressed * wire.INPUT_PAIR_BUTTON

    def _decision(self, record: bytes, names: Sequence[str]) -> Decision:
        (end,) = struct.unpack_from("<I", record, 28)
        return Decision("+".join(names) or "rest", self._rows - (self._rows - end) % 2**32, record)

    @property
    @abstractmethod
    def backlog(self) -> int:
        """The bytes from the host that the device has yet to take."""

    @abstractmethod
    def _advance(self, rows: Floats) -> list[Decision]:
        """Push `rows`, then tick."""

    @abstractmethod
    def set_context(self, allowed: bytes) -> None:
        """A byte for each class, non-zero if it would make sense now. It lasts a second."""

    @abstractmethod
    def receive(self, content: bytes) -> None:
        """Bytes from the host. They wait until `work` has caught up."""

    @abstractmethod
    def transmit(self) -> bytes:
        """Bytes for the host."""

    @abstractmethod
    def work(self) -> int:
        """Handle requests and write flash until there is nothing to do. Returns 0 if there was nothing."""

    @abstractmethod
    def close(self) -> None:
        """Switch off."""
