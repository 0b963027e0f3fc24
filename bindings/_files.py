"""Writing files so that a failure leaves the old file whole."""

import os
import secrets
import stat
from pathlib import Path

from myoloop._errors import MyoloopError

StrPath = str | os.PathLike[str]


def write_atomically(path: StrPath, content: bytes, *, mode: int = 0o666) -> None:
    """Replace the file at `path` in one step. It keeps its permissions; a new file gets `mode`."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".myoloop-{secrets.token_hex(8)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise MyoloopError(f"Cannot write {path}: it is not a regular file. Give a file name.")
        try:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise MyoloopError(f"Cannot write {path}: {error.strerror or error}.") from error
