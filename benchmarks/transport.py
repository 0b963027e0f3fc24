"""Object transport on 3dc with the paper's CNN, after the ring has turned: no adaptation, the paper's CIIL and auto."""

import argparse
import sys
import time
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np
from rich.console import Console
from rich.progress import track
from rich.table import Table

from myoloop import Decoder, Model, MyoloopError
from myoloop.host import Adapter, Recordings, evaluate, read_recordings, train
from myoloop.host._simulation import ReplayedArm, simulate
from splits import SPLITS

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA

CLASSES = (
    *("No_Motion", "Radial_Deviation", "Wrist_Flexion", "Ulnar_Deviation", "Wrist_Extension", "Supination"),
    *("Pronation", "Power_Grip", "Open_Hand", "Chuck_Grip", "Pinch_Grip"),
)
STRATEGIES = ("none", "p+n", "auto")
PLAYED, SCORED = (0, 1), (2, 3)
SECONDS, PACED_SECONDS = 300, 30


def read(home: Path, folder: str) -> Recordings:
    split = SPLITS["3dc"]
    return read_recordings(home / folder / "EMG", rate=split.rate, pattern=split.pattern, classes=CLASSES)


def turned(recordings: Recordings, repetitions: Collection[int], electrodes: float) -> Recordings:
    """Those repetitions under a turned ring. An electrode between two places takes a mix of their raw signals."""
    whole, part = int(electrodes // 1), electrodes % 1
    takes = (
        replace(take, samples=(1 - part) * np.roll(take.samples, whole, 1) + part * np.roll(take.samples, whole + 1, 1))
        for take in recordings.takes
        if take.repetition in repetitions
    )
    return replace(recordings, takes=tuple(takes))


def play(
    model: Model, later: Recordings, electrodes: float, strategy: str, seed: int
) -> tuple[int, float, list[float]]:
    """The objects moved, the accuracy afterwards, and that of each movement that no object allows."""
    arm = ReplayedArm(turned(later, PLAYED, electrodes), seed)
    played = simulate(model, arm, task="objects", strategy=strategy, seconds=SECONDS, seed=seed)
    scored = evaluate(played.model, turned(later, SCORED, electrodes))
    recall = dict(zip(model.classes, np.diag(scored.confusion) / np.sum(scored.confusion, axis=1), strict=True))
    return played.outcome.delivered, 100 * scored.accuracy, [100 * recall[name] for name in played.outcome.unused]


def delays(model: Model, later: Recordings, background: bool) -> str:
    """How long the caller spends in `push` and `observe` at each step, while p+n learns at the signal's own pace."""
    decoder, arm, step_s = Decoder(model), ReplayedArm(later), model.step_samples / model.rate
    took_ms = []
    with Adapter(decoder, "p+n", background=background) as adapter:
        for step in range(round(PACED_SECONDS / step_s)):
            movement = model.classes[int(step * step_s) % len(model.classes)]
            samples, start = arm.perform(movement, model.step_samples), time.perf_counter()
            for decision in decoder.push(samples):
                adapter.observe(decision, {movement})
            took_ms.append(1000 * (time.perf_counter() - start))
            time.sleep(step_s)
    return f"median {np.median(took_ms):.2f} ms, longest {max(took_ms):.1f} ms, {adapter.updates} updates"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turn", type=float, action="append", help="in electrodes (default 0, 1 and 1.5)")
    parser.add_argument("--strategy", choices=STRATEGIES[1:], action="append", help="only this one, beside none")
    parser.add_argument("--seed", type=int, default=0, help="for training and play (default 0)")
    options = parser.parse_args()
    homes = sorted((DATA / SPLITS["3dc"].folder).glob("Participant*"))
    if not homes:
        raise MyoloopError(f"No recordings in {DATA / '3dc'}. Set MYOLOOP_DATA (see docs/datasets.md).")
    people = [
        (train(read(home, "train"), preset="object-transport", ring=True, seed=options.seed), read(home, "test"))
        for home in homes
    ]
    table = Table("turn", "strategy", title=f"3dc: {len(people)} people, {SECONDS} s of play", title_justify="left")
    for heading in ("objects", "accuracy", "worst person", "unused grasps", "worst change", "worst of one person"):
        table.add_column(heading, justify="right")
    progress = Console(stderr=True)
    for turn in track(options.turn or (0, 1, 1.5), console=progress, transient=True, disable=not progress.is_terminal):
        for strategy in ("none", *(options.strategy or STRATEGIES[1:])):
            games = [play(model, later, turn, strategy, options.seed) for model, later in people]
            objects, accuracies, unused = zip(*games, strict=True)
            if strategy == "none":
                unadapted = np.array(unused)
            changes = unused - unadapted
            figures = (fmean(objects), fmean(accuracies), min(accuracies), np.mean(unused))
            worst = (changes.mean(axis=0).min(), changes.min())
            table.add_row(f"{turn:g}", strategy, *(f"{x:.1f}" for x in figures), *(f"{x:+.1f}" for x in worst))
    console = Console(highlight=False)
    console.print("Replayed people; real recordings with a made turn. Accuracy in percent, on repetitions not played.")
    console.print("Changes are those of a single unused grasp against none, in points.\n")
    console.print(table)
    for background in (False, True):
        console.print(f"A step with {background=}: {delays(*people[0], background)}")


if __name__ == "__main__":
    try:
        main()
    except MyoloopError as error:
        sys.exit(str(error))
