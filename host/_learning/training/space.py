"""A model's decision space in three dimensions, as the Reviewer draws it (Yang et al., section II-C)."""

from dataclasses import dataclass
from itertools import combinations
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
# Two clusters this many standard deviations apart lose 2% of their windows to each other, and more in use.
CLOSE = 4.0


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


def _gaps_to_segments(points: Doubles, gaps: Doubles, rest: int) -> Doubles:
    """To the Spatial Classifier, a movement is as close to another as its mean is to the other's segment."""
    products = points @ points.T
    positions = np.clip(products / np.maximum(products.diagonal(), TINY), 0, 1)
    distances = np.linalg.norm(points[:, None] - positions[..., None] * points, axis=2)
    distances[rest] = gaps[rest]
    return np.asarray(np.minimum(distances, distances.T))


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
        if not plan.statistics.size:
            raise MyoloopError(
                f"This {model.classifier} model has no class statistics, so it has no decision space to draw. "
                "Train with the classifier lda or spatial."
            )
        size = plan.front_end.size
        means = plan.statistics[: len(model.classes) * size].astype(np.float64).reshape(-1, size)
        origin = means.mean(axis=0) if plan.rest == fmt.NONE else means[plan.rest]
        whitener = _whitener(plan, means)
        points = (means - origin) @ whitener
        _, lengths, directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
        count = min(AXES, int(np.sum(lengths > 1e-9 * lengths.max(initial=0))))
        axes = np.pad(whitener @ directions[:count].T, ((0, 0), (0, AXES - count)))
        axes = axes @ _turn((means - origin) @ axes, model.classes, like)
        gaps = np.linalg.norm(points[:, None] - points, axis=2)
        if plan.spatial:
            gaps = _gaps_to_segments(points, gaps, plan.rest)
        shown = float(np.sum(lengths[:count] ** 2) / np.sum(lengths**2)) if count else 1.0
        return DecisionSpace(model.classes, (means - origin) @ axes, gaps, shown, origin, axes)

    def project(self, features: ArrayLike) -> Doubles:
        """From decisions' features, (n, features) or (features,), to points: (n, 3) or (3,)."""
        return (np.asarray(features, np.float64) - self._origin) @ self._axes

    def too_close(self) -> list[tuple[str, str]]:
        """The pairs of classes that will be confused, the closest first."""
        pairs = sorted(combinations(range(len(self.classes)), 2), key=lambda pair: self.gaps[pair])
        return [(self.classes[i], self.classes[j]) for i, j in pairs if self.gaps[i, j] < CLOSE]
