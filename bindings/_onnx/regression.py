"""The regressors of core/regression.py, over (windows, values)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from myoloop._blueprint import Blueprint, Layer
from myoloop._onnx.elementary import ramp
from myoloop._onnx.graph import Tensor, join, where
from myoloop._onnx.network import softmax, through, values_of
from myoloop._onnx.profiles import Profiles
from myoloop._placement import turned_back
from myoloop.core import format as fmt
from myoloop.core.regression import FAR, NEAR, SOFTENING


class Regressed(NamedTuple):
    raw: Tensor  # (windows, joints), before their limits.
    finite: Tensor  # (windows, 1)
    history: Tensor | None  # (averages, features), if it was given a past.


class Past(NamedTuple):
    known: Tensor  # False at the start, and after a fault.
    history: Tensor | None


def _shares(x: Tensor, profiles: Profiles) -> Tensor:
    """(windows, templates, 1)"""
    offsets = x.apply("Unsqueeze", [1]) - profiles.means
    distances = (profiles.weights * offsets * offsets).sum_in_order(2)
    nearness = 1.0 / (NEAR + where(distances < FAR, distances, FAR))
    shares = (nearness * nearness) * (nearness * nearness)
    return shares / shares.sum_in_order(1)


def _plus(x: Tensor, terms: Tensor) -> Tensor:
    return join([x.apply("Unsqueeze", [1]), terms], 1).apply("CumSum", 1).take(-1, 1)


def _as_calibrated(x: Tensor, plan: Blueprint, profiles: Profiles | None) -> Tensor:
    if plan.statistics.size or plan.positions or not (plan.profiles and profiles):
        return turned_back(plan, x)  # type: ignore[no-any-return]
    count, shares = len(plan.profiles.templates), _shares(x, profiles)
    calibrated = plan.profiles.calibration[: count * plan.front_end.size].reshape(count, -1)
    return _plus(turned_back(plan, _plus(x, -shares * profiles.means)), shares * calibrated)


def _averages(x: Tensor, layer: Layer, past: Past) -> Tensor:
    assert past.history
    keeps = layer.values.T
    return where(past.known, past.history * keeps + x * (np.float32(1) - keeps), x)


def _mixture(x: Tensor, effort: Tensor, values: Tensor) -> tuple[Tensor, Tensor]:
    logits = SOFTENING * x + values.take(2)
    return softmax(logits) * ramp(effort, values.take(0), values.take(1)), logits.all_finite(1)


def history_shape(plan: Blueprint) -> tuple[int, int] | None:
    return next(((each.taps, each.inputs) for each in plan.layers if each.kind == fmt.HISTORY and each.taps), None)


def regress(
    x: Tensor,
    effort: Tensor,
    plan: Blueprint,
    profiles: Profiles | None,
    values: Sequence[Tensor] = (),
    past: Past | None = None,
) -> Regressed:
    """`effort` is (windows, 1). A `past` goes with one window; with none, each window is the first of its stream."""
    x, checks, history = _as_calibrated(x, plan, profiles), [], None
    for layer, own in zip(plan.layers[:-1], values_of(x.graph, plan, values), strict=False):
        if layer.kind == fmt.MIXTURE:
            x, finite = _mixture(x, effort, own)
            checks.append(finite)
        elif layer.kind != fmt.HISTORY:
            x = through(x, layer, own, plan)
        elif past and past.history:
            history = _averages(x, layer, past)
            x = join([x, history]).reshape(1, -1)
        else:
            x = join([x] * (1 + layer.taps), 1)
    finite = x.all_finite(1)
    for check in checks:
        finite = finite & check
    return Regressed(x, finite, history)
