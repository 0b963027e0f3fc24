"""`train`: recordings in, a model out."""

from collections.abc import Sequence

from myoloop._blueprint import Blueprint
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._recordings import Recordings
from myoloop.host._training.filters import choose_filters
from myoloop.host._training.lda import fit_lda
from myoloop.host._training.movements import check_classes, describe_movements, find_rest
from myoloop.host._training.settings import Settings, feature_names
from myoloop.host._training.windows import fit_front_end, windows_of


def train(
    recordings: Recordings,
    *,
    features: str | Sequence[str] = "auto",
    classifier: str = "lda",
    window_ms: float = 200,
    step_ms: float = 100,
    filter: str = "auto",
    mains_hz: int | None = None,
    threshold: float = 0.0,
    ring: bool = False,
    rest: str | None = None,
    votes: int = 1,
    reject_below: float = 0.0,
    seed: int = 0,
) -> Model:
    """Calibrate a model on one person's recordings. docs/decoding.md describes each setting.

    Args:
        features: a set such as `hudgins`, or names such as `"rms,mdf"`.
        filter: `auto` keeps the band of EMG and notches any mains hum; `none` does not filter.
        mains_hz: 50 or 60, to notch that frequency whether or not the recordings hum.
        threshold: the noise level for ZC, SSC and WAMP, in the signal's unit.
        ring: whether the channels circle the arm, evenly and in order.
        rest: the class for no movement. By default it is found by its name or its quietness.
        votes: how many decisions the majority vote spans.
        reject_below: the confidence under which a decision becomes rest.
    """
    if not isinstance(recordings, Recordings):
        raise MyoloopError(f"train takes Recordings, not {type(recordings).__name__}. read_recordings makes them.")
    settings = Settings(
        features=feature_names(features),
        classifier=classifier,
        window_ms=window_ms,
        step_ms=step_ms,
        filter=filter,
        mains_hz=mains_hz,
        threshold=threshold,
        ring=bool(ring),
        rest=None if rest is None else str(rest),
        votes=votes,
        reject_below=reject_below,
        seed=seed,
    )
    check_classes(recordings)
    filters = choose_filters(recordings, settings.filter, settings.mains_hz)
    front_end = fit_front_end(recordings, settings, filters)
    windows = windows_of(front_end, recordings)
    rest_index = find_rest(recordings, windows, settings.rest)
    plan = Blueprint(
        front_end=front_end,
        movements=describe_movements(recordings, windows, rest_index),
        layers=(),
        rest=rest_index,
        ring=settings.ring,
        votes=settings.votes,
        reject_below=settings.reject_below,
        notes={"classifier": settings.classifier, "filters": [each.description for each in filters]},
    )
    return fit_lda(plan, windows)
