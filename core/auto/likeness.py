"""A distance between feature vectors that a turn of the band leaves unchanged.

The covariance turns with the band, so it misleads just when it is needed. This distance has one weight for each
row of features, and counts what a row's channels have in common, which is mostly effort, only once.
"""

from myoloop.core.auto.memory import Auto
from myoloop.core.dialect import Floats, inline, kernel
from myoloop.core.elementary import TINY
from myoloop.core.format import feature_total, triangle
from myoloop.core.lda import pooled_covariance


@kernel
def weigh_rows(auto: Auto) -> None:
    """Each row's weight is one over its variance between channels, for each feature."""
    model = auto.model
    channels, size = model.channels, feature_total(model)
    for row in range(size // channels):
        own = shared = 0.0
        for c in range(channels):
            line = pooled_covariance(model) + triangle(row * channels + c) + row * channels
            own += line[c]
            for other in range(c):
                shared += line[other]
        variance = max(own - (own + 2.0 * shared) / channels, (0.05 if channels > 1 else 1.0) * own) / channels
        auto.row_weights[row] = 1.0 / (variance * size) if variance > TINY else 0.0


@kernel
def apart(auto: Auto, left: Floats, right: Floats) -> float:
    """The squared distance: about 1 between a window and its own class's mean."""
    channels, total = auto.model.channels, 0.0
    for row in range(feature_total(auto.model) // channels):
        sums = squares = 0.0
        for i in range(row * channels, (row + 1) * channels):
            difference = left[i] - right[i]
            sums += difference
            squares += difference * difference
        common = sums / channels
        total += auto.row_weights[row] * (squares - (channels - 1) * common * common)
    return max(0.0, total)


@kernel
def nearest(auto: Auto, means: Floats, allowed_only: bool) -> tuple[int, float]:
    """The class among `means` that is nearest to this window, and its distance."""
    label, least = -1, 0.0
    for k in range(auto.model.classes):
        if not allowed_only or auto.tracks[k].allowed_s > 0.0:
            distance = apart(auto, auto.x, means + k * feature_total(auto.model))
            if label < 0 or distance < least:
                label, least = k, distance
    return label, least


@inline
def likelihood(distance: float) -> float:
    """A heavy-tailed density, so that one odd window proves little."""
    t = 1.0 / (1.0 + distance)
    cube = t * t * t
    return cube * cube
