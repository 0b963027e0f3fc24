"""A second set of means that believes the context, as P+N does (Campbell et al. 2024), and decides nothing.

It can follow a change of any kind, and wrong context can ruin it. So it takes over only after it has foretold the
context better than the model, on windows that neither had learned from.
"""

from myoloop.core.auto.context import agreement
from myoloop.core.auto.likeness import nearest
from myoloop.core.auto.memory import Auto, follow
from myoloop.core.auto.tracking import blend
from myoloop.core.dialect import Floats, inline, kernel
from myoloop.core.elementary import copy, log
from myoloop.core.format import feature_total

FIRST_WINDOWS, MOST_WINDOWS = 15.0, 100.0
# The lead counts windows. It wins at LEAD, or sooner after a sudden change, and starts again at BEHIND.
LEAD, FRESH_LEAD, BEHIND, LEAD_DRIFT = 4.0, 2.0, -3.0, 0.03
# The rival must also fit the signal about as well as the model, and clearly better than the anchor.
FIT_RATE, FIT_SLACK, FIT_GAIN = 0.02, 0.02, 0.1


@kernel
def restart(auto: Auto) -> None:
    model = auto.model
    copy(model.statistics, auto.rival, model.classes * feature_total(model))
    for k in range(model.classes):
        track = auto.tracks[k]
        track.rival_windows, track.rival_share = FIRST_WINDOWS, track.share
    auto.lead, auto.rival_fit = 0.0, auto.fit


@kernel
def _refit(auto: Auto, fit: float, means: Floats) -> tuple[int, float]:
    label, distance = nearest(auto, means, False)
    return label, follow(auto, fit, log(1.0 + min(1e6, distance)), FIT_RATE)


@inline
def _teach(auto: Auto, named: int) -> None:
    """An allowed class learns its own window. Any other window draws every allowed class.

    Were only the nearest drawn, a class that the change has left far from its windows would never reach them.
    """
    agreed = auto.tracks[named].allowed_s > 0.0
    taught = named if agreed else nearest(auto, auto.rival, True)[0]
    for k in range(auto.model.classes):
        track = auto.tracks[k]
        if k == taught or (track.allowed_s > 0.0 and not agreed):
            windows = track.rival_windows + (auto.pace if k == taught else -auto.pace)
            track.rival_windows = min(MOST_WINDOWS, max(FIRST_WINDOWS, windows))
            blend(auto, auto.rival + k * feature_total(auto.model), auto.pace / track.rival_windows)


@kernel
def compete(auto: Auto, agreed: float) -> bool:
    """Score the rival on a window with context, then teach it. Returns whether it should take over."""
    auto.fit = _refit(auto, auto.fit, auto.model.statistics)[1]
    auto.anchor_fit = _refit(auto, auto.anchor_fit, auto.anchor)[1]
    named, auto.rival_fit = _refit(auto, auto.rival_fit, auto.rival)
    gain = auto.pace * (agreement(auto, named, True) - agreed - LEAD_DRIFT)
    auto.lead = min(auto.lead + gain, 4.0 * LEAD)
    _teach(auto, named)
    if auto.lead < BEHIND:
        restart(auto)
    return (
        auto.lead > (FRESH_LEAD if auto.fresh_s > 0.0 else LEAD)
        and auto.rival_fit < auto.fit + FIT_SLACK
        and auto.rival_fit < auto.anchor_fit - FIT_GAIN
    )
