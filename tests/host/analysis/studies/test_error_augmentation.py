"""Expected values are those printed in Bicer et al. 2024, section IV."""

import json
from dataclasses import replace

import pytest

from myoloop import MyoloopError
from myoloop.host._analysis.studies.error_augmentation import findings, rows_of
from myoloop.host._data import Trials
from support import data, read_subjects


@pytest.fixture(scope="module")
def subjects():
    return read_subjects(data("error-augmentation"))


def test_class_separation_gives_the_papers_statistics(subjects):
    found = json.loads(json.dumps(findings(row for each in subjects for row in rows_of(each)), allow_nan=False))
    baseline, change = (found["between_groups"][name]["overall"] for name in ("baseline_d_sep", "d_sep_change"))
    assert (baseline["statistic"], baseline["p"]) == pytest.approx((0.99, 0.380), abs=0.005)
    assert (change["statistic"], change["p"]) == pytest.approx((2.022, 0.145), abs=0.001)
    assert all(each["p_adjusted"] > 0.05 for each in found["improvement"]["d_sep_change"])
    assert [each["df"] for each in found["improvement"]["accuracy_change"]] == [[13], [15], [13]]


def test_a_person_who_never_calibrated_a_gesture_is_named(subjects):
    whole = subjects[0].calibration
    kept = whole.labels != 2
    with pytest.raises(MyoloopError, match=f"{subjects[0].name}: no trial of Right"):
        rows_of(replace(subjects[0], calibration=Trials(whole.features[kept], whole.labels[kept])))
