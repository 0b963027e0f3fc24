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
from myoloop._onnx.joints import JOINT_STATE
from myoloop._onnx.network import LDA_STATE, lda_layers
from myoloop._onnx.profiles import PROFILE_STATE, profile_values
from myoloop._onnx.regression import history_shape

_FIELDS = ("label", "active", "fault", "rejected", "confidence", "speed", "effort", "scores")
_DTYPES = {"tensor(float)": np.float32, "tensor(int64)": np.int64, "tensor(bool)": np.bool_}


def _signal_path(model: Model) -> object:
    """What must stay the same for a swap to keep the window, as in the core's `same_features`."""
    front = model._plan.front_end
    return replace(front, features=()), [feature.kind for feature in front.features]


def _ballot(model: Model) -> object:
    """What must stay the same for a swap to keep the votes, the smoothing and what the stages remember."""
    plan = model._plan
    sizes = plan.front_end.size, plan.guard and plan.guard.span, plan.joint_count, history_shape(plan)
    return plan.votes, plan.output, plan.rest, model.classes, sizes


def _constants(model: Model) -> object:
    """All of a model that its graph does not take from the state."""
    plan, profiles = model._plan, model._plan.profiles
    movements = [replace(each, windows=0.0) for each in plan.movements]
    shapes = [(each.kind, each.activation, each.outputs, each.taps) for each in plan.layers]
    values = [each.values.tobytes() for each in plan.layers[len(lda_layers(plan)) :]]
    placed = profiles and ([each.ballot for each in profiles.templates], profiles.calibration.tobytes(), plan.turn_back)
    command = plan.reject_below, plan.smoothing, plan.one_at_a_time, plan.command_stage
    return plan.front_end, _ballot(model), movements, shapes, values, placed, plan.guard, command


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
        joints = ["joints"] if model._plan.continuous else []
        self._outputs = [*(NEXT + name for name in self._state), *fields, "features", *joints]
        self._model, self._record = model, np.zeros((), record_dtype(model))
        self._record["classes"], self._record["features"] = len(model.classes), model._plan.front_end.size

    def decide(self, samples: Floats) -> bytes:
        step = self._model.step_samples
        # The first window goes in by steps, of which the first can be short.
        for stop in range((len(samples) - 1) % step + 1, len(samples) + 1, step):
            results = self._session.run(self._outputs, {"samples": samples[max(0, stop - step) : stop], **self._state})
            self._state = dict(zip(self._state, results, strict=False))
        for name, value in zip((*_FIELDS, "vector", "joints"), results[len(self._state) :], strict=False):
            self._record[name] = value
        self._pushed += len(samples)
        self._record["end"] = np.int64(self._pushed).astype(np.int32)
        return self._record.tobytes()

    def swap(self, model: Model) -> bool:
        old = self._model
        if _constants(model) == _constants(old):
            # Adaptation comes this way every few seconds, and needs no new session.
            if layers := lda_layers(model._plan):
                self._state.update(zip(LDA_STATE, (layer.values for layer in layers), strict=False))
                self._state["adapted"] = np.ones((), np.bool_)
            if model._plan.profiles:
                self._state.update(zip(PROFILE_STATE, profile_values(model._plan), strict=True))
                self._state["profiled"] = np.ones((), np.bool_)
            self._model = model
            return False
        restarts = _signal_path(model) != _signal_path(old)
        forgotten = () if _ballot(model) == _ballot(old) else (*COMMAND_STATE, *GUARD_STATE, *JOINT_STATE)
        dropped = ("adapted", *LDA_STATE, "profiled", *PROFILE_STATE, *forgotten)
        self._load(model, {} if restarts else {name: self._state[name] for name in self._state.keys() - dropped})
        return restarts
