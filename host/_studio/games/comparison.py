"""What adaptation does for a play: the live model beside a frozen copy, on the same signal."""

from collections import deque

from myoloop._decoder import Decoder
from myoloop._model import Model
from myoloop.host._data import Coding, Samples

# Over less than a few targets, agreement says more about which movement was due than about the model.
EVERY_S, OVER_S = 2.0, 20.0


class FrozenComparison:
    """Counts, of the decisions that had context, how many each model made in agreement with it."""

    def __init__(self, model: Model) -> None:
        self._frozen, self._coding = Decoder(model), Coding(model.classes, model.rest)
        self._step_s = model.step_samples / model.rate
        self._labels: deque[str] = deque()
        self._label = model.rest
        self._steps = 0
        self._decisions = self._live_fits = self._frozen_fits = 0
        self._earlier = deque([(0, 0, 0)], maxlen=round(OVER_S / EVERY_S))
        self.points: tuple[tuple[float, float, float], ...] = ()  # a time, and the two shares over `OVER_S` until then

    def add_samples(self, samples: Samples) -> None:
        # After a stall or a change of model the live decoder is out of step, and then meets the newest label.
        if decisions := self._frozen.push(samples):
            self._labels = deque(decision.label for decision in decisions)

    def count(self, label: str, allowed: frozenset[str] | None, *, playing: bool) -> None:
        """`label` is the live model's next. The clock runs only in play."""
        self._label = self._labels.popleft() if self._labels else self._label
        self._steps += playing
        if allowed:
            self._decisions += 1
            self._live_fits += self._coding.fits(label, allowed)
            self._frozen_fits += self._coding.fits(self._label, allowed)
        if self._steps % max(1, round(EVERY_S / self._step_s)) == 0 and self._decisions > self._earlier[-1][0]:
            counts = self._decisions, self._live_fits, self._frozen_fits
            decisions, live, frozen = (now - then for now, then in zip(counts, self._earlier[0], strict=True))
            self._earlier.append(counts)
            self.points += ((round(self._steps * self._step_s, 3), live / decisions, frozen / decisions),)

    def summary(self) -> dict[str, object] | None:
        if not (decisions := self._decisions):
            return None
        return {"live": self._live_fits / decisions, "frozen": self._frozen_fits / decisions, "points": self.points}
