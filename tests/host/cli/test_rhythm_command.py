import sys
from functools import partial

import numpy as np
import pytest

from myoloop import Model
from myoloop.host._control import simulation as play
from myoloop.host._learning import AwacSettings
from myoloop.host._learning.reinforcement import songs

TWO_SONGS = ("--task", "rhythm", "--seconds", 50)


@pytest.fixture
def quick_awac(monkeypatch):
    quick = partial(AwacSettings, steps=150, batch=64, critic_width=32, critic_rate=0.01, select_every=50)
    monkeypatch.setattr(play, "AwacSettings", quick)


@pytest.fixture(scope="module")
def trained():
    return {}


@pytest.fixture
def confused(myoloop, takes, trained, quick_awac):
    """Trains a network, after which two of the person's movements change places, or the band turns."""

    def train(classifier="mlp", turn=False):
        if classifier not in trained:
            myoloop("train", takes, "--rate", 200, "--rest", "0", "--classifier", classifier, "-o", "net.myo")
            trained[classifier] = Model.load("net.myo")
        trained[classifier].save("net.myo")
        for path in takes.glob("*.csv") if turn else ():
            np.savetxt(path, np.roll(np.loadtxt(path, delimiter=","), 1, axis=1), "%.3f", ",")
        for rep in () if turn else range(3):
            one, two = (takes / f"R_{rep}_C_{number}.csv" for number in (1, 2))
            text = one.read_text()
            one.write_text(two.read_text())
            two.write_text(text)
        return "net.myo"

    return train


@pytest.mark.parametrize("strategy", ["none", "auto", "uhc", "p", "n", "p+n"])
def test_an_lda_plays_whole_songs_under_every_strategy(myoloop, model, takes, strategy):
    played = myoloop(
        "simulate", model, "--user", takes, *TWO_SONGS, "--strategy", strategy, "--slips", 0, "--json"
    ).json
    assert played["decisions"] == 2 * 490
    if strategy != "n":  # A sound model gives it only the player's lateness to learn, which replaces the calibration.
        assert [each["exact_match_ratio"] > 0.8 for each in played["rounds"]] == [True, True]
    first, second = played["signal"]
    assert first["population_stability"] is None
    assert second["population_stability"] < 0.5 < first["snr_db"]


def test_the_motion_test_ends_with_its_last_trial(myoloop, model, takes):
    played = myoloop("simulate", model, "--user", takes, "--task", "motion-test", "--json").json
    assert [trial["completed"] for trial in played["trials"]] == [True] * 15
    assert played["completion_rate"] == 1


@pytest.mark.parametrize(("classifier", "strategy"), [("mlp", "supervised"), ("cnn", "awac")])
def test_tuning_relearns_two_swapped_movements(myoloop, confused, takes, classifier, strategy):
    network = confused(classifier)
    printed = myoloop("simulate", network, "--user", takes, *TWO_SONGS, "--strategy", strategy, "-o", "tuned.myo")
    assert "round 2" in printed.out, printed.err
    before, after = (myoloop("evaluate", name, takes, "--json").json["accuracy"] for name in (network, "tuned.myo"))
    assert before < 0.65
    assert after > 0.9


@pytest.mark.parametrize("strategy", ["awac", "awac-exact"])
def test_awac_recovers_from_a_turned_band(myoloop, confused, takes, strategy):
    network = confused(turn=True)
    myoloop("simulate", network, "--user", takes, *TWO_SONGS, "--strategy", strategy, "-o", "tuned.myo")
    before, after = (myoloop("evaluate", name, takes, "--json").json["accuracy"] for name in (network, "tuned.myo"))
    assert after > max(0.8, before + 0.1)


def test_an_interrupted_run_keeps_the_last_rounds_model(myoloop, confused, takes, monkeypatch):
    awac = ("simulate", confused(turn=True), "--user", takes, "--task", "rhythm", "--strategy", "awac")
    one_round = myoloop(*awac, "--seconds", 10, "--json").json
    fine_tune = songs.fine_tune

    def interrupt_the_second(model, records, *settings):
        if len(records) == 2:
            raise KeyboardInterrupt
        return fine_tune(model, records, *settings)

    monkeypatch.setattr(songs, "fine_tune", interrupt_the_second)
    assert myoloop(*awac, "--seconds", 200, "-o", "tuned.myo").status == 130
    assert Model.load("tuned.myo").model_id == one_round["model_id"] != Model.load("net.myo").model_id


def test_without_torch_awac_names_the_extra_and_the_game_still_plays(myoloop, confused, takes, monkeypatch):
    rhythm = ("simulate", confused(), "--user", takes, "--task", "rhythm", "--seconds", 1, "--strategy")
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "myoloop.host._learning.networks.runtime")
    assert "extra `torch`" in myoloop(*rhythm, "awac").err
    assert myoloop(*rhythm, "none").status == 0


@pytest.mark.parametrize(
    ("flags", "way_out"),
    [((), "--task rhythm"), (TWO_SONGS, "--classifier mlp"), (("--task", "rhythm", "--seconds", 9000), "at most 7200")],
)
def test_awac_says_why_it_cannot_run(myoloop, model, takes, flags, way_out):
    refused = myoloop("simulate", model, "--user", takes, "--strategy", "awac", *flags)
    assert refused.status == 1
    assert way_out in refused.err
