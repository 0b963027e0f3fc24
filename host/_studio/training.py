"""How the studio trains: the methods that it offers, and the movements that continuous control can join."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import combinations
from typing import Annotated

import numpy as np

from myoloop._model import Model, blueprint_of
from myoloop._names import REGRESSORS
from myoloop.host._data import Coding, Recordings, is_called_rest, one_of, single_movements
from myoloop.host._learning import CLASSIFIERS, NETWORKS, PRESETS, sound_opposite, train
from myoloop.host._studio.buffered_source import BufferedSource

_CONTINUOUS = {f"continuous-{name}": name for name in REGRESSORS}
Method = Annotated[str, one_of((*CLASSIFIERS, *PRESETS, *_CONTINUOUS))]


@dataclass(frozen=True)
class TrainingChoice:
    name: str  # of a classifier, a preset or a regressor
    ring: bool

    @classmethod
    def of(cls, model: Model | None, source: BufferedSource | None) -> "TrainingChoice":
        """How `model` was trained or, with none, what suits the source."""
        if model is None:
            return cls("lda", source is not None and source.name.startswith(("myo", "Synthetic")))
        if model.joints:
            return cls(f"continuous-{model.classifier}", model.ring)
        preset = str(blueprint_of(model).notes.get("preset"))
        return cls(preset if preset in PRESETS else model.classifier, model.ring)

    @property
    def continuous(self) -> bool:
        return self.name in _CONTINUOUS

    def fit(self, recordings: Recordings) -> Model:
        if self.continuous:
            return train(recordings, regressor=_CONTINUOUS[self.name], ring=self.ring)
        if self.name in PRESETS:
            return train(recordings, preset=self.name, ring=self.ring)
        return train(recordings, classifier=self.name, ring=self.ring)


def methods() -> list[dict[str, object]]:
    kinds = {name: name for name in CLASSIFIERS} | {name: each.classifier for name, each in PRESETS.items()}
    return [
        {
            "name": name,
            "preset": name in PRESETS,
            "continuous": name in _CONTINUOUS,
            "available": kind not in NETWORKS or bool(find_spec("torch")),
        }
        for name, kind in (kinds | _CONTINUOUS).items()
    ]


def missing_pairs(movements: Sequence[str], source: BufferedSource) -> list[str]:
    """Each two of `movements` that belong to different joints, and are not yet among them as one movement."""
    singles = [parts[0] for parts in single_movements(movements) if len(parts) == 1]
    coding = Coding(name for name in singles if not is_called_rest(name) and name != source.rest)
    pairs = (coding.label(pair) for pair in combinations(coding.classes, 2) if not sound_opposite(*pair))
    return [pair for pair in pairs if source.can_make(pair) and not coding.fits(pair, movements)]


def has_statistics(model: Model) -> bool:
    """Whether it keeps a mean for each movement, so that they can be drawn, and taught one by one."""
    return bool(blueprint_of(model).statistics.size)


def is_pooled(model: Model) -> bool:
    return "pooled" in blueprint_of(model).notes


def has_learned(model: Model) -> bool:
    """Whether it holds something that its wearer's takes do not, and that teaching would keep."""
    plan = blueprint_of(model)
    adapted = plan.profiles is not None and not np.array_equal(plan.statistics, plan.profiles.calibration)
    return has_statistics(model) and (adapted or is_pooled(model))


def are_new(movements: Iterable[str], model: Model) -> bool:
    coding, known = Coding(model.classes), (*model.classes, *blueprint_of(model).combinations)
    return not any(coding.fits(name, known) for name in movements)
