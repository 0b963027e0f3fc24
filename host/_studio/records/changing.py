"""Changing who is here. That ends whatever is under way, perhaps in another tab, so the user is asked first."""

from contextlib import suppress
from itertools import count

from myoloop._errors import MyoloopError
from myoloop.host._studio.people import Wearer
from myoloop.host._studio.records.results import KINDS
from myoloop.host._studio.session import Session

Question = dict[str, str]  # the title, text and label of a confirmation
_changes = count(1)


def tell_tabs(session: Session) -> None:
    """Say that what the Person page shows has changed."""
    session.feed.publish("person", next(_changes))


def under_way(session: Session) -> str | None:
    if activity := session.activity:
        return KINDS[activity.name].title if activity.name in KINDS else activity.name.replace("-", " ").capitalize()
    if session.feed.newest("prompt"):
        return "calibration recording"
    return f"driving of {run.name}" if (run := session.drive.run) else None


def before_ending(session: Session, change: str) -> Question | None:
    if not ((doing := under_way(session)) and (person := session.person)):
        return None
    text = f"{person.name}'s {doing} is under way, in this tab or another. This ends it. What is done so far is kept."
    return {"title": f"End the {doing}?", "text": text, "label": f"End it and {change.lower()}"}


def change_person(session: Session, person: Wearer) -> None:
    doing, before = under_way(session), session.person
    with suppress(MyoloopError, OSError):  # Each visit then starts from a model that can be restored.
        person.models.keep_present()
    session.use_person(person)
    if doing and before:
        session.notify(f"{before.name}'s {doing} has ended, because the person was changed to {person.name}.")


def delete_person(session: Session, person: Wearer) -> None:
    if person == session.person:
        doing = under_way(session)
        session.use_person(None)
        if doing:
            session.notify(f"The {doing} has ended, because the person is being deleted.")
    session.people.delete(person)
    session.notify(f"{person.name} has been deleted.")
