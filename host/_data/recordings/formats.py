"""Which reader opens a file."""

import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.columns import Columns
from myoloop.host._data.recordings.contents import Contents
from myoloop.host._data.recordings.limits import check_size
from myoloop.host._data.recordings.wfdb import has_header

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".tab")
SUFFIXES = (*TEXT_SUFFIXES, ".npy", ".npz", ".mat", ".edf", ".bdf")
# These often lie beside recordings as notes or copies. A folder gives them only when asked, or if it has no others.
EXTRA_SUFFIXES = (".xdf", ".hea", ".c3d", ".xlsx")
FOREIGN_SUFFIXES = (".xls", ".ods", ".h5", ".hdf5", ".parquet", ".pkl", ".hpf", ".wav", ".gz", ".zip")
# Each reader's module, which is imported when it is needed, and its function.
_READERS = {
    ".npy": ("arrays", "open_npy"),
    ".npz": ("arrays", "open_npz"),
    ".mat": ("matlab", "open_mat"),
    ".edf": ("edf", "open_edf"),
    ".bdf": ("edf", "open_edf"),
    ".xdf": ("xdf", "open_xdf"),
    ".hea": ("wfdb", "open_wfdb"),
    ".c3d": ("c3d", "open_c3d"),
    ".xlsx": ("xlsx", "open_xlsx"),
}
_HEAD_BYTES = 8192
_CONTROLS = bytes(sorted(set(range(32)) - set(b"\t\n\r\f")))


def format_of(path: Path) -> str:
    """The suffix that stands for a file's format."""
    suffix = path.suffix.lower()
    return ".hea" if suffix == ".dat" and has_header(path) else suffix


def open_binary(
    path: Path, columns: Columns | None, channels: int | None, targets: Sequence[str], *, streamed: bool
) -> Contents | None:
    """Open `path` with its format's reader. None means that it is for the text readers, and within the limits."""
    suffix, size = format_of(path), path.stat().st_size
    if not path.is_file():
        raise RecordingError(f"{path} is not a regular file. Give one recording's file.")
    if suffix in FOREIGN_SUFFIXES:
        raise RecordingError(f"{path}: {suffix} files cannot be read. Export it as .csv, .npy, .mat or .edf.")
    if not size:
        raise RecordingError(f"{path} is empty. Record it again, or remove it.")
    if not streamed or (suffix in _READERS and suffix != ".npy"):
        check_size(size, str(path))
    if suffix not in _READERS or (suffix == ".mat" and _is_ascii_mat(path)):
        refuse_raw_binary(path)
        return None
    module, function = _READERS[suffix]
    contents: Contents = getattr(import_module(f"{__package__}.{module}"), function)(path, columns, channels, targets)
    return contents


def refuse_raw_binary(path: Path) -> None:
    head = re.sub(rb"\0{64,}", b"", _head(path))  # A write that was lost leaves zeros in text.
    if len(head) - len(head.translate(None, _CONTROLS)) <= len(head) / 50 + 1:
        return
    for encoding in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        text = head.decode(encoding, "replace")
        if len(re.findall(r"[\t\n\r -~]", text)) > len(text) / 2 and re.search(r"^\ufeff|[\r\n]", text):
            return
    raise RecordingError(
        f"{path} is not text, and raw binary is not read: nothing in it gives the channels or the type of number. "
        "For WFDB, put its .hea beside it. Otherwise convert it, as with "
        "np.save('take.npy', np.fromfile(path, '<i2').reshape(-1, 8)) for 8 channels of int16."
    )


def _is_ascii_mat(path: Path) -> bool:
    """As save -ascii writes it."""
    return bool(re.fullmatch(rb"[-+.\deE\sNaInf]+", _head(path)))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)
