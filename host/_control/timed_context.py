"""Which movements made sense when, by the device's clock."""

import json
import math
from bisect import bisect_right, insort
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop._model import Model
from myoloop.host._control.listener import Allowed, checked_allowed

_MAX_FILE_BYTES = 256 << 20


class Context:
    """Sets of allowed movements, each of which holds from its stamp until the next.

    Stamps are the device's samples since adapting began, so a decision meets the right set however late it arrives.
    """

    def __init__(self, model: Model) -> None:
        self.now, self._model = 0, model
        self._stamps: list[tuple[int, Allowed]] = []

    def stamp(self, allowed: Iterable[str] | None, at: int | None = None) -> None:
        """Say what is allowed from `at`, or from now. None means that nothing is known."""
        allowed = checked_allowed(allowed, self._model)
        insort(self._stamps, (self.now if at is None else at, allowed), key=lambda stamp: stamp[0])

    def take(self, at: int) -> Allowed:
        """What was allowed at `at`. Earlier stamps are forgotten."""
        passed = bisect_right(self._stamps, at, key=lambda stamp: stamp[0])
        if not passed:
            return None
        del self._stamps[: passed - 1]
        return self._stamps[0][1]


def _moment(line: Any, rate: float, first_sample: int) -> int:
    times = [name for name in ("time_s", "sample") if name in line] if isinstance(line, dict) else []
    if len(times) != 1 or "allowed" not in line:
        raise ValueError('it needs "allowed", and one of "time_s" and "sample"')
    value = line[times[0]]
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise ValueError(f"{times[0]} must be a number from 0 up")
    return int(round(value * rate) if times == ["time_s"] else value - first_sample)


def stamp_from_file(context: Context, path: StrPath, rate: float, first_sample: int) -> None:
    """Read lines of JSON. `first_sample` is the device's count of samples when adapting began."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise MyoloopError(f"Cannot read the contexts {path}: {error.strerror}.") from error
    if len(content) > _MAX_FILE_BYTES:
        raise MyoloopError(f"{path} is over {_MAX_FILE_BYTES >> 20} MiB. Give a line only where the context changes.")
    for number, text in enumerate(content.splitlines(), 1):
        if not text.strip():
            continue
        try:
            line = json.loads(text)
            at = _moment(line, rate, first_sample)
            context.stamp(line["allowed"], at)
        except (ValueError, OverflowError, RecursionError) as error:
            example = '{"time_s": 2.5, "allowed": ["open", "rest"]}'
            raise MyoloopError(f"{path}, line {number}: {error}. A line looks like {example}.") from error
        except MyoloopError as error:
            raise MyoloopError(f"{path}, line {number}: {error}") from error
