"""Time-domain power spectral descriptors (Al-Timemy et al. 2016), scaled as LibEMG scales them."""

from myoloop.core.dialect import LANES, Floats, Lanes, inline, is_null, kernel, load, optional, spread, store
from myoloop.core.elementary import TINY, copy, exp, log
from myoloop.core.format import Feature, Header
from myoloop.core.state import State
from myoloop.core.sums import keep, step_sums

# Where the signal's five sums start among a step's sums, and where those of its log power do.
SIGNAL_ROW, LOG_ROW = 6, 11
EPSILON = 2.220446049250313e-16


@inline
def _run(place: Floats, rows: int, channels: int, n: int) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    x1 = load(place - channels, n)
    slope = x1 - load(place - 2 * channels, n)
    power = slope_power = bend_power = slope_length = bend_length = spread(0.0)
    for _ in range(rows):
        x2 = load(place, n)
        rise = x2 - x1
        bend = rise - slope
        power += x2 * x2
        slope_power += rise * rise
        bend_power += bend * bend
        slope_length += abs(rise)
        bend_length += abs(bend)
        x1, slope = x2, rise
        place += channels
    return power, slope_power, bend_power, slope_length, bend_length


@kernel
def _sum_moments(state: State, model: Header, signal: Floats, row: int) -> None:
    channels, cut = model.channels, state.cut
    for c in range(0, channels, LANES):
        n, whole, early = channels - c, step_sums(state) + row * channels + c, signal + c
        late, opening = early + cut * channels, whole + state.sum_count
        x0, x1 = load(late - 2 * channels, n), load(late - channels, n)
        a0, a1, a2, a3, a4 = _run(early, cut, channels, n)
        b0, b1, b2, b3, b4 = _run(late, model.step - cut, channels, n)
        rise, none = x1 - x0, spread(0.0)
        keep(whole, opening, n, a0, b0, x0 * x0 + x1 * x1)
        keep(whole + channels, opening + channels, n, a1, b1, rise * rise)
        keep(whole + 2 * channels, opening + 2 * channels, n, a2, b2, none)
        keep(whole + 3 * channels, opening + 3 * channels, n, a3, b3, abs(rise))
        keep(whole + 4 * channels, opening + 4 * channels, n, a4, b4, none)


@kernel
def _safe_log(x: Lanes) -> Lanes:
    """ln |x|, finite on a flat channel too."""
    return log(max(TINY, abs(x)))


@kernel
def _describe(sums: Floats, channels: int, n: int, window: int) -> tuple[Lanes, ...]:
    """Three moments, sparseness, irregularity and the waveform length ratio, all as logarithms."""
    span = _safe_log(spread(float(window - 1)))
    power0 = 0.05 * _safe_log(load(sums, n)) - 0.1 * span
    power2 = 0.05 * (_safe_log(load(sums + channels, n)) - span)
    power4 = 0.05 * (_safe_log(load(sums + 2 * channels, n)) - span)
    m0 = 10.0 * exp(power0)
    f0 = _safe_log(m0)
    f2, f4 = _safe_log(m0 - 10.0 * exp(power2)), _safe_log(m0 - 10.0 * exp(power4))
    ratio = 0.5 * (_safe_log(load(sums + 3 * channels, n)) - _safe_log(load(sums + 4 * channels, n)))
    return f0, f2, f4, 0.5 * (f2 + f4) - f0, power2 - 0.5 * (power0 + power4), ratio


@inline
def _correlate(place: Floats, channels: int, n: int, plain: Lanes, logged: Lanes) -> Floats:
    """Write one row of descriptors, and return the place of the next."""
    store(place, n, -2.0 * (plain * logged) / max(TINY, plain * plain + logged * logged))
    return place + channels


@optional("tdpsd")
def tdpsd(state: State, model: Header, feature: Feature, features: Floats) -> None:
    """Write a window's (6, channels) descriptors; or, if `features` is null, sum the step's moments."""
    channels, count = model.channels, model.step * model.channels
    if is_null(features):
        for i in range(0, count, LANES):
            x = load(state.samples + i, count - i)
            store(state.logs + i, count - i, log(x * x + EPSILON))
        _sum_moments(state, model, state.samples, SIGNAL_ROW)
        _sum_moments(state, model, state.logs, LOG_ROW)
        copy(state.logs + (count - 2 * channels), state.logs - 2 * channels, 2 * channels)
        return
    for c in range(0, channels, LANES):
        n = channels - c
        a = _describe(state.totals + SIGNAL_ROW * channels + c, channels, n, model.window)
        b = _describe(state.totals + LOG_ROW * channels + c, channels, n, model.window)
        place = _correlate(features + c, channels, n, a[0], b[0])
        place = _correlate(place, channels, n, a[1], b[1])
        place = _correlate(place, channels, n, a[2], b[2])
        place = _correlate(place, channels, n, a[3], b[3])
        place = _correlate(place, channels, n, a[4], b[4])
        _correlate(place, channels, n, a[5], b[5])
