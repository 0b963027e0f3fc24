"""The Signal page: where the signal comes from, and how good it is. It also has the actions that choose a person."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from myoloop._errors import MyoloopError
from myoloop.host._data import is_called_rest, read_recordings, within
from myoloop.host._studio.messages import Action, Entry
from myoloop.host._studio.people import Wearer
from myoloop.host._studio.records.changing import Question, before_ending, change_person
from myoloop.host._studio.records.details import Rate, SourceChoice, SourceKind, details_of
from myoloop.host._studio.session import Session
from myoloop.host.hardware import (
    SENSORS,
    ArmSource,
    ReplayedArm,
    Source,
    SyntheticArm,
    find_sources,
    is_sensor,
    open_source,
)

SEARCH_S = 3.0


def actions(session: Session) -> dict[str, Action]:
    connected: SourceChoice | None = None

    def add(name: Entry, ask: bool = False) -> Question | None:
        """With `ask`, nothing is done while something is under way, and the answer is what to ask the user."""
        if ask and (question := before_ending(session, "Change person")):
            return question
        welcome(session.people.add(name))
        return None

    def choose(number: Annotated[int, within(1, 10**9)], ask: bool = False) -> Question | None:
        person = session.people.find(number)
        if ask and person == session.person:
            return None
        if ask and (question := before_ending(session, "Change person")):
            return question
        welcome(person)
        return None

    def welcome(person: Wearer) -> None:
        change_person(session, person)
        if session.source and not details_of(person).source:
            remember(person)

    def remember(person: Wearer | None) -> None:
        with suppress(MyoloopError):  # A folder that cannot be written must not keep anyone from connecting.
            if person and connected and person.stored():  # A damaged file is left for the user to mend.
                person.update(source=connected.model_dump(exclude_defaults=True))

    def remembered() -> object:
        source = details_of(person).source if (person := session.person) else None
        return source and source.model_dump() | {"connected": session.source is not None and source == connected}

    def connect(
        kind: SourceKind,
        rate: Rate | None = None,
        address: Entry = "",
        folder: Entry = "",
        pattern: Entry = "",
        names: Entry = "",
    ) -> None:
        nonlocal connected
        try:
            if kind == "replay":
                session.use_source(_replayed(folder.strip(), rate, pattern.strip(), names.strip()), kind)
            else:
                session.use_source(_open(kind, address.strip(), rate, session), kind)
        except MyoloopError as error:  # The readers' messages name flags, for which the page has fields.
            raise MyoloopError(re.sub(r"--(rate|pattern|classes)\b", r"the \1", str(error))) from error
        replayed = {"folder": folder.strip(), "pattern": pattern.strip(), "names": names.strip(), "rate": rate}
        given = {"synthetic": {}, "sensor": {"address": address.strip(), "rate": rate}, "replay": replayed}[kind]
        connected = SourceChoice.model_validate({"kind": kind, **given})
        remember(session.person)

    def search() -> object:
        found, failures = find_sources(SEARCH_S)
        return {"found": {address: text for address, text in found.items() if is_sensor(address)}, "failures": failures}

    def turn() -> None:
        if not isinstance(arm := session.arm, SyntheticArm):
            raise MyoloopError("Only the synthetic arm's band can be turned from here.")
        arm.turn(1)
        session.notify("The synthetic arm's band has turned by one electrode. Play with adaptation on to recover.")

    return {
        "people": lambda: [{"number": each.number, "name": each.name} for each in session.people.all()],
        "add": add,
        "choose": choose,
        "remembered": remembered,
        "search": search,
        "connect": connect,
        "disconnect": lambda: session.use_source(None),
        "turn": turn,
    }


def _open(kind: str, address: str, rate: float | None, session: Session) -> Source:
    if kind == "synthetic":
        return ArmSource(SyntheticArm(), name="Synthetic arm", paced=False, lifelike=True)
    if not is_sensor(address):
        raise MyoloopError(f"{address!r} is not a sensor's address. Write one of {SENSORS.forms()}.")
    session.use_source(None)  # Most sensors take one connection at a time.
    return open_source(address, rate=rate, _names=session.model.channel_names if session.model else ())


def _replayed(folder: str, rate: float | None, pattern: str, names: str) -> Source:
    if not folder:
        raise MyoloopError("Give the folder that holds one person's recordings.")
    path = Path(os.path.expanduser(folder))  # noqa: PTH111 (Path's raises for an unknown user)
    recordings = read_recordings(path, rate=rate, pattern=pattern or None, classes=names or None)
    arm = ReplayedArm(recordings)
    quietest = min(recordings.takes, key=lambda take: float(take.samples.std(axis=0).mean())).label
    rest = next(filter(is_called_rest, arm.classes), quietest)
    return ArmSource(arm, name=f"Replay of {path.name}", rest=rest, paced=False, lifelike=True)
