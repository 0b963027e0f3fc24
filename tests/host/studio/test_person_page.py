"""The Person page and the report of a visit, in a browser."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from myoloop import Model, MyoloopError
from myoloop.host import train, tune
from myoloop.host._data import Recordings
from myoloop.host._studio.records.details import MAX_NOTES, details_of
from myoloop.host.hardware import SyntheticArm
from studio_support import eventually, serious_faults, tab

from .clinic import WornDevice, ago, calibrated, golden_model, months_of_visits, played

MARKUP = '<img src=x onerror=alert(1)>"/..'
KINDS = ("targets", "objects", "feedback", "rhythm", "motion-test", "iso-fitts", "aperture-fitts")


@pytest.fixture(autouse=True)
def _devices(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "devices"))


def press(place, name):
    place.get_by_role("button", name=name, exact=True).first.click()


def downloaded(page, name):
    with page.expect_download() as waiting:
        press(page, name)
    return waiting.value


def printed_pages(page):
    return [len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")]


def test_with_no_sensor_a_clinician_reads_the_record_writes_notes_and_prints_the_report(studio, page):
    person = studio.session.people.add(MARKUP)
    months_of_visits(person)
    studio.act("signal/choose", number=1)
    expect(page.get_by_role("img", name=re.compile(r"^Object transport.*19\.0 s.*9\.0 s"))).to_be_visible()
    expect(page.locator("figure", has_text="Object transport")).to_contain_text("Lower is better")
    expect(page.locator(".card", has_text="Use at home")).to_contain_text("145.0 h")
    page.get_by_label("Side").select_option("Left")
    page.get_by_label("Notes").fill(f"About {MARKUP}")
    press(page, "Note")
    page.get_by_label("Note for the report").fill(f"Today {MARKUP}")
    press(page, "Save")
    expect(page.get_by_role("list", name="Visits")).to_contain_text(f"Today {MARKUP}")
    eventually(lambda: details_of(person).notes)
    assert serious_faults(page) == {}

    with page.expect_popup() as opened:
        press(page, "Report")
    report = opened.value
    expect(report.get_by_role("heading", level=1)).to_have_text(MARKUP)
    for text in ("Visit 5 · Left", "94% recognised", f"About {MARKUP}", f"Today {MARKUP}", "145.0 h"):
        expect(report.get_by_role("main")).to_contain_text(text)
    expect(report.get_by_role("row", name="Target game")).to_contain_text(re.compile(r"9\.0\s*7\.5"))
    assert (printed_pages(report), serious_faults(report)) == ([2, 2], {})
    saved = downloaded(report, "Save a copy").path().read_text("utf-8")
    assert [each for each in ("<img src=x", "<script", studio.token, str(person.path), ".myo") if each in saved] == []

    earlier = studio.act("person/report", day=str(ago(56).date()))["page"]
    assert ("Visit 2" in earlier, "73% recognised" in earlier, "Worn for" in earlier) == (True, True, False)
    with pytest.raises(MyoloopError, match="no visit"):
        studio.act("person/report", day=str(ago(55).date()))


def busiest(studio):
    """Every list is longer than the report shows, and every text is as long as it can be."""
    studio.act("signal/add", name="W" * 80)
    person, takes = studio.session.person, SyntheticArm().record(1, 1)
    moving = [take for take in takes.takes if take.label != "No_Motion"]
    more = [type(take)(take.samples * (2 + k), f"{'Long_' * 6}{k}", 0) for k, take in enumerate(moving * 4)]
    model = tune(train(Recordings((*takes.takes, *more), takes.rate)), steadiness=2.5, channels_off=[1])
    for name in set(model.classes) - {model.rest}:
        model = tune(model, name, speed=1.25, sensitivity=1.25)
    person.save_model(model := person.owning(model), "tuned")
    person.models.rename(model.model_id, "W" * 80)
    figures = {"targets_reached": 9, "seconds_per_object": 9, "throughput": 1, "accuracy": {"free": 1}}
    figures |= {"completion_rate": 1, "rounds": [{"exact_match_ratio": 1}], "adapted": True}
    for days in (9, 0):
        for minute, setting in enumerate(("autopilot", "turns", "proportional")):
            each = dict.fromkeys(model.classes[minute:], 0.5)
            calibrated(person, ago(days, 9, minute), each, simulated=True, warnings=("A long warning. " * 9,) * 9)
            for kind in KINDS:
                played(person, ago(days, 10, minute), kind, "Synthetic arm", **figures, **{setting: True})
    device = WornDevice(model, ago(40))
    device.wear(30, [1 / len(model.classes)] * len(model.classes))
    device.pull(ago(20))
    studio.act("person/describe", side="right", level="shoulder", notes=("WWWW WWWWW\n" * 400)[:MAX_NOTES])
    studio.act("person/note_visit", note="W" * MAX_NOTES)


def test_the_busiest_visit_still_prints_on_two_pages_and_says_what_is_left_out(studio, page):
    busiest(studio)
    page.goto("about:blank")
    page.set_content(studio.act("person/report")["page"])
    assert printed_pages(page) == [2, 2]
    for text in ("13 more rows", "2 more charts", "11 more tuned movements", "The rest is in the studio"):
        expect(page.get_by_role("main")).to_contain_text(text)
    for path in (studio.session.person.path / "logs").iterdir():  # With one row of charts, the notes get more room.
        if not path.stem.endswith(KINDS[:2]):
            path.unlink()
    page.set_content(studio.act("person/report")["page"])
    assert printed_pages(page) == [2, 2]


def test_models_and_people_are_imported_restored_renamed_exported_and_deleted(studio, page, tmp_path):
    studio.act("signal/add", name="P01")
    person = studio.session.person
    studio.session.use_model(golden_model())
    first = studio.session.model
    golden_model("model-2-svm.myo", person="P99").save(tmp_path / "theirs.myo")
    page.get_by_label("Model file").set_input_files(tmp_path / "theirs.myo")
    expect(page.get_by_role("dialog")).to_contain_text("made for P99, not for P01")
    press(page, "Import anyway")
    rows = page.get_by_role("list", name="Models").get_by_role("listitem")
    expect(rows.first).to_contain_text(re.compile("theirs.*In use.*Imported"))
    press(page, "Rename Calibration 1")
    page.get_by_role("dialog").get_by_label("Name").fill(MARKUP)
    page.keyboard.press("Enter")
    press(page, f"Restore {MARKUP}")
    expect(rows.first).to_contain_text(f"{MARKUP}In use")
    assert Model.load(downloaded(page, f"Export {MARKUP}").path()) == studio.session.model == first

    press(page, "Rename")
    page.get_by_role("dialog").get_by_label("Name").fill("P02")
    page.keyboard.press("Enter")
    expect(page.locator("#summary")).to_contain_text("P02")
    expect(page.get_by_label("Who is here")).to_contain_text("P02")
    with zipfile.ZipFile(downloaded(page, "Export").path()) as archive:
        assert archive.read("1/model.myo") == first.to_bytes()

    press(page, "Delete")
    page.get_by_label("Type their name").fill("P01")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("Nothing was deleted")
    page.get_by_label("Type their name").fill("P02")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Welcome")).to_be_visible()
    eventually(lambda: not person.path.exists())
    expect(page.get_by_label("Who is here")).to_be_hidden()


def test_changing_person_asks_before_it_ends_a_game_or_a_recording_and_tells_every_tab(browser, studio, page):
    studio.session.speed = 1
    studio.session.people.add("P02")
    studio.calibrate()
    studio.act("games/start", name="targets", seconds=600)
    with tab(browser) as other:
        other.goto(f"{studio.url}#games")
        expect(other.locator("#summary")).to_contain_text("P01")
        expect(page.get_by_label("Who is here")).to_have_value("2")
        page.get_by_label("Who is here").select_option("P02")
        expect(page.get_by_role("dialog")).to_contain_text("P01's Target game is under way")
        press(page, "Cancel")
        expect(page.get_by_label("Who is here")).to_have_value("2")
        assert studio.session.activity
        page.get_by_label("Who is here").select_option("P02")
        press(page, "End it and change person")
        expect(other.locator("#toasts")).to_contain_text("P01's Target game has ended")
    studio.act("calibrate/record", add=["No_Motion", "Hand_Open"])
    eventually(lambda: studio.session.feed.newest("prompt"))
    assert "P02's calibration recording" in studio.act("signal/add", name="P03", ask=True)["text"]
    assert len(studio.act("signal/people")) == 2
