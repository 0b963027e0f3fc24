"""Labelled recordings: their signal, how well their movements can be told apart, and how a model does on them."""

from collections import Counter
from dataclasses import fields

import numpy as np

from myoloop._batch import decode_offline
from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of
from myoloop.host._analysis.reports.joints import show_traces
from myoloop.host._analysis.reports.models import nearest_gap, show_gaps, show_space, space_of
from myoloop.host._analysis.reports.plots import Doubles
from myoloop.host._analysis.reports.section import Section
from myoloop.host._data import Recordings, explain_faults, match_to_model
from myoloop.host._learning import DecisionSpace, filled_in, is_envelope, review, split_by_repetition, train
from myoloop.host.measures import (
    Evaluation,
    Finding,
    HandMeasures,
    check_channels,
    class_separation,
    class_similarities,
    evaluate,
    faults_in,
    joint_traces,
    measure_named,
)

_POINTS = 60  # of each class, in a plot
_POOR = 0.8  # of a class's windows decoded right
_MAX_TRIALS = 3000  # Similarity compares every two.
_ORIGIN = "The files do not say whether a person or a simulator made the signal."
_HAND = (
    "After voting and rejection. Right, wrong and frozen are shares of the decisions while a movement is held, and "
    "stray of those at rest. A twitch is a wrong movement at a contraction's onset or release."
)


def _sizes(section: Section, recordings: Recordings) -> dict[str, float]:
    section.facts({"Signal": f"{recordings.channels} channels at {recordings.rate:g} Hz"})
    samples = sum(len(take.samples) for take in recordings.takes)
    return {"takes": len(recordings.takes), "seconds": samples / recordings.rate}


def _targets_section(name: str, recordings: Recordings) -> Section:
    explained = (
        f"A regressor with the default settings is fitted here, and scored on signal that is held out. {_ORIGIN}"
    )
    section = Section("Recordings", name, "cross-validation", explained)
    sizes = {"joints": len(recordings.joints)} | _sizes(section, recordings)
    try:
        checked = review(model := train(recordings), recordings, train)
    except MyoloopError as error:
        section.figures(sizes)
        section.warn(f"The targets are not fitted. {error}")
    else:
        section.figures({"held_out_r2": checked.r2} | sizes)
        for warning in checked.warnings:
            section.warn(warning)
        if checked.traces:
            show_traces(section, model, checked.traces, f"The windows held out ({checked.held_out}), end to end.")
    _show_signal(section, recordings, None)
    return section


def recordings_section(name: str, recordings: Recordings) -> Section:
    if recordings.joints:
        return _targets_section(name, recordings)
    if any(split_by_repetition(recordings)):
        basis, scored = "cross-validation", "and scored on repetitions held out in turn"
    else:
        basis, scored = "the takes themselves", "with no repetition to hold out"
    explained = f"An LDA with the default settings is fitted here, {scored}. {_ORIGIN}"
    section = Section("Recordings", name, basis, explained)
    sizes = _sizes(section, recordings)
    try:
        model = train(recordings)
        checked = review(model, recordings, train)
    except MyoloopError as error:
        section.figures(sizes)
        section.warn(f"Separability is not measured. {error}")
        _show_signal(section, recordings, None)
        return section
    space = space_of(model)
    section.figures({"held_out_accuracy": checked.accuracy, "nearest_gap": nearest_gap(space)} | sizes)
    for warning in checked.warnings:
        section.warn(warning)
    if checked.folds:
        caption = f"Held-out windows of {checked.folds} folds, by recorded class (rows) and decoded class (columns)."
        section.confusion(caption, checked.classes, checked.classes, checked.confusion)
    else:
        section.note("Held-out accuracy needs two or more repetitions of a movement.")
    if space:
        caption = "Fitted on every take, so nothing here is held out. Small marks are a sample of the windows."
        show_space(section, space, caption, _clouds(space, model, recordings))
        show_gaps(section, space)
    if checked.folds:
        _show_similarity(section, model, recordings)
    _show_signal(section, recordings, model.rest)
    return section


def score_section(name: str, recordings: Recordings, model_name: str, model: Model) -> Section:
    result = evaluate(model, recordings)
    measures = ["accuracy", "active_error", "instability", "macro_f1", "windows"]
    compared = "Each window's highest score is compared with its label, before voting and rejection"
    if blueprint_of(model).positions:
        measures, compared = ["r2", "windows"], "Each window's joints are compared with the targets at its last sample"
    elif model.joints:
        measures.insert(0, "r2")
        compared = (
            "Each window's joints are compared with 1 in the directions of its label and 0 in the others. "
            "Accuracy needs exactly those directions"
        )
    explained = (
        f"{compared}, and nothing adapts. If the model learned from these takes, the figures flatter it. {_ORIGIN}"
    )
    section = Section("Offline score", name, "labelled recordings", explained, model_name)
    section.figures({measure: getattr(result, measure) for measure in measures})
    if model.joints:
        traces = joint_traces(model, match_to_model(recordings, model))
        show_traces(section, model, traces, "The takes, end to end.")
    if result.classes:
        _show_labels(section, result)
    elif result.stopped_windows:
        section.warn(f"A fault held the joints still in {result.stopped_windows:,} windows. Check the signal.")
    if result.bad_windows:
        section.warn(f"{result.bad_windows:,} more windows are left out, for NaN or infinite samples.")
    if space := space_of(model):
        caption = "Small marks are a sample of these recordings. Far from their large mark, the signal has moved."
        show_space(section, space, caption, _clouds(space, model, recordings))
    return section


