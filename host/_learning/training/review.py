"""What to tell a person about their calibration: how well it holds up, and what to record again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from myoloop import Model, MyoloopError
from myoloop._model import blueprint_of
from myoloop.host._data import Recordings, Take, match_to_model, rejoined
from myoloop.host._learning.classifiers import NETWORKS
from myoloop.host._learning.training.control import is_envelope
from myoloop.host._learning.training.space import closeness_advice, too_close
from myoloop.host._learning.training.trimming import trim_to_contractions, trimmed_from
from myoloop.host.measures import (
    FLAT_SPREAD,
    Evaluation,
    JointTraces,
    clipped_share,
    evaluate,
    is_stopped,
    joint_traces,
)

MAX_FOLDS = 5
NETWORK_FOLDS = 2  # of those, since each takes as long as the training itself
CLIPPED_SHARE = 0.01  # of a channel's samples
CONFUSED_SHARE = 0.15  # of a class's windows
POOR_R2 = 0.3

Fit = Callable[[Recordings], Model]


@dataclass(frozen=True, eq=False)
class Review:
    """`confusion` counts held-out windows, recorded class by decided class. It is all 0 if `folds` is 0.

    A regressor has the `traces` of the same windows, and one of positions has no classes.
    """

    folds: int
    classes: tuple[str, ...]
    confusion: NDArray[np.int64]
    warnings: tuple[str, ...]
    joint_r2: tuple[float | None, ...] = ()
    traces: JointTraces | None = None
    held_out: str = ""  # what was, in words

    @property
    def accuracy(self) -> float | None:
        return float(self.confusion.trace() / self.confusion.sum()) if self.confusion.any() else None

    @property
    def r2(self) -> float | None:
        return None if self.traces is None else self.traces.r2()

    def accuracy_of(self, name: str) -> float | None:
        """None for a class that was never held out."""
        if name not in self.classes:
            return None
        k = self.classes.index(name)
        return float(self.confusion[k, k] / self.confusion[k].sum()) if self.confusion[k].any() else None


def review(
    model: Model, recordings: Recordings, fit: Fit, on_progress: Callable[[float], None] | None = None
) -> Review:
    """Check `model`, which `fit` made from `recordings`, by fitting again without each repetition in turn."""
    positions, warnings = blueprint_of(model).positions, list(signal_warnings(recordings))
    recordings = recordings if positions else recordings._without_targets()
    # What training leaves out as no part of a movement is not scored as one either.
    window_ms = 1000 * model.window_samples / model.rate
    rest = model.rest if model.rest in recordings.classes else None
    scored = trim_to_contractions(recordings, rest, window_ms)[0] if trimmed_from(model) else recordings
    folds = zip(split_by_repetition(recordings), split_by_repetition(scored), strict=True)
    splits = [(kept, held_out) for (kept, _), (_, held_out) in folds]
    if by_time := positions and not splits:
        splits = [_split_in_time(recordings)]
    if model.classifier in NETWORKS:
        splits = splits[-NETWORK_FOLDS:]
    results, traces = list[Evaluation](), list[JointTraces]()
    for done, (kept, held_out) in enumerate(splits, 1):
        try:
            results.append(evaluate(fitted := fit(kept), held_out))
            if model.joints and fitted.joints == model.joints:
                traces.append(joint_traces(fitted, match_to_model(held_out, fitted)))
        except MyoloopError as error:
            warnings.append(f"Held-out round {done} of {len(splits)} is not counted. {error}")
        if on_progress:
            on_progress(done / len(splits))
    # With nothing to hold out, classes that are confused even in their own calibration still show.
    classes, mistakes = _pooled(results or [evaluate(model, scored)])
    warnings += confusion_warnings(model, mistakes, classes)
    pooled = JointTraces.joined(traces) if traces else None
    joint_r2 = pooled.joint_r2() if pooled else (None,) * len(model.joints)
    warnings += joint_warnings(model, joint_r2)
    held = "the last fifth of the signal" if by_time else f"{len(results)} folds"
    confusion = mistakes if results else np.zeros_like(mistakes)
    return Review(len(results), classes, confusion, tuple(warnings), joint_r2, pooled, held)


def _split_in_time(recordings: Recordings) -> tuple[Recordings, Recordings]:
    """Measured targets often come as one long take, of which the end is held out."""
    parts: tuple[list[Take], list[Take]] = [], []
    for take in rejoined(recordings.takes):
        if cut := len(take.samples) * 4 // 5:
            for takes, own in zip(parts, (slice(cut), slice(cut, None)), strict=True):
                takes.append(
                    replace(take, samples=take.samples[own], targets=np.asarray(take.targets)[own], start=None)
                )
    return replace(recordings, takes=tuple(parts[0])), replace(recordings, takes=tuple(parts[1]))


def _pooled(results: list[Evaluation]) -> tuple[tuple[str, ...], NDArray[np.int64]]:
    """The sum of the confusion matrices, whose simultaneous movements may differ."""
    classes = tuple(dict.fromkeys(name for result in results for name in result.classes))
    confusion = np.zeros((len(classes),) * 2, np.int64)
    for result in results:
        places = [classes.index(name) for name in result.classes]
        confusion[np.ix_(places, places)] += result.confusion
    return classes, confusion


def split_by_repetition(recordings: Recordings) -> Iterator[tuple[Recordings, Recordings]]:
    """Pairs of takes to fit and takes to score. A class with one repetition is never held out."""
    repetitions = {
        name: sorted({take.repetition for take in recordings.takes if take.label == name})
        for name in recordings.classes
    }

    def fold_of(take: Take) -> int | None:
        own = repetitions[take.label]
        return own.index(take.repetition) % MAX_FOLDS if len(own) > 1 else None

    for fold in range(MAX_FOLDS):
        if held_out := tuple(take for take in recordings.takes if fold_of(take) == fold):
            kept = tuple(take for take in recordings.takes if fold_of(take) != fold)
            yield replace(recordings, takes=kept), replace(recordings, takes=held_out)


def signal_warnings(recordings: Recordings) -> Iterator[str]:
    """Channels that are flat or clipped, and samples that are missing. Channels count from 1."""
    # An envelope lies still on its floor whenever its muscle rests.
    takes, floored = recordings.takes, is_envelope(recordings)
    spreads = [float(values.std(dtype=np.float64)) for values in _finite_channels(recordings)]
    for index, values in enumerate(_finite_channels(recordings)):
        channel = f"Channel {index + 1} of {recordings.channels}"
        if spreads[index] <= FLAT_SPREAD * np.median(spreads):
            yield f"{channel} is flat. Check that its electrode touches the skin."
            continue
        if dropouts := [take for take in takes if not floored and _is_constant(take.samples[:, index])]:
            yield (
                f"{channel} is flat in {len(dropouts)} of {len(takes)} takes, such as {dropouts[0].source}. "
                "Check its contact."
            )
        elif (share := clipped_share(values, floored=floored)) >= CLIPPED_SHARE:
            yield f"{channel} is clipped in {share:.1%} of its samples. Lower the gain or contract less hard."
    if gapped := [take for take in takes if not np.isfinite(take.samples).all()]:
        yield (
            f"Signal is NaN or infinite in {len(gapped)} of {len(takes)} takes, such as {gapped[0].source}. "
            "Windows that hold them are left out."
        )


def _finite_channels(recordings: Recordings) -> Iterator[NDArray[np.float32]]:
    for index in range(recordings.channels):
        values = np.concatenate([take.samples[:, index] for take in recordings.takes])
        finite = values[np.isfinite(values)]
        yield finite if finite.size else np.zeros(1, np.float32)


def _is_constant(values: NDArray[np.float32]) -> bool:
    return values.size > 1 and bool(values.min() == values.max())


def confusion_warnings(model: Model, confusion: NDArray[np.int64], classes: tuple[str, ...]) -> Iterator[str]:
    """One warning for each pair of classes that is too close, then for each other pair that is often confused."""
    close = too_close(model)
    yield from (closeness_advice(pair, model.rest) for pair in close)
    shares = confusion / np.maximum(confusion.sum(axis=1, keepdims=True), 1)
    np.fill_diagonal(shares, 0)
    pairs = [(i, j) for i, j in np.argwhere(shares >= CONFUSED_SHARE) if (shares[i, j], j) > (shares[j, i], i)]
    for i, j in sorted(pairs, key=lambda pair: -shares[pair]):
        if is_stopped(classes[j]):
            yield f"A fault {classes[j]} stops {shares[i, j]:.0%} of the windows of {classes[i]}. Check the signal."
        elif "+" in classes[j] and not confusion[j].any():  # a combination that was never recorded
            yield f"{classes[i]} comes out as {classes[j]} in {shares[i, j]:.0%} of its windows. Record it again."
        elif {classes[i], classes[j]} not in map(set, close):
            yield (
                f"{classes[i]} is confused with {classes[j]} in {shares[i, j]:.0%} of its windows. "
                "Record both again, each in its own way and alike every time, or leave one out."
            )


def joint_warnings(model: Model, joint_r2: tuple[float | None, ...]) -> Iterator[str]:
    if poor := [name for name, r2 in zip(model.joints, joint_r2, strict=True) if r2 is not None and r2 < POOR_R2]:
        advice = (
            "Check that the targets are in step with the signal. Record more, or leave out what no electrode sees."
            if blueprint_of(model).positions
            else "Record those movements again, each in its own way and alike every time."
        )
        named = ", ".join(poor[:8]) + (f" and {len(poor) - 8} more" if poor[8:] else "")
        yield f"The model hardly follows {named}: R\u00b2 is under {POOR_R2:g}. {advice}"


def joint_ranges(model: Model) -> list[tuple[float, float]]:
    """The least and the most that each joint can be."""
    plan = blueprint_of(model)
    if plan.positions:
        return [(low, high) for low, high in plan.layers[-1].values[1:3].T.tolist()]
    return [(1.0 - len(classes), 1.0) for classes in plan.directions]


def made_up_pairs(model: Model) -> list[str]:
    """The pairs that a regressor of velocities knows only as sums of single movements."""
    plan = blueprint_of(model)
    templates = plan.profiles.templates if plan.profiles and plan.directions else ()
    return [
        "+".join(name for k, name in enumerate(model.classes) if each.ballot >> k & 1)
        for each in templates
        if not each.windows
    ]
