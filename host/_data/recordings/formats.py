"""Which reader opens a file."""

from collections.abc import Sequence
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.arrays import open_mat, open_npy, open_npz
from myoloop.host._data.recordings.columns import Columns
from myoloop.host._data.recordings.contents import Contents
from myoloop.host._data.recordings.limits import check_size

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".tab")
SUFFIXES = (*TEXT_SUFFIXES, ".npy", ".npz", ".mat", ".edf", ".bdf")
FOREIGN_SUFFIXES = (
    *(".xls", ".xlsx", ".ods", ".h5", ".hdf5", ".parquet", ".pkl"),
    *(".c3d", ".hpf", ".xdf", ".wav", ".gz", ".zip"),
)
_ARRAY_READERS = {".npy": open_npy, ".npz": open_npz, ".mat": open_mat}


def open_binary(
    path: Path, columns: Columns | None, channels: int | None, targets: Sequence[str], *, streamed: bool
) -> Contents | None:
    """Open `path` with its format's reader. None means that it is for the text readers, and within the limits."""
    suffix, size = path.suffix.lower(), path.stat().st_size
    if not path.is_file():
        raise RecordingError(f"{path} is not a regular file. Give one recording's file.")
    if suffix in FOREIGN_SUFFIXES:
        raise RecordingError(f"{path}: {suffix} files cannot be read. Export it as .csv, .npy, .mat or .edf.")
    if not size:
        raise RecordingError(f"{path} is empty. Record it again, or remove it.")
    if not streamed or suffix in (".npz", ".mat", ".edf", ".bdf"):
        check_size(size, str(path))
    if suffix in _ARRAY_READERS:
        return _ARRAY_READERS[suffix](path, columns, channels, targets)
    if suffix in (".edf", ".bdf"):
        from myoloop.host._data.recordings.edf import open_edf

        return open_edf(path, columns, targets)
    return None
