"""One file's signal, in any format, with no need for labels."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop._files import StrPath
from myoloop.host._data.rates import same_rate
from myoloop.host._data.recordings.columns import Columns
from myoloop.host._data.recordings.contents import Block, Contents
from myoloop.host._data.recordings.formats import open_binary
from myoloop.host._data.recordings.takes import Samples, checked_rate
from myoloop.host._data.recordings.text import open_text


def read_signal(
    path: StrPath, *, rate: float | None = None, channels: int | None = None, columns: Columns | None = None
) -> tuple[Samples, float | None]:
    """A file's samples and its rate, if known. `rate` and `channels` are what the file must agree with."""
    contents = open_recording(Path(path), rate=rate, channels=channels, columns=columns)
    return contents.whole().samples, rate or contents.rate


def open_recording(
    path: Path,
    *,
    rate: float | None,
    channels: int | None,
    columns: Columns | None,
    targets: Sequence[str] = (),
    streamed: bool = False,
) -> Contents:
    """Open `path` with its format's reader. `channels` is given where a model is to read the signal."""
    if rate is not None:
        checked_rate(rate)
    with system_errors(path):
        contents = open_binary(path, columns, channels, targets, streamed=streamed) or open_text(path, columns, targets)
    if channels is not None and contents.channels != channels:
        advice = "Choose the model's with --columns." if contents.channels > channels else "Use the same electrodes."
        raise RecordingError(f"{path}: {contents.channels} channels, but the model has {channels}. {advice}")
    if contents.rate is not None and not same_rate(checked_rate(contents.rate, str(path)), rate or contents.rate):
        raise RecordingError(
            f"{path} was recorded at {contents.rate:g} Hz, but "
            + (
                f"the model is for {rate:g} Hz. Resample it, or train at its rate."
                if channels
                else f"the rate given is {rate:g} Hz. Leave out --rate, or correct the file."
            )
        )

    def guarded() -> Iterator[Block]:
        with system_errors(path):
            yield from contents.blocks

    return replace(contents, blocks=guarded())


@contextmanager
def system_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = os.fsdecode(error.filename) if error.filename else path
        raise RecordingError(f"Cannot read {place}: {error.strerror or error}. Check the path.") from error
