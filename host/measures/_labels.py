"""Measures of a run of labels against those that were asked for (Freitag et al. 2025, section 6.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from myoloop.host._data import Coding


@dataclass(frozen=True)
class Agreement:
    exact_match_ratio: float  # equation 6
    macro_f1: float  # equations 7 and 8, over the classes that were asked for or decoded
    action_changes: int


def agreement(coding: Coding, decoded: Sequence[str | None], asked: Sequence[str]) -> Agreement:
    """With no labels, both shares are 0. None is a decision that a fault stopped, which is never right."""
    labels, sound = [label or coding.rest for label in decoded], np.array([bool(label) for label in decoded], bool)
    made, wanted = coding.bits(labels) & sound[:, None], coding.bits(asked)
    appearances = made.sum(axis=0) + wanted.sum(axis=0)
    f1 = 2 * (made & wanted).sum(axis=0)[appearances > 0] / appearances[appearances > 0]
    return Agreement(
        exact_match_ratio=int((made == wanted).all(axis=1)[sound].sum()) / max(1, len(made)),
        macro_f1=float(f1.sum()) / max(1, len(f1)),
        action_changes=sum(not coding.same(*pair) for pair in pairwise(labels)),
    )


def reward(hit: bool, resting: bool) -> int:
    """The rhythm game's reward, equation 4. `resting` is whether no note is due."""
    return (0 if resting else 1) if hit else -1
