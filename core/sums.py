"""Partial sums over one step, from which each window's time-domain features are added up.

A term needs up to three samples in a row and belongs to the last of them. Each step keeps two sets of
sums: over all its terms, and over those of the window that opens in it. So every term is computed once,
and no sum outlives a window.
"""

from myoloop.core import format as fmt
from myoloop.core.dialect import LANES, Floats, Lanes, bits_of, hot, inline, kernel, load, optional, spread, store
from myoloop.core.format import Header
from myoloop.core.kinds import COUNTS
from myoloop.core.state import State

# The last sample and slope, the sums of |x| and |dx|, and the counts of crossings and of steady slopes.
Run = tuple[Lanes, Lanes, Lanes, Lanes, int, int]


@inline
def step_sums(state: State) -> Floats:
    """The two sets of sums of the latest step."""
    return state.sums + 2 * state.newest * state.sum_count


@inline
def keep(whole: Floats, opening: Floats, n: int, before: Lanes, after: Lanes, head: Lanes) -> None:
    """Store the sums `before` and `after` the cut. `head` holds the terms of a window's first two samples."""
    store(whole, n, before + after)
    store(opening, n, head + after)


@inline
def _crosses(x1: Lanes, x2: Lanes, rise: Lanes, threshold: float, gated: bool) -> int:
    """1 at a strict change of sign that is at least `threshold` high.

    Counting sign bits is much cheaper than comparing on a Cortex-M4. Adding 0 turns -0 into +0.
    """
    sign = bits_of(x1 * x2 + 0.0)
    if gated:
        sign &= bits_of(rise - threshold) ^ -1
    return sign >> 31


@inline
def _run_amplitudes(place: Floats, rows: int, channels: int, n: int) -> tuple[Lanes, Lanes]:
    x1 = load(place - channels, n)
    magnitude = length = spread(0.0)
    for _ in range(rows):
        x2 = load(place, n)
        magnitude += abs(x2)
        length += abs(x2 - x1)
        x1 = x2
        place += channels
    return magnitude, length


@inline
def _extend(run: Run, place: Floats, rows: int, channels: int, n: int, model: Header, gated: bool) -> Run:
    """Hudgins et al. 1993, equations 1, 3, 4 and 5, with LibEMG's rule for slope sign changes."""
    zc_threshold, ssc_limit = model.zc_threshold, 0.0 - model.ssc_threshold
    x1, slope, magnitude, length, crossings, steady = run
    for _ in range(rows):
        x2 = load(place, n)
        rise = x2 - x1
        magnitude += abs(x2)
        length += abs(rise)
        crossings += _crosses(x1, x2, abs(rise), zc_threshold, gated)
        steady += bits_of(ssc_limit - slope * rise) >> 31
        x1, slope = x2, rise
        place += channels
    return x1, slope, magnitude, length, crossings, steady


