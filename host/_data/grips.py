"""Which movement drives which grip of a hand, and how a grip moves the fingers."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop._model import Model
from myoloop.host._data.labels import Coding
from myoloop.host._data.toml_file import read_toml

# Degrees of the index, middle, ring and little fingers, the thumb's flexor and its rotator.
Pose = tuple[float, ...]
LIMITS = ((0, 100),) * 5 + ((-100, 0),)
POSES: dict[str, Pose] = {
    "open": (10, 10, 10, 10, 10, -10),
    "power": (90, 90, 90, 90, 45, -80),
    "key": (85, 85, 85, 85, 65, -10),
    "pinch": (55, 10, 10, 10, 45, -70),
    "tripod": (55, 55, 10, 10, 45, -85),
}
# The first grip with a word in a movement's name is its default, so "pinch grip" is a pinch.
GRIP_WORDS = {
    "open": {"open"},
    "key": {"key", "lateral"},
    "tripod": {"tripod", "chuck"},
    "pinch": {"pinch"},
    "power": {"power", "close", "closed", "fist", "grip", "grasp"},
}
_MAX_FILE_BYTES = 64 << 10
# The lowest, the default and the highest. The hand's own fastest stroke takes 0.2 s.
_NUMBERS = {"degrees_per_s": (1, 100, 500), "baud": (1200, 460_800, 1_000_000), "address": (1, 0x50, 255)}


@dataclass(frozen=True)
class Grips:
    movements: Mapping[str, str]  # the name of each one's pose
    poses: Mapping[str, Pose]
    degrees_per_s: float
    baud: int
    address: int

    def goal(self, label: str) -> Pose | None:
        """None holds still, as do simultaneous movements that ask for different grips."""
        parts = Coding(self.movements).parts(label)
        wanted = {self.movements[part] for part in parts if part in self.movements}
        return self.poses[wanted.pop()] if len(wanted) == 1 else None


def moved(pose: Pose, goal: Pose, degrees: float) -> Pose:
    """`pose` after its furthest joint has turned `degrees` towards `goal`. All joints arrive together."""
    furthest = max(abs(to - at) for at, to in zip(pose, goal, strict=True))
    share = min(1.0, degrees / furthest) if furthest else 0.0
    return tuple(at + share * (to - at) for at, to in zip(pose, goal, strict=True))


def read_grips(path: StrPath | None, model: Model) -> Grips:
    """The settings in a TOML file, with defaults for whatever it leaves out."""
    table = {} if path is None else read_toml(Path(path), _MAX_FILE_BYTES)
    try:
        return _checked(table, model)
    except ValueError as error:
        raise MyoloopError(f"{path or 'The hand'}: {error}.") from error


def _by_name(model: Model) -> dict[str, str]:
    movements = {}
    for name in model.classes:
        words = {word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}
        if name != model.rest and (grips := [grip for grip, known in GRIP_WORDS.items() if words & known]):
            movements[name] = grips[0]
    return movements


def _pose(name: str, angles: Any) -> Pose:
    sound = isinstance(angles, list) and len(angles) == len(LIMITS) and all(type(a) in (int, float) for a in angles)
    if not (sound and all(low <= angle <= high for angle, (low, high) in zip(angles, LIMITS, strict=True))):
        raise ValueError(f"the pose {name!r} needs six angles: five from 0 to 100, then one from -100 to 0")
    return tuple(angles)


def _checked(table: dict[str, Any], model: Model) -> Grips:
    keys = ("movements", "poses", *_NUMBERS)
    if unknown := [key for key in table if key not in keys]:
        raise ValueError(f"unknown key {unknown[0]!r}. Choose from {', '.join(keys)}")
    numbers = {}
    for key, (low, default, high) in _NUMBERS.items():
        numbers[key] = value = table.get(key, default)
        if not (type(value) in (int, float) and low <= value <= high and value == math.floor(value)):
            raise ValueError(f"{key} must be a whole number from {low} to {high}")
    movements, own_poses = table.get("movements", _by_name(model)), table.get("poses", {})
    if not (isinstance(movements, dict) and isinstance(own_poses, dict)):
        raise ValueError("movements and poses are tables. Start them with [movements] and [poses]")
    poses = POSES | {name: _pose(name, angles) for name, angles in own_poses.items()}
    names = [name for name in model.classes if name != model.rest]
    if not movements:
        raise ValueError(f"no grip for any of {', '.join(names)}. Map them under [movements] in a file for --grips")
    for movement, grip in movements.items():
        if movement not in names:
            raise ValueError(f"{movement!r} is not one of the model's movements: {', '.join(names)}")
        if not isinstance(grip, str) or grip not in poses:
            raise ValueError(f"{movement} has the unknown grip {grip!r}. Choose from {', '.join(poses)}")
    return Grips(movements, poses, numbers["degrees_per_s"], int(numbers["baud"]), int(numbers["address"]))
