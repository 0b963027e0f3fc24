"""Finished cells, each in a file named after everything that could change its result."""

import hashlib
import json
import sys
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from pathlib import Path

import myoloop
from myoloop import core
from myoloop._errors import MyoloopError
from myoloop._files import write_atomically
from myoloop.host._analysis.studies.cells import Score
from myoloop.host._analysis.studies.design import Cell

_LIBRARIES = ("numpy", "numba", "scipy", "scikit-learn", "torch")


@dataclass(frozen=True)
class CellResult:
    scores: list[Score]
    cpu_s: float
    train_cpu_s: float
    warnings: list[str]


@cache
def versions() -> dict[str, str | None]:
    """`source` is a digest of myoloop's code, which can change while its version does not."""
    found: dict[str, str | None] = {"myoloop": myoloop.__version__, "source": _source_digest()}
    found["python"] = f"{sys.version_info.major}.{sys.version_info.minor}"
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = None
    return found


def _source_digest() -> str:
    """The same for a wheel, in which the packages nest, as for a checkout, in which they do not."""
    folders = [Path(str(package.__file__)).parent for package in (myoloop, core, sys.modules["myoloop.host"])]
    digests = {
        hashlib.sha256(path.read_bytes()).digest()
        for folder in folders
        for path in folder.rglob("*.py")
        if "firmware_sim" not in path.relative_to(folder).parts
    }
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:16]


def claim_folder(folder: Path) -> None:
    """Make `folder` a study's own, unless it holds something else."""
    try:
        if not (folder / "cells").is_dir() and folder.is_dir() and any(folder.glob("[!.]*")):
            raise MyoloopError(f"{folder} holds other files than a study's. Give -o a new or empty folder.")
        (folder / "cells").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MyoloopError(f"Cannot write in {folder}: {error.strerror or error}. Give -o another folder.") from None


class CellCache:
    def __init__(self, folder: Path) -> None:
        claim_folder(folder)
        self._folder = folder / "cells"

    def _path(self, cell: Cell) -> Path:
        # The names of a group, a condition and a setting change no result.
        label = cell.treatment.label._replace(people="", condition="", setting="")
        identity = repr((versions(), replace(cell, treatment=replace(cell.treatment, label=label))))
        return self._folder / f"{hashlib.sha256(ascii(identity).encode()).hexdigest()[:32]}.cell"

    def load(self, cell: Cell) -> CellResult | None:
        """None if the cell is still to do, or if its file is damaged."""
        try:
            check, _, content = self._path(cell).read_bytes().partition(b"\n")
        except OSError:
            return None
        if check != _checksum(content):
            return None
        stored = json.loads(content)
        return CellResult(**stored | {"scores": [Score(*score) for score in stored["scores"]]})

    def save(self, cell: Cell, result: CellResult) -> None:
        content = json.dumps(vars(result)).encode()
        write_atomically(self._path(cell), _checksum(content) + b"\n" + content)


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
