"""Decisions as lines of text."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of
from myoloop.host.hardware._outputs.protocol import HeldJoints, Notify, Output, decision_json, rest_json

MAX_WAITING_LINES = 1000
_JOINT_WIDTH = 8


class Relay:
    """Writes lines from a thread, so that a full pipe, a paused terminal or a slow disk holds up no decision.

    Lines are dropped while too many wait. A write's error is raised by the next call, or by `close`.
    """

    def __init__(self, write: Callable[[str], None], name: str, notify: Notify | None = None) -> None:
        self._write, self._name, self._notify = write, name, notify
        self._lines: SimpleQueue[str | None] = SimpleQueue()
        self._error: Exception | None = None
        self._dropping = False
        self._thread = Thread(target=self._drain, daemon=True)
        self._thread.start()

    def __call__(self, line: str) -> None:
        self._raise_error()
        waiting = self._lines.qsize()
        if waiting >= MAX_WAITING_LINES and not self._dropping and self._notify:
            self._notify(f"{self._name} is not keeping up, so lines are dropped. Control goes on.")
        self._dropping = waiting >= (1 if self._dropping else MAX_WAITING_LINES)
        if not self._dropping:
            self._lines.put(line)

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join()
        self._raise_error()

    def _raise_error(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error

    def _drain(self) -> None:
        try:
            while (line := self._lines.get()) is not None:
                self._write(line)
        except (OSError, MyoloopError) as error:
            self._error = error


class JsonMessages(Output):
    """A line of JSON for each decision and each rest, given to `write`.

    A stream says by its end that the run has stopped. Datagrams have no end, so they say so with a `last_rest`.
    """

    def __init__(
        self,
        model: Model,
        write: Callable[[str], None],
        close: Callable[[], None] | None = None,
        *,
        last_rest: bool = False,
    ) -> None:
        self._model, self._write, self._close, self._last_rest, self._end = model, write, close, last_rest, 0
        self._joints = HeldJoints(model)

    def send(self, decision: Decision) -> None:
        self._write(decision_json(decision, self._joints.of(decision)))
        self._end = decision.end

    def rest(self, reason: str) -> None:
        if reason != "stopped" or self._last_rest:
            self._write(rest_json(self._model, self._end, reason, self._joints.still))

    def close(self) -> None:
        if self._close:
            self._close()


class DecisionTable(Output):
    """A row for each decision, under a header that comes with the first. Positions have no label or speed."""

    def __init__(self, model: Model, write: Notify) -> None:
        self._rate, self._write, self._begun = model.rate, write, False
        self._width = max(len(name) for name in (*model.classes, model.rest, "label"))
        if model.joints:  # Room for two movements at once.
            self._width = max(self._width, sum(sorted(map(len, model.classes))[-2:]) + 1)
        self._labelled, self._joints = not blueprint_of(model).positions, HeldJoints(model)
        self._titles = [name.rjust(_JOINT_WIDTH) for name in model.joints]

    def send(self, decision: Decision) -> None:
        if not self._begun:
            self._row(f"{'seconds':>9}", f"{'label':<{self._width}}  confidence  speed", self._titles)
            self._begun = True
        note = decision.fault or ("rejected" if decision.rejected else "")
        movement = f"{decision.label:<{self._width}}  {decision.confidence:10.2f}  {decision.speed:5.2f}"
        form, values = ".2f" if self._labelled else ".4g", self._joints.of(decision)
        joints = [f"{value:{len(title)}{form}}" for title, value in zip(self._titles, values, strict=True)]
        self._row(f"{decision.end / self._rate:9.3f}", movement, [*joints, note])

    def _row(self, time: str, movement: str, others: list[str]) -> None:
        self._write("  ".join([time, *([movement] if self._labelled else []), *others]).rstrip())

    def rest(self, reason: str) -> None:
        """A person reads the notice instead."""


def json_file(path: str, model: Model, notify: Notify, live: bool) -> JsonMessages:
    """A file that is not live may be waited for, and then no line is dropped."""

    def failure(error: OSError) -> MyoloopError:
        return MyoloopError(f"Cannot write {path}: {error.strerror or error}.")

    try:
        if Path(path).is_file() and Path(path).stat().st_size:
            raise MyoloopError(f"{path} exists, so it is not overwritten. Choose another name.")
        file = Path(path).open("a", buffering=1, encoding="utf-8")  # noqa: SIM115
    except OSError as error:
        raise failure(error) from error

    def write(line: str) -> None:
        try:
            file.write(line + "\n")
        except OSError as error:
            raise failure(error) from error

    relay = Relay(write, path, notify) if live else None

    def close() -> None:
        try:
            if relay:
                relay.close()
        finally:
            with suppress(OSError):  # Each line was flushed, so a write has reported this already.
                file.close()

    return JsonMessages(model, relay or write, close)
