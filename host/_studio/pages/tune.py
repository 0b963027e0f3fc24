"""The Tune page: a clinician's settings, changed while the person tries them, and driving a hand or a scene."""

from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of
from myoloop.host._data import Coding, directions_of, speeds_of
from myoloop.host._learning import carry_tuning, tune, tuning_of, unadapted, upgrade
from myoloop.host._studio.drive import Run
from myoloop.host._studio.keeping import first_of_its_calibration
from myoloop.host._studio.messages import Action, Entry
from myoloop.host._studio.session import Session
from myoloop.host.hardware import open_output, patience_s
from myoloop.host.tasks import VirtualHand

Kind = Literal["hand", "udp", "libemg"]
_THIS_COMPUTER = ("", "127.0.0.1", "localhost", "[::1]")


def actions(session: Session) -> dict[str, Action]:
    session.watch(_Trial(session).show)

    def movement(
        name: Entry, speed: float | None = None, sensitivity: float | None = None, enabled: bool | None = None
    ) -> None:
        session.retune(lambda model: tune(model, name, speed=speed, sensitivity=sensitivity, enabled=enabled))

    def steadiness(value: float) -> None:
        session.retune(lambda model: tune(model, steadiness=value))

    def electrode(channel: Annotated[int, Field(ge=0)], on: bool) -> None:
        def switched(model: Model) -> Model:
            off = set(tuning_of(model).channels_off)
            return tune(model, channels_off=off - {channel} if on else off | {channel})

        session.retune(switched)

    def undo_adaptation(agreed: bool = False) -> None:
        """Until it is `agreed`, this only checks that there is something to undo."""
        person = session.need_person()

        def as_calibrated(model: Model) -> Model:
            first = model if blueprint_of(model).statistics.size else first_of_its_calibration(person, model)
            return carry_tuning(model, unadapted(first))[0]

        if not blueprint_of(session.need_model()).profiles:
            raise MyoloopError("This model is too old to know its calibration. Restore one on the Person page.")
        if as_calibrated(model := session.need_model()) == model:
            raise MyoloopError("The model is as it was calibrated, so there is nothing to undo.")
        if agreed:
            session.revise(as_calibrated, "unadapted")

    def drive(
        kind: Kind, place: Entry, tab: Entry, grips: Entry = "", agreed: Entry = "", stops: int | None = None
    ) -> str | None:
        """Returns a question if it needs one answered, which the next call gives back as `agreed`."""
        if not (place := place.strip()):
            raise MyoloopError("Give the hand's serial port." if kind == "hand" else "Give the scene's UDP port.")
        name = "the hand" if kind == "hand" else "the scene"
        is_hardware = kind == "hand" or place.rpartition(":")[0] not in _THIS_COMPUTER
        reserved: list[tuple[Run, Model]] = []

        def question() -> str | None:
            return _question(session, f"{name} at {place}") if is_hardware else None

        def reserve(model: Model) -> None:
            if (asked := question()) in (None, agreed):
                run = Run(name, tab, patience_s(model.step_samples / model.rate), asked is not None)
                session.drive.reserve(run, stops)
                reserved.append((run, model))

        session.while_decoding(reserve)
        for run, model in reserved:
            session.drive.connect(run, partial(open_output, f"{kind}:{place}", model, grips=grips.strip() or None))
        return None if reserved else question()

    return {
        **{each.__name__: each for each in (movement, steadiness, electrode, undo_adaptation, drive)},
        "upgrade": lambda: session.revise(upgrade, "tuned"),
        "stop": lambda: session.drive.stop(),
    }


def _question(session: Session, target: str) -> str | None:
    person, source = session.need_person(), session.need_source()
    if source.simulated:
        mover = "Autopilot" if session.on_autopilot else "A simulated arm"
        cause = f"{mover}, and not {person.name}, will move {target:.200}."
    elif person.simulated:
        cause = f"The model was made on a simulated arm, so {person.name} may not be able to control {target:.200}."
    else:
        return None
    return f"{cause} Check that nobody wears it, and that it is clear of people and things."


class _Trial:
    """Publishes the topic `tune` at each decision: each movement's speed, any that was held back, and the hand."""

    def __init__(self, session: Session) -> None:
        self._feed, self._hand = session.feed, VirtualHand([], 0)
        self._shape: object = None

    def show(self, decision: Decision, model: Model) -> None:
        if (shape := (model.classes, model.joints, model.step_samples)) != self._shape:
            movements = [name for name in model.classes if name != model.rest]
            self._shape, self._directions = shape, directions_of(model)
            self._hand = VirtualHand(movements, model.step_samples / model.rate, self._directions)
        self._hand.step(decision)
        hand, directions = self._hand.state(), self._directions

        def live() -> dict[str, object]:
            held_back = model.classes[decision.scores.argmax()] if decision.rejected else None
            speeds = speeds_of(decision, Coding(model.classes, model.rest), directions)
            return {"speeds": speeds, "held_back": held_back, "hand": hand}

        self._feed.publish("tune", live)
