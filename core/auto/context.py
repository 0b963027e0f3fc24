"""What the context says about a window, allowing for a person who is late, and for context that is wrong."""

from myoloop.core import format as fmt
from myoloop.core.auto.memory import Auto, is_allowed
from myoloop.core.dialect import Bytes, inline, is_null, kernel

# The person's reaction, and the length of a window.
REACTION_S = 0.55
# Context that has not changed for this long is more likely a program that is stuck than a person who is.
STALE_S = 12.0
# The prior of a movement that is not allowed, against 1 for one that is.
SLIP = 0.05
# A movement is missed if contractions go against it this often, while for some other movement they seldom do.
MISSED, SELDOM, MISS_RATE = 0.6, 0.12, 0.03
# The context is suspect once they have often gone against every movement, for that same share of the time.
OFTEN, SUSPICION_RATE = 0.25, 0.002


@inline
def _allows(auto: Auto, allowed: Bytes, template: int) -> int:
    """A simultaneous movement is allowed if all its parts are."""
    model = auto.model
    if template < model.classes:
        return int(allowed[template] != 0)
    for k in range(model.classes):
        if fmt.stages_of(model).templates[template].ballot >> k & 1 and not allowed[k]:
            return 0
    return 1


@kernel
def update(auto: Auto, allowed: Bytes) -> None:
    """Set each movement's prior. One still counts as allowed for a reaction time after it last was."""
    given, differs, count = int(not is_null(allowed)), 0, 0
    for k in range(auto.count):
        track = auto.tracks[k]
        if given:
            now = _allows(auto, allowed, k)
            differs |= now ^ track.was_allowed
            track.was_allowed, track.allowed_s = now, REACTION_S if now else max(0.0, track.allowed_s - auto.step_s)
        else:
            track.allowed_s = 0.0
        count += track.allowed_s > 0.0
    auto.context_s = auto.step_s + (0.0 if differs | (given ^ auto.given) else auto.context_s)
    auto.varied |= differs & auto.heard
    auto.given, auto.heard = given, auto.heard | given
    auto.informed = int(0 < count < auto.count and auto.context_s < STALE_S)
    for k in range(auto.count):
        auto.tracks[k].prior = SLIP if auto.informed and auto.tracks[k].allowed_s == 0.0 else 1.0


@inline
def is_suspect(auto: Auto) -> bool:
    return auto.suspicion > OFTEN


@kernel
def is_missed(auto: Auto) -> bool:
    """Note a contraction. Returns whether it goes against the context, as those for one allowed movement keep doing.

    That movement is then badly calibrated. If all movements fare as badly, the context is at fault instead.
    """
    against, least, most = float(not is_allowed(auto, auto.nearest)), 1.0, 0.0
    for k in range(auto.count):
        track = auto.tracks[k]
        if k != auto.model.rest:
            if is_allowed(auto, k):
                track.missed += MISS_RATE * auto.pace * (against - track.missed)
                most = max(most, track.missed)
            least = min(least, track.missed)
    auto.suspicion += SUSPICION_RATE * auto.pace * (float(least > OFTEN) - auto.suspicion)
    return against > 0.0 and most > MISSED and least < SELDOM and not is_suspect(auto)
