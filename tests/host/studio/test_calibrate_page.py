from playwright.sync_api import expect

from myoloop import Model
from myoloop.host import read_recordings, simulate
from myoloop.host.hardware import SyntheticArm
from myoloop.host.hardware import _capture as capture
from studio_support import SerialBoard, eventually


def takes_of(person):
    return {path.name: path.read_bytes() for path in person.calibration.glob("*.csv")}


def press(page, name):
    page.get_by_role("button", name=name).click()


def open_page(page, takes, hold_s, rest_s):
    page.get_by_role("link", name="Calibrate").click()
    expect(page.get_by_role("list", name="Movements")).to_be_visible()
    for label, value in (("Takes", takes), ("Hold, s", hold_s), ("Rest, s", rest_s)):
        page.get_by_label(label, exact=True).fill(str(value))


def test_a_calibration_goes_on_through_a_reload_and_ends_in_a_model(studio, page):
    studio.session.speed = 1
    studio.connect()
    open_page(page, 2, 3, 3)
    press(page, "Record 10 takes")
    prompt = page.get_by_role("region", name="Prompt")
    expect(prompt.get_by_role("img")).to_be_visible()
    page.reload()
    expect(prompt).to_contain_text("of 10")
    studio.session.speed = 50
    expect(page.get_by_text("Model ready")).to_be_visible()
    person = studio.session.person
    assert [len(take.samples) for take in read_recordings(person.calibration).takes] == [600] * 10
    assert Model.load(person.model_file) == studio.session.model
    expect(page.get_by_text("2 of 2 takes")).to_have_count(5)


LISTEN = """
window.notes = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { notes.push(this.frequency.value); start.call(this, when); };
"""


def test_a_take_has_a_meter_and_three_sounds_and_the_mute_is_remembered(studio, page):
    studio.calibrate(repetitions=1)
    studio.session.speed = 1
    page.evaluate(LISTEN + "null")
    open_page(page, 1, 1, 2)
    press(page, "Redo Hand Open")
    expect(page.get_by_role("meter", name="Effort")).to_have_attribute("aria-valuetext", "Moderate, and steady")
    expect(page.get_by_text("Record at least 2 takes")).to_be_visible()
    ready, *go, relax, relaxed = page.evaluate("notes")
    assert ready < go[0] < go[1] and relaxed < relax < ready

    page.get_by_role("switch", name="Sound cues").uncheck()
    page.reload()
    page.evaluate(LISTEN + "null")
    expect(page.get_by_role("switch", name="Sound cues")).not_to_be_checked()
    open_page(page, 1, 1, 0)
    press(page, "Redo Hand Open")
    expect(page.get_by_text("Now, and hold")).to_be_visible()
    assert page.evaluate("notes") == []


def test_what_a_model_has_learned_is_set_aside_only_after_asking(studio, page):
    studio.calibrate()
    session, dialog = studio.session, page.get_by_role("dialog")
    session.speed = 1
    assert studio.act("calibrate/adapted") == "no"
    session.use_model(simulate(session.model, SyntheticArm(), seconds=10).model)
    adapted = session.model
    open_page(page, 3, 2, 0)
    for name in ("Record 5 more takes", "Start again", "Remove Hand Open", "Train again"):
        press(page, name)
        expect(dialog).to_contain_text("has learned from use")
        expect(dialog).to_contain_text("stays in P01's list of models")
        press(dialog, "Cancel")
    assert session.model == adapted and len(takes_of(session.person)) == 10
    press(page, "Train again")
    press(dialog, "Train again")
    expect(page.get_by_role("region", name="Verdict")).to_contain_text("% recognised")
    assert studio.act("calibrate/adapted") == "no"
    assert Model.load(session.person.path / "earlier-models" / f"{adapted.model_id}.myo") == adapted


