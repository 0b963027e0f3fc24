"""Context-informed incremental learning of a network, as in the object-transport paper (section II-D3)."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from sklearn.neighbors import kneighbors_graph

from myoloop._blueprint import Floats
from myoloop._model import Model, blueprint_of
from myoloop.core import format as fmt
from myoloop.host._learning.adaptation.experience import Experience, Window, student_for

# From the authors' code.
ALPHA, NEIGHBOURS = 0.2, 50
# The paper calls a negative window's contribution low, and gives no number.
NEGATIVE_WEIGHT = 0.1
LEARNING_RATE, BATCH = 1e-3, 64
# The paper keeps every window of a five-minute trial. This is two minutes of context at its step of 50 ms.
MAX_WINDOWS = 2400
_SPREADING_STEPS = 10  # The error falls by ALPHA in each.


def standardised(model: Model, features: Floats) -> Floats:
    """Features on the common scale on which the network sees them."""
    first = blueprint_of(model).layers[0]
    return (features - first.values[0]) * first.values[1] if first.kind == fmt.STANDARDISE else features


def spread_labels(points: Floats, labels: Floats) -> Floats:
    """Iterate F = alpha S F + (1 - alpha) Y (Zhou et al. 2004, section 2), and scale each row to add up to 1.

    A row of `labels` with a smaller sum counts for less, and is relabelled more easily.
    """
    graph = kneighbors_graph(points, min(NEIGHBOURS, len(points) - 1))
    graph = graph.maximum(graph.T)
    scale = np.asarray(graph.sum(axis=1)) ** -0.5
    spread = labels
    for _ in range(_SPREADING_STEPS):
        spread = ALPHA * scale * (graph @ (scale * spread)) + (1 - ALPHA) * labels
    return np.asarray(spread / spread.sum(axis=1, keepdims=True), np.float32)


def pseudo_labels(seen: Experience) -> Floats:
    """The prediction where it was allowed; elsewhere a small weight, shared equally by the allowed movements."""
    labels = NEGATIVE_WEIGHT * seen.allowed / seen.allowed.sum(axis=1, keepdims=True)
    positive = seen.allows(seen.predicted)
    labels[positive] = np.eye(labels.shape[1])[seen.predicted[positive]]
    return np.asarray(labels, np.float32)


class PublishedTrainer:
    """An epoch over the accumulated windows at each call, once they fill a batch."""

    def __init__(self, model: Model) -> None:
        self._model, self._student = model, student_for(model, LEARNING_RATE)
        self._windows: deque[Window] = deque(maxlen=MAX_WINDOWS)
        self._rng = np.random.default_rng(0)

    def learn(self, windows: Sequence[Window]) -> Model | None:
        self._windows.extend(windows)
        if len(self._windows) < BATCH:
            return None
        seen = Experience(self._windows, len(self._model.classes))
        targets = spread_labels(standardised(self._model, seen.features), pseudo_labels(seen)) @ seen.targets
        batches = np.array_split(self._rng.permutation(len(targets)), len(targets) // BATCH)
        with self._student.repeatable():
            self._student.fit((seen.features[rows], targets[rows]) for rows in batches)
            sound = np.isfinite(self._student.logits(seen.features[-BATCH:])).all()
        model = self._student.model_like(self._model) if sound else None
        if model is None:  # The windows go too, since they may be the cause.
            self._student = student_for(self._model, LEARNING_RATE)
            self._windows.clear()
        else:
            self._model = model
        return model
