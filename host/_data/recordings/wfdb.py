"""PhysioNet's WFDB records: a .hea header, its signal files, and perhaps annotations in a .atr."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.columns import Columns
from myoloop.host._data.recordings.contents import Contents, Span
from myoloop.host._data.recordings.libraries import library, library_errors
from myoloop.host._data.recordings.limits import check_size
from myoloop.host._data.recordings.tracks import Track, as_markers, choose_tracks, contents_of, spans_of_notes

_MAX_HEADER_BYTES = 2**20


def has_header(path: Path) -> bool:
    """Whether a .hea beside `path` names it as a signal file."""
    header = path.with_suffix(".hea")
    return header.is_file() and path.name in _first_words(header)[1:]


def open_wfdb(path: Path, columns: Columns | None, channels: int | None, targets: Sequence[str]) -> Contents:
    wfdb, header = library("wfdb", path), path.with_suffix(".hea")
    _check_places(header)
    name = str(header.absolute().with_suffix(""))
    with library_errors(path):
        stated = wfdb.rdheader(name)
        frames = (stated.sig_len or 0) + max(skew or 0 for skew in stated.skew)
        check_size(8 * frames * sum(stated.samps_per_frame), f"{path}, unpacked,")
        if not stated.sig_len:
            check_size(8 * sum((header.parent / each).stat().st_size for each in set(stated.file_name)), str(path))
        record = wfdb.rdrecord(name, smooth_frames=False)
        tracks = [
            Track(label or "", float(record.fs * per_frame), partial(np.asarray, values), unit or "")
            for label, per_frame, values, unit in zip(
                record.sig_name, record.samps_per_frame, record.e_p_signal, record.units, strict=True
            )
        ]

        def spans_in(rate: float | None, length: int) -> list[Span]:
            if not (annotations := header.with_suffix(".atr")).is_file():
                return []
            check_size(64 * annotations.stat().st_size, f"{annotations}, unpacked,")
            notes = wfdb.rdann(name, "atr")
            marks = zip(notes.sample / (notes.fs or record.fs), notes.aux_note, strict=True)
            return spans_of_notes(as_markers((time, text.strip("(\0")) for time, text in marks if text), rate, length)

        return contents_of(tracks, choose_tracks(tracks, columns, targets, str(path)), spans_in, str(path))


def _first_words(header: Path) -> list[str]:
    """The record's name, then each signal's file."""
    with header.open("rb") as file:
        lines = file.read(_MAX_HEADER_BYTES).decode("ascii", "ignore").splitlines()
    return [words[0] for words in map(str.split, lines) if words and not words[0].startswith("#")]


def _check_places(header: Path) -> None:
    """The library would follow a path or an address."""
    if "::" in str(header.absolute()):
        raise RecordingError(f"{header}: WFDB takes a path with '::' for an address. Rename it.")
    words = _first_words(header)
    if len(words) < 2 or header.stat().st_size > _MAX_HEADER_BYTES:
        raise RecordingError(f"{header} is not the header of a WFDB record with signals. Give one that is.")
    if "/" in words[0]:
        raise RecordingError(f"{header} is a record in segments. Give the .hea of each segment instead.")
    for name in words[1:]:
        if not re.fullmatch(r"[-\w]+(\.\w+)?", name) or not (header.parent / name).is_file():
            raise RecordingError(
                f"{header} names {name[:80]!r}, which is not a file beside it. "
                "Put the signal file there, and give its bare name in the header."
            )
