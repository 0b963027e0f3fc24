"""The variables of a MATLAB v7.3 file, which is HDF5. Nothing outside the file is opened."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import IO, Any

import numpy as np

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.arrays import Array
from myoloop.host._data.recordings.libraries import library
from myoloop.host._data.recordings.limits import MAX_TAKES_IN_FILE, check_size

_PLAIN = ("", "double", "single", "logical", "char", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))


class Hdf5Variables:
    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._h5py, self._path, self._bytes = library("h5py", path), path, 0
        self._root = self._members(self._h5py.File(file, "r"))
        self.arrays = [name for name, each in self._root.items() if self._is_plain(each)]
        self.structs = [name for name, each in self._root.items() if isinstance(each, self._h5py.Group)]

    def read(self, names: Collection[str]) -> dict[str, Array]:
        return {name: self._values(self._root[name]) for name in names}

    def fields(self, struct: str, names: Collection[str]) -> dict[str, Array]:
        members = self._members(self._root[struct])
        return {name: self._values(members[name]) for name in names if name in members}

    def _members(self, group: Any) -> dict[str, Any]:
        for name in group:
            if not isinstance(group.get(name, getlink=True), self._h5py.HardLink):
                raise self._elsewhere(name)
        return dict(group)

    def _is_plain(self, member: Any) -> bool:
        return isinstance(member, self._h5py.Dataset) and _class_of(member) in _PLAIN

    def _values(self, dataset: Any) -> Array:
        if dataset.external or dataset.is_virtual:
            raise self._elsewhere(dataset.name)
        if dataset.attrs.get("MATLAB_empty"):
            return np.empty((0, 0))
        # A chunk is unpacked whole, and may be larger than its array.
        self._bytes += max(dataset.size, math.prod(dataset.chunks or ())) * max(dataset.dtype.itemsize, 4)
        check_size(self._bytes, f"{self._path}, unpacked,")
        if _class_of(dataset) == "cell" and dataset.size <= MAX_TAKES_IN_FILE:
            cells = (dataset.file[reference] for reference in dataset[()].flat)
            return np.array(["".join(map(str, self._values(c).flat)) if _class_of(c) == "char" else "" for c in cells])
        if dataset.dtype.kind not in "fiub":
            raise RecordingError(f"{self._path}: {dataset.name} is not real numbers. Save it as a plain matrix.")
        values = np.asarray(dataset[()]).T  # MATLAB stores by column.
        if _class_of(dataset) == "char":
            return np.array([row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in values])
        return values

    def _elsewhere(self, name: str) -> RecordingError:
        return RecordingError(
            f"{self._path}: {name!r} is a link to another place, and links are not followed. Save the values in it."
        )


def _class_of(member: Any) -> str:
    name = member.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)
