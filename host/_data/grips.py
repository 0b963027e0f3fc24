"""Which movement drives which grip of a hand, or which position drives which finger."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop._model import Model, blueprint_of
from myoloop.host._data.labels import Coding
from myoloop.host._data.poses import FINGERS, LIMITS, POSES, Goal, Pulls
from myoloop.host._data.speeds import Directions, directions_of, speeds_of
from myoloop.host._data.toml_file import read_toml

# The first grip with a word in a movement's name is its default, so "pinch grip" is a pinch.
GRIP_WORDS = {
    "open": {"open"},
    "key": {"key", "lateral"},
    "tripod": {"tripod", "chuck"},
    "pinch": {"pinch"},
    "power": {"power", "close", "closed", "fist", "grip", "grasp"},
}
_MAX_FILE_BYTES = 64 << 10
_MAX_VALUE = 1e39  # just past any float32
# The lowest, the default and the highest. The hand's own fastest stroke takes 0.2 s.
_NUMBERS = {"degrees_per_s": (1, 100, 500), "baud": (1200, 460_800, 1_000_000), "address": (1, 0x50, 255)}


@dataclass(frozen=True)
class Finger:
    """It follows one joint of positions, and is at each of its `degrees` when that is at each of its `values`."""

    name: str
    joint: str
    values: tuple[float, float]
    degrees: tuple[float, float]

    def goal(self, position: float) -> Goal:
        (start, end), (first, last) = self.values, self.degrees
        angle = first + (last - first) * min(1.0, max(0.0, (position - start) / (end - start)))
        return tuple(angle if name == self.name else None for name in FINGERS)


@dataclass(frozen=True)
class Grips:
    movements: Mapping[str, str]  # the name of each one's pose
    poses: Mapping[str, Goal]
    degrees_per_s: float
    baud: int
    address: int
    joints: tuple[str, ...]
    directions: Directions
    fingers: tuple[Finger, ...]

    def goal(self, label: str) -> Goal | None:
        """None holds still, as do simultaneous movements that ask for different grips."""
        parts = Coding(self.movements).parts(label)
        wanted = {self.movements[part] for part in parts if part in self.movements}
        return self.poses[wanted.pop()] if len(wanted) == 1 else None

    def pulls(self, decision: Decision) -> Pulls:
        """With none, the fingers hold still."""
        if decision.fault:
            return []
        if self.fingers:
            positions = dict(zip(self.joints, decision.joints.tolist(), strict=True))
            return [(finger.goal(positions[finger.joint]), 1.0) for finger in self.fingers]
        if self.directions:
            speeds = speeds_of(decision, Coding(self.movements), self.directions)
            return [(self.poses[grip], speeds[name]) for name, grip in self.movements.items() if name in speeds]
        goal = self.goal(decision.label)
        return [(goal, decision.speed)] if goal and decision.speed > 0 else []

    def describe(self) -> str:
        driven = [*self.movements.items(), *((finger.joint, finger.name) for finger in self.fingers)]
        return ", ".join(f"{name} ({part})" for name, part in driven)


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


def _are_numbers(values: Any, count: int, low: float, high: float) -> bool:
    listed = isinstance(values, list) and len(values) == count
    return listed and all(type(value) in (int, float) and low <= value <= high for value in values)


def _limits_of(finger: str) -> tuple[int, int]:
    if finger not in FINGERS:
        raise ValueError(f"unknown finger {finger!r}. Choose from {', '.join(FINGERS)}")
    return LIMITS[FINGERS.index(finger)]


def _pose(name: str, angles: Any) -> Goal:
    if isinstance(angles, list) and len(angles) == len(FINGERS):
        angles = dict(zip(FINGERS, angles, strict=True))
    named = angles if isinstance(angles, dict) else {}
    if not (named and all(_are_numbers([angle], 1, *_limits_of(finger)) for finger, angle in named.items())):
        raise ValueError(
            f"the pose {name!r} needs six angles: five from 0 to 100, then one from -100 to 0. "
            "Or name only the fingers that it moves, as in { index = 90 }"
        )
    return tuple(map(named.get, FINGERS))


def _finger(name: str, given: Any, model: Model) -> Finger:
    low, high = _limits_of(name)
    given = given if isinstance(given, dict) else {"joint": given}
    if unknown := [key for key in given if key not in ("joint", "values", "degrees")]:
        raise ValueError(f"{name} has the unknown key {unknown[0]!r}. Choose from joint, values, degrees")
    if (joint := given.get("joint")) not in model.joints:
        raise ValueError(f"{name} must follow one of the model's joints, in quotes: {', '.join(model.joints)}")
    values = given.get("values", blueprint_of(model).layers[-1].values[1:3, model.joints.index(joint)].tolist())
    degrees = given.get("degrees", [POSES[grip][FINGERS.index(name)] for grip in ("open", "power")])
    if not _are_numbers(values, 2, -_MAX_VALUE, _MAX_VALUE) or values[0] == values[1]:
        raise ValueError(f"the values of {name} must be two different positions of {joint}, such as [0, 90]")
    if not _are_numbers(degrees, 2, low, high):
        raise ValueError(f"the degrees of {name} must be two angles from {low} to {high}")
    return Finger(name, joint, (values[0], values[1]), (degrees[0], degrees[1]))


def _fingers(table: dict[str, Any], model: Model) -> tuple[Finger, ...]:
    """Names say nothing of which way a glove counts, so no finger follows a position unasked."""
    if not (isinstance(fingers := table.get("fingers"), dict) and fingers):
        raise ValueError(
            f"the model gives the positions of {', '.join(model.joints)}. Say which finger follows which in a file for "
            f"--grips: under [fingers], write lines such as index = {json.dumps(model.joints[0], ensure_ascii=False)}"
        )
    return tuple(_finger(name, given, model) for name, given in fingers.items())


def _movements(table: dict[str, Any], model: Model) -> tuple[dict[str, str], dict[str, Goal]]:
    movements, own_poses = table.get("movements", _by_name(model)), table.get("poses", {})
    if not (isinstance(movements, dict) and isinstance(own_poses, dict)):
        raise ValueError("movements and poses are tables. Start them with [movements] and [poses]")
    poses = {**POSES, **{name: _pose(name, angles) for name, angles in own_poses.items()}}
    names = [name for name in model.classes if name != model.rest]
    if not movements:
        raise ValueError(f"no grip for any of {', '.join(names)}. Map them under [movements] in a file for --grips")
    for movement, grip in movements.items():
        if movement not in names:
            raise ValueError(f"{movement!r} is not one of the model's movements: {', '.join(names)}")
        if not isinstance(grip, str) or grip not in poses:
            raise ValueError(f"{movement} has the unknown grip {grip!r}. Choose from {', '.join(poses)}")
    return movements, poses


def _checked(table: dict[str, Any], model: Model) -> Grips:
    directions = directions_of(model)
    positions = bool(model.joints) and not directions
    keys = (*(("fingers",) if positions else ("movements", "poses")), *_NUMBERS)
    if unknown := [key for key in table if key not in keys]:
        kind = "positions" if positions else "movements"
        raise ValueError(f"unknown key {unknown[0]!r} for a model of {kind}. Choose from {', '.join(keys)}")
    numbers = {}
    for key, (low, default, high) in _NUMBERS.items():
        value = table.get(key, default)
        if not (_are_numbers([value], 1, low, high) and value == math.floor(value)):
            raise ValueError(f"{key} must be a whole number from {low} to {high}")
        numbers[key] = int(value)
    movements, poses = ({}, {}) if positions else _movements(table, model)
    fingers = _fingers(table, model) if positions else ()
    return Grips(movements, poses, joints=model.joints, directions=directions, fingers=fingers, **numbers)
