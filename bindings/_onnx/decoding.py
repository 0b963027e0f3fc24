"""The two graphs that decode: one for batches of filtered windows, and one for a stream of raw samples."""

import numpy as np

from myoloop._blueprint import Blueprint, FrontEnd
from myoloop._model import Model
from myoloop._onnx.commands import Window, command
from myoloop._onnx.features import channel_sums, extract, magnitudes
from myoloop._onnx.filters import filter_step
from myoloop._onnx.graph import BOOL, INT, Graph, Tensor, join, where
from myoloop._onnx.guard import guarded
from myoloop._onnx.joints import first_decisions, steer
from myoloop._onnx.network import LDA_STATE, classify, lda_state
from myoloop._onnx.profiles import own_profiles, profile_state
from myoloop._placement import turned_back
from myoloop.core.features import MAX_MAGNITUDE
from myoloop.core.state import BAD_SAMPLES


def _or_rest(sound: Tensor, scores: Tensor, plan: Blueprint) -> Tensor:
    return where(sound, scores, np.arange(len(plan.movements)) == plan.rest)


def window_graph(model: Model) -> bytes:
    plan, front, graph = model._plan, model._plan.front_end, Graph("window")
    windows = graph.input("window", ("batch", front.window, front.channels))
    x = windows.apply("Transpose", perm=[1, 0, 2]).reshape(front.window, -1)
    features, sums = extract(x, front), magnitudes(x, front)
    clean, joints = sums < MAX_MAGNITUDE, None
    if plan.continuous:
        effort, profiles = sums / (front.window * front.channels), own_profiles(graph, plan) if plan.profiles else None
        scores, sound, joints = first_decisions(features, effort, clean, plan, profiles)
    else:
        scores, finite, _ = classify(turned_back(plan, features), plan)
        sound = finite & clean
    graph.output("scores", _or_rest(sound, scores, plan), ("batch", len(plan.movements)))
    if joints:
        graph.output("joints", joints, ("batch", plan.joint_count))
    return graph.serialise(model)


def _take_step(samples: Tensor, front: FrontEnd) -> tuple[Tensor, Tensor, Tensor]:
    """The latest window, whether it is full, and whether it is free of bad samples."""
    graph, rows = samples.graph, samples.apply("Shape", kind=INT).take(0)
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
    samples = graph.input("samples", ("rows", front.channels))
    window, ready, clean = _take_step(samples, front)
    profiles, profiles_fit = profile_state(graph, plan) if plan.profiles else None, graph.tensor(True, BOOL)
    values: list[Tensor] = []
    if plan.statistics.size:
        adapted, values = lda_state(graph, plan)
        for name, value in zip(("adapted", *LDA_STATE), (adapted, *values), strict=False):
            graph.carry(name, value)
        profiles_fit = profiles.given | ~adapted if profiles else profiles_fit
    features = whole = extract(window, front)
    effort, fault = magnitudes(window, front).reshape() / (front.window * front.channels), graph.tensor(0, INT)
    if plan.guard:
        sums = channel_sums(window, front)
        fault, features, whole, effort = guarded(samples, sums, features, ready & clean, plan, profiles)
    if plan.continuous:
        scores, sound, commanded = steer(whole, effort, ready & clean, fault.equals(0), plan, profiles, values)
    else:
        scores, finite, speeds = classify(turned_back(plan, whole), plan, values)
        sound = ready & clean & finite.reshape()
        judged = Window(whole, _or_rest(sound, scores.take(0), plan), effort, speeds, profiles, profiles_fit)
        commanded = command(judged, sound & fault.equals(0), plan)
    scores, fault = _or_rest(sound, scores.take(0), plan), where(sound, fault, BAD_SAMPLES) * ready.to(INT)
    decision = {"ready": ready, "fault": fault > 0, **commanded}
    if plan.guard:
        decision["fault_code"] = fault
    for name, value in decision.items():
        graph.output(name, value, (plan.joint_count,) if name == "joints" else ())
    graph.output("scores", scores, (len(plan.movements),))
    graph.output("features", where(sound, features.take(0), 0.0), (front.size,))
    return graph.serialise(model)
