"""Which movement drives a cursor in which direction."""

import re
from collections.abc import Iterable, Mapping, Sequence

from myoloop._errors import MyoloopError

# In this order, the numbered classes of Campbell et al. 2024 fall on that paper's directions.
DIRECTIONS = {"down": (0, -1), "up": (0, 1), "right": (1, 0), "left": (-1, 0)}

_WORDS = {
    "down": {"close", "closed", "fist", "power", "down"},
    "up": {"open", "up"},
    "right": {"extension", "extend", "right"},
    "left": {"flexion", "flex", "left"},
}


class Controls:
    """Gives each movement one direction for good. Movements that share a direction take turns."""

    def __init__(self, movements: Sequence[str]) -> None:
        if len(movements) < 2:
            raise MyoloopError(
                f"A cursor needs at least 2 movements besides rest, but the model has {len(movements)}. "
                "Train it on more movements."
            )
        directions = list(DIRECTIONS) if len(movements) >= len(DIRECTIONS) else ["right", "left"]
        self._queues: dict[str, list[str]] = {direction: [] for direction in directions}
        unplaced = list(movements)
        for direction, queue in self._queues.items():
            named = next((name for name in unplaced if words_in(name) & _WORDS[direction]), None)
            if named is not None:
                queue.append(named)
                unplaced.remove(named)
        for name in unplaced:
            min(self._queues.values(), key=len).append(name)

    def legend(self) -> dict[str, str]:
        """The movement whose turn it is, for each direction in play."""
        return {direction: queue[0] for direction, queue in self._queues.items()}

    def pass_turn(self, directions: Iterable[str]) -> None:
        """Hand each of `directions` to its next movement."""
        for direction in directions:
            queue = self._queues[direction]
            queue.append(queue.pop(0))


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
