"""From an address to an open source, and the addresses that are in reach."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._data import checked_rate
from myoloop.host.hardware._arms.synthetic import SyntheticArm
from myoloop.host.hardware._sources.driver import Request
from myoloop.host.hardware._sources.playback import ArmSource, FileSource
from myoloop.host.hardware._sources.protocol import Source
from myoloop.host.hardware._sources.sensor import Sensor


@dataclass(frozen=True)
class Kind:
    """A kind of sensor. Its module is imported only when needed, and may have a `find(seconds)`."""

    module: str
    driver: str
    form: str

    def load(self) -> ModuleType:
        return import_module(f"{__package__}.{self.module}")


SENSORS = {
    "myo": Kind("myo", "Myo", "myo[:ADDRESS]"),
    "serial": Kind("serial_lines", "SerialLines", "serial:PORT[@BAUD]"),
    "lsl": Kind("lsl", "Lsl", "lsl:NAME"),
    "brainflow": Kind("brainflow_board", "BrainFlowBoard", "brainflow:BOARD"),
    "device": Kind("device", "DeviceSamples", "device:ADDRESS"),
}


def is_sensor(address: str) -> bool:
    return address.partition(":")[0] in SENSORS


def open_source(
    address: str,
    *,
    rate: float | None = None,
    channels: int | None = None,
    model: Model | None = None,
    paced: bool = False,
    key: Path | None = None,
    columns: str | None = None,
    seed: int = 0,
) -> Source:
    """Open `address`, and check that it fits `model`, or else `rate` and `channels`. Only a file heeds `paced`."""
    if model:
        rate, channels = model.rate, model.channels
    if rate is not None:
        checked_rate(rate)
    if address == "synthetic":
        return _synthetic(seed, rate, channels, model)
    if is_sensor(address):
        prefix, _, place = address.partition(":")
        kind = SENSORS[prefix]
        if not place and kind.form.startswith(f"{prefix}:"):
            raise MyoloopError(f"{address!r} is incomplete. Write {kind.form}; `myoloop sources` lists those in reach.")
        request = Request(address, place, None if columns else channels, key)
        driver = getattr(kind.load(), kind.driver)(request)
        return Sensor(address, driver, rate=rate, channels=channels, columns=columns)
    _check_could_be_file(address)
    return FileSource(address, rate=rate, channels=channels, model=model, paced=paced, columns=columns)


def _check_could_be_file(address: str) -> None:
    path = Path(address)
    if address.startswith(("/dev/tty", "/dev/cu.", "/dev/serial/", "/dev/pts/")):
        raise MyoloopError(f"{address} is a port. Write serial:{address}, or device:{address} for a take-home device.")
    if (":" in address[2:] or not path.suffix) and not path.exists():
        forms = ", ".join(kind.form for kind in SENSORS.values())
        raise MyoloopError(f"{address}: there is no such file or source. Give a recording, synthetic, {forms}.")


def _synthetic(seed: int, rate: float | None, channels: int | None, model: Model | None) -> Source:
    arm = SyntheticArm(seed)
    if (arm.channels, arm.rate) == (channels or arm.channels, rate or arm.rate):
        return ArmSource(arm, model=model)
    has = f"The synthetic arm has {arm.channels} channels at {arm.rate:g} Hz"
    if channels is None:
        raise MyoloopError(f"{has}. Leave out --rate.")
    raise MyoloopError(
        f"{has}, but the model needs {channels} at {rate or arm.rate:g} Hz. "
        "`myoloop demo --save-model FILE` makes one that fits."
    )


def find_sources(seconds: float) -> tuple[dict[str, str], list[str]]:
    """Each address in reach with a description, and why any kind could not be searched for."""
    found, failures = {"synthetic": "a made-up arm, for trying things out"}, []
    modules = [kind.load() for kind in SENSORS.values()]
    with ThreadPoolExecutor(len(modules)) as pool:
        for search in [pool.submit(module.find, seconds) for module in modules if hasattr(module, "find")]:
            try:
                found |= search.result()
            except MyoloopError as error:
                failures.append(str(error))
    return found, failures
