"""What a device says about itself, read from the protocol's structures."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from myoloop._decision import FAULTS
from myoloop.core import format as fmt
from myoloop.core.device import protocol as wire
from myoloop.host._data import why_at_rest
from myoloop.host.hardware._link.errors import DeviceError

_EVENTS = {
    wire.TRIAL_TIMED_OUT: "a pushed model was not confirmed, so the device went back to the one before",
    wire.BOOTED_OLDER: "the saved model was damaged, so the device started an older one",
    wire.WRITE_FAILED: "a write to flash failed",
}


@dataclass(frozen=True)
class Hello:
    nonce: bytes
    serial: str
    paired: bool
    pairing_open: bool


@dataclass(frozen=True)
class Use:
    """The log's counts at one moment. They run from the device's first boot."""

    sequence: int
    model_id: str | None
    boots: int
    powered_s: int
    worn_s: int
    decisions: int
    rejected: int
    updates: int
    faults: dict[str, int]
    movements: list[int]


@dataclass(frozen=True)
class Status:
    """docs/device.md explains each field."""

    serial: str
    model_id: str | None
    fault: str | None
    why_at_rest: str | None
    event: str | None
    on_trial: bool
    unsaved: bool
    adapting_alone: bool
    saved_id: str | None
    previous_id: str | None
    calibration_id: str | None
    channels: int
    rate: float
    samples: int
    model_bytes: int
    slot_bytes: int
    ram_model_bytes: int
    arena_bytes: int
    adapter_bytes: int
    save_interval_s: int
    journal_entries: int
    newest_entry: int
    use: Use


def _record(layout: Any, body: bytes) -> Any:
    if len(body) < layout.BYTES:
        raise DeviceError("The device's reply is too short. Check that its firmware matches this myoloop.")
    return np.frombuffer(body, layout.DTYPE, 1)[0]


def _part(layout: Any, name: str, body: bytes) -> bytes:
    return body[layout.FIELDS[name].offset :]


def _fault_name(number: int) -> str | None:
    return FAULTS[number] if 0 <= number < len(FAULTS) else f"fault_{number}"


def read_id(body: bytes) -> str | None:
    return body[:8].hex() if any(body[:8]) else None


def read_hello(body: bytes) -> Hello:
    hello = _record(wire.Hello, body)
    serial = hello["serial"].tobytes().hex()
    return Hello(hello["nonce"].tobytes(), serial, bool(hello["paired"]), bool(hello["pairing_open"]))


def read_use(body: bytes) -> Use:
    entry = _record(wire.Entry, body)
    counts = ("sequence", "boots", "powered_s", "worn_s", "decisions", "rejected", "updates")
    # The last count is of every later fault, and those are the guard's.
    faults = zip((*FAULTS[1 : wire.LOGGED_FAULTS], "guard"), entry["faults"].astype(np.uint32).tolist(), strict=True)
    return Use(
        model_id=read_id(entry["running"].tobytes()),
        faults={str(name): count for name, count in faults if count},
        movements=np.trim_zeros(entry["movements"].astype(np.uint32).tolist(), "b"),
        **{name: int(entry[name]) % 2**32 for name in counts},
    )


def read_status(serial: str, body: bytes) -> Status:
    status, entry = _record(wire.Status, body), _part(wire.Status, "entry", body)
    use, fault = read_use(entry), _fault_name(int(status["fault"]))
    numbers = ["channels", "samples", "save_interval_s", "journal_entries", "newest_entry"]
    numbers += [f"{name}_bytes" for name in ("model", "slot", "ram_model", "arena", "adapter")]
    fields: dict[str, Any] = {name: int(status[name]) % 2**32 for name in numbers}
    rate = float(str(status["rate"]))
    if not (1 <= fields["channels"] <= fmt.MAX_CHANNELS and 1 <= rate <= fmt.MAX_RATE_HZ):
        raise DeviceError(
            f"The device reports {fields['channels']} channels at {rate:g} Hz, which no device can have. "
            "Check that its firmware matches this myoloop."
        )
    for name in ("saved", "previous", "calibration"):
        fields[f"{name}_id"] = read_id(_part(wire.Extent, "id", _part(wire.Entry, name, entry)))
    return Status(
        serial=serial,
        model_id=use.model_id if status["model_bytes"] else None,
        fault=fault,
        why_at_rest=fault and why_at_rest(fault),
        event=_EVENTS.get(int(status["event"])),
        on_trial=bool(status["on_trial"]),
        unsaved=bool(status["unsaved"]),
        adapting_alone=bool(_record(wire.Entry, entry)["adapting"]),
        rate=rate,
        use=use,
        **fields,
    )
