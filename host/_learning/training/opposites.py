"""Which movements are the two directions of one degree of freedom, and so are never commanded together."""

import re
from collections.abc import Sequence
from itertools import combinations

from myoloop._errors import MyoloopError
from myoloop.core import format as fmt
from myoloop.host._learning.training.outputs import Outputs

Pairs = tuple[tuple[str, str], ...]

_DIRECTIONS = (
    ("flex(ion|ed)?", "ext(end|ended|ension)?"),
    ("open(ed|ing)?", "clos(e|ed|ing)"),
    ("pro(nate|nated|nation)?", "sup(inate|inated|ination)?"),
    ("radial", "ulnar"),
    ("abd(uct|uction)?", "add(uct|uction)?"),
    ("up", "down"),
    ("left", "right"),
)


def named_pairs(given: str | Sequence[Sequence[str]]) -> Pairs:
    """From "a:b,c:d", "none" or a sequence of pairs."""
    if isinstance(given, str):
        given = [] if given == "none" else [[name.strip() for name in pair.split(":")] for pair in given.split(",")]
    if not isinstance(given, Sequence) or not all(
        isinstance(pair, Sequence) and not isinstance(pair, str) and len(pair) == 2 for pair in given
    ):
        raise MyoloopError("Opposites come in pairs, such as 'open:close,flex:extend'. For none, give 'none'.")
    return tuple((str(first), str(second)) for first, second in given)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def sound_opposite(name: str, other: str) -> bool:
    """Whether two names differ in one word each, and those are opposite directions."""
    first, second = _words(name) - _words(other), _words(other) - _words(name)
    if not len(first) == len(second) == 1:
        return False
    orders = (f"{min(first)} {min(second)}", f"{min(second)} {min(first)}")
    return any(re.fullmatch(" ".join(pair), words) for pair in _DIRECTIONS for words in orders)


def find_opposites(outputs: Outputs, rest: int, pairs: Pairs | None) -> list[int]:
    """Each output's opposite, if it has one. Without `pairs`, they are inferred from the names."""
    names, opposites = outputs.names, [fmt.NONE] * len(outputs.names)

    def obstacle(i: int, j: int) -> str | None:
        if i == j or rest in (i, j):
            return "they must be two movements, and neither can be rest"
        if (outputs.bits[:, i] & outputs.bits[:, j]).any():
            return "they were recorded together"
        return None if opposites[i] == opposites[j] == fmt.NONE else "one of them has an opposite already"

    inferred = pairs is None
    for pair in (pair for pair in combinations(names, 2) if sound_opposite(*pair)) if pairs is None else pairs:
        if unknown := [name for name in pair if name not in names]:
            raise MyoloopError(f"Unknown movement {unknown[0]!r} in the opposites. Choose from {', '.join(names)}.")
        i, j = map(names.index, pair)
        if not (reason := obstacle(i, j)):
            opposites[i], opposites[j] = j, i
        elif not inferred:
            raise MyoloopError(f"{pair[0]} and {pair[1]} cannot be opposites: {reason}. Leave that pair out.")
    return opposites
