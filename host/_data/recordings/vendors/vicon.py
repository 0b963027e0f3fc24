"""Vicon Nexus: tables one below another, each under a title and a rate. EMG is among the Devices."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.column_names import VOLTS, named_role
from myoloop.host._data.recordings.export import Export, lines_from, only_emg
from myoloop.host._data.recordings.layout import named_layout
from myoloop.host._data.recordings.lines import (
    Line,
    Warn,
    filled_right,
    header_cells,
    ignore,
    is_number,
    read_lines,
    separator_in,
)

_PADDING = ' \t,;|"'
_HEADER = re.compile(r"\W*Frame\W+Sub Frame")
_TITLE = re.compile(r"[A-Z][A-Za-z ]+")


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    if not any(_HEADER.match(text) for _, text in head):
        return None
    lines = read_lines(path)
    if not any(text.strip(_PADDING) == "Devices" for _, text in lines):
        if any(text.strip(_PADDING) in ("Trajectories", "Model Outputs") for _, text in head):
            raise RecordingError(f"{path} has no table of Devices, where Vicon puts EMG. Export the devices too.")
        return None
    top = list(islice(lines, 5))
    at = next((i for i, (_, text) in enumerate(top[:-1]) if _HEADER.match(text)), 0)
    if not at or not is_number(rate := top[0][1].strip(_PADDING)) or "," in rate or rate.count(".") > 1:
        raise RecordingError(f"{path}: the table of Devices lacks its rate or its header. Export it again.")
    separator = separator_in(top[at][1])
    channels, units = (header_cells(text, separator) for _, text in top[at : at + 2])
    first = top[at + 1][0] + 1
    if units and is_number(units[0]):
        units, first = [], first - 1
    units += [""] * len(channels)
    devices = filled_right(header_cells(top[1][1], separator) if at > 1 else [], len(channels))
    names = [
        (name if channels.count(name) == 1 else f"{device}: {name}") + (f" ({unit})" if unit else "")
        for device, name, unit in zip(devices, channels, units, strict=False)
    ]

    def rows(_: Warn) -> Iterator[Line]:
        return takewhile(lambda line: not _TITLE.fullmatch(line[1].strip(_PADDING)), lines_from(path, first))

    layout = named_layout(list(islice(rows(ignore), len(head))), separator, names, str(path))
    volts = [i for i in range(2, len(names)) if VOLTS.fullmatch(units[i] or "V") and not _is_foreign(channels[i])]
    emg = [i for i in volts if "EMG" in f"{devices[i]} {channels[i]}".upper()]
    if not emg and len({devices[i].partition(" - ")[0] for i in volts}) == 1:
        emg = volts
    return Export(layout, rows, only_emg(emg, layout), dict.fromkeys(range(len(names)), float(rate)))


def _is_foreign(name: str) -> bool:
    """A force plate's raw channels are in volts too."""
    return named_role(name) not in ("", "emg") or bool(re.fullmatch(r"[FMC][xyz]\d*", name))
