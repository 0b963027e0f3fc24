"""Recordings as users have them, read into labelled takes."""

from myoloop.host._recordings.matching import match_to_model, read_for_model
from myoloop.host._recordings.reading import read_recordings
from myoloop.host._recordings.signals import read_signal, stream_signal
from myoloop.host._recordings.takes import Recordings, Take

__all__ = [
    "Recordings",
    "Take",
    "match_to_model",
    "read_for_model",
    "read_recordings",
    "read_signal",
    "stream_signal",
]
