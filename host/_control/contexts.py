"""Context from outside the program: a UDP port, or a file that says which movements made sense when."""

import json
import math
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path
from typing import Any

from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop._model import Model
from myoloop.host._control.controller import ContextOf
from myoloop.host._control.listener import Listener, is_listening_address
from myoloop.host._data import Allowed, Coding, checked_context
from myoloop.host.hardware import Notify

ContextSource = StrPath | ContextOf | None

_MAX_FILE_BYTES = 256 << 20


@contextmanager
def open_context(
    source: ContextSource, model: Model, notify: Notify, *, rate: float | None = None, first_sample: int = 0
) -> Iterator[ContextOf]:
    """A function from each decision to its context.

    For a device, `rate` is its own, and `first_sample` its count of samples where the decisions' `end` counts from.
    """
    if source is None:
        yield lambda _: None
    elif callable(source):
        yield source
    elif is_listening_address(source):
        with Listener(str(source), model, notify) as listener:
            yield lambda _: listener.allowed()
    else:
        lines = _read_changes(source, Coding(model.classes, model.rest), rate or model.rate, first_sample)
        changes = [(-math.inf, None), *sorted(lines, key=itemgetter(0))]
        yield lambda decision: changes[bisect_right(changes, decision.end, key=itemgetter(0)) - 1][1]


def _read_changes(path: StrPath, coding: Coding, rate: float, first_sample: int) -> Iterator[tuple[float, Allowed]]:
    """Each line of JSON gives a context, and the sample from which it holds."""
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
            yield _sample_of(line, rate, first_sample), checked_context(line["allowed"], coding)
        except (ValueError, OverflowError, RecursionError) as error:
            example = '{"time_s": 2.5, "allowed": ["open", "rest"]}'
            raise MyoloopError(f"{path}, line {number}: {error}. A line looks like {example}.") from error
        except MyoloopError as error:
            raise MyoloopError(f"{path}, line {number}: {error}") from error


def _sample_of(line: Any, rate: float, first_sample: int) -> int:
    times = [name for name in ("time_s", "sample") if name in line] if isinstance(line, dict) else []
    if len(times) != 1 or "allowed" not in line:
        raise ValueError('it needs "allowed", and one of "time_s" and "sample"')
    value = line[times[0]]
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise ValueError(f"{times[0]} must be a number from 0 up")
    return int(round(value * rate) if times == ["time_s"] else value - first_sample)
