"""Recordings as users have them, read into labelled takes."""

from myoloop.host._recordings.takes import Recordings, Take

__all__ = ["Recordings", "Take"]
