"""What is wrong with raw signal, in words for the person who wears the electrodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from myoloop.host._data import Captured, Samples, same_rate

FLAT_SPREAD = 0.01  # of the median channel's standard deviation
RAILED_SHARE = 0.05  # of a channel's samples; a firm contraction often takes a Myo to its limit for a few
HUM_SHARE = 0.5  # of a channel's power, within `_HUM_WIDTH_HZ` of 50 or 60 Hz
NOISY_RATIO = 8.0  # to the median channel's level, at rest
WEAK_RATIO = 1.5  # to its level at rest, which a contraction passes on some channel
_HUM_WIDTH_HZ, _MIN_HUM_S, _DRIFT_HZ = 2.0, 0.5, 10.0

_ADVICE = {
    "missing": "NaN or infinite in places. Check the sensor's link.",
    "flat": "flat. Check that the electrode touches the skin and is plugged in.",
    "railed": "railed at the end of the range. Lower the gain or contract less hard.",
    "humming": "mostly mains hum. Check the skin contact and the reference electrode, and unplug any charger.",
    "noisy": "far louder at rest than the others. Check the contact and the cable.",
}


@dataclass(frozen=True)
class Finding:
    kind: str  # missing, flat, railed, humming or noisy; for a take also weak, gaps or rate
    message: str  # counts channels from 1
    channels: tuple[int, ...] = ()  # from 0


def check_channels(samples: Samples, rate: float, *, resting: bool = False, simulated: bool = False) -> list[Finding]:
    """A finding for each kind of trouble in (n, channels) of raw signal. A channel is named in one at most.

    A muscle can make one channel loud, so only signal that is known to be `resting` can be noisy. A `simulated` arm
    has no gain to lower, so it is not told when it reaches the end of its range.
    """
    if len(samples) < 2:
        return []
    levels = _levels(samples)
    usual = float(np.median(levels))

    def fault_of(values: Samples, level: float) -> str | None:
        if not np.isfinite(values).all():
            return "missing"
        if level <= FLAT_SPREAD * usual:
            return "flat"
        if not simulated and clipped_share(values) >= RAILED_SHARE:
            return "railed"
        if _hum_share(values, rate) >= HUM_SHARE:
            return "humming"
        return "noisy" if resting and level > NOISY_RATIO * usual > 0 else None

    troubles = [fault_of(values, level) for values, level in zip(samples.T, levels, strict=True)]
    findings = []
    for kind, advice in _ADVICE.items():
        if channels := tuple(index for index, each in enumerate(troubles) if each == kind):
            listed = ", ".join(str(index + 1) for index in channels)
            subject = f"Channels {listed} are" if len(channels) > 1 else f"Channel {listed} is"
            findings.append(Finding(kind, f"{subject} {advice}", channels))
    return findings


def check_take(
    take: Captured, rate: float, *, resting: bool, rests: Sequence[Samples] = (), simulated: bool = False
) -> list[Finding]:
    """The trouble with its channels, its strength beside the takes of `rests`, its gaps and its rate."""
    of_channels = check_channels(take.samples, rate, resting=resting, simulated=simulated)
    return [*of_channels, *_take_findings(take, rate, () if resting else rests)]


def _take_findings(take: Captured, rate: float, rests: Sequence[Samples]) -> Iterator[Finding]:
    if rests and (_levels(take.samples) <= WEAK_RATIO * np.median([_levels(each) for each in rests], axis=0)).all():
        yield Finding("weak", "The contraction is no stronger than rest. Contract harder, or relax more for rest.")
    if take.lost:
        share = take.lost / (take.lost + len(take.samples))
        yield Finding("gaps", f"{take.lost:,} samples were lost ({share:.1%}). Move nearer, or check the cable.")
    if take.measured_rate and not same_rate(take.measured_rate, rate, timed=True):
        yield Finding(
            "rate",
            f"Samples arrive at {take.measured_rate:.0f} Hz, not {rate:g} Hz. "
            "Check --rate and the link; with another rate, record into a new folder.",
        )


def _levels(samples: Samples) -> NDArray[np.float64]:
    """Each channel's mean step from one sample to the next, which an offset or a slow drift does not raise."""
    with np.errstate(invalid="ignore"):
        steps = np.abs(np.diff(samples.astype(np.float64), axis=0))
    finite = np.isfinite(steps)
    return np.asarray(np.where(finite, steps, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1))


def _hum_share(values: Samples, rate: float) -> float:
    if len(values) < _MIN_HUM_S * rate:
        return 0.0
    power = np.abs(np.fft.rfft((values - values.mean(dtype=np.float64)) * np.hanning(len(values)))) ** 2
    hz = np.fft.rfftfreq(len(values), 1 / rate)
    line = max(power[np.abs(hz - mains) <= _HUM_WIDTH_HZ].sum() for mains in (50, 60))
    return float(line / power[hz >= _DRIFT_HZ].sum()) if line else 0.0


def clipped_share(values: NDArray[np.float32], *, floored: bool = False) -> float:
    """The share of samples piled up at the two extremes, or only at the top for a `floored` signal such as an envelope.

    A quiet, coarsely quantised channel visits its extremes often too, but less often than the next level in.
    """
    counts = np.unique(values, return_counts=True)[1]
    piles = [(counts[0], counts[1]), (counts[-1], counts[-2])][floored:]
    return float(sum(edge for edge, inner in piles if edge > 2 * inner) / values.size)
