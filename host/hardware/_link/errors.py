"""What goes wrong on a link, in words."""

from myoloop._errors import MyoloopError
from myoloop._refusals import REASONS
from myoloop.core.device import protocol as wire

PAIR_AGAIN = "Press the device's pairing button, then run `myoloop device pair` within a minute."
_REASONS = {
    **REASONS,
    wire.OTHER_VERSION: (
        "the device's greeting and its answers disagree on whether it encrypts. Someone may be tampering with the "
        "link: try again over a cable."
    ),
    wire.NOT_PAIRED: "the device is not paired yet. Run `myoloop device pair`.",
    wire.PAIRING_CLOSED: f"the device is already paired with another key. {PAIR_AGAIN}",
    wire.WRONG_KEY: f"wrong key: the device is paired with another. Give that one with --key. Or: {PAIR_AGAIN}",
    wire.REPLAYED: "the device refused a replayed message and changed nothing. If this persists, check the link.",
    wire.BAD_REQUEST: "the device did not understand a request. Check that its firmware matches this myoloop.",
    wire.TOO_LARGE: "the model is too large for the device. Train a smaller one.",
    wire.NOT_STAGED: "the device keeps losing the model that is being sent. Check its power, and push again.",
    wire.WRONG_HASH: "the model arrived damaged, so the device keeps its old one. Push again.",
    wire.SELF_TEST_FAILED: (
        "the device's self-test gave other decisions than the host's, so it keeps its old model. "
        "Check that its firmware matches this myoloop, and that its FPU does not flush to zero."
    ),
    wire.ON_TRIAL: "another model is on trial. Try again in 10 s.",
    wire.NOT_RUNNING: "the device changed its model meanwhile. See `myoloop device status`, and try again.",
    wire.NO_SUCH_MODEL: (
        "the device holds no such model. Roll back --to calibration, or to an id from `myoloop device history`."
    ),
    wire.FLASH_FAILED: "a write to the device's flash failed. Try again; if it persists, the flash is worn out.",
}


class DeviceError(MyoloopError):
    """A device that cannot be reached, or will not do what was asked."""


class Lost(DeviceError):
    """The connection or the session has gone, so the fate of the latest request is unknown."""


class Refused(DeviceError):
    def __init__(self, address: str, status: int) -> None:
        super().__init__(f"{address}: {_REASONS.get(status, f'the device refused with status {status}.')}")
        self.status = status
