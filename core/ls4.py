"""The features that LS4 adds to WAMP, for low sampling rates (Phinyomark et al. 2018), as LibEMG defines them."""

import math

from myoloop.core.dialect import LANES, Floats, Lanes, inline, kernel, load, optional, spread, sqrt, store
from myoloop.core.elementary import TINY, log
from myoloop.core.format import Feature, Header
from myoloop.core.kinds import NUMBERS
from myoloop.core.ring import gather, get_row, put_row
from myoloop.core.state import State

LS, MFL, WL = NUMBERS["ls"], NUMBERS["mfl"], NUMBERS["wl"]
LOG10_E = math.log10(math.e)


@kernel
def _sort(x: Floats, rows: int) -> None:
    """Sort each lane by Batcher's merge exchange, whose comparisons do not depend on the values."""
    top = 1
    while 2 * top < rows:
        top *= 2
    bit = top
    while bit:
        span, apart, wanted = 2 * top, bit, 0
        while span > bit:
            for i in range(rows - apart):
                if i & bit == wanted:
                    low, high = get_row(x, i), get_row(x, i + apart)
                    put_row(x, i, min(low, high))
                    put_row(x, i + apart, max(high, low))
            span >>= 1
            apart, wanted = span - bit, bit
        bit >>= 1


@inline
def _l_scale(x: Floats, window: int) -> Lanes:
    """Half the mean distance between two samples. Adding up the gaps between sorted ones survives a large offset."""
    _sort(x, window)
    total: Lanes = spread(0.0)
    for i in range(1, window):
        total += (get_row(x, i) - get_row(x, i - 1)) * (i * (window - i))
    return total / (window * (window - 1))


@inline
def _mean_square_root(x: Floats, window: int) -> Lanes:
    """The magnitude of the mean of the samples' complex roots."""
    real = imaginary = spread(0.0)
    for i in range(window):
        real += sqrt(max(0.0, get_row(x, i)))
        imaginary += sqrt(max(0.0, -get_row(x, i)))
    return sqrt(real * real + imaginary * imaginary) / window


@optional("ls4")
def ls4(state: State, model: Header, feature: Feature, features: Floats) -> None:
    """Write the L-scale, the maximum fractal length or the mean square root, (channels,)."""
    x, window, channels = state.scratch, model.window, model.channels
    for c in range(0, channels, LANES):
        if feature.kind == MFL:
            value = LOG10_E * log(max(TINY, load(state.totals + WL * channels + c, channels - c)))
        else:
            gather(state, model, c, x)
            value = _l_scale(x, window) if feature.kind == LS else _mean_square_root(x, window)
        store(features + c, channels - c, value)
