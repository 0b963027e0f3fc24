"""Passing the adapter's advice on to the wearer, once for each change."""

from myoloop.host._learning import Adapter
from myoloop.host.hardware import Notify

INTERVAL_S = 0.5
MENDED = "The earlier advice no longer applies."


class Adviser:
    def __init__(self, adapter: Adapter, notify: Notify) -> None:
        self._adapter, self._notify = adapter, notify
        self._every = max(1, round(INTERVAL_S * adapter.model.rate / adapter.model.step_samples))
        self._decisions = 0
        self._given: tuple[str, ...] = ()

    def look(self) -> None:
        """Call it after each decision that the adapter observes."""
        self._decisions += 1
        if self._decisions % self._every == 0 and (advice := self._adapter.advice) != self._given:
            self._notify(" ".join(advice) or MENDED)
            self._given = advice
