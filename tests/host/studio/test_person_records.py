"""A person's folder, models, progress and use at home, without a browser."""

import io
import json
import os
import shutil
import zipfile
from dataclasses import replace
from datetime import date

import pytest

from myoloop import Model, MyoloopError
from myoloop.host import tune
from myoloop.host._studio.people import People
from myoloop.host._studio.records import routes
from myoloop.host._studio.records.details import details_of
from myoloop.host._studio.records.home import days_at_home, home_use
from myoloop.host._studio.records.models import listed_models
from myoloop.host._studio.records.progress import progress_charts
from myoloop.host._studio.records.results import results_of
from studio_support import eventually

from .clinic import GOLDEN, SERIAL, WornDevice, ago, calibrated, golden_model, played, shares_of


@pytest.fixture(autouse=True)
def _devices(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "devices"))


@pytest.fixture
def people(tmp_path):
    return People(tmp_path)


def upload(studio, content, query="name=arm.myo"):
    return json.loads(studio.request("POST", f"/{studio.token}/people/1/models?{query}", content)[1])


def hours_by_days_ago(person):
    days = days_at_home(person)[0][SERIAL]
    return {(date.today() - day).days: round(use.worn_s / 3600, 3) for day, use in days.items() if use.worn_s}


def test_a_code_outlasts_renaming_and_is_never_given_out_again(people):
    first = people.add("P07")
    before = people.find(1)
    people.rename(first, "P08")
    assert (people.with_code("P07"), hash(first), people.find(1).name) == (before, hash(before), "P08")
    second = people.add("P07")
    with pytest.raises(MyoloopError, match="listed already"):
        people.rename(second, "p08")
    people.delete(first)
    people.delete(second)
    third = people.add("P07")
    assert (third.number, len({first.code, second.code, third.code})) == (3, 3)
    assert not any(b"P0" in path.read_bytes() for path in third.path.parent.glob("*.deleted"))
    with pytest.raises(MyoloopError, match="deleted"):
        first.save_model(golden_model(), "trained")
    assert not first.path.exists()


@pytest.mark.parametrize("name", ["x" * 80, "a\u00a0b", "\u200b"])
def test_any_name_gives_a_code_that_a_model_can_carry(people, name):
    person = people.add(name)
    assert people.with_code(person.owning(golden_model()).person) == person


def test_the_golden_person_and_list_of_models_read(people):
    path = people.add("someone").path
    shutil.copy(GOLDEN / "person-2.json", path / "person.json")
    shutil.copy(GOLDEN / "models-1.jsonl", path / "models.jsonl")
    shutil.copytree(GOLDEN / "devices-1" / SERIAL / "models", path / "earlier-models")
    person, details = people.find(1), details_of(people.find(1))
    assert (person.name, person.code) == ("P07, renamed", "Código 07")
    assert (details.side, details.level, details.source.address) == ("left", "transradial", "serial:COM3")
    assert details.visit_notes == {date(2026, 1, 5): "Slowed opening."}
    listed = [(row["name"], row["damaged"]) for row in listed_models(person)]
    assert listed == [("Adaptation 1", True), ("First socket", False)]


def test_a_change_loses_nothing_of_a_file_that_is_odd_damaged_or_newer(people):
    file = people.add("P01").path / "person.json"
    file.write_text('{"version": 2, "name": "P01", "side": 7, "notes": "kept", "later": 1}')
    people.find(1).update(level="wrist")
    assert (details_of(people.find(1)).notes, json.loads(file.read_text())["later"]) == ("kept", 1)
    file.write_text('{"version": 3, "name": "P01"}')
    with pytest.raises(MyoloopError, match="Upgrade"):
        people.find(1).update(level="wrist")
    file.write_text('{"name": "P01", "notes": "cut sh')
    people.rename(people.find(1), "P01")
    assert "cut sh" in next(file.parent.glob("*.damaged")).read_text()


def test_connecting_leaves_a_damaged_file_as_it_is(studio):
    file = studio.session.people.add("P01").path / "person.json"
    file.write_text('{"name": "P01",}')
    studio.act("signal/choose", number=1)
    studio.act("signal/connect", kind="synthetic")
    assert file.read_text() == '{"name": "P01",}'


