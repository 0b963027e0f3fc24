"""The session's state, and its decoding thread's work: reading the source, deciding, and publishing what happens."""

import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Lock

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._control import POLL_S
from myoloop.host._studio.activity import Activity
from myoloop.host._studio.buffered_source import BufferedSource
from myoloop.host._studio.decoding_thread import DecodingThread
from myoloop.host._studio.drive import Drive
from myoloop.host._studio.feed import Feed
from myoloop.host._studio.keeping import Keeper
from myoloop.host._studio.people import People, Wearer
from myoloop.host._studio.status import describe_model, describe_source, misfit
from myoloop.host._studio.traces import quality, traces
from myoloop.host._studio.wearing import Json, Wearing
from myoloop.host.hardware import Arm, Block, Source

_STATUS_S, _TRACES_S = 0.25, 0.05


class DecodingLoop:
    """Any thread may call what is public here. `Session` adds the changes that pages make."""

    def __init__(self, folder: Path, speed: float = 1.0) -> None:
        self.folder, self.people, self.feed, self.speed = folder, People(folder), Feed(), speed
        self.person: Wearer | None = None
        self.source: BufferedSource | None = None
        self.model: Model | None = None
        self.notify = self.feed.notify
        self.adapting = self._autopilot = self._simulated = False
        self._kind, self._revision, self._updates = "", 0, 0
        self._advice: tuple[str, ...] = ()
        self._wearing: Wearing | None = None
        self._result: Json | None = None
        self._job: Callable[[BufferedSource], None] | None = None
        self._status_s = self._traces_s = 0.0
        self._listeners: list[Callable[[Decision, Model], object]] = []
        self.drive, self._keeper, self._lock = Drive(self.feed), Keeper(self.notify), Lock()
        self._publish_status()
        self._thread = DecodingThread(self._work, self._publish_status, self.notify)
        self._thread.start()

    @property
    def arm(self) -> Arm | None:
        """The simulated arm, if that is the source. Only the session makes it perform."""
        return self.source.simulated.arm if self.source and self.source.simulated else None

    @property
    def activity(self) -> Activity | None:
        return wearing.activity if (wearing := self._wearing) else None

    @property
    def interrupted(self) -> bool:
        """Whether a change is waiting for the source's reader to end."""
        return self._thread.interrupted

    @property
    def keeps_learning(self) -> bool:
        """What is learned from a simulated arm must never replace the model of a person's own."""
        return self.need_person().simulated or not self.need_source().simulated

    @property
    def revision(self) -> int:
        """It changes with each new model, but not as one adapts."""
        return self._revision

    def need_person(self) -> Wearer:
        if (person := self.person) is None:
            raise MyoloopError("Choose a person first, on the Person page.")
        return person

    def need_source(self) -> BufferedSource:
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

    def steer(self, movement: str | None) -> None:
        if (source := self.source) and not self._job:
            source.perform(movement)

    def _work(self) -> None:
        try:
            self._read()
        except Exception as error:
            self._give_up(error)
        self._keeper.save()

    def _read(self) -> None:
        """Read the source until a change is asked for."""
        self._thread.make_light_changes()
        if (source := self.source) is None:
            self._thread.idle(_STATUS_S)
        elif self._job:
            try:
                self._job(source)
            finally:
                self._job = None
        elif self.person and self.model and not misfit(self.model, source):
            save_to = self.person.model_file if self.adapting and self.keeps_learning else None
            if save_to:
                self._keeper.before_adapting(self.person)
            self._worn().decode(self._strategy, save_to, self._show_frame)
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

    def _worn(self) -> Wearing:
        """It lasts until the person or the source changes."""
        if self._wearing is None:
            model, source = self.need_model(), self.need_source()
            real_time = source.live or self.speed == 1  # Nobody who plays then can wait for a network to train.
            self._wearing = Wearing(model, source, self.drive, self.notify, self._show_result, background=real_time)
        return self._wearing

    def _give_up(self, error: Exception) -> None:
        """Drop the least that may be the cause: the activity, else adaptation, else the source."""
        if not isinstance(error, MyoloopError):
            traceback.print_exception(error)
        cause = str(error) if isinstance(error, MyoloopError) else f"Something went wrong: {error!r}."
        self.drive.stop("decoding failed")
        if self.activity:
            self.notify(f"{cause} The activity has stopped, and its log is kept.")
            with suppress(Exception):
                self._end_activity()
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

    def _show_frame(self, decision: Decision, frame: Json) -> None:
        if (model := self._worn().control.model) is not self.model:
            self.model, self._updates = model, self._updates + 1
        if self._autopilot and (activity := self.activity):
            self.steer(activity.intent())
        for listener in self._listeners:
            listener(decision, model)
        self.feed.publish("frame", frame)

    def _show_result(self, result: Json) -> None:
        self._result = result
        self._publish_status()

    def _before_read(self) -> None:
        self._thread.make_light_changes()
        self._keeper.save_if_due()
        if time.monotonic() - self._status_s > _STATUS_S:
            self._status_s = time.monotonic()
            if self.source:
                self.feed.publish("quality", partial(quality, self.source))
            if self._wearing and not self._job:
                self._advice = self._wearing.control.advice
            self._publish_status()
        if self.interrupted:
            raise EOFError

    def _after_read(self, block: Block) -> None:
        if activity := self.activity:
            activity.add_samples(block.samples)
        if self.source and block.arrived_s - self._traces_s >= _TRACES_S:
            self._traces_s = block.arrived_s
            self.feed.publish("traces", partial(traces, self.source))

    def _end_activity(self) -> None:
        if self._wearing:
            self._wearing.end_activity()

    def _end_wearing(self) -> None:
        wearing, self._wearing = self._wearing, None
        if wearing:
            self.model = wearing.control.model
            wearing.close()

    def _replace_model(self, model: Model | None) -> None:
        self.model, self._revision, self._updates, self._advice = model, self._revision + 1, 0, ()
        self._simulated = self.person is not None and self.person.simulated
        self._keeper.milestone()
        self.feed.publish("frame", None)

    def _replace_source(self, source: Source | None, kind: str = "") -> None:
        self.drive.stop("the source changed")
        person = self.person if self.person and self.source and not self.keeps_learning else None
        old, self._kind, self._job, self._advice = self.source, kind, None, ()
        self.source = (
            BufferedSource(source, lambda: self.speed, self._before_read, self._after_read) if source else None
        )
        for topic in ("frame", "traces", "quality"):
            self.feed.publish(topic, None)
        try:
            self._end_wearing()
        finally:
            if old:
                old.close()
        if person and (own := person.models.present()) and own != self.model:  # A simulated arm has changed it.
            self._replace_model(own)

    def _publish_status(self) -> None:
        with self._lock:
            person, source, model, activity = self.person, self.source, self.model, self.activity
            status = {
                "person": person and {"number": person.number, "name": person.name, "simulated": self._simulated},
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
