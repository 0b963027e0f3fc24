"""Choosing and designing the filters."""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads scipy.signal on first use, which takes a second.
from numpy.typing import NDArray

from myoloop._errors import MyoloopError
from myoloop.host._data import Recordings
from myoloop.host._learning.presets import Band

# Surface EMG lies in this band (De Luca et al. 2010).
LOW_HZ, HIGH_HZ = 20.0, 450.0
NOTCH_QUALITY = 20.0
# A mains line is notched when its power is this many times that of the frequencies beside it.
HUM_RATIO = 4.0


@dataclass(frozen=True)
class Filter:
    description: str
    biquads: tuple[tuple[float, ...], ...]


def _from_sections(description: str, sections: NDArray[np.float64]) -> Filter:
    return Filter(description, tuple(map(tuple, np.delete(sections, 3, axis=1).tolist())))


def high_pass(low_hz: float, rate: float) -> Filter:
    """A second-order Butterworth high-pass filter."""
    return _from_sections(f"high-pass {low_hz:g} Hz", scipy.signal.butter(2, low_hz, "highpass", fs=rate, output="sos"))


def band_pass(low_hz: float, high_hz: float, rate: float) -> Filter:
    """A Butterworth band-pass filter, of second order at each edge. The high-pass section comes first."""
    top = _from_sections("", scipy.signal.butter(2, high_hz, "lowpass", fs=rate, output="sos"))
    return Filter(f"band-pass {low_hz:g} to {high_hz:g} Hz", high_pass(low_hz, rate).biquads + top.biquads)


def notch(mains_hz: float, rate: float) -> Filter:
    if mains_hz >= rate / 2:
        raise MyoloopError(f"A {mains_hz:g} Hz notch needs a rate above {2 * mains_hz:g} Hz, not {rate:g} Hz.")
    coefficients = np.concatenate(scipy.signal.iirnotch(mains_hz, NOTCH_QUALITY, fs=rate))
    return _from_sections(f"notch {mains_hz:g} Hz", coefficients[None])


def find_mains(recordings: Recordings) -> int | None:
    """50 or 60 if that line stands out on some channel in most takes of some class, else None."""
    rate, length = recordings.rate, round(recordings.rate)
    lines = [hz for hz in (50, 60) if hz + 8 < rate / 2]
    ratios: dict[str, list[NDArray[np.float64]]] = {}
    for take in recordings.takes if lines else ():
        piece = take.samples[: 8 * length].astype(np.float64)
        if len(piece) >= 2 * length and np.isfinite(piece).all():
            hz, power = scipy.signal.welch(piece, rate, nperseg=length, axis=0)
            apart = [np.abs(hz - line) for line in lines]
            line = np.array([power[d < 1.5].mean(axis=0) for d in apart])
            beside = np.array([power[(d > 2.5) & (d < 8.5)].mean(axis=0) for d in apart])
            ratios.setdefault(take.label, []).append(line / (beside + 1e-300))
    if not ratios:
        return None
    strongest = np.max([np.median(each, axis=0) for each in ratios.values()], axis=(0, 2))
    return lines[int(strongest.argmax())] if strongest.max() > HUM_RATIO else None


def _within_rate(low_hz: float, high_hz: float | None, rate: float) -> Filter:
    """As much of a band as the rate has. At armband rates, 20 Hz would cut off a fifth of all there is."""
    low_hz = min(low_hz, rate / 40)
    return band_pass(low_hz, high_hz, rate) if high_hz and high_hz < 0.95 * rate / 2 else high_pass(low_hz, rate)


def choose_filters(recordings: Recordings, choice: str | Band, mains_hz: int | None) -> tuple[Filter, ...]:
    """`auto` keeps the band of EMG, as far as the rate has it, and notches any hum in the recordings."""
    rate, chosen = recordings.rate, []
    if isinstance(choice, Band):
        chosen.append(_within_rate(choice.low_hz, choice.high_hz, rate))
        mains_hz = mains_hz or find_mains(recordings) or (choice.mains_hz if choice.mains_hz + 8 < rate / 2 else None)
    elif choice == "auto":
        chosen.append(_within_rate(LOW_HZ, HIGH_HZ if rate > 2.5 * HIGH_HZ else None, rate))
        mains_hz = mains_hz or find_mains(recordings)
    return (*chosen, notch(mains_hz, rate)) if mains_hz else tuple(chosen)
