"""Features that cannot be added up from steps: variance, autoregression, and mean and median frequency."""

from myoloop.core.dialect import LANES, Floats, distance, inline, kernel, optional, spread, store, where
from myoloop.core.elementary import clear, copy
from myoloop.core.format import MNF, Feature, Header
from myoloop.core.kinds import SPECTRAL
from myoloop.core.ring import gather, get_row, put_row
from myoloop.core.state import State


@optional("variance")
def variance(state: State, model: Header, feature: Feature, features: Floats) -> None:
    """The population variance, in two passes, since sums of squares lose it under a large offset."""
    x, window = state.scratch, model.window
    for c in range(0, model.channels, LANES):
        gather(state, model, c, x)
        first, total, squares = get_row(x, 0), spread(0.0), spread(0.0)
        for i in range(window):
            total += get_row(x, i) - first
        mean = total / window
        for i in range(window):
            deviation = (get_row(x, i) - first) - mean
            squares += deviation * deviation
        store(features + c, model.channels - c, squares / window)


@optional("autoregression")
def autoregression(state: State, model: Header, feature: Feature, features: Floats) -> None:
    """a1 to a_order of the prediction-error filter, (order, channels), by Burg's method (Burg 1975)."""
    window, channels, order = model.window, model.channels, feature.rows
    forward = state.scratch
    backward = forward + window * LANES
    current = backward + window * LANES
    previous = current + order * LANES
    for c in range(0, channels, LANES):
        gather(state, model, c, forward)
        copy(forward, backward, window * LANES)
        for m in range(order):
            ahead, cross, energy = forward + (m + 1) * LANES, spread(0.0), spread(0.0)
            for i in range(window - m - 1):
                f, b = get_row(ahead, i), get_row(backward, i)
                cross += f * b
                energy += f * f + b * b
            reflection = where(energy > 0.0, -2.0 * cross / energy, 0.0)
            for i in range(window - m - 1):
                f, b = get_row(ahead, i), get_row(backward, i)
                put_row(ahead, i, f + reflection * b)
                put_row(backward, i, b + reflection * f)
            copy(current, previous, m * LANES)
            for j in range(m):
                put_row(current, j, get_row(previous, j) + reflection * get_row(previous, m - 1 - j))
            put_row(current, m, reflection)
        for m in range(order):
            store(features + m * channels + c, channels - c, get_row(current, m))


@kernel
def _transform(real: Floats, imaginary: Floats, points: int, twiddles: Floats) -> None:
    """A radix-2 FFT by decimation in frequency, which leaves the bins in bit-reversed order.

    `twiddles` holds the real and imaginary part of exp(-2 pi i k / points) for k below points / 2.
    """
    half, stride = points >> 1, 2
    while half:
        for k in range(half):
            cosine, sine = twiddles[k * stride], twiddles[k * stride + 1]
            low = k
            while low < points:
                high = low + half
                a, b, c, d = get_row(real, low), get_row(imaginary, low), get_row(real, high), get_row(imaginary, high)
                put_row(real, low, a + c)
                put_row(imaginary, low, b + d)
                put_row(real, high, (a - c) * cosine - (b - d) * sine)
                put_row(imaginary, high, (a - c) * sine + (b - d) * cosine)
                low = high + half
        half, stride = half >> 1, stride << 1


@inline
def _next_reversed(index: int, points: int) -> int:
    bit = points >> 1
    while index & bit:
        index ^= bit
        bit >>= 1
    return index | bit


@inline
def _frequencies(state: State, model: Header) -> None:
    """Write the mean and the median frequency in Hz to `state.frequencies`. Both are 0 without power.

    The median is the first bin past half the power, with the window padded to a power of two.
    """
    channels, points = model.channels, model.twiddle_count
    real, bin_hz = state.scratch, model.rate / points
    imaginary = real + points * LANES
    for c in range(0, channels, LANES):
        clear(real, 2 * points * LANES)
        gather(state, model, c, real)
        _transform(real, imaginary, points, model.twiddles)
        total, moment, index = spread(0.0), spread(0.0), 0
        for k in range(points >> 1):
            a, b = get_row(real, index), get_row(imaginary, index)
            power = a * a + b * b
            total += power
            moment += power * k
            put_row(real, index + 1, total)  # Odd places hold the mirrored half of the spectrum.
            index = _next_reversed(index, points)
        below = spread(0.0)
        for k in range(points >> 1):
            below += float(get_row(real, 2 * k + 1) <= 0.5 * total)
        store(state.frequencies + c, channels - c, where(total > 0.0, moment / total * bin_hz, 0.0))
        store(state.frequencies + channels + c, channels - c, where(total > 0.0, below * bin_hz, 0.0))


@optional("spectrum")
def spectrum(state: State, model: Header, feature: Feature, features: Floats) -> None:
    """Write the mean or the median frequency. Whichever a model names first computes both."""
    first = model.features
    while not 1 << first.kind & SPECTRAL:
        first += 1
    if distance(first, feature) == 0:
        _frequencies(state, model)
    copy(state.frequencies + (feature.kind - MNF) * model.channels, features, model.channels)
