"""A take-home device, for programs."""

import logging
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Event
from typing import Self

from myoloop._errors import ModelError, MyoloopError
from myoloop._files import StrPath
from myoloop._model import Model
from myoloop.core.device import protocol as wire
from myoloop.host._control.contexts import ContextSource
from myoloop.host._control.device_adaptation import Adaptation, DeviceAdaptation, check_can_adapt_alone
from myoloop.host.hardware import (
    BAUD,
    Clock,
    DeviceFolder,
    Link,
    Progress,
    Status,
    Transport,
    device_folder,
    make_private_folder,
    pairing,
    transfers,
    transport_to,
    unwatched,
    use_log,
    words,
)

_ON_DEVICE = {"previous": wire.TO_PREVIOUS, "calibration": wire.TO_CALIBRATION}


_LOGGER = logging.getLogger("myoloop")


class Device:
    """A take-home device. Use it from one thread, in a `with` block.

    It connects when first needed, and again whenever the link is lost. Each `on_progress` is called with the share
    that is done.

    Parameters
    ----------
    address : a serial port, a pyserial URL or `ble:ADDRESS`.
    key : a key file. By default it is found by the device's serial.
    baud : the speed of a serial port.

    Examples
    --------
    >>> from myoloop.host import Device, train
    >>> from myoloop.host.hardware import SyntheticArm
    >>> import subprocess
    >>> serve = "myoloop device serve --state arm --source synthetic".split()
    >>> with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as simulated:
    ...     try:
    ...         with Device(simulated.stdout.readline().strip()) as device:
    ...             key_file = device.pair()
    ...             device.push(model := train(SyntheticArm().record()))
    ...             print(device.status().model_id == model.model_id)
    ...     finally:
    ...         simulated.terminate()
    True
    """

    def __init__(
        self,
        address: str,
        key: StrPath | None = None,
        *,
        baud: int = BAUD,
        _over: Transport | None = None,
        _clock: Clock = time,
    ) -> None:
        self._key = None if key is None else Path(key)
        transport = _over or transport_to(address, baud)
        self._link = Link(transport, lambda serial: pairing.read_key(self._key_path(serial)), _clock)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._link.close()

    def _key_path(self, serial: str) -> Path:
        return self._key or DeviceFolder(serial).key_path

    def _folder(self) -> DeviceFolder:
        return DeviceFolder(self._link.persist(self._link.hello).serial)

    def pair(self) -> Path:
        """Give the device this host's key, and return the key's file. A file that exists is used, never replaced."""
        path = self._key_path(self._folder().serial)
        if self._key is None:
            make_private_folder(path.parent)
        self._link.persist(partial(pairing.pair, self._link, path))
        self.status()
        return path

    def status(self) -> Status:
        return self._link.persist(self._link.status)

    def push(self, model: Model, *, calibration: bool = False, on_progress: Progress = unwatched) -> None:
        """Make `model` the one that the device runs and boots; with `calibration`, also its last resort."""
        if not isinstance(model, Model):
            raise ModelError(f"push needs a Model, not {type(model).__name__}. Model.load reads one from a file.")
        status = self.status()
        self._keep_what_it_learned(status)
        action, flags = ("calibration", wire.CALIBRATION) if calibration else ("push", 0)
        transfers.push(self._link, status, model, action, flags, on_progress)

    def _keep_what_it_learned(self, status: Status) -> None:
        """A model that the device adapted alone exists nowhere else."""
        if status.model_id and DeviceFolder(status.serial).held(status.model_id) is None:
            transfers.running_model(self._link)

    def rollback(self, to: str = "previous", *, on_progress: Progress = unwatched) -> str | None:
        """Return to the `previous` model, the `calibration`, or a kept model by the start of its id. Gives the id."""
        status = self.status()
        kept = DeviceFolder(status.serial)
        model = None if to in _ON_DEVICE else kept.find(to)
        self._keep_what_it_learned(status)
        if model:
            transfers.push(self._link, status, model, "rollback", on_progress=on_progress)
            return model.model_id
        transfers.roll_back(self._link, _ON_DEVICE[to])
        if model_id := self.status().model_id:
            kept.note("rollback", model_id)
        return model_id

    def history(self) -> list[device_folder.Event]:
        """What this host has done to the device's model, oldest first: each has a `time`, `action` and `model_id`."""
        return self._folder().history()

    def pull(self, *, on_progress: Progress = unwatched) -> Model | None:
        """The model that the device runs, which the host then keeps."""
        return transfers.running_model(self._link, on_progress)

    def pull_log(self, path: StrPath | None = None, *, on_progress: Progress = unwatched) -> use_log.UseLog:
        """Add what is new in the device's log of use to a file, by default in its folder, and return all of it."""
        if path is None:
            path = self._folder().log_path
            make_private_folder(path.parent)
        return use_log.pull_log(self._link, Path(path), on_progress)

    @staticmethod
    def read_log(path: StrPath) -> use_log.UseLog:
        """Read a file that `pull_log` wrote. It needs no device."""
        return use_log.read_log(path)

    def adapt(
        self,
        context: ContextSource = None,
        *,
        strategy: str = "auto",
        seconds: float | None = None,
        stop: Event | None = None,
        on_progress: Progress = unwatched,
        on_notice: Callable[[str], None] = _LOGGER.warning,
    ) -> Adaptation:
        """Adapt the device's model from its decisions, for `seconds` of its time or until `stop` is set, and save.

        `context` is `udp:PORT` to listen for it, a file of timed contexts, or a function from each decision to the
        movements that made sense then. `on_notice` takes advice for the wearer and complaints about context.
        """
        if seconds is not None and not 0 < seconds < math.inf:
            raise MyoloopError(f"Cannot adapt for {seconds} s. Give a number above 0, or None to go on until stopped.")
        return DeviceAdaptation(self._link, context, strategy, on_notice).run(seconds, stop or Event(), on_progress)

    def adapt_alone(self, on: bool) -> None:
        """Set whether the device adapts by itself while no host does. It remembers."""
        if on and (model := self.pull()):
            check_can_adapt_alone(model, self.status())
        self._link.persist(partial(self._link.ask, wire.ADAPT, words(bool(on))))
