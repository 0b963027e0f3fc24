"""UCI's "EMG data for gestures" (Lobov et al. 2018): a Myo's volts, written each millisecond. Class 0 is unmarked."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from myoloop.host._data.recordings.export import Export, plain_export
from myoloop.host._data.recordings.lines import Line, Warn, lenient_number, split_cells

_NAMES = ("time", *(f"channel{i}" for i in range(1, 9)), "class")
_LARGEST_VOLTS = 0.01


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    if not any(tuple(re.findall(r"\w+", text)) == _NAMES for _, text in head[:8]):
        return None
    export = plain_export(path, head)
    layout = export.layout
    rows = [split_cells(text, layout.separator) for number, text in head[:64] if number >= layout.first_row]
    if not all(row[0].isdigit() and not any(abs(lenient_number(v)) > _LARGEST_VOLTS for v in row[1:9]) for row in rows):
        return None

    def marked(warn: Warn) -> Iterator[Line]:
        for number, text in export.rows(warn):
            yield number, re.sub(r'(?<=[\s,;|"])0(?=[\s,;|"]*$)', "NA", text)

    named = replace(layout, names=("time (ms)", *layout.names[1:]))
    return replace(export, layout=named, rows=marked, usual_rates=(1000,))
