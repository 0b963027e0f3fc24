"""The analysis of Bicer et al. 2024 on their own trials: each group's change from baseline (sections III-G and H)."""

from collections.abc import Iterable
from typing import NamedTuple, TypedDict

import numpy as np

from myoloop._batch import decode_offline
from myoloop._blueprint import Blueprint, Feature, Floats, FrontEnd, Layer, Movement
from myoloop._errors import MyoloopError
from myoloop._model import model_from
from myoloop.core import format as fmt
from myoloop.host._data import FEATURES, GESTURES, Subject, Trials
from myoloop.host._learning import NO_CLASS_BELOW, fit_layers
from myoloop.host.measures import Comparison, Result, adjust, class_separation, class_similarities, compare, paired_t

# The set holds features and no samples. Each reaches the core as the MAV of a steady channel.
_STEADY = FrontEnd(FEATURES, 100.0, fmt.MIN_WINDOW, fmt.MIN_WINDOW, (Feature(fmt.MAV),))
_AS_THEY_ARE = Layer.standardise(np.zeros(FEATURES), np.ones(FEATURES))


class PersonValue(NamedTuple):
    group: str
    person: str
    measure: str
    value: float | None


class Findings(TypedDict):
    between_groups: dict[str, Comparison]  # for each measure
    improvement: dict[str, list[Result]]  # for each change from baseline, a one-sided test of each group


def ensemble_scores(subject: Subject, training: Trials, scored: Trials, units: Layer | None = None) -> Floats:
    if absent := set(range(len(GESTURES))) - set(training.labels.tolist()):
        raise MyoloopError(
            f"{subject.group}/{subject.name}: no trial of {GESTURES[min(absent)]} to train on. Leave this person out."
        )
    layers = fit_layers(training.features, training.labels, units)
    model = model_from(Blueprint(_STEADY, tuple(map(Movement, GESTURES)), layers))
    return decode_offline(model, np.repeat(scored.features, _STEADY.window, axis=0))[1]


def rows_of(subject: Subject) -> list[PersonValue]:
    """One person's measures. Accuracy is our plain ensemble's, or if `recorded` that of the authors' own models.

    A trial whose highest score is not above the no-class threshold is wrong, except in a `top` accuracy.
    """
    instructed, free = subject.instructed_games, subject.free_games
    early = subject.calibration + instructed
    baseline = instructed.accuracy(ensemble_scores(subject, subject.calibration, instructed), NO_CLASS_BELOW)
    scores = ensemble_scores(subject, early, free)
    accuracy = free.accuracy(scores, NO_CLASS_BELOW)
    blocks = [(each.features, each.labels) for each in (early, free)]
    before, after = map(class_separation, class_similarities(blocks, len(GESTURES)))
    recorded = free.accuracy(subject.recorded_scores, NO_CLASS_BELOW)
    theirs = {"recorded_accuracy": recorded}
    if subject.baseline_scores is not None:
        theirs = _change("recorded_", instructed.accuracy(subject.baseline_scores, NO_CLASS_BELOW), recorded)
    values = {
        **theirs,
        "recorded_top_accuracy": free.accuracy(subject.recorded_scores),
        **_change("", baseline, accuracy),
        "top_accuracy": free.accuracy(scores),
        "baseline_d_sep": before,
        "d_sep": after,
        "d_sep_change": None if before is None or after is None else after - before,
    }
    return [PersonValue(subject.group, subject.name, measure, value) for measure, value in values.items()]


def preset_rows_of(subject: Subject) -> list[PersonValue]:
    """The accuracies of an ensemble that is refitted by the authors' method, as the preset's is."""
    calibration, instructed, free = subject.calibration, subject.instructed_games, subject.free_games
    baseline = instructed.accuracy(ensemble_scores(subject, calibration, instructed, _AS_THEY_ARE), NO_CLASS_BELOW)
    scores = ensemble_scores(subject, calibration + instructed, free, _AS_THEY_ARE)
    values = _change("preset_", baseline, free.accuracy(scores, NO_CLASS_BELOW))
    values["preset_top_accuracy"] = free.accuracy(scores)
    return [PersonValue(subject.group, subject.name, measure, value) for measure, value in values.items()]


def _change(prefix: str, before: float, after: float) -> dict[str, float]:
    return {
        f"{prefix}baseline_accuracy": before,
        f"{prefix}accuracy": after,
        f"{prefix}accuracy_change": after - before,
    }


def findings(rows: Iterable[PersonValue]) -> Findings:
    measures: dict[str, dict[str, dict[str, float | None]]] = {}
    for row in rows:
        measures.setdefault(row.measure, {}).setdefault(row.group, {})[row.person] = row.value
    return Findings(
        between_groups={measure: compare(groups, "anova") for measure, groups in measures.items()},
        improvement={
            measure: adjust([paired_t({group: people}, "greater") for group, people in groups.items()], "Bonferroni")
            for measure, groups in measures.items()
            if measure.endswith("_change")
        },
    )
