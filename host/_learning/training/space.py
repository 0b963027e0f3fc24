"""A model's decision space in three dimensions, as the Reviewer draws it (Yang et al., section II-C)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myoloop._blueprint import Blueprint
from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of
from myoloop.core import format as fmt
from myoloop.core.elementary import TINY
from myoloop.core.lda import MIN_OWN_VARIANCE, MIN_RELATIVE_VARIANCE

Doubles = NDArray[np.float64]

AXES = 3
# At this Mahalanobis distance, two normal classes are taken for each other one time in ten, and more often in use.
TOO_CLOSE_SD = 2.56


def _whitener(plan: Blueprint, means: Doubles) -> Doubles:
    """The map after which every class has unit spread. Features that never vary, or only repeat others, drop out."""
    size = plan.front_end.size
    lower = np.zeros((size, size))
    lower[np.tril_indices(size)] = plan.statistics[means.size :]
    variances = lower.diagonal()
    varies = variances > MIN_RELATIVE_VARIANCE * means.mean(axis=0) ** 2
    scale = varies / np.sqrt(np.where(varies, variances, 1))
    between = (1 - plan.shrinkage) * np.tril(lower, -1) * np.outer(scale, scale)
    values, vectors = np.linalg.eigh(between + between.T + np.diag(varies))
    kept = values > MIN_OWN_VARIANCE
    whitener: Doubles = scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])
    return whitener


def _means(plan: Blueprint) -> tuple[Doubles, Doubles]:
    """Each class's mean features, and their origin: rest, or without rest their centre."""
    means = plan.statistics[: len(plan.movements) * plan.front_end.size].astype(np.float64)
    means = means.reshape(len(plan.movements), -1)
    return means, means.mean(axis=0) if plan.rest == fmt.NONE else means[plan.rest]


def _gaps(plan: Blueprint) -> Doubles:
    """(classes, classes), in standard deviations. The LDA's weights hold the inverse covariance, so this is quick."""
    (means, origin), weights = _means(plan), plan.layers[1].values[:-1].astype(np.float64)
    products = (means - origin) @ (weights if plan.rest == fmt.NONE else weights - weights[:, [plan.rest]])
    lengths = products.diagonal()
    # To the Spatial Classifier, a movement is as close to another as its mean is to the other's segment.
    along = np.clip(products / np.maximum(lengths, TINY), 0, 1) if plan.spatial else np.ones_like(products)
    if plan.spatial:
        along[plan.rest] = 1
    squared = lengths[:, None] - 2 * along * products + along**2 * lengths
    return np.asarray(np.sqrt(np.maximum(np.minimum(squared, squared.T), 0)))


def too_close(model: Model) -> list[tuple[str, str]]:
    """The pairs of classes that will be confused, the closest first. A model with no class statistics has none."""
    if not (plan := blueprint_of(model)).is_lda:
        return []
    gaps = _gaps(plan)
    pairs = sorted(np.argwhere(np.triu(gaps < TOO_CLOSE_SD, 1)).tolist(), key=lambda pair: gaps[*pair])
    return [(model.classes[i], model.classes[j]) for i, j in pairs]


def closeness_advice(pair: tuple[str, str], rest: str) -> str:
    """It holds no figure, so that it stays the same for as long as its cause does."""
    other, name = pair
    if rest in pair:
        return f"Recalibrate {other if name == rest else name}, with more effort: its signal is too close to rest."
    return f"Recalibrate {name}, making it more distinct: its signal is too close to that of {other}."


def _turn(ends: Doubles, classes: tuple[str, ...], like: "DecisionSpace | None") -> NDArray[Any]:
    """The rotation that best lays `ends` on those of `like`, or else points each axis at its farthest class."""
    shared = [name for name in classes if like and name in like.classes]
    if like is None or not shared:
        return np.diag(np.where(ends.max(axis=0) >= -ends.min(axis=0), 1.0, -1.0))
    new, old = ends[[classes.index(name) for name in shared]], like.ends[[like.classes.index(name) for name in shared]]
    left, _, right = np.linalg.svd(new.T @ old)
    return np.asarray(left @ right)


@dataclass(frozen=True, eq=False)
class DecisionSpace:
    """The three leading axes of the LDA subspace. One unit is a standard deviation within a class."""

    classes: tuple[str, ...]
    ends: Doubles  # (classes, 3): each class's mean. Rest is at the origin, or without rest their centre is.
    gaps: Doubles  # (classes, classes): how far apart they are in the whole subspace, not only in these axes.
    shown: float  # The share of the classes' separation that the three axes hold.
    _origin: Doubles
    _axes: Doubles

    @staticmethod
    def of(model: Model, like: "DecisionSpace | None" = None) -> "DecisionSpace":
        """Pass the space that is on screen as `like`, and the new one is turned to match, so the view never jumps."""
        plan = blueprint_of(model)
        if not plan.is_lda:
            raise MyoloopError(
                f"This {model.classifier} model has no class statistics, so it has no decision space to draw. "
                "Train with the classifier lda or spatial."
            )
        means, origin = _means(plan)
        whitener = _whitener(plan, means)
        points = (means - origin) @ whitener
        _, lengths, directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
        count = min(AXES, int(np.sum(lengths > 1e-9 * lengths.max(initial=0))))
        axes = np.pad(whitener @ directions[:count].T, ((0, 0), (0, AXES - count)))
        axes = axes @ _turn((means - origin) @ axes, model.classes, like)
        shown = float(np.sum(lengths[:count] ** 2) / np.sum(lengths**2)) if count else 1.0
        return DecisionSpace(model.classes, (means - origin) @ axes, _gaps(plan), shown, origin, axes)

    def project(self, features: ArrayLike) -> Doubles:
        """From decisions' features, (n, features) or (features,), to points: (n, 3) or (3,)."""
        return (np.asarray(features, np.float64) - self._origin) @ self._axes
