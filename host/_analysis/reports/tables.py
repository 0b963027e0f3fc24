"""Tidy CSV that R, pandas and spreadsheets all read, and in which no name becomes a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from myoloop._files import StrPath, write_atomically

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # Some spreadsheets take the full-width signs too.


def _cell(value: object) -> object:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    text = str(value).replace("\0", "\\x00")
    return f"'{text}" if text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS) else text


def write_table(path: StrPath, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write UTF-8 CSV in one step. None and numbers that are not finite are empty.

    Text that a spreadsheet would compute, such as `=1+1`, gets an apostrophe before it. Numbers never do.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in rows)
    write_atomically(path, text.getvalue().encode(errors="backslashreplace"))
