"""From scores to a command: smoothing, rejection, the command stage, majority vote and proportional speed."""

from myoloop.core import format as fmt
from myoloop.core.dialect import Floats, Ints, inline, kernel
from myoloop.core.elementary import argmax, clear, ramp
from myoloop.core.format import Header, feature_total, last_layer
from myoloop.core.intent import has_intent, intended
from myoloop.core.segments import is_spatial
from myoloop.core.state import NO_FAULT, Command, Decision, State, joints_of, positions_of, scores_of


@inline
def _smooth(state: State, model: Header, scores: Floats) -> Floats:
    """An exponential moving average of the scores (Bicer et al. 2024, equation 4)."""
    keep = model.smoothing if state.smoothed else 0.0
    for k in range(model.classes):
        state.average[k] = keep * state.average[k] + (1.0 - keep) * scores[k]
    state.smoothed = 1
    return state.average


@kernel
def movements_in(model: Header, scores: Floats) -> int:
    """A bit for each sigmoid above one half that outscores its opposite. No bits if rest outscores all."""
    best = argmax(scores, model.classes)
    if best == model.rest:
        return 0
    active = 0
    for k in range(model.classes):
        rival = model.movements[k].opposite
        if k != model.rest and scores[k] > 0.5 and (rival < 0 or scores[k] > scores[rival]):
            active |= 1 << k
    return active & 1 << best if model.flags & fmt.ONE_AT_A_TIME else active


@kernel
def majority(ballots: Ints, count: int) -> int:
    """The commonest of `ballots`, newest first. The newest wins a tie."""
    winner, most = ballots[0], 0
    for i in range(count):
        votes = 0
        for j in range(i, count):
            votes += ballots[j] == ballots[i]
        if votes > most:
            winner, most = ballots[i], votes
    return winner


@inline
def _vote(state: State, model: Header, ballot: int) -> int:
    state.voted = min(state.voted + 1, model.votes)
    for i in range(state.voted):
        state.ballots[i], ballot = ballot, state.ballots[i]
    return majority(state.ballots, state.voted)


@inline
def _speed(state: State, model: Header, label: int, level: float) -> float:
    """Linear between the class's two efforts (Campbell et al. 2024, after Scheme et al. 2014), or along its segment."""
    low, high = model.movements[label].effort_low, model.movements[label].effort_high
    if is_spatial(model):
        level, low, high = positions_of(state)[label], last_layer(model).values[model.classes + label], 1.0
    return ramp(level, low, high)


@kernel
def command(state: State, model: Header, x: Floats) -> None:
    """Complete the decision, whose scores and effort are written. `x` is its features, none of them missing."""
    decision = state.decision
    scores = _smooth(state, model, scores_of(decision)) if model.smoothing > 0.0 else scores_of(decision)
    if model.output == fmt.SOFTMAX:
        ballot, still = argmax(scores, model.classes), model.rest
        confidence = scores[ballot]
    else:
        ballot, still, confidence = movements_in(model, scores), 0, 1.0
        for k in range(model.classes):
            confidence = min(confidence, max(scores[k], 1.0 - scores[k]))
    decision.fault, decision.confidence = NO_FAULT, confidence
    decision.rejected = int(confidence < model.reject_below)
    if decision.rejected:
        ballot = still
    if has_intent(model):
        ballot = intended(state, model, x, ballot, still)
    if model.votes > 1:
        ballot = _vote(state, model, ballot)
    label, active = ballot, 0
    if model.output == fmt.SIGMOID:
        label, active = model.rest, ballot
        for k in range(model.classes):
            if active >> k & 1 and (label == model.rest or scores[k] > scores[label]):
                label = k
    decision.label, decision.active = label, active
    decision.speed = 0.0 if label == model.rest else _speed(state, model, label, decision.effort)
    if has_intent(model) and label != model.rest:
        decision.speed = min(1.0, decision.speed * fmt.stages_of(model).tunings[label].speed)


@kernel
def stop(model: Header, decision: Decision, fault: int) -> None:
    """Make the decision rest. Every velocity is 0, and every position stays."""
    decision.label, decision.active, decision.fault, decision.speed = model.rest, 0, fault, 0.0
    if model.output == fmt.VELOCITY:
        clear(joints_of(decision), fmt.joint_count(model))


@kernel
def forget(state: State, model: Header, fault: int) -> None:
    """Make the decision rest, at once: no vote, smoothing or movement under way may outlast a fault."""
    decision = state.decision
    stop(model, decision, fault)
    decision.confidence = decision.effort = 0.0
    decision.rejected = state.voted = state.smoothed = 0
    clear(state.command, Command.BYTES // 4)


@inline
def hold_still(state: State, model: Header, fault: int) -> None:
    """`forget`, for a window that has no features or scores."""
    clear(scores_of(state.decision), model.classes + feature_total(model))
    if model.rest >= 0:
        scores_of(state.decision)[model.rest] = 1.0
    forget(state, model, fault)
