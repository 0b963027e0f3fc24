"""A start from the clinic's other people, and teaching one movement to a model that has learned."""

import numpy as np
import pytest
from playwright.sync_api import expect

from myoloop import MyoloopError
from myoloop.host import evaluate, simulate
from myoloop.host.hardware import ArmSource, SyntheticArm
from studio_support import SerialBoard, eventually

QUICK = {"countdown": 0, "hold": 2, "repetitions": 2}


@pytest.fixture(autouse=True)
def _whole_steps(studio, monkeypatch):
    monkeypatch.setattr("myoloop.host.hardware._sources.playback.BLOCK_S", 0.1)
    studio.session.speed = 50


def clinic(studio):
    for seed in (1, 2, 3):
        studio.calibrate(name=f"<b>{seed}</b>", seed=seed)
    studio.connect("New")


def means(model):
    return model._plan.statistics[: len(model.classes) * model._plan.front_end.size].reshape(len(model.classes), -1)


def test_a_new_person_starts_from_those_who_are_chosen_and_is_taught_one_movement(studio, page):
    clinic(studio)
    session = studio.session
    page.get_by_role("link", name="Calibrate").click()
    page.get_by_label("Control").select_option("continuous")
    page.get_by_text("3 people: Hand Close").click()
    page.get_by_label("<b>2</b>").uncheck()
    page.get_by_role("button", name="Pool").click()
    expect(page.get_by_text("This model started from other people")).to_be_visible()
    start = session.model
    assert len(start._plan.notes["pooled"]) == 2 == len(start.joints) and session.keeps_learning
    assert start._plan.notes["simulated"] is True
    assert studio.act("games/preview", name="targets")["controls"]["up"] == "Hand_Open"

    page.get_by_label("Rest, s").fill("0")
    page.get_by_role("button", name="Teach Hand Open").click()
    eventually(lambda: session.model != start)
    assert (means(session.model) != means(start)).any(axis=1).tolist() == [False, True, False, False, False]


def test_only_whole_calibrations_from_such_a_source_are_pooled(studio):
    clinic(studio)
    next(studio.session.people.find(3).calibration.glob("*.csv")).unlink()
    assert [each["number"] for each in studio.act("calibrate/groups")[0]["people"]] == [1, 2]
    for people, mentioned in (([1, 1], "Choose 2 to"), ([1, 3], "whole calibration"), ([1, 9], "whole calibration")):
        with pytest.raises(MyoloopError, match=mentioned):
            studio.act("calibrate/pool", people=people)
    studio.act("signal/choose", number=3)
    with pytest.raises(MyoloopError, match="takes of their own"):
        studio.act("calibrate/pool", people=[1, 2])
    with SerialBoard() as board:
        studio.act("signal/connect", kind="sensor", address=board.address, rate=200)
        assert studio.act("calibrate/groups") == []


@pytest.mark.parametrize(
    ("action", "body"),
    [
        ("calibrate/record", {"redo": "Hand_Open", "keep": True, **QUICK}),
        ("calibrate/record", {"add": ["Hand_Close+Wrist_Flexion"], "keep": True, **QUICK}),
        ("reviewer/redo", {"movement": "Hand_Open", "view": "both"}),
    ],
    ids=["redo", "add", "the Reviewer's redo"],
)
def test_a_model_that_has_followed_a_turned_band_keeps_that_through_new_takes(studio, action, body):
    studio.calibrate(control="continuous")
    session, arm = studio.session, SyntheticArm()
    arm.turn(2)
    adapted = simulate(session.model, arm, seconds=40).model
    assert not studio.act("calibrate/overview")["learned"]
    session.use_model(adapted)
    session.use_source(ArmSource(arm, name="Synthetic arm", paced=False), "synthetic")
    assert studio.act("calibrate/overview")["learned"]
    studio.act(action, **body)
    eventually(lambda: session.model != adapted)
    assert np.array_equal(means(session.model)[2:], means(adapted)[2:])
    later = SyntheticArm()
    later.turn(2)
    assert evaluate(session.model, later.record(2, 2)).r2 > 0.6
