"""Which movement a window was, judged from its context, a network's opinion and the windows like it."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from myoloop._blueprint import Floats
from myoloop.host._learning.adaptation.experience import Experience, Indices
from myoloop.host._learning.adaptation.templates import Templates

UNLABELLED = -1
_NEIGHBOURS, _LEAST_SUPPORT = 7, 0.7
_LEAST_KAPPA = 0.4


def label(seen: Experience, logits: Floats, templates: Templates, rest: int) -> Indices:
    """A movement for each window that deserves one. `logits` has a column for each movement.

    A prediction that the context allows stands, unless the window is most like a movement that is never allowed. Any
    other label needs most of the like windows from other episodes to allow it, which a slip or a wrong context will
    not arrange. Rest is never corrected.
    """
    points, rows = templates.whitened(seen.features), np.arange(len(logits))
    distances = cdist(points, points, "sqeuclidean")
    distances[seen.episodes[:, None] == seen.episodes] = np.inf
    nearest = np.argpartition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]
    found = np.isfinite(np.take_along_axis(distances, nearest, axis=1))
    support = (seen.allowed[nearest] & found[..., None]).mean(axis=1)
    predicted = logits.argmax(axis=1)
    if max(_kappa(seen, predicted), _kappa(seen, support.argmax(axis=1))) < _LEAST_KAPPA:
        return np.full(len(predicted), UNLABELLED)
    belief = softmax(np.where(seen.allowed, logits, -np.inf), axis=1)
    labels = np.where(seen.allows(predicted), predicted, (seen.allowed * support**2 * (belief + 0.1)).argmax(axis=1))
    likest = templates.log_likelihood(seen.features).argmax(axis=1)
    plain = (labels == predicted) & seen.allowed[:, likest].any(axis=0)
    supported = seen.allows(labels) & (support[rows, labels] > _LEAST_SUPPORT)
    supported &= (predicted != rest) | (likest != rest) | (labels == rest)
    return np.where(plain | supported, labels, UNLABELLED)


def _kappa(seen: Experience, movements: Indices) -> float:
    """How much more often than by chance the context allows `movements`: 0 for context that is random or constant."""
    chance = seen.allowed.mean(axis=0)[movements].mean()
    return float((seen.allows(movements).mean() - chance) / max(1 - chance, 1e-9))
