"""The host's side of the loop: read recordings, train, evaluate and adapt."""

from typing import TYPE_CHECKING

from myoloop._lazy import lazy_names as _lazy_names

__all__ = ["Adapter", "Device", "Recordings", "Take", "evaluate", "read_log", "read_recordings", "train"]

if TYPE_CHECKING:
    from myoloop.host._adaptation import Adapter
    from myoloop.host._link import Device
    from myoloop.host._logs import read_log
    from myoloop.host._measures import evaluate
    from myoloop.host._recordings import Recordings, Take, read_recordings
    from myoloop.host._training import train
else:
    __getattr__ = _lazy_names(
        __name__,
        {
            "Adapter": "_adaptation",
            "Device": "_link",
            "Recordings": "_recordings",
            "Take": "_recordings",
            "evaluate": "_measures",
            "read_log": "_logs",
            "read_recordings": "_recordings",
            "train": "_training",
        },
    )
