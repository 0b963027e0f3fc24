"""The measures of a course of feedback training: Bicer et al. 2024, sections III-E to III-G."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from myoloop.host.measures._separation import Matrix, class_separation, class_similarities

THRESHOLD = 0.5


@dataclass(frozen=True)
class FeedbackTrial:
    block: str
    game: int | None  # counted from 0 within its block
    label: str
    labelled: str  # "prompted", "stated" by whoever watched, or "inferred" from the game
    features: tuple[float, ...]
    probabilities: tuple[float, ...] | None  # None in the calibration, before there is a model
    end: int  # how many samples the play had heard when the trial's window closed


class FeedbackMeasures(TypedDict):
    """The baseline is blocks one and two. Whatever the trials so far cannot give is None."""

    classes: list[str]
    trials: dict[str, int]
    accuracy: dict[str, float | None]
    accuracy_change: float | None
    separation: dict[str, float | None]
    separation_change: float | None
    similarity: dict[str, list[list[float | None]]]
    confusion: list[list[int]]  # of the free games: a row for each label, and a last column for no class
    inferred: int


def decided(probabilities: Sequence[float]) -> int | None:
    """The class that is over the threshold, if any."""
    best = int(np.argmax(probabilities))
    return best if probabilities[best] > THRESHOLD else None


def feedback_measures(trials: Sequence[FeedbackTrial], classes: Sequence[str]) -> FeedbackMeasures:
    def of(*blocks: str) -> list[FeedbackTrial]:
        return [trial for trial in trials if trial.block in blocks]

    confusion = {block: _confusion(of(block), classes) for block in ("instructed", "live", "free")}
    accuracy = {
        block: float(counts.trace() / counts.sum()) if counts.any() else None for block, counts in confusion.items()
    }
    similarity = _similarities({"baseline": of("calibration", "instructed"), "free": of("free")}, classes)
    separation = {name: class_separation(matrix) for name, matrix in similarity.items()}
    return {
        "classes": list(classes),
        "trials": {block: len(of(block)) for block in ("calibration", *confusion)},
        "accuracy": accuracy,
        "accuracy_change": _change(accuracy["instructed"], accuracy["free"]),
        "separation": separation,
        "separation_change": _change(separation.get("baseline"), separation.get("free")),
        "similarity": {
            name: [[None if np.isnan(value) else value for value in row] for row in matrix.tolist()]
            for name, matrix in similarity.items()
        },
        "confusion": confusion["free"].astype(int).tolist(),
        "inferred": sum(trial.labelled == "inferred" for trial in trials),
    }


def _confusion(trials: Sequence[FeedbackTrial], classes: Sequence[str]) -> Matrix:
    counts = np.zeros((len(classes), len(classes) + 1))
    for trial in trials:
        if trial.probabilities is not None:
            answer = decided(trial.probabilities)
            counts[classes.index(trial.label), -1 if answer is None else answer] += 1
    return counts


def _similarities(parts: dict[str, list[FeedbackTrial]], classes: Sequence[str]) -> dict[str, Matrix]:
    blocks = {
        name: ([trial.features for trial in part], [classes.index(trial.label) for trial in part])
        for name, part in parts.items()
        if part
    }
    return dict(zip(blocks, class_similarities(list(blocks.values()), len(classes)), strict=True)) if blocks else {}


def _change(before: float | None, after: float | None) -> float | None:
    return None if before is None or after is None else after - before
