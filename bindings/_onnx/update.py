"""The graph that folds labelled feature vectors into an LDA's statistics, and solves for new weights."""

import numpy as np

from myoloop._blueprint import Blueprint
from myoloop._model import Model
from myoloop._onnx.elementary import at_least
from myoloop._onnx.graph import BOOL, FLOAT, INT, Graph, Tensor, join, where
from myoloop._onnx.network import LDA_STATE, lda_state
from myoloop.core.elementary import TINY
from myoloop.core.lda import MIN_OWN_VARIANCE, MIN_RELATIVE_VARIANCE
from myoloop.core.published import PAPER_ALPHA

# The quick rates weigh a class's past as few windows at first, and never so many that it sets.
QUICK_FIRST_WINDOWS, QUICK_MOST_WINDOWS, QUICK_SHRINKAGE = 20.0, 200.0, 0.1


def _accumulate(features: Tensor, labels: Tensor, classes: int, size: int) -> list[Tensor]:
    """Each class's count (classes, 1), mean and scatter in the batch (Welford 1962)."""

    def add(counts: Tensor, means: Tensor, scatters: Tensor, x: Tensor, label: Tensor) -> list[Tensor]:
        own = label.equals(np.arange(classes)[:, None]) & x.all_finite(0)
        counts = counts + own.to(FLOAT)
        deviation, divisor = where(own, x - means, 0.0), where(own, counts, 1.0)
        scaled = (divisor - 1.0) / divisor * deviation
        return [counts, means + deviation / divisor, scatters + scaled.reshape(0, -1, 1) * deviation.reshape(0, 1, -1)]

    graph = features.graph
    zeros = [
        graph.tensor(0.0).apply("Expand", shape) for shape in ([classes, 1], [classes, size], [classes, size, size])
    ]
    # A row with no class comes first, since Scan refuses an empty batch.
    return graph.scan(add, zeros, [features.pad_rows(1, 0), join([graph.tensor([-1], INT), labels])])


def _solve(means: Tensor, pooled: Tensor, shrinkage: Tensor, classes: int, size: int) -> list[Tensor]:
    """The values of an LDA's two layers, by Cholesky's method as in core/lda.py, but a column at a time."""
    graph, rows = means.graph, np.arange(size)
    centre = means.sum_in_order() / classes
    variances = pooled.reshape(-1).take(rows * (size + 1))
    varies = variances > (MIN_RELATIVE_VARIANCE * centre * centre + TINY).take(0)
    diagonal = graph.tensor(rows, INT).reshape(-1, 1).equals(rows)

    def eliminate(left: Tensor, work: Tensor, j: Tensor, variance: Tensor, varies: Tensor) -> list[Tensor]:
        own = left.take(j).take(j)
        inverse = where(varies & (own > MIN_OWN_VARIANCE * variance), 1.0 / own.apply("Sqrt"), 0.0)
        column, whitened = left.take(j, 1) * inverse, work.take(j) * inverse
        upright = column.reshape(-1, 1)
        return [left - upright * column, work - upright * whitened, column, inverse, whitened]

    def substitute(work: Tensor, i: Tensor, row: Tensor, inverse: Tensor) -> list[Tensor]:
        weight = work.take(i) * inverse
        return [work - row.reshape(-1, 1) * weight, weight]

    carried = [where(diagonal, pooled, (1.0 - shrinkage) * pooled), (means - centre).apply("Transpose")]
    columns, inverses, whitened = graph.scan(eliminate, carried, [graph.tensor(rows, INT), variances, varies])[2:]
    back = graph.tensor(rows[::-1], INT)
    weights = graph.scan(substitute, [whitened], [back, columns.apply("Transpose").take(back), inverses.take(back)])[1]
    bias = -0.5 * (whitened * whitened).sum_in_order()
    return [join([centre, graph.tensor(np.ones((1, size)))]), join([weights.take(back), bias])]


def _segments(means: Tensor, weights: Tensor, plan: Blueprint) -> Tensor:
    """The values of the Spatial Classifier's last layer, as `measure_segments` in core/segments.py sets them."""
    slopes = weights[:-1].apply("Transpose")
    squares = ((slopes - slopes.take(plan.rest)) * (means - means.take(plan.rest))).sum_in_order(1)
    return join([at_least(0.0, squares).reshape(1, -1), means.graph.tensor(plan.layers[-1].values[1:])])


def update_graph(model: Model) -> bytes:
    plan, graph = model._plan, Graph("update")
    classes, size = len(plan.movements), plan.front_end.size
    features, labels = graph.input("features", ("batch", size)), graph.input("labels", ("batch",), INT)
    paper = graph.input("paper", (), BOOL)

    lower = np.zeros((size, size), np.float32)
    lower[np.tril_indices(size)] = plan.statistics[classes * size :]
    windows = np.array([[each.windows] for each in plan.movements])
    calibration = np.array([[each.windows] for each in plan.profiles.templates]) if plan.profiles else windows
    adapted, old = lda_state(graph, plan)
    means = where(adapted, graph.state("means", (classes, size)), plan.statistics[: classes * size].reshape(-1, size))
    covariances = where(adapted, graph.state("covariances", (classes, size, size)), lower + np.tril(lower, -1).T)
    past = where(paper, np.maximum(0, windows - calibration), np.minimum(windows, QUICK_FIRST_WINDOWS))
    past = where(adapted, graph.state("windows", (classes, 1)), past)

    # Campbell et al. 2024, equations 1 and 2.
    counts, batch_means, scatters = _accumulate(features, labels, classes, size)
    seen = (counts > 0.0) & scatters.all_finite(1, 2).reshape(-1, 1)
    weight = where(paper, PAPER_ALPHA, 1.0) * counts
    rate = weight / (past + weight)
    means = where(seen, (1.0 - rate) * means + rate * batch_means, means)
    blended = (1.0 - rate).reshape(-1, 1, 1) * covariances + (rate / (counts - 1.0)).reshape(-1, 1, 1) * scatters
    covariances = where((seen & (counts > 1.0)).reshape(-1, 1, 1), blended, covariances)
    total = past + counts
    past = where(seen, where(paper | (total < QUICK_MOST_WINDOWS), total, QUICK_MOST_WINDOWS), past)

    pooled = (covariances * (1.0 / classes)).sum_in_order().take(0)
    new = _solve(means, pooled, where(paper, plan.shrinkage, max(plan.shrinkage, QUICK_SHRINKAGE)), classes, size)
    if plan.spatial:
        new.append(_segments(means, new[1], plan))
    learned = (counts.sum_in_order() > 0.0).reshape()
    for name, value in {
        "adapted": adapted | learned,
        "means": means,
        "covariances": covariances,
        "windows": past,
    }.items():
        graph.carry(name, value)
    for name, after, before in zip(LDA_STATE, new, old, strict=False):
        graph.carry(name, where(learned & new[1].all_finite(0, 1), after, before))
    return graph.serialise(model)
