"""The poses of a hand's fingers, and how they move towards one or several goals."""

from collections.abc import Sequence

FINGERS = ("index", "middle", "ring", "little", "thumb_flexor", "thumb_rotator")
LIMITS = ((0, 100),) * 5 + ((-100, 0),)
Pose = tuple[float, ...]  # in degrees
Goal = tuple[float | None, ...]  # None leaves a finger where it is
Pulls = Sequence[tuple[Goal, float]]  # goals at once, each with its share of the full speed
POSES: dict[str, Pose] = {
    "open": (10, 10, 10, 10, 10, -10),
    "power": (90, 90, 90, 90, 45, -80),
    "key": (85, 85, 85, 85, 65, -10),
    "pinch": (55, 10, 10, 10, 45, -70),
    "tripod": (55, 55, 10, 10, 45, -85),
}


def moved(pose: Pose, goal: Goal, degrees: float) -> Pose:
    """`pose` after its furthest joint has turned `degrees` towards `goal`. All joints arrive together."""
    ways = [0.0 if to is None else to - at for at, to in zip(pose, goal, strict=True)]
    furthest = max(map(abs, ways))
    share = min(1.0, degrees / furthest) if furthest else 0.0
    return tuple(at + share * way for at, way in zip(pose, ways, strict=True))


def pulled(pose: Pose, pulls: Pulls, degrees: float) -> Pose:
    """`pose` after each pull has had its share of `degrees`. A finger goes by its longest step in each direction."""
    ends = zip(pose, *(moved(pose, goal, min(1.0, share) * degrees) for goal, share in pulls), strict=True)
    return tuple(max(angles) + (min(angles) - angles[0]) for angles in ends)
