"""From recordings to a model."""

from myoloop.host._training.calibration import train

__all__ = ["train"]
