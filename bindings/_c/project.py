"""`export` to a C target: a folder with the library, the model and an example."""

import hashlib
import json
import os
import shutil
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from myoloop._c.contents import EVERY_NAME, contents_of
from myoloop._c.selfcheck import check_library
from myoloop._errors import MyoloopError
from myoloop._files import StrPath, replace_file, write_atomically
from myoloop._model import Model

# The digest of each file as it was exported, by which the next export tells its own files from a user's.
MANIFEST = "myoloop-export.json"


def export_c(model: Model, target: str, folder: StrPath) -> list[Path]:
    def checked_contents() -> dict[str, bytes]:
        check_library(target, model)
        return contents_of(model, target)

    return write_project(folder, checked_contents)


def write_project(folder: StrPath, contents: Callable[[], Mapping[str, bytes]]) -> list[Path]:
    """Write files into `folder`, and return those written. Nothing that a user wrote there is lost."""
    place = Path(folder)
    try:
        if os.path.lexists(place) and not place.is_dir():
            raise MyoloopError(f"Cannot export to {folder}: it is a file, and a C export is a folder. Name a folder.")
        if not place.parent.is_dir():
            raise MyoloopError(f"Cannot export to {folder}: {place.parent} is not a folder. Create it first.")
        return _update(place, contents())
    except OSError as error:
        raise MyoloopError(f"Cannot export to {folder}: {error.strerror or error}.") from error


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_at(path: Path) -> str | None:
    """None if nothing is there. A folder or a link matches no digest."""
    if not os.path.lexists(path):
        return None
    return _digest(path.read_bytes()) if path.is_file() and not path.is_symlink() else "not a file"


def _exported_before(folder: Path) -> dict[str, object]:
    try:
        digests = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        return {}
    return digests if isinstance(digests, dict) else {}


def _update(folder: Path, contents: Mapping[str, bytes]) -> list[Path]:
    before, now = _exported_before(folder), {name: _digest(content) for name, content in contents.items()}
    edited = [name for name in contents if _digest_at(folder / name) not in (None, before.get(name), now[name])]
    if conflicts := [name for name in edited if before.get(name) != now[name]]:
        raise MyoloopError(
            f"Cannot export to {folder}: it would replace your own {', '.join(conflicts)}. Nothing was written. "
            "Move what you want to keep, or export to another folder."
        )
    wanted = {name: content for name, content in contents.items() if name not in edited}
    wanted[MANIFEST] = json.dumps(now, indent=2).encode() + b"\n"
    _write_together(folder, wanted)
    for name in set(before) & (EVERY_NAME - set(contents)):  # Another target's files.
        if _digest_at(folder / name) == before[name]:
            (folder / name).unlink()
            with suppress(OSError):
                os.removedirs((folder / name).parent)
    if edited:
        warnings.warn(f"Kept your edits to {', '.join(edited)} in {folder}.", stacklevel=5)
    return [folder / name for name in wanted]


def _write_together(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Every file is on the disk before the first takes its place, so a full disk leaves the folder as it was."""
    is_new = not folder.exists()
    folder.mkdir(exist_ok=True)
    try:
        with TemporaryDirectory(prefix=".myoloop-", dir=folder) as drafts:
            for name, content in contents.items():
                write_atomically(Path(drafts, Path(name).name), content)
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name in contents:
                replace_file(Path(drafts, Path(name).name), folder / name)
    except BaseException:
        if is_new:
            shutil.rmtree(folder, ignore_errors=True)
        raise