@inline
def _run_hudgins(
    place: Floats, rows: int, channels: int, n: int, model: Header, gated: bool, unrolled: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The four sums over `rows`, taken `unrolled` at a time if that is not 0."""
    x1 = load(place - channels, n)
    run, left = (x1, x1 - load(place - 2 * channels, n), spread(0.0), spread(0.0), spread(0), spread(0)), rows
    while left >= unrolled > 0:
        run = _extend(run, place, unrolled, channels, n, model, gated)
        place, left = place + unrolled * channels, left - unrolled
    _, _, magnitude, length, crossings, steady = _extend(run, place, left, channels, n, model, gated)
    return magnitude, length, float(crossings), float(rows - steady)


@inline
def _sum_hudgins(
    state: State, model: Header, channels: int, cut: int, counted: bool, gated: bool, unrolled: int
) -> None:
    sums, samples, apart, rest = step_sums(state), state.samples, state.sum_count, model.step - cut
    for c in range(0, channels, LANES):
        n, whole, early = channels - c, sums + c, samples + c
        late, opening = early + cut * channels, whole + apart
        x0, x1 = load(late - 2 * channels, n), load(late - channels, n)
        if counted:
            mav_a, wl_a, zc_a, ssc_a = _run_hudgins(early, cut, channels, n, model, gated, 0)
            mav_b, wl_b, zc_b, ssc_b = _run_hudgins(late, rest, channels, n, model, gated, unrolled)
            head = float(_crosses(x0, x1, abs(x1 - x0), model.zc_threshold, gated))
            keep(whole + fmt.ZC * channels, opening + fmt.ZC * channels, n, zc_a, zc_b, head)
            store(whole + fmt.SSC * channels, n, ssc_a + ssc_b)
            store(opening + fmt.SSC * channels, n, ssc_b)
        else:
            mav_a, wl_a = _run_amplitudes(early, cut, channels, n)
            mav_b, wl_b = _run_amplitudes(late, rest, channels, n)
        keep(whole, opening, n, mav_a, mav_b, abs(x0) + abs(x1))
        keep(whole + channels, opening + channels, n, wl_a, wl_b, abs(x1 - x0))


@hot
def _sum_ungated(state: State, model: Header) -> None:
    _sum_hudgins(state, model, model.channels, state.cut, True, False, 0)


@hot
def _sum_usual(state: State, model: Header) -> None:
    """The same for eight channels and a window of whole steps. With those two known, addresses are constants."""
    _sum_hudgins(state, model, 8, 2, True, False, 9)


@kernel
def sum_amplitudes(state: State, model: Header) -> None:
    """Sum |x| and |dx|, and count zero crossings and slope sign changes if the model uses them."""
    if not state.kinds & COUNTS:
        _sum_hudgins(state, model, model.channels, state.cut, False, False, 0)
    elif model.zc_threshold > 0.0:
        _sum_hudgins(state, model, model.channels, state.cut, True, True, 0)
    elif model.channels == 8 and state.cut == 2:
        _sum_usual(state, model)
    else:
        _sum_ungated(state, model)


@inline
def _run_powers(place: Floats, rows: int, channels: int, n: int, threshold: float) -> tuple[Lanes, Lanes]:
    x1 = load(place - channels, n)
    energy = jumps = spread(0.0)
    for _ in range(rows):
        x2 = load(place, n)
        energy += x2 * x2
        jumps += float(abs(x2 - x1) > threshold)
        x1 = x2
        place += channels
    return energy, jumps


@optional("powers")
def sum_powers(state: State, model: Header) -> None:
    """Sum x squared, and count the jumps that make the Willison amplitude."""
    channels, cut, threshold = model.channels, state.cut, model.wamp_threshold
    for c in range(0, channels, LANES):
        n, whole, early = channels - c, step_sums(state) + fmt.RMS * channels + c, state.samples + c
        late, opening = early + cut * channels, whole + state.sum_count
        x0, x1 = load(late - 2 * channels, n), load(late - channels, n)
        energy_a, jumps_a = _run_powers(early, cut, channels, n, threshold)
        energy_b, jumps_b = _run_powers(late, model.step - cut, channels, n, threshold)
        keep(whole, opening, n, energy_a, energy_b, x0 * x0 + x1 * x1)
        keep(whole + channels, opening + channels, n, jumps_a, jumps_b, float(abs(x1 - x0) > threshold))


@inline
def _add_at(left: Floats, right: Floats, totals: Floats, i: int, n: int) -> None:
    store(totals + i, n, load(left + i, n) + load(right + i, n))


@inline
def _add(left: Floats, right: Floats, totals: Floats, count: int) -> None:
    while count >= 4 * LANES:
        _add_at(left, right, totals, 0, LANES)
        _add_at(left, right, totals, LANES, LANES)
        _add_at(left, right, totals, 2 * LANES, LANES)
        _add_at(left, right, totals, 3 * LANES, LANES)
        left, right, totals, count = left + 4 * LANES, right + 4 * LANES, totals + 4 * LANES, count - 4 * LANES
    for i in range(0, count, LANES):
        _add_at(left, right, totals, i, count - i)


@kernel
def add_up(state: State) -> None:
    """Total the sums of the window that has just closed, oldest step first."""
    count, blocks, totals = state.sum_count, state.blocks, state.totals
    slot = state.newest + 1 if state.newest + 1 < blocks else 0
    so_far = state.sums + (2 * slot + 1) * count
    if blocks == 1:
        for i in range(0, count, LANES):
            store(totals + i, count - i, load(so_far + i, count - i))
    for _ in range(blocks - 1):
        slot = slot + 1 if slot + 1 < blocks else 0
        _add(so_far, state.sums + 2 * slot * count, totals, count)
        so_far = totals
