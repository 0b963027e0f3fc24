"""What a file's name says about its class and repetition, and what LibEMG's metadata calls the classes."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

from myoloop._errors import RecordingError
from myoloop.host._data.recordings.signals import system_errors

_REP = r"(?P<rep>[0-9]{1,9})"
_CLASS = r"(?P<class>[0-9]{1,9}|[^\W\d_][\w+-]*?)"
_SENSOR = r"(?:_(?P<sensor>emg|imu|ppg|eda|ecg|eeg|quat|acc|gyro|temp|bioz))?"
_KNOWN_NAMES = [
    re.compile(rf"(?:.*[_ -])?{name}\.\w+", re.IGNORECASE)
    for name in (
        f"R_{_REP}_C_{_CLASS}{_SENSOR}",
        f"C_{_CLASS}_R_{_REP}{_SENSOR}",
        f"3dc_EMG_gesture_{_REP}_{_CLASS}",
    )
]
_FIELDS = {"{rep}": _REP, "{class}": r"(?P<class>[^/]+?)", "*": r"[^/]*?"}
_MAX_WILDCARDS = 4
_MAX_METADATA_BYTES = 2**24


@dataclass(frozen=True)
class Name:
    """`series` is the path without class and repetition: files that share it were numbered together."""

    label: str | None
    repetition: int | None
    series: str
    sensor: str = "emg"


class Pattern:
    """A pattern such as 'x_{rep}_{class}.txt', or with None the names that LibEMG and 3DC use."""

    def __init__(self, pattern: str | None) -> None:
        self.text = pattern
        self._depth = 1 + (pattern or "").count("/")
        self._expressions = _KNOWN_NAMES if pattern is None else [_compile(pattern)]

    def match(self, path: Path) -> Name | None:
        parts = Path(os.path.abspath(path)).parts  # noqa: PTH100 (resolving would follow links to other names)
        tail = "/".join(parts[-self._depth :])
        for expression in self._expressions:
            if match := expression.fullmatch(tail):
                fields = match.groupdict()
                for start, stop in sorted((match.span(key) for key in ("rep", "class") if key in fields), reverse=True):
                    tail = tail[:start] + tail[stop:]
                return Name(
                    fields.get("class"),
                    int(fields["rep"]) if "rep" in fields else None,
                    "/".join((*parts[: -self._depth], tail)),
                    (fields.get("sensor") or "emg").lower(),
                )
        return None


def _compile(pattern: str) -> re.Pattern[str]:
    parts = re.split(r"(\{[^{}]*\}|\*)", re.sub(r"\*+", "*", pattern))
    fields = parts[1::2]
    if (
        not pattern
        or set(fields) - set(_FIELDS)
        or fields.count("{rep}") > 1
        or fields.count("{class}") > 1
        or fields.count("*") > _MAX_WILDCARDS
    ):
        raise RecordingError(
            f"Cannot use the pattern {pattern!r}. It may hold {{class}} and {{rep}}, once each, and up to "
            f"{_MAX_WILDCARDS} of *, as in 'x_{{rep}}_{{class}}.txt'."
        )
    ending = "" if re.search(r"\.(\w+|\*)$", pattern) else r"\.\w+"
    return re.compile("".join(_FIELDS.get(part) or re.escape(part) for part in parts) + ending, re.IGNORECASE)


def _metadata_bytes(path: Path) -> bytes | None:
    with system_errors(path):
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return file.read(_MAX_METADATA_BYTES)


def read_channel_names(folder: Path) -> object:
    """What the sensor called its channels, if `myoloop record` made this folder and noted that."""
    try:
        return json.loads(_metadata_bytes(folder / "metadata.json") or b"")["myoloop"]["channel_names"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def read_class_names(folder: Path) -> dict[int, str]:
    """The names in LibEMG's metadata.json (a record a file) or collection_details.json (a class_map)."""
    names: dict[int, str] = {}
    for path in (folder / "metadata.json", folder / "collection_details.json"):
        if (content := _metadata_bytes(path)) is None:
            continue
        for number, name in _numbered_names(content, path):
            if names.setdefault(number, name) != name:
                raise RecordingError(f"{path} calls class {number} both {names[number]!r} and {name!r}. Keep one.")
    return names


def _numbered_names(content: bytes, path: Path) -> list[tuple[int, str]]:
    try:
        metadata = json.loads(content)
        if not isinstance(metadata, dict):
            return []
        records = [record for record in metadata.values() if isinstance(record, dict) and "class_name" in record]
        pairs = [
            *metadata.get("class_map", {}).items(),
            *((r["class_idx"], r["class_name"]) for r in records),
        ]
        if not all(isinstance(name, str) and name.strip() for _, name in pairs):
            raise ValueError("a class has no name")
        return [(int(number), name.strip()) for number, name in pairs]
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
        raise RecordingError(
            f"Cannot read the class names in {path}: {error}. Mend the file, or remove it and pass --classes."
        ) from error
