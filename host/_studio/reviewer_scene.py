"""What the Reviewer draws: a model's decision space with its calibration in it, and the live cursor and hand."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from threading import Lock

import numpy as np

from myoloop._blueprint import Blueprint, Floats, Movement
from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of
from myoloop._placement import turned_back
from myoloop.core import format as fmt
from myoloop.host._data import Recordings, directions_of
from myoloop.host._learning import (
    MIN_WINDOWS,
    DecisionSpace,
    Doubles,
    filled_in,
    fit_lda,
    single_movement_lda,
    too_close,
    windows_of,
)
from myoloop.host._studio.people import Wearer
from myoloop.host._studio.session import Session
from myoloop.host._studio.training import has_statistics
from myoloop.host.tasks import HandState, VirtualHand

_POINTS = 90  # of each cluster
_TRAIL_S = 0.8


@dataclass(frozen=True, eq=False)
class _Calibration:
    """Each movement's windows through a model's front end, and an LDA of them if the model has no statistics."""

    revision: int
    clusters: dict[str, Floats]
    stand_in: Model | None


class ReviewerScene:
    """Publishes the topic `reviewer` at each decision. All projecting is done off the decoding thread."""

    def __init__(self, session: Session) -> None:
        self._session, self._lock = session, Lock()
        self._person: Wearer | None = None
        self._calibration: _Calibration | None = None
        self._drawn: tuple[tuple[str, ...], int, DecisionSpace] | None = None  # with its features and channels
        self._model: Model | None = None
        self._hand = VirtualHand([], 0)
        self._trail: deque[Decision] = deque()
        session.watch(self._watch)

    def scene(self) -> dict[str, object]:
        """The present model's space, turned to lie as the last one did."""
        with self._lock:
            revision, model, person = self._session.revision, self._session.need_model(), self._session.need_person()
            calibration = self._calibration_of(model, revision)
            about = {"model_id": model.model_id, "classifier": model.classifier, "hand": _hand_for(model).legend}
            if (lda := calibration.stand_in or _own_lda(model)) is None:
                return {**about, "movements": []}
            like = self._drawn[2] if self._drawn and person == self._person else None
            space = DecisionSpace.of(lda, like)
            self._drawn, self._person = (model.features, model.channels, space), person
        return {
            "movements": [
                {
                    "name": name,
                    "end": end.round(2).tolist(),
                    "points": _cluster(space, end, calibration.clusters.get(name)),
                }
                for name, end in zip(space.classes, space.ends, strict=True)
            ],
            "close": too_close(lda),
            "shown": space.shown,
            "stand_in": calibration.stand_in is not None,
            **about,
        }

    def _calibration_of(self, model: Model, revision: int) -> _Calibration:
        """Adapting changes neither the takes nor the front end, so they are read again only for a new model."""
        if self._calibration is None or self._calibration.revision != revision:
            self._calibration = _Calibration(revision, {}, None)
            with suppress(MyoloopError):  # A model may have come without its takes.
                self._calibration = _read(revision, model, self._session.recordings())
        return self._calibration

    def _watch(self, decision: Decision, model: Model) -> None:
        if model is not self._model:
            if self._model is None or _shape_of(model) != _shape_of(self._model):
                self._hand = _hand_for(model)
                self._trail = deque(maxlen=max(2, round(_TRAIL_S * model.rate / model.step_samples)))
            self._model = model
        self._hand.step(decision)
        if decision.fault:
            self._trail.clear()
        else:
            self._trail.append(decision)
        live = partial(self._live, model, tuple(self._trail), self._hand.state(), decision.label)
        self._session.feed.publish("reviewer", live)

    def _live(self, model: Model, trail: tuple[Decision, ...], hand: HandState, label: str) -> dict[str, object]:
        drawn, points = self._drawn, []
        if trail and drawn and drawn[:2] == (model.features, model.channels):
            # A stand-in knows only the calibration, so the band's turn is undone for it as for the classifier.
            seen = turned_back(blueprint_of(model), filled_in(model, [decision.features for decision in trail]))
            points = drawn[2].project(seen).round(2).tolist()
        return {"trail": points, "hand": hand, "label": label}


def _shape_of(model: Model) -> object:
    return model.classes, model.joints, model.features, model.channels, model.step_samples


def _hand_for(model: Model) -> VirtualHand:
    movements = [name for name in model.classes if name != model.rest]
    return VirtualHand(movements, model.step_samples / model.rate, directions_of(model))


def _own_lda(model: Model) -> Model | None:
    if not has_statistics(model):
        return None
    return single_movement_lda(blueprint_of(model)) if model.joints else model


def _read(revision: int, model: Model, recordings: Recordings) -> _Calibration:
    front_end, classes = blueprint_of(model).front_end, recordings.classes
    windows = windows_of(front_end, recordings)
    groups = [windows.features[windows.labels == k] for k in range(len(classes))]
    stand_in = None
    if not has_statistics(model) and min(map(len, groups)) >= MIN_WINDOWS:
        movements = tuple(Movement(name, windows=len(group)) for name, group in zip(classes, groups, strict=True))
        rest = classes.index(model.rest) if model.rest in classes else fmt.NONE
        stand_in = fit_lda(Blueprint(front_end, movements, (), rest=rest), windows, spatial=False)
    return _Calibration(revision, dict(zip(classes, groups, strict=True)), stand_in)


def _cluster(space: DecisionSpace, end: Doubles, windows: Floats | None) -> list[list[float]]:
    """Adaptation keeps no windows, so a cluster is that of the calibration, carried along with its class's mean."""
    if windows is None or not len(windows):
        return []
    points = space.project(windows)
    chosen = points[np.linspace(0, len(points) - 1, min(_POINTS, len(points))).astype(int)]
    return list((chosen - points.mean(axis=0) + end).round(2).tolist())
