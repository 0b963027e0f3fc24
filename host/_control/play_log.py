"""The events by which a log tells the play of a task, whoever played it."""

from collections.abc import Mapping
from dataclasses import asdict, fields, is_dataclass
from typing import Any

from myoloop.host._data import LogWriter
from myoloop.host.tasks import Task


class PlayLog:
    """Make it before the task's first step. Call `stepped` after each, and `ended` when the play stops."""

    def __init__(self, log: LogWriter, name: str, task: Task[Any, Any], step_s: float) -> None:
        self._log, self._task = log, task
        log.event("task", {"name": name, "step_s": step_s, "state": task.state()})

    def stepped(self) -> None:
        self._log.event("state", self._task.state())

    def ended(self, figures: Mapping[str, object]) -> None:
        """`figures` sum the outcome up. Its trials get an event each, since together they have no limit of size."""
        outcome = self._task.outcome()
        for field in fields(outcome) if is_dataclass(outcome) else ():
            value = getattr(outcome, field.name)
            for trial in value if isinstance(value, tuple) else ():
                if is_dataclass(trial) and not isinstance(trial, type):
                    self._log.event("trial", asdict(trial))
        self._log.event("outcome", figures)
