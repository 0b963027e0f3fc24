"""Naming measured targets, and the joints that they give. A joint's name finds its targets again in other files."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from myoloop._errors import RecordingError

_RANGE = r"([0-9]{1,6})(?:-([0-9]{1,6}))?"


class Part(NamedTuple):
    """An array or a file, and which of its columns are wanted: "glove" for all, or "glove:3" or "glove:1-5"."""

    name: str
    ends: tuple[int, int] | None

    @staticmethod
    def of(item: str) -> "Part":
        match = re.fullmatch(rf"(.+):{_RANGE}", item)
        return Part(match[1], (int(match[2]), int(match[3] or match[2]))) if match else Part(item, None)

    def columns(self, width: int, source: str) -> range:
        """Their places, from 0."""
        first, last = self.ends or (1, width)
        if not 1 <= first <= last <= width:
            raise RecordingError(
                f"{source}: {self.name} has the columns 1 to {width}. In --targets, give some of those, lowest first."
            )
        return range(first - 1, last)


def target_items(targets: str | Sequence[str | int] | None) -> tuple[str, ...]:
    if targets is None:
        return ()
    listed = targets.split(",") if isinstance(targets, str) else targets
    if isinstance(listed, Sequence) and listed and all(isinstance(item, str | int) and item != "" for item in listed):
        return tuple(str(item).strip() for item in listed)
    raise RecordingError(
        f"Cannot use the targets {str(targets)[:60]!r}. Name an array or columns of the files, such as glove or 9-10. "
        "Values of your own go in a Take."
    )


def is_numbered(item: str) -> bool:
    """Whether it gives columns by their numbers alone."""
    return bool(re.fullmatch(_RANGE, item))


def joint_of_part(name: str, column: int, width: int) -> str:
    return name if width == 1 else f"{name}:{column + 1}"


def joint_of_column(names: Sequence[str], column: int) -> str:
    """The column's name, if that tells it from the others."""
    name = names[column]
    clear = name and not is_numbered(name) and sum(other.casefold() == name.casefold() for other in names) == 1
    return name if clear else f"column {column + 1}"
