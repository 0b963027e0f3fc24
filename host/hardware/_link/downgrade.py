"""A host never talks in the clear with a device that it has seen encrypt."""

from contextlib import suppress
from pathlib import Path

from myoloop._errors import MyoloopError
from myoloop._files import write_atomically
from myoloop.host.hardware._link.device_folder import DeviceFolder, make_private_folder
from myoloop.host.hardware._link.errors import DeviceError


def _mark(serial: str) -> Path:
    return DeviceFolder(serial).folder / "encrypts"


def note_encrypts(serial: str) -> None:
    # With --key the folder need not be writable. The device itself still refuses to be talked down.
    with suppress(MyoloopError, OSError):
        if not (mark := _mark(serial)).exists():
            make_private_folder(mark.parent)
            write_atomically(mark, b"")


def check_may_talk_in_clear(address: str, serial: str) -> None:
    if (mark := _mark(serial)).exists():
        raise DeviceError(
            f"{address}: device {serial} has encrypted before, and now says that it cannot. Someone may be tampering "
            f"with the link, so nothing was sent. If you put older firmware on it, delete {mark}."
        )
