"""From an address to an open source."""

from pathlib import Path

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._simulation import SyntheticArm
from myoloop.host._sources.played import ArmSource, FileSource
from myoloop.host._sources.protocol import Source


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
    if address != "synthetic":
        return FileSource(address, rate=rate, channels=channels, model=model, paced=paced, columns=columns)
    arm = SyntheticArm(seed)
    if (arm.channels, arm.rate) != (channels or arm.channels, rate or arm.rate):
        has = f"The synthetic arm has {arm.channels} channels at {arm.rate:g} Hz"
        raise MyoloopError(
            f"{has}, but the model needs {channels} at {rate:g} Hz. "
            "`myoloop demo --save-model FILE` makes one that fits."
            if model
            else f"{has}. Leave out --rate."
        )
    return ArmSource(arm, model=model)
