"""Each command, on takes whose classes are plain from how they were made."""

import re
import time

import numpy as np
import pytest

from myoloop import Decoder, Model

CLASSES = ["rest", "up", "down", "left", "right"]
WINDOWS_A_TAKE = (400 - 40) // 20 + 1


def test_train_reports_held_out_accuracy_and_has_no_warning_for_good_takes(myoloop, takes):
    printed = myoloop("train", takes, "--rate", 200, "-o", "arm.myo")
    assert "held-out repetitions: 100.0% (3 folds)" in printed.out
    assert (printed.status, printed.err) == (0, "")


def test_train_claims_no_accuracy_from_one_repetition(myoloop, takes):
    printed = myoloop("train", *takes.glob("R_0_*"), "--rate", 200, "-o", "arm.myo")
    assert printed.status == 0 and "%" not in printed.out


def test_train_warns_of_a_flat_channel_and_still_saves(myoloop, takes):
    for path in takes.iterdir():
        np.savetxt(path, np.loadtxt(path, delimiter=",") * (np.arange(8) != 2), delimiter=",")
    assert "Channel 3 of 8 is flat" in myoloop("train", takes, "--rate", 200, "-o", "arm.myo").err
    assert Model.load("arm.myo").channels == 8


def test_a_file_that_is_left_out_gets_a_plain_warning(myoloop, takes):
    (takes / "stray.xlsx").write_bytes(b"PK")
    (line,) = myoloop("train", takes, "--rate", 200, "-o", "arm.myo").err.splitlines()
    assert line.startswith("Warning: ") and "stray.xlsx" in line


def test_chosen_columns_make_a_narrower_model_that_the_synthetic_arm_does_not_fit(myoloop, takes):
    myoloop("train", takes, "--rate", 200, "--columns", "2-7", "-o", "arm.myo")
    assert myoloop("evaluate", "arm.myo", takes, "--columns", "2-7", "--json").json["accuracy"] == 1
    assert myoloop("run", "arm.myo", takes / "R_0_C_0.csv", "--columns", "2-7").status == 0
    assert "needs 6 at 200 Hz" in myoloop("run", "arm.myo", "synthetic").err


def test_inspect_shows_the_settings_given_to_train(myoloop, takes):
    flags = "--rate 200 --ring --window-ms 250 --step-ms 50 --filter none --features mav,wl --votes 3"
    myoloop("train", takes, *flags.split(), "--reject-below", 0.5, "--rest", 4, "-o", "arm.myo")
    expected = {
        "classes": ["0", "1", "2", "3", "4"],
        "rest": "4",
        "ring": True,
        "window_samples": 50,
        "step_samples": 10,
        "filters": [],
        "features": ["mav", "wl"],
        "layer_widths": [16, 5],
        "class_windows": [3 * ((400 - 50) // 10 + 1)] * 5,
        "votes": 3,
        "reject_below": 0.5,
    }
    held = myoloop("inspect", "arm.myo", "--json").json
    assert {key: held[key] for key in expected} == expected
    table = myoloop("inspect", "arm.myo").out
    assert all(text in table for text in (held["model_id"], f"{held['arena_bytes']:,}", "250 ms (50 samples)"))


def test_evaluate_needs_no_rate_or_classes_and_counts_mislabelled_takes(myoloop, model, takes):
    (takes / "R_0_C_1.csv").rename(takes / "R_9_C_2.csv")
    scored = myoloop("evaluate", model, takes, "--json").json
    assert (scored["windows"], scored["classes"]) == (15 * WINDOWS_A_TAKE, CLASSES)
    assert scored["accuracy"] == pytest.approx(14 / 15)
    assert scored["confusion"][2] == [0, WINDOWS_A_TAKE, 3 * WINDOWS_A_TAKE, 0, 0]
    table = myoloop("evaluate", model, takes).out
    assert re.search(r"^down +\(2\) +0 +19 +57 +0 +0 +75.0%$", table, re.MULTILINE)
    assert all(measure in table for measure in ("93.3%", "active error", "instability", "macro-F1"))


def test_run_prints_the_decoders_decisions(myoloop, model, takes):
    path = takes / "R_0_C_3.csv"
    lines = myoloop("run", model, path, "--json").json_lines
    decisions = Decoder(Model.load(model)).push(np.loadtxt(path, delimiter=","))
    assert [(line["end"], line["label"]) for line in lines] == [
        (40, "rest"),
        *((end, "left") for end in range(60, 401, 20)),
    ]
    np.testing.assert_array_equal([line["scores"] for line in lines], [each.scores for each in decisions])
    assert myoloop("run", model, path).out.count("left") == WINDOWS_A_TAKE - 1


def test_run_marks_windows_with_bad_samples_and_resumes(myoloop, model, takes):
    samples = np.loadtxt(takes / "R_0_C_3.csv", delimiter=",")
    samples[110, 0] = np.nan
    np.save("gap.npy", samples)
    lines = myoloop("run", model, "gap.npy", "--json").json_lines
    assert [(line["end"], line["label"]) for line in lines if line["fault"]] == [(120, "rest"), (140, "rest")]
    assert lines[-1]["label"] == "left"


@pytest.mark.parametrize(
    ("source", "waited_s"),
    [("takes/R_0_C_3.csv", 0), ("takes/R_0_C_3.csv --realtime", 1.1), ("synthetic", 1.1)],
)
def test_run_keeps_real_time_only_when_live_or_asked(myoloop, model, monkeypatch, source, waited_s):
    naps = []
    monkeypatch.setattr(time, "sleep", naps.append)
    monkeypatch.setattr(time, "monotonic", lambda: 1 + sum(naps))
    lines = myoloop("run", model, *source.split(), "--seconds", 1.05, "--json").json_lines
    assert lines[-1]["end"] == 200
    assert sum(naps) == pytest.approx(waited_s)


def test_simulate_repeats_for_a_seed_and_saves_only_to_its_output(myoloop, model, takes):
    before = model.read_bytes()
    words = ["simulate", model, "--user", takes, "--seconds", 20, "-o", "adapted.myo", "--json"]
    other, first, again = (myoloop(*words, "--seed", seed).json for seed in (2, 1, 1))
    assert first == again != other
    assert first["decisions"] == 199 and first["updates"] > 0
    assert Model.load("adapted.myo").model_id == first["model_id"] != Model.load(model).model_id
    assert model.read_bytes() == before
    assert "not saved" in myoloop(*words[:6]).out


def test_the_demo_says_it_is_synthetic_and_shows_a_fall_and_a_recovery(myoloop, tmp_path):
    printed = myoloop("demo", "--save-model", "demo.myo")
    calibrated, turned, *_, adapted = map(float, re.findall(r"([\d.]+)% +[\d.]+%$", printed.out, re.MULTILINE))
    assert "synthetic" in printed.out.splitlines()[0]
    assert turned < 70 < 85 < min(calibrated, adapted)
    assert (tmp_path / "myoloop-demo.png").read_bytes().startswith(b"\x89PNG")
    assert Model.load("demo.myo").ring
