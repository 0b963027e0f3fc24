"""The Calibrate page: prompted takes, each saved as it ends, and the model that is trained on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from threading import Lock, Thread
from typing import Annotated

from myoloop._errors import MyoloopError
from myoloop._names import HOLD_S, REPETITIONS, REVIEWER_POSITIONS, REVIEWER_SCHEDULE, USUAL_MOVEMENTS
from myoloop.host._data import (
    MAX_COUNTDOWN_S,
    MAX_HOLD_S,
    MAX_REPETITIONS,
    MIN_HOLD_S,
    ONSET_S,
    CalibrationFolder,
    Coding,
    Timing,
    checked_movements,
    is_called_rest,
    read_recordings,
    read_signal,
    within,
)
from myoloop.host._learning import review
from myoloop.host._studio.buffered_source import BufferedSource
from myoloop.host._studio.messages import Action, Entry
from myoloop.host._studio.people import Wearer
from myoloop.host._studio.session import Session
from myoloop.host._studio.training import Method, TrainingChoice, methods, missing_pairs
from myoloop.host.hardware import Capture, Phase
from myoloop.host.measures import check_take

_SUGGESTED = (
    *USUAL_MOVEMENTS,
    *("Pronation", "Supination", "Radial_Deviation", "Ulnar_Deviation"),
    *("Pinch_Grip", "Chuck_Grip", "Key_Grip", "Index_Point", "Thumb_Up"),
)
_START_AGAIN = "To record from this source, press Start again: the old takes are kept."


class Calibration:
    """Publishes `prompt` while it records, and `calibration` whenever the answer of `overview` may have changed."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._folder_lock, self._training_lock = Lock(), Lock()
        self._changes = 0
        self._training: float | None = None  # the share that is done
        self._problems: dict[Wearer, str] = {}
        self._reviews: dict[Wearer, dict[str, object]] = {}

    def overview(self) -> object:
        session = self._session
        person, source = session.need_person(), session.need_source()
        method = TrainingChoice.of(session.model, source)
        names: tuple[str, ...] = ()
        shown = {
            "movements": [],
            "repetitions": REPETITIONS,
            "hold_s": HOLD_S,
            "positions": [],
            "suggested_positions": REVIEWER_POSITIONS,
            "schedule": [
                {"first": sessions[0], "last": sessions[-1], "movements": movements}
                for sessions, movements in REVIEWER_SCHEDULE.items()
                if not source.simulated or set(movements) <= set(source.movements)
            ],
            "first": source.movements or USUAL_MOVEMENTS,
            "suggested": source.movements or _SUGGESTED,
            "methods": methods(),
            "method": method.name,
            "ring": method.ring,
            "training": self._training,
            "review": self._reviews.get(person),
            "problem": self._problems.get(person),
        }
        try:
            with self._folder(person, source) as folder:
                if names := folder.movements:
                    planned = [_describe(folder, name) for name in names]
                    shown |= {"movements": planned, "repetitions": folder.repetitions, "hold_s": folder.hold_s}
                    shown["positions"] = folder.positions
        except MyoloopError as error:
            shown |= {"problem": f"{error} {_START_AGAIN}", "blocked": True}
        return shown | {"rest": source.rest or next(filter(is_called_rest, (*names, *USUAL_MOVEMENTS)))}

    def pairs(self, movements: list[Entry]) -> list[str]:
        return missing_pairs(checked_movements(movements), self._session.need_source())

    def record(
        self,
        add: list[Entry] | None = None,
        redo: Entry | None = None,
        countdown: Annotated[float, within(0, MAX_COUNTDOWN_S)] = Timing.countdown_s,
        hold: Annotated[float, within(MIN_HOLD_S, MAX_HOLD_S)] | None = None,
        repetitions: Annotated[int, within(1, MAX_REPETITIONS)] | None = None,
        method: Method | None = None,
        ring: bool | None = None,
        positions: list[Entry] | None = None,
    ) -> None:
        """Record the missing takes, those of `add` and `positions` among them, or else all of `redo`. Then train."""
        person, source, choice = self._session.need_person(), self._session.need_source(), self._choice(method, ring)
        added = checked_movements(add or [])
        with self._folder(person, source) as folder:
            timing = Timing(countdown, hold or folder.hold_s or HOLD_S)
            redo = None if redo is None else folder.find(redo)
            _check_can_make(source, [redo] if redo else [*added, *(name for name, _ in folder.missing())])
            if len({*added, *folder.movements}) < 2:
                raise MyoloopError("A calibration needs rest and at least one movement. Add another.")
            folder.plan(added, repetitions or folder.repetitions or REPETITIONS, timing.hold_s, positions or ())
            person.mark_simulated(source.simulated is not None)
            takes = [take for take in folder.takes() if take[0] == redo] if redo else folder.missing()
            placed = [(*take, folder.position_of(take[1])) for take in takes]
        self._session.occupy(partial(self._record, person, placed, timing, choice))

    def train(self, method: Method | None = None, ring: bool | None = None) -> None:
        if self._training_lock.locked():
            raise MyoloopError("A model is being trained. Wait until it is ready.")
        self._begin_training(self._session.need_person(), self._choice(method, ring))

    def remove(self, movement: Entry, method: Method | None = None, ring: bool | None = None) -> None:
        """Begin a calibration that has the takes of all the other movements, and train on it."""
        person, source, choice = self._session.need_person(), self._session.need_source(), self._choice(method, ring)
        self._session.stop()
        with self._folder(person, source) as old:
            gone, missing = old.find(movement), old.missing()
            joined = [name for name in old.movements if choice.continuous and gone in Coding().parts(name)]
            others = [name for name in old.movements if name not in (gone, *joined)]
            if len(others) < 2:
                raise MyoloopError("A calibration needs rest and at least one movement. Press Start again instead.")
            kept = [take for take in old.takes() if take[0] in others and take not in missing]
            signals = [read_signal(old.file_of(*take))[0] for take in kept]
            person.begin_calibration()
            with CalibrationFolder(person.calibration, old.rate, old.channels) as new:
                new.plan(others, old.repetitions, old.hold_s or HOLD_S, old.positions)
                renumbered = dict(zip(old.numbers(), new.numbers(), strict=True))
                person.mark_simulated(source.simulated is not None)
                for take, samples in zip(kept, signals, strict=True):
                    new.save(take[0], renumbered[take[1]], samples, old.warnings_of(*take))
                complete = not new.missing()
        self._changed(person)
        if complete:
            self._begin_training(person, choice)

    def restart(self) -> None:
        person = self._session.need_person()
        self._session.stop()
        person.begin_calibration()
        self._reviews.pop(person, None)
        self._changed(person)

    def _choice(self, method: str | None, ring: bool | None) -> TrainingChoice:
        usual = TrainingChoice.of(self._session.model, self._session.source)
        return TrainingChoice(method or usual.name, usual.ring if ring is None else ring)

    @contextmanager
    def _folder(self, person: Wearer, source: BufferedSource) -> Iterator[CalibrationFolder]:
        with self._folder_lock, CalibrationFolder(person.calibration, source.rate, source.channels) as folder:
            if len(folder.missing()) < len(folder.takes()) and person.simulated != (source.simulated is not None):
                origin = "a simulated arm" if person.simulated else "a sensor"
                raise MyoloopError(f"This calibration came from {origin}, and {source.name} is not one.")
            yield folder

    def _changed(self, person: Wearer, problem: str = "") -> None:
        self._problems[person] = problem
        self._changes += 1
        self._session.feed.publish("calibration", self._changes)

    def _record(
        self,
        person: Wearer,
        takes: list[tuple[str, int, str | None]],
        timing: Timing,
        method: TrainingChoice,
        source: BufferedSource,
    ) -> None:
        session, saved, complete = self._session, 0, True
        self._changed(person)
        prompt: dict[str, object] = {"takes": len(takes), "warnings": []}
        lengths_s = {"countdown": timing.countdown_s, "onset": ONSET_S, "hold": timing.hold_s}

        def show(phase: Phase, left_s: float) -> None:
            session.feed.publish("prompt", prompt | {"phase": phase, "left_s": left_s, "length_s": lengths_s[phase]})

        try:
            for movement, repetition, position in takes:
                resting = is_called_rest(movement) or movement == source.rest
                prompt |= {"movement": movement, "resting": resting, "saved": saved}
                prompt |= {"position": position, "moving": position != prompt.get("position")}
                paced = timing.with_time_to_move() if prompt["moving"] else timing
                lengths_s["countdown"] = paced.countdown_s
                take = Capture(source, paced, show, session.notify).take(movement)
                with self._folder(person, source) as folder:
                    findings = check_take(take, folder.rate, resting=resting, rests=folder.rests())
                    folder.save(movement, repetition, take.samples, [each.message for each in findings])
                    complete = not folder.missing()
                saved += 1
                prompt |= {"last": movement, "warnings": [each.message for each in findings]}
                self._changed(person)
        except MyoloopError as error:
            cause = "Recording is paused." if session.interrupted else error
            self._changed(person, f"{cause} {saved} of these {len(takes)} takes are saved, as are all earlier ones.")
        else:
            if complete:
                self._begin_training(person, method)
        finally:
            session.feed.publish("prompt", None)

    def _begin_training(self, person: Wearer, method: TrainingChoice) -> None:
        self._reviews.pop(person, None)
        self._advance(person, 0)
        Thread(target=self._train, args=(person, method), name="myoloop training", daemon=True).start()

    def _advance(self, person: Wearer, share: float) -> None:
        self._training = share
        self._changed(person)

    def _train(self, person: Wearer, method: TrainingChoice) -> None:
        problem = "Training failed. The takes are saved: try another classifier."
        with self._training_lock:
            try:
                recordings = read_recordings(person.calibration)
                model = method.fit(recordings)
                checked = review(model, recordings, method.fit, partial(self._advance, person))
                self._session.use_model(model, person=person)
                each = {name: checked.accuracy_of(name) for name in recordings.classes}
                self._reviews[person] = {
                    "accuracy": checked.accuracy,
                    "r2": checked.r2,
                    "each": each,
                    "warnings": checked.warnings,
                }
                problem = ""
            except MyoloopError as error:
                problem = f"{error} The takes are saved."
            finally:
                self._training = None
                self._changed(person, problem)


def _describe(folder: CalibrationFolder, movement: str) -> dict[str, object]:
    saved = [each for each in folder.numbers() if folder.file_of(movement, each).exists()]
    warnings = dict.fromkeys(text for each in saved for text in folder.warnings_of(movement, each))
    counts = [sum(folder.position_of(each) == name for each in saved) for name in folder.positions or (None,)]
    return {"name": movement, "saved": len(saved), "saved_by_position": counts, "warnings": list(warnings)}


def _check_can_make(source: BufferedSource, movements: list[str]) -> None:
    if lacking := [name for name in movements if not source.can_make(name)]:
        known = ", ".join((*source.movements, *source.pairs))
        raise MyoloopError(f"{source.name} cannot make {lacking[0]}. It can make {known}.")


def actions(session: Session) -> dict[str, Action]:
    page = Calibration(session)
    steps = (page.overview, page.pairs, page.record, page.train, page.remove, page.restart)
    return {step.__name__: step for step in steps}
