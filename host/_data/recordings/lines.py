"""A text file's lines and cells, whatever its encoding and line ends."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.columns import Kind
from myoloop.host._data.recordings.limits import MAX_LINE_CHARACTERS

MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "null", "-nan(ind)"})
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHY = {0x2212: "-", 0xA0: " ", 0x202F: " ", 0xFEFF: None, 0x200B: None}
_NUMBER = re.compile(r"[-+]?((\d+([.,]\d+)*\.?|[.,]\d+)(e[-+]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
_STAMP = re.compile(
    r"(\d{1,4}([-/.]\d\d?[-/.]|[- ][A-Z][a-z]{2}[- ])\d{2,4}|\d+ days?)?[ T]?"
    r"(\d\d?:\d\d(:\d\d)?([.,:]\d+)?)?( ?[AP]M|Z| UTC| ?[-+]\d\d:?\d\d)?"
)
# A spreadsheet's error values also begin with "#", and they are cells.
_COMMENT = re.compile(r'\s*"?(%|//|#(?!N/A|DIV/0|NUM!|VALUE!|REF!|NAME\?|#{3,}[,;\t]))')
_EMPTY = ' \t,;|"\x1a'


# A line's number and its text. A plain tuple, since there are millions.
Line = tuple[int, str]
Warn = Callable[[str], None]


def ignore(warning: str) -> None:
    """Takes the warnings of a pass over a file that is read again."""


def read_lines(path: Path) -> Iterator[Line]:
    """The lines that are not empty. Bytes that are not UTF-8 are left for `legible` to settle."""
    with path.open("rb") as raw:
        encoding = _encoding(raw.read(512))
    number, rest = 0, ""
    with path.open(encoding=encoding, errors="surrogateescape") as file:
        while True:
            try:
                chunk = file.read(MAX_LINE_CHARACTERS)
            except UnicodeError as error:
                raise RecordingError(f"{path} is cut short or is not {encoding}. Export it again.") from error
            if "\0" in chunk:
                raise RecordingError(
                    f"{path} is damaged, or is not text. Give delimited text, .npy, .npz, .mat, .edf or .bdf."
                )
            text = rest + (chunk if chunk.isascii() else chunk.translate(_TYPOGRAPHY))
            lines = text.split("\n")
            if len(lines[0]) > MAX_LINE_CHARACTERS:
                raise RecordingError(
                    f"{path}, line {number + 1}: over {MAX_LINE_CHARACTERS:,} characters. "
                    "Give one line for each sample and one column for each channel."
                )
            rest = lines.pop() if chunk else ""
            yield from [line for line in enumerate(lines, number + 1) if line[1].strip(_EMPTY)]
            number += len(lines)
            if not chunk:
                return


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def legible(text: str) -> str:
    """`text`, with bytes that were not UTF-8 read as Windows-1252."""
    if re.search("[\udc80-\udcff]", text):
        text = text.encode(errors="surrogateescape").decode("cp1252", errors="replace")
    return unicodedata.normalize("NFC", text)


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def uncommented(lines: Iterable[Line]) -> Iterator[Line]:
    return (line for line in lines if line[1][0] in "-0123456789" or not is_comment(line[1]))


def without_comments(lines: Sequence[Line]) -> list[Line]:
    return list(uncommented(lines))


def separator_in(text: str) -> str:
    """The separator of a line that is known to have one. A comma comes last, as it may be a decimal mark."""
    return next((mark for mark in "\t;|" if mark in text), ",")


def header_cells(text: str, separator: str) -> list[str]:
    cells = split_cells(legible(text), separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_cells(text: str, separator: str | None) -> list[str]:
    """The cells of a line, without quotes or padding. No `separator` means runs of white space."""
    if '"' not in text:
        cells = text.split(separator)
    else:
        try:
            cells = next(
                csv.reader([text if separator else text.strip()], delimiter=separator or " ", skipinitialspace=True)
            )
        except csv.Error:
            cells = [text]
    return [cell.strip() for cell in cells]


def filled_right(cells: Sequence[str], width: int) -> list[str]:
    """A name for each column, from a row that names a group of columns above its first only."""
    names = [""]
    for i in range(width):
        names.append("".join(cells[i : i + 1]) or names[-1])
    return names[1:]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def lenient_number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def kind_of(cell: str) -> Kind:
    if is_number(cell):
        return "number"
    if cell.lower() in MISSING:
        return "empty"
    return "stamp" if cell[0].isdigit() and _STAMP.fullmatch(cell) else "text"
