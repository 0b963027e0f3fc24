"""The guard: is this EMG from an arm at all?

A channel is bad if it is flat, if it is far louder than any contraction in calibration, or if its raw samples are
mostly mains hum or mostly at the rails. A few bad channels are filled in from the others. More are a fault.
"""

from myoloop.core.dialect import Floats, Ints, hot, inline, kernel, linked, optional
from myoloop.core.elementary import copy, copy_apart
from myoloop.core.format import Header, Stages, feature_total, stages_of
from myoloop.core.profiles import fill_in
from myoloop.core.state import BAND_OFF, CLIPPING, HUM, NO_FAULT, WRONG_UNIT, State, features_of

# Shares of the span's power that lie at a mains frequency, and of its samples that equal its highest or lowest.
HUM_SHARE, RAIL_SHARE = 0.75, 0.65

_has_part, _has_ring = linked("guard"), linked("guard_samples")


@inline
def has_guard() -> bool:
    return _has_part() and _has_ring()


@inline
def _counts(state: State) -> Ints:
    return Ints(state.guard + 1)


@inline
def _raw(state: State, model: Header) -> Floats:
    return Floats(_counts(state) + model.channels)


@optional("guard_samples")
def keep_raw(state: State, model: Header) -> None:
    """Note the step's samples before the filters change them."""
    span, channels, raw = stages_of(model).span, model.channels, _raw(state, model)
    rows = min(span, model.step - state.first)
    if rows < span:
        copy(raw + rows * channels, raw, (span - rows) * channels)
    copy_apart(state.samples + (model.step - rows) * channels, raw + (span - rows) * channels, rows * channels)
    state.guard.rows = min(span, state.guard.rows + rows)


@hot
def _examine(stages: Stages, raw: Floats, channels: int, channel: int, level: float) -> int:
    """The fault in one channel's raw samples, whose filtered mean magnitude is `level`.

    The power at each mains frequency is found by Goertzel's recurrence.
    """
    span, first, second = stages.span, stages.first_tone, stages.second_tone
    raw += channel
    total, low, high = 0.0, raw[0], raw[0]
    for i in range(span):
        x = raw[i * channels]
        total, low, high = total + x, min(low, x), max(high, x)
    mean, railed = total / span, 0
    power = a1 = a2 = b1 = b2 = 0.0
    for i in range(span):
        x = raw[i * channels]
        railed += (x == low) | (x == high)
        x -= mean
        power += x * x
        a1, a2 = (x + first * a1) - a2, a1
        b1, b2 = (x + second * b1) - b2, b1
    if high - low < level:  # An envelope sensor, or a filter that still rings after the channel has stuck.
        return BAND_OFF if high == low and stages.least_lengths[channel] > 0.0 else NO_FAULT
    limit = (0.5 * HUM_SHARE * span) * power
    tones = int(a1 * (a1 - first * a2) + a2 * a2 > limit) | int(b1 * (b1 - second * b2) + b2 * b2 > limit) << 1
    # A notch removes hum, but not the harmonics of hum that clips.
    if tones & (3 if railed >= 0.5 * RAIL_SHARE * span else stages.notched ^ 3):
        return HUM
    return CLIPPING if railed >= RAIL_SHARE * span else NO_FAULT


@inline
def _loudest_unexamined(magnitudes: Floats, counts: Ints, channels: int, fresh: int, least: float) -> int:
    loudest = -1
    for c in range(channels):
        if magnitudes[c] > least and counts[c] != fresh:
            loudest, least = c, magnitudes[c]
    return loudest


@kernel
def _find_bad_channels(state: State, model: Header) -> int:
    """Renew the count of each bad channel, so that it lasts until the window is clean. Returns the gravest cause.

    Raw samples are examined from the loudest channel down, as far as the first sound one: what is quieter than real
    EMG does little harm, and usually one channel is all that it takes.
    """
    stages, channels, counts, magnitudes = stages_of(model), model.channels, _counts(state), state.totals
    fresh, cause = (model.window - 1) // model.step + 2, NO_FAULT
    for c in range(channels):
        counts[c] = max(0, counts[c] - 1)
    while state.guard.rows == stages.span:
        c = _loudest_unexamined(magnitudes, counts, channels, fresh, stages.least_suspect)
        found = _examine(stages, _raw(state, model), channels, c, magnitudes[c] / model.window) if c >= 0 else NO_FAULT
        if found == NO_FAULT:
            break
        counts[c], cause = fresh, max(cause, found)
    for c in range(channels):
        if magnitudes[c] > stages.most_magnitude:
            counts[c], cause = fresh, max(cause, WRONG_UNIT)
        elif magnitudes[channels + c] < stages.least_lengths[c]:
            counts[c], cause = fresh, max(cause, BAND_OFF)
    return cause


@optional("guard")
def guard(state: State, model: Header) -> int:
    """Judge the window whose features are written. Returns its fault, if it has one.

    Otherwise any bad channels are filled in, in `state.filled_in`. In the decision their features become 0, which is
    how an adapter knows of them, and they add nothing to its effort.
    """
    memory, channels, counts = state.guard, model.channels, _counts(state)
    memory.cause = _find_bad_channels(state, model) or memory.cause
    memory.set_aside = 0
    for c in range(channels):
        memory.set_aside += counts[c] != 0
    if memory.set_aside > stages_of(model).spare:
        return memory.cause
    if memory.set_aside:
        x, magnitude = features_of(state.decision), 0.0
        fill_in(model, x, counts, state.filled_in)
        for i in range(feature_total(model)):
            x[i] = 0.0 if counts[i % channels] else x[i]
        for c in range(channels):
            magnitude += 0.0 if counts[c] else state.totals[c]
        state.decision.effort = magnitude / (model.window * (channels - memory.set_aside))
    return NO_FAULT


@kernel
def is_blank(model: Header, x: Floats, channel: int) -> bool:
    """Whether a channel's features in a decision are those of one that is set aside."""
    for row in range(feature_total(model) // model.channels):
        if x[row * model.channels + channel] != 0.0:
            return False
    return True
