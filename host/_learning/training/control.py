"""Which kind of control is asked for, and the settings that a regressor starts from."""

import numpy as np

from myoloop._errors import MyoloopError
from myoloop._names import CONTROLS, REGRESSORS
from myoloop.host._data import Recordings
from myoloop.host._learning.presets import Preset
from myoloop.host._learning.training.settings import check_choice

# An envelope is still like itself this much later. Raw EMG is not.
_ENVELOPE_LAG_S, _ENVELOPE_CORRELATION = 0.01, 0.7


def is_continuous(control: str | None, regressor: str | None, recordings: Recordings) -> bool:
    if control is None:
        return regressor is not None or bool(recordings.joints)
    check_choice("control", control, CONTROLS)
    if control == "discrete" and regressor is not None:
        raise MyoloopError("A regressor gives continuous control, not discrete. Leave one of the two choices out.")
    return control == "continuous"


def is_envelope(recordings: Recordings) -> bool:
    """Whether the sensor has already rectified and smoothed the signal, which a filter for EMG would then erase."""
    lag, most = max(1, round(_ENVELOPE_LAG_S * recordings.rate)), 1 + 100_000 // len(recordings.takes)
    levels = np.concatenate([take.samples[:most] for take in recordings.takes]).astype(np.float64)
    levels = levels[np.isfinite(levels).all(axis=1)]
    # Raw EMG on a large offset is above 0 too, but never comes near it.
    if len(levels) <= lag or levels.min() < 0 or 2 * np.quantile(levels, 0.05) > np.quantile(levels, 0.95):
        return False
    levels -= levels.mean(axis=0)
    return bool((levels[lag:] * levels[:-lag]).sum() > _ENVELOPE_CORRELATION * (levels**2).sum())


def regressor_defaults(
    recordings: Recordings, regressor: str | None, classifier: str | None, **others: object
) -> Preset:
    """`others` are settings that only a classifier has. The MLP is both, so it may be named either way."""
    if regressor is None and classifier == "mlp":
        regressor, classifier = classifier, None
    if given := [name for name, value in {"classifier": classifier, **others}.items() if value]:
        raise MyoloopError(
            f"{given[0]} is a setting of discrete control. Leave it out: "
            f"continuous control takes a regressor, which is {', '.join(REGRESSORS[:-1])} or {REGRESSORS[-1]}."
        )
    name = REGRESSORS[0] if regressor is None else regressor
    check_choice("regressor", name, REGRESSORS)
    if is_envelope(recordings):
        return Preset(name, "log_mav", filter="none")
    # Counts of crossings are noisy, and clusters weigh every feature alike.
    return Preset(name, "log_mav,log_wl") if recordings.joints else Preset(name)
