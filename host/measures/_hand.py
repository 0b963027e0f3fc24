"""What the hand does: measures of the labels that a decoder gives around each prompt, from onset to release."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from myoloop._decision import Decision
from myoloop._model import Model
from myoloop.host._data import Prompt

MARGIN_S = 2.5  # A cycle is a prompt with this much before and after it.
REACTION_S = 1.5  # from a prompt to its hold
SETTLING_S = 0.5  # for a fresh decoder, in a take that starts within the contraction


class Cycle(NamedTuple):
    """One prompt, in samples. A decision belongs to the phase that holds its window's last sample."""

    movement: str
    start: int  # of the rest before it
    prompt: int
    hold: int
    release: int  # where the prompt ends
    stop: int
    previous: str | None = None  # a movement that the person may still be leaving at the prompt


@dataclass(frozen=True, eq=False)
class Trace:
    """One decoder's decisions in order, as arrays. `best` names the class with the highest score."""

    ends: NDArray[np.intp]
    labels: NDArray[np.object_]
    best: NDArray[np.object_]
    faults: NDArray[np.bool_]

    @classmethod
    def of(cls, decisions: Sequence[Decision], model: Model) -> Self:
        classes = model.classes
        return cls(
            np.array([each.end for each in decisions], np.intp),
            np.array([each.label for each in decisions], object),
            np.array([classes[each.scores.argmax()] for each in decisions], object),
            np.array([each.fault is not None for each in decisions], bool),
        )

    def between(self, start: int, stop: int) -> slice:
        return slice(*self.ends.searchsorted((start, stop), "right"))


@dataclass(frozen=True)
class HandMeasures:
    """Shares from 0 to 1, and a time. Each is None if the recordings cannot tell."""

    right: float | None = None  # of decisions in holds, those that are the movement
    wrong: float | None = None  # those that are another movement
    frozen: float | None = None  # those with a fault
    stray: float | None = None  # of decisions before a prompt, those that are a movement
    twitch: float | None = None  # of cycles, those with a wrong movement at onset or release
    added_delay_ms: float | None = None  # the median, from the first right highest score to the first right label


def cycles_of(prompts: Sequence[Prompt], length: int, rest: str, rate: float) -> Iterator[Cycle]:
    """A cycle for each prompt of a movement in `length` samples, cut short where others come close."""
    margin, reaction = round(MARGIN_S * rate), round(REACTION_S * rate)
    moves = [each for each in prompts if each.label != rest]
    previous, calm = None, 0
    for k, (movement, prompt, release) in enumerate(moves):
        start = min(prompt, max(prompt - margin, calm))
        stop = min(release + margin, moves[k + 1].start if k + 1 < len(moves) else length)
        hold = min(prompt + reaction, release)
        yield Cycle(movement, start, prompt, hold, release, stop, previous if calm > prompt else None)
        previous, calm = movement, release + reaction


def cycle_of_take(label: str, length: int, model: Model) -> Cycle:
    """A take that was cut to its contraction is all hold, and a take of rest all comes before a prompt."""
    first = model.window_samples - 1
    settled = first + min(round(SETTLING_S * model.rate), max(0, length - first) // 2)
    if label == model.rest:
        return Cycle(label, settled, length, length, length, length)
    return Cycle(label, settled, settled, settled, length, length)


def hand_measures(played: Iterable[tuple[Trace, Iterable[Cycle]]], rest: str, rate: float) -> HandMeasures:
    """Pooled over all the cycles. Takes of rest give `stray` only where no prompt has any rest before it."""
    counts, delays = Counter[str](), list[float]()
    for trace, cycles in played:
        moving = trace.labels != rest
        for cycle in cycles:
            before, hold = trace.between(cycle.start, cycle.prompt), trace.between(cycle.hold, cycle.release)
            resting = "take of rest" if cycle.movement == rest else "before"
            counts[resting] += before.stop - before.start
            counts[f"stray {resting}"] += moving[before].sum()
            right = trace.labels[hold] == cycle.movement
            counts["hold"] += len(right)
            counts["right"] += right.sum()
            counts["wrong"] += (moving[hold] & ~right).sum()
            counts["frozen"] += trace.faults[hold].sum()
            if cycle.hold == cycle.prompt:
                continue
            if (delay := _added_delay(trace, cycle)) is not None:
                delays.append(1000 * delay / rate)
            if cycle.stop - cycle.release >= REACTION_S * rate / 2:  # Else the release was not recorded.
                onset = set(trace.labels[trace.between(cycle.prompt, cycle.hold)]) - {cycle.previous}
                after = set(trace.labels[trace.between(cycle.release, cycle.stop)])
                counts["cycles"] += 1
                counts["twitch"] += bool((onset | after) - {rest, cycle.movement})

    def share(part: str, whole: str) -> float | None:
        return float(counts[part] / counts[whole]) if counts[whole] else None

    resting = "before" if counts["before"] else "take of rest"
    return HandMeasures(
        right=share("right", "hold"),
        wrong=share("wrong", "hold"),
        frozen=share("frozen", "hold"),
        stray=share(f"stray {resting}", resting),
        twitch=share("twitch", "cycles"),
        added_delay_ms=median(delays) if delays else None,
    )


def _added_delay(trace: Trace, cycle: Cycle) -> int | None:
    """In samples. None if the prompt ended without both."""
    prompted = trace.between(cycle.prompt, cycle.release)
    scored, commanded = (trace.ends[prompted][each[prompted] == cycle.movement] for each in (trace.best, trace.labels))
    return max(0, int(commanded[0] - scored[0])) if scored.size and commanded.size else None
