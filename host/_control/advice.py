"""Passing the controller's advice on to the wearer, once for each change."""

from myoloop._decision import Decision
from myoloop.host._control.controller import Controller
from myoloop.host.hardware import Notify

INTERVAL_S = 0.5
MENDED = "The earlier advice no longer applies."


class Adviser:
    def __init__(self, control: Controller, notify: Notify) -> None:
        self._control, self._notify = control, notify
        self._every = max(1, round(INTERVAL_S * control.model.rate / control.model.step_samples))
        self._decisions = 0
        self._given: tuple[str, ...] = ()

    def look(self, _: Decision) -> None:
        """Call it after each decision. With no adapting, the only advice is about a bad signal."""
        self._decisions += 1
        if self._decisions % self._every:
            return
        advice = self._control._guard_advice if self._control.strategy == "none" else self._control.advice
        if advice != self._given:
            self._notify(" ".join(advice) or MENDED)
            self._given = advice
