"""What a calibration leaves behind, and the meter of effort that guides it."""

import json
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest

from myoloop import Model
from myoloop.host._studio.effort import EffortMeter
from myoloop.host._studio.people import People
from myoloop.host._studio.verdicts import Verdict, save_verdict, verdicts_of
from studio_support import eventually, running_studio
from support import ROOT

GOLDEN = ROOT / "tests" / "golden" / "verdict-1.json"


def test_verdicts_come_oldest_first_and_damaged_ones_are_passed_over(tmp_path):
    person = People(tmp_path).add("P01")
    time = datetime(2020, 1, 1, tzinfo=UTC)
    for accuracy in (None, None):
        save_verdict(person, Verdict(time=time, accuracy=accuracy, simulated=True, each={}))
    folder, sound = person.path / "verdicts", json.loads(GOLDEN.read_text())
    shutil.copy(GOLDEN, folder / "0.json")
    faults = ({"version": 2}, {"accuracy": 1.5}, {"accuracy": float("nan")}, {"time": "Monday"}, {"each": [1]})
    for n, text in enumerate(["", "{", "[" * 10_000, "{}", *(json.dumps(sound | each) for each in faults)]):
        (folder / f"damaged-{n}.json").write_text(text)
    (folder / "folder.json").mkdir()
    found = verdicts_of(person)
    assert [(each.accuracy, each.simulated) for each in found] == [(None, True), (None, True), (0.94, False)]
    assert found[-1].each == {"No_Motion": 1.0, "Hand_Open": 0.88}


def test_the_verdict_and_the_simulated_arm_are_remembered_after_a_restart(tmp_path):
    with running_studio(tmp_path) as studio:
        studio.calibrate()
        studio.act("calibrate/train")
        before = eventually(lambda: studio.act("calibrate/overview")["review"])
    assert before["simulated"] and before["accuracy"] > 0.8 and len(before["each"]) == 5
    with running_studio(tmp_path) as studio:
        studio.act("signal/choose", number=1)
        studio.act("signal/connect", kind="synthetic")
        assert studio.act("calibrate/overview")["review"] == before
        assert Model.load(studio.session.person.model_file)._plan.notes["simulated"] is True
        studio.act("calibrate/restart")
        assert studio.act("calibrate/overview")["review"] is None
        assert len(verdicts_of(studio.session.person)) == 1


def test_effort_is_shown_against_rest_and_the_earlier_holds_whatever_the_offset():
    def signal(size):
        return 500 + size * np.resize([1.0, -1.0], (4, 200)).T

    meter = EffortMeter(200)
    assert meter.reading("Rest", signal(0)) == {"level": 0, "rest": None, "aim": None}
    meter.add("Rest", signal(2), resting=True)
    meter.add("Open", signal(2.5), resting=False)
    assert meter.reading("Open", signal(10))["aim"] is None
    meter.add("Open", signal(20), resting=False)
    assert meter.reading("Open", signal(10)) == {"level": 0.25, "rest": pytest.approx(0.075), "aim": [0.375, 0.625]}
    assert meter.reading("Close", signal(99))["level"] == 1 and meter.reading("Close", signal(9))["aim"] is None
    assert meter.reading("Open", signal(np.nan))["level"] == 0