def test_one_movement_is_redone_removed_and_added_while_the_others_stay(studio, page):
    studio.calibrate()
    session, person = studio.session, studio.session.person
    before, first = takes_of(person), session.model
    open_page(page, 2, 2, 0)
    press(page, "Redo Hand Open")
    eventually(lambda: session.model != first)
    assert {name for name, take in takes_of(person).items() if take != before[name]} == {"R_0_C_1.csv", "R_1_C_1.csv"}
    assert Model.load(person.path / "earlier-models" / f"{first.model_id}.myo") == first

    press(page, "Remove Wrist Flexion")
    page.get_by_role("dialog").get_by_role("button", name="Remove").click()
    eventually(lambda: "Wrist_Flexion" not in session.model.classes)
    assert takes_of(person)["R_0_C_0.csv"] == before["R_0_C_0.csv"]
    assert (person.path / "calibration-1" / "R_0_C_4.csv").read_bytes() == before["R_0_C_4.csv"]

    expect(page.get_by_role("heading", name="Wrist Flexion")).to_have_count(0)
    page.get_by_label("Another movement").fill("wrist flexion")
    page.keyboard.press("Enter")
    page.get_by_role("main").get_by_text("Research").click()
    page.get_by_label("Classifier or preset").select_option("target-game")
    press(page, "Record 2 more takes")
    eventually(lambda: session.model.classes == first.classes)
    assert session.model.features == ("mav", "zc", "ssc", "wl")


def test_a_lost_sensor_loses_no_take_and_the_page_says_what_to_do(studio, page, monkeypatch):
    session, name = studio.session, "../<b>grip</b>"
    session.use_person(session.people.add("P01"))
    with SerialBoard(speed=2) as board:
        studio.act("signal/connect", kind="sensor", address=board.address, rate=200)
        open_page(page, 1, 1, 0)
        for movement in ("Hand Close", "Hand Open", "Wrist Extension", "Wrist Flexion"):
            press(page, f"Remove {movement}")
        page.get_by_label("Another movement").fill(name)
        page.keyboard.press("Enter")
        press(page, "Record 2 takes")
        saved = eventually(lambda: takes_of(session.person))
        with monkeypatch.context() as patch:
            patch.setattr(capture, "LOST_S", 0.5)
            board.sending.clear()
            expect(page.locator("#banners")).to_contain_text("Check its battery")
            expect(page.get_by_role("main")).to_contain_text("1 of these 2 takes are saved")
        board.sending.set()
        expect(page.locator("#banners")).to_be_empty()
        press(page, "Record 1 more take")
        expect(page.get_by_text("1 of 1 takes")).to_have_count(2)
    assert takes_of(session.person).items() > saved.items()
    expect(page.get_by_role("heading", name=name)).to_be_visible()
    assert sorted(takes_of(session.person)) == ["R_0_C_0.csv", "R_0_C_1.csv"]


def test_positions_are_added_to_a_calibration_and_outlast_a_removed_movement(studio, page):
    studio.calibrate(repetitions=1)
    session, before = studio.session, takes_of(studio.session.person)
    open_page(page, 1, 2, 0)
    page.get_by_label("In several arm positions").check()
    page.get_by_label("Positions, one a line").fill("low\n<b>high</b>")
    session.speed = 1
    press(page, "Record 5 more takes")
    expect(page.get_by_role("region", name="Prompt")).to_contain_text("rm: <b>high</b>")
    session.speed = 50
    expect(page.get_by_text("2 of 2 takes")).to_have_count(5)
    assert takes_of(session.person).items() > before.items()
    studio.act("calibrate/remove", movement="Wrist_Flexion")
    shown = studio.act("calibrate/overview")
    assert shown["positions"] == ["low", "<b>high</b>"]
    assert [each["saved_by_position"] for each in shown["movements"]] == [[1, 1]] * 4


def test_the_reviewers_schedule_sets_the_movements_and_three_positions(studio, page):
    studio.session.use_person(studio.session.people.add("P01"))
    with SerialBoard() as board:
        studio.act("signal/connect", kind="sensor", address=board.address, rate=200)
        open_page(page, 1, 1, 0)
        page.get_by_role("main").get_by_text("Research").click()
        for stage, count in enumerate((5, 7, 9)):
            page.get_by_label("The Reviewer's schedule").select_option(str(stage))
            expect(page.get_by_role("button", name=f"Record {3 * count} takes")).to_be_visible()
        expect(page.get_by_role("button", name="Remove Rest")).to_have_count(0)
