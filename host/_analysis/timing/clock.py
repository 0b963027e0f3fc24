"""Timing single calls, so that the rare slow one shows."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from time import perf_counter_ns

import numpy as np
from numpy.typing import NDArray

from myoloop._blueprint import Floats

Call = Callable[[Floats], object]
Microseconds = NDArray[np.float64]

MOST_CALLS = 20_000
_LONGEST_TURN = 200


@dataclass(frozen=True)
class Latency:
    """A percentile is None if there were too few decisions for any to lie beyond it."""

    decisions: int
    median_us: float
    p99_us: float | None
    p99_9_us: float | None
    worst_us: float

    @classmethod
    def of(cls, times: Microseconds) -> "Latency":
        def tail(one_in: int) -> float | None:
            return float(np.sort(times)[-1 - len(times) // one_in]) if len(times) >= one_in else None

        return cls(len(times), float(np.median(times)), tail(100), tail(1000), float(times.max()))


def time_calls(calls: Mapping[str, Call], steps: Sequence[Floats], seconds: float) -> dict[str, Microseconds]:
    """Each call's time on the clock for one step after another, until `seconds` or `MOST_CALLS` are used up.

    The calls take turns on the same steps, so that a change of load falls on all alike. No time is left out.
    """
    times: dict[str, list[int]] = {name: [] for name in calls}
    order = deque(calls.items())
    deadline, stream, done = perf_counter_ns() + seconds * 1e9, cycle(steps), 0
    while done == 0 or (done < MOST_CALLS and perf_counter_ns() < deadline):
        # Turns start short, so that a slow call cannot run far past the deadline.
        turn = list(islice(stream, min(1 + done // 4, _LONGEST_TURN, MOST_CALLS - done)))
        for name, call in order:
            note = times[name].append
            for step in turn:
                start = perf_counter_ns()
                call(step)
                note(perf_counter_ns() - start)
        done += len(turn)
        order.rotate()  # Whoever goes first fetches the steps into the processor's cache.
    return {name: np.array(each) / 1e3 for name, each in times.items()}
