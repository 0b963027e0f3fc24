"""Expected values are those printed in Bicer et al. 2024, section IV."""

import json
from dataclasses import replace

import pytest

from myoloop import MyoloopError
from myoloop.host._analysis.studies.error_augmentation import findings, rows_of
from myoloop.host._data import Trials
from support import data, missing, read_subjects


@pytest.fixture(scope="module")
def subjects():
    return read_subjects(data("error-augmentation"))


def test_class_separation_and_the_recorded_outputs_give_the_papers_statistics(subjects):
    found = json.loads(json.dumps(findings(row for each in subjects for row in rows_of(each)), allow_nan=False))
    baseline, change = (found["between_groups"][name]["overall"] for name in ("baseline_d_sep", "d_sep_change"))
    assert (baseline["statistic"], baseline["p"]) == pytest.approx((0.99, 0.380), abs=0.005)
    assert (change["statistic"], change["p"]) == pytest.approx((2.022, 0.145), abs=0.001)
    assert all(each["p_adjusted"] > 0.05 for each in found["improvement"]["d_sep_change"])
    assert [each["df"] for each in found["improvement"]["accuracy_change"]] == [[13], [15], [13]]
    if any(each.baseline_scores is None for each in subjects):
        missing("the set lacks baseline_probs.npy: run `myoloop baselines`")
    control, veridical, modified = found["improvement"]["recorded_accuracy_change"]
    assert (modified["statistic"], modified["p"]) == pytest.approx((2.566, 0.012), abs=0.0005)
    assert min(control["p"], veridical["p"]) > 0.05 / 3
    for name, printed in (("baseline_accuracy", (1.15, 0.326)), ("accuracy_change", (0.413, 0.665))):
        anova = found["between_groups"][f"recorded_{name}"]["overall"]
        assert (anova["statistic"], anova["p"]) == pytest.approx(printed, abs=0.005)


def test_a_person_who_never_calibrated_a_gesture_is_named(subjects):
    whole = subjects[0].calibration
    kept = whole.labels != 2
    with pytest.raises(MyoloopError, match=f"{subjects[0].name}: no trial of Right"):
        rows_of(replace(subjects[0], calibration=Trials(whole.features[kept], whole.labels[kept])))
