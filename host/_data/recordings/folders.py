"""Finding the recordings among the files that a user names."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop._files import StrPath
from myoloop.host._data.recordings.formats import (
    EXTRA_SUFFIXES,
    FOREIGN_SUFFIXES,
    SUFFIXES,
    TEXT_SUFFIXES,
    format_of,
    refuse_raw_binary,
)
from myoloop.host._data.recordings.lines import read_lines
from myoloop.host._data.recordings.names import Name, Pattern
from myoloop.host._data.recordings.signals import system_errors

Paths = StrPath | Iterable[StrPath]

_NOT_ASKED_FOR = "as in a format that is read only when named or matched by --pattern"
_HIDDEN = re.compile(r"\.|~\$|__MACOSX$|__pycache__$")
_PAPERWORK = re.compile(r"(readme|licen[cs]e|copying|changelog|notes?|citation)(\.\w+)?$", re.IGNORECASE)
_COMPANIONS = (
    ".json",
    ".png",
    ".jpg",
    ".jpeg",
    ".gif",
    ".svg",
    ".mp4",
    ".pdf",
    ".md",
    ".html",
    ".log",
    ".myo",
)


def as_paths(paths: Paths) -> list[Path]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not listed or not all(isinstance(path, str | os.PathLike) and os.fspath(path) for path in listed):
        raise RecordingError("No recordings were named. Give one or more files or folders.")
    return [Path(path) for path in listed]


def find_files(paths: Sequence[Path], pattern: Pattern) -> list[tuple[Path, Name | None]]:
    """Each recording once, with what its name says. Warns of files that may hold data and are left out."""
    found = []
    seen: set[str] = set()
    for root in paths:
        with system_errors(root):
            if not root.is_dir():
                root.stat()
                files = [(root, pattern.match(root))]
            else:
                files = _recordings_in(root, pattern)
        for path, name in files:
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                found.append((path, name))
    return found


def _recordings_in(folder: Path, pattern: Pattern) -> list[tuple[Path, Name | None]]:
    files = []
    left_out: dict[str, list[Path]] = {}
    for path in walk(folder, set()):
        suffix, name = path.suffix.lower(), pattern.match(path)
        asked_for = bool(suffix and (pattern.text or "").lower().endswith(suffix))
        wanted = suffix in SUFFIXES + EXTRA_SUFFIXES + FOREIGN_SUFFIXES or (
            name and (asked_for or suffix not in _COMPANIONS)
        )
        if not wanted or _PAPERWORK.match(path.name) or _is_read_with_another(path, pattern):
            continue
        if reason := _reason_to_leave_out(path, name, pattern):
            left_out.setdefault(reason, []).append(path)
        else:
            files.append((path, name))
    files = files or [(path, None) for path in left_out.pop(_NOT_ASKED_FOR, [])]
    notes = [
        f"{reason}: {', '.join(str(path.relative_to(folder)) for path in paths[:3])}"
        + (f" and {len(paths) - 3} more" if len(paths) > 3 else "")
        for reason, paths in left_out.items()
    ]
    if not files:
        raise RecordingError(
            f"No recordings in {folder}. "
            + "".join(f"Left out, {note}. " for note in notes)
            + (
                "Check --pattern."
                if pattern.text
                else f"Give files that end in {', '.join(SUFFIXES + EXTRA_SUFFIXES)}."
            )
        )
    for note in notes:
        warnings.warn(f"Left out of {folder}, {note}.", stacklevel=2)
    return files


def _is_read_with_another(path: Path, pattern: Pattern) -> bool:
    """A WFDB record is several files. Its .dat stands for them, or else its header."""
    if path.suffix == ".hea":
        signal = path.with_suffix(".dat")
        is_found = pattern.match(signal) or not pattern.match(path)
        return bool(is_found and signal.is_file() and format_of(signal) == ".hea")
    if path.suffix == ".dat" and format_of(path) == ".hea":
        return bool(pattern.match(path.with_suffix(".hea")) and not pattern.match(path))
    return path.suffix == ".atr" and path.with_suffix(".hea").is_file()


def _reason_to_leave_out(path: Path, name: Name | None, pattern: Pattern) -> str | None:
    if name:
        return None if name.sensor == "emg" else "as from another sensor"
    if pattern.text:
        return f"as not named like {pattern.text!r}"
    if format_of(path) in EXTRA_SUFFIXES:
        return _NOT_ASKED_FOR
    if path.suffix.lower() in FOREIGN_SUFFIXES:
        return "as in a format that cannot be read"
    if path.suffix.lower() in TEXT_SUFFIXES and path.is_file() and not _has_rows_of_numbers(path):
        return "as not a table of samples"
    return None


def _has_rows_of_numbers(path: Path) -> bool:
    refuse_raw_binary(path)
    texts = [text for _, text in islice(read_lines(path), 2048)]
    return sum(
        len(re.findall(r"\d+", text)) >= max(len(re.findall(r"[^\W\d_]{2,}", text)) - 1, 1) for text in texts
    ) > max(len(texts) / 2, 9)


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """With numbers in names in their order, so that trial_10 follows trial_9."""
    return sorted(paths, key=lambda path: (re.sub(r"\d+", lambda n: n[0].zfill(12), str(path)), str(path)))


def walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """The files below `folder`, in natural order."""
    if folder.resolve() in visited:
        return
    visited.add(folder.resolve())
    for path in in_natural_order(folder.iterdir()):
        if not _HIDDEN.match(path.name):
            yield from walk(path, visited) if path.is_dir() else [path]
