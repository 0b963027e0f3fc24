"""Regressors through train, evaluate, tune, upgrade and report."""

import csv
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
    return myoloop("train", "first.csv", "--rate", 200, "--targets", "wrist,grip", "-o", "a.myo")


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
    trained = myoloop("train", "a.csv", "--rate", 200, "--targets", "5-6", "-o", "a.myo")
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


def reported(myoloop, *inputs):
    written = myoloop("report", *inputs, "-o", "page.html")
    assert written.status == 0, written.err
    with Path("page.csv").open(encoding="utf-8") as file:
        return Path("page.html").read_text(encoding="utf-8"), list(csv.DictReader(file))


def test_a_report_of_positions_has_evaluates_figures(myoloop, hand):
    Path("b.myo").write_bytes(Path("a.myo").read_bytes())
    page, rows = reported(myoloop, "a.myo", "b.myo", "later.csv")
    result = myoloop("evaluate", "a.myo", "later.csv", "--json").json
    scored = {(row["measure"], row["item"]): row["value"] for row in rows if row["basis"] == "labelled recordings"}
    assert float(scored["r2", ""]) == pytest.approx(result["r2"], abs=1e-5)
    assert float(scored["joint_r2", "grip"]) == pytest.approx(result["joint_r2"][1], abs=1e-5)
    assert float(scored["compared_r2_change", "b.myo on later.csv"]) == 0
    assert page.count("<h3>Joints over time") == 3 and not re.search(r">\s*nan|Confusion", page)


def test_a_report_compares_velocities_with_a_classifier_by_accuracy(myoloop, takes):
    for name in ("discrete", "continuous"):
        myoloop("train", takes, "--rate", 200, "--classes", NAMES, "--control", name, "-o", f"{name}.myo")
    page, rows = reported(myoloop, "discrete.myo", "continuous.myo", takes)
    assert {"compared_accuracy_change", "compared_r2", "joint_r2"} <= {row["measure"] for row in rows}
    assert "made up from single movements" in page


def test_an_envelope_at_rest_is_not_called_clipped_or_flat(myoloop):
    _, targets = measured(0)
    envelopes = np.maximum(0.002, np.repeat(targets / (45, 2), 2, axis=1) - 1)
    np.savez("a.npz", emg=envelopes, glove=targets, rep=np.arange(6000) // 200 + 1, rate=200)
    flags = "--targets", "glove", "--regressor", "linear", "-o", "a.myo"
    assert "Channel" not in myoloop("train", "a.npz", *flags).err
    np.savez("a.npz", emg=np.minimum(envelopes, 0.8), glove=targets, rate=200)
    assert "Channel 1 of 4 is clipped" in myoloop("train", "a.npz", *flags).err


def test_a_study_gives_a_regressor_the_r2_of_evaluate(myoloop, takes):
    Path("a.toml").write_text(
        f'''measures = ["r2"]
        [people.a]
        folders = "takes"
        rate = 200
        classes = {NAMES.split(",")}
        calibrate = {{ folders = ".", repetitions = [0, 1] }}
        score = {{ folders = ".", repetitions = [2] }}
        [settings.classifier]
        [settings.regressor]
        control = "continuous"
        regressor = "linear"'''
    )
    ran = myoloop("study", "a.toml", "--data", ".", "--workers", 1, "-o", "results")
    assert ran.status == 0, ran.err
    with Path("results/results.csv").open(encoding="utf-8") as file:
        (row,) = (row for row in csv.DictReader(file) if row["measure"] == "r2")
    myoloop(
        "train",
        takes,
        "--rate",
        200,
        "--classes",
        NAMES,
        "--regressor",
        "linear",
        "--repetitions",
        "0-1",
        "-o",
        "a.myo",
    )
    expected = myoloop("evaluate", "a.myo", takes, "--repetitions", 2, "--json").json["r2"]
    assert (row["setting"], float(row["value"])) == ("regressor", pytest.approx(expected, abs=1e-4))


def test_a_report_of_a_log_has_the_joints_that_were_decided(myoloop, hand):
    assert myoloop("run", "a.myo", "later.csv", "--columns", "1-4", "--log", "a.myolog").status == 0
    page, rows = reported(myoloop, "a.myolog")
    logged = [float(row["value"]) for row in rows if (row["measure"], row["item"]) == ("joint_value", "grip")]
    decisions = Decoder(Model.load("a.myo")).push(measured(1, 3000)[0].round(3))
    assert logged == pytest.approx([each.joints[1] for each in decisions], abs=1e-4)
    assert "Joints over time" in page and "greement" not in page
