"""The text layouts of particular programs and devices, a file each. Each is known by its content.

A module's `recognise(path, head)` is given the file's first lines, and returns an `Export`, or None for other files.
"""

from collections.abc import Sequence
from pathlib import Path

from myoloop.host._data.recordings.export import Export, plain_export
from myoloop.host._data.recordings.lines import Line
from myoloop.host._data.recordings.vendors import (
    arduino,
    brainflow,
    emgworks,
    myo_rows,
    openbci,
    opensignals,
    shimmer,
    trigno_discover,
    uci_gestures,
    vicon,
)

# Those that name themselves come before those known only by their values.
_VENDORS = (opensignals, openbci, trigno_discover, emgworks, vicon, shimmer, uci_gestures, arduino, brainflow)


def find_export(path: Path, head: Sequence[Line], *, columns_chosen: bool) -> Export:
    """Columns that the user has chosen are counted as the file has them, so its lines are then not unfolded."""
    found = (vendor.recognise(path, head) for vendor in (_VENDORS if columns_chosen else (*_VENDORS, myo_rows)))
    return next(filter(None, found), None) or plain_export(path, head)
