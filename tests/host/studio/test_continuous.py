"""Continuous control, from calibrating to playing."""

import pytest
from playwright.sync_api import expect

from live_support import position_model
from myoloop import MyoloopError
from myoloop.host._studio.reviewer_scene import ReviewerScene
from studio_support import eventually

JOINTS = ("Hand_Close/Hand_Open", "Wrist_Extension/Wrist_Flexion")


def test_a_person_adds_pairs_to_a_calibration_and_plays_with_joints(studio, page, monkeypatch):
    monkeypatch.setattr("myoloop.host.hardware._sources.playback.BLOCK_S", 0.1)
    studio.calibrate()
    session, session.speed = studio.session, 50
    page.get_by_role("link", name="Calibrate").click()
    page.get_by_label("Control").select_option("continuous")
    expect(page.get_by_label("Two at once")).to_contain_text("All 4 pairs")
    page.get_by_role("button", name="Add pairs").click()
    page.get_by_label("Rest, s").fill("0")
    page.get_by_role("button", name="Record 8 more takes").click()
    expect(page.get_by_text("Joint 2: Wrist Extension / Wrist Flexion")).to_be_visible()
    assert session.model.joints == JOINTS and len(session.model._plan.combinations) == 4

    session.autopilot(True)
    studio.act("games/start", name="targets", seconds=15)
    assert eventually(lambda: session.feed.newest("status")["result"])["measures"]["targets_reached"] >= 1

    studio.act("calibrate/remove", movement="Wrist_Flexion")
    eventually(lambda: session.model.joints == (JOINTS[0], "Wrist_Extension"))


def test_two_keys_move_two_joints_of_the_virtual_hand(studio, page):
    studio.calibrate(control="continuous")
    session, scene = studio.session, ReviewerScene(studio.session)
    assert not scene.scene()["stand_in"]
    page.get_by_role("link", name="Reviewer").click()
    expect(page.get_by_label("Velocity of each joint")).to_contain_text("Hand Open")
    page.keyboard.down("1")
    page.keyboard.down("4")

    def closed_and_flexed():
        live = session.feed.newest("reviewer")
        return live and "+" in live["label"] and live["hand"]["fingers"][0] > 60 and live["hand"]["wrist"][0] > 30

    eventually(closed_and_flexed)


def test_pages_say_which_kind_of_model_they_need(studio, page):
    studio.calibrate(control="continuous")
    page.get_by_role("link", name="Feedback").click()
    expect(page.get_by_text("Probability bars need a classifier")).to_be_visible()
    with pytest.raises(MyoloopError, match="need a classifier"):
        studio.act("feedback/start", course="bars", condition="veridical")
    studio.session.use_model(position_model())
    expect(page.get_by_text("This model gives positions")).to_be_visible()
    with pytest.raises(MyoloopError, match="gives positions"):
        studio.act("games/start", name="targets")
