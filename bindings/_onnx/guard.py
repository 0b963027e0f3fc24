"""The guard of core/guard.py. It examines every channel at once, and heeds those that the core would have reached."""

from typing import NamedTuple

import numpy as np

from myoloop._blueprint import Blueprint, Guard
from myoloop._onnx.graph import BOOL, FLOAT, INT, Tensor, join, where
from myoloop._onnx.profiles import Profiles, filled_in
from myoloop.core.guard import HUM_SHARE, RAIL_SHARE
from myoloop.core.state import BAND_OFF, CLIPPING, HUM, WRONG_UNIT

GUARD_STATE = ("raw", "raw_rows", "distrust", "cause")


class Guarded(NamedTuple):
    fault: Tensor  # Its number, or 0.
    features: Tensor  # (1, features), as the decision gives them,
    filled: Tensor  # and as the classifier takes them.
    effort: Tensor


def _tone_power(x: Tensor, tone: float, span: int) -> Tensor:
    """What Goertzel's recurrence gives, as a product."""
    phases = np.arccos(np.clip(tone / 2, -1, 1)) * np.arange(span)
    parts = x.graph.tensor(np.stack([np.cos(phases), np.sin(phases)])) @ x
    return (parts * parts).apply("ReduceSum", [0], keepdims=0)


def _examine(raw: Tensor, levels: Tensor, guard: Guard) -> Tensor:
    """Each channel's fault, as a float."""
    low, high = (raw.apply(name, axes=[0], keepdims=0) for name in ("ReduceMin", "ReduceMax"))
    railed = (raw.equals(low) | raw.equals(high)).count().take(0)
    x = raw - raw.sum_in_order() / guard.span
    limit = (0.5 * HUM_SHARE * guard.span) * (x * x).sum_in_order().take(0)
    clips = railed >= 0.5 * RAIL_SHARE * guard.span
    first, second = (_tone_power(x, each, guard.span) > limit for each in (guard.first_tone, guard.second_tone))
    hums = (first & clips if guard.notched & 1 else first) | (second & clips if guard.notched & 2 else second)
    found = where(hums, HUM, where(railed >= RAIL_SHARE * guard.span, CLIPPING, 0))
    stuck = high.equals(low) & raw.graph.tensor(np.array(guard.least_lengths) > 0, BOOL)
    return where(high - low < levels, where(stuck, BAND_OFF, 0), found)


def _causes(samples: Tensor, magnitudes: Tensor, lengths: Tensor, plan: Blueprint, guard: Guard) -> Tensor:
    graph, shape = samples.graph, (guard.span, plan.front_end.channels)
    raw = join([graph.state("raw", shape), samples])[-guard.span :].reshape(*shape)
    rows = (graph.state("raw_rows", (), INT) + samples.apply("Shape", kind=INT).take(0)).apply("Clip", 0, guard.span)
    graph.carry("raw", raw)
    graph.carry("raw_rows", rows)
    found = _examine(raw, magnitudes / plan.front_end.window, guard)
    loudest_sound = where(found > 0.0, 0.0, magnitudes).apply("ReduceMax", keepdims=0)
    reached = (magnitudes > guard.least_suspect) & (magnitudes > loudest_sound) & rows.equals(guard.span)
    level = where(magnitudes > guard.most_magnitude, WRONG_UNIT, where(lengths < guard.least_lengths, BAND_OFF, 0))
    return graph.node("Max", where(reached, found, 0.0), level)


def guarded(
    samples: Tensor, sums: tuple[Tensor, Tensor], x: Tensor, usable: Tensor, plan: Blueprint, profiles: Profiles | None
) -> Guarded:
    """`sums` are each channel's of |x| and |dx| over the window, whose features are `x`, if it is `usable`."""
    assert plan.guard
    graph, front = samples.graph, plan.front_end
    causes = _causes(samples, *sums, plan, plan.guard)
    old_counts, old_cause = graph.state("distrust", (front.channels,)), graph.state("cause")
    counts = where(causes > 0.0, (front.window - 1) // front.step + 2, (old_counts - 1.0).apply("Relu"))
    gravest = causes.apply("ReduceMax", keepdims=0)
    cause = where(gravest > 0.0, gravest, old_cause)
    graph.carry("distrust", where(usable, counts, old_counts))
    graph.carry("cause", where(usable, cause, old_cause))
    bad = counts > 0.0
    faulty = bad.count().reshape() > plan.guard.spare
    spared = bad & ~faulty
    heard = front.channels - spared.count().reshape()
    effort = where(spared, 0.0, sums[0]).sum_in_order().reshape() / (front.window * heard)
    missing = spared.to(FLOAT).take(np.arange(front.size) % front.channels) > 0.0
    filled = where(missing, filled_in(x, missing, plan, profiles), x) if profiles and plan.guard.spare else x
    return Guarded(where(faulty, cause, 0.0).to(INT), where(missing, 0.0, x), filled, effort)
