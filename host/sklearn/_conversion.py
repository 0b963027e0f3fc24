"""From a fitted pipeline to a `Model`."""

from dataclasses import replace
from typing import Any

import numpy as np

from myoloop._blueprint import Blueprint, FrontEnd
from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of, model_from
from myoloop.core import format as fmt
from myoloop.host._data import Recordings
from myoloop.host._learning import (
    check_enough,
    checked_settings,
    describe_movements,
    find_rest,
    fit_lda,
    outputs_of,
    windows_of,
)
from myoloop.host.sklearn._classifier import Classifier
from myoloop.host.sklearn._features import Features
from myoloop.host.sklearn._lda import FittedLda, steps_of
from myoloop.host.sklearn._windows import Windows


def calibrated(front_end: FrontEnd, recordings: Recordings, rest: object) -> Blueprint:
    """What recordings tell of each class, whatever the classifier: rest, efforts and statistics."""
    windows = windows_of(front_end, recordings)
    check_enough(windows, recordings, front_end)
    still = find_rest(recordings, windows, None if rest is None else str(rest))
    outputs = outputs_of(recordings, simultaneous=False)
    movements = describe_movements(outputs, windows, still, [fmt.NONE] * len(outputs.names))
    return blueprint_of(fit_lda(Blueprint(front_end, movements, (), rest=still), windows, spatial=False))


def _in_order(recordings: Recordings, labels: Any) -> Recordings:
    names = tuple(map(str, labels))
    numbers = dict(zip(recordings.classes, recordings.class_numbers, strict=True))
    if set(names) != {take.label for take in recordings.takes}:
        raise MyoloopError(
            f"The pipeline's classes are {', '.join(names)}, but the windows have {', '.join(recordings.classes)}. "
            "Pass the Windows whose X and y it was fitted to."
        )
    return replace(recordings, classes=names, class_numbers=tuple(numbers[name] for name in names))


def _front_end(features: Any, windows: Windows) -> FrontEnd:
    if not hasattr(features, "_front_end"):
        raise MyoloopError("The pipeline is not fitted. Call fit first: cross-validation fits only copies.")
    fitted: FrontEnd = features._front_end
    rate = windows._recordings.rate
    if windows.X.shape[1:] != (fitted.channels, fitted.window):
        raise MyoloopError(
            f"The pipeline was fitted to (channels, samples) = {fitted.channels, fitted.window}, not "
            f"{windows.X.shape[1:]}. Pass the Windows that it was fitted to."
        )
    if features.rate is not None and not np.isclose(fitted.rate, rate):
        raise MyoloopError(
            f"Features has rate={fitted.rate:g}, but the windows are at {rate:g} Hz. Correct it and fit again."
        )
    return replace(fitted, rate=rate, step=windows._step, biquads=windows._biquads)


def to_model(
    pipeline: Any,
    windows: Windows,
    *,
    ring: bool = False,
    rest: str | int | None = None,
    votes: int = 1,
    reject_below: float = 0.0,
) -> Model:
    """The model that decides as a fitted pipeline does, with the classes in the same order.

    Args:
        pipeline: `Features` and then `Classifier` or scikit-learn's LDA, which a `StandardScaler` may precede;
            or a fitted search over such a pipeline.
        windows: those it was fitted to. They give the rate, step and filters, and each movement's speed.
        ring, rest, votes, reject_below: as for `myoloop.host.train`.
    """
    checked_settings(votes=votes, reject_below=reject_below)
    features, *steps = steps_of(pipeline) or [None]
    if not isinstance(features, Features) or not steps:
        raise MyoloopError(
            "to_model takes a fitted pipeline from Features to a classifier. "
            "For an LDA that was fitted to LibEMG's features, use from_libemg."
        )
    if not isinstance(windows, Windows):
        raise MyoloopError(f"to_model takes the Windows that were fitted to, not {type(windows).__name__}.")
    front_end, last = _front_end(features, windows), steps[-1]
    if len(steps) == 1 and isinstance(last, Classifier):
        if not hasattr(last, "_model"):
            raise MyoloopError("The Classifier is not fitted. Call fit first.")
        fitted, name = blueprint_of(last._model), last.classifier
        if name == "cnn" and last.channels != front_end.channels:
            raise MyoloopError(f"Classifier has channels={last.channels}, but the windows have {front_end.channels}.")
        own_rest = None if fitted.rest == fmt.NONE else last._model.rest
        plan = calibrated(front_end, _in_order(windows._recordings, last.classes_), own_rest if rest is None else rest)
        if fitted.spatial and plan.rest != fitted.rest:
            raise MyoloopError(f"The Spatial Classifier was fitted with {own_rest} as rest. Leave rest= out.")
        plan = replace(fitted, front_end=front_end, movements=plan.movements, rest=plan.rest)
    else:
        lda, name = FittedLda.of(steps, np.arange(front_end.size), np.ones(front_end.size)), "lda"
        plan = lda.put_in(calibrated(front_end, _in_order(windows._recordings, last.classes_), rest))
    notes = {"classifier": name, "filters": [each.description for each in windows._filters]}
    return model_from(replace(plan, ring=bool(ring), votes=votes, reject_below=reject_below, notes=notes))
