"""The time from a change of movement to the decision that follows it."""

import math
from dataclasses import astuple, dataclass

from myoloop._model import Model, blueprint_of
from myoloop.host._analysis.timing.clock import Latency


@dataclass(frozen=True)
class Delay:
    window_ms: float
    step_ms: float
    smoothing_ms: float
    command_ms: float
    vote_ms: float
    computing_ms: float

    @property
    def total_ms(self) -> float:
        return sum(astuple(self))


def delays(model: Model, computing: Latency) -> dict[str, Delay]:
    """The typical and the longest delay, if each window that the new movement fills is decided rightly and surely.

    Typically, the movement wins once it fills half a window, and the next step ends half a step later.
    The command stage typically waits for an onset, and longest for a switch from another movement.
    """
    window_ms, step_ms = (1000 * samples / model.rate for samples in (model.window_samples, model.step_samples))
    plan = blueprint_of(model)
    keep, stage = plan.smoothing, None if plan.continuous else plan.command_stage  # A regressor waits for nothing.
    onset_ms, switch_ms = (step_ms * (count - 1) for count in ((stage.onset, stage.switch) if stage else (1, 1)))
    # After n steps, the old movement holds keep ** n of the averaged scores.
    smoothing_ms = step_ms * math.floor(math.log(0.5, keep)) if keep else 0.0
    vote_ms = step_ms * ((model.votes - 1) // 2)  # The newest ballot wins a tie.
    return {
        "typical": Delay(window_ms / 2, step_ms / 2, smoothing_ms, onset_ms, vote_ms, computing.median_us / 1000),
        "longest": Delay(window_ms, step_ms, smoothing_ms, switch_ms, vote_ms, computing.worst_us / 1000),
    }
