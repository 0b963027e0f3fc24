"""A person's models as a clinician reads them, and what to ask before one is imported."""

from contextlib import suppress
from datetime import timedelta
from functools import lru_cache
from itertools import pairwise

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._data import same_rate
from myoloop.host._studio.model_history import ADAPTED, TUNED, UNKNOWN, Change
from myoloop.host._studio.people import Wearer
from myoloop.host._studio.provenance import is_simulated
from myoloop.host._studio.session import Session

# For each origin, the name that a model starts with, and where it came from.
ORIGINS = {
    "trained": ("Calibration", "Trained on the person's takes"),
    "taught": ("New movement", "A movement was added or redone"),
    "pooled": ("Starting model", "Made from other people's calibrations"),
    TUNED: ("Tuning", "Tuned by hand"),
    "reinforced": ("Rhythm game", "Fine-tuned in the rhythm game"),
    "unadapted": ("Adaptation undone", "Set back to before it adapted"),
    "restored": ("Restored model", "Restored from an earlier model"),
    "imported": ("Imported model", "Imported from a file"),
    ADAPTED: ("Adaptation", "Learned while in use"),
    UNKNOWN: ("Saved model", "Origin not recorded; dated by its file"),
}
_ONE_TUNING = timedelta(hours=1)


def listed_models(person: Wearer) -> list[dict[str, object]]:
    """The one in use, then the newest first. Of the steps of one sitting of tuning, only the last is listed."""
    history = person.models
    changes, given, present = history.changes(), history.names(), history.present()
    steps = {
        one
        for one, other in pairwise(changes)
        if one.origin == other.origin == TUNED and other.time - one.time < _ONE_TUNING and one.model_id not in given
    }
    first: dict[str, Change] = {}
    for change in changes:
        if change not in steps:
            first.setdefault(change.model_id, change)
    rows, titles = [], []
    for model_id, change in first.items():
        title, origin = ORIGINS.get(change.origin, ORIGINS[UNKNOWN])
        titles.append(title)
        name = given.get(model_id, f"{title} {titles.count(title)}")
        row: dict[str, object] = {"id": model_id, "name": name, "time": change.time.isoformat(), "origin": origin}
        row |= {"in_use": present is not None and present.model_id == model_id, "damaged": True}
        with suppress(MyoloopError):
            row |= _described(person, model_id)
        rows.append(row)
    return sorted(rows, key=lambda row: bool(row["in_use"]))[::-1]


def doubts(session: Session, person: Wearer, model: Model) -> list[str]:
    """Why `model` may not be the file that was meant for `person`."""
    found = []
    if model.person not in (None, person.code):
        owner = session.people.with_code(model.person)
        found.append(f"This model was made for {owner.name if owner else model.person}, not for {person.name}.")
    needs = f"It needs {model.channels} channels at {model.rate:g} Hz"
    source = session.source if person == session.person else None
    if (used := source or person.models.present()) and not (
        used.channels == model.channels and same_rate(used.rate, model.rate)
    ):
        what = "source" if source else "present model"
        found.append(f"{needs}, but {person.name}'s {what} has {used.channels} at {used.rate:g} Hz.")
    if is_simulated(model, None) == "yes" and not person.simulated:
        found.append(f"It was made on a simulated arm, not on {person.name}.")
    return found


@lru_cache(maxsize=1024)
def _described(person: Wearer, model_id: str) -> dict[str, object]:
    model = person.models.load(model_id)
    movements = [name for name in model.classes if name != model.rest]
    return {"damaged": False, "movements": movements, "simulated": is_simulated(model, person)}
