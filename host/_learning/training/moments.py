"""An LDA's means and covariance as arrays, and the model that follows from new ones."""

from dataclasses import dataclass, replace

import numpy as np

from myoloop._blueprint import Blueprint, Floats, Layer
from myoloop._model import Model
from myoloop.core import format as fmt
from myoloop.host._data import Coding
from myoloop.host._learning.training.lda import solved
from myoloop.host._learning.training.space import Doubles
from myoloop.host._learning.training.stages import profiled_as


@dataclass(frozen=True, eq=False)
class Moments:
    means: Doubles  # (templates, features)
    covariance: Doubles

    @staticmethod
    def of(statistics: Floats, size: int) -> "Moments":
        """From means, if any, and then a lower triangle."""
        means, lower = np.split(statistics.astype(np.float64), [len(statistics) - size * (size + 1) // 2])
        covariance = np.zeros((size, size))
        covariance[np.tril_indices(size)] = lower
        return Moments(means.reshape(-1, size), covariance + np.tril(covariance, -1).T)

    def packed(self) -> Floats:
        lower = self.covariance[np.tril_indices(len(self.covariance))]
        return np.concatenate([self.means.ravel(), lower]).astype(np.float32)


def template_classes(plan: Blueprint) -> list[tuple[int, ...]]:
    """The classes in each template: first each by itself, and then each simultaneous movement's."""
    classes = range(len(plan.movements))
    joined = plan.profiles.templates[len(classes) :] if plan.profiles else ()
    return [(k,) for k in classes] + [tuple(k for k in classes if each.ballot >> k & 1) for each in joined]


def template_numbers(plan: Blueprint) -> dict[str, int | None]:
    """Each template's label, and the number that it had in the recordings."""
    numbers = {each.name: None if each.number == fmt.NONE else each.number for each in plan.movements}
    names = list(numbers)
    labels = (Coding(names).label([names[k] for k in classes]) for classes in template_classes(plan))
    return {label: (numbers | plan.combinations).get(label) for label in labels}


def with_moments(plan: Blueprint, today: Moments, calibration: Moments) -> Model:
    """Solve an LDA, a Spatial Classifier or a mixture of velocities anew. Its placement stays."""
    plan = replace(plan, statistics=today.packed())
    if not plan.profiles:
        return solved(plan, plan.layers[2:])
    measured = profiled_as(_unsolved(plan, today), plan.profiles.templates, plan.statistics).profiles
    assert measured is not None
    profiles = replace(measured, calibration=calibration.packed(), placement=plan.profiles.placement)
    return solved(replace(plan, profiles=profiles), plan.layers[2:])


def _unsolved(plan: Blueprint, today: Moments) -> Blueprint:
    count, size = today.means.shape
    blank = Layer.dense(np.zeros((size, count)), np.zeros(count))
    return replace(plan, layers=(plan.layers[0], blank, *plan.layers[2:]))
