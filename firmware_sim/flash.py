"""A model of NOR flash: pages erase to ones, programming only clears bits, and the power can fail halfway."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myoloop._errors import MyoloopError
from myoloop._files import StrPath, write_atomically

ECC_WORD = 8


class EccFault(Exception):
    """A torn word was read or programmed. A real chip would raise a non-maskable interrupt."""


class PowerCut(Exception):
    """The power failed during a flash operation. Boot a new board on the same flash."""


class NorFlash:
    """`cells` are its bytes, `wear` counts each page's erases, and `operations` counts erases and programs.

    With `ecc`, `torn` marks each word of 8 bytes that a power cut left with a wrong code. Reading or programming one is
    a fault until its page has been erased, whatever its cells hold.

    With a `path` it is a mapped file, the cells and then a word of wear for each page, so it outlives a killed process.
    """

    def __init__(self, size: int, page_size: int, path: StrPath | None = None, *, ecc: bool = False) -> None:
        if page_size <= 0 or size <= 0 or size % page_size:
            raise MyoloopError(f"A flash of {size} bytes is not a whole number of pages of {page_size}.")
        self.size, self.page_size = size, page_size
        self.path = None if path is None else Path(path)
        blank = b"\xff" * size + bytes(4 * (size // page_size))
        image = np.frombuffer(blank, np.uint8).copy() if self.path is None else _mapped(self.path, blank)
        self.cells, self.wear = image[:size], image[size:].view("<u4")
        self.ecc, self.torn = ecc, np.zeros(size // ECC_WORD, bool)
        self.operations = 0
        self._cut_at = 0
        self._chance = np.random.default_rng(0)

    def cut_power(self, after: int, seed: int = 0) -> None:
        """Leave an operation half done and raise PowerCut from it: the next if `after` is 1, and so on. 0 disarms."""
        self._cut_at, self._chance = self.operations + after, np.random.default_rng(seed)

    def erase(self, offset: int) -> None:
        if offset % self.page_size:
            raise ValueError(f"No page starts at {offset}.")
        page = self._span(offset, self.page_size)
        self.wear[offset // self.page_size] += 1
        self._change(offset, np.full_like(page, 0xFF))

    def program(self, offset: int, content: bytes) -> None:
        self._change(
            offset, np.frombuffer(self.read(offset, len(content)), np.uint8) & np.frombuffer(content, np.uint8)
        )

    def read(self, offset: int, size: int) -> bytes:
        if self._torn_in(offset, size).any():
            raise EccFault(f"{size} bytes at {offset} hold a torn word.")
        return self._span(offset, size).tobytes()

    def torn_blocks(self, block: int) -> bytes:
        """A bit for each `block` bytes that hold a torn word, as a board finds them by reading all of its flash."""
        return np.packbits(self.torn.reshape(-1, block // ECC_WORD).any(axis=1), bitorder="little").tobytes()

    def _torn_in(self, offset: int, size: int) -> NDArray[np.bool_]:
        return self.torn[offset // ECC_WORD : -(-(offset + size) // ECC_WORD)]

    def _span(self, offset: int, size: int) -> NDArray[np.uint8]:
        if not 0 <= offset <= self.size - size:
            raise ValueError(f"{size} bytes at {offset} lie outside a flash of {self.size}.")
        return self.cells[offset : offset + size]

    def _change(self, offset: int, goal: NDArray[np.uint8]) -> None:
        span, torn = self._span(offset, len(goal)), self._torn_in(offset, len(goal))
        self.operations += 1
        if self.operations != self._cut_at:
            span[:], torn[:] = goal, False
            return
        before = span.copy()
        span ^= (span ^ goal) & self._bits_reached(len(span))
        if self.ecc:
            torn |= ((span != before) & (span != goal)).reshape(-1, ECC_WORD).any(axis=1)
            torn[self._chance.integers(len(torn))] = (
                True  # Its code alone may be unfinished, under cells that look right.
            )
        raise PowerCut(f"The power failed in flash operation {self.operations}.")

    def _bits_reached(self, size: int) -> NDArray[np.uint8]:
        """Some parts work through the bytes in order, and others move every cell at once."""
        bits, share = 8 * size, self._chance.random()
        progress = np.arange(bits) / bits if self._chance.random() < 0.5 else self._chance.random(bits)
        return np.packbits(progress < share)


def _mapped(path: Path, blank: bytes) -> NDArray[np.uint8]:
    if not os.path.lexists(path):
        write_atomically(path, blank, mode=0o600)  # It will hold the pairing key.
    try:
        if (found := path.stat().st_size) != len(blank):
            raise MyoloopError(
                f"{path} has {found} bytes, but this device's flash takes {len(blank)}. "
                "Restore it from a copy, or move it away to start with a blank flash."
            )
        return np.asarray(np.memmap(path, np.uint8, "r+"))
    except OSError as error:
        raise MyoloopError(f"Cannot open the flash {path}: {error.strerror or error}.") from error
