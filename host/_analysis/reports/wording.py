"""How measures and names read on a page. docs/measures.md has the formulas."""

import math
from numbers import Integral, Real

_SHARES = {
    "accuracy",
    "accuracy_change",
    "active_error",
    "agreement",
    "agreement_change",
    "completion_rate",
    "exact_match_ratio",
    "held_out_accuracy",
    "instability",
    "online_accuracy",
    "path_efficiency",
    "rejected_share",
    "share",
    "worn_share",
}
_TITLES = {
    "agreement": "Agreement with context",
    "d_sep": "Separation, d_SEP",
    "held_out_accuracy": "Held-out accuracy",
    "limit_s": "Time allowed",
    "macro_f1": "Macro-F1",
    "nearest_gap": "Nearest two classes",
    "raw": "Raw NASA-TLX",
    "rejected_share": "Rejected",
    "seconds": "Time",
    "separation": "Separation, d_SEP",
    "snr_db": "Signal to noise",
    "weighted": "Weighted NASA-TLX",
    "worn_share": "Worn, of time powered",
}
_UNITS = {"throughput": " bit/s", "snr_db": " dB", "nearest_gap": " SD", "rate": " Hz"}
TIME_UNITS = ((172_800, 86_400, "days"), (7200, 3600, "h"), (600, 60, "min"), (-math.inf, 1, "s"))  # from, size, name


def visible(text: object) -> str:
    """With control codes, and the marks that reverse text, spelled out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))


def title_of(measure: str) -> str:
    return _TITLES.get(measure) or measure.removesuffix("_s").replace("_", " ").capitalize()


def time_unit(seconds: float) -> tuple[int, str]:
    return next((size, name) for start, size, name in TIME_UNITS if seconds >= start)


def spelled(measure: str, value: object) -> str:
    """`value` with its measure's unit, or a dash if there is none."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return "\u2013" if value is None else str(value)
    if not math.isfinite(number := float(value)):
        return "\u2013"
    if measure in _SHARES:
        return f"{100 * number:+.1f} points" if measure.endswith("_change") else f"{number:.1%}"
    if measure.endswith("_s") or measure.startswith("seconds"):
        size, name = time_unit(number)
        return f"{number / size:,.1f} {name}"
    whole = isinstance(value, Integral) or abs(number) >= 100
    return f"{number:,.{0 if whole else 1 if abs(number) >= 10 else 2}f}{_UNITS.get(measure, '')}"
