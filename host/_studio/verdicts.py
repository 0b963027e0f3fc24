"""How well each calibration was recognised in takes held out of training: a JSON file for each, in `verdicts/`."""

from codecs import BOM_UTF8
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from myoloop._files import write_atomically
from myoloop.host._studio.people import Wearer, free_name

_FOLDER, _MAX_BYTES = "verdicts", 1 << 20

Share = Annotated[float, Field(ge=0, le=1)]


class Verdict(BaseModel):
    """`accuracy` is None, and `each` empty, if there were too few takes to hold any out."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)

    version: Literal[1] = 1
    time: AwareDatetime = Field(default_factory=lambda: datetime.now().astimezone())
    accuracy: Share | None
    simulated: bool
    each: dict[str, Share]
    r2: float | None = None  # of continuous control
    warnings: tuple[str, ...] = ()
    calibration: str | None = None  # the name of the folder of takes
    weights: str | None = None  # the model's note `trained_weights`


def save_verdict(person: Wearer, verdict: Verdict) -> None:
    path = free_name(person.path / _FOLDER, f"{verdict.time:%Y-%m-%d-%H%M%S}", ".json")
    write_atomically(path, f"{verdict.model_dump_json()}\n".encode())


def verdicts_of(person: Wearer) -> list[Verdict]:
    """Oldest first. A file that is damaged, or of a later version, is passed over."""
    found = []
    for path in (person.path / _FOLDER).glob("*.json"):
        with suppress(OSError, ValidationError):
            if path.is_file() and path.stat().st_size <= _MAX_BYTES:
                verdict = Verdict.model_validate_json(path.read_bytes().removeprefix(BOM_UTF8))
                if {"version", "time"} <= verdict.model_fields_set:
                    found.append(verdict)
    return sorted(found, key=lambda verdict: verdict.time)
