"""The mini-game of Bicer et al. 2024, figure 3: bring a die to the place, number and size of another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from random import Random

from myoloop.host.tasks._controls import share_out

MOVES_A_GAME = 6

Die = dict[str, int]  # a place on each axis, from 0
PLACES = {"x": 7, "y": 7, "size": 7, "pips": 6, "turn": 7}
# Each move's axis and direction. Turning is not in the paper: it serves a ninth and a tenth movement.
MOVES = {
    "right": ("x", 1),
    "left": ("x", -1),
    "up": ("y", 1),
    "down": ("y", -1),
    "larger": ("size", 1),
    "smaller": ("size", -1),
    "more": ("pips", 1),
    "fewer": ("pips", -1),
    "clockwise": ("turn", 1),
    "anticlockwise": ("turn", -1),
}
# Section II-C2, in the order in which the words are tried: a "pinch grip" is a pinch.
_WORDS = {
    "fewer": {"pinch"},
    "more": {"thumb", "key", "lateral"},
    "smaller": {"fist", "close", "closed", "power"},
    "larger": {"open"},
    "up": {"up", "extension", "extend"},
    "down": {"down", "flexion", "flex"},
    "left": {"left", "radial"},
    "right": {"right", "ulnar"},
    "clockwise": {"supination", "supinate"},
    "anticlockwise": {"pronation", "pronate"},
}


@dataclass(frozen=True)
class DiceGame:
    start: Die
    goal: Die
    path: tuple[str, ...]  # movements that win it in the fewest moves


class Dice:
    """The rules for a person's active movements. An axis that they can move along only one way wraps round."""

    def __init__(self, movements: Sequence[str]) -> None:
        self.legend = share_out(movements, _WORDS, list(MOVES))
        self._steps = {movement: MOVES[move] for movement, move in self.legend.items()}

    def moved(self, die: Die, movement: str | None) -> Die:
        """Rest, or no movement at all, leaves the die as it is. So does a move off the board."""
        if movement not in self._steps:
            return die
        axis, direction = self._steps[movement]
        place = die[axis] + direction
        wraps = (axis, -direction) not in self._steps.values()
        return die | {axis: place % PLACES[axis] if wraps else min(max(place, 0), PLACES[axis] - 1)}

    def helpful(self, die: Die, goal: Die) -> list[str]:
        """The movements that bring `die` a step nearer to `goal`."""
        steps = self._steps.values()
        return [
            movement
            for movement, (axis, direction) in self._steps.items()
            if (gap := goal[axis] - die[axis]) and (gap * direction > 0 or (axis, -direction) not in steps)
        ]

    def deal(self, games: int, rng: Random) -> list[DiceGame]:
        """Each four games use the movements as evenly as they can: the paper's eight, three times each."""
        dealt: list[DiceGame] = []
        while len(dealt) < games:
            sides = [cycle(side) for side in self._sides(rng)]
            dealt += [self._game(list(islice(side, MOVES_A_GAME)), rng) for side in sides * 2]
        return dealt[:games]

    def _sides(self, rng: Random) -> list[list[str]]:
        """The movements in two halves, neither of which holds a move and its opposite."""
        sides: list[list[str]] = [[], []]
        for axis in PLACES:
            ways = [[name for name, step in self._steps.items() if step == (axis, way)] for way in (1, -1)]
            rng.shuffle(ways)
            for side, way in zip(sorted(sides, key=len), sorted(ways, key=len, reverse=True), strict=True):
                side += way
        return [rng.sample(side, len(side)) for side in sides if side]

    def _game(self, movements: list[str], rng: Random) -> DiceGame:
        travel: Counter[str] = Counter()
        path = []
        for movement in rng.sample(movements, len(movements)):
            axis, direction = self._steps[movement]
            if abs(travel[axis]) < PLACES[axis] - 1:
                travel[axis] += direction
                path.append(movement)
        start = {
            axis: rng.randrange(max(0, -travel[axis]), places - max(0, travel[axis])) if travel[axis] else places // 2
            for axis, places in PLACES.items()
        }
        return DiceGame(start, {axis: place + travel[axis] for axis, place in start.items()}, tuple(path))
