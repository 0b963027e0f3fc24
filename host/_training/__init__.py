"""From recordings to a model."""

from typing import TYPE_CHECKING

from myoloop._lazy import lazy_names

__all__ = ["train"]

# Lazy, so that the command line's help can list the presets at once.
if TYPE_CHECKING:
    from myoloop.host._training.calibration import train
else:
    __getattr__ = lazy_names(__name__, {"train": "calibration"})
