"""What every source offers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

from myoloop.host._data import Samples


@dataclass(frozen=True)
class Block:
    samples: Samples  # (n, channels), n >= 1
    arrived_s: float  # time.monotonic() when its last sample arrived
    gap: int = 0  # samples known or estimated to be lost just before it
    behind_s: float = 0.0  # how much later than is usual for the link its last sample arrived
    fault: str | None = None  # `late` or `wrong_rate`, while the samples are not fit to act on


@dataclass(frozen=True)
class Health:
    connected: bool
    nominal_rate: float
    measured_rate: float | None = None
    samples: int = 0
    gaps: int = 0
    lost_samples: int = 0
    reconnections: int = 0
    bad_lines: int = 0


class Source(Protocol):
    """A signal, from `open_source`. Iterating gives each `Block` as it arrives, until a recording ends.

    It waits through a sensor's silence. To act on one, call `read` with a time-out.
    """

    name: str
    channels: int
    channel_names: tuple[str, ...] = ()  # in the order of the samples, if it names them all
    rate: float
    live: bool  # False for a file at full speed

    def read(self, timeout_s: float) -> Block | None:
        """The next samples as soon as they arrive, or None after `timeout_s`. Raises EOFError at a file's end."""

    def health(self) -> Health: ...

    def notices(self) -> list[str]:
        """Messages for the user that are new since the last call."""

    def close(self) -> None: ...

    def __iter__(self) -> Iterator[Block]:
        with suppress(EOFError):
            while True:
                if block := self.read(0.1):
                    yield block

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@runtime_checkable
class Steerable(Protocol):
    """A source that can be told what to do."""

    movements: tuple[str, ...]

    def perform(self, movement: str | None) -> None:
        """Make `movement` from now on, or rest for None. Any thread may call it."""
