"""From a regressor's values to a command: velocities with a dead zone, or positions within their range.

The classes of a velocity model are rest and its directions. Its joints come in the order of their first classes, and
the first of two opposites is the positive one. Under rest's upper effort, no joint moves.
"""

from myoloop.core import format as fmt
from myoloop.core.dialect import Floats, inline, linked, optional
from myoloop.core.elementary import argmax, clear, ramp
from myoloop.core.format import Header, joint_count, last_layer
from myoloop.core.intent import has_intent
from myoloop.core.regression import regress
from myoloop.core.state import NO_FAULT, Decision, State, joints_of, scores_of

has_regression = linked("regression")


@inline
def _velocity(model: Header, decision: Decision, k: int, raw: float, smooth: float, dead: float, full: float) -> float:
    """One direction's speed. It is noted in the decision, with its score."""
    speed = 0.0
    if has_intent(model):
        tuning = fmt.stages_of(model).tunings[k]
        dead /= tuning.sensitivity
        if smooth > dead:
            speed = min(1.0, tuning.speed * ramp(smooth, dead, full)) if tuning.enabled else 0.0
            decision.rejected |= 1 - tuning.enabled
    elif smooth > dead:
        speed = ramp(smooth, dead, full)
    scores_of(decision)[k] = ramp(raw, 0.0, full)
    decision.active |= int(speed > 0.0) << k
    if speed > decision.speed:
        decision.label, decision.speed = k, speed
    return speed


@inline
def _set_velocities(state: State, model: Header, raw: Floats) -> None:
    decision, count, dead = state.decision, joint_count(model), last_layer(model).values
    scores, joints, low, high, j = scores_of(decision), joints_of(decision), dead + count, dead + 2 * count, 0
    keep = model.smoothing if state.smoothed else 0.0
    clear(scores, model.classes)
    if decision.effort < model.movements[model.rest].effort_high:
        clear(raw, count)
    for k in range(model.classes):
        if fmt.starts_joint(model, k):
            state.average[j] = smooth = keep * state.average[j] + (1.0 - keep) * raw[j]
            joints[j] = _velocity(model, decision, k, raw[j], smooth, dead[j], high[j])
            if model.movements[k].opposite >= 0:
                joints[j] -= _velocity(model, decision, model.movements[k].opposite, -raw[j], -smooth, dead[j], -low[j])
            j += 1
    scores[model.rest] = 1.0 - scores[argmax(scores, model.classes)]


@optional("regression")
def steer(state: State, model: Header, x: Floats, fault: int) -> bool:
    """Complete the decision from its features, none of them missing. Returns False on an overflow.

    With a `fault`, or while the hand is held still, positions stay as they were.
    """
    decision, raw, count = state.decision, Floats(state.nonzero), joint_count(model)
    if not regress(state, model, x, raw):
        return False
    decision.label, decision.fault, decision.speed = model.rest, NO_FAULT, 0.0
    decision.active = decision.rejected = 0
    if model.output == fmt.VELOCITY:
        _set_velocities(state, model, raw)
    else:
        scores_of(decision)[0], low = 1.0, last_layer(model).values + count
        for j in range(0 if fault | state.lost else count):
            joints_of(decision)[j] = min(low[count + j], max(low[j], raw[j]))
    decision.confidence, state.smoothed = scores_of(decision)[argmax(scores_of(decision), model.classes)], 1
    return True
