"""What a log's events tell of a play: its measures, its trials and its cursor paths."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from myoloop.host._analysis.reports import plots
from myoloop.host._analysis.reports.section import Section
from myoloop.host._data import Event
from myoloop.host.measures import Trial, fitts_measures, measure_named

_PATHS = 8  # drawn from each end of a play
_TRIAL_ONLY = ("end",)  # a place in the signal, and no measure
_STAGES = {"start": "at the start", "before": "before the turn", "after": "just after it", "end": "at the end"}


def _scalars(data: Mapping[str, Any]) -> dict[str, object]:
    return {key: value for key, value in data.items() if not isinstance(value, list | dict)}


class PlaySummary:
    """Give it each event in turn. It keeps a few numbers for each trial, and a few whole paths."""

    def __init__(self) -> None:
        self.name: str | None = None
        self.outcome: dict[str, Any] | None = None
        self._trials: list[dict[str, object]] = []
        self._redone: list[dict[str, object]] = []
        self._radius, self._ring = 0.0, False
        self._first: list[tuple[plots.Doubles, plots.Doubles, bool]] = []
        self._last: deque[tuple[plots.Doubles, plots.Doubles, bool]] = deque(maxlen=_PATHS)

    def add(self, event: Event) -> None:
        data = event.data
        if event.kind == "task":
            state = data.get("state") or {}
            self.name, self._ring = str(data["name"]), "tolerance" in state
            self._radius = float(state.get("tolerance") or state.get("radius") or 0)
        elif event.kind == "trial":
            measures = self._steering(data) if "path" in data else {}
            self._trials.append({k: v for k, v in _scalars(data).items() if k not in _TRIAL_ONLY} | measures)
        elif event.kind == "recalibration":
            self._redone.append(_scalars(data))
        elif event.kind == "outcome":
            self.outcome = data

    def _steering(self, data: Mapping[str, Any]) -> dict[str, object]:
        path, target = np.array(data["path"], np.float64).reshape(-1, 2), np.array(data["target"], np.float64)
        trial = Trial((target[0], target[1]), tuple((x, y) for x, y in path.tolist()), data["seconds"], data["reached"])
        if len(path):
            (self._first if len(self._first) < _PATHS else self._last).append((path, target, trial.reached))
        if not (trial.reached and trial.seconds > 0 and self._radius > 0):
            return {}
        measured = fitts_measures([trial], self._radius if self._ring else 2 * self._radius, ring=self._ring)
        steering = {"throughput": measured.throughput, "path_efficiency": measured.path_efficiency}
        return steering | {"overshoots": int(measured.overshoots or 0)}

    def measures(self) -> dict[str, object]:
        """The outcome's single figures. The time played and the seed are told elsewhere."""
        return {key: value for key, value in _scalars(self.outcome or {}).items() if key not in ("seconds", "seed")}

    def show(self, section: Section) -> None:
        if self.name and self.outcome is None:
            section.warn("The play was cut off before it ended, so its measures are missing.")
        measures = self.measures()
        section.facts({measure_named(key).title: value for key, value in measures.items() if isinstance(value, str)})
        numbers = {key: value for key, value in measures.items() if not isinstance(value, str) and key != "rates"}
        if numbers:
            section.figures(numbers, "Measures of the play")
        if self._first:
            panels = {
                "The first trials" if self._last else "Every trial": self._first,
                "The last trials": [*self._last],
            }
            caption = "From a dot to a ring. Solid blue reached its target, and dashed orange missed."
            drawn = {name: trials for name, trials in panels.items() if trials}
            section.plot("Cursor paths", caption, plots.cursor_paths(drawn, self._radius, ring=self._ring))
        self._show_details(section, self.outcome or {})
        unit = "Song" if self.name == "rhythm" else "Trial"
        section.table(f"{unit}s", "", unit, enumerate(self._trials, 1), "trial_")
        section.table("Recalibrations", "", "Number", enumerate(self._redone, 1), "recalibration_")

    @staticmethod
    def _show_details(section: Section, outcome: Mapping[str, Any]) -> None:
        if ratings := outcome.get("ratings"):
            weights = outcome.get("weights") or {}
            rows = [(scale, {"rating": rating, "weight": weights.get(scale)}) for scale, rating in ratings.items()]
            section.table("NASA-TLX", "From 0 to 100, and more is worse on every scale.", "Scale", rows)
        if recovery := outcome.get("recovery"):
            caption = "The arm is simulated. Accuracy is on fresh takes of each movement, which no model learned from."
            rows = [
                (_STAGES[stage], {f"{name}_accuracy": share for name, share in shares.items()})
                for stage, shares in recovery["stages"].items()
            ]
            section.table("The live model, and the frozen one that the play began with", caption, "When", rows)
        if agreement := outcome.get("agreement"):
            caption = "The model that the play began with, frozen, decoded the same signal as the live one."
            rows = [(name, {"agreement": agreement.get(name)}) for name in ("live", "frozen")]
            section.table("What adapting did", caption, "Model", rows, "compared_")
        if tunings := outcome.get("tunings"):
            caption = "The simulated return on the songs so far."
            section.table("Fine-tuning", caption, "Number", enumerate(map(_scalars, tunings), 1), "tuning_")
        if "similarity" in outcome:
            _show_course(section, outcome)


def _show_course(section: Section, outcome: Mapping[str, Any]) -> None:
    """Of feedback training."""
    classes, accuracy = outcome["classes"], outcome["accuracy"]
    blocks = [(name, {"trials": count, "accuracy": accuracy.get(name)}) for name, count in outcome["trials"].items()]
    section.table("Blocks", "Accuracy is by trial. The instructed block is the baseline.", "Block", blocks, "block_")
    for name, rows in outcome["similarity"].items():
        matrix = np.array(rows, np.float64)
        caption = "From 0 to 1. Consistent, distinct movements give a dark diagonal and nothing else."
        section.matrix(
            f"Class similarity: {name}", caption, f"similarity_{name}", (classes, classes), matrix, matrix, ".2f"
        )
    separations = [(name, {"d_sep": value}) for name, value in outcome["separation"].items()]
    section.table("Separation", "Similarity within classes, over that between them.", "Block", separations, "block_")
    if np.any(outcome["confusion"]):
        caption = "Trials of the free games, by label (rows) and decoded class (columns)."
        section.confusion(caption, classes, [*classes, "no class"], outcome["confusion"])
