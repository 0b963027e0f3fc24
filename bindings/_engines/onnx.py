"""The exported streaming graph, in ONNX Runtime."""

from dataclasses import replace
from typing import Any

import numpy as np
import onnxruntime

from myoloop._blueprint import Floats
from myoloop._decision import record_dtype
from myoloop._engines.compiled import NumbaLearner
from myoloop._model import Model
from myoloop._onnx.commands import COMMAND_STATE
from myoloop._onnx.decoding import stream_graph
from myoloop._onnx.graph import NEXT
from myoloop._onnx.guard import GUARD_STATE
from myoloop._onnx.network import LDA_STATE
from myoloop._onnx.profiles import PROFILE_STATE, profile_values

_FIELDS = ("label", "active", "fault", "rejected", "confidence", "speed", "effort", "scores")
_DTYPES = {"tensor(float)": np.float32, "tensor(int64)": np.int64, "tensor(bool)": np.bool_}


def _signal_path(model: Model) -> object:
    """What must stay the same for a swap to keep the window, as in the core's `same_features`."""
    front = model._plan.front_end
    return replace(front, features=()), [feature.kind for feature in front.features]


def _ballot(model: Model) -> object:
    """What must stay the same for a swap to keep the votes, the smoothing and what the stages remember."""
    plan = model._plan
    return plan.votes, plan.output, plan.rest, model.classes, plan.front_end.size, plan.guard and plan.guard.span


def _lda_graph(model: Model) -> object:
    """All of an LDA that its graph holds as constants, or None for another classifier."""
    plan = model._plan
    if not plan.statistics.size:
        return None
    efforts = [(each.effort_low, each.effort_high) for each in plan.movements]
    activations = [layer.activation for layer in plan.layers]
    stages = plan.guard, plan.command_stage, plan.profiles is None
    return plan.front_end, _ballot(model), efforts, plan.reject_below, plan.smoothing, activations, stages


class OnnxEngine:
    learner = NumbaLearner

    def __init__(self, model: Model) -> None:
        self._pushed = 0
        self._load(model, {})

    def _load(self, model: Model, kept: dict[str, Any]) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(stream_graph(model), options, ["CPUExecutionProvider"])
        self._state = {
            each.name: kept.get(each.name, np.zeros(each.shape, _DTYPES[each.type]))
            for each in self._session.get_inputs()
            if each.name != "samples"
        }
        fields = ["fault_code" if name == "fault" and model._plan.guard else name for name in _FIELDS]
        self._outputs = [*(NEXT + name for name in self._state), *fields, "features"]
        self._model, self._record = model, np.zeros((), record_dtype(model))
        self._record["classes"], self._record["features"] = len(model.classes), model._plan.front_end.size

    def decide(self, samples: Floats) -> bytes:
        step = self._model.step_samples
        # The first window goes in by steps, of which the first can be short.
        for stop in range((len(samples) - 1) % step + 1, len(samples) + 1, step):
            results = self._session.run(self._outputs, {"samples": samples[max(0, stop - step) : stop], **self._state})
            self._state = dict(zip(self._state, results, strict=False))
        for name, value in zip((*_FIELDS, "vector"), results[len(self._state) :], strict=True):
            self._record[name] = value
        self._pushed += len(samples)
        self._record["end"] = np.int64(self._pushed).astype(np.int32)
        return self._record.tobytes()

    def swap(self, model: Model) -> bool:
        old = self._model
        if _lda_graph(model) is not None and _lda_graph(model) == _lda_graph(old):
            # Adaptation comes this way every few seconds, and needs no new session.
            self._state.update(zip(LDA_STATE, (layer.values for layer in model._plan.layers), strict=False))
            if model._plan.profiles:
                self._state.update(zip(PROFILE_STATE, profile_values(model._plan), strict=True))
                self._state["profiled"] = np.ones((), np.bool_)
            self._state["adapted"], self._model = np.ones((), np.bool_), model
            return False
        restarts = _signal_path(model) != _signal_path(old)
        forgotten = () if _ballot(model) == _ballot(old) else (*COMMAND_STATE, *GUARD_STATE)
        dropped = ("adapted", *LDA_STATE, "profiled", *PROFILE_STATE, *forgotten)
        self._load(model, {} if restarts else {name: self._state[name] for name in self._state.keys() - dropped})
        return restarts