def test_a_folder_of_the_first_release_opens_whole(studio):
    path = studio.session.folder / "people" / "3"
    shutil.copytree(GOLDEN / "calibration-1", path / "calibration-1")
    shutil.copy(GOLDEN / "person-1.json", path / "person.json")
    earlier, present = (Model.load(GOLDEN / f"model-1-{kind}.myo") for kind in ("svm", "lda"))
    (path / "earlier-models").mkdir()
    for model, file, days in ((earlier, f"earlier-models/{earlier.model_id}.myo", 9), (present, "model.myo", 2)):
        model.save(path / file)
        os.utime(path / file, (ago(days).timestamp(),) * 2)
    person = studio.session.people.find(3)
    played(person, ago(2), "motion-test", completion_rate=0.75)
    (path / "logs" / f"{ago(5):%Y-%m-%d-%H%M%S}-targets.myolog").write_bytes(b"damaged")
    studio.act("signal/choose", number=3)
    shown = studio.act("person/overview")
    assert [visit["day"] for visit in shown["visits"]] == [str(ago(days).date()) for days in (2, 5, 9)]
    assert [row["id"] for row in shown["models"]] == [present.model_id, earlier.model_id]
    assert shown["progress"][0]["rows"][0][1] == "75%"
    studio.act("person/rename", name="P07")
    studio.act("person/restore", model=earlier.model_id)
    assert (studio.session.model.classifier, studio.session.model.person) == ("svm", "Código 07")
    assert person.models.load(present.model_id) == present


def test_what_adapting_and_tuning_wrote_is_listed_and_outlasts_a_restore(studio):
    studio.act("signal/add", name="P01")
    person = studio.session.person
    trained, adapted = person.owning(golden_model()), person.owning(golden_model("model-2-svm.myo"))
    studio.session.use_model(trained)
    person.save_model(tune(trained, "Hand_Open", speed=0.9), "tuned")
    tuned = tune(trained, "Hand_Open", speed=0.8)
    tuned.save(person.model_file)
    assert [row["name"] for row in listed_models(person)] == ["Tuning 1", "Calibration 1"]
    person.models.keep_present()
    adapted.save(person.model_file)
    studio.act("person/restore", model=trained.model_id)
    assert studio.session.model == Model.load(person.model_file) == trained
    listed = [(row["name"], row["id"]) for row in listed_models(person)]
    assert listed[1:] == [("Adaptation 1", adapted.model_id), ("Tuning 1", tuned.model_id)]
    studio.act("person/restore", model=adapted.model_id)
    assert studio.session.model == adapted
    with pytest.raises(MyoloopError, match="no longer kept"):
        studio.act("person/restore", model="../model")


def test_an_imported_file_is_checked_and_a_doubtful_one_waits_for_a_yes(studio, monkeypatch):
    studio.connect("Here")
    other = studio.session.people.add("P02")
    studio.session.people.rename(other, "Elsewhere")
    content = other.owning(golden_model(simulated=True)).to_bytes()
    for bad in (b"", b"text", content[:-9], content[:-1] + bytes([content[-1] ^ 1])):
        assert upload(studio, bad)["error"].startswith("arm.myo: ")
    question = upload(studio, content)["value"]["text"]
    assert "made for Elsewhere, not for Here" in question
    assert "simulated arm" in question
    assert studio.session.model is None
    assert upload(studio, content, "name=arm.myo&sure") == {"value": None}
    assert (studio.session.model.person, listed_models(studio.session.person)[0]["name"]) == ("Here", "arm")
    monkeypatch.setattr(studio.session.source, "channels", 4)
    assert "needs 8 channels at 200 Hz, but Here's source has 4" in str(upload(studio, golden_model().to_bytes()))
    monkeypatch.setattr(routes, "MAX_BYTES", 100)
    assert "larger than" in upload(studio, content[:101])["error"]


