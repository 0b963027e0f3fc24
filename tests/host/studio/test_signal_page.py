import re
import shutil

from playwright.sync_api import expect

from myoloop.host._learning import Adapter
from myoloop.host._studio.pages import signal
from myoloop.host.hardware import ArmSource, SyntheticArm, faults
from studio_support import SerialBoard, running_studio
from support import data

MARKUP = "<img src=x onerror=alert(1)>/../.."


def test_a_newcomer_adds_a_person_whose_name_stays_text_and_sees_good_electrodes(studio, page):
    page.get_by_label("New name or code").fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("#summary")).to_contain_text(MARKUP)
    expect(page.get_by_label("Who is here")).to_contain_text(MARKUP)
    assert studio.session.person.path == studio.session.folder / "people" / "1"
    page.get_by_role("button", name="Go to Signal").click()
    page.get_by_role("button", name="Connect", exact=True).click()
    expect(page.get_by_role("list", name="Electrodes").get_by_text("Good")).to_have_count(8)


def test_a_held_key_steers_the_arm_and_advice_shows_on_any_page(studio, page, monkeypatch):
    studio.calibrate()
    page.locator("#steering").get_by_text("Hand Open").wait_for()
    page.keyboard.down("2")
    expect(page.locator("#decision")).to_have_text("Hand Open")
    page.keyboard.up("2")
    expect(page.locator("#decision")).to_have_text("No Motion")
    monkeypatch.setattr(Adapter, "advice", ("Press electrode 3 onto the skin.",))
    page.get_by_role("link", name="Calibrate").click()
    expect(page.locator("#banners")).to_have_text("Press electrode 3 onto the skin.")


def test_a_sensor_in_reach_connects_and_its_loose_electrode_is_named(page, monkeypatch):
    page.get_by_role("link", name="Signal").click()
    with SerialBoard(flat=2) as board:
        monkeypatch.setattr(signal, "find_sources", lambda seconds: ({board.address: "a board"}, []))
        page.get_by_label("Kind").select_option("Sensor")
        page.get_by_label("Rate in Hz").fill("200")
        page.get_by_role("button", name="Find sensors in reach").click()
        page.get_by_role("button", name="a board").click()
        expect(page.get_by_role("list", name="Electrodes").get_by_role("listitem").nth(2)).to_have_text("3No contact")
        expect(page.get_by_role("main")).to_contain_text("Channel 3 is flat")


def test_a_persons_sensor_is_remembered_across_a_restart_and_connects_with_one_press(page, tmp_path):
    with SerialBoard() as board:
        with running_studio(tmp_path / "clinic") as first:
            first.act("signal/add", name="P01")
            first.act("signal/connect", kind="sensor", address=board.address, rate=200)
            first.act("signal/add", name="P02")  # who takes over the sensor that is connected
        with running_studio(tmp_path / "clinic") as second:
            second.act("signal/choose", number=2)
            assert second.act("signal/remembered")["address"] == board.address
            second.act("signal/choose", number=1)
            page.goto(f"{second.url}#signal")
            expect(page.get_by_role("main")).to_contain_text(f"Sensor: {board.address}")
            page.get_by_role("button", name="Use it again").click()
            expect(page.get_by_role("list", name="Electrodes").get_by_role("listitem")).to_have_count(8)
            expect(page.get_by_role("button", name="Use it again")).to_be_hidden()
            assert second.session.source.rate == 200
            page.goto("about:blank")


def test_a_replayed_person_asks_for_the_rate_in_the_words_of_the_page(page, tmp_path):
    # In its own place, the public set is recognised and its rate is known.
    folder = shutil.copytree(data("ciil/ElectrodeShift/subject0/training"), tmp_path / "takes")
    page.get_by_role("link", name="Signal").click()
    page.get_by_label("Kind").select_option("Replayed person")
    page.get_by_label("Folder").fill(str(folder))
    page.keyboard.press("Enter")
    expect(page.locator("#toasts")).to_contain_text(re.compile("No sample rate.*Pass the rate"))
    page.get_by_label("Rate in Hz").fill("200")
    page.keyboard.press("Enter")
    expect(page.locator("#steering").get_by_role("listitem")).to_have_count(4)
    expect(page.locator("#toasts")).to_be_empty()
    expect(page.get_by_role("button", name="Connect", exact=True)).to_be_focused()


def test_a_fault_of_the_guard_is_explained_on_any_page_for_as_long_as_it_lasts(studio, page):
    gain = [1000]
    studio.calibrate()
    arm = faults.TroubledArm(SyntheticArm(), lambda samples: gain[0] * samples)
    studio.session.use_source(ArmSource(arm, name="Synthetic arm", paced=False), "synthetic")
    page.get_by_role("link", name="Reviewer").click()
    expect(page.locator("#banners")).to_contain_text("Holding still: the signal is far larger than in calibration.")
    gain[0] = 1
    expect(page.locator("#banners")).to_be_empty()
