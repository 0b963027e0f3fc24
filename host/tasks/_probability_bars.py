"""The live probabilities that a person is shown: Bicer et al. 2024, equations 4 and 5."""

import numpy as np

from myoloop._decoder import Decoder
from myoloop._model import Model
from myoloop.host._data import Samples
from myoloop.host._learning import PRESETS

# The power to which each condition raises the probabilities. The control condition shows none.
CONDITIONS = {"control": None, "veridical": 1.0, "modified": 0.75}


class ProbabilityBars:
    """It decodes for the screen alone, so nothing that it shows can reach a decision or a model."""

    def __init__(self, model: Model, condition: str) -> None:
        self._momentum = PRESETS["error-augmentation"].smoothing_for(1000 * model.step_samples / model.rate)
        self._decoder = Decoder(model)
        self._power = CONDITIONS[condition]
        self._smooth = np.full(len(model.classes), 1 / len(model.classes))

    def hear(self, samples: Samples) -> None:
        for decision in self._decoder.push(samples):
            if decision.fault is None:
                self._smooth += (1 - self._momentum) * (decision.scores - self._smooth)

    def shown(self) -> list[float] | None:
        if self._power is None:
            return None
        softened = self._smooth**self._power
        return list(map(float, softened / softened.sum()))
