"""The simulated person's intent in object transport."""

import math
from collections.abc import Sequence
from random import Random

from myoloop.host.tasks._object_transport import TransportState

_PATIENCE_S = (1.5, 3.0)
# In reaches: people shape the hand before it arrives.
_SHAPING = 3.0


class Carrier:
    """Tries an object's grasps in turn, keeps the one that holds it, and relaxes to let go.

    If relaxing does not free the object, they try the movements that do not fit it.
    """

    def __init__(self, classes: Sequence[str], step_s: float, rng: Random) -> None:
        self._classes, self._step_s, self._rng = classes, step_s, rng
        self._movement, self._patience_s = "", 0.0

    def __call__(self, seen: TransportState) -> str:
        item = seen["objects"][seen["goal"]]
        others = [name for name in self._classes if name not in item["grasps"]]
        relaxed = seen["rest"] or others[0]
        if seen["arrived"]:
            self._try(others, first=relaxed)
        elif math.dist(seen["hand"], item["position"]) > _SHAPING * seen["reach"]:
            self._movement = relaxed
        elif not seen["holding"] or self._movement not in item["grasps"]:
            self._try(item["grasps"], first=self._rng.choice(item["grasps"]))
        return self._movement

    def _try(self, options: Sequence[str], first: str) -> None:
        self._patience_s -= self._step_s
        if self._movement not in options:
            self._movement = first
        elif self._patience_s <= 0:
            self._movement = self._rng.choice([name for name in options if name != self._movement] or options)
        else:
            return
        self._patience_s = self._rng.uniform(*_PATIENCE_S)
