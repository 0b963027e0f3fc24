"""`upgrade`, `tune`, `train --no-command-stage`, and what `inspect` says of each."""

import numpy as np
import pytest

from myoloop import Decoder, Model
from support import ROOT

GOLDEN = ROOT / "tests" / "golden"


def labels(myoloop, model, file):
    return [line["label"] for line in myoloop("run", model, file, "--json").json_lines]


@pytest.mark.parametrize("kind", ["lda", "spatial", "svm", "mlp", "cnn"])
def test_an_old_model_that_is_upgraded_keeps_its_scores_and_gains_the_guard(myoloop, kind):
    path, signal = GOLDEN / f"model-1-{kind}.myo", np.load(GOLDEN / "signal.npy").astype(np.float32)
    done = myoloop("upgrade", path, "-o", "new.myo")
    assert done.status == 0, done.err
    old, new = Model.load(path), Model.load("new.myo")
    before, after = Decoder(old).push(signal), Decoder(new).push(signal)
    np.testing.assert_array_equal([each.scores for each in after], [each.scores for each in before])
    assert [each.fault for each in after] == [each.fault for each in before]
    assert Decoder(old).push(1000 * signal)[-1].fault is None
    stopped = Decoder(new).push(1000 * signal)[-1]
    assert (stopped.label, stopped.fault) == (new.rest, "wrong_unit")

    assert "already" in myoloop("upgrade", "new.myo", "-o", "again.myo").out
    assert Model.load("again.myo") == new


def test_inspect_says_which_stages_a_model_has(myoloop, model):
    keys = ("format_version", "guard", "command_stage", "turn", "upside_down")
    old, new = (myoloop("inspect", path, "--json").json for path in (GOLDEN / "model-1-lda.myo", model))
    assert [old[key] for key in (*keys, "tuning")] == [1, False, False, 0, False, None]
    assert [new[key] for key in keys] == [2, True, True, 0, False]
    assert "`myoloop upgrade` adds it" in myoloop("inspect", GOLDEN / "model-1-lda.myo").out
    assert "adds 100 ms at an onset and 200 ms at a switch" in myoloop("inspect", model).out


def test_without_the_command_stage_a_movement_starts_a_window_sooner_and_the_guard_stays(myoloop, takes, model):
    names = ("--rate", 200, "--classes", "rest,up,down,left,right")
    assert myoloop("train", takes, *names, "--no-command-stage", "-o", "bare.myo").status == 0
    assert labels(myoloop, "bare.myo", takes / "R_0_C_1.csv")[:3] == ["up", "up", "up"]
    assert labels(myoloop, model, takes / "R_0_C_1.csv")[:3] == ["rest", "up", "up"]
    held = myoloop("inspect", "bare.myo", "--json").json
    assert (held["guard"], held["command_stage"]) == (True, False)
    refused = myoloop("tune", "bare.myo", "up", "--off", "-o", "bare.myo")
    assert refused.status == 1 and "myoloop upgrade" in refused.err


def test_a_movement_that_is_switched_off_rests_until_it_is_switched_on(myoloop, takes, model):
    first = model.read_bytes()
    assert myoloop("tune", model, "up", "--off", "-o", model).status == 0
    assert set(labels(myoloop, model, takes / "R_0_C_1.csv")) == {"rest"}
    assert labels(myoloop, model, takes / "R_0_C_2.csv")[-1] == "down"
    tuning = myoloop("inspect", model, "--json").json["tuning"]
    assert [each["enabled"] for each in tuning] == [True, False, True, True, True]
    assert myoloop("tune", model, "up", "--on", "-o", model).status == 0
    assert model.read_bytes() == first


def test_a_speed_scales_one_movement_alone(myoloop, takes, model):
    assert myoloop("tune", model, "up", "--speed", 0.5, "-o", "slow.myo").status == 0
    for file, factor in (("R_0_C_1.csv", 0.5), ("R_0_C_2.csv", 1)):
        usual, slow = (
            np.array([line["speed"] for line in myoloop("run", each, takes / file, "--json").json_lines])
            for each in (model, "slow.myo")
        )
        assert usual.any()
        np.testing.assert_allclose(slow, factor * usual)


@pytest.mark.parametrize(
    ("words", "mentioned"),
    [
        (["up"], "Nothing to set"),
        (["jump", "--off"], "up, down, left, right"),
        (["rest", "--off"], "Cannot tune 'rest'"),
        (["up", "--speed", "3"], "speed of up"),
        (["up", "--sensitivity", "nan"], "sensitivity of up"),
    ],
)
def test_a_wrong_tuning_is_refused_by_name_and_leaves_the_model(myoloop, model, words, mentioned):
    before, refused = model.read_bytes(), myoloop("tune", model, *words, "-o", model)
    assert refused.status == 1 and mentioned in refused.err
    assert model.read_bytes() == before


def test_steadiness_and_electrodes_are_set_shown_carried_and_set_back(myoloop, model):
    first = model.read_bytes()
    assert myoloop("tune", model, "--steadiness", 2, "--electrodes-off", "3", "-o", "steady.myo").status == 0
    assert "electrodes off" in myoloop("tune", model, "--like", "steady.myo", "-o", model).out
    held = myoloop("inspect", model, "--json").json
    assert (held["steadiness"], held["channels_off"]) == (2, [2])
    assert "from 1 to" in myoloop("tune", model, "--electrodes-off", "0", "-o", model).err
    assert myoloop("tune", model, "--steadiness", 1, "--electrodes-off", "none", "-o", model).status == 0
    assert model.read_bytes() == first
