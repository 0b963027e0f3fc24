"""Each of the guard's faults reaches the user in words, whichever command meets it."""

from pathlib import Path

import numpy as np
import pytest

from myoloop.host import read_log

SPOILED = {
    "hum": (lambda x: x + 200 * np.sin(2 * np.pi * 60 * np.arange(len(x)) / 200)[:, None], "mains hum"),
    "clipping": (lambda x: np.clip(500 * x, -128, 127), "are clipping"),
    "band_off": (lambda x: 0 * x, "are flat"),
    "wrong_unit": (lambda x: 1000 * x, "far larger than in calibration"),
}


@pytest.mark.parametrize("fault", SPOILED)
def test_a_run_its_log_its_replay_and_its_report_all_name_the_cause(myoloop, takes, model, fault):
    (spoil, words), sound = SPOILED[fault], np.loadtxt(takes / "R_0_C_1.csv", delimiter=",")
    np.savetxt("day.csv", np.concatenate([sound, spoil(sound), sound, sound]), "%.3f", ",")
    ran = myoloop("run", model, "day.csv", "--log", "day.myolog", "--json")
    lines = ran.json_lines
    assert {(line["label"], line["speed"], line["fault"]) for line in lines[25:38]} == {("rest", 0, fault)}
    assert (lines[-1]["label"], lines[-1]["fault"]) == ("up", None)
    assert ran.err.count(words) == 1 and ran.err.rstrip().endswith("no longer applies.")

    assert read_log("day.myolog").arrays()["fault"].tolist() == [line["fault"] or "" for line in lines]
    replayed, count = myoloop("replay", "day.myolog").out, sum(line["fault"] == fault for line in lines)
    assert "bit for bit" in replayed and f"{fault} held {count} of them" in replayed and words in replayed
    assert myoloop("report", "day.myolog", "-o", "page.html").status == 0
    assert words in Path("page.html").read_text("utf-8")


def test_evaluate_counts_what_the_guard_stops_as_wrong_even_at_rest(myoloop, takes, model):
    spoil, words = SPOILED["hum"]
    for path in takes.glob("*_C_0.csv"):
        np.savetxt(path, spoil(np.loadtxt(path, delimiter=",")), "%.3f", ",")
    result = myoloop("evaluate", model, takes, "--json").json
    assert (result["windows"], result["stopped_windows"], result["bad_windows"]) == (15 * 19, 3 * 19, 0)
    assert result["accuracy"] == pytest.approx(0.8)
    assert words in myoloop("evaluate", model, takes).out
    assert myoloop("report", model, takes, "-o", "score.html").status == 0
    assert words in Path("score.html").read_text("utf-8")
