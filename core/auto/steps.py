"""The parts of `auto` in order, for one window."""

from myoloop.core.auto import context, electrodes, rival, tracking, turning
from myoloop.core.auto.likeness import apart, weigh_rows
from myoloop.core.auto.memory import ELECTRODES, RIVAL, Auto, has, lay_out
from myoloop.core.dialect import Bytes, Floats, inline, kernel
from myoloop.core.elementary import copy
from myoloop.core.format import RING, Header, feature_total, triangle
from myoloop.core.lda import class_mean, pooled_covariance

SOLVE_EVERY_S, LEAST_SHRINKAGE = 1.0, 0.1
# After a sudden change, the model cannot judge the context, which is trusted for this long.
FRESH_S = 30.0
GUESS_DOUBT = 0.15


@kernel
def _begin_again(auto: Auto, windows: float, spreads_too: bool) -> None:
    """After new means: learn quickly, and give the rival and the next anchor the same start."""
    model = auto.model
    size = feature_total(model)
    for k in range(model.classes):
        auto.tracks[k].windows = windows
        if spreads_too:
            auto.tracks[k].spread_windows = tracking.FIRST_SPREAD_WINDOWS
            copy(pooled_covariance(model), auto.covariances + k * triangle(size), triangle(size))
    copy(model.statistics, auto.checkpoint, model.classes * size)
    auto.checkpoint_s, auto.urgent = 0.0, 1
    # A guess made with no context settles nothing, and one guess after another shows that none fits.
    auto.doubt = 0.0 if auto.informed else min(1.0, auto.doubt + GUESS_DOUBT)


@kernel
def start(auto: Auto, model: Header, covariances: Floats, factor: Floats) -> None:
    """Begin in cleared memory. The band may have just been put on, so the past counts for little."""
    lay_out(auto, model)
    auto.model, auto.covariances, auto.factor = model, covariances, factor
    auto.step_s = model.step / model.rate
    auto.pace, auto.trust = min(10.0 * auto.step_s, 2.5), context.FIRST_TRUST
    weigh_rows(auto)
    for k in range(model.classes):
        auto.tracks[k].use = auto.tracks[k].share = 1.0 / model.classes
        for other in range(model.classes):
            auto.spacing[k * model.classes + other] = apart(auto, class_mean(model, k), class_mean(model, other))
    copy(model.statistics, auto.anchor, model.classes * feature_total(model))
    _begin_again(auto, tracking.FIRST_WINDOWS, True)
    rival.restart(auto)
    auto.doubt = 0.0


@inline
def _is_replaced(auto: Auto, label: int) -> bool:
    """Whether a placement of the anchor, or the rival, has just taken the model's place."""
    place = turning.weigh(auto)
    if place > 0 and not auto.offered and not auto.model.flags & RING:
        auto.doubt = 1.0  # Nothing says that the channels are a ring, and no context could correct a wrong guess.
    elif place >= 0:
        turned = place != auto.placement
        turning.adopt(auto, place)
        auto.fresh_s = FRESH_S if turned else 0.0
        _begin_again(auto, tracking.FEWEST_WINDOWS, turned)
        rival.restart(auto)
        return True
    if not auto.informed:
        return False
    agreed = context.agreement(auto, label, False)
    context.judge(auto, agreed)
    if not has(auto, RIVAL) or not rival.compete(auto, agreed):
        return False
    copy(auto.rival, auto.model.statistics, auto.model.classes * feature_total(auto.model))
    auto.fresh_s, auto.lead, auto.fit = FRESH_S, 0.0, auto.rival_fit
    for k in range(auto.model.classes):
        auto.tracks[k].share = auto.tracks[k].rival_share
    turning.forget_evidence(auto)
    _begin_again(auto, tracking.FEWEST_WINDOWS, False)
    return True


@kernel
def observe(auto: Auto, x: Floats, allowed: Bytes, solved: bool) -> None:
    """Learn from a sound window. `solved` is whether `auto.factor` has been computed yet."""
    context.hear(auto, allowed)
    auto.fresh_s = max(0.0, auto.fresh_s - auto.step_s)
    if (has(auto, ELECTRODES) and electrodes.watch(auto, x)) or not solved:
        return
    electrodes.mend(auto, x)
    if not _is_replaced(auto, tracking.measure(auto)):
        lost = tracking.is_lost(auto)
        if lost and not auto.lost:  # Whatever was learned since the change is suspect.
            turning.place_anchor(auto, auto.placement)
            copy(auto.model.statistics, auto.checkpoint, auto.model.classes * feature_total(auto.model))
            auto.urgent = 1
        auto.lost = int(lost)
        tracking.learn(auto)
        turning.renew_anchor(auto)
