"""The analysis of Bicer et al. 2024 on their own trials: each group's change from baseline (sections III-G and H)."""

from collections.abc import Iterable
from typing import NamedTuple, TypedDict

import numpy as np

from myoloop._batch import decode_offline
from myoloop._blueprint import Blueprint, Feature, Floats, FrontEnd, Movement
from myoloop._errors import MyoloopError
from myoloop._model import model_from
from myoloop.core import format as fmt
from myoloop.host._data import FEATURES, GESTURES, Subject, Trials
from myoloop.host._learning import NO_CLASS_BELOW, fit_layers
from myoloop.host.measures import Comparison, Result, adjust, class_separation, class_similarities, compare, paired_t

# The set holds features and no samples. Each reaches the core as the MAV of a steady channel.
_STEADY = FrontEnd(FEATURES, 100.0, fmt.MIN_WINDOW, fmt.MIN_WINDOW, (Feature(fmt.MAV),))


class PersonValue(NamedTuple):
    group: str
    person: str
    measure: str
    value: float | None


class Findings(TypedDict):
    between_groups: dict[str, Comparison]  # for each measure
    improvement: dict[str, list[Result]]  # for each change from baseline, a one-sided test of each group


def ensemble_scores(subject: Subject, training: Trials, scored: Trials) -> Floats:
    if absent := set(range(len(GESTURES))) - set(training.labels.tolist()):
        raise MyoloopError(
            f"{subject.group}/{subject.name}: no trial of {GESTURES[min(absent)]} to train on. Leave this person out."
        )
    layers = fit_layers(training.features, training.labels)
    model = model_from(Blueprint(_STEADY, tuple(map(Movement, GESTURES)), layers))
    return decode_offline(model, np.repeat(scored.features, _STEADY.window, axis=0))[1]


def rows_of(subject: Subject) -> list[PersonValue]:
    """One person's measures. Accuracy is our ensemble's, or if `recorded` that of the authors' live model.

    A trial whose highest score is not above the no-class threshold is wrong, except in a `top` accuracy.
    """
    instructed, free = subject.instructed_games, subject.free_games
    early = subject.calibration + instructed
    baseline = instructed.accuracy(ensemble_scores(subject, subject.calibration, instructed), NO_CLASS_BELOW)
    scores = ensemble_scores(subject, early, free)
    accuracy = free.accuracy(scores, NO_CLASS_BELOW)
    blocks = [(each.features, each.labels) for each in (early, free)]
    before, after = map(class_separation, class_similarities(blocks, len(GESTURES)))
    values = {
        "baseline_accuracy": baseline,
        "accuracy": accuracy,
        "accuracy_change": accuracy - baseline,
        "top_accuracy": free.accuracy(scores),
        "recorded_accuracy": free.accuracy(subject.recorded_scores, NO_CLASS_BELOW),
        "recorded_top_accuracy": free.accuracy(subject.recorded_scores),
        "baseline_d_sep": before,
        "d_sep": after,
        "d_sep_change": None if before is None or after is None else after - before,
    }
    return [PersonValue(subject.group, subject.name, measure, value) for measure, value in values.items()]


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
