"""MATLAB's .mat files: plain arrays as Ninapro writes them, or a BioPatRec session."""

import math
import struct
import zlib
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import IO, Protocol

import numpy as np

from myoloop._errors import RecordingError
from myoloop.host._data.recordings import biopatrec
from myoloop.host._data.recordings.arrays import SIGNAL_NAMES, Array, choose_variables, from_variables
from myoloop.host._data.recordings.columns import Columns
from myoloop.host._data.recordings.contents import Contents
from myoloop.host._data.recordings.libraries import library_errors
from myoloop.host._data.recordings.limits import check_size
from myoloop.host._data.recordings.matlab_hdf5 import Hdf5Variables

_COMPRESSED = 15  # the type of a data element, in MathWorks' "MAT-File Format"
_PIECE_BYTES = 2**14  # zlib unpacks this to 17 MB at most.


class Variables(Protocol):
    arrays: list[str]
    structs: list[str]

    def read(self, names: Collection[str]) -> dict[str, Array]: ...

    def fields(self, struct: str, names: Collection[str]) -> dict[str, Array]:
        """Those of `names` that the struct has. A cell array of text comes as an array of strings."""


def open_mat(path: Path, columns: Columns | None, channels: int | None, targets: Sequence[str]) -> Contents:
    from scipy.io import matlab

    with library_errors(path), path.open("rb") as file:
        is_hdf5 = matlab.matfile_version(file)[0] == 2
        found: Variables = Hdf5Variables(file, path) if is_hdf5 else _OlderVariables(file, path)
        if not any(name.lower() in SIGNAL_NAMES for name in found.arrays):
            for name in (name for name in biopatrec.STRUCTS if name in found.structs):
                if "tdata" in (fields := found.fields(name, biopatrec.STRUCTS[name])):
                    return biopatrec.open_session(name, fields, columns, targets, str(path))
        if not found.arrays:
            raise RecordingError(
                f"{path} holds no plain array, and of structs only BioPatRec's recSession is read. "
                "Save the signal as a matrix called emg."
            )
        names = choose_variables(found.arrays, targets, str(path))
        loaded = found.read(set(names.values()))
    return from_variables({role: loaded[name] for role, name in names.items()}, columns, channels, targets, str(path))


class _OlderVariables:
    """Up to v7."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        from scipy.io import matlab

        self._file, self._unpacked, self._load = file, f"{path}, unpacked,", matlab.loadmat
        listed = matlab.whosmat(file)
        self._shapes = {name: shape for name, shape, kind in listed if kind not in ("struct", "cell", "sparse")}
        self.arrays = list(self._shapes)
        self.structs = [name for name, shape, kind in listed if kind == "struct" and shape == (1, 1)]

    def read(self, names: Collection[str]) -> dict[str, Array]:
        check_size(sum(4 * math.prod(self._shapes[name]) for name in names), self._unpacked)
        loaded = self._load(self._file, variable_names=list(names))
        return {name: np.asarray(loaded[name]) for name in names}

    def fields(self, struct: str, names: Collection[str]) -> dict[str, Array]:
        self._check_unpacked_size()
        record = self._load(self._file, variable_names=[struct])[struct][0, 0]
        found = {name: np.asarray(record[name]) for name in names if name in (record.dtype.names or ())}
        return {
            name: np.array(["".join(map(str, np.ravel(cell))) for cell in values.flat])
            if values.dtype.hasobject
            else values
            for name, values in found.items()
        }

    def _check_unpacked_size(self) -> None:
        """A struct's shape says nothing of its size, so the file is unpacked once without being kept."""
        self._file.seek(126)
        order, total = "<" if self._file.read(2) == b"IM" else ">", 0
        while len(tag := self._file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            end, unpacker = self._file.tell() + length, zlib.decompressobj()
            while kind == _COMPRESSED and (piece := self._file.read(min(_PIECE_BYTES, end - self._file.tell()))):
                total += len(unpacker.decompress(piece))
                check_size(total, self._unpacked)
            self._file.seek(end)
