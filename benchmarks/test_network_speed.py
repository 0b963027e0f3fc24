"""The 6 x 128 MLP in the core, beside ONNX Runtime on one thread. Each is called from Python for one window.

ONNX Runtime gets the leanest graph of the same weights, fully optimised, and ready-made features. The core has no entry
for features alone, so its time also holds a step of samples going through the filter and the features.
"""

from itertools import cycle
from statistics import median
from time import perf_counter

import numpy as np
import onnxruntime
import pytest
from onnx import TensorProto, helper, numpy_helper

from models import joined, real
from myoloop import Decoder
from myoloop._engines.compiled import NumbaEngine
from myoloop.host import train

TARGET_RATIO = 2.0
ROUNDS, CALLS = 400, 50


def bare_session(model):
    """Gemm and Relu for each layer, and a Sigmoid. Standardising is left to the caller."""
    layers = model._plan.layers[1:]
    nodes, weights = [], []
    for i, layer in enumerate(layers):
        weights += [numpy_helper.from_array(layer.values[:-1], f"w{i}")]
        weights += [numpy_helper.from_array(layer.values[-1], f"b{i}")]
        nodes.append(helper.make_node("Gemm", [f"x{i}", f"w{i}", f"b{i}"], [f"y{i}"]))
        nodes.append(helper.make_node("Relu" if layer is not layers[-1] else "Sigmoid", [f"y{i}"], [f"x{i + 1}"]))
    source = helper.make_tensor_value_info("x0", TensorProto.FLOAT, (1, layers[0].inputs))
    scores = helper.make_tensor_value_info(f"x{len(layers)}", TensorProto.FLOAT, (1, layers[-1].outputs))
    graph = helper.make_graph(nodes, "mlp", [source], [scores], weights)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    content = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=7).SerializeToString()
    return onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])


def medians_s(calls):
    """The median time of each call. They take turns, so that a change of load falls on all alike."""
    times = {name: [] for name in calls}
    for _ in range(ROUNDS):
        for name, call in calls.items():
            start = perf_counter()
            for _ in range(CALLS):
                call()
            times[name].append((perf_counter() - start) / CALLS)
    return {name: median(each) for name, each in times.items()}


@pytest.mark.parametrize("preset", ["rhythm-game", None])
def test_the_mlp_is_faster_than_in_onnx_runtime(preset, capsys):
    model = train(real("training"), classifier="mlp", preset=preset)
    assert [layer.outputs for layer in model._plan.layers[:-1]] == [32, *[128] * 6]
    signal, session = joined(real("trial_1")), bare_session(model)
    decoder, engine = Decoder(model), NumbaEngine(model)
    decisions, (centre, scale) = decoder.push(signal), model._plan.layers[0].values
    feeds = [{"x0": ((each.features - centre) * scale)[None]} for each in decisions]
    theirs = [session.run(None, feed)[0][0] for feed in feeds]
    np.testing.assert_allclose([each.scores for each in decisions], theirs, rtol=0, atol=1e-5)

    whole = len(signal) // model.step_samples * model.step_samples
    steps, inputs = cycle(list(signal[:whole].reshape(-1, model.step_samples, model.channels))), cycle(feeds)
    engine.decide(signal[: model.window_samples])
    outputs = [session.get_outputs()[0].name]
    times = medians_s(
        {
            "ONNX Runtime": lambda: session.run(outputs, next(inputs)),
            "core": lambda: engine.decide(next(steps)),
            "Decoder.push": lambda: decoder.push(next(steps)),
        }
    )
    ratio = times["ONNX Runtime"] / times["core"]
    with capsys.disabled():
        timings = ", ".join(f"{name} {1e6 * time:.1f} us" for name, time in times.items())
        print(f"\n{preset or 'default'} MLP, one window: {timings}. The core is {ratio:.2f} times faster.")
    assert ratio >= TARGET_RATIO
