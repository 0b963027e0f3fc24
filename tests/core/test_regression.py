"""Regressors in the core, against their formulas in float64."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from myoloop import Decoder, Model, ModelError
from myoloop._blueprint import Blueprint, CommandStage, Feature, FrontEnd, Layer, Movement, Tuning
from myoloop.core import format as fmt

# Each step is a window, whose features are the levels that it was given.
FRONT = FrontEnd(3, 100.0, 10, 10, (Feature(fmt.MAV),))
PLAIN = Layer.standardise(np.zeros(3), np.ones(3))
MOVEMENTS = (Movement("rest"), Movement("up", opposite=3), Movement("grip"), Movement("down", opposite=1))
UP_GRIP_DOWN = Layer.dense(np.array([[1, 0], [0, 1], [-1, 0]]), np.zeros(2))


def velocities(*layers, **settings):
    limits = Layer.joints(*np.array([[0.2, 0.5], [-2, -1], [1, 1.5], [0, 0]]))
    plan = Blueprint(FRONT, MOVEMENTS, (PLAIN, *(layers or [UP_GRIP_DOWN]), limits), fmt.VELOCITY, rest=0)
    return Model._from_plan(replace(plan, **settings))


def positions(*layers):
    limits = Layer.joints(*np.array([[0, 0], [-50, 1], [50, 4], [7, 2]]))
    notes = {"joints": ["wrist", "thumb"]}
    return Model._from_plan(Blueprint(FRONT, MOVEMENTS[:1], (PLAIN, *layers, limits), fmt.POSITION, 0, notes=notes))


def decide(model, *levels):
    return Decoder(model).push(np.repeat(np.array(levels, float), 10, axis=0))


@pytest.mark.parametrize(
    ("levels", "joints", "label"),
    [
        ((0.15, 0.45, 0), (0, 0), "rest"),
        ((0.6, 0, 0), (0.5, 0), "up"),
        ((0, 0.75, 1.1), (-0.5, 0.25), "grip+down"),
        ((9, 9, 0), (1, 1), "up+grip"),
    ],
)
def test_a_velocity_is_zero_in_its_dead_zone_and_rises_to_one(levels, joints, label):
    (decision,) = decide(velocities(), levels)
    assert (velocities().joints, decision.label, decision.joints.dtype) == (("up/down", "grip"), label, np.float32)
    assert decision.joints == pytest.approx(joints, abs=1e-6)
    assert (decision.joints == 0).tolist() == [value == 0 for value in joints]
    assert decision.speed == pytest.approx(max(map(abs, joints)))


def test_a_joint_with_no_opposite_never_runs_backwards():
    assert decide(velocities(Layer.dense(-np.ones((3, 2)), np.zeros(2))), (1, 1, 1))[0].joints.tolist() == [-1, 0]


def test_scores_stay_raw_while_velocities_are_smoothed():
    first, second = decide(velocities(smoothing=0.5), (1, 0, 0), (0.2, 0, 0))
    assert (first.joints[0], second.joints[0]) == pytest.approx((1, 0.5))
    assert second.scores == pytest.approx([0.8, 0.2, 0, 0])


def test_nothing_moves_under_the_effort_of_rest():
    model = velocities(movements=(Movement("rest", effort_high=0.3), *MOVEMENTS[1:]))
    assert [each.label for each in decide(model, (0.8, 0, 0), (1, 0, 0))] == ["rest", "up"]


def test_each_direction_has_its_own_tuning():
    tunings = (Tuning(), Tuning(speed=0.5), Tuning(sensitivity=2), Tuning(enabled=False))
    both, off = decide(velocities(command_stage=CommandStage(onset=1, tunings=tunings)), (1, 0.5, 0), (0, 0, 2))
    assert both.joints == pytest.approx([0.5, 0.2])
    assert (off.label, off.rejected, off.joints.tolist()) == ("rest", True, [0, 0])


def test_a_mixture_weighs_its_components_by_probability_and_effort():
    rng = np.random.default_rng(0)
    logits, values = (Layer.dense(rng.normal(size=shape), np.zeros(shape[1])) for shape in ((3, 4), (4, 2)))
    low, high, priors = np.array([[0, 0.5, 1, 0], [0, 2, 3, 0.5], [0, 0, -1, -4]])
    levels = rng.uniform(0, 3, (20, 3))
    made = [each.joints[0] for each in decide(positions(logits, Layer.mixture(low, high, priors), values), *levels)]
    gains = np.clip((levels.mean(axis=1, keepdims=True) - low) / np.maximum(high - low, 1e-9), 0, 1)
    shares = softmax(levels @ logits.values[:-1] / 2 + priors, axis=1) * gains
    assert made == pytest.approx(shares @ values.values[:-1, 0], abs=1e-5)


def test_running_averages_start_at_the_first_window_and_again_after_a_fault():
    picks = np.zeros((9, 2))
    picks[3, 0] = picks[7, 1] = 1
    model = positions(Layer.history(3, (0.5, 0.75)), Layer.dense(picks, np.zeros(2)))
    made = [each.joints for each in decide(model, (8, 4, 0), (0, 0, 0), (2, 2, 0), (np.nan, 0, 0), (1, 2, 0))]
    assert np.array(made).tolist() == [[8, 4], [4, 3], [3, 2.75], [3, 2.75], [1, 2]]


def test_a_position_stays_in_its_range_and_starts_at_home():
    model = positions(UP_GRIP_DOWN)
    made = [each.joints.tolist() for each in decide(model, (np.nan, 0, 0), (0, 9, 99), (3, 0, 0))]
    assert (model.joints, made) == (("wrist", "thumb"), [[7, 2], [-50, 4], [3, 1]])


@pytest.mark.parametrize("bad", [np.nan, 1e9])
def test_bad_samples_and_overflows_stop_every_velocity_at_once(bad):
    huge, back = (Layer.dense(scale * np.eye(3), np.zeros(3)) for scale in (1e30, 1e-30))
    moving, stopped, after = decide(
        velocities(huge, back, UP_GRIP_DOWN, smoothing=0.9), (1, 2, 0), (bad, 2, 0), (0, 0, 0)
    )
    assert moving.joints.all()
    assert (stopped.fault, stopped.label, stopped.joints.tolist()) == ("bad_samples", "rest", [0, 0])
    assert (after.fault, after.joints.tolist()) == (None, [0, 0])


@pytest.mark.parametrize(
    "settings",
    [
        {"movements": MOVEMENTS[:2]},
        {"movements": (*MOVEMENTS, Movement("more"))},
        {"movements": (*MOVEMENTS[:3], Movement("down", opposite=2))},
        {"rest": fmt.NONE},
        {"output": fmt.SIGMOID},
        {"output": fmt.POSITION},
        {"layers": (PLAIN, UP_GRIP_DOWN)},
        {"statistics": np.ones(9, np.float32)},
    ],
)
def test_a_regressor_whose_parts_disagree_is_refused(settings):
    with pytest.raises(ModelError, match="damaged"):
        velocities(**settings)
