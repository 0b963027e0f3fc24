"""The time from a change of movement to the decision that follows it."""

import math
from dataclasses import dataclass

from myoloop._model import Model, blueprint_of
from myoloop.host._analysis.timing.clock import Latency


@dataclass(frozen=True)
class Delay:
    window_ms: float
    step_ms: float
    smoothing_ms: float
    vote_ms: float
    computing_ms: float

    @property
    def total_ms(self) -> float:
        return self.window_ms + self.step_ms + self.smoothing_ms + self.vote_ms + self.computing_ms


def delays(model: Model, computing: Latency) -> dict[str, Delay]:
    """The typical and the longest delay, if each window that the new movement fills is decided rightly and surely.

    Typically, the movement wins once it fills half a window, and the next step ends half a step later.
    """
    window_ms, step_ms = (1000 * samples / model.rate for samples in (model.window_samples, model.step_samples))
    keep = blueprint_of(model).smoothing
    # After n steps, the old movement holds keep ** n of the averaged scores.
    smoothing_ms = step_ms * math.floor(math.log(0.5, keep)) if keep else 0.0
    vote_ms = step_ms * ((model.votes - 1) // 2)  # The newest ballot wins a tie.
    return {
        "typical": Delay(window_ms / 2, step_ms / 2, smoothing_ms, vote_ms, computing.median_us / 1000),
        "longest": Delay(window_ms, step_ms, smoothing_ms, vote_ms, computing.worst_us / 1000),
    }
