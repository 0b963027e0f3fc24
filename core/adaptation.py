"""Context-informed incremental learning of an LDA (Campbell et al. 2024), in fixed memory.

The learner owns a copy of the model. `observe` gathers labelled windows into a batch, and `adapt` folds
the batch in and solves for new weights, a bounded slice of the work at a time.
"""

from myoloop.core import status
from myoloop.core.dialect import Bytes, Floats, Struct, distance, inline, is_null, kernel
from myoloop.core.elementary import TINY, all_finite, argmax, clear, copy
from myoloop.core.format import Header, feature_total, triangle
from myoloop.core.lda import (
    accumulate,
    class_mean,
    factor_row,
    find_centre,
    install,
    mix,
    pooled_covariance,
    solve_class,
)
from myoloop.core.state import Decision, features_of, scores_of

MARK = int.from_bytes(b"MYOA", "little")
AUTO, NONE, UHC, P, N, P_AND_N = range(6)
MAX_BYTES = 1 << 30

# The paper's settings, with the confidence threshold of its electrode-shift experiment.
PAPER_BATCH_S, PAPER_ALPHA, PAPER_CONFIDENCE = 10.0, 0.1, 0.99
# `auto` weighs each class's past as this many windows: few at first, and never so many that it sets.
AUTO_BATCH_S, AUTO_FIRST_WINDOWS, AUTO_MOST_WINDOWS, AUTO_SHRINKAGE = 2.0, 20.0, 200.0, 0.1
# Multiplications in one call of `adapt`.
SLICE = 24_000
IDLE = -1


class Learner(Struct):
    mark: int
    strategy: int
    confidence: float  # The least that UHC learns from.
    batch: int  # Decisions between updates.
    observed: int
    job: int  # The next job of the update under way, or IDLE.
    model: Header
    weights_of_past: Floats  # (classes,)
    counts: Floats  # (classes,), and below the batch's means and scatter.
    means: Floats
    scatters: Floats
    covariances: Floats  # (classes, triangle)
    factor: Floats
    centre: Floats
    work: Floats
    weights: Floats


@kernel
def _lay_out(learner: Learner, model: Header) -> int:
    size, classes = feature_total(model), model.classes
    learner.model = Header(learner + 1)
    learner.weights_of_past = Floats(learner.model) + (model.size >> 2)
    learner.counts = learner.weights_of_past + classes
    learner.means = learner.counts + classes
    learner.scatters = learner.means + classes * size
    learner.covariances = learner.scatters + classes * triangle(size)
    learner.factor = learner.covariances + classes * triangle(size)
    learner.centre = learner.factor + triangle(size)
    learner.work = learner.centre + size
    learner.weights = learner.work + size
    return distance(learner, learner.weights + (size + 1) * classes)


@kernel
def learner_bytes(model: Header) -> int:
    """The memory that adapting a checked model takes, or CANNOT_ADAPT."""
    if model.statistic_count == 0 or triangle(feature_total(model)) > (MAX_BYTES >> 3) // (model.classes + 1):
        return status.CANNOT_ADAPT
    return _lay_out(Learner.on_stack(), model)


@kernel
def start(learner: Learner, model: Header, strategy: int, confidence: float) -> None:
    """Begin from a checked model, in `learner_bytes` of memory. Each class starts with the pooled covariance."""
    clear(learner, learner_bytes(model) >> 2)
    _lay_out(learner, model)
    copy(model, learner.model, model.size >> 2)
    learner.mark, learner.strategy, learner.confidence, learner.job = MARK, strategy, confidence, IDLE
    seconds = AUTO_BATCH_S if strategy == AUTO else PAPER_BATCH_S
    learner.batch = max(1, int(seconds * model.rate / model.step + 0.5))
    values = triangle(feature_total(model))
    for k in range(model.classes):
        windows = model.movements[k].windows
        learner.weights_of_past[k] = min(windows, AUTO_FIRST_WINDOWS) if strategy == AUTO else windows
        copy(pooled_covariance(model), learner.covariances + k * values, values)


@kernel
def _nearest_allowed(learner: Learner, x: Floats, allowed: Bytes) -> int:
    """The allowed class with the nearest mean, or -1. `auto` measures each feature in its own spread."""
    model, nearest, least = learner.model, -1, 0.0
    covariance = pooled_covariance(model)
    for k in range(model.classes):
        if allowed[k]:
            mean, total = class_mean(model, k), 0.0
            for i in range(feature_total(model)):
                variance = covariance[triangle(i) + i] if learner.strategy == AUTO else 1.0
                if variance > TINY:
                    total += (x[i] - mean[i]) * (x[i] - mean[i]) / variance
            if nearest < 0 or total < least:
                nearest, least = k, total
    return nearest


