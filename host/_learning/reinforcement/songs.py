"""Collects the songs of the rhythm game, to measure their signal and to learn from them by AWAC."""

from collections import deque
from collections.abc import Callable

from myoloop._decision import Decision
from myoloop._model import Model
from myoloop.host._data import Allowed
from myoloop.host._learning.reinforcement.records import GameRecord, record_game
from myoloop.host._learning.reinforcement.settings import AwacSettings
from myoloop.host._learning.reinforcement.tuned import Tuned
from myoloop.host._learning.reinforcement.tuning import fine_tune
from myoloop.host.measures import SignalQuality, signal_quality


class Songs:
    """Give it each decision, then end the song. Without `awac`, only the last two songs are kept."""

    def __init__(self, awac: AwacSettings | None, seed: int = 0) -> None:
        self._awac, self._seed = awac, seed
        self._played: list[tuple[Decision, Allowed]] = []
        self._last: Tuned | None = None
        self.records: deque[GameRecord] = deque(maxlen=None if awac else 2)

    def observe(self, decision: Decision, allowed: Allowed) -> None:
        self._played.append((decision, allowed))

    def end_song(self, model: Model, report: Callable[[float], object] = lambda share: None) -> Tuned | None:
        """With `awac`, `model` is fine-tuned on all the songs so far."""
        played, self._played = self._played, []
        self.records.append(record_game(model, (each for each, _ in played), (note for _, note in played)))
        seed = self._seed + len(self.records)
        if self._awac:
            self._last = fine_tune(model, self.records, seed, self._awac, report, self._last)
        return self._last

    def signal(self, model: Model) -> SignalQuality:
        """Of the last song."""
        last, before = self.records[-1], self.records[-2].features if len(self.records) > 1 else None
        return signal_quality(model, last.features, last.labels, before)
