"""The host's side of the loop: read recordings, train, evaluate, adapt and simulate."""

from typing import TYPE_CHECKING

from myoloop._lazy import lazy_names as _lazy_names

__all__ = [
    "Adapter",
    "Controller",
    "Device",
    "Recordings",
    "Take",
    "carry_tuning",
    "evaluate",
    "pool",
    "read_dataset",
    "read_log",
    "read_recordings",
    "simulate",
    "teach",
    "train",
    "tune",
    "upgrade",
]

if TYPE_CHECKING:
    from myoloop.host._control import Controller, Device, simulate
    from myoloop.host._data import Recordings, Take, read_dataset, read_log, read_recordings
    from myoloop.host._learning import Adapter, carry_tuning, pool, teach, train, tune, upgrade
    from myoloop.host.measures import evaluate
else:
    __getattr__ = _lazy_names(__name__)
