"""How each kind of classifier learns. A new kind needs a `Learner`, and its line in `_BY_CLASSIFIER`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from myoloop._decision import Decision
from myoloop._decoder import Decoder
from myoloop._errors import ModelError
from myoloop._model import Model
from myoloop._names import STRATEGIES
from myoloop._refusals import REASONS
from myoloop.host._learning.classifiers import NETWORKS


@dataclass(frozen=True)
class Method:
    strategy: str
    uhc_confidence: float
    background: bool


class Learner(Protocol):
    def learn(self, decision: Decision, allowed: tuple[int, ...]) -> Model | None:
        """Observe a decision, and return a model to swap in, if there is one.

        Each allowed movement is a bit mask over the classes. With no context there is none.
        """

    def close(self) -> None:
        """Release whatever runs beside the caller."""


class StatisticsLearner:
    """Moves class means and covariances in the decoder's engine. That takes microseconds, so it runs in line."""

    def __init__(self, decoder: Decoder, method: Method) -> None:
        number = STRATEGIES.index(method.strategy)
        self.kernel = decoder._engine.learner(decoder.model, number, method.uhc_confidence)
        self._classes = len(decoder.model.classes)

    def learn(self, decision: Decision, allowed: tuple[int, ...]) -> Model | None:
        context = np.zeros(self._classes, np.uint8)
        for mask in allowed:
            context[mask.bit_length() - 1] = 1
        learned = self.kernel.learn(decision._record, context if allowed else None)
        return Model.from_bytes(self.kernel.model_bytes()) if learned else None

    def close(self) -> None:
        """Nothing runs beside the caller."""


def _network_learner(decoder: Decoder, method: Method) -> Learner:
    from myoloop.host._learning.adaptation.network import NetworkLearner

    return NetworkLearner(decoder.model, method.strategy, method.uhc_confidence, method.background)


# For classifiers that hold no class statistics.
_BY_CLASSIFIER: dict[str, Callable[[Decoder, Method], Learner]] = dict.fromkeys(("svm", *NETWORKS), _network_learner)


def learner_for(decoder: Decoder, method: Method) -> Learner:
    model = decoder.model
    if model._learner_bytes >= 0:
        return StatisticsLearner(decoder, method)
    if model.classifier not in _BY_CLASSIFIER:
        raise ModelError(f"Cannot adapt with {method.strategy}: {REASONS[model._learner_bytes]}")
    return _BY_CLASSIFIER[model.classifier](decoder, method)
