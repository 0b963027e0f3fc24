"""Delsys EMGworks and its File Utility: an X[s] column before each channel, and perhaps a title for each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from myoloop.host._data.recordings.export import Export, plain_export, stated_rate
from myoloop.host._data.recordings.lines import Line

_TIME = re.compile(r'\s*"?X ?\[s\]', re.IGNORECASE)


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    if not any(_TIME.match(text) for _, text in head):
        return None
    export = plain_export(path, head)
    names = export.layout.names
    # A name is the sensor's, which the user chooses, then the channel's: "Biceps: EMG 1", "Biceps: ACC X 1".
    roles = {i: "emg" if "EMG" in name.rpartition(": ")[2] else "other" for i, name in enumerate(names) if ": " in name}
    stated = {
        label[1]: rate
        for title in export.layout.titles
        if (label := re.search(r"Label: (.*?)\s+Sampling frequency", title)) and (rate := stated_rate(title))
    }
    bare = (name if name in stated else re.sub(r" ?\[[^][]*\]$", "", name) for name in names)
    return replace(
        export,
        roles=roles if "emg" in roles.values() else {},
        rates={**export.rates, **{i: stated[name] for i, name in enumerate(bare) if name in stated}},
        title_rates=[rate for label, rate in stated.items() if "EMG" in label] or export.title_rates,
        uneven=True,
    )
