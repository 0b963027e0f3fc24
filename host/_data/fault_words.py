"""Each fault that holds the hand still, in words: its cause, and the way out."""

from collections.abc import Iterable

_WHY_AT_REST = {
    "bad_samples": "the signal holds values that are not finite or are far too large. Check the sensor.",
    "no_samples": "no samples are arriving. Check the sensor and its cable.",
    "lead_off": "an electrode is off the skin, or the signal is flat. Check the band.",
    "no_model": "it has no valid model. Send one with `myoloop device push`.",
    "lost": "the signal has changed more than it can follow. Put the band back as it was, or recalibrate.",
    "band_off": "too many channels are flat. Check that the band is on, and the unit of its samples.",
    "wrong_unit": "the signal is far larger than in calibration. Check the sensor's gain and unit.",
    "clipping": "too many channels are clipping. Lower the sensor's gain, or check the electrodes.",
    "hum": "too many channels carry mains hum. Check the electrodes' contact, and move away from cables.",
    "flash_busy": "it is erasing its flash, which stalls this board. It goes on by itself in a moment.",
    "wrong_rate": "samples arrive faster or slower than their rate. Check the sensor's clock, and its link or ADC.",
    "late": "samples arrive late, or too few of them. Check the sensor's rate, and that its link keeps up.",
    "bursts": "samples arrive in bursts, too far apart to move between them. Have them sent in smaller chunks.",
    # A device's log of use has one count for the guard's four.
    "guard": "too many channels are flat, clipping, humming or far too large. Check the band and the sensor.",
}


def why_at_rest(fault: str) -> str:
    """A clause to follow a colon, and then a sentence of advice."""
    return _WHY_AT_REST.get(fault, f"it reports {fault}.")


def explain_faults(faults: Iterable[str]) -> list[str]:
    """A line for each of these that is a fault of the decoder or the device."""
    return [f"The fault {name} means that {_WHY_AT_REST[name]}" for name in faults if name in _WHY_AT_REST]
