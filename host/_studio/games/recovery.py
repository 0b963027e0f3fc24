"""How well the live model and the one that a play began with know the synthetic arm, as `myoloop demo` scores it."""

from concurrent.futures import Future, ThreadPoolExecutor
from copy import copy
from dataclasses import replace

from myoloop._model import Model
from myoloop.host._data import Recordings
from myoloop.host._studio.games.comparison import EVERY_S
from myoloop.host.hardware import Arm, SyntheticArm
from myoloop.host.measures import evaluate

Point = tuple[float, float, float]  # seconds of play, and the accuracy of the live model and of the frozen one


class Recovery:
    """Scores both on takes that the arm makes aside, at the start and after each turn. No model learns from those.

    Only the decoding thread may call, since the takes draw on the arm's noise. The scoring has a thread of its own.
    """

    def __init__(self, arm: SyntheticArm, model: Model) -> None:
        self._arm, self._frozen = arm, model
        self._scorer = ThreadPoolExecutor(1, "myoloop scoring")
        self._mixing, self._takes = arm._mixing, self._record()
        self.points: tuple[Point, ...] = ()
        self.turns: tuple[float, ...] = ()
        self._stages = {"start": self._score(model, 0)}

    @classmethod
    def of(cls, arm: Arm | None, model: Model) -> "Recovery | None":
        """None unless the arm is synthetic, and makes at least two of the model's movements."""
        if isinstance(arm, SyntheticArm) and len(set(arm.classes) & set(model.classes)) > 1:
            return cls(arm, model)
        return None

    def follow(self, model: Model, played_s: float) -> bool:
        """Call at each decision. Returns whether the band has turned since the last, from whichever page."""
        if turned := self._arm._mixing is not self._mixing:
            before = self._score(model, played_s)
            self._mixing, self._takes = self._arm._mixing, self._record()
            self._stages = {"before": before, "after": self._score(model, played_s)}
            self.turns += (round(played_s, 3),)
        elif played_s - self._scored_s >= EVERY_S and self._last.done():
            self._score(model, played_s)
        return turned

    def summary(self, model: Model, played_s: float) -> dict[str, object]:
        """`before` and `after` are of the last turn. With none, there is a `start` instead."""
        stages = self._stages | {"end": self._score(model, played_s)}
        self._scorer.shutdown()
        shares = {name: dict(zip(("live", "frozen"), each.result()[1:], strict=True)) for name, each in stages.items()}
        return {"stages": shares, "points": self.points}

    def _record(self) -> Recordings:
        takes = copy(self._arm).record()  # A copy, so that the contraction under way goes on.
        return replace(takes, takes=tuple(take for take in takes.takes if take.label in self._frozen.classes))

    def _score(self, model: Model, played_s: float) -> Future[Point]:
        def score(takes: Recordings) -> Point:
            live, frozen = (round(evaluate(each, takes).accuracy, 4) for each in (model, self._frozen))
            self.points += ((round(played_s, 3), live, frozen),)
            return self.points[-1]

        self._scored_s, self._last = played_s, self._scorer.submit(score, self._takes)
        return self._last
