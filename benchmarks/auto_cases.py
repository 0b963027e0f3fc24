"""The cases of studies/auto.toml and flat-channel.toml, in this process and uncached, for tests."""

from pathlib import Path

import numpy as np

from myoloop.host._analysis import plan, study_from
from myoloop.host._analysis.studies.cells import run_cell
from myoloop.host._data import read_toml
from support import DATA

STUDIES = Path(__file__).resolve().parent.parent / "studies"
EVERYONE = slice(None)


def _outcomes(document: dict, seeds: int | None, people: slice, measure: str) -> np.ndarray:
    """(people, seeds, treatments) in percent. With no `seeds`, each person has one: their place in `people`."""
    cells = plan(study_from(document | {"seeds": seeds or 50}), [DATA]).cells
    names = list(dict.fromkeys(cell.person for cell in cells))[people]
    chosen = [cell for cell in cells if cell.person in names and (seeds or cell.seed == names.index(cell.person))]
    last = [[score.value for score in run_cell(cell)[0] if score.measure == measure][-1] for cell in chosen]
    return 100 * np.reshape(last, (len(names), seeds or 1, -1))


def case(name: str, seeds: int | None = None, people: slice = EVERYONE, measure: str = "accuracy", **changes):
    """Each person's outcome under `auto` in the condition `name`, with `changes` to its keys."""
    document = read_toml(STUDIES / "auto.toml")
    condition = document["conditions"][name] | {"strategies": "auto", "score_at": 0} | changes
    own = {key: {condition[key]: document[key][condition[key]]} for key in ("people", "settings")}
    return _outcomes(own | {"conditions": {name: condition}}, seeds, people, measure).mean(axis=(1, 2))


def worst_gap(outcomes: np.ndarray) -> np.ndarray:
    """From (people, seeds, each flat channel and then each left out), the channel whose loss is handled worst."""
    flat, without = np.split(outcomes, 2, axis=2)
    return (flat - without).min(axis=2).mean(axis=1)


def flat_channel(seeds: int, people: slice) -> np.ndarray:
    return worst_gap(_outcomes(read_toml(STUDIES / "flat-channel.toml"), seeds, people, "accuracy"))
