"""Noticing a failing electrode, and taking it back.

The amplitude of EMG never holds still, while that of a flat, railed or humming channel does.
"""

from myoloop.core.auto.memory import Auto, follow
from myoloop.core.auto.tracking import FOUND
from myoloop.core.dialect import Floats, inline, kernel
from myoloop.core.elementary import TINY, copy, log
from myoloop.core.format import feature_total, triangle
from myoloop.core.kinds import AMPLITUDES
from myoloop.core.lda import class_mean, pooled_covariance

# Liveliness is a channel's usual change in log amplitude. FROZEN and STEADY are shares of the channels' mean.
MOST_CHANGE, LIVELINESS_RATE, FROZEN, STEADY = 0.25, 0.3, 0.02, 0.55
# A steady channel is suspect at ODD times the usual oddness. Any is at WILD, if that is WILD_RATIO times the usual.
ODD, WILD, WILD_RATIO = 2.0, 12.0, 8.0
# One odd channel adds no more than this to a class's misfit when the class is chosen.
MOST_ODDNESS = 9.0
WARY_S, FAILING_S = 0.25, 0.79
FIRST_PROBATION_S, LONGEST_PROBATION_S = 1.0, 32.0


@kernel
def _oddness(auto: Auto, x: Floats, label: int, channel: int) -> float:
    """A channel's mean squared distance from a class, in standard deviations."""
    model, total = auto.model, 0.0
    size, mean = feature_total(model), class_mean(model, label)
    for row in range(size // model.channels):
        i = row * model.channels + channel
        variance = pooled_covariance(model)[triangle(i) + i]
        if variance > TINY:
            total += (x[i] - mean[i]) * (x[i] - mean[i]) / variance
    return total * model.channels / size


@inline
def _likeliest(auto: Auto, x: Floats) -> tuple[int, float]:
    """The class that most channels agree on, and their usual oddness."""
    label, least = 0, 0.0
    for k in range(auto.model.classes):
        total = 0.0
        for c in range(auto.model.channels):
            total += 0.0 if auto.electrodes[c].failed else min(MOST_ODDNESS, _oddness(auto, x, k, c))
        if k == 0 or total < least:
            label, least = k, total
    return label, least / (auto.model.channels - auto.failures)


@inline
def _levels(auto: Auto, x: Floats) -> Floats:
    """Each channel's log amplitude. Without a feature that measures it, the first feature stands in."""
    model, row = auto.model, x
    for i in range(model.feature_count):
        feature = model.features[i]
        if 1 << feature.kind & AMPLITUDES:
            if feature.log_floor > 0.0:
                return row
            for c in range(model.channels):
                auto.work[c] = log(max(0.0, row[c]) + TINY)
            return auto.work
        row += feature.rows * model.channels
    return x


@inline
def _decide(auto: Auto, channel: int, suspect: bool) -> None:
    electrode = auto.electrodes[channel]
    if electrode.failed:
        electrode.doubt_s = min(electrode.probation_s, electrode.doubt_s + auto.step_s * (2.0 if suspect else -1.0))
        if electrode.doubt_s <= 0.0:
            electrode.failed, electrode.doubt_s, auto.urgent = 0, 0.0, 1
            auto.failures -= 1
        return
    electrode.doubt_s = min(FAILING_S, max(0.0, electrode.doubt_s + auto.step_s * (1.0 if suspect else -1.0)))
    # A relapse doubles the probation, and good behaviour shortens it again.
    electrode.probation_s = max(0.5 * FIRST_PROBATION_S, electrode.probation_s - 0.05 * auto.step_s)
    if electrode.doubt_s >= FAILING_S and 2 * (auto.failures + 1) <= auto.model.channels:
        electrode.doubt_s = electrode.probation_s = min(2.0 * electrode.probation_s, LONGEST_PROBATION_S)
        electrode.failed = auto.urgent = 1
        auto.failures += 1


@kernel
def watch(auto: Auto, x: Floats) -> bool:
    """Judge each channel by a window. Returns whether one that is still in use is under suspicion."""
    channels, levels, liveliness, wary = auto.model.channels, _levels(auto, x), 0.0, False
    label, usual = _likeliest(auto, x)
    for c in range(channels):
        liveliness += auto.electrodes[c].liveliness / channels
    for c in range(channels):
        electrode = auto.electrodes[c]
        change, oddness = min(MOST_CHANGE, abs(levels[c] - electrode.level)), _oddness(auto, x, label, c)
        electrode.level, electrode.liveliness = levels[c], follow(auto, electrode.liveliness, change, LIVELINESS_RATE)
        steady = electrode.liveliness < STEADY * liveliness
        odd = electrode.failed != 0 or oddness > ODD * max(1.0, usual)
        wild = oddness > max(WILD, WILD_RATIO * usual) and auto.doubt <= FOUND  # Else the model may be at fault.
        _decide(auto, c, change < FROZEN * liveliness or (steady and odd) or wild)
        wary |= not electrode.failed and electrode.doubt_s > WARY_S
    return wary


@kernel
def mend(auto: Auto, x: Floats) -> None:
    """Copy the window to `auto.x`, with each failed channel the average of its working neighbours."""
    channels, size = auto.model.channels, feature_total(auto.model)
    copy(x, auto.x, size)
    for c in range(channels):
        before = after = c
        while auto.electrodes[before].failed:
            before = (before + channels - 1) % channels
        while auto.electrodes[after].failed:
            after = (after + 1) % channels
        if before != c:
            for row in range(size // channels):
                auto.x[row * channels + c] = 0.5 * (x[row * channels + before] + x[row * channels + after])
