"""Offline measures on labelled recordings (Campbell et al. 2024, "Offline metrics")."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from myoloop._batch import decode_takes
from myoloop._decoder import Decoder
from myoloop._errors import RecordingError
from myoloop._model import Model, blueprint_of, model_from
from myoloop.host._data import Coding, Recordings, Samples, match_to_model
from myoloop.host.measures._labels import agreement


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Every measure is a share from 0 to 1, taken before voting and rejection.

    With simultaneous movements, each combination that was recorded or decoded is one more of `classes`, so `accuracy`
    is the exact match ratio. `macro_f1` is still over the single movements.
    """

    accuracy: float
    active_error: float  # of the windows decoded as a movement, those that were wrong
    instability: float  # changes of decoded class within a take, per window
    macro_f1: float  # over the classes that were recorded or decoded
    confusion: NDArray[np.int64]  # windows, by recorded class (rows) and decoded class (columns)
    classes: tuple[str, ...]
    windows: int
    bad_windows: int  # left out of all the above, for holding NaN or infinite samples


def evaluate(model: Model, recordings: Recordings) -> Evaluation:
    """Score `model` on labelled recordings, with a fresh decoder for each take.

    Parameters
    ----------
    model : the model to score.
    recordings : of its classes, and none that it was trained or adapted on.

    Examples
    --------
    >>> from myoloop.host import evaluate, train
    >>> from myoloop.host.hardware import SyntheticArm
    >>> arm = SyntheticArm()
    >>> evaluate(train(arm.record()), arm.record()).accuracy > 0.9
    True
    """
    recordings = match_to_model(recordings, model)
    takes = recordings.takes
    windows = _decoded_labels(model, [take.samples for take in takes])
    decoded = [[label for label in labels if label is not None] for labels in windows]
    if not any(decoded):
        raise RecordingError(
            f"{takes[0].source}: nothing to score, here or in any other take. "
            f"The model needs {model.window_samples} finite samples in a row; give longer recordings."
        )
    every = list(chain.from_iterable(decoded))
    classes = tuple(dict.fromkeys((*model.classes, *recordings.classes, *sorted(set(every)))))
    index = {name: k for k, name in enumerate(classes)}
    numbered = [
        (index[take.label], np.array([index[label] for label in labels], np.intp))
        for take, labels in zip(takes, decoded, strict=True)
    ]
    result = measure(numbered, classes, model.rest, sum(map(len, windows)) - len(every))
    if not blueprint_of(model).simultaneous:
        return result
    asked = [take.label for take, labels in zip(takes, decoded, strict=True) for _ in labels]
    return replace(result, macro_f1=agreement(Coding(model.classes, model.rest), every, asked).macro_f1)


def _decoded_labels(model: Model, takes: Sequence[Samples]) -> list[list[str | None]]:
    """For each take, each window's label on its own, or None if its samples are bad."""
    plan, classes = blueprint_of(model), model.classes
    if plan.simultaneous:
        unvoted = model_from(replace(plan, votes=1, reject_below=0.0, smoothing=0.0))
        return [[None if each.fault else each.label for each in Decoder(unvoted).push(take)] for take in takes]
    return [
        [None if fault else classes[k] for k, fault in zip(each["scores"].argmax(axis=1), each["fault"], strict=True)]
        for each in decode_takes(model, takes)
    ]


def measure(
    takes: Sequence[tuple[int, NDArray[np.intp]]], classes: tuple[str, ...], rest: str, bad_windows: int = 0
) -> Evaluation:
    """Each take is its recorded class and its windows' decoded classes, as indices into `classes`."""
    confusion = np.zeros((len(classes), len(classes)), np.int64)
    changes = 0
    for recorded, guesses in takes:
        confusion[recorded] += np.bincount(guesses, minlength=len(classes))
        changes += int(np.count_nonzero(np.diff(guesses)))
    confusion.flags.writeable = False
    windows = int(confusion.sum())
    hits, decoded = confusion.diagonal(), confusion.sum(axis=0)
    active = np.array([name != rest for name in classes])
    appearances = decoded + confusion.sum(axis=1)
    present = appearances > 0
    return Evaluation(
        accuracy=int(hits.sum()) / windows,
        active_error=int((decoded - hits)[active].sum()) / max(1, int(decoded[active].sum())),
        instability=changes / windows,
        macro_f1=float(np.mean(2 * hits[present] / appearances[present])),
        confusion=confusion,
        classes=classes,
        windows=windows,
        bad_windows=bad_windows,
    )
