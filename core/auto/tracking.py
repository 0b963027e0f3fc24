"""Following slow change, a window at a time, from the contractions that leave little doubt."""

from myoloop.core.auto.context import is_trusted
from myoloop.core.auto.likeness import apart
from myoloop.core.auto.memory import COVARIANCE, DISUSE, HOLDING, SPACING, STEADINESS, Auto, follow, has
from myoloop.core.dialect import Floats, inline, kernel
from myoloop.core.elementary import TINY, copy
from myoloop.core.format import feature_total, triangle
from myoloop.core.lda import class_mean, whiten

# The weight of the past in a mean: at the start, at the least, and at the most.
FIRST_WINDOWS, FEWEST_WINDOWS, MOST_WINDOWS = 25.0, 8.0, 150.0
FORGETTING = 0.05
FIRST_SPREAD_WINDOWS, MOST_SPREAD_WINDOWS = 60.0, 400.0
# A window is learned from if its class has been held this long, is this probable, and misfits less than this.
STEADY_S, SURE, SURE_ALONE, OUTLIER = 0.25, 0.7, 0.6, 4.0
# The share of their first squared distance that two means must keep.
CLOSEST = 0.12
# A window must misfit every class that is used this many times more than its own by CLEAR.
USE_RATE, MORE_USED, CLEAR = 1 / 600, 2.5, 8.0
# Doubt is the recent share of contractions that misfit by FAR, and by AMBIGUOUS of the second class's misfit.
FAR, AMBIGUOUS, DOUBT_RATE = 1.15, 0.5, 0.02
# Above WARY nothing is learned without context. The hand is held still from LOST down to FOUND.
FOUND, WARY, LOST = 0.3, 0.4, 0.55


@kernel
def measure(auto: Auto) -> int:
    """Set each class's misfit, and how long the nearest has been held. Returns it."""
    model, label = auto.model, 0
    size = feature_total(model)
    live = size - auto.failures * (size // model.channels)
    for k in range(model.classes):
        mean = class_mean(model, k)
        for i in range(size):
            auto.work[i] = auto.x[i] - mean[i]
        auto.tracks[k].misfit = min(1e6, whiten(auto.factor, size, auto.work) / live)
        if auto.tracks[k].misfit < auto.tracks[label].misfit:
            label = k
    for k in range(model.classes):
        auto.tracks[k].use = follow(auto, auto.tracks[k].use, float(k == label), USE_RATE)
    auto.held_s = auto.held_s + auto.step_s if label == auto.label else auto.step_s
    auto.label = label
    return label


@inline
def _is_steady(auto: Auto) -> bool:
    return auto.held_s > STEADY_S or not has(auto, STEADINESS)


@kernel
def is_lost(auto: Auto) -> bool:
    """The model is lost when most contractions lie far from every class, and about as far from two."""
    least, second = auto.tracks[auto.label].misfit, 1e6
    for k in range(auto.model.classes):
        if k != auto.label:
            second = min(second, auto.tracks[k].misfit)
    if _is_steady(auto) and auto.label != auto.model.rest:
        puzzling = least > FAR and least > AMBIGUOUS * second
        auto.doubt = follow(auto, auto.doubt, float(puzzling), DOUBT_RATE)
    return has(auto, HOLDING) and not auto.offered and auto.doubt > (FOUND if auto.lost else LOST)


@inline
def _is_a_stray(auto: Auto, label: int) -> bool:
    """Whether the window may be an odd one of a much used class. Those would draw a disused class away for good."""
    for k in range(auto.model.classes):
        if auto.tracks[k].use > MORE_USED * auto.tracks[label].use and auto.tracks[k].misfit < CLEAR:
            return True
    return False


@inline
def _sure_label(auto: Auto) -> int:
    """The class that this window can be learned as, or -1."""
    trusted, label, most, total = is_trusted(auto), 0, 0.0, TINY
    for k in range(auto.model.classes):
        track = auto.tracks[k]
        t = 1.0 / (1.0 + track.misfit)
        t = t * t * t * t
        weight = t * t * (track.prior if trusted else 1.0)
        total += weight
        if weight > most:
            label, most = k, weight
    track = auto.tracks[label]
    if not trusted and auto.doubt > (FOUND if auto.lost else WARY) and has(auto, HOLDING):
        return -1
    if has(auto, DISUSE) and not (trusted and track.allowed_s > 0.0) and _is_a_stray(auto, label):
        return -1
    sure = most > (SURE if trusted else SURE_ALONE) * total
    return label if sure and track.misfit < OUTLIER and _is_steady(auto) else -1


@kernel
def blend(auto: Auto, mean: Floats, rate: float) -> None:
    """Move a mean towards the window, on the channels that work."""
    channels = auto.model.channels
    for i in range(feature_total(auto.model)):
        if auto.failures == 0 or not auto.electrodes[i % channels].failed:
            mean[i] += rate * (auto.x[i] - mean[i])


@kernel
def _crowds(auto: Auto, label: int, moved: Floats) -> bool:
    """Whether a class's mean has moved towards another that is already too near."""
    model = auto.model
    for k in range(model.classes):
        distance = apart(auto, moved, class_mean(model, k))
        too_near = k != label and distance < CLOSEST * auto.spacing[label * model.classes + k]
        if too_near and distance < apart(auto, class_mean(model, label), class_mean(model, k)):
            return True
    return False


@inline
def _widen(auto: Auto, label: int) -> None:
    """Blend the window into its class's covariance. Each class has its own, so hours of one wash out no other."""
    size, track, mean = feature_total(auto.model), auto.tracks[label], class_mean(auto.model, label)
    track.spread_windows = min(track.spread_windows + auto.pace, MOST_SPREAD_WINDOWS)
    rate, line = auto.pace / track.spread_windows, auto.covariances + label * triangle(size)
    weight = rate * 2.0 / max(2.0, track.misfit)
    for i in range(size):
        auto.work[i] = auto.x[i] - mean[i]
        scaled = weight * auto.work[i]
        for j in range(i + 1):
            line[j] += scaled * auto.work[j] - rate * line[j]
        line += i + 1


@kernel
def learn(auto: Auto) -> None:
    label = _sure_label(auto)
    if label < 0:
        return
    model, track = auto.model, auto.tracks[label]
    size, mean = feature_total(model), class_mean(model, label)
    # The past counts for less when windows keep fitting it badly.
    kept = 1.0 - FORGETTING * auto.pace * max(0.0, track.misfit - 1.0)
    moved, windows = auto.work + size, max(FEWEST_WINDOWS, kept * min(track.windows + auto.pace, MOST_WINDOWS))
    copy(mean, moved, size)
    blend(auto, moved, auto.pace / windows)
    if has(auto, SPACING) and _crowds(auto, label, moved):
        return
    if auto.failures == 0 and has(auto, COVARIANCE):
        _widen(auto, label)
    copy(moved, mean, size)
    track.windows, auto.changed = windows, 1
