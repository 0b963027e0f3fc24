"""PLUX's OpenSignals, for biosignalsplux and BITalino: a line of JSON describes each device's columns and sensors."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from myoloop.host._data.recordings.export import Export, only_emg, rows_of
from myoloop.host._data.recordings.layout import find_layout, named_layout
from myoloop.host._data.recordings.lines import Line, legible, without_comments


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    if not any("OpenSignals Text File Format" in text for _, text in head[:8]):
        return None
    layout = find_layout(head, str(path))
    try:
        names, sensors, rates = zip(*_columns(next(text for _, text in head if "{" in text)), strict=True)
    except (StopIteration, ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
        # With no description, the user has to say which columns are EMG.
        layout = replace(layout, names=("",) * len(layout.names))
        return Export(layout, rows_of(path, layout), only_emg((), layout))
    rows = without_comments([line for line in head if line[0] >= layout.first_row])
    layout = named_layout(rows, "\t" if "\t" in rows[0][1] else layout.separator, names, str(path))
    emg = [i for i, sensor in enumerate(sensors) if "EMG" in sensor]
    # RAW is what a channel is called until its sensor is chosen.
    emg = emg or [i for i, sensor in enumerate(sensors) if re.match("RAW|CUSTOM", sensor)]
    return Export(layout, rows_of(path, layout), only_emg(emg, layout), dict(enumerate(rates)))


def _columns(line: str) -> list[tuple[str, str, float]]:
    """Each column's name, sensor and rate. Devices stand side by side, each with its sensors' columns last."""
    text = legible(line[line.index("{") :])
    devices: dict[str, Any] = json.JSONDecoder().raw_decode(text.replace('""', '"') if text[:3] == '{""' else text)[0]
    found = []
    for address, device in sorted(devices.items(), key=lambda item: item[1].get("position", 0)):
        columns, sensors = device["column"], device["sensor"]
        lead = len(columns) - len(sensors)
        labels = device.get("label", ())
        names = columns[:lead] + labels if len(labels) == len(sensors) else columns
        prefix = f"{address} " * (len(devices) > 1)
        for name, sensor in zip(names, [""] * lead + sensors, strict=True):
            found.append((f"{prefix}{name}", sensor.upper(), float(device["sampling rate"])))
    return found
