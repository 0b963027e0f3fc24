"""The Signal page: who is here, where their signal comes from, and how good it is."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal

from myoloop._errors import MyoloopError
from myoloop.host._data import is_called_rest, read_recordings, within
from myoloop.host._studio.messages import Action, Entry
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
    def add(name: Entry) -> None:
        session.use_person(session.people.add(name))

    def choose(number: Annotated[int, within(1, 10**9)]) -> None:
        session.use_person(session.people.find(number))

    def connect(
        kind: Literal["synthetic", "replay", "sensor"],
        rate: Annotated[float, within(1, 100_000)] | None = None,
        address: Entry = "",
        folder: Entry = "",
        pattern: Entry = "",
        names: Entry = "",
    ) -> None:
        try:
            if kind == "replay":
                session.use_source(_replayed(folder.strip(), rate, pattern.strip(), names.strip()), kind)
            else:
                session.use_source(_open(kind, address.strip(), rate, session), kind)
        except MyoloopError as error:  # The readers' messages name flags, for which the page has fields.
            raise MyoloopError(re.sub(r"--(rate|pattern|classes)\b", r"the \1", str(error))) from error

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
