"""Accuracy of each classifier and preset on the standard splits, with no adaptation, and the time to train."""

import sys
from pathlib import Path
from statistics import fmean
from time import process_time

from myoloop._names import CLASSIFIERS
from myoloop.host import train
from myoloop.host._training.presets import PRESETS
from splits import SPLITS, read_people

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support import DATA

COLUMNS = ("3dc", "minimal", "shift")
ROWS = [*(("classifier", name) for name in CLASSIFIERS), *(("preset", name) for name in PRESETS)]


def main(chosen: list[str]) -> None:
    """`chosen` names the classifiers and presets to run. With none, all do."""
    people = {name: read_people(DATA, SPLITS[name]) for name in COLUMNS}
    print(f"| | {' | '.join(COLUMNS)} | CPU seconds to train on 3dc |\n| --- |{' --: |' * (len(COLUMNS) + 1)}")
    for setting, choice in (row for row in ROWS if not chosen or row[1] in chosen):
        train(people["minimal"][0].calibration, **{setting: choice})  # So that no import is timed.
        cells, seconds = [], {}
        for name, group in people.items():
            start = process_time()
            models = [train(person.calibration, **{setting: choice}) for person in group]
            seconds[name] = (process_time() - start) / len(group)
            accuracy = fmean(person.accuracy(model) for person, model in zip(group, models, strict=True))
            cells.append(f"{100 * accuracy:.1f}")
        print(f"| `--{setting} {choice}` | {' | '.join(cells)} | {seconds['3dc']:.1f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
