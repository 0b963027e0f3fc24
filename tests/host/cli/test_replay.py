from functools import partial
from pathlib import Path

import numpy as np
import pytest

from models import joined, position_model, synthetic, synthetic_model
from myoloop import Decoder, Model
from myoloop.host import Controller, _learning, read_log
from myoloop.host._control import replaying
from myoloop.host._data import LogWriter


@pytest.fixture
def play(myoloop, model, takes):
    return lambda *flags: myoloop("simulate", model, "--user", takes, "--seconds", 20, "--json", *flags)


def test_a_replay_prints_what_run_prints_for_the_same_samples(myoloop, model, play):
    play("--strategy", "none", "--log", "a.myolog")
    np.save("samples.npy", read_log("a.myolog").arrays()["samples"])
    replayed = myoloop("replay", "a.myolog", "--json")
    assert replayed.json_lines == myoloop("run", model, "samples.npy", "--json").json_lines
    assert "bit for bit" in replayed.err


@pytest.mark.parametrize("task", ["targets", "objects", "rhythm", "motion-test", "iso-fitts", "aperture-fitts"])
def test_a_play_is_logged_with_its_states_and_outcome_and_replays(myoloop, play, task):
    played = play("--task", task, "--log", "a.myolog").json
    assert "bit for bit" in myoloop("replay", "a.myolog", "-o", "last.myo").out
    assert Model.load("last.myo").model_id == played["model_id"]
    first, *events, last = read_log("a.myolog").events()
    assert (first[1], first[2]["name"]) == ("task", task)
    assert [at for at, kind, _ in events if kind == "state"] == list(range(1, played["decisions"] + 1))
    assert "trial" in {kind for _, kind, _ in events}
    assert last[1] == "outcome"
    assert last[2].items() <= played.items()


def test_the_logged_strategy_finds_the_logged_model_and_another_finds_its_own(myoloop, model, play):
    played = play("--strategy", "p+n", "--log", "a.myolog").json
    assert "bit for bit" in myoloop("replay", "a.myolog", "--strategy", "p+n", "-o", "same.myo").out
    assert "fit their context" in myoloop("replay", "a.myolog", "--strategy", "none", "-o", "fixed.myo").out
    assert Model.load("same.myo").model_id == played["model_id"]
    assert Model.load("fixed.myo") == Model.load(model)


def test_a_replay_that_differs_fails_and_says_where(myoloop, model):
    loaded, samples = Model.load(model), np.random.default_rng(0).normal(0, 2, (100, 8))
    with LogWriter("a.myolog", loaded, {}) as log:
        log.samples(np.vstack([samples[:70], 2 * samples[70:]]))
        for decision in Decoder(loaded).push(samples):
            log.decision(decision, None)
    refused = myoloop("replay", "a.myolog")
    assert refused.status == 1
    assert "2 of 4 decisions differ from the log. The first is decision 3, at 0.400 s" in refused.err


def test_a_torn_log_replays_with_a_warning_and_no_output_replaces_a_log(myoloop, play):
    play("--log", "a.myolog")
    torn = Path("a.myolog").read_bytes()[:-9]
    Path("a.myolog").write_bytes(torn)
    replayed = myoloop("replay", "a.myolog")
    assert replayed.status == 0
    assert "was not closed" in replayed.err
    refusals = [play("--log", "a.myolog"), play("-o", "a.myolog"), myoloop("replay", "a.myolog", "-o", "a.myolog")]
    assert [each.status for each in (*refusals, play("--log", "b", "-o", "b"))] == [1] * 4
    assert Path("a.myolog").read_bytes() == torn


@pytest.mark.parametrize("build", [synthetic_model, position_model])
def test_a_regressors_replay_says_how_far_the_joints_differ_and_takes_no_rule_for_classifiers(myoloop, build):
    model, samples = build(regressor="mixture"), joined(synthetic(1))[:3000]
    with Controller(model, log="a.myolog") as control:
        adapted = np.array([each.joints for each in control.push(samples)])
    distance = np.abs(adapted - [each.joints for each in Decoder(model).push(samples)]).mean()
    assert "bit for bit" in myoloop("replay", "a.myolog").out
    printed = myoloop("replay", "a.myolog", "--strategy", "none").out
    assert (f"by {distance:.3g} on average" if distance else "bit for bit") in printed
    assert all("auto" in myoloop("replay", "a.myolog", "--strategy", name).err for name in ("p+n", "awac"))


def test_tuning_relearns_two_swapped_movements_from_a_logged_song(myoloop, takes, monkeypatch):
    quick = partial(_learning.AwacSettings, steps=150, batch=64, select_every=50)
    monkeypatch.setattr(replaying, "AwacSettings", quick)
    myoloop("train", takes, "--rate", 200, "--rest", "0", "--classifier", "mlp", "-o", "net.myo")
    for rep in range(3):
        one, two = (takes / f"R_{rep}_C_{number}.csv" for number in (1, 2))
        for old, new in ((one, "spare"), (two, one), (Path("spare"), two)):
            old.rename(new)
    song = ("--task", "rhythm", "--seconds", 50, "--strategy", "none", "--log", "song.myolog")
    myoloop("simulate", "net.myo", "--user", takes, *song, "--slips", 0, "--delay-ms", 0)
    assert "play again" in myoloop("replay", "song.myolog", "--strategy", "supervised", "-o", "tuned.myo").out
    before, after = (myoloop("evaluate", name, takes, "--json").json["accuracy"] for name in ("net.myo", "tuned.myo"))
    assert before < 0.65
    assert after > 0.9
