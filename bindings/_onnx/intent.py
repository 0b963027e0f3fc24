"""The command stage of core/intent.py."""

import numpy as np

from myoloop._blueprint import Blueprint, CommandStage
from myoloop._onnx.graph import BOOL, FLOAT, INT, Tensor, where
from myoloop._onnx.profiles import Profiles, compare, nearest_movement
from myoloop.core import format as fmt
from myoloop.core.intent import EFFORT, ONSET_DEVIATIONS, RIVAL
from myoloop.core.profiles import GENTLEST

_COUNTS = ("current", "candidate", "candidate_windows", "clear_windows", "last", "recent")
INTENT_STATE = (*_COUNTS, "misfit")


def _at_most(x: Tensor, ceiling: float) -> Tensor:
    return where(x < ceiling, x, ceiling)


def _judge_shape(
    x: Tensor, ballot: Tensor, still: int, old: dict[str, Tensor], plan: Blueprint, profiles: Profiles
) -> tuple[Tensor, Tensor, Tensor]:
    """The ballot that the shape supports, its misfit, and whether the classifier's ballot has a template at all."""
    assert plan.profiles and plan.command_stage
    graph, stage, count = x.graph, plan.command_stage, len(plan.profiles.templates)
    ballots = graph.tensor([each.ballot for each in plan.profiles.templates], INT)
    matches = ballots.equals(ballot).to(FLOAT)
    named, at_rest = matches.argmax(), ballot.equals(still)
    positions, distances = compare(x, plan, profiles)
    unusual = (positions - 1.0) * (positions - 1.0) / profiles.spreads if plan.rest >= 0 else graph.tensor([0] * count)
    k = where(at_rest | (unusual.take(named) > 1.0), nearest_movement(x, plan, profiles), named)
    sensitivities = [each.sensitivity for each in stage.tunings] + [1.0] * (count - len(stage.tunings))
    meant, sensitivity = ballots.take(k), graph.tensor(sensitivities).take(k)
    deviations = (profiles.lengths.take(k) * plan.front_end.size).apply("Sqrt")
    doubtful = at_rest | ((old["recent"] > 0) & ~(meant - still).equals(old["last"]))
    onset = where(doubtful, GENTLEST, _at_most(ONSET_DEVIATIONS / deviations, 0.5))
    onset = onset + GENTLEST * (1.0 / sensitivity - 1.0)
    moves = positions.take(k) >= onset if plan.rest >= 0 else graph.tensor(True, BOOL)
    rival = where(k.equals(np.arange(count)), 1e30, distances).apply("ReduceMin", keepdims=0)
    allowed = (1.0 - RIVAL) + RIVAL * rival + EFFORT * unusual.take(k) * unusual.take(k)
    misfit = _at_most(distances.take(k) / (allowed * (stage.misfit_limit * sensitivity)), 1e6)
    return where(moves, meant, still), where(moves, misfit, 0.0), matches.take(named) > 0.0


def _enabled(ballot: Tensor, still: int, plan: Blueprint, stage: CommandStage) -> Tensor:
    for k, tuning in enumerate(stage.tunings):
        if not tuning.enabled and plan.output == fmt.SOFTMAX:
            ballot = where(ballot.equals(k), still, ballot)
        elif not tuning.enabled:
            ballot = ballot - ballot / (1 << k) % 2 * (1 << k)
    return ballot


def _settle(old: dict[str, Tensor], movement: Tensor, misfit: Tensor, stage: CommandStage) -> dict[str, Tensor]:
    same, recent = movement.equals(old["candidate"]), old["recent"] > 0
    windows = (where(same, old["candidate_windows"], 0) + 1).apply("Clip", 0, stage.recent + stage.switch + 1)
    clear = where(misfit < 1.0, (where(same, old["clear_windows"], 0) + 1).apply("Clip", 0, fmt.MAX_WAIT), 0)
    before = where(same, old["misfit"], 0.0)
    average = before + (misfit - before) / windows.to(FLOAT)
    needed = where(recent, misfit.graph.tensor(stage.switch, INT), stage.onset)
    starts = (recent & movement.equals(old["last"])) | (clear >= needed)
    waiting = where((windows >= stage.switch) & ~movement.equals(old["current"]), 0, old["current"])
    stops = movement.equals(0) | ((average > 1.0) & (windows > stage.switch))
    current = where(stops, 0, where(starts, movement, waiting))
    idle = current.equals(0)
    last, left = where(idle, old["last"], current), where(idle, old["recent"] - recent.to(INT), stage.recent)
    return dict(zip(INTENT_STATE, (current, movement, windows, clear, last, left, average), strict=True))


def intended(
    x: Tensor, ballot: Tensor, still: int, judged: Tensor, sound: Tensor, plan: Blueprint, profiles: Profiles | None
) -> Tensor:
    """The ballot to command. The window's shape counts only if `judged`, and all is forgotten unless `sound`."""
    assert plan.command_stage
    graph, stage = x.graph, plan.command_stage
    old = {name: graph.state(name, (), INT if name in _COUNTS else FLOAT) for name in INTENT_STATE}
    misfit = graph.tensor(0.0)
    if profiles and stage.misfit_limit > 0:
        meant, misfit, known = _judge_shape(x, ballot, still, old, plan, profiles)
        ballot, misfit = where(judged & known, meant, ballot), where(judged & known, misfit, 0.0)
    new = _settle(old, _enabled(ballot, still, plan, stage) - still, misfit, stage)
    for name, value in new.items():
        graph.carry(name, where(sound, value, 0))
    return _enabled(new["current"] + still, still, plan, stage)
