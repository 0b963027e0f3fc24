"""Accuracy after a replayed person plays the target game, for every strategy, beside the paper's figures."""

import argparse
import sys
from pathlib import Path
from statistics import fmean

from rich.console import Console
from rich.progress import track
from rich.table import Table

from myoloop import MyoloopError
from myoloop.host import train
from splits import SPLITS, Participant, read_people

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA

# Campbell et al. 2024, Results: accuracy in percent, with live people (21 on shift, 11 on minimal).
PAPER = {
    "shift": {"none": 48.32, "uhc": 45.17, "p": 62.54, "n": 73.23, "p+n": 79.53},
    "minimal": {"none": 65.75, "uhc": 79.05, "p": 86.01, "n": 72.47, "p+n": 85.26},
}
MODELS = {"Hudgins": Participant.paper_model, "default": Participant.default_model}
ROWS = [
    *(("Hudgins", strategy) for strategy in ("none", "uhc", "p", "n", "p+n", "auto")),
    ("default", "none"),
    ("default", "auto"),
]


def recovery_table(name: str, people: list[Participant], seeds: int, rules: str) -> Table:
    title = f"{name}: {len(people)} people, {SPLITS[name].seconds} s of play, seeds: {seeds}"
    table = _table(title, ["model", "strategy"], ["mean", "seeds' range", "worst person", "worst game", "paper"])
    models = {kind: [make(person) for person in people] for kind, make in MODELS.items()}
    progress = Console(stderr=True)
    for kind, strategy in track(ROWS, name, console=progress, transient=True, disable=not progress.is_terminal):
        by_person = [
            [person.accuracy(model)]
            if strategy == "none"
            else [person.accuracy(person.adapt(model, strategy, seed, rules)) for seed in range(seeds)]
            for person, model in zip(people, models[kind], strict=True)
        ]
        by_seed = [100 * fmean(scores) for scores in zip(*by_person, strict=True)]
        published = PAPER[name].get(strategy) if kind == "Hudgins" else None
        table.add_row(
            kind,
            strategy,
            f"{fmean(by_seed):.1f}",
            f"{min(by_seed):.1f} to {max(by_seed):.1f}" if len(by_seed) > 1 else "",
            f"{100 * min(map(fmean, by_person)):.1f}",
            f"{100 * min(map(min, by_person)):.1f}",
            "" if published is None else f"{published:.1f}",
        )
    return table


def offline_table(people: list[Participant]) -> Table:
    table = _table(f"3dc: {len(people)} people, train to test", ["model"], ["mean", "worst person"])
    for kind, make in {"Hudgins": Participant.paper_model, "default": lambda p: train(p.calibration)}.items():
        scores = [100 * person.accuracy(make(person)) for person in people]
        table.add_row(kind, f"{fmean(scores):.1f}", f"{min(scores):.1f}")
    return table


def _table(title: str, names: list[str], figures: list[str]) -> Table:
    table = Table(*names, title=title, title_justify="left")
    for heading in figures:
        table.add_column(heading, justify="right")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=SPLITS, action="append", help="only this split (may be repeated)")
    parser.add_argument("--seeds", type=int, default=3, help="games for each person and strategy (default 3)")
    parser.add_argument("--rules", choices=PAPER, default="minimal", help="the game's preset (default minimal)")
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be 1 or more")
    console = Console(highlight=False)
    console.print("Accuracy in percent, on real recordings that were neither trained on nor played.")
    console.print("Ours: replayed people, 300 ms late, 10% slips. Paper: live people.\n")
    for name in options.split or SPLITS:
        try:
            people = read_people(DATA, SPLITS[name])
        except MyoloopError as error:
            sys.exit(str(error))
        console.print(
            recovery_table(name, people, options.seeds, options.rules) if name in PAPER else offline_table(people)
        )


if __name__ == "__main__":
    main()
