"""Inputs side by side, in the order in which they were given, with the change from the first."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from myoloop.host._analysis.reports import plots
from myoloop.host._analysis.reports.section import Section
from myoloop.host.measures import measure_named


def _change(baseline: float | None, value: float | None) -> float | None:
    return None if baseline is None or value is None else value - baseline


def compare_scores(scores: Sequence[Section]) -> Section:
    """Of the sections that each score a model on a set of recordings."""
    figures: dict[tuple[str, str], Any] = {(each.model, each.source): each.headline for each in scores}
    models, sets = (list(dict.fromkeys(names)) for names in zip(*figures, strict=True))
    against = "the first model, on the same recordings" if len(models) > 1 else "the first set of recordings"
    explained = f"Each change is from {against}. Each score has a part of its own below."
    section = Section("Comparison", "", "labelled recordings", explained)
    section.title = "Models and recordings"
    rows, by = [], "r2" if all("r2" in values for values in figures.values()) else "accuracy"
    for each, values in zip(scores, figures.values(), strict=True):
        baseline = figures.get((models[0], each.source if len(models) > 1 else sets[0]), {}).get(by)
        rows.append((each.title, {by: values.get(by), f"{by}_change": _change(baseline, values.get(by))} | values))
    if len(sets) > 1:
        found = {model: [figures.get((model, name), {}).get(by) for name in sets] for model in models}
        lines = {model: [math.nan if value is None else value for value in line] for model, line in found.items()}
        svg = plots.progress(sets, lines, percent=by == "accuracy")
        section.plot(measure_named(by).title, "From one set of recordings to the next.", svg)
        for model in models:
            if not (own := [values for (name, _), values in figures.items() if name == model and "accuracy" in values]):
                continue
            windows = sum(values["windows"] for values in own)
            accuracy = sum(values["accuracy"] * values["windows"] for values in own) / windows
            rows.append((f"{model} on {len(own)} sets together", {"accuracy": accuracy, "windows": windows}))
    section.table("Scores", "", "Model and recordings", rows, "compared_")
    return section


def compare_plays(task: str, plays: Sequence[tuple[Section, Mapping[str, Any]]]) -> Section:
    """Of the logs of one task, each with its figures."""
    basis = " and ".join(dict.fromkeys(each.basis for each, _ in plays))
    section = Section("Comparison", "", basis, "The baseline is the first log. Each has a part of its own below.")
    section.title = f"Logs of {task}"
    shares = [figures.get("agreement") for _, figures in plays]
    rows = [(each.source, dict(figures)) for each, figures in plays]
    if any(share is not None for share in shares):
        line = {"Agreement": [math.nan if share is None else share for share in shares]}
        svg = plots.progress([name for name, _ in rows], line)
        section.plot("Agreement with context", "From one log to the next.", svg)
        rows = [
            (name, {"agreement": share, "agreement_change": _change(shares[0], share)} | figures)
            for (name, figures), share in zip(rows, shares, strict=True)
        ]
    section.table("Measures", "", "Log", rows, "compared_")
    return section
