"""How `auto` fares in the troubles of daily use, on real recordings and with replayed people."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure
from rich.console import Console
from rich.table import Table

import footprint
from auto_cases import Play, fixed, flat_channel, harm, over_days, scrambled, turn_in_use, undrifted
from myoloop._engines.compiled import NumbaLearner
from myoloop.core.adaptation import Learner
from myoloop.core.auto import memory
from myoloop.host import read_recordings
from myoloop.host._simulation.troubles import upside_down
from splits import SPLITS, Participant, read_people

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA

Case = Callable[[Participant, int], list[float]]
TIMES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 300)
REST, GRASP = 2, 0
PARTS = (
    "TURNING",
    "UNDOING",
    "RIVAL",
    "REACTION",
    "TRUST",
    "STEADINESS",
    "SPACING",
    "DISUSE",
    "COVARIANCE",
    "ELECTRODES",
    "HOLDING",
)


def by_person(case: Case, people: list[Participant], seeds: int) -> np.ndarray:
    """(people, times), averaged over the seeds."""
    return np.array([np.mean([case(person, seed) for seed in range(seeds)], axis=0) for person in people])


def blind(person: Participant, seed: int) -> list[float]:
    """The change in accuracy after a shift that nothing explains: no ring and no context."""
    return [Play([120], ring=False, context=False)(person, seed)[0] - fixed(person)]


def rows(shift: list[Participant], minimal: list[Participant]) -> Iterator[tuple[str, Case, list[Participant]]]:
    yield "a turn in use, after 10 minutes: 20 s later", turn_in_use, shift
    yield "minimal, 120 s", Play([120]), minimal
    yield "shift, 30% of contexts wrong, 300 s", Play([300], wrong=0.3), shift
    yield "shift, no --ring, 10 s", Play([10], ring=False), shift
    yield "shift, upside down, 20 s", Play([20], change=upside_down), shift
    yield "shift, channels in no ring order, 60 s", Play([60], ring=False), list(map(scrambled, shift))
    yield "shift, no context, 60 s", Play([60], context=False), shift
    yield "change: shift, no context or --ring, 120 s", blind, shift
    yield "change: 30 minutes of random context", harm(Play([1800], wrong=1)), shift
    yield "change: 30 minutes of rest only", harm(Play([1800], told=REST, obeys=True)), shift
    yield "change: 30 minutes of one movement only", harm(Play([1800], told=GRASP, obeys=True)), shift
    yield "change: 30 minutes of stuck context", harm(Play([1800], told=GRASP)), shift
    yield "gap: the worst flat channel, 2 s", flat_channel, shift


def main_table(curve: np.ndarray, shift: list[Participant], minimal: list[Participant], seeds: int) -> Table:
    table = Table("case", "mean", "even people", "odd people", "worst person")

    def add(name: str, scores: np.ndarray) -> None:
        figures = scores.mean(), scores[::2].mean(), scores[1::2].mean(), scores.min()
        table.add_row(name, *(f"{each:.1f}" for each in figures))

    for seconds in (10, 60, 300):
        add(f"shift, {seconds} s", curve[:, TIMES.index(seconds)])
    for name, case, people in rows(shift, minimal):
        add(name, by_person(case, people, seeds)[:, 0])
    return table


@contextmanager
def without(part: int) -> Iterator[None]:
    """Every learner that starts meanwhile has that part of `auto` switched off."""
    start = NumbaLearner.__init__

    def start_without(learner, *arguments):
        start(learner, *arguments)
        place = int(learner._memory[: Learner.BYTES].view(Learner.DTYPE)["auto"][0])
        learner._memory[place : place + memory.Auto.BYTES].view(memory.Auto.DTYPE)["without"] = part

    with patch.object(NumbaLearner, "__init__", start_without):
        yield


def ablation_table(shift: list[Participant], days: list, seeds: int) -> Table:
    cases: dict[str, tuple[Case, list[Participant]]] = {
        "shift 10 s": (Play([10]), shift),
        "no ring order 60 s": (Play([60], ring=False), list(map(scrambled, shift))),
        "blind change": (blind, shift),
        "random context": (harm(Play([200], wrong=1)), shift),
        "stuck context": (harm(Play([200], told=GRASP + 1)), shift),
        "one movement": (harm(Play([600], told=GRASP, obeys=True)), shift[1::2]),
        "flat channel": (flat_channel, shift[:2]),
    }
    table = Table("without", *cases, "days", title="Mean (worst person), with one part removed")
    for part in ("nothing", *PARTS):
        with without(getattr(memory, part, 0)):
            scores = [by_person(case, people, seeds) for case, people in cases.values()]
            cells = [f"{each.mean():.1f} ({each.min():.1f})" for each in scores]
            table.add_row(part.lower(), *cells, f"{np.mean([over_days(days, seed) for seed in range(seeds)]):.1f}")
    return table


def plot(curves: dict[str, np.ndarray], shift: list[Participant], path: Path) -> None:
    recalibrated = np.array([fixed(undrifted(person)) for person in shift])
    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle(f"After the band turns: real recordings of {len(shift)} people, replayed")
    panels = zip(figure.subplots(1, 2, sharey=True), ("mean", "worst person"), (np.mean, np.min), strict=True)
    for axes, title, summary in panels:
        for name, curve in curves.items():
            axes.plot(TIMES, summary(curve, axis=0), label=name, linewidth=3 if name == "auto" else 1.5)
        axes.axhline(summary(recalibrated), color="black", linestyle=":", label="full recalibration")
        axes.set(title=title, xscale="log", xlabel="seconds of use", ylabel="accuracy, %", ylim=(0, 100))
        axes.set_xticks([1, 3, 10, 30, 100, 300], ["1", "3", "10", "30", "100", "300"])
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, choices=range(1, 100), metavar="N", help="default 3")
    parser.add_argument("--plot", type=Path, default=Path("build/auto.png"), help="default build/auto.png")
    parser.add_argument("--ablate", action="store_true", help="instead, remove one part at a time")
    options, console = parser.parse_args(), Console(highlight=False)
    shift, minimal = (read_people(DATA, SPLITS[name]) for name in ("shift", "minimal"))
    days = [read_recordings(day, rate=2048) for day in sorted((DATA / "multiday").glob("day*"))]
    console.print(f"Accuracy in percent. Replayed people, 300 ms late, 10% slips; seeds: {options.seeds}.")
    if options.ablate:
        console.print(ablation_table(shift, days, options.seeds))
        return
    strategies = ("auto", "p+n", "p", "n", "uhc", "none")
    curves = {name: by_person(Play(TIMES, strategy=name), shift, options.seeds) for name in strategies}
    plot(curves, shift, options.plot)
    console.print(main_table(curves["auto"], shift, minimal, options.seeds))
    adapted, still = np.mean([over_days(days, seed) for seed in range(options.seeds)], 0), over_days(days, 0, "none")
    console.print(f"days, no context: {adapted.mean():.1f}, worst day {adapted.min():.1f}; fixed {np.mean(still):.1f}")
    console.print(
        f"The costliest step of adapting on the emulated M4: {footprint.lda().adapting_instructions:,} instructions"
    )
    console.print(f"Saved {options.plot}")


if __name__ == "__main__":
    main()
