"""Which movement drives a cursor in which direction, and how fast."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from myoloop._errors import MyoloopError
from myoloop.host._data import Coding, Command, Directions, speeds_of
from myoloop.host.tasks._task import Setting

# In this order, the numbered classes of Campbell et al. 2024 fall on that paper's directions.
DIRECTIONS = {"down": (0, -1), "up": (0, 1), "right": (1, 0), "left": (-1, 0)}

_WORDS = {
    "down": {"close", "closed", "fist", "power", "down"},
    "up": {"open", "up"},
    "right": {"extension", "extend", "right"},
    "left": {"flexion", "flex", "left"},
}
_AXES = (("up", "down"), ("right", "left"))


class Controls:
    """Gives each movement one direction for good. Movements that share a direction take turns.

    The two movements of one of `joints` lie on one axis, and take their turns together.
    """

    def __init__(self, movements: Sequence[str], joints: Directions = ()) -> None:
        if len(movements) < 2:
            raise MyoloopError(
                f"A cursor needs at least 2 movements besides rest, but the model has {len(movements)}. "
                "Train it on more movements."
            )
        directions = list(DIRECTIONS) if len(movements) >= len(DIRECTIONS) else ["right", "left"]
        self._queues: dict[str, list[str]] = {direction: [] for direction in directions}
        self._by_axis = any(len(joint) == 2 for joint in joints)
        if self._by_axis:
            self._place_joints(joints)
        else:
            self._place_movements(movements)

    def _place_joints(self, joints: Directions) -> None:
        axes = [axis for axis in _AXES if axis[0] in self._queues]
        lone = [joint[0] for joint in joints if len(joint) == 1]
        pairs = [_facing(pair) for pair in (*joints, *zip(lone[::2], lone[1::2], strict=False)) if len(pair) == 2]

        def place(pair: Sequence[str], axis: Sequence[str]) -> None:
            pairs.remove(pair)
            for direction, name in zip(axis, pair, strict=True):
                self._queues[direction].append(name)

        def emptiest() -> Sequence[str]:
            return min(axes, key=lambda axis: len(self._queues[axis[0]]))

        for axis in axes:
            if named := next((pair for pair in pairs if any(map(_suggests, pair, axis))), None):
                place(named, axis)
        while pairs:
            place(pairs[0], emptiest())
        if len(lone) % 2:  # The one left over needs a way back, which the first joint of its axis lends.
            ahead, back = (self._queues[direction] for direction in emptiest())
            backwards = _facing((lone[-1], ""))[0] != lone[-1]
            ahead.append(ahead[0] if backwards else lone[-1])
            back.append(lone[-1] if backwards else back[0])

    def _place_movements(self, movements: Sequence[str]) -> None:
        unplaced = list(movements)
        for direction, queue in self._queues.items():
            named = next((name for name in unplaced if _suggests(name, direction)), None)
            if named is not None:
                queue.append(named)
                unplaced.remove(named)
        for name in unplaced:
            min(self._queues.values(), key=len).append(name)

    def legend(self) -> dict[str, str]:
        """The movement whose turn it is, for each direction in play."""
        return {direction: queue[0] for direction, queue in self._queues.items()}

    def pass_turn(self, directions: Collection[str]) -> None:
        """Hand each of `directions` to its next movement."""
        if self._by_axis:
            directions = [each for axis in _AXES if any(one in directions for one in axis) for each in axis]
        for direction in directions:
            queue = self._queues[direction]
            queue.append(queue.pop(0))


def _suggests(name: str, direction: str) -> bool:
    return bool(words_in(name) & _WORDS[direction])


def _facing(pair: Sequence[str]) -> Sequence[str]:
    """With the movement for up or right first."""
    return pair[::-1] if any(any(map(_suggests, pair[::-1], axis)) for axis in _AXES) else pair


def cursor_speeds(setting: Setting, command: Command, *, proportional: bool) -> dict[str, float]:
    """The share of the full speed at which each movement in `command` drives a cursor."""
    speeds = speeds_of(command, Coding(setting.classes), setting.directions)
    return speeds if proportional or setting.directions else dict.fromkeys(speeds, 1.0)


def with_diagonal(setting: Setting, approaching: Collection[str]) -> frozenset[str]:
    """The movements that approach a target, one for each axis. Joints may also make them both at once."""
    both = [Coding(setting.classes).label(approaching)] if setting.directions and len(approaching) > 1 else []
    return frozenset([*approaching, *both])


def diagonal(setting: Setting, movements: Iterable[str]) -> str | None:
    """The person's own name for `movements` at once, if they can make that and the model has joints."""
    coding = Coding(setting.classes)
    label = coding.label(set(movements))
    return next((own for own in setting.movements if setting.directions and coding.same(own, label)), None)


def directions_towards(dx: float, dy: float, *, beyond: float) -> dict[str, float]:
    """The directions in which the offset (dx, dy) is longer than `beyond`, each with that length."""
    found = {}
    if abs(dx) > beyond:
        found["right" if dx > 0 else "left"] = abs(dx)
    if abs(dy) > beyond:
        found["up" if dy > 0 else "down"] = abs(dy)
    return found


def share_out(movements: Sequence[str], words: Mapping[str, set[str]], actions: Sequence[str]) -> dict[str, str]:
    """An action for each movement: the first free one with a word in its name, or else the least used of `actions`."""
    given: dict[str, str] = {}
    for action, known in words.items():
        if named := next((name for name in movements if name not in given and words_in(name) & known), None):
            given[named] = action
    for name in movements:
        given.setdefault(name, min(actions, key=list(given.values()).count))
    return {name: given[name] for name in movements}


def words_in(name: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}
