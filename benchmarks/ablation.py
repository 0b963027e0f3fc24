"""What each part of `auto` contributes: the case that it is there for, with it and without it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))

from auto_cases import case, flat_channel
from myoloop._engines.compiled import NumbaLearner
from myoloop.core.adaptation import Learner
from myoloop.core.auto import memory
from myoloop.host import train
from myoloop.host._control import simulate
from myoloop.host.hardware import ReplayedArm
from myoloop.host.hardware._arms.faults import TroubledArm, turned
from splits import SPLITS, read_people
from support import DATA

SEEDS, CHANGE = 2, "accuracy_change"


def turned_and_back() -> np.ndarray:
    """No drift, a turn of two electrodes after 10 s, and back after 30 s. Scored after 40 s."""
    scores = []
    for person in read_people(DATA, SPLITS["shift"]):
        model = train(person.play, ring=True)
        for seed in range(SEEDS):
            arm = TroubledArm(TroubledArm(ReplayedArm(person.play, seed), turned(2), 10), turned(-2), 30)
            scores.append(100 * person.accuracy(simulate(model, arm, seconds=40, seed=seed).model))
    return np.reshape(scores, (-1, SEEDS)).mean(axis=1)


no_ring_order = partial(case, "no ring order", SEEDS)
CASES = {
    "turning": partial(case, "shift", SEEDS, seconds=10),
    "undoing": turned_and_back,
    "rival": no_ring_order,
    "spacing": no_ring_order,
    "steadiness": no_ring_order,
    "reaction": partial(no_ring_order, task="rhythm", seconds=40, delay_ms=500),
    "covariance": partial(case, "days", SEEDS),
    "trust": partial(case, "random context", SEEDS, measure=CHANGE, seconds=200),
    "disuse": partial(case, "one movement only", SEEDS, slice(1, None, 2), CHANGE, seconds=600),
    "holding": partial(case, "no context or --ring", SEEDS, measure=CHANGE),
    "electrodes": partial(flat_channel, SEEDS, slice(2)),
}


@contextmanager
def without(part: str) -> Iterator[None]:
    """Every learner that starts meanwhile has that part switched off."""
    start, bit = NumbaLearner.__init__, getattr(memory, part.upper())

    def start_without(learner, *arguments):
        start(learner, *arguments)
        place = int(learner._memory[: Learner.BYTES].view(Learner.DTYPE)["auto"][0])
        learner._memory[place : place + memory.Auto.BYTES].view(memory.Auto.DTYPE)["without"] = bit

    with patch.object(NumbaLearner, "__init__", start_without):
        yield


def main() -> None:
    print("Percent on real recordings, with replayed people: the mean (and the worst person).")
    print("| part | with | without |\n| --- | --: | --: |")
    for part, measure in CASES.items():
        whole = measure()
        with without(part):
            cells = [f"{each.mean():.1f} ({each.min():.1f})" for each in (whole, measure())]
        print(f"| {part} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
