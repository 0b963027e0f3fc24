"""Excel workbooks. The sheet of samples is read as text would be, so that titles, headers and units mean the same."""

import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.columns import Columns
from myoloop.host._data.recordings.contents import Contents
from myoloop.host._data.recordings.libraries import library, library_errors
from myoloop.host._data.recordings.limits import check_size
from myoloop.host._data.recordings.text import open_text

_HEAD_ROWS, _FEWEST_SAMPLES, _MOST_ROWS = 256, 32, 2**20  # The last is Excel's own limit.


def open_xlsx(path: Path, columns: Columns | None, channels: int | None, targets: Sequence[str]) -> Contents:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        text = Path(folder, "sheet.tsv")
        _export(path, text)
        try:
            with warnings.catch_warnings(record=True, action="always") as doubts:
                contents = open_text(text, columns, targets, rate=None, channels=channels)
                contents = replace(contents, blocks=[contents.whole()])
        except RecordingError as error:
            problem = str(error).replace(f"{text}, line", f"{text}, row")
            raise RecordingError(problem.replace(str(text), str(path))) from None
    for doubt in doubts or ():
        warnings.warn(str(doubt.message).replace(str(text), str(path)), doubt.category, stacklevel=2)
    return contents


def _export(path: Path, text: Path) -> None:
    openpyxl, ragged = library("openpyxl", path), text.with_suffix(".rows")
    with library_errors(path), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        check_size(sum(member.file_size for member in zipfile.ZipFile(file).infolist()), f"{path}, unpacked,")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        width = written = 0
        with closing(book), ragged.open("w", encoding="utf-8") as lines:
            for count, row in enumerate(_rows(_sheet_of_samples(book, path)), 1):
                cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
                line = "\t".join(cells).rstrip("\t")
                width = max(width, line.count("\t"))
                written += lines.write(line + "\n")
                check_size(max(written, 4 * count * len(cells), count * width), f"{path}, unpacked,")
    # A row ends at its last value, so those with missing samples are filled out.
    with ragged.open(encoding="utf-8") as rows, text.open("w", encoding="utf-8") as lines:
        lines.writelines(line[:-1] + "\t" * (width - line.count("\t")) * (line != "\n") + "\n" for line in rows)


def _rows(sheet: Any) -> Iterator[tuple[object, ...]]:
    sheet.reset_dimensions()  # Many programs state them wrongly.
    return islice(sheet.iter_rows(values_only=True), _MOST_ROWS)


def _sheet_of_samples(book: Any, path: Path) -> Any:
    counts = {
        sheet: sum(any(isinstance(cell, int | float) for cell in row) for row in islice(_rows(sheet), _HEAD_ROWS))
        for sheet in book.worksheets
    }
    tables = [sheet for sheet in counts if counts[sheet] >= _FEWEST_SAMPLES] or [max(counts, key=counts.__getitem__)]
    tables = [sheet for sheet in tables if "emg" in sheet.title.lower()] or tables
    if len(tables) > 1:
        raise RecordingError(
            f"{path} has samples in the sheets {[sheet.title for sheet in tables[:20]]}. "
            "Give each a workbook of its own, or put EMG in the name of only one."
        )
    if next((row for row in _rows(tables[0]) if any(cell is not None for cell in row)), None) is None:
        raise RecordingError(f"{path} is empty. Record it again, or remove it.")
    return tables[0]
