"""What a sensor's driver does: connect, and hand over what has arrived. `Sensor` does the rest."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import NDArray

from myoloop._errors import MyoloopError
from myoloop.host.hardware._link.transport import BAUD


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    address: str  # whole, for messages
    place: str  # the part after the colon
    channels: int | None = None  # expected, if that is known
    key: Path | None = None


@dataclass(frozen=True)
class Layout:
    """What a sensor says of itself. If it names no channels, its first samples show how many there are."""

    names: Sequence[str] = ()
    rate: float | None = None


@dataclass(frozen=True)
class Reading:
    samples: NDArray[Any] | Sequence[Sequence[float]] = ()  # (n, channels), n >= 0
    lost: Sequence[int] = ()  # how many went missing just before each sample, if that is known
    exact: bool = False  # whether `lost` misses nothing, even after a silence
    skipped: Sequence[str] = ()  # lines that were not samples
    names: Sequence[str] = ()  # of the channels, where they come with the samples


class Driver(Protocol):
    """Made from a `Request`. One thread at a time uses it. `open` and `read` raise MyoloopError when out of reach."""

    advice: str  # what to check when samples do not come as they should

    def open(self) -> Layout:
        """Connect and start the stream. It is called again, after `close`, to reconnect."""

    def read(self) -> Reading:
        """What has arrived, as soon as anything has, or nothing after at most about 0.1 s."""

    def close(self) -> None:
        """Let go of whatever is held, even if `open` failed."""


def port_and_baud(request: Request) -> tuple[str, int]:
    found = re.fullmatch(r"(.+)@([0-9]+)", request.place)
    if not found:
        return request.place, BAUD
    if len(found[2]) > 8 or not 300 <= int(found[2]) <= 12_000_000:
        raise MyoloopError(f"{request.address}: the baud rate is not possible. Give one from 300 to 12000000.")
    return found[1], int(found[2])


@contextmanager
def needing(extra: str, library: str) -> Iterator[None]:
    """Around the import of an optional library."""
    try:
        yield
    except ImportError as error:
        raise MyoloopError(
            f"{library} is not installed ({error}). Run `pip install '.[{extra}]'` in myoloop's folder."
        ) from error
    except (OSError, RuntimeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise MyoloopError(
            f"{library} cannot load its native library ({cause}). Install one that is built for this system."
        ) from error
