"""Decoding a whole recording at once, with no Python object for each window."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myoloop._blueprint import Blueprint, Floats, FrontEnd, Layer, Movement
from myoloop._decision import record_dtype
from myoloop._decoder import checked_samples
from myoloop._engines.compiled import started_arena
from myoloop._model import Model
from myoloop.core import entries


def decode_records(model: Model, samples: ArrayLike) -> NDArray[np.void]:
    """The core's record of each decision that a fresh decoder makes."""
    with np.errstate(over="ignore"):
        block = np.require(checked_samples(samples, model.channels), np.float32, ["C", "W", "A"])
    windows = max(0, (len(block) - model.window_samples) // model.step_samples + 1)
    records = np.zeros(windows, record_dtype(model))
    entries.decode(started_arena(model), block, records.view(np.uint8))
    return records


def decode_offline(model: Model, samples: ArrayLike) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Each window's features and scores, and whether its samples were sound."""
    records = decode_records(model, samples)
    return records["vector"], records["scores"], records["fault"] == 0


def extractor(front_end: FrontEnd) -> Model:
    """A model that only serves to compute features: its classifier always abstains."""
    blank = Layer.dense(np.zeros((front_end.size, 2)), np.zeros(2))
    return Model._from_plan(Blueprint(front_end, (Movement("0"), Movement("1")), (blank,)))
