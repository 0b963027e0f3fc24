"""BrainFlow's files, which have no header: a counter, the channels, other sensors, Unix time and a marker."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from myoloop.host._data.recordings.export import Export, only_emg, plain_export
from myoloop.host._data.recordings.lines import Line, is_number, lenient_number, separator_in, split_cells

# The EMG channels of each board, by the position of its time column, as in BrainFlow's brainflow_boards.cpp.
_CHANNELS = {
    2: 1,  # Callibri
    3: 2,  # gForce Dual
    9: 8,  # gForce Pro
    13: 4,  # Ganglion
    22: 8,  # Cyton
    23: 4,  # Ganglion with WiFi
    30: 16,  # Cyton with Daisy, and the synthetic board
    33: 32,  # FreeEEG32
}
_RATES = (125, 200, 250, 500, 512, 1000, 1600, 2000)
_AS_WRITTEN = re.compile(r"(-?\d+\.\d{6}\t)+-?\d+\.\d{6}")


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    texts = [text for _, text in head[len(head) // 2 : -1][:64]]
    if not texts or not re.search(r"[1-3]\d{9}|[eE]\+?0?9", texts[0]):
        return None
    rows = [split_cells(text.rstrip(" \t,;"), separator_in(text)) for text in texts]
    if len(rows) < 2 or len(set(map(len, rows))) > 1 or len(rows[0]) < 4 or not all(map(is_number, rows[0])):
        return None
    columns = [list(map(lenient_number, cells)) for cells in zip(*rows, strict=True)]
    # Early versions have no marker.
    time = next((i for i in (len(columns) - 2, len(columns) - 1) if all(1e9 < t < 4e9 for t in columns[i])), None)
    if time is None or not all(count.is_integer() and count >= 0 for count in columns[0]):
        return None
    channels = _CHANNELS.get(time, 0)
    # Saved again by another program, a board is still known by its unused inputs.
    unused = sum(len(set(values)) == 1 for values in columns[1 + channels : time])
    as_written = time == len(columns) - 2 and all(map(_AS_WRITTEN.fullmatch, texts))
    if not (as_written or (channels and unused >= 3)):
        return None
    export = plain_export(path, head)
    if not all(not name or name.isdigit() for name in export.layout.names):
        return None
    roles = only_emg(range(1, 1 + channels), export.layout) | {time: "time"}
    return replace(export, roles=roles, usual_rates=_RATES)
