"""Recording a calibration, with no terminal I/O: capturing a take, judging its signal, and saving it."""

from myoloop.host._calibration.capture import Capture, Captured, SignalLostError, Timing
from myoloop.host._calibration.folder import CalibrationFolder, checked_movements
from myoloop.host._calibration.quality import Finding, check_channels, check_take

__all__ = [
    "CalibrationFolder",
    "Capture",
    "Captured",
    "Finding",
    "SignalLostError",
    "Timing",
    "check_channels",
    "check_take",
    "checked_movements",
]
