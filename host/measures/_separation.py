"""How far apart a person's movements lie among their features, with no model: Bicer et al. 2024, section III-F."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Matrix = NDArray[np.float64]


def class_similarities(blocks: Sequence[tuple[ArrayLike, ArrayLike]], classes: int) -> Matrix:
    """A (classes, classes) matrix for each block of one person's trials: (features (n, F), class indices (n,)).

    Equations 6 to 8. The blocks share one length scale, and are scaled together to run from 0 to 1. As in the
    authors' analysis, no trial is compared with itself. An entry with no pair of trials is NaN.
    """
    from scipy.spatial.distance import pdist, squareform

    features = [np.asarray(values, np.float64) for values, _ in blocks]
    distances = pdist(np.concatenate(features), "sqeuclidean")
    scale = (np.median(distances) if distances.size else 0.0) or 1.0
    matrices = np.full((len(blocks), classes, classes), np.nan)
    for matrix, values, (_, labels) in zip(matrices, features, blocks, strict=True):
        members = np.equal.outer(np.asarray(labels), np.arange(classes)).astype(np.float64)
        kernel = squareform(np.exp(-pdist(values, "sqeuclidean") / scale))  # with zeros on its diagonal
        counts = members.sum(axis=0)
        pairs = np.outer(counts, counts) - np.diag(counts)
        np.divide(members.T @ kernel @ members, pairs, out=matrix, where=pairs > 0)
    known = matrices[~np.isnan(matrices)]
    if known.size and known.max() > known.min():
        matrices = (matrices - known.min()) / (known.max() - known.min())
    return matrices


def class_separation(similarity: Matrix) -> float | None:
    """d_SEP, equation 9: the mean similarity within classes over that between them. None where it is undefined."""
    within, between = np.diag(similarity), similarity[np.tril_indices(len(similarity), -1)]
    within, between = within[~np.isnan(within)], between[~np.isnan(between)]
    return float(within.mean() / between.mean()) if within.size and between.any() else None
