"""Between the songs of the rhythm game: measure the signal of the last, and under AWAC learn from them all."""

from typing import Protocol

from myoloop._decision import Decision
from myoloop._model import Model
from myoloop.host._learning.reinforcement.records import GameRecord, record_game
from myoloop.host._learning.reinforcement.settings import AwacSettings
from myoloop.host._learning.reinforcement.tuning import check_can_tune, fine_tune
from myoloop.host.measures import SignalQuality, signal_quality


class Decoding(Protocol):
    @property
    def model(self) -> Model: ...

    def swap(self, model: Model) -> None: ...


class Songs:
    """Watches a decoder play. Given `awac`, it swaps a better model into it after each song."""

    def __init__(self, decoder: Decoding, seed: int, awac: AwacSettings | None) -> None:
        if awac is not None:
            check_can_tune(decoder.model)
        self._decoder, self._seed, self._awac = decoder, seed, awac
        self._decisions: list[Decision] = []
        self._notes: list[frozenset[str] | None] = []
        self._previous: GameRecord | None = None
        self.records: list[GameRecord] = []  # kept only for AWAC
        self.signal: list[SignalQuality] = []
        self.updates = 0

    def observe(self, decision: Decision, allowed: frozenset[str] | None) -> None:
        self._decisions.append(decision)
        self._notes.append(allowed)

    def end_round(self) -> None:
        model = self._decoder.model
        record = record_game(model, self._decisions, self._notes)
        self._decisions, self._notes = [], []
        before = None if self._previous is None else self._previous.features
        self.signal.append(signal_quality(model, record.features, record.labels, before))
        self._previous = record
        if self._awac is None:
            return
        self.records.append(record)
        tuned = fine_tune(model, self.records, self._seed + len(self.records), self._awac).model
        if tuned is not model:
            self._decoder.swap(tuned)
            self.updates += 1
