"""The person, the source and the model that the pages share, and every change that a page can make to them."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._data import Recordings, read_recordings, same_rate
from myoloop.host._learning import carry_tuning
from myoloop.host._studio.activity import Activity
from myoloop.host._studio.buffered_source import BufferedSource
from myoloop.host._studio.decoding_loop import DecodingLoop
from myoloop.host._studio.people import Wearer
from myoloop.host.hardware import Source

_KEEP_TUNING = ("trained", "taught", "pooled", "reinforced")


class Session(DecodingLoop):
    """Any thread may call. A change waits until the decoding thread is between two blocks, and is made there.

    `speed` is how many times faster than real time a simulated arm runs.
    """

    def __init__(self, folder: Path, speed: float = 1.0) -> None:
        self._closing = ExitStack()
        super().__init__(folder, speed)

    @property
    def on_autopilot(self) -> bool:
        return self._autopilot

    def recordings(self) -> Recordings:
        """The takes of the person's newest calibration."""
        return read_recordings(self.need_person().calibration)

    def use_person(self, person: Wearer | None) -> None:
        def change() -> None:
            self.drive.stop("the person changed")
            self._end_wearing()
            self.person, self._result, self.adapting = person, None, False
            self._replace_model(None)
            if person and person.model_file.exists():
                try:
                    self._replace_model(Model.load(person.model_file))
                except MyoloopError as error:
                    self.notify(f"{error} Train it again on the Calibrate page.")

        self._thread.make(change)

    def use_source(self, source: Source | None, kind: str = "") -> None:
        """The session closes it. `kind` is synthetic, replay or sensor."""
        self._thread.make(lambda: self._replace_source(source, kind))

    def use_model(
        self, model: Model, *, save: bool = True, person: Wearer | None = None, origin: str = "trained"
    ) -> None:
        """Decode with `model`, and `save` it as the person's. An activity goes on, unless the movements differ.

        If it is for a `person` who is no longer here, it is only saved. A model that was made anew, and not
        restored or imported, takes over the tuning of the last.
        """
        owner = person or self.need_person()

        def change() -> None:
            here, new, left = owner == self.person, model, ""
            if origin in _KEEP_TUNING and (old := self.model if here else owner.models.present()):
                new, settings = carry_tuning(old, model)
                left = ", ".join(settings)
            new = owner.owning(new)
            if save:
                owner.save_model(new, origin)
            if here and left:
                self.drive.stop("the new model lacks some of the tuning")
            if left:
                self.notify(f"{owner.name}'s new model cannot keep {left}. Check it on the Tune page.")
            if here:
                self._decode_with(new)

        self._thread.make(change)

    def revise(self, revised: Callable[[Model], Model], origin: str) -> None:
        """Replace the model by what `revised` makes of it, with no update by adapting in between."""
        person = self.need_person()

        def change() -> None:
            model = person.owning(revised(old := self._model_of(person)))
            if self.keeps_learning:
                person.save_model(model, origin)
            elif own := person.models.present():
                person.save_model(person.owning(model if own == old else revised(own)), origin)
            self._decode_with(model)

        self._thread.make(change)

    def retune(self, tuned: Callable[[Model], Model]) -> None:
        """Change only the model's tuning. Decoding, adapting and driving go on with no break."""
        person = self.need_person()

        def change() -> None:
            if (model := tuned(old := self._model_of(person))) == old:
                return
            if self._wearing:
                self._wearing.retune(model)
            self.model = model
            self._keeper.tuned(person, model, adapting=self.adapting and self.keeps_learning)

        self._thread.make(change, light=True)

    def while_decoding(self, act: Callable[[Model], object]) -> None:
        """Call `act` with the model, while no change is half made."""

        def change() -> None:
            if self._job:
                raise MyoloopError("A calibration is being recorded. Let it finish first.")
            act(self.need_model())

        self._thread.make(change, light=True)

    def adapt(self, on: bool) -> None:
        def change() -> None:
            self.adapting = on
            self._keeper.milestone()

        if on != self.adapting:
            self._thread.make(change)

    def autopilot(self, on: bool) -> None:
        """Whether a simulated arm does what the activity intends, instead of what the keys say."""
        if on and not self._autopilot and (run := self.drive.run) and run.asked:
            self.drive.stop("autopilot was switched on")
        self._autopilot = on
        self.steer(None)
        self._publish_status()

    def start(self, activity: Activity) -> None:
        """End any activity that is under way, and begin this one with a log of its own."""

        def change() -> None:
            self._end_activity()
            self._worn().begin_activity(activity, self.need_person().new_file(activity.name, ".myolog"), self._strategy)
            self._result = None

        self._thread.make(change)

    def stop(self) -> None:
        """End the activity or the job."""
        self._thread.make(self._end_activity)

    def occupy(self, job: Callable[[BufferedSource], None]) -> None:
        """Lend the source to `job` instead of decoding. At any other change its reads raise EOFError."""

        def change() -> None:
            self.need_source()
            self.drive.stop("a calibration is being recorded")
            self._end_activity()
            self._job, self._advice = job, ()
            self.feed.publish("frame", None)

        self._thread.make(change)

    def watch(self, listener: Callable[[Decision, Model], object]) -> None:
        self._listeners.append(listener)

    def on_close(self, callback: Callable[[], object]) -> None:
        self._closing.callback(callback)

    def close(self) -> None:
        self.drive.close()
        self._thread.close(lambda: self._replace_source(None))
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _model_of(self, person: Wearer) -> Model:
        if person != self.person:
            raise MyoloopError(f"{person.name} is no longer the chosen person, so nothing was changed.")
        return self.need_model()

    def _decode_with(self, model: Model) -> None:
        if old := self.model:
            same_signal = old.channels == model.channels and same_rate(old.rate, model.rate)
            if not same_signal or _commands_of(old) != _commands_of(model):
                self.drive.stop("the new model has other movements or timing")
            if not same_signal:
                self._end_wearing()
        if self._wearing:
            if self._wearing.control.model.classes != model.classes:
                self._end_activity()
            self._wearing.control.swap(model)
        self._replace_model(model)


def _commands_of(model: Model) -> object:
    """What an output takes for granted once it is open."""
    return model.classes, model.rest, model.joints, model.step_samples
