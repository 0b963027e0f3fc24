"""A .npy file that is read a few rows at a time, so that its size takes neither memory nor address space."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.libraries import library_errors


def read_header(file: IO[bytes], size: int, path: Path) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether it is in Fortran order, and the type, of an array that `size` bytes must hold."""
    formats = np.lib.format
    read = formats.read_array_header_1_0 if formats.read_magic(file) == (1, 0) else formats.read_array_header_2_0
    shape, by_column, dtype = read(file)
    if dtype.hasobject:
        raise RecordingError(
            f"Cannot read {path} as {path.suffix}: it holds Python objects, not plain arrays. Export it again."
        )
    if min(shape, default=0) < 0 or file.tell() + math.prod(shape) * dtype.itemsize > size:
        raise EOFError
    return shape, by_column, dtype


@dataclass(frozen=True)
class StoredArray:
    """It can be transposed and sliced by rows, as a vector or a matrix in memory can."""

    path: Path
    offset: int
    shape: tuple[int, ...]
    by_column: bool
    dtype: np.dtype[Any]

    @classmethod
    def open(cls, path: Path) -> "StoredArray":
        with library_errors(path), path.open("rb") as file:
            header = read_header(file, path.stat().st_size, path)
            return cls(path, file.tell(), *header)

    def transpose(self) -> "StoredArray":
        return replace(self, shape=self.shape[::-1], by_column=not self.by_column)

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        (start, stop, _), width = rows.indices(self.shape[0]), math.prod(self.shape[1:])
        with library_errors(self.path), self.path.open("rb") as file:

            def values(first: int, count: int) -> NDArray[Any]:
                file.seek(self.offset + first * self.dtype.itemsize)
                return np.fromfile(file, self.dtype, count).reshape(count)

            if self.by_column:
                return np.column_stack([values(i * self.shape[0] + start, stop - start) for i in range(width)])
            return values(start * width, (stop - start) * width).reshape(stop - start, width)
