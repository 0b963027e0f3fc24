"""Adapting an LDA in fixed memory.

The learner owns a copy of the model. `observe` hands each window to the strategy, and `adapt` solves for new
weights, a bounded slice of the work at a time.
"""

from myoloop.core import published, status
from myoloop.core.auto import memory, steps
from myoloop.core.auto.likeness import weigh_rows
from myoloop.core.auto.memory import Auto
from myoloop.core.dialect import Bytes, Floats, Struct, distance, inline, kernel
from myoloop.core.elementary import all_finite, clear, copy
from myoloop.core.format import Header, feature_total, triangle
from myoloop.core.lda import factor_row, find_centre, install, mix, pooled_covariance, solve_class
from myoloop.core.published import AUTO, PAPER_BATCH_S, Batch
from myoloop.core.state import LOST, Decision, features_of

MARK = int.from_bytes(b"MYOA", "little")
MAX_BYTES = 1 << 30
# Multiplications in a step, for `observe` and `adapt` together.
SLICE = 20_000
IDLE = -1


class Learner(Struct):
    mark: int
    strategy: int
    confidence: float  # The least that UHC learns from.
    interval: int  # Decisions between updates.
    observed: int
    learned: int  # Whether there is anything for the next update to take in.
    job: int  # The next job of the update under way, or IDLE.
    solved: int  # Whether `factor` has been computed.
    lost: int  # Whether the decoder should hold still.
    model: Header
    covariances: Floats  # (classes, triangle)
    factor: Floats
    centre: Floats
    work: Floats
    weights: Floats
    batch: Batch  # A strategy needs one of these two, so they share their memory.
    auto: Auto


@kernel
def _lay_out(learner: Learner, model: Header) -> None:
    size, classes = feature_total(model), model.classes
    learner.model = Header(learner + 1)
    learner.covariances = Floats(learner.model) + (model.size >> 2)
    learner.factor = learner.covariances + classes * triangle(size)
    learner.centre = learner.factor + triangle(size)
    learner.work = learner.centre + size
    learner.weights = learner.work + size
    learner.batch = Batch(learner.weights + (size + 1) * classes)
    learner.auto = Auto(learner.batch)


@kernel
def learner_bytes(model: Header) -> int:
    """The memory that adapting a checked model takes, or CANNOT_ADAPT."""
    if model.statistic_count == 0 or triangle(feature_total(model)) > (MAX_BYTES >> 3) // (model.classes + 1):
        return status.CANNOT_ADAPT
    learner, batch, auto = Learner.on_stack(), Batch.on_stack(), Auto.on_stack()
    _lay_out(learner, model)
    own = max(distance(batch, published.lay_out(batch, model)), distance(auto, memory.lay_out(auto, model)))
    return distance(learner, learner.batch) + own


@kernel
def start(learner: Learner, model: Header, strategy: int, confidence: float) -> None:
    """Begin from a checked model, in `learner_bytes` of memory. Each class starts with the pooled covariance."""
    clear(learner, learner_bytes(model) >> 2)
    _lay_out(learner, model)
    copy(model, learner.model, model.size >> 2)
    learner.mark, learner.strategy, learner.confidence, learner.job = MARK, strategy, confidence, IDLE
    seconds = steps.SOLVE_EVERY_S if strategy == AUTO else PAPER_BATCH_S
    learner.interval = max(1, int(seconds * model.rate / model.step + 0.5))
    values = triangle(feature_total(model))
    for k in range(model.classes):
        copy(pooled_covariance(model), learner.covariances + k * values, values)
    if strategy == AUTO:
        steps.start(learner.auto, learner.model, learner.covariances, learner.factor)
    else:
        published.lay_out(learner.batch, model)


@kernel
def observe(learner: Learner, decision: Decision, allowed: Bytes) -> int:
    """Note a decision and its context: a byte for each class, non-zero if allowed, or null for none."""
    size, x = feature_total(learner.model), features_of(decision)
    if decision.classes != learner.model.classes or decision.features != size:
        return status.BAD_ARGUMENT
    learner.observed = min(learner.observed + 1, learner.interval)
    if (decision.fault and decision.fault != LOST) or not all_finite(x, size):
        return status.OK
    if learner.strategy == AUTO:
        steps.observe(learner.auto, x, allowed, learner.solved != 0)
        learner.learned |= learner.auto.changed
        learner.lost, learner.auto.changed = learner.auto.lost, 0
        return status.OK
    label = published.pseudo_label(learner.model, learner.strategy, learner.confidence, decision, allowed)
    if label >= 0:
        published.gather(learner.batch, size, x, label, learner.work)
        learner.learned = 1
    return status.OK


@kernel
def has_failed(learner: Learner, channel: int) -> bool:
    return learner.strategy == AUTO and learner.auto.electrodes[channel].failed != 0


@inline
def _factor(learner: Learner, row: int) -> None:
    """Pool one row of the covariance and factor it. A failed channel's features are left out."""
    model = learner.model
    pooled, values = pooled_covariance(model), triangle(feature_total(model))
    for k in range(model.classes):
        source = learner.covariances + k * values + triangle(row)
        mix(pooled + triangle(row), float(k > 0), source, 1.0 / model.classes, row + 1)
    shrinkage = max(model.shrinkage, steps.LEAST_SHRINKAGE if learner.strategy == AUTO else 0.0)
    factor_row(pooled, shrinkage, learner.centre, row, learner.factor)
    if has_failed(learner, row % model.channels):
        learner.factor[triangle(row) + row] = 0.0


@kernel
def _do_job(learner: Learner, job: int) -> int:
    """One part of an update: fold in a class, factor a row, or solve a class. Returns its cost."""
    model = learner.model
    size, classes = feature_total(model), model.classes
    row = job - classes
    if row < 0:
        if learner.strategy != AUTO:
            published.fold_in(learner.batch, model, job, learner.covariances + job * triangle(size))
        if row == -1:
            find_centre(model, learner.centre)
        return 0 if learner.strategy == AUTO else 3 * triangle(size)
    if row < size:
        _factor(learner, row)
        return triangle(row) + 2 * classes * row
    solve_class(model, row - size, learner.factor, learner.centre, learner.work, learner.weights)
    return 2 * triangle(size)


@kernel
def adapt(learner: Learner) -> bool:
    """Do a slice of any update that is due. Returns whether the learner's model now has new weights."""
    model = learner.model
    size, classes = feature_total(model), model.classes
    urgent = learner.strategy == AUTO and learner.auto.urgent != 0
    if urgent or (learner.job == IDLE and learner.observed == learner.interval):
        learner.observed = 0
        if urgent:
            learner.auto.urgent = 0
        if urgent or learner.learned:
            learner.job = learner.learned = 0
    if learner.job == IDLE:
        return False
    jobs, done = 2 * classes + size, 0
    spent = classes * (triangle(size) + 3 * size * min(model.channels, 32)) if learner.strategy == AUTO else 0
    # A model too large for any microcontroller still finishes before the next update is due.
    while learner.job < jobs and (spent < SLICE or done * learner.interval < jobs):
        spent += _do_job(learner, learner.job)
        learner.job += 1
        done += 1
    if learner.job < jobs:
        return False
    first, learner.job, learner.solved = learner.strategy == AUTO and not learner.solved, IDLE, 1
    if learner.strategy == AUTO:
        weigh_rows(learner.auto)
    # `auto` solves once at the start only for the factor, with which it judges windows.
    if first or not all_finite(learner.weights, (size + 1) * classes):
        return False
    install(model, learner.centre, learner.weights)
    return True
