"""The adapter: decisions and context in, new parameters into the decoder."""

from collections.abc import Iterable

import numpy as np

from myoloop._decision import Decision, record_dtype
from myoloop._decoder import Decoder
from myoloop._engines import Learner
from myoloop._errors import ModelError, MyoloopError
from myoloop._model import Model
from myoloop._names import STRATEGIES
from myoloop._packing import Block
from myoloop._refusals import REASONS
from myoloop.core.adaptation import PAPER_CONFIDENCE


class Adapter:
    """Learns from a decoder's decisions, and swaps better parameters into it between two of them.

    `strategy` is `auto`, `none`, or one of Campbell et al. 2024: `uhc`, `p`, `n` or `p+n`.
    `uhc` learns from windows whose highest score is at least `uhc_confidence`.
    """

    def __init__(self, decoder: Decoder, strategy: str = "auto", *, uhc_confidence: float = PAPER_CONFIDENCE) -> None:
        if not isinstance(decoder, Decoder):
            raise MyoloopError(f"An adapter needs a Decoder, not {type(decoder).__name__}: pass Decoder(model).")
        if strategy not in STRATEGIES:
            raise MyoloopError(f"Unknown strategy {strategy!r}. Choose from {', '.join(STRATEGIES)}.")
        if not 0 <= uhc_confidence <= 1:
            raise MyoloopError(f"uhc_confidence must be from 0 to 1, not {uhc_confidence}.")
        self._decoder, self._strategy, self._confidence = decoder, strategy, float(uhc_confidence)
        self._updates = 0
        self._begin()

    def _begin(self) -> None:
        self._model = model = self._decoder.model
        self._index = {name: k for k, name in enumerate(model.classes)}
        self._record_bytes = record_dtype(model).itemsize
        self._learner: Learner | None = None
        if self._strategy != "none":
            if model._learner_bytes < 0:
                raise ModelError(f"Cannot adapt with {self._strategy}: {REASONS[model._learner_bytes]}")
            number = STRATEGIES.index(self._strategy)
            self._learner = self._decoder._engine.learner(model, number, self._confidence)

    @property
    def model(self) -> Model:
        """The current model. Once saved and loaded, it goes on adapting."""
        return self._decoder.model

    @property
    def updates(self) -> int:
        """How many times new parameters have been swapped in."""
        return self._updates

    def observe(self, decision: Decision, allowed: Iterable[str] | None = None) -> None:
        """Learn from a decision. Call it for every one: the adapter keeps time by counting them.

        `allowed` names the movements that would make sense now, or is None when nothing is known.
        """
        if self._decoder.model is not self._model:  # The caller swapped in another model.
            self._begin()
        if not isinstance(decision, Decision) or len(decision._record) != self._record_bytes:
            raise MyoloopError("observe takes one decision at a time, from the adapter's own decoder.")
        context = self._context(allowed)
        if self._learner is not None and self._learner.learn(decision._record, context):
            self._model = Model.from_bytes(self._learner.model_bytes())
            self._decoder.swap(self._model)
            self._updates += 1

    def _context(self, allowed: Iterable[str] | None) -> Block | None:
        """A byte for each class, or None if no class is named."""
        if allowed is None:
            return None
        if not isinstance(allowed, Iterable):
            raise MyoloopError(f"allowed is a set of class names or None, not {type(allowed).__name__}.")
        context, named = np.zeros(len(self._index), np.uint8), False
        for name in (allowed,) if isinstance(allowed, str) else allowed:
            if name in self._index:
                context[self._index[name]], named = 1, True
            elif name != self._model.rest:
                raise MyoloopError(f"Unknown class {name!r} in allowed. The model has {', '.join(self._index)}.")
        return context if named else None
