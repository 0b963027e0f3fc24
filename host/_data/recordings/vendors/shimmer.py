"""Shimmer's Consensys, with a row of names and one of units, and its older programs, which give a name three rows."""

import re
from collections.abc import Sequence
from itertools import takewhile, zip_longest
from pathlib import Path

from myoloop.host._data.recordings.export import Export, only_emg, rows_of
from myoloop.host._data.recordings.layout import named_layout
from myoloop.host._data.recordings.lines import Line, header_cells, separator_in, without_comments

_FORMAT = re.compile(r"(?<![A-Za-z])(CAL|UNCAL|RAW)(?![A-Za-z])")
_EMG = re.compile(r"(EMG|EXG\d?)[_ ]CH\d", re.IGNORECASE)
_UNIT = re.compile(r"ms|msecs|mv|mvolts|no[_ ]units?", re.IGNORECASE)


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    lines = without_comments(head)
    top = list(takewhile(lambda line: not re.match(r'\s*"?-?\d[\d.,:/ E-]*([\t;,|"]|$)', line[1]), lines[:12]))
    marked = next((text for _, text in top if _FORMAT.search(text)), None)
    whole = "\n".join(text for _, text in top)
    if not marked or not (_EMG.search(whole) or re.search(r"Shimmer_\w+_CAL", whole)):
        return None
    separator = separator_in(marked)
    width = len(header_cells(marked, separator))
    rows = [row for _, text in top if len(row := header_cells(text, separator)) >= max(width - 1, 2)]
    units = rows.pop() if len(rows) > 1 and any(map(_UNIT.fullmatch, rows[-1])) else []
    bare = ["_".join(filter(None, parts)) for parts in zip_longest(*rows)]
    names = [f"{name} ({unit})" if unit else name for name, unit in zip(bare, units + [""] * len(bare), strict=False)]
    layout = named_layout(lines[len(top) :], separator, names, str(path))
    # A signal may be there twice, in counts and calibrated.
    calibrated = [i for i, name in enumerate(bare) if "CAL" in _FORMAT.findall(name)]
    emg = [i for i, name in enumerate(bare) if _EMG.search(name)]
    times = [i for i in calibrated if re.search("time ?stamp", bare[i], re.IGNORECASE)]
    roles = only_emg([i for i in emg if i in calibrated] or emg, layout) | dict.fromkeys(times[:1], "time")
    return Export(layout, rows_of(path, layout), roles)
