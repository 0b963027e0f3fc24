"""The log of a run: samples, decisions, context, model changes and events. docs/log-format.md gives its bytes."""

from myoloop.host._logs.entries import Decided, Entry, Event, ModelChange, SampleBlock
from myoloop.host._logs.plays import PlayLog
from myoloop.host._logs.reader import Log, is_log, read_log
from myoloop.host._logs.writer import LogWriter

__all__ = [
    "Decided",
    "Entry",
    "Event",
    "Log",
    "LogWriter",
    "ModelChange",
    "PlayLog",
    "SampleBlock",
    "is_log",
    "read_log",
]
