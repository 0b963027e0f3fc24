import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from myoloop import Decoder, Model
from myoloop.host import read_recordings, train
from myoloop.host._learning import split_by_repetition
from myoloop.host.hardware import ArmSource, SyntheticArm
from myoloop.host.tasks._aperture import assign

QUICK = ("record", "synthetic", "-o", "mine", "--repetitions", 2, "--hold", 1, "--countdown", 1)


def contents(pattern="*.csv"):
    return {path.name: path.read_bytes() for path in Path("mine").glob(pattern)}


def test_a_newcomer_records_and_trains_with_no_flags(myoloop):
    recorded = myoloop("record", "synthetic")
    assert "15 of 15 takes are saved" in recorded.out
    assert "\x1b" not in recorded.out
    assert myoloop("train", "calibration", "-o", "arm.myo").status == 0
    model = Model.load("arm.myo")
    assert (model.rate, model.rest, len(model.classes)) == (200, "No_Motion", 5)
    myoloop(*QUICK, "--countdown", 2)
    assert myoloop("evaluate", "arm.myo", "mine", "--json").json["accuracy"] > 0.85


@pytest.mark.parametrize(("trouble", "status"), [(KeyboardInterrupt, 130), (EOFError, 1)])
def test_an_interruption_loses_no_finished_take_and_the_folder_resumes(myoloop, monkeypatch, trouble, status):
    read = ArmSource.read

    def fail_in_the_fourth_take(source, timeout_s):
        if source.health().samples > 11.5 * source.rate:
            raise trouble
        return read(source, timeout_s)

    with monkeypatch.context() as patch:
        patch.setattr(ArmSource, "read", fail_in_the_fourth_take)
        stopped = myoloop(*QUICK)
    finished = contents()
    assert (stopped.status, len(finished)) == (status, 3)
    assert "3 of 10 takes are saved" in stopped.err
    assert "Takes to record: 7" in myoloop("record", "synthetic", "-o", "mine").out
    assert finished.items() < contents().items()
    assert [len(np.loadtxt(path, delimiter=",")) for path in Path("mine").glob("*.csv")] == [200] * 10


def test_two_movements_at_once_are_prompted_and_move_two_joints(myoloop):
    myoloop(*QUICK)
    assert "NOW: Wrist_Flexion+Hand_Close" in myoloop(*QUICK, "--movements", "Wrist_Flexion+Hand_Close").out
    assert "cannot make" in myoloop(*QUICK, "--movements", "Hand_Open+Hand_Close").err
    model = train(read_recordings("mine"), control="continuous")
    decisions = Decoder(model).push(SyntheticArm().perform("Hand_Close+Wrist_Flexion", 1000))
    closing, extending = np.median([decision.joints for decision in decisions], axis=0)
    assert closing > 0.3 and extending < -0.3


def test_redoing_a_movement_replaces_its_takes_alone_and_keeps_the_old(myoloop):
    myoloop(*QUICK)
    before = contents()
    assert myoloop(*QUICK, "--redo", "hand open").status == 0
    changed = sorted(name for name, content in contents().items() if content != before[name])
    assert changed == ["R_0_C_1.csv", "R_1_C_1.csv"]
    assert contents("replaced/*") == {f"{name}.1": before[name] for name in changed}
    assert re.search(r"Hand_Open +2 ", myoloop("train", "mine", "-o", "arm.myo").out)


def test_at_a_keyboard_a_take_is_redone_at_once(myoloop, monkeypatch):
    answers = iter(["", "", "what?", "r", "q"])
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    assert "2 of 10 takes are saved" in myoloop(*QUICK).out
    assert list(contents("replaced/*")) == ["R_0_C_0.csv.1"]


def test_names_stay_text_and_bad_signal_is_warned_of(myoloop):
    samples = np.random.default_rng(0).normal(size=(3000, 3)) * [1, 0, 1]
    np.save("signal.npy", samples)
    names = ["rest", "../../up", "=1+1;$(x)", "Öffnen"]
    flags = ("--rate", 200, "--repetitions", 1, "--hold", 1, "--countdown", 0, "--movements", ",".join(names))
    recorded = myoloop("record", "signal.npy", "-o", "mine", *flags)
    assert "Channel 2 is flat" in recorded.err
    assert recorded.err.count("no stronger than rest") == 3
    assert "'--redo==1+1;$(x)'" in recorded.out
    assert sorted(contents()) == [f"R_0_C_{number}.csv" for number in range(4)]
    assert json.loads(Path("mine/metadata.json").read_text())["classes"] == names
    myoloop("train", "mine", "-o", "arm.myo")
    assert list(Model.load("arm.myo").classes) == names


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--movements", "wave"), "cannot make 'wave'"),
        (("--movements", "a b,A_B"), "too alike"),
        (("--movements", "a,\x1b[2J"), "plain text"),
        (("--redo", "wave"), "no movement 'wave'"),
        (("--hold", "nan"), "Cannot hold"),
        (("--countdown", -1), "Cannot count down"),
        (("--repetitions", 0), "Give 1 to 100"),
        (("-o", "takes"), "other recordings"),
        (("-o", "takes/R_0_C_0.csv"), "not a folder"),
    ],
)
def test_bad_input_is_refused_with_its_cause(myoloop, takes, flags, cause):
    refused = myoloop(*QUICK, *flags)
    assert refused.status == 1
    assert cause in refused.err
    assert len(list(takes.iterdir())) == 15
    assert not Path("mine").exists()


def test_every_take_is_recorded_in_each_position_and_every_fold_trains_on_all_of_them(myoloop):
    printed = myoloop(*QUICK, "--positions", "low, in front,high")
    assert re.findall("keep it there: (.*)", printed.out) == ["low", "in front", "high"]
    assert "Take 30 of 30: Wrist_Flexion, high, repetition 2" in printed.out
    metadata = json.loads(Path("mine/metadata.json").read_text())
    for kept, _ in split_by_repetition(read_recordings("mine")):
        assert len({metadata[f"R_{take.repetition}_C_0.csv"]["position"] for take in kept.takes}) == 3
    assert "Takes to record: 6" in myoloop(*QUICK, "--redo", "Hand_Open").out
    assert "Takes to record: 10" in myoloop(*QUICK, "--positions", "behind").out


def test_the_reviewers_schedule_grows_from_five_movements_to_nine_that_fit_its_test(myoloop):
    np.save("signal.npy", np.random.default_rng(0).normal(size=(10_000, 2)))
    record = ("record", "signal.npy", "--rate", 200, "-o", "mine", "--repetitions", 1, "--hold", 0.5, "--countdown", 0)
    for session, count in ((4, 5), (5, 7), (7, 7), (8, 9)):
        assert f"{3 * count} of {3 * count} takes" in myoloop(*record, "--reviewer-session", session).out
    grasps, others = assign(read_recordings("mine").classes[1:])
    assert grasps == ["Power_Grasp", "Tripod_Grasp", "Key_Grasp", "Index_Point", "Precision_Pinch"]
    assert others == {"open": "Hand_Open", "clockwise": "Wrist_Supinate", "anticlockwise": "Wrist_Pronate"}
    assert "has Tripod_Grasp, which session 1 does not" in myoloop(*record, "--reviewer-session", 1).err
