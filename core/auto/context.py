"""What the context says about a window, allowing for a person who is late, and for context that is wrong."""

from myoloop.core.auto.memory import REACTION, TRUST, Auto, follow, has
from myoloop.core.dialect import Bytes, inline, is_null, kernel

# The person's reaction, and the length of a window.
REACTION_S = 0.55
# The prior that a window is of an allowed class.
HONEST = 0.9
STALE_S = 12.0
# Trust is agreement beyond chance, in the first moments after each change of context.
FIRST_TRUST, TRUSTED, TRUST_RATE, EPISODE_S = 0.3, 0.2, 0.005, 1.5
SHARE_RATE = 0.01


@kernel
def hear(auto: Auto, allowed: Bytes) -> None:
    """Set each class's prior. A class still counts as allowed for a reaction time after it last was."""
    classes, count = auto.model.classes, 0
    linger_s = REACTION_S if has(auto, REACTION) else 0.5 * auto.step_s
    auto.episode_s += auto.step_s
    for k in range(classes):
        track = auto.tracks[k]
        was = track.allowed_s >= linger_s
        if is_null(allowed):
            track.allowed_s = 0.0
        else:
            track.allowed_s = linger_s if allowed[k] else max(0.0, track.allowed_s - auto.step_s)
        if was != (track.allowed_s >= linger_s):
            auto.episode_s = 0.0
        count += track.allowed_s > 0.0
    # Context that never changes is more likely a program that is stuck than a person who is.
    auto.offered = int(0 < count < classes)
    auto.informed = int(auto.offered and (auto.episode_s < STALE_S or not has(auto, TRUST)))
    honest = HONEST if auto.informed else 0.0
    for k in range(classes):
        track = auto.tracks[k]
        track.prior = (1.0 - honest) / classes + (honest / count if track.allowed_s > 0.0 else 0.0)


@kernel
def agreement(auto: Auto, label: int, rival: bool) -> float:
    """Whether `label` is allowed, less the chance that one of its namer's usual answers would be."""
    chance = 0.0
    for k in range(auto.model.classes):
        track = auto.tracks[k]
        share = follow(auto, track.rival_share if rival else track.share, float(k == label), SHARE_RATE)
        if rival:
            track.rival_share = share
        else:
            track.share = share
        if track.allowed_s > 0.0:
            chance += share
    return float(auto.tracks[label].allowed_s > 0.0) - chance


@inline
def judge(auto: Auto, agreed: float) -> None:
    """Context earns trust when the person follows its changes. One that never changes shows nothing."""
    if auto.episode_s < EPISODE_S:
        auto.trust = follow(auto, auto.trust, agreed, TRUST_RATE)


@kernel
def is_trusted(auto: Auto) -> bool:
    return auto.informed != 0 and (auto.trust > TRUSTED or auto.fresh_s > 0.0 or not has(auto, TRUST))
