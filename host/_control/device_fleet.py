"""All the devices that this host knows: what it last heard of each, and pulling from them all."""

from collections.abc import Iterable
from dataclasses import replace

from myoloop._errors import MyoloopError
from myoloop.host._control.device import Device
from myoloop.host.hardware import BAUD, DeviceFolder, DeviceRecord, Progress, device_record, unwatched, use_log


def last_heard(store: DeviceFolder) -> DeviceRecord:
    """The device's record. For one that only an earlier release has met, its history and its log say what they can."""
    record = device_record.read_record(store)
    if record.last_contact:
        return record
    moments: list[tuple[str, str | None]] = [(event.time, event.model_id) for event in store.history()[-1:]]
    for pull in use_log.read_log(store.log_path).pulls[-1:] if store.log_path.exists() else ():
        record = replace(record, worn_s=pull.use.worn_s, faults=pull.use.faults)
        moments.append((pull.time, pull.use.model_id))
    time, model_id = max(moments, key=lambda moment: moment[0], default=(None, None))
    return replace(record, last_contact=time, model_id=model_id)


def collect(
    stores: Iterable[DeviceFolder], addresses: Iterable[str] = (), baud: int = BAUD, on_progress: Progress = unwatched
) -> dict[str, str | None]:
    """Pull each device's model and log. Gives, by serial, why that failed, or None. `addresses` are tried as well.

    Each address is visited once, for whichever device is there now, since ports change places when cables do.
    One of `addresses` where no device answers is in the result too, in place of a serial.
    """
    problems: dict[str, str | None] = {}
    expected: dict[tuple[str, int], list[str]] = {(address, baud): [] for address in addresses}
    given = list(expected)
    for store in stores:
        problems[store.serial] = "This host has no address for it. Name one, as in `myoloop device collect ADDRESS`."
        try:
            record = device_record.read_record(store)
        except MyoloopError as error:
            problems[store.serial] = str(error)
            continue
        if record.address:
            expected.setdefault((record.address, record.baud or BAUD), []).append(store.serial)
    met: dict[str, str | None] = {}
    for visited, (place, serials) in enumerate(expected.items()):
        on_progress(visited / len(expected))
        serial, problem = _visit(*place, wanted=None if place in given else problems.keys() - met.keys())
        if serial:
            met[serial] = problem
        elif place in given and not serials:
            problems[place[0]] = problem
        problems |= dict.fromkeys(serials, f"{place[0]} is now device {serial}." if serial else problem)
    return problems | met


def _visit(address: str, baud: int, wanted: set[str] | None) -> tuple[str | None, str | None]:
    """The serial of the device that was pulled from, or that failed, and what went wrong. None wants any device."""
    serial = None
    try:
        with Device(address, baud=baud) as device:
            store = device._folder()
            if wanted is not None and store.serial not in wanted:
                return None, f"{address} is now device {store.serial}."
            serial = store.serial
            device._use_key_of(device_record.read_record(store))
            device.pull()
            device.pull_log()
    except MyoloopError as error:
        return serial, str(error)
    return serial, None
