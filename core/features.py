"""From a step of samples to a window's feature vector, (rows, channels) in the model's order."""

from myoloop.core import format as fmt
from myoloop.core.dialect import LANES, Floats, bits_of, hot, inline, kernel, linked, load, sqrt, store
from myoloop.core.elementary import copy, copy_apart, log
from myoloop.core.filters import filter_step
from myoloop.core.format import Header
from myoloop.core.ring import append_step
from myoloop.core.state import MOMENTS, POWERS, SPECTRAL, WHOLE_WINDOW, State, kinds_in
from myoloop.core.sums import add_up, step_sums, sum_amplitudes, sum_powers
from myoloop.core.tdpsd import tdpsd
from myoloop.core.whole_window import autoregression, frequencies, variance

# A step whose magnitudes add up to this is bad, like a NaN. Below it no feature can overflow.
MAX_MAGNITUDE = 1e12

_has_filters, _has_powers, _has_tdpsd = linked("filters"), linked("powers"), linked("tdpsd")
_has_variance, _has_ar, _has_spectrum = linked("variance"), linked("autoregression"), linked("spectrum")


@kernel
def can_extract(model: Header) -> bool:
    """Whether the program was linked with every kernel that the model's filters and features need."""
    absent = 0 if _has_powers() else POWERS
    absent |= 0 if _has_tdpsd() else MOMENTS
    absent |= 0 if _has_variance() else 1 << fmt.VAR
    absent |= 0 if _has_ar() else 1 << fmt.AR
    absent |= 0 if _has_spectrum() else SPECTRAL
    return kinds_in(model) & absent == 0 and (model.biquad_count == 0 or _has_filters())


@kernel
def take_step(state: State, model: Header) -> bool:
    """Filter and sum the step in `state.samples`. Returns whether its samples were all sound."""
    channels = model.channels
    state.newest = state.newest + 1 if state.newest + 1 < state.blocks else 0
    if model.biquad_count:
        filter_step(state, model)
    sum_amplitudes(state, model)
    if state.kinds & POWERS:
        sum_powers(state, model)
    if state.kinds & MOMENTS:
        tdpsd(state, model, state.totals, False)
    if state.kinds & WHOLE_WINDOW:
        append_step(state, model)
    last, kept = state.samples + (model.step - 2) * channels, state.samples - 2 * channels
    if model.step > 1:
        copy_apart(last, kept, 2 * channels)
    else:
        copy(last, kept, 2 * channels)
    magnitude, sums = 0.0, step_sums(state)
    for c in range(channels):
        magnitude += sums[c]
    return magnitude < MAX_MAGNITUDE


@inline
def _averages(sums: Floats, channels: int, window: int, root: bool, features: Floats) -> None:
    for c in range(0, channels, LANES):
        mean = load(sums + c, channels - c) / window
        store(features + c, channels - c, sqrt(mean) if root else mean)


@hot
def _take_logs(features: Floats, channels: int, floor: float) -> None:
    for c in range(0, channels, LANES):
        store(features + c, channels - c, log(load(features + c, channels - c) + floor))


@kernel
def extract(state: State, model: Header, features: Floats) -> float:
    """Write the features of the window that has just closed. Returns its effort: the mean MAV."""
    channels = model.channels
    add_up(state)
    if state.kinds & SPECTRAL:
        frequencies(state, model)
    for i in range(model.feature_count):
        feature = model.features[i]
        kind, floor = feature.kind, feature.log_floor
        if kind == fmt.MAV:
            _averages(state.totals, channels, model.window, False, features)
        elif kind == fmt.RMS:
            _averages(state.totals + kind * channels, channels, model.window, True, features)
        elif kind <= fmt.WAMP:
            copy_apart(state.totals + kind * channels, features, channels)
        elif kind == fmt.VAR:
            variance(state, model, features)
        elif kind == fmt.AR:
            autoregression(state, model, feature.rows, features)
        elif kind == fmt.TDPSD:
            tdpsd(state, model, features, True)
        else:
            copy(state.frequencies + (kind - fmt.MNF) * channels, features, channels)
        if bits_of(floor) > 0:
            _take_logs(features, channels, floor)
        features += feature.rows * channels
    magnitude = 0.0
    for c in range(channels):
        magnitude += state.totals[c]
    return magnitude / (model.window * channels)
