"""A decision's features as its classifier saw them. Those of a channel that the guard set aside are given as 0."""

import numpy as np
from numpy.typing import ArrayLike

from myoloop._blueprint import Floats
from myoloop._model import Model, blueprint_of
from myoloop.core.elementary import TINY
from myoloop.core.profiles import GENTLEST, HARDEST


def filled_in(model: Model, features: ArrayLike) -> Floats:
    """Rows of features, with each blank channel taken from the movements' profiles, as core/profiles.py does."""
    plan, rows = blueprint_of(model), np.array(features, np.float32)
    if not (plan.guard and plan.profiles and len(rows)):
        return rows
    channels, size, count = model.channels, plan.front_end.size, len(plan.profiles.templates)
    today = plan.profiles.today.astype(np.float64).reshape(-1, size)
    origin = today[max(0, plan.rest)]
    ways = today[:count] - origin
    blank = np.tile(~rows.reshape(len(rows), -1, channels).any(axis=1), size // channels)
    weights = today[-1] * ~blank
    along, lengths = (weights * (rows - origin)) @ ways.T, weights @ ways.T**2
    positions = np.clip(along / np.maximum(lengths, TINY), *((GENTLEST, HARDEST) if plan.rest >= 0 else (1, 1)))
    nearest = (positions * (2 * along - positions * lengths)).argmax(axis=1)
    expected = origin + positions[np.arange(len(rows)), nearest, None] * ways[nearest]
    rows[blank] = expected[blank]
    return rows
