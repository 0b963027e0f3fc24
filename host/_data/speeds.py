"""How fast a command asks for each movement: at its joint's own velocity, or else at the command's one speed."""

from collections.abc import Sequence
from typing import Protocol

from myoloop._model import Model, blueprint_of
from myoloop.host._data.labels import Coding

# For each joint of velocities, the movement that makes it positive, then any that makes it negative.
Directions = Sequence[Sequence[str]]


class Command(Protocol):
    """The part of a `Decision` that a task acts on. It may also have `joints`."""

    @property
    def label(self) -> str: ...

    @property
    def speed(self) -> float: ...


def directions_of(model: Model) -> Directions:
    joints = blueprint_of(model).directions if model.joints else ()
    return tuple(tuple(model.classes[k] for k in classes) for classes in joints)


def speeds_of(command: Command, coding: Coding, directions: Directions) -> dict[str, float]:
    """A speed from 0 to 1 for each movement in `command`."""
    velocities = getattr(command, "joints", ()) if directions else ()
    if not len(velocities):
        return dict.fromkeys(coding.parts(command.label), float(command.speed))
    return {
        movement: float(speed)
        for movements, velocity in zip(directions, velocities, strict=True)
        for movement, speed in zip(movements, (velocity, -velocity), strict=False)
        if speed > 0
    }
