"""What a network remembers of each movement, kept in the model's `memory` section.

The section is a table with a row for each window: a 0 or 1 for each class, and then the feature vector.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._blueprint import Blueprint, Floats
from myoloop._errors import ModelError
from myoloop._model import Model, blueprint_of

# 72 KiB, which leaves room for the 6 x 128 MLP and its code in 512 KiB of flash.
MAX_FLOATS = 18_432
_FEWEST_WINDOWS, _MOST_WINDOWS = 4, 64


@dataclass(frozen=True, eq=False)
class Memory:
    targets: Floats  # (windows, classes)
    features: Floats  # (windows, features)

    @staticmethod
    def sample(features: NDArray[Any], targets: NDArray[Any]) -> "Memory":
        """Equally many windows of each movement, spread evenly over its recordings."""
        movements, which, counts = np.unique(targets, axis=0, return_inverse=True, return_counts=True)
        room = MAX_FLOATS // (len(movements) * (targets.shape[1] + features.shape[1]))
        each = min(max(room, _FEWEST_WINDOWS), _MOST_WINDOWS, counts.min())
        places = (np.arange(each) + 0.5) / each
        rows = np.concatenate([np.flatnonzero(which == k)[(places * n).astype(int)] for k, n in enumerate(counts)])
        return Memory(targets[rows].astype(np.float32), features[rows].astype(np.float32))

    @staticmethod
    def of(model: Model) -> "Memory":
        classes, floats = len(model.classes), blueprint_of(model).memory
        width = classes + blueprint_of(model).front_end.size
        if floats.size and floats.size % width == 0:
            table = floats.reshape(-1, width)
            targets = table[:, :classes]
            if np.isin(targets, (0, 1)).all() and targets.any(axis=1).all():
                return Memory(targets.copy(), table[:, classes:].copy())
        raise ModelError(
            "Cannot adapt with auto: the network holds no memory of its movements, so nothing would stop it "
            "forgetting them. Train it again, or use p+n."
        )

    def kept_in(self, plan: Blueprint) -> Blueprint:
        return replace(plan, memory=np.hstack([self.targets, self.features]).ravel())
