"""The folder that is a simulated device: what it is, its flash, and the files that stand in for its inputs."""

import json
import secrets
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from filelock import FileLock, Timeout

from myoloop._errors import MyoloopError
from myoloop._files import StrPath, write_atomically
from myoloop._rates import same_rate
from myoloop.firmware_sim.board import Board, BoardSpec
from myoloop.firmware_sim.chips import CHIPS
from myoloop.firmware_sim.flash import NorFlash


class StateFolder:
    """Held by one server at a time. The system frees it when that server dies, however it does."""

    def __init__(self, folder: StrPath) -> None:
        self._folder = Path(folder)
        self._description = self._folder / "device.json"
        self._lock = FileLock(self._folder / "serving.lock", timeout=0, thread_local=False)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout as error:
            raise MyoloopError(f"{folder} is being served already. Stop that server, or use another folder.") from error
        except OSError as error:
            raise MyoloopError(
                f"Cannot keep a device in {folder}: {error.strerror}. Name a writable folder."
            ) from error

    def kept_spec(self) -> BoardSpec | None:
        """The device that lives here, if one does."""
        try:
            fields = json.loads(self._description.read_bytes())
            return BoardSpec(**fields | {"serial": bytes.fromhex(fields["serial"])})
        except FileNotFoundError:
            return None
        except (OSError, ValueError, TypeError, KeyError, RecursionError, MyoloopError) as error:
            raise MyoloopError(
                f"{self._description} does not describe a device ({error}). Restore it, or use another folder."
            ) from error

    def spec_for(self, channels: int, rate: float, chip: str | None = None) -> BoardSpec:
        """The device that lives here, which must take this signal and have any chip's sizes; or a new one that does."""
        spec, sizes = self.kept_spec(), CHIPS[chip].fields if chip else {}
        if spec is None:
            spec = BoardSpec(secrets.token_bytes(8), channels, rate, **sizes)
            fields = asdict(spec) | {"serial": spec.serial.hex()}
            write_atomically(self._description, json.dumps(fields, indent=2).encode() + b"\n")
        if spec.channels != channels or not same_rate(spec.rate, rate):
            raise MyoloopError(
                f"The device in {self._folder} has {spec.channels} channels at {spec.rate:g} Hz, but the source has "
                f"{channels} at {rate:g} Hz. Give it a source that fits, or use another folder."
            )
        if not sizes.items() <= asdict(spec).items():
            raise MyoloopError(
                f"The device in {self._folder} has other sizes than {chip}. Leave out --chip, or use another folder."
            )
        return spec

    def flash(self, spec: BoardSpec) -> NorFlash:
        return NorFlash(spec.flash_size, spec.page_size, self._folder / "flash.bin")

    def apply_inputs(self, board: Board) -> None:
        """A file named `button` is one press, and the leads are off for as long as there is one named `lead-off`."""
        board.lead_off = (self._folder / "lead-off").exists()
        if (button := self._folder / "button").is_file():
            with suppress(PermissionError):  # On Windows, until its maker has closed it.
                button.unlink(missing_ok=True)
                board.press_button()

    def close(self) -> None:
        self._lock.release()
