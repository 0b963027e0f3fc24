"""How the band sits: a turn in half electrodes, and perhaps upside down.

An LDA is its class means, so those are placed as the band is. Any other classifier stays as it was trained, and is
given features that are turned back.
"""

from myoloop.core.dialect import Floats, inline, kernel, linked, optional
from myoloop.core.format import Header, feature_total, has_stages, stages_of

has_placement = linked("placement")


@kernel
def calibrated_channel(channels: int, placement: int, channel: int) -> int:
    """The channel that sat, in calibration, where this one sits now. Half a turn is rounded down."""
    source = (channel + 2 * channels - (placement >> 1)) % channels
    return source if placement < 2 * channels else (channels - source) % channels


@kernel
def place(channels: int, placement: int, source: Floats, target: Floats, count: int) -> None:
    """Move `count` values, in rows of `channels`, from the calibration's places to today's."""
    for c in range(channels):
        i = calibrated_channel(channels, placement, c)
        j = calibrated_channel(channels, placement, c + channels - (placement & 1))
        for row in range(count // channels):
            target[row * channels + c] = 0.5 * (source[row * channels + i] + source[row * channels + j])


@inline
def is_turned_back(model: Header) -> bool:
    return has_stages(model) and stages_of(model).placement != 0 and model.statistic_count == 0


@optional("placement")
def turn_back(model: Header, x: Floats, target: Floats) -> None:
    """The features that the band would give as it sat in calibration. Half a turn is a cubic interpolation."""
    channels, placement = model.channels, stages_of(model).placement
    for c in range(channels):
        before, after, beyond = (c + channels - 1) % channels, (c + 1) % channels, (c + 2) % channels
        source, place = x, target + calibrated_channel(channels, placement, c)
        for _ in range(feature_total(model) // channels):
            between = 0.5625 * (source[c] + source[after]) - 0.0625 * (source[before] + source[beyond])
            place[0] = between if placement & 1 else source[c]
            source, place = source + channels, place + channels
