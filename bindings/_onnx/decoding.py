"""The two graphs that decode: one for batches of filtered windows, and one for a stream of raw samples."""

import numpy as np

from myoloop._blueprint import Blueprint, FrontEnd
from myoloop._model import Model
from myoloop._onnx.commands import command
from myoloop._onnx.features import extract, magnitudes
from myoloop._onnx.filters import filter_step
from myoloop._onnx.graph import BOOL, INT, Graph, Tensor, join, where
from myoloop._onnx.network import LDA_STATE, classify, lda_state
from myoloop.core.features import MAX_MAGNITUDE


def _or_rest(sound: Tensor, scores: Tensor, plan: Blueprint) -> Tensor:
    return where(sound, scores, np.arange(len(plan.movements)) == plan.rest)


def window_graph(model: Model) -> bytes:
    plan, front, graph = model._plan, model._plan.front_end, Graph("window")
    windows = graph.input("window", ("batch", front.window, front.channels))
    x = windows.apply("Transpose", perm=[1, 0, 2]).reshape(front.window, -1)
    scores, finite, _ = classify(extract(x, front), plan)
    sound = finite & (magnitudes(x, front) < MAX_MAGNITUDE)
    graph.output("scores", _or_rest(sound, scores, plan), ("batch", len(plan.movements)))
    return graph.serialise(model)


def _take_step(graph: Graph, front: FrontEnd) -> tuple[Tensor, Tensor, Tensor]:
    """The latest window, whether it is full, and whether it is free of bad samples."""
    samples = graph.input("samples", ("rows", front.channels))
    rows = samples.apply("Shape", kind=INT).take(0)
    if front.biquads:
        samples = filter_step(samples, rows, front, graph.state("primed", (), BOOL))
    good = abs(samples).apply("ReduceSum", keepdims=0) < MAX_MAGNITUDE
    if front.biquads:
        graph.carry("primed", good)
    shape = front.window, front.channels
    window = join([graph.state("ring", shape), samples])[-front.window :].reshape(*shape)
    graph.carry("ring", window)
    filled = graph.state("filled", (), INT) + rows
    graph.carry("filled", filled.apply("Clip", 0, front.window))
    # How many rows of the window, from its start, reach to the end of the latest bad step.
    spoiled = where(good, (graph.state("spoiled", (), INT) - rows).apply("Clip", 0, front.window), front.window)
    graph.carry("spoiled", spoiled)
    return window, filled >= front.window, spoiled.equals(0)


def stream_graph(model: Model) -> bytes:
    plan, front, graph = model._plan, model._plan.front_end, Graph("stream")
    window, ready, clean = _take_step(graph, front)
    values: list[Tensor] = []
    if plan.statistics.size:
        adapted, values = lda_state(graph, plan)
        for name, value in zip(("adapted", *LDA_STATE), (adapted, *values), strict=False):
            graph.carry(name, value)
    features = extract(window, front)
    scores, finite, speeds = classify(features, plan, values)
    sound = ready & clean & finite.reshape()
    scores = _or_rest(sound, scores.take(0), plan)
    effort = magnitudes(window, front).reshape() / (front.window * front.channels)
    decision = {"ready": ready, "fault": ready & ~sound, **command(scores, effort, speeds, sound, plan)}
    for name, value in decision.items():
        graph.output(name, value)
    graph.output("scores", scores, (len(plan.movements),))
    graph.output("features", where(sound, features.take(0), 0.0), (front.size,))
    return graph.serialise(model)
