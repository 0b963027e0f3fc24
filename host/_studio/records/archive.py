"""Everything about a person as one zip, made as it is sent."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any

from myoloop.host._data import to_json
from myoloop.host._studio.people import Wearer
from myoloop.host._studio.records.home import days_at_home

_PIECE_BYTES = 1 << 20


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self._content = bytearray()

    def write(self, content: Any) -> int:
        self._content += content
        return len(content)

    def take(self) -> bytes:
        content, self._content = bytes(self._content), bytearray()
        return content


def zipped(person: Wearer) -> Iterator[bytes]:
    """Their folder under its number, and their use at home. Links and half-written files are left out."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(person.path.rglob("*")):
            if path.is_symlink() or not path.is_file() or path.name.startswith("."):
                continue
            entry = zipfile.ZipInfo.from_file(path, path.relative_to(person.path.parent), strict_timestamps=False)
            entry.compress_type = zipfile.ZIP_DEFLATED
            with path.open("rb") as file, archive.open(entry, "w") as packed:
                while piece := file.read(_PIECE_BYTES):
                    packed.write(piece)
                    yield pipe.take()
        if devices := days_at_home(person)[0]:
            use = {serial: {str(day): vars(days[day]) for day in sorted(days)} for serial, days in devices.items()}
            archive.writestr("use-at-home.json", to_json(use))
    yield pipe.take()
