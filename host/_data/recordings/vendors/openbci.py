"""The OpenBCI GUI. From v5 it names its columns. Before, a title counts the channels, which follow the index."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from myoloop.host._data.recordings.export import Export, only_emg, plain_export
from myoloop.host._data.recordings.lines import Line

_BOARD_CHANNELS = (4, 8, 16)
_AUXILIARY_COLUMNS = 3


def recognise(path: Path, head: Sequence[Line]) -> Export | None:
    if not any(re.search("%OpenBCI|%OBCI|EXG Channel", text, re.IGNORECASE) for _, text in head[:16]):
        return None
    export = plain_export(path, head)
    layout = export.layout
    emg = [i for i, name in enumerate(layout.names) if name.lower().startswith("exg channel")]
    if not emg and any(layout.names):
        roles = {}  # Someone has named the columns in their own way.
    elif emg:
        roles = {i: role for i, role in only_emg(emg, layout).items() if not layout.names[i].startswith("Timestamp")}
    else:
        stated = re.search(r"Number of channels\W*(\d{1,3})", "\n".join(layout.titles))
        numbers = (*layout.kinds, "stamp").index("stamp")
        channels = int(stated[1]) if stated else numbers - 1 - _AUXILIARY_COLUMNS
        known = channels < numbers and (stated or channels in _BOARD_CHANNELS)
        roles = only_emg(range(1, channels + 1) if known else (), layout)
    # Samples are stamped as they arrive, in bursts, so the title's rate stands alone.
    rates = {i: rate for rate in export.title_rates[:1] for i in range(len(layout.names))}
    return replace(export, roles=roles, rates=rates)
