"""A cascade of second-order sections: high-pass, band-pass and notch filters are all made of them."""

from myoloop.core.dialect import LANES, Floats, inline, load, optional, store, where
from myoloop.core.elementary import clear, copy
from myoloop.core.format import Biquad, Header
from myoloop.core.state import State

# A delay that has decayed below this is cleared, since subnormal numbers are slow on many processors.
SETTLED = 1e-25


@inline
def _run_section(biquad: Biquad, delays: Floats, samples: Floats, rows: int, channels: int) -> None:
    """Filter `samples` (rows, channels) in place, in transposed direct form II. `delays` is (2, channels)."""
    b0, b1, b2, a1, a2 = biquad.b0, biquad.b1, biquad.b2, biquad.a1, biquad.a2
    for c in range(0, channels, LANES):
        n = channels - c
        z1, z2 = load(delays + c, n), load(delays + channels + c, n)
        place = samples + c
        for _ in range(rows):
            x = load(place, n)
            y = b0 * x + z1
            z1 = (b1 * x + z2) - a1 * y
            z2 = b2 * x - a2 * y
            store(place, n, y)
            place += channels
        store(delays + c, n, where(abs(z1) < SETTLED, 0.0, z1))
        store(delays + channels + c, n, where(abs(z2) < SETTLED, 0.0, z2))


@optional("filters")
def filter_step(state: State, model: Header) -> None:
    """Filter the step's samples in place.

    The filters see the signal less its first sample, so an amplifier's offset causes no start-up transient.
    """
    channels, rows = model.channels, model.step - state.first
    samples = state.samples + state.first * channels
    if not state.primed:
        copy(samples, state.offsets, channels)
        clear(state.delays, 2 * model.biquad_count * channels)
        state.primed = 1
    for c in range(0, channels, LANES):
        n = channels - c
        offset, place = load(state.offsets + c, n), samples + c
        for _ in range(rows):
            store(place, n, load(place, n) - offset)
            place += channels
    for i in range(model.biquad_count):
        _run_section(model.biquads[i], state.delays + 2 * i * channels, samples, rows, channels)
