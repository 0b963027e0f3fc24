"""One person's time with one source: a controller that outlasts their activities, and the activity under way."""

import time
from collections.abc import Callable
from pathlib import Path

from myoloop._decision import Decision
from myoloop._model import Model
from myoloop.host._control import Controller, LiveRun
from myoloop.host._data import Allowed
from myoloop.host._studio.activity import Activity
from myoloop.host._studio.buffered_source import BufferedSource
from myoloop.host.hardware import Notify, Output

Json = dict[str, object]


class Wearing:
    """Only the decoding thread may call. `on_result` gets the name, measures and log of each activity that ends."""

    def __init__(
        self,
        model: Model,
        source: BufferedSource,
        output: Output,
        notify: Notify,
        on_result: Callable[[Json], object],
        *,
        background: bool,
    ) -> None:
        self.control = Controller(model, "none", background=background)
        self.activity: Activity | None = None
        self._source, self._notify, self._on_result = source, notify, on_result
        self._output, self._decided_ms = output, 0.0

    def begin_activity(self, activity: Activity, path: Path, strategy: str) -> None:
        log = self.control._start_log(path, {"source": self._source.name, "strategy": strategy, "task": activity.name})
        try:
            activity.begin(log)
        except BaseException:
            self.control._end_log()
            raise
        self.activity, self._path = activity, path

    def end_activity(self) -> None:
        activity, self.activity = self.activity, None
        if activity is None:
            return
        self._source.perform(None)
        try:
            result: Json = {"name": activity.name, "measures": activity.end(), "log": str(self._path)}
        finally:
            if failure := self.control._end_log():
                self._notify(failure)
        self._on_result(result)

    def decode(self, strategy: str, save_to: Path | None, on_frame: Callable[[Decision, Json], object]) -> None:
        """Until a read of the source raises EOFError. `on_frame` gets each decision, and what the pages draw of it."""
        control = self.control
        control.strategy = strategy

        def then(decision: Decision) -> None:
            on_frame(decision, self._step(decision))

        try:
            LiveRun(self._source, control, [self._output], self._context, save_to, notify=self._notify, then=then).run()
        finally:  # Samples may be skipped before decoding goes on.
            control.reset()

    def retune(self, model: Model) -> None:
        """Swap in the same model with other settings. A hand that adapting holds still stays so."""
        held = self.control._decoder._lost
        self.control.swap(model)
        self.control._decoder._lost = held

    def close(self) -> None:
        with self.control:
            self.end_activity()

    def _context(self, _: Decision) -> Allowed:
        self._decided_ms = time.time() * 1000
        return self.activity.allowed if self.activity else None

    def _step(self, decision: Decision) -> Json:
        drawn = None
        if activity := self.activity:
            activity.step(decision)
            drawn = {"name": activity.name, "state": activity.state()}
            if activity.finished:
                self.end_activity()
        shown = {name: getattr(decision, name) for name in ("label", "confidence", "speed", "fault")}
        shown["joints"] = decision.joints.tolist()
        return shown | {"scores": decision.scores.tolist(), "time_ms": self._decided_ms, "activity": drawn}
