"""Measures of a run of labels against those that were asked for (Freitag et al. 2025, section 6.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from myoloop._errors import MyoloopError


class Coding:
    """Labels as a bit for each class (equation 1), so that "A+B" and "B+A" are one movement."""

    def __init__(self, classes: Sequence[str], rest: str) -> None:
        self.classes, self.rest = tuple(classes), rest

    def parts(self, label: str) -> tuple[str, ...]:
        """The single movements in `label`. A class whose own name holds a + stays whole."""
        return (label,) if label in self.classes else tuple(label.split("+"))

    def knows(self, label: str) -> bool:
        return label == self.rest or all(part in self.classes for part in self.parts(label))

    def same(self, label: str, other: str) -> bool:
        return label == other or set(self.parts(label)) == set(self.parts(other))

    def fits(self, label: str, allowed: Iterable[str]) -> bool:
        return any(self.same(label, name) for name in allowed)

    def bits(self, labels: Sequence[str]) -> NDArray[np.bool_]:
        """(labels, classes). The rest of a model that has no such class is no bit at all."""
        codes = {}
        for label in dict.fromkeys(labels):
            if not self.knows(label):
                raise MyoloopError(f"Unknown movement {label!r}. The model has {', '.join(self.classes)}.")
            codes[label] = [name in self.parts(label) for name in self.classes]
        return np.array([codes[label] for label in labels], bool).reshape(len(labels), len(self.classes))


@dataclass(frozen=True)
class Agreement:
    exact_match_ratio: float  # equation 6
    macro_f1: float  # equations 7 and 8, over the classes that were asked for or decoded
    action_changes: int


def agreement(coding: Coding, decoded: Sequence[str], asked: Sequence[str]) -> Agreement:
    """With no labels, both shares are 0."""
    made, wanted = coding.bits(decoded), coding.bits(asked)
    appearances = made.sum(axis=0) + wanted.sum(axis=0)
    f1 = 2 * (made & wanted).sum(axis=0)[appearances > 0] / appearances[appearances > 0]
    return Agreement(
        exact_match_ratio=int((made == wanted).all(axis=1).sum()) / max(1, len(made)),
        macro_f1=float(f1.sum()) / max(1, len(f1)),
        action_changes=sum(not coding.same(*pair) for pair in pairwise(decoded)),
    )
