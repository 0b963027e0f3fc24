"""Training and adapting regressors. The floors on real recordings are the product's, on a few of the people."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import r2_score

import continuous
from models import joined, real, synthetic, synthetic_model
from myoloop import Decoder, MyoloopError
from myoloop.host import Controller, Recordings, Take, evaluate, simulate, train
from myoloop.host._data import Coding, mix
from myoloop.host.hardware import ReplayedArm, SyntheticArm, changed
from support import data

JOINTS = ("Hand_Close/Hand_Open", "Wrist_Extension/Wrist_Flexion")
HOLDS = {"Hand_Close": (1, 0), "Hand_Open": (-1, 0), "Wrist_Extension": (0, 1), "Wrist_Flexion": (0, -1)}


def joints_of(model, samples):
    return np.array([each.joints for each in Decoder(model).push(samples)])


def squeezes(seed, **keys):
    """Noise whose size on each of two channels follows a slowly changing force."""
    rng = np.random.default_rng(seed)
    forces = 20 + 15 * np.sin(np.arange(8000)[:, None] / rng.uniform(100, 200, 2))
    samples = rng.normal(size=(8000, 4)) * np.c_[forces, np.full((8000, 2), 3)]
    return Recordings([Take(samples, "squeeze", targets=forces)], 200, **keys)


@pytest.mark.parametrize("regressor", ["mixture", "linear", "mlp"])
def test_a_hold_is_one_and_rest_is_exactly_zero(regressor):
    model = synthetic_model(regressor=regressor)
    assert model.joints == JOINTS
    for name, wanted in HOLDS.items():
        made = [joints_of(model, take.samples) for take in synthetic().takes if take.label == name]
        assert np.median(np.concatenate(made), axis=0) == pytest.approx(wanted, abs=0.25)
    assert not joints_of(model, SyntheticArm().perform("No_Motion", 2000)).any()


def test_two_joints_move_at_once_though_they_were_never_recorded_together():
    both = joined(mix(synthetic(), [("Hand_Close", "Wrist_Flexion")]))
    closing, extending = np.median(joints_of(synthetic_model(control="continuous"), both), axis=0)
    assert closing > 0.25
    assert extending < -0.25


def test_a_plus_in_a_movement_s_own_name_changes_nothing():
    takes = [replace(take, label=take.label.replace("Hand_", "C++ ")) for take in synthetic().takes]
    renamed, signal = train(Recordings(takes, 200), control="continuous"), joined(synthetic())
    assert renamed.joints[0] == "C++ Close/C++ Open"
    assert np.array_equal(joints_of(renamed, signal), joints_of(synthetic_model(control="continuous"), signal))
    assert Coding(renamed.classes).parts("C++ Open+Wrist_Flexion") == ("C++ Open", "Wrist_Flexion")
    assert Coding(["a", "C++"]).parts("a+C++") == Coding(["a", "C++"]).parts("C+++a")[::-1] == ("a", "C++")


def test_training_sees_a_gap_as_the_decoder_does():
    (take,) = squeezes(0).takes
    take.samples[500::1000] = np.nan
    recordings = Recordings([take], 200)
    residuals = [
        each.joints - take.targets[each.end - 1]
        for each in Decoder(train(recordings, regressor="linear")).push(take.samples)
        if not each.fault
    ]
    # Least squares leave no mean error on their own examples, but for the clipping to the targets' range.
    assert np.mean(residuals, axis=0) == pytest.approx((0, 0), abs=0.25)
    assert np.var(residuals) < 0.15 * np.var(take.targets)


def test_r2_is_pooled_over_joints_as_scikit_learn_does_it():
    model, scored = train(squeezes(0, joints=("thumb", "index"))), squeezes(1)
    wanted, made = scored.takes[0].targets[39::20], joints_of(model, joined(scored))
    result = evaluate(model, scored)
    assert model.joints == ("thumb", "index")
    assert result.r2 == pytest.approx(r2_score(wanted, made, multioutput="variance_weighted"), abs=1e-5)
    assert result.joint_r2 == pytest.approx(r2_score(wanted, made, multioutput="raw_values"), abs=1e-5)
    assert result.r2 > 0.8


def test_targets_are_matched_to_a_model_by_name():
    model, scored = train(squeezes(0, joints=("thumb", "index"))), squeezes(1)
    (take,) = scored.takes
    swapped = Recordings([replace(take, targets=take.targets[:, ::-1])], 200, joints=("index", "thumb"))
    assert evaluate(model, swapped).r2 == evaluate(model, scored).r2


def test_the_guard_stops_velocities_and_holds_positions():
    for model, samples, holds in (
        (synthetic_model(control="continuous"), SyntheticArm().perform("Hand_Open", 400), False),
        (train(squeezes(0)), joined(squeezes(1))[:400], True),
    ):
        decisions = Decoder(model).push(np.concatenate([samples, 1000 * samples]))
        last = [each for each in decisions if not each.fault][-1]
        assert (decisions[-1].fault, last.joints.any()) == ("wrong_unit", True)
        assert decisions[-1].joints.tolist() == (last.joints * holds).tolist()


@pytest.mark.parametrize(
    ("targets", "cause"),
    [
        (np.ones((7999, 2)), "signal has 8000 samples"),
        (np.r_[np.arange(7999), np.nan], "joint 1 at sample 8000 is nan"),
        (np.c_[np.arange(8000), np.full(8000, 3)], "joint '2' is 3 throughout"),
        (["a"] * 8000, "not real numbers"),
        (np.ones((8000, 129)), "Give 1 to 128"),
    ],
)
def test_bad_targets_are_refused_with_their_cause(targets, cause):
    with pytest.raises(MyoloopError, match=cause):
        train(Recordings([replace(squeezes(0).takes[0], targets=targets)], 200))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"control": "smooth"}, "Unknown control"),
        ({"regressor": "forest"}, "Unknown regressor"),
        ({"control": "discrete", "regressor": "linear"}, "not discrete"),
        ({"control": "continuous", "classifier": "svm"}, "classifier is a setting of discrete control"),
        ({"control": "continuous", "votes": 3}, "votes is a setting"),
    ],
)
def test_settings_that_make_no_regressor_are_refused(settings, cause):
    with pytest.raises(MyoloopError, match=cause):
        train(synthetic(), **settings)


def test_the_published_strategies_refuse_a_regressor():
    with pytest.raises(MyoloopError, match="Use auto"):
        Controller(synthetic_model(control="continuous"), "p+n")


@pytest.mark.parametrize("regressor", ["mixture", "linear"])
def test_context_mends_a_change_that_is_no_turn(regressor):
    def louder(samples):
        return samples * [5, 5, 1, 1, 0.3, 0.3, 1, 1]

    model, scored = train(real("trial_1"), regressor=regressor), changed(real("trial_3"), louder)
    adapted = simulate(model, ReplayedArm(changed(real("trial_2"), louder)), seconds=60).model
    assert evaluate(adapted, scored).r2 > max(evaluate(model, scored).r2 + 0.1, 0.5)


def test_positions_follow_a_turned_band_with_no_context():
    calibration, scored = continuous.glove_split(data("glove/S1_A1_E1.mat"))
    ring = changed(calibration, lambda samples: samples[:, :8])
    model, scored = train(ring, ring=True), changed(scored, lambda samples: np.roll(samples[:, :8], 2, axis=1))
    with Controller(model) as control:
        control.push(np.roll(joined(ring), 2, axis=1))
    assert evaluate(model, scored).r2 < 0.3
    assert evaluate(control.model, scored).r2 > 0.6


def test_real_pairs_are_followed_before_and_after_the_band_turns():
    figures = continuous.pairs(data("pairs/person3"), "mixture", seeds=1)
    assert figures["R²"] >= 0.78
    assert figures["exact set of directions"] >= 0.74
    assert figures["R², ring turned"] < 0.3
    assert figures["R² lost by the turn, after 60 s"] <= 0.1


def test_a_real_glove_is_followed():
    assert continuous.glove(data("glove/S1_A1_E1.mat"), "mixture")["R²"] >= 0.64


def test_speed_rises_with_real_effort():
    assert continuous.effort(data("effort/S2"), "mixture")["correlation with the level"] >= 0.9
