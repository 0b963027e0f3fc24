"""Adapting while a clinician tunes the model."""

from collections.abc import Iterable

from myoloop._decision import Decision
from myoloop._model import Model
from myoloop.host._learning.adaptation.adapter import Adapter
from myoloop.host._learning.training.tuning import carry_tuning, tuning_of


class TunableAdapter(Adapter):
    """It goes on where it was, instead of starting again, when a model is swapped in that differs only in tuning."""

    _model: Model

    def _begin(self) -> None:
        super()._begin()
        self._retuned = False  # The learner has its own copy of the model, with the settings that it began with.

    @property
    def failed_channels(self) -> tuple[int, ...]:
        return tuple(c for c in super().failed_channels if c not in tuning_of(self.model).channels_off)

    def observe(self, decision: Decision, allowed: Iterable[str] | None = None) -> None:
        given = self.model
        if given is not self._model and carry_tuning(given, self._model)[0] == given:
            self._model, self._retuned = given, True
        super().observe(decision, allowed)
        if self._retuned and self.model is not given:
            self._model, held = carry_tuning(given, self.model)[0], self._decoder._lost
            self._decoder.swap(self._model)
            self._decoder._lost = held
