"""A Myo's samples saved eight to a line: 8 x 8 signed bytes, oldest first, and then the class."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.export import Export, only_emg, plain_export
from myoloop.host._data.recordings.layout import named_layout
from myoloop.host._data.recordings.lines import Line, Warn, ignore, lenient_number, separator_in, split_cells

_CHANNELS, _VALUES = 8, 64


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    rows = [split_cells(text.rstrip(" \t,;"), separator_in(text)) for _, text in head[len(head) // 2 : -1][:32]]
    if len(rows) < 4 or any(len(row) != _VALUES + 1 for row in rows) or len({row[-1] for row in rows}) > 2:
        return None
    if not all(value.is_integer() and -128 <= value < 128 for row in rows for value in map(lenient_number, row)):
        return None
    export = plain_export(path, head)
    if not all(not name or name.isdigit() for name in export.layout.names):
        return None

    def unfolded(warn: Warn) -> Iterator[Line]:
        warn(
            f"{path}: each line is read as 8 samples of a Myo's 8 channels, and a class. "
            "If it is one sample of 64 channels, pass --columns 1-64,label=65."
        )
        for number, text in export.rows(warn):
            *values, label = split_cells(text.rstrip(" \t,;"), export.layout.separator)
            if len(values) != _VALUES:
                raise RecordingError(
                    f"{path}, line {number}: {len(values) + 1} values, but the other lines have 65. "
                    "Mend or remove the line."
                )
            for start in range(0, _VALUES, _CHANNELS):
                yield number, "\t".join([*values[start : start + _CHANNELS], label])

    names = [""] * _CHANNELS + ["class"]
    layout = named_layout(list(islice(unfolded(ignore), _VALUES)), "\t", names, str(path))
    return Export(layout, unfolded, only_emg(range(_CHANNELS), layout), title_rates=export.title_rates)
