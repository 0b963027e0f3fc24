"""A connected device as the Device page shows it, and whether its use can be collected in a moment."""

from functools import lru_cache

from myoloop._errors import MyoloopError
from myoloop.core.device import protocol as wire
from myoloop.host._control import Device
from myoloop.host._studio.handover import name_of, rollback_targets
from myoloop.host._studio.people import People
from myoloop.host._studio.provenance import is_simulated
from myoloop.host.hardware import DeviceFolder, Refused, Status, device_record

_HISTORY_ROWS = 200
_QUICK_BYTES = 48 << 10  # about 5 s at 115,200 baud
_QUICK_LOG_BYTES = 8 << 20  # of the host's file, which a pull reads and writes whole


def facts_of(device: Device, people: People) -> dict[str, object]:
    store, status = device._folder(), paired_status(device)
    wearer = device.wearer() if status else None
    events = store.history()[::-1][:_HISTORY_ROWS]
    origins = {event.model_id: _origin(store, event.model_id) for event in events}
    names = {code: name_of(code, people) for code in {wearer, *(code for code, _ in origins.values())}}
    history = [
        vars(event) | {"person": names[origins[event.model_id][0]], "simulated": origins[event.model_id][1]}
        for event in events
    ]
    return {
        "serial": store.serial,
        "name": device_record.read_record(store).name,
        "wearer": names[wearer],
        "status": status,
        "targets": status and rollback_targets(status),
        "history": history,
        "collected_ms": store.log_path.stat().st_mtime * 1000 if store.log_path.exists() else None,
    }


def paired_status(device: Device) -> Status | None:
    """A device that this computer is not paired with has no status."""
    try:
        return device.status() if device._folder().key_path.exists() else None
    except Refused as refusal:
        if refusal.status not in (wire.NOT_PAIRED, wire.WRONG_KEY):
            raise
        return None


def is_quick_to_collect(status: Status) -> bool:
    store, known = DeviceFolder(status.serial), 0
    if store.log_path.exists():
        if store.log_path.stat().st_size > _QUICK_LOG_BYTES:
            return False
        entries = Device.read_log(store.log_path).entries
        known = entries[-1].sequence if entries and entries[-1].sequence <= status.use.sequence else 0
    model_bytes = status.model_bytes if status.model_id and not store.model_path(status.model_id).exists() else 0
    return min(status.journal_entries, status.use.sequence - known) * wire.Entry.BYTES + model_bytes <= _QUICK_BYTES


def _origin(store: DeviceFolder, model_id: str) -> tuple[str | None, bool]:
    """Whose a kept model is, and whether it says that a simulated arm made it."""
    try:
        return _origin_of_kept(store.serial, model_id)
    except MyoloopError:
        return None, False


@lru_cache(maxsize=4 * _HISTORY_ROWS)
def _origin_of_kept(serial: str, model_id: str) -> tuple[str | None, bool]:
    model = DeviceFolder(serial).find(model_id)
    return model.person, is_simulated(model, None) == "yes"
