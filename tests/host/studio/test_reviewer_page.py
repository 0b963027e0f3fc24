from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from models import altered
from myoloop import MyoloopError
from myoloop.host import train
from myoloop.host._data import CalibrationFolder, Event, read_log
from myoloop.host._studio.pages import reviewer
from myoloop.host._studio.reviewer_scene import ReviewerScene
from myoloop.host.hardware import ArmSource, SyntheticArm, faults
from studio_support import eventually


@pytest.fixture(autouse=True)
def _gentle_pace(studio):
    """Every decision is drawn, and here with no graphics card."""
    studio.session.speed = 2


def confuse(session, movement, with_other):
    """Replace a movement's takes with those of another, and train again."""
    arm = SyntheticArm()
    with CalibrationFolder(session.person.calibration, arm.rate, arm.channels) as folder:
        for repetition in range(folder.repetitions):
            folder.save(movement, repetition, arm.perform(with_other, 400))
            folder.save(with_other, repetition, arm.perform(with_other, 400))
    session.use_model(train(session.recordings()))


def ends(scene):
    return {movement["name"]: np.array(movement["end"]) for movement in scene["movements"]}


def test_redoing_a_movement_that_is_too_close_redraws_the_space_and_is_logged(studio, page):
    studio.calibrate()
    confuse(studio.session, "Hand_Open", "Hand_Close")
    before = studio.session.model.model_id
    page.get_by_role("link", name="Reviewer").click()
    canvas, advice = page.get_by_label("Decision space"), page.locator(".advice")
    expect(canvas).to_have_attribute("data-model", before)
    expect(advice).to_contain_text("Hand Close and Hand Open")

    page.get_by_role("button", name="Redo Hand Open").click()
    after = eventually(lambda: {studio.session.model.model_id} - {before}).pop()
    expect(canvas).to_have_attribute("data-model", after)
    expect(advice).not_to_contain_text("Hand Close and Hand Open")
    page.get_by_label("Show").select_option("hand")
    expect(canvas).to_be_hidden()
    expect(advice).to_be_hidden()
    eventually(lambda: studio.session.activity.state()["view"] == "hand")
    page.get_by_role("button", name="Finish exploring").click()
    expect(page.locator("#exploration")).to_contain_text("of the time allowed), 1 redone")

    (path,) = studio.session.person.path.glob("logs/*.myolog")
    events = {entry.kind: entry.data for entry in read_log(path) if isinstance(entry, Event)}
    assert events["recalibration"]["movement"] == "Hand_Open"
    assert events["outcome"]["views"] == ["both", "hand"]
    assert events["outcome"]["normalised_training_time"] == pytest.approx(events["outcome"]["seconds"] / 480)


def test_the_hand_follows_the_arm_and_the_view_follows_keys_and_mouse(studio, page):
    def changes(canvas, act):
        before = canvas.evaluate("canvas => canvas.toDataURL()")
        act()
        eventually(lambda: canvas.evaluate("canvas => canvas.toDataURL()") != before)

    studio.calibrate()
    page.get_by_role("link", name="Reviewer").click()
    space = page.get_by_label("Decision space")
    expect(space).to_have_attribute("data-model", studio.session.model.model_id)
    changes(page.get_by_label("Virtual hand"), lambda: page.keyboard.down("1"))
    studio.session.occupy(lambda source: eventually(lambda: studio.session.interrupted))  # so that the cursor is still
    page.wait_for_timeout(700)
    changes(space, lambda: space.press("ArrowLeft"))
    changes(space, lambda: space.press("+"))
    changes(space, lambda: space.drag_to(space, target_position={"x": 100, "y": 100}))


def test_a_model_with_no_statistics_is_drawn_as_an_lda_and_says_so(studio, page):
    studio.calibrate(classifier="svm")
    page.get_by_role("link", name="Reviewer").click()
    expect(page.locator("#space-note")).to_contain_text("this is an LDA of the same calibration")
    expect(page.get_by_role("button", name="Redo")).to_have_count(5)


def test_the_cursor_lies_nearest_the_movement_made_and_a_new_model_keeps_the_axes(studio):
    studio.calibrate()
    session, reviewer_scene = studio.session, ReviewerScene(studio.session)
    before = ends(reviewer_scene.scene())
    assert not before["No_Motion"].any()

    def nearest():
        trail = (session.feed.newest("reviewer") or {}).get("trail")
        return trail and min(before, key=lambda name: np.linalg.norm(before[name] - trail[-1]))

    session.steer("Wrist_Flexion")
    eventually(lambda: nearest() == "Wrist_Flexion")
    session.use_model(train(SyntheticArm().record(4, 2)))
    for name, end in ends(reviewer_scene.scene()).items():
        if name != "No_Motion":
            assert end @ before[name] > 0.9 * np.linalg.norm(end) * np.linalg.norm(before[name])


@pytest.mark.parametrize(("classifier", "turn"), [("lda", 0), ("svm", 2)], ids=["a flat channel", "and a turned band"])
def test_the_cursor_shows_what_the_classifier_is_given(studio, classifier, turn):
    studio.calibrate(classifier=classifier)
    session, reviewer_scene = studio.session, ReviewerScene(studio.session)
    troubled = faults.TroubledArm(SyntheticArm(), lambda samples: faults.flat(3)(faults.turned(turn)(samples)))
    if turn:
        profiles = session.model._plan.profiles
        today = np.roll(profiles.today.reshape(-1, 8), turn, axis=1).ravel()
        session.use_model(altered(session.model, profiles=replace(profiles, today=today, placement=2 * turn)))
    session.use_source(ArmSource(troubled, name="Synthetic arm", paced=False), "synthetic")
    means = ends(reviewer_scene.scene())

    def is_at(name):
        live = session.feed.newest("reviewer") or {}
        near = live.get("trail") and np.linalg.norm(means[name] - live["trail"][-1]) < 3
        return near and live["label"] == name

    for name in ("Wrist_Flexion", "Hand_Open"):
        session.steer(name)
        eventually(lambda name=name: is_at(name))


def test_a_simulated_arm_cannot_redo_a_person_s_own_movement(studio):
    studio.calibrate()
    studio.session.person.mark_simulated(False)
    with pytest.raises(MyoloopError, match="another source"):
        reviewer.actions(studio.session)["redo"](movement="Hand_Open", view="both")


def test_a_redo_goes_through_every_arm_position(studio):
    studio.calibrate(repetitions=1, seconds=1)
    session = studio.session
    with CalibrationFolder(session.person.calibration, 200, 8) as folder:
        folder.plan([], 1, 1, ["low", "high"])
    studio.act("reviewer/redo", movement="Hand_Open", view="both")
    assert session.activity.state()["position"] == "low"
    eventually(lambda: session.activity.state()["position"] == "high")
    session.speed = 50
    eventually(lambda: session.activity.state()["redo"] is None)
    assert [take.repetition for take in session.recordings().takes if take.label == "Hand_Open"] == [0, 1]


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (820, 1180)])
def test_the_space_is_roomy_and_no_button_lies_on_it(studio, page, width, height):
    studio.calibrate(1, 1)
    page.set_viewport_size({"width": width, "height": height})
    page.get_by_role("link", name="Reviewer").click()
    expect(page.get_by_text("These three axes")).to_be_visible()
    space = page.get_by_role("application").bounding_box()
    assert min(space["width"], space["height"]) > 400
    assert page.get_by_role("button", name="Zoom in").bounding_box()["y"] >= space["y"] + space["height"]
