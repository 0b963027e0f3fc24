"""The Signal page: who is here, where their signal comes from, and how good it is."""

import os
import re
from pathlib import Path

from myoloop._errors import MyoloopError
from myoloop.host._data import is_called_rest, read_recordings
from myoloop.host._studio.request_body import Action, Body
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
    def connect(body: Body) -> None:
        kind = body.choice("kind", ("synthetic", "replay", "sensor"))
        try:
            session.use_source(_open(kind, body, session), kind)
        except MyoloopError as error:  # The readers' messages name flags, for which the page has fields.
            raise MyoloopError(re.sub(r"--(rate|pattern|classes)\b", r"the \1", str(error))) from error

    def search(_: Body) -> object:
        found, failures = find_sources(SEARCH_S)
        return {"found": {address: text for address, text in found.items() if is_sensor(address)}, "failures": failures}

    def turn(_: Body) -> None:
        if not isinstance(arm := session.arm, SyntheticArm):
            raise MyoloopError("Only the synthetic arm's band can be turned from here.")
        arm.turn(1)
        session.notify("The synthetic arm's band has turned by one electrode. Play with adaptation on to recover.")

    return {
        "people": lambda _: [{"number": each.number, "name": each.name} for each in session.people.all()],
        "add": lambda body: session.use_person(session.people.add(body.text("name"))),
        "choose": lambda body: session.use_person(session.people.find(body.integer("number", 1, 10**9))),
        "search": search,
        "connect": connect,
        "disconnect": lambda _: session.use_source(None),
        "turn": turn,
    }


def _open(kind: str, body: Body, session: Session) -> Source:
    rate = body.number("rate", 1, 100_000) if "rate" in body else None
    if kind == "synthetic":
        return ArmSource(SyntheticArm(), name="Synthetic arm", paced=False, lifelike=True)
    if kind == "replay":
        return _replayed(body, rate)
    if not is_sensor(address := body.text("address").strip()):
        raise MyoloopError(f"{address!r} is not a sensor's address. Write one of {SENSORS.forms()}.")
    session.use_source(None)  # Most sensors take one connection at a time.
    return open_source(address, rate=rate)


def _replayed(body: Body, rate: float | None) -> Source:
    folder, pattern, names = (body.text(key, "").strip() for key in ("folder", "pattern", "names"))
    if not folder:
        raise MyoloopError("Give the folder that holds one person's recordings.")
    path = Path(os.path.expanduser(folder))  # noqa: PTH111 (Path's raises for an unknown user)
    recordings = read_recordings(path, rate=rate, pattern=pattern or None, classes=names or None)
    arm = ReplayedArm(recordings)
    quietest = min(recordings.takes, key=lambda take: float(take.samples.std(axis=0).mean())).label
    rest = next(filter(is_called_rest, arm.classes), quietest)
    return ArmSource(arm, name=f"Replay of {path.name}", rest=rest, paced=False, lifelike=True)
