"""What person.json says of a person besides their name: side, level, notes, and the source that they last used."""

from contextlib import suppress
from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from myoloop._errors import MyoloopError
from myoloop.host._data import one_of, within
from myoloop.host._studio.messages import Entry
from myoloop.host._studio.people import Wearer

MAX_NOTES = 4000
SIDES = {"": "Not given", "left": "Left", "right": "Right", "both": "Both"}
LEVELS = {
    "": "Not given",
    "partial-hand": "Partial hand",
    "wrist": "Wrist disarticulation",
    "transradial": "Transradial",
    "elbow": "Elbow disarticulation",
    "transhumeral": "Transhumeral",
    "shoulder": "Shoulder disarticulation",
    "none": "No limb difference",
}

Side = Annotated[str, one_of(SIDES)]
Level = Annotated[str, one_of(LEVELS)]
Notes = Annotated[str, Field(max_length=MAX_NOTES)]
SourceKind = Literal["synthetic", "replay", "sensor"]
Rate = Annotated[float, within(1, 100_000)]


class SourceChoice(BaseModel):
    """The arguments of the action `signal/connect`."""

    kind: SourceKind
    rate: Rate | None = None
    address: Entry = ""
    folder: Entry = ""
    pattern: Entry = ""
    names: Entry = ""


class Details(BaseModel):
    side: Side = ""
    level: str = ""
    notes: str = ""
    visit_notes: dict[date, str] = {}
    source: SourceChoice | None = None


def details_of(person: Wearer) -> Details:
    """A key that cannot be read counts as absent, and spoils no other."""
    sound = {}
    for key, value in person.stored().items():
        with suppress(ValidationError, MyoloopError):
            Details.model_validate({key: value})
            sound[key] = value
    return Details.model_validate(sound)