def _show_labels(section: Section, result: Evaluation) -> None:
    hand = {field.name: getattr(result, field.name) for field in fields(HandMeasures)}
    section.figures({name: value for name, value in hand.items() if value is not None}, "What the hand does")
    section.note(_HAND if result.twitch is not None else f"{_HAND} Twitches show only in uncut recordings.")
    if result.stopped_windows:
        section.warn(f"A fault stopped {result.stopped_windows:,} windows, which count as wrong. Check the signal.")
    for line in explain_faults(faults_in(result)):
        section.note(line)
    caption = "Windows, by recorded class (rows) and decoded class (columns)."
    section.confusion(caption, result.classes, result.classes, result.confusion)
    recalled = zip(result.classes, result.confusion.diagonal(), result.confusion.sum(axis=1), strict=True)
    if poor := [f"{name} ({hits / count:.0%})" for name, hits, count in recalled if hits < _POOR * count]:
        section.warn(f"Often missed, with the share decoded right: {', '.join(poor)}. Adapt, or calibrate again.")


def _clouds(space: DecisionSpace, model: Model, recordings: Recordings) -> dict[str, Doubles]:
    points: dict[str, list[Doubles]] = {}
    for take in match_to_model(recordings, model).takes:
        features, _, sound = decode_offline(model, take.samples)
        points.setdefault(take.label, []).append(space.project(filled_in(model, features[sound])))
    joined = {name: np.concatenate(parts) for name, parts in points.items()}
    return {name: cloud[:: 1 + len(cloud) // _POINTS] for name, cloud in joined.items()}


def _show_similarity(section: Section, model: Model, recordings: Recordings) -> None:
    if len(recordings.takes) > _MAX_TRIALS:
        section.note(f"Class similarity is measured on at most {_MAX_TRIALS:,} takes.")
        return
    means, labels = [], []
    for take in match_to_model(recordings, model).takes:
        features, _, sound = decode_offline(model, take.samples)
        if sound.any():
            means.append(filled_in(model, features[sound]).mean(axis=0))
            labels.append(model.classes.index(take.label))
    (matrix,) = class_similarities([(means, labels)], len(model.classes))
    section.record("d_sep", separation := class_separation(matrix))
    caption = (
        "Between takes, from 0 to 1. Consistent, distinct movements give a dark diagonal and nothing else. "
        f"Their separation, d_SEP, is {measure_named('d_sep').format(separation)}."
    )
    section.matrix("Class similarity", caption, "similarity", (model.classes,) * 2, matrix, matrix, ".2f")


class ChannelFaults:
    """In how many stretches of signal each channel had each trouble."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[int, str]] = Counter()
        self._examples: dict[str, Finding] = {}
        self._stretches = 0

    def add(self, findings: list[Finding]) -> None:
        self._stretches += 1
        for finding in findings:
            self._examples.setdefault(finding.kind, finding)
            self._counts.update((channel, finding.kind) for channel in finding.channels)

    def show(self, section: Section, stretches: str) -> None:
        """`stretches` says what was checked, such as "takes"."""
        checked = f"{stretches.capitalize()} checked: {self._stretches:,}."
        if self._stretches and not self._counts:
            section.note(f"No channel was flat, railed, humming or missing. {checked}")
        rows = [
            (channel + 1, {kind: self._counts[channel, kind] for kind in self._examples})
            for channel in sorted({channel for channel, _ in self._counts})
        ]
        section.table("Signal faults", f"In how many each was found. {checked}", "Channel", rows, "channel_")
        for finding in self._examples.values():
            section.warn(f"Where first found: {finding.message}")


def _show_signal(section: Section, recordings: Recordings, rest: str | None) -> None:
    faults, spreads = ChannelFaults(), dict[str, list[Doubles]]()
    # An envelope lies still on its floor whenever its muscle rests, so no one take shows that it is flat or railed.
    judged = not is_envelope(recordings)
    for take in recordings.takes:
        if judged:
            faults.add(check_channels(take.samples, recordings.rate, resting=take.label == rest))
        spread = np.ma.masked_invalid(take.samples.astype(np.float64)).std(axis=0)
        spreads.setdefault(take.label, []).append(np.ma.filled(spread, 0))
    classes = [name for name in recordings.classes if name in spreads]
    levels = np.array([np.mean(spreads[name], axis=0) for name in classes])
    caption = (
        "The standard deviation of each channel (columns) in the files' unit, as a mean over takes. Darker is stronger."
    )
    names = classes, [str(channel + 1) for channel in range(recordings.channels)]
    form = ",.0f" if levels.max() >= 1000 else ".3g"
    section.matrix("Signal level", caption, "level", names, levels, levels / (levels.max() or 1), form)
    faults.show(section, "takes")
