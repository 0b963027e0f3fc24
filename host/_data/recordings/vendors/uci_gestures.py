"""UCI's "EMG data for gestures" (Lobov et al. 2018): a Myo's volts, written each millisecond. Class 0 is unmarked."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from myoloop.host._data.recordings.export import Export, plain_export
from myoloop.host._data.recordings.lines import Line, Warn, lenient_number, split_cells

_NAMES = ("time", *(f"channel{i}" for i in range(1, 9)), "class")
_CLASS = _NAMES.index("class")
_LARGEST_VOLTS = 0.01


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    if not any(tuple(re.findall(r"\w+", text.lower()))[: len(_NAMES)] == _NAMES for _, text in head[:8]):
        return None
    export = plain_export(path, head)
    layout = export.layout
    rows = (split_cells(text, layout.separator) for number, text in head[:64] if number >= layout.first_row)
    values = [list(map(lenient_number, row[:_CLASS])) for row in rows]
    if any(row[0] % 1 > 0 or any(_LARGEST_VOLTS < abs(value) < math.inf for value in row[1:]) for row in values if row):
        return None

    def marked(warn: Warn) -> Iterator[Line]:
        for number, text in export.rows(warn):
            cells = split_cells(text, layout.separator)
            if len(cells) > _CLASS and lenient_number(cells[_CLASS]) == 0:
                cells[_CLASS] = "NA"
            yield number, "\t".join(cells) or "NA"

    named = replace(layout, separator="\t", names=("time (ms)", *layout.names[1:]))
    return replace(export, layout=named, rows=marked, usual_rates=(1000,))
