"""Regressors through train, evaluate, tune, upgrade and report."""

import re
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import r2_score

from myoloop import Decoder, Model
from myoloop.host import Recordings, Take, train

NAMES = "rest,open,close,flexion,extension"


def measured(seed, samples=6000):
    """Each joint sets the level of two channels."""
    rng, time_s = np.random.default_rng(seed), np.arange(samples) / 200
    joints = 1 + np.sin(np.outer(time_s, (1.0, 1.7)) + seed)
    return rng.normal(0, 3 + 20 * np.repeat(joints, 2, axis=1)), joints * (45, 2)


def save(name, signal, targets, header="a,b,c,d,wrist,grip"):
    np.savetxt(name, np.hstack([signal, targets]), "%.3f", ",", header=header, comments="")


@pytest.fixture
def hand(myoloop):
    save("first.csv", *measured(0))
    save("later.csv", *measured(1, 3000))
    return myoloop(
        "train", "first.csv", "--rate", 200, "--targets", "wrist,grip", "--regressor", "linear", "-o", "a.myo"
    )


def test_a_model_of_positions_finds_its_targets_by_name_and_is_scored_as_scikit_learn_would(myoloop, hand):
    assert re.search(r"wrist +0 +90 +0\.\d{3}", hand.out) and "the last fifth" in hand.out and not hand.err
    signal, targets = (each.round(3) for each in measured(1, 3000))
    save("swapped.csv", targets[:, ::-1], signal, "grip,wrist,a,b,c,d")
    decisions = Decoder(Model.load("a.myo")).push(signal)
    wanted, made = targets[[each.end - 1 for each in decisions]], [each.joints for each in decisions]
    result = myoloop("evaluate", "a.myo", "swapped.csv", "--json").json
    assert (result["joints"], result["accuracy"]) == (["wrist", "grip"], None)
    assert result["r2"] == pytest.approx(r2_score(wanted, made, multioutput="variance_weighted"), abs=1e-5)
    assert result["joint_r2"] == pytest.approx(r2_score(wanted, made, multioutput="raw_values"), abs=1e-5)
    assert result["r2"] > 0.7
    table = myoloop("evaluate", "a.myo", "later.csv").out
    assert re.search(rf"grip +{result['joint_r2'][1]:.3f}", table) and "accuracy" not in table


def test_joints_that_are_only_numbered_are_not_taken_for_columns(myoloop):
    signal, targets = measured(0, 2000)
    train(Recordings([Take(signal, "a", targets=targets)], 200), regressor="linear").save("a.myo")
    save("R_0_C_0.csv", signal, targets, "")
    assert myoloop("evaluate", "a.myo", "R_0_C_0.csv").status == 1
    assert myoloop("evaluate", "a.myo", "R_0_C_0.csv", "--targets", "5-6", "--json").json["r2"] > 0.7


def test_a_constant_joint_is_refused_and_one_out_of_step_is_named(myoloop):
    signal, targets = measured(0)
    save("a.csv", signal, targets * (1, 0))
    refused = myoloop("train", "a.csv", "--rate", 200, "--targets", "5-6", "-o", "a.myo")
    assert refused.status == 1 and "'grip' is 0 throughout" in refused.err and not Path("a.myo").exists()
    save("a.csv", signal, np.column_stack([targets[:, 0], np.random.default_rng(0).normal(size=len(signal))]))
    trained = myoloop("train", "a.csv", "--rate", 200, "--targets", "5-6", "--regressor", "linear", "-o", "a.myo")
    assert "hardly follows grip:" in trained.err


def test_positions_have_nothing_to_tune_or_upgrade(myoloop, hand):
    assert "Cannot tune a model of positions" in myoloop("tune", "a.myo", "wrist", "--speed", 2, "-o", "b.myo").err
    assert "no command stage" in myoloop("upgrade", "a.myo", "-o", "b.myo").out
    assert Model.load("b.myo") == Model.load("a.myo")


def test_velocities_train_on_some_repetitions_score_on_others_and_are_tuned(myoloop, takes):
    flags = "--rate", 200, "--classes", NAMES, "--control", "continuous", "-o", "a.myo"
    trained = myoloop("train", takes, *flags, "--repetitions", "0-1")
    assert re.search(r"open/close +-1 +1 +0\.9", trained.out) and "(2 folds)" in trained.out
    assert "4 pairs were made up" in trained.out
    result = myoloop("evaluate", "a.myo", takes, "--repetitions", 2, "--json").json
    assert (result["joints"], result["windows"]) == (["open/close", "flexion/extension"], 5 * 19)
    assert min(result["r2"], result["accuracy"], *result["joint_r2"]) > 0.9
    assert myoloop("tune", "a.myo", "open", "--off", "-o", "a.myo").status == 0
    assert myoloop("evaluate", "a.myo", takes, "--json").json["joint_r2"][0] < 0.55
    assert "choose from 0, 1, 2" in myoloop("evaluate", "a.myo", takes, "--repetitions", "1,7").err
    assert myoloop("evaluate", "a.myo", takes, "--repetitions", "2-1").status == 2
