"""Calling the libraries that parse binary formats, and saying truly why one failed."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

from myoloop._errors import RecordingError

_SIGNATURES = {
    ".npy": (b"\x93NUMPY",),
    ".npz": (b"PK",),
    ".xlsx": (b"PK",),
    ".mat": (b"MATLAB",),
    ".edf": (b"0", b"\xff"),
    ".bdf": (b"0", b"\xff"),
    ".xdf": (b"XDF:",),
}


def library(name: str, path: Path) -> ModuleType:
    """A module of the extra `formats`."""
    try:
        return import_module(name)
    except ImportError as error:
        raise RecordingError(
            f"Reading {path} needs {name} ({error}). Run `pip install '.[formats]'` in myoloop's folder."
        ) from error


@contextmanager
def library_errors(path: Path) -> Iterator[None]:
    """Parsers raise almost any exception on a damaged file. The system's own errors say nothing of the file."""
    try:
        yield
    except RecordingError:
        raise
    except Exception as error:
        code = error.errno if isinstance(error, OSError) else None
        if isinstance(error, MemoryError) or code == errno.ENOMEM:
            raise RecordingError(
                f"There is not enough memory to read {path}. Allow more, or split it into shorter files."
            ) from error
        if code not in (None, errno.EINVAL):  # A damaged offset gives EINVAL.
            raise
        raise RecordingError(f"Cannot read {path} as {path.suffix}: {_cause(path, error)}. Export it again.") from error


def _cause(path: Path, error: Exception) -> str:
    with path.open("rb") as file:
        if not file.read(8).startswith(_SIGNATURES.get(path.suffix.lower(), b"")):
            return "its content is in some other format, or has a password"
    if isinstance(error, NotImplementedError):
        return f"it uses a feature that is not read ({str(error)[:100]})"
    return "it is cut short or damaged"