def test_the_export_holds_every_file_and_no_name_in_a_path(studio, tmp_path):
    studio.act("signal/add", name="../../x")
    person = studio.session.person
    studio.session.use_model(golden_model())
    played(person, ago(0), "targets", targets_reached=1)
    files = {f"1/{path.relative_to(person.path)}": path.read_bytes() for path in person.path.rglob("*.*")}
    (tmp_path / "private").write_text("not theirs")
    (person.path / "link").symlink_to(tmp_path / "private")
    with zipfile.ZipFile(io.BytesIO(studio.request("GET", f"/{studio.token}/people/1/export")[1])) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files
    assert studio.request("GET", "/people/1/export")[0] == 403
    assert studio.request("GET", f"/{studio.token}/people/2/export")[0] == 404


def test_progress_joins_only_like_with_like(people):
    person = people.add("P01")
    for minute, reached in enumerate((2, 4, 40)):
        played(person, ago(7, 10, minute), "targets", targets_reached=reached)
    played(person, ago(0, 9), "targets", targets_reached=10)
    played(person, ago(0, 10), "targets", targets_reached=3, seconds=5, stopped=True)
    played(person, ago(0, 11), "targets", "Replay of subject0", targets_reached=30)
    calibrated(person, ago(7), {"rest": 1.0, "open": 0.9})
    calibrated(person, ago(0, 9), {"rest": 0.2, "open": 0.2, "close": 0.2})
    calibrated(person, ago(0, 10), {"rest": 1.0, "open": 0.7, "close": 0.7})
    calibration, targets = progress_charts(results_of(person))
    then, now = (f"{ago(days).day} {ago(days):%b}" for days in (7, 0))
    assert f"2 movements: 80% on {now}. 1 movement: 95% on {then}." in calibration["spoken"]
    assert f"Own arm: 2.0 on {then}, 5.0 on {now}. Simulated arm: 15.0 on {now}." in targets["spoken"]


def test_a_real_play_gives_its_figure_and_is_marked_as_simulated(studio):
    studio.calibrate()
    studio.session.speed = 100
    studio.act("session/autopilot", on=True)
    studio.act("games/start", name="targets", seconds=30)
    measures = eventually(lambda: studio.session.feed.newest("status")["result"])["measures"]
    (result,) = results_of(studio.session.person)
    assert result.value == pytest.approx(2 * measures["targets_reached"])
    assert (result.value > 0, result.conditions.words()) == (True, "Simulated arm, 4 movements, autopilot")


def test_a_device_that_is_off_each_night_gives_each_day_its_hours_and_movements(people):
    person = people.add("P01")
    model = person.owning(golden_model())
    device = WornDevice(model, ago(4, 9))
    for hours in (6, 8, 3, 7):
        device.wear(hours, shares_of(model, Hand_Open=0.075, Hand_Close=0.025))
        device.start()
    device.pull(ago(0, 9))
    assert hours_by_days_ago(person) == {4: 6, 3: 8, 2: 3, 1: 7}
    shown = [(each["name"], each["share"], each["time"]) for each in home_use(person)["movements"]]
    assert shown == [("Hand_Open", pytest.approx(0.75), "1.8 h"), ("Hand_Close", pytest.approx(0.25), "36 min")]


def test_use_is_split_at_midnight_and_between_wearers_and_outlasts_a_wipe(people):
    first, second = people.add("P01"), people.add("P02")
    model = first.owning(golden_model())
    device = WornDevice(model, ago(3, 20))
    device.wear(10, shares_of(model))
    device.pull(ago(2, 6))
    device.pull(ago(2, 6))
    device.now = replace(device.now, sequence=0, powered_s=0, worn_s=0, movements=[0] * 5)
    device.push(second.owning(model))
    device.wear(20, shares_of(model))
    device.pull(ago(1, 2))
    assert (hours_by_days_ago(first), hours_by_days_ago(second)) == ({3: 4, 2: 6}, {2: 18, 1: 2})
    assert home_use(people.add("P03"))["days"] == []
    device.store.log_path.write_text("{")
    assert SERIAL in home_use(first)["problems"][0]
