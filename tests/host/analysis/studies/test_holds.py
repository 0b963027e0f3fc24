"""An adapter that holds the hand still must not score, even where rest is wanted."""

import json

import numpy as np
import pytest

from myoloop import Decision, Decoder
from myoloop._decision import held_still
from myoloop.host import simulate, train
from myoloop.host._cli import main
from myoloop.host.hardware import SyntheticArm

STUDIES = {
    "play": '[people.a]\nfolders = "person"\nrate=200\ncalibrate = "day1"\nplay = "day2"\nscore = "day3"\nseconds = 3',
    "days": '[people.a]\nfolders = "person"\nrate = 200\ndays = "day*"',
    "wear": 'kind = "daily-wear"\n[protocols.month]\nfolders = "person"',
}


@pytest.fixture(autouse=True)
def always_held(monkeypatch):
    push = Decoder.push

    def held(decoder, samples):
        model = decoder.model
        return [Decision(model.rest, each.end, held_still(each._record, model)) for each in push(decoder, samples)]

    monkeypatch.setattr(Decoder, "push", held)


def test_online_accuracy_is_nothing_though_the_person_rests_at_times():
    arm = SyntheticArm()
    assert simulate(train(arm.record(2, 2)), arm, task="motion-test", strategy="none", seconds=5).online_accuracy == 0


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_s_last_accuracy_is_nothing_though_the_scores_are_right(study, tmp_path, capsys):
    arm = SyntheticArm()
    for day in (1, 2, 3):
        (folder := tmp_path / f"person/day{day}").mkdir(parents=True)
        for take in arm.record(1, 2).takes:
            np.save(folder / f"R_0_C_{arm.classes.index(take.label)}.npy", take.samples)
    (tmp_path / "a.toml").write_text(STUDIES[study])
    assert main(["study", str(tmp_path / "a.toml"), "-o", str(tmp_path / "out"), "--workers", "1", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["summary"]
    assert {row["mean"] for row in rows if row["measure"] == "accuracy" and row.get("last", True)} == {0}