@inline
def _pseudo_label(learner: Learner, decision: Decision, allowed: Bytes) -> int:
    """The class to learn this window as, or -1 (Campbell et al. 2024, figure 3)."""
    strategy, scores = learner.strategy, scores_of(decision)
    predicted = argmax(scores, decision.classes)
    if strategy == UHC:
        return predicted if scores[predicted] >= learner.confidence else -1
    if strategy == NONE or is_null(allowed):
        return -1
    if allowed[predicted]:
        return -1 if strategy == N else predicted
    return -1 if strategy == P else _nearest_allowed(learner, features_of(decision), allowed)


@kernel
def observe(learner: Learner, decision: Decision, allowed: Bytes) -> int:
    """Note a decision and its context: a byte for each class, non-zero if allowed, or null for none."""
    size = feature_total(learner.model)
    if decision.classes != learner.model.classes or decision.features != size:
        return status.BAD_ARGUMENT
    learner.observed = min(learner.observed + 1, learner.batch)
    x = features_of(decision)
    label = -1 if decision.fault or not all_finite(x, size) else _pseudo_label(learner, decision, allowed)
    if label >= 0:
        learner.counts[label] += 1.0
        scatter = learner.scatters + label * triangle(size)
        accumulate(x, size, learner.counts[label], learner.means + label * size, scatter, learner.work)
    return status.OK


@kernel
def _fold_in(learner: Learner, label: int) -> None:
    """Blend a class's batch into its mean and covariance (Campbell et al. 2024, equations 1 and 2)."""
    model, count, past = learner.model, learner.counts[label], learner.weights_of_past[label]
    size = feature_total(model)
    values = triangle(size)
    mean, scatter = learner.means + label * size, learner.scatters + label * values
    if count > 0.0 and all_finite(scatter, values):
        alpha = 1.0 if learner.strategy == AUTO else PAPER_ALPHA
        rate = alpha * count / (past + alpha * count)
        mix(class_mean(model, label), 1.0 - rate, mean, rate, size)
        if count > 1.0:
            mix(learner.covariances + label * values, 1.0 - rate, scatter, rate / (count - 1.0), values)
        past = min(past + count, AUTO_MOST_WINDOWS) if learner.strategy == AUTO else past + count
        learner.weights_of_past[label] = model.movements[label].windows = past
    learner.counts[label] = 0.0
    clear(mean, size)
    clear(scatter, values)


@kernel
def _do_job(learner: Learner, job: int) -> int:
    """One part of an update: fold in a class, pool a row and factor it, or solve a class. Returns its cost."""
    model = learner.model
    size, classes = feature_total(model), model.classes
    if job < classes:
        _fold_in(learner, job)
        if job == classes - 1:
            find_centre(model, learner.centre)
        return 3 * triangle(size)
    row = job - classes
    if row < size:
        pooled = pooled_covariance(model) + triangle(row)
        for k in range(classes):
            source = learner.covariances + k * triangle(size) + triangle(row)
            mix(pooled, float(k > 0), source, 1.0 / classes, row + 1)
        shrinkage = max(model.shrinkage, AUTO_SHRINKAGE) if learner.strategy == AUTO else model.shrinkage
        factor_row(pooled_covariance(model), shrinkage, learner.centre, row, learner.factor)
        return triangle(row) + 2 * classes * row
    solve_class(model, row - size, learner.factor, learner.centre, learner.work, learner.weights)
    return 2 * triangle(size)


@kernel
def adapt(learner: Learner) -> bool:
    """Do a slice of any update that is due. Returns whether the learner's model now has new weights."""
    model = learner.model
    size, classes = feature_total(model), model.classes
    if learner.job == IDLE:
        if learner.observed < learner.batch:
            return False
        learner.observed = 0
        if learner.counts[argmax(learner.counts, classes)] == 0.0:
            return False
        learner.job = 0
    jobs, spent, done = 2 * classes + size, 0, 0
    # A model too large for any microcontroller still finishes within a batch.
    while learner.job < jobs and (spent < SLICE or done * learner.batch < jobs):
        spent += _do_job(learner, learner.job)
        learner.job += 1
        done += 1
    if learner.job < jobs:
        return False
    learner.job = IDLE
    if not all_finite(learner.weights, (size + 1) * classes):
        return False
    install(model, learner.centre, learner.weights)
    return True
