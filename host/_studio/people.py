"""The studio's folder. Each person has a numbered folder in it: a name is only ever text in person.json."""

import json
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from threading import Lock

from myoloop._errors import ModelError, MyoloopError
from myoloop._files import write_atomically
from myoloop._model import Model, blueprint_of, model_from
from myoloop._people import MAX_LENGTH, is_code

VERSION = 2
MAX_NAME_LENGTH, MAX_PEOPLE = 80, 10_000
_FILE, _MAX_FILE_BYTES = "person.json", 4096
_SIMULATED = "simulated"


@dataclass(unsafe_hash=True)
class Wearer:
    """`code` marks their models and devices. It is made from the name that they were added with, and never changes."""

    number: int
    name: str = field(compare=False)
    path: Path
    code: str = field(compare=False)

    def owning(self, model: Model) -> Model:
        """`model`, marked as this person's."""
        if model.person == self.code:
            return model
        plan = blueprint_of(model)
        return model_from(replace(plan, notes=plan.notes | {"person": self.code}))

    @property
    def model_file(self) -> Path:
        return self.path / "model.myo"

    @property
    def calibration(self) -> Path:
        """The folder of the newest calibration, which need not exist yet."""
        return self.path / f"calibration-{max(_numbers(self.path, 'calibration-'), default=1)}"

    @property
    def simulated(self) -> bool:
        """Whether the newest calibration came from a simulated arm, and not from the person."""
        return (self.calibration / _SIMULATED).exists()

    def mark_simulated(self, simulated: bool) -> None:
        if simulated:
            write_atomically(self.calibration / _SIMULATED, b"")
        else:
            (self.calibration / _SIMULATED).unlink(missing_ok=True)

    def save_model(self, model: Model, origin: str) -> None:
        """The model that it replaces may have adapted for weeks, so that is kept."""
        if self.model_file.is_file():
            with suppress(ModelError):
                old = Model.load(self.model_file)
                old.save(private_folder(self.path / "earlier-models") / f"{old.model_id}.myo")
        model.save(self.model_file)

    def begin_calibration(self) -> None:
        """Leave the newest calibration as it is, and start an empty one."""
        private_folder(self.path / f"calibration-{max(_numbers(self.path, 'calibration-'), default=0) + 1}")

    def new_file(self, kind: str, suffix: str) -> Path:
        """A free name in logs/, by the time and `kind`, which is never the user's text."""
        stem = private_folder(self.path / "logs") / f"{datetime.now():%Y-%m-%d-%H%M%S}-{kind}"
        names = (Path(f"{stem}{f'-{n}' if n > 1 else ''}{suffix}") for n in count(1))
        return next(name for name in names if not name.exists())


class People:
    def __init__(self, folder: Path) -> None:
        self._path, self._adding = private_folder(folder / "people"), Lock()

    def all(self) -> list[Wearer]:
        """By name. A person whose file cannot be read is listed by number, so that no recording goes out of reach."""
        return sorted(map(self._read, _numbers(self._path)), key=lambda person: person.name.casefold())

    def find(self, number: int) -> Wearer:
        if number not in _numbers(self._path):
            raise MyoloopError(f"There is no person {number} in {self._path}. Choose another.")
        return self._read(number)

    def with_code(self, code: str | None) -> Wearer | None:
        return next((person for person in map(self._read, sorted(_numbers(self._path))) if person.code == code), None)

    def add(self, given: str) -> Wearer:
        name = unicodedata.normalize("NFC", given).strip()
        if not _is_name(name):
            raise MyoloopError(f"Give a name or code of 1 to {MAX_NAME_LENGTH} characters of plain text.")
        with self._adding:
            known = self.all()
            if any(person.name.casefold() == name.casefold() for person in known):
                raise MyoloopError(f"{name} is listed already. Choose them from the list, or give another name.")
            if len(known) >= MAX_PEOPLE:
                raise MyoloopError(f"{self._path} holds {MAX_PEOPLE:,} people. Start the studio with another --folder.")
            number = max((person.number for person in known), default=0) + 1
            path = private_folder(self._path / str(number))
            taken = {person.code for person in known}
            code = next(code for code in _codes(name, number) if code not in taken)
            write_atomically(
                path / _FILE, json.dumps({"version": VERSION, "name": name, "code": code}).encode() + b"\n"
            )
        return Wearer(number, name, path, code)

    def _read(self, number: int) -> Wearer:
        path = self._path / str(number)
        with suppress(OSError, ValueError, RecursionError):
            if (path / _FILE).is_file():
                with (path / _FILE).open("rb") as file:
                    match json.loads(file.read(_MAX_FILE_BYTES)):
                        case {"name": str(name), "code": str(code)} if _is_name(name) and is_code(code):
                            return Wearer(number, name, path, code)
                        case {"name": str(name)} if _is_name(name):
                            return Wearer(number, name, path, next(_codes(name, number)))
        return Wearer(number, f"Person {number} (name unreadable)", path, f"#{number}")


def private_folder(folder: Path) -> Path:
    """`folder`, which only its owner can open if it is new."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise MyoloopError(f"Cannot make {folder}: {error.strerror or error}. Choose another --folder.") from error
    return folder


def _codes(name: str, number: int) -> Iterator[str]:
    """The codes that a person may be given, best first."""
    if is_code(name):
        yield name
    stem = "".join(filter(str.isprintable, name))[: MAX_LENGTH - 12].strip()
    yield from (f"{stem} #{suffix}".strip() for suffix in count(number))


def _is_name(name: str) -> bool:
    return 0 < len(name) <= MAX_NAME_LENGTH and not re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", name)


def _numbers(folder: Path, prefix: str = "") -> list[int]:
    names = (re.fullmatch(f"{prefix}([1-9][0-9]{{0,8}})", path.name) for path in folder.glob("*") if path.is_dir())
    return [int(name[1]) for name in names if name]
