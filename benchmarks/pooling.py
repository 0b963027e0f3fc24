"""Starting from other people, on real recordings: with no calibration, and as the prior of a short one."""

import argparse
import sys
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.table import Table

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))

from myoloop import Model, MyoloopError
from myoloop.host import evaluate, pool, simulate, train
from myoloop.host.hardware import LifelikeArm, ReplayedArm, faults
from splits import SPLITS, Participant, read_people
from support import DATA

TIMES = (20, 60)
# How the stranger's signal differs from the recording, and whether they are lifelike.
CASES = {
    "as recorded": (lambda samples: samples, False),
    "turned half way round": (faults.turned(4), False),
    "upside down": (faults.upside_down, False),
    "half the level": (lambda samples: samples / 2, False),
    "twice the level": (lambda samples: samples * 2, False),
    "a lifelike player": (lambda samples: samples, True),
}


def pool_without(person: Participant, everyone: list[Participant], control: str = "discrete") -> Model:
    return pool([each.calibration for each in everyone if each is not person], control=control)


def played(start: Model, person: Participant, seed: int, case: str = "as recorded") -> list[tuple[float, float]]:
    """At each of TIMES, accuracy and the share of right labels, in percent. A hand that is being held scores 0."""
    (change, lifelike), scores = CASES[case], []
    arm, scored = ReplayedArm(person.play, seed), faults.changed(person.score, change)

    def score(second, control):
        if second in TIMES:
            result = evaluate(control.model, scored)
            scores.append((0, 0) if control._holding else (100 * result.accuracy, 100 * result.right))

    arm = faults.TroubledArm(LifelikeArm(arm, seed) if lifelike else arm, change)
    simulate(start, arm, seconds=max(TIMES), seed=seed, on_second=score)
    return scores


def with_and_without(start: Model, person: Participant) -> list[float]:
    return [100 * person.accuracy(train(person.calibration, ring=True, start=each)) for each in (start, None)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, choices=range(1, 100), metavar="N", help="default 10")
    seeds, table = range(parser.parse_args().seeds), Table("case", "mean", "even people", "odd people", "worst person")

    def add(name: str, people: np.ndarray) -> None:
        figures = people.mean(), people[::2].mean(), people[1::2].mean(), people.min()
        table.add_row(name, *(f"{each:.1f}" for each in figures))

    shift = read_people(DATA, SPLITS["shift"])
    for control, cases in (("discrete", CASES), ("continuous", ["as recorded"])):
        starts = [(pool_without(person, shift, control), person) for person in shift]
        add(f"{control}, before playing", np.array([100 * person.accuracy(start) for start, person in starts]))
        for case in cases:
            # A seed fixes everyone's early slips, which matter much, so the headline gets more of them.
            runs = range(len(seeds) * (3 if (control, case) == ("discrete", "as recorded") else 1))
            scores = np.mean([[played(*each, seed, case) for each in starts] for seed in runs], axis=0)
            for k, seconds in enumerate(TIMES):
                add(f"{control}, {case}, {seconds} s", scores[:, k, 0])
            add(f"{control}, {case}, right labels at {TIMES[-1]} s", scores[:, -1, 1])
    start = pool([each.calibration for each in shift])
    started, alone = np.transpose([with_and_without(start, each) for each in read_people(DATA, SPLITS["minimal"])])
    for name, people in (("minimal", alone), ("minimal with a start", started), ("change", started - alone)):
        add(name, people)
    Console(highlight=False, width=120).print(f"Accuracy in percent. Replayed people; seeds: {len(seeds)}.", table)


if __name__ == "__main__":
    try:
        main()
    except MyoloopError as error:
        sys.exit(str(error))
