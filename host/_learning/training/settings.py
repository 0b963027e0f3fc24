"""What a user can choose when training, checked once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from myoloop._errors import MyoloopError
from myoloop._names import FEATURE_SETS, FEATURES
from myoloop.core import format as fmt
from myoloop.host._learning.classifiers import CLASSIFIERS
from myoloop.host._learning.presets import PRESETS, Band, Preset, Schedule
from myoloop.host._learning.training.opposites import Pairs


def feature_names(features: str | Sequence[str]) -> tuple[str, ...]:
    """Spell out a set's name, a comma-separated list, or a sequence of either."""
    names: list[str] = []
    for given in features.split(",") if isinstance(features, str) else features:
        name = str(given).strip().lower().replace("-", "_")
        if name not in FEATURE_SETS and name not in FEATURES:
            raise MyoloopError(
                f"Unknown feature {given!r}. The sets are {', '.join(FEATURE_SETS)}; "
                f"the single features are {', '.join(FEATURES)}."
            )
        names += FEATURE_SETS.get(name, (name,))
    if not names:
        raise MyoloopError("No features were named. Leave the choice out for the default ones.")
    return tuple(dict.fromkeys(names))


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise MyoloopError(f"Unknown {name} {value!r}. Choose from {', '.join(map(str, choices))}.")


def check_range(name: str, value: object, low: float, high: float, kind: type = Real) -> None:
    if not isinstance(value, kind) or not low <= value <= high:  # type: ignore[operator]
        whole = "a whole number " if kind is Integral else ""
        raise MyoloopError(f"{name} must be {whole}from {low:.10g} to {high:.10g}, not {value!r}.")


def starting_point(preset: str | None, classifier: str | None) -> Preset:
    """A preset, or a classifier's defaults. Another classifier than a preset's own is fitted as it is by default."""
    classifier = "lda" if preset is None and classifier is None else classifier
    if classifier is not None:
        check_choice("classifier", classifier, tuple(CLASSIFIERS))
        if preset is None:
            return CLASSIFIERS[classifier].defaults
    check_choice("preset", preset, tuple(PRESETS))
    chosen = PRESETS[str(preset)]
    if classifier is None or classifier == chosen.classifier:
        return chosen
    return replace(chosen, classifier=classifier, schedule=CLASSIFIERS[classifier].defaults.schedule)


@dataclass(frozen=True)
class Settings:
    features: tuple[str, ...]
    classifier: str
    window_ms: float
    step_ms: float
    filter: str | Band
    mains_hz: int | None
    threshold: float
    ring: bool
    rest: str | None
    opposites: Pairs | None
    votes: int
    reject_below: float
    seed: int
    schedule: Schedule

    def __post_init__(self) -> None:
        if not isinstance(self.filter, Band):
            check_choice("filter", self.filter, ("auto", "none"))
        if self.mains_hz is not None:
            check_choice("mains frequency", self.mains_hz, (50, 60))
        check_range("The window in ms", self.window_ms, 1, 60_000)
        check_range("The step in ms", self.step_ms, 0.01, 60_000)
        if self.step_ms > self.window_ms:
            raise MyoloopError(
                f"The step ({self.step_ms:g} ms) is longer than the window ({self.window_ms:g} ms). Shorten it."
            )
        check_range("The threshold", self.threshold, 0, 1e9)
        check_range("The number of votes", self.votes, 1, fmt.MAX_VOTES, Integral)
        check_range("The confidence to reject below", self.reject_below, 0, 1)
        check_range("The seed", self.seed, 0, 2**32 - 1, Integral)

    def window_and_step(self, rate: float) -> tuple[int, int]:
        """Both in samples, to the nearest one."""
        window, step = (math.floor(ms * rate / 1000 + 0.5) for ms in (self.window_ms, self.step_ms))
        if not fmt.MIN_WINDOW <= window <= fmt.MAX_WINDOW:
            raise MyoloopError(
                f"A window of {self.window_ms:g} ms is {window} samples at {rate:g} Hz, but must be from "
                f"{fmt.MIN_WINDOW} to {fmt.MAX_WINDOW}. Check the rate and the window."
            )
        if window > step * fmt.MAX_STEPS_IN_WINDOW:
            raise MyoloopError(
                f"A step of {self.step_ms:g} ms is too short at {rate:g} Hz: it must be at least one sample, "
                f"and at least 1/{fmt.MAX_STEPS_IN_WINDOW} of the window."
            )
        return window, step


def checked_settings(classifier: str = "lda", **given: Any) -> Settings:
    """A classifier's default settings but for those given, for callers that do only a part of training."""
    start = starting_point(None, classifier)
    usual = Settings(
        features=feature_names(start.features),
        classifier=start.classifier,
        window_ms=start.window_ms,
        step_ms=start.step_ms,
        filter=start.filter,
        mains_hz=None,
        threshold=0.0,
        ring=False,
        rest=None,
        opposites=None,
        votes=1,
        reject_below=start.reject_below,
        seed=0,
        schedule=start.schedule,
    )
    return replace(usual, **given)
