"""Offline measures on labelled recordings (Campbell et al. 2024, "Offline metrics")."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from myoloop._batch import decode_offline
from myoloop._errors import RecordingError
from myoloop._model import Model
from myoloop.host._recordings import Recordings, match_to_model


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Every measure is a share from 0 to 1, taken before voting and rejection."""

    accuracy: float
    active_error: float  # of the windows decoded as a movement, those that were wrong
    instability: float  # changes of decoded class within a take, per window
    macro_f1: float  # over the classes that were recorded or decoded
    confusion: NDArray[np.int64]  # windows, by recorded class (rows) and decoded class (columns)
    classes: tuple[str, ...]
    windows: int
    bad_windows: int  # left out of all the above, for holding NaN or infinite samples


def evaluate(model: Model, recordings: Recordings) -> Evaluation:
    """Score `model` on labelled recordings, with a fresh decoder for each take."""
    takes = match_to_model(recordings, model).takes
    decoded = []
    bad_windows = 0
    for take in takes:
        _, scores, valid = decode_offline(model, take.samples)
        decoded.append((model.classes.index(take.label), scores[valid].argmax(axis=1)))
        bad_windows += int(np.count_nonzero(~valid))
    if not any(len(guesses) for _, guesses in decoded):
        raise RecordingError(
            f"{takes[0].source}: nothing to score, here or in any other take. "
            f"The model needs {model.window_samples} finite samples in a row; give longer recordings."
        )
    return measure(decoded, model.classes, model.rest, bad_windows)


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
