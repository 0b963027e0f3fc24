"""Recording prompted takes into a person's calibration, each saved as it ends."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Lock

from myoloop._errors import MyoloopError
from myoloop.host._data import ONSET_S, CalibrationFolder, Timing, is_called_rest, read_signal
from myoloop.host._studio.buffered_source import BufferedSource
from myoloop.host._studio.effort import EffortMeter
from myoloop.host._studio.people import Wearer
from myoloop.host._studio.session import Session
from myoloop.host.hardware import Capture, Phase
from myoloop.host.measures import check_take

PlacedTake = tuple[str, int, str | None]  # the movement, the repetition and the arm's position


class Recorder:
    """Publishes `prompt` while it records, and calls `changed(person, problem)` as takes are saved."""

    def __init__(self, session: Session, changed: Callable[[Wearer, str], None]) -> None:
        self.folder_lock = Lock()
        self._session, self._changed = session, changed

    @contextmanager
    def folder(self, person: Wearer, source: BufferedSource) -> Iterator[CalibrationFolder]:
        signal = source.rate, source.channels, source.channel_names
        with self.folder_lock, CalibrationFolder(person.calibration, *signal) as folder:
            if len(folder.missing()) < len(folder.takes()) and person.simulated != (source.simulated is not None):
                origin = "a simulated arm" if person.simulated else "a sensor"
                raise MyoloopError(f"This calibration came from {origin}, and {source.name} is not one.")
            yield folder

    def record(
        self,
        person: Wearer,
        takes: list[PlacedTake],
        timing: Timing,
        then: Callable[[CalibrationFolder], None],
        source: BufferedSource,
    ) -> None:
        session, saved = self._session, 0
        self._changed(person, "")
        prompt: dict[str, object] = {"takes": len(takes), "warnings": []}
        lengths_s = {"countdown": timing.countdown_s, "onset": ONSET_S, "hold": timing.hold_s}

        def show(phase: Phase, left_s: float) -> None:
            step = {"phase": phase, "left_s": left_s, "length_s": lengths_s[phase]}
            effort = meter.reading(str(prompt["movement"]), source.recent())
            session.feed.publish("prompt", prompt | step | {"effort": effort})

        try:
            meter = self._meter(person, source, takes)
            for movement, repetition, position in takes:
                resting = _is_rest(movement, source)
                prompt |= {"movement": movement, "resting": resting, "saved": saved}
                prompt |= {"position": position, "moving": position != prompt.get("position")}
                paced = timing.with_time_to_move() if prompt["moving"] else timing
                lengths_s["countdown"] = paced.countdown_s
                take = Capture(source, paced, show, session.notify).take(movement)
                with self.folder(person, source) as folder:
                    rests, simulated = folder.rests(), source.simulated is not None
                    findings = check_take(take, folder.rate, resting=resting, rests=rests, simulated=simulated)
                    folder.save(movement, repetition, take.samples, [each.message for each in findings])
                meter.add(movement, take.samples, resting=resting)
                saved += 1
                prompt |= {"last": movement, "warnings": [each.message for each in findings]}
                self._changed(person, "")
            with self.folder(person, source) as folder:
                then(folder)
        except MyoloopError as error:
            cause = "Recording is paused." if session.interrupted else error
            self._changed(person, f"{cause} {saved} of these {len(takes)} takes are saved, as are all earlier ones.")
        finally:
            session.feed.publish("prompt", None)

    def _meter(self, person: Wearer, source: BufferedSource, coming: list[PlacedTake]) -> EffortMeter:
        """A take that is about to be redone is no guide."""
        meter, replaced = EffortMeter(source.rate), {take[:2] for take in coming}
        with self.folder(person, source) as folder:
            for take in set(folder.takes()) - set(folder.missing()) - replaced:
                with suppress(MyoloopError):  # Training names a damaged take.
                    meter.add(take[0], read_signal(folder.file_of(*take))[0], resting=_is_rest(take[0], source))
        return meter


def _is_rest(movement: str, source: BufferedSource) -> bool:
    return is_called_rest(movement) or movement == source.rest
