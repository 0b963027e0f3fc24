"""Who wears a device, and the rule that nobody else's model goes onto it unasked.

The device itself knows no wearer. Its running model says whose it is to any host with the key, and each host remembers
that for when a model of nobody's runs. A reassignment also replaces the calibration, so that the former wearer's model
is left only as the previous one, and only until the next save.
"""

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host.hardware import DeviceFolder, Link, Status, device_record, transfers

REASSIGN = "--reassign (in Python, reassign=True)"


class OtherPersonError(MyoloopError):
    def __init__(self, model: Model, wearer: str | None, serial: str) -> None:
        worn = f"is worn by {wearer}" if wearer else "has no wearer"
        self.conflict = f"Model {model.model_id} is {model.person}'s, but device {serial} {worn}."
        super().__init__(f"{self.conflict} It keeps its model. If it now goes to {model.person}, add {REASSIGN}.")


def _person_of(store: DeviceFolder, model_id: str | None) -> str | None:
    model = store.held(model_id) if model_id else None
    return model.person if model else None


def learn_wearer(link: Link, status: Status) -> str | None:
    store = DeviceFolder(status.serial)
    remembered = device_record.read_record(store).wearer
    # A model on trial may yet revert, so it says less than any other.
    running = transfers.running_person(link, status)
    settled = _person_of(store, status.saved_id) if status.on_trial else running
    wearer = settled or _person_of(store, status.calibration_id) or remembered
    if wearer != remembered:
        device_record.update_record(store, wearer=wearer)
    return wearer or running


def must_recalibrate(status: Status, wearer: str | None, new_wearer: str | None) -> bool:
    """Whether the device's calibration would otherwise be a former wearer's."""
    if wearer not in (None, new_wearer):
        return True
    return _person_of(DeviceFolder(status.serial), status.calibration_id) not in (None, new_wearer)


def check_return(status: Status, to: str, wearer: str | None) -> None:
    """Refuse a rollback to a model in the device's flash that is, or may well be, another person's."""
    is_saved = not (status.unsaved or status.on_trial)
    target = status.calibration_id if to == "calibration" else status.previous_id if is_saved else status.saved_id
    if target is None:
        return
    if model := DeviceFolder(status.serial).held(target):
        if model.person not in (None, wearer):
            raise OtherPersonError(model, wearer, status.serial)
    elif wearer and target == status.previous_id != status.saved_id == status.calibration_id:
        raise MyoloopError(
            f"Device {status.serial} is worn by {wearer}, but its previous model {target} is from before their "
            f"calibration, and this host has no copy that says whose it is. To go back all the same, add {REASSIGN}."
        )
