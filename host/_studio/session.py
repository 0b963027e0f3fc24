"""The person, the source and the model, and the one thread that reads the source."""

import time
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event, Lock, Thread, current_thread
from typing import Self

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._control import POLL_S, Loop
from myoloop.host._data import LogWriter, Recordings, read_recordings
from myoloop.host._studio.activity import Activity
from myoloop.host._studio.buffered_source import Tap
from myoloop.host._studio.feed import Feed
from myoloop.host._studio.people import People, Person
from myoloop.host._studio.status import describe_model, describe_source, misfit
from myoloop.host._studio.traces import quality, traces
from myoloop.host.hardware import Arm, Block, Source

_STATUS_S, _TRACES_S = 0.25, 0.05
_NOTICES = 4


@dataclass(frozen=True)
class _Play:
    activity: Activity
    log: LogWriter
    path: Path


class Session:
    """Any thread may call. A change waits until the decoding thread is between two blocks, and is made there.

    `speed` is how many times faster than real time a simulated arm runs.
    """

    def __init__(self, folder: Path, speed: float = 1.0) -> None:
        self.folder, self.people, self.feed, self.speed = folder, People(folder), Feed(), speed
        self.person: Person | None = None
        self.source: Tap | None = None
        self.model: Model | None = None
        self.adapting = self._autopilot = self._closed = self._made_up = False
        self._kind, self._revision, self._updates = "", 0, 0
        self._advice: tuple[str, ...] = ()
        self._loop: Loop | None = None
        self._play: _Play | None = None
        self._result: dict[str, object] | None = None
        self._job: Callable[[Tap], None] | None = None
        self._decided: Decision | None = None  # and not yet given to the activity
        self._decided_ms = self._status_s = self._traces_s = 0.0
        self._listeners: list[Callable[[Decision, Model], object]] = []
        self._notices: deque[dict[str, object]] = deque(maxlen=_NOTICES)
        self._changes: deque[tuple[Callable[[], object], Future[None]]] = deque()
        self._asked, self._lock, self._closing = Event(), Lock(), ExitStack()
        self._publish_status()
        self._thread = Thread(target=self._serve, name="myoloop studio", daemon=True)
        self._thread.start()

    @property
    def arm(self) -> Arm | None:
        """The simulated arm, if that is the source. Only the session makes it perform."""
        return self.source.simulated.arm if self.source and self.source.simulated else None

    @property
    def activity(self) -> Activity | None:
        return play.activity if (play := self._play) else None

    @property
    def interrupted(self) -> bool:
        """Whether a change is waiting for the source's reader to end."""
        return bool(self._changes)

    @property
    def keeps_learning(self) -> bool:
        """What is learned from a simulated arm must never replace the model of a person's own."""
        return self.need_person().simulated or not self.need_source().simulated

    @property
    def revision(self) -> int:
        """It changes with each new model, but not as one adapts."""
        return self._revision

    def need_person(self) -> Person:
        if (person := self.person) is None:
            raise MyoloopError("Choose a person first, on the Signal page.")
        return person

    def need_source(self) -> Tap:
        if (source := self.source) is None:
            raise MyoloopError("Connect a source first, on the Signal page.")
        return source

    def need_model(self) -> Model:
        """The model, which is being decoded with."""
        person, _ = self.need_person(), self.need_source()
        if (model := self.model) is None:
            raise MyoloopError(f"{person.name} has no model yet. Record one on the Calibrate page.")
        if cause := misfit(model, self.source):
            raise MyoloopError(cause)
        return model

    def recordings(self) -> Recordings:
        """The takes of the person's newest calibration."""
        return read_recordings(self.need_person().calibration)

    def use_person(self, person: Person) -> None:
        def change() -> None:
            self._end_play()
            self.person, self._result, self.adapting = person, None, False
            self._replace_model(None)
            if person.model_file.exists():
                try:
                    self._replace_model(Model.load(person.model_file))
                except MyoloopError as error:
                    self.notify(f"{error} Train it again on the Calibrate page.")

        self._change(change)

    def use_source(self, source: Source | None, kind: str = "") -> None:
        """The session closes it. `kind` is synthetic, replay or sensor."""
        self._change(lambda: self._replace_source(source, kind))

    def use_model(self, model: Model, *, save: bool = True, person: Person | None = None) -> None:
        """Decode with `model`, and `save` it as the person's. An activity goes on, unless the movements differ.

        If it is for a `person` who is no longer here, it is only saved.
        """
        owner = person or self.need_person()

        def change() -> None:
            if save:
                owner.save_model(model)
            if owner != self.person:
                return
            if self._play and self.model and self.model.classes == model.classes:
                self._play.log.model(model, 0)
            else:
                self._end_play()
            self._replace_model(model)

        self._change(change)

    def adapt(self, on: bool) -> None:
        if on != self.adapting:
            self._change(lambda: setattr(self, "adapting", on))

    def autopilot(self, on: bool) -> None:
        """Whether a simulated arm does what the activity intends, instead of what the keys say."""
        self._autopilot = on
        self.steer(None)
        self._publish_status()

    def steer(self, movement: str | None) -> None:
        if (source := self.source) and not self._job:
            source.perform(movement)

    def start(self, activity: Activity) -> None:
        """End any activity that is under way, and begin this one with a log of its own."""

        def change() -> None:
            self._end_play()
            model, path = self.need_model(), self.need_person().new_file(activity.name, ".myolog")
            about = {"source": self.need_source().name, "strategy": self._strategy, "engine": "numba"}
            with ExitStack() as on_failure:
                log = on_failure.enter_context(LogWriter(path, model, about | {"task": activity.name}))
                activity.begin(log)
                on_failure.pop_all()
            self._play, self._result = _Play(activity, log, path), None

        self._change(change)

    def stop(self) -> None:
        """End the activity or the job."""
        self._change(self._end_play)

    def occupy(self, job: Callable[[Tap], None]) -> None:
        """Lend the source to `job` instead of decoding. At any other change its reads raise EOFError."""

        def change() -> None:
            self.need_source()
            self._end_play()
            self._job, self._advice = job, ()
            self.feed.publish("frame", None)

        self._change(change)

    def watch(self, listener: Callable[[Decision, Model], object]) -> None:
        self._listeners.append(listener)

    def notify(self, text: str) -> None:
        with self._lock:
            self._notices.append({"text": text, "time_ms": time.time() * 1000})
            self.feed.publish("notices", list(self._notices))

    def on_close(self, callback: Callable[[], object]) -> None:
        self._closing.callback(callback)

    def close(self) -> None:
        def change() -> None:
            self._closed = True
            self._replace_source(None)

        with suppress(MyoloopError):
            self._change(change)
        self._thread.join()
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _change(self, change: Callable[[], object]) -> None:
        """Called on the decoding thread itself, it cannot wait, and the change follows the present block."""
        done: Future[None] = Future()
        with self._lock:
            if self._closed:
                raise MyoloopError("The studio is closing.")
            self._changes.append((change, done))
        self._asked.set()
        if current_thread() is self._thread:
            done.add_done_callback(lambda _: self.notify(str(error)) if (error := done.exception()) else None)
        else:
            done.result()

    def _serve(self) -> None:
        while not self._closed:
            self._make_changes()
            try:
                self._read()
            except Exception as error:
                self._give_up(error)
        with self._lock:
            for _, done in self._changes:
                done.cancel()

    def _make_changes(self) -> None:
        self._asked.clear()
        while self._changes and not self._closed:
            change, done = self._changes.popleft()
            try:
                change()
                self._publish_status()
            except Exception as error:
                done.set_exception(error)
            else:
                done.set_result(None)

    def _read(self) -> None:
        """Read the source until a change is asked for."""
        if (source := self.source) is None:
            self._asked.wait(_STATUS_S)
        elif self._job:
            try:
                self._job(source)
            finally:
                self._job = None
        elif self.person and self.model and not misfit(self.model, source):
            self._decode(source, self.model, self.person)
        else:
            with suppress(EOFError):
                while True:
                    source.read(POLL_S)
                    for notice in source.notices():
                        self.notify(notice)
        if source and source.ended:
            self.notify(f"{source.name} has ended. Connect a source on the Signal page.")
            self._replace_source(None)
        self._publish_status()

    def _decode(self, source: Tap, model: Model, person: Person) -> None:
        log = self._play.log if self._play else None
        save_to = person.model_file if self.adapting and self.keeps_learning else None
        apart = source.live or self.speed == 1  # Nobody who plays in real time can wait for a network to train.
        self._loop = Loop(
            source, model, (), self._context, self._strategy, log, save_to, notify=self._tell, background=apart
        )
        try:
            self._loop.run()
        finally:
            self._loop = self._decided = None
            if self._play:
                self._play.log.event("reset")

    def _tell(self, text: str) -> None:
        """The loop's news, but for its advice, which the status keeps in view."""
        if not (self._loop and current_thread() is self._thread and text == " ".join(self._loop.adapter.advice)):
            self.notify(text)

    def _give_up(self, error: Exception) -> None:
        """Drop the least that may be the cause: the activity, else adaptation, else the source."""
        if not isinstance(error, MyoloopError):
            traceback.print_exception(error)
        cause = str(error) if isinstance(error, MyoloopError) else f"Something went wrong: {error!r}."
        if self._play:
            self.notify(f"{cause} The activity has stopped, and its log is kept.")
            with suppress(Exception):
                self._end_play()
        elif self.adapting:
            self.notify(f"{cause} Adaptation is now off.")
            self.adapting = False
        else:
            self.notify(f"{cause} Connect the source again on the Signal page.")
            with suppress(Exception):
                self._replace_source(None)

    @property
    def _strategy(self) -> str:
        return "auto" if self.adapting else "none"

    def _context(self, decision: Decision) -> frozenset[str] | None:
        self._settle()
        self._decided, self._decided_ms = decision, time.time() * 1000
        return self._play.activity.allowed if self._play else None

    def _settle(self) -> None:
        """Act on the last decision, now that the loop has logged it and learned from it."""
        decision, self._decided = self._decided, None
        if decision is None or self._loop is None:
            return
        if (model := self._loop.adapter.model) is not self.model:
            self.model, self._updates = model, self._updates + 1
        drawn = None
        if activity := self.activity:
            activity.step(decision)
            drawn = {"name": activity.name, "state": activity.state()}
            if activity.finished:
                self._end_play()
                self._publish_status()
            elif self._autopilot:
                self.steer(activity.intent())
        for listener in self._listeners:
            listener(decision, model)
        shown = {name: getattr(decision, name) for name in ("label", "confidence", "speed", "fault")}
        frame = {"scores": decision.scores.tolist(), "time_ms": self._decided_ms, "activity": drawn}
        self.feed.publish("frame", shown | frame)

    def _before_read(self) -> None:
        self._settle()
        if time.monotonic() - self._status_s > _STATUS_S:
            self._status_s = time.monotonic()
            if self.source:
                self.feed.publish("quality", partial(quality, self.source))
            if self._loop:
                self._advice = self._loop.adapter.advice
            self._publish_status()
        if self.interrupted:
            raise EOFError

    def _after_read(self, block: Block) -> None:
        if activity := self.activity:
            activity.hear(block.samples)
        if self.source and block.arrived_s - self._traces_s >= _TRACES_S:
            self._traces_s = block.arrived_s
            self.feed.publish("traces", partial(traces, self.source))

    def _end_play(self) -> None:
        play, self._play = self._play, None
        if play is None:
            return
        if self._loop:
            self._loop.log = None
        self.steer(None)
        with play.log:
            self._result = {"name": play.activity.name, "measures": play.activity.end(), "log": str(play.path)}
        if play.log.failure:
            self.notify(play.log.failure)

    def _replace_model(self, model: Model | None) -> None:
        self.model, self._revision, self._updates, self._advice = model, self._revision + 1, 0, ()
        self._made_up = self.person is not None and self.person.simulated
        self.feed.publish("frame", None)

    def _replace_source(self, source: Source | None, kind: str = "") -> None:
        old, self._kind, self._job, self._advice = self.source, kind, None, ()
        self.source = Tap(source, lambda: self.speed, self._before_read, self._after_read) if source else None
        for topic in ("frame", "traces", "quality"):
            self.feed.publish(topic, None)
        try:
            self._end_play()
        finally:
            if old:
                old.close()

    def _publish_status(self) -> None:
        with self._lock:
            person, source, model, activity = self.person, self.source, self.model, self.activity
            status = {
                "person": person and {"number": person.number, "name": person.name, "simulated": self._made_up},
                "source": source and describe_source(source, self._kind),
                "model": model and describe_model(model),
                "misfit": misfit(model, source),
                "revision": self._revision,
                "updates": self._updates,
                "adapting": self.adapting,
                "autopilot": self._autopilot,
                "advice": self._advice,
                "activity": activity and activity.name,
                "result": self._result,
            }
            if status != self.feed.newest("status"):
                self.feed.publish("status", status)
