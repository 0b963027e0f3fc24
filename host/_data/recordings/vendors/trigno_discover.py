"""Delsys Trigno Discover: rows of sensors, modes, channels and rates, then columns that each have their own rate."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.export import Export, lines_from, only_emg
from myoloop.host._data.recordings.layout import named_layout
from myoloop.host._data.recordings.lines import (
    Line,
    Warn,
    filled_right,
    header_cells,
    ignore,
    is_number,
    lenient_number,
    separator_in,
    split_cells,
)

_TIME = re.compile(r"Time Series|^X ?\[s\]")


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    title = next((text for _, text in head[:8] if re.search(r"Application:.*Trigno Discover", text)), None)
    if title is None:
        return None
    separator = separator_in(title)
    top = [header_cells(text, separator) for _, text in head[:24]]
    first = next((i for i, row in enumerate(top) if is_number(next(filter(None, row), ""))), 0)
    modes = next((i for i in range(1, first - 1) if "sensor mode" in "".join(top[i]).lower()), None)
    if modes is None:
        raise RecordingError(f"{path} lacks Trigno Discover's rows of sensors, channels or samples. Export it again.")
    channels = top[modes + 1]
    sensors = filled_right(top[modes - 1], len(channels))
    names = [f"{sensor}: {channel}" for sensor, channel in zip(sensors, channels, strict=False)]
    rates = {
        i: lenient_number(match[1])
        for row in top[modes + 2 : first]
        for i, cell in enumerate(row)
        if (match := re.fullmatch(r"([\d.,]+) ?Hz", cell))
    }

    def rows(_: Warn) -> Iterator[Line]:
        """Markers are listed to the right of the samples, after an empty column."""
        for number, text in lines_from(path, head[first][0]):
            cells = split_cells(text, separator) + [""] * (len(names) + 1)
            kept = cells[: len(names)] if not cells[len(names)] else cells
            yield number, "\t".join(kept) or "NA"

    layout = named_layout(list(islice(rows(ignore), len(head))), "\t", names, str(path))
    times = [i for i, channel in enumerate(channels) if _TIME.search(channel)]
    emg = [i for i, channel in enumerate(channels) if channel.startswith("EMG") and i not in times]
    return Export(layout, rows, only_emg(emg, layout) | dict.fromkeys(times, "time"), rates, uneven=True)
