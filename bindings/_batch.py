"""Decoding a whole recording at once, with no Python object for each window."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myoloop._blueprint import Blueprint, Floats, FrontEnd, Layer, Movement
from myoloop._decision import record_dtype
from myoloop._decoder import checked_samples
from myoloop._engines.compiled import started_arena
from myoloop._model import Model
from myoloop.core import entries

# Threads need kernels of their own, which are compiled once and loaded in each process. Fewer values do not repay that.
_THREADED_VALUES = 50_000_000


def decode_records(model: Model, samples: ArrayLike) -> NDArray[np.void]:
    """The core's record of each decision that a fresh decoder makes."""
    return _records(entries.decode, model, record_dtype(model), samples)


def decode_takes(model: Model, takes: Sequence[Floats]) -> list[NDArray[np.void]]:
    """`decode_records` for each take, on all cores if the batch is large. The results are the same either way."""
    dtype = record_dtype(model)
    if len(takes) < 2 or sum(take.size for take in takes) < _THREADED_VALUES or (cores := _cores()) < 2:
        return [_records(entries.decode, model, dtype, take) for take in takes]
    from concurrent.futures import ThreadPoolExecutor

    decode = partial(_records, entries.decode_unlocked, model, dtype)
    first = decode(takes[0])  # Any compiling happens here, where Ctrl-C can stop it.
    with ThreadPoolExecutor(cores) as pool:
        return [first, *pool.map(decode, takes[1:])]


def _cores() -> int:
    from joblib import cpu_count  # It knows of affinity and of a container's quota.

    return int(cpu_count())


def _records(
    decode: Callable[..., None], model: Model, dtype: np.dtype[np.void], samples: ArrayLike
) -> NDArray[np.void]:
    block = checked_samples(samples, model.channels)
    if block.dtype != np.float32 or not block.flags.carray:
        with np.errstate(over="ignore"):
            block = np.array(block, np.float32, order="C")
    records = np.zeros(max(0, (len(block) - model.window_samples) // model.step_samples + 1), dtype)
    decode(started_arena(model), block, records.view(np.uint8))
    return records


def decode_offline(model: Model, samples: ArrayLike) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Each window's features and scores, and whether its samples were sound."""
    records = decode_records(model, samples)
    return records["vector"], records["scores"], records["fault"] == 0


def extractor(front_end: FrontEnd) -> Model:
    """A model that only serves to compute features: its classifier always abstains."""
    blank = Layer.dense(np.zeros((front_end.size, 2)), np.zeros(2))
    return Model._from_plan(Blueprint(front_end, (Movement("0"), Movement("1")), (blank,)))
