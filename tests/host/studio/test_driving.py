import json
import socket
from contextlib import suppress
from threading import Event, Thread

import pytest

from hand_stand_in import HandStandIn
from myoloop import MyoloopError
from myoloop.host import Recordings, train
from myoloop.host._studio import drive
from myoloop.host.hardware import ArmSource, SyntheticArm
from myoloop.host.hardware._outputs import hand as hand_driver
from studio_support import PATIENCE_S, eventually

LEAVE = 0x7C


@pytest.fixture(autouse=True)
def patient_lease(monkeypatch):
    monkeypatch.setattr(drive, "LEASE_S", PATIENCE_S)


class Scene:
    def __init__(self, link):
        link.bind(("127.0.0.1", 0))
        self._link, self.port = link, str(link.getsockname()[1])

    def wait_for(self, **wanted):
        self._link.settimeout(PATIENCE_S)
        while not wanted.items() <= (message := json.loads(self._link.recv(65536))).items():
            pass
        return message

    def waiting(self):
        self._link.setblocking(False)
        messages = []
        with suppress(BlockingIOError):
            while True:
                messages.append(json.loads(self._link.recv(65536)))
        return messages


@pytest.fixture
def scene():
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        yield Scene(link)


@pytest.fixture
def attended(studio):
    """A calibrated studio, whose arm closes the hand, with a tab called "tab"."""
    studio.calibrate(seconds=1)
    studio.session.steer("Hand_Close")
    with studio.session.drive.attended_by("tab"):
        yield studio


def drive_scene(studio, scene, **more):
    assert studio.act("tune/drive", kind="udp", place=scene.port, tab="tab", **more) is None
    scene.wait_for(label="Hand_Close")


def let_decisions_pass(session):
    made = []
    session.watch(lambda decision, _: made.append(decision))
    eventually(lambda: len(made) > 5)


def without_wrist_flexion(session):
    takes = tuple(take for take in session.recordings().takes if take.label != "Wrist_Flexion")
    session.use_model(train(Recordings(takes, 200)))


@pytest.mark.parametrize(
    "change",
    [
        lambda session: session.drive.stop(),
        lambda session: session.use_person(session.person),
        lambda session: session.use_source(ArmSource(SyntheticArm(), paced=False), "synthetic"),
        lambda session: session.occupy(lambda source: None),
        without_wrist_flexion,
    ],
)
def test_a_change_leaves_the_scene_at_rest_until_drive_is_pressed_again(attended, scene, change):
    drive_scene(attended, scene)
    change(attended.session)
    assert scene.wait_for(fault="stopped")["speed"] == 0
    attended.session.steer("Hand_Close")
    let_decisions_pass(attended.session)
    assert scene.waiting() == []
    drive_scene(attended, scene)


def test_closing_the_studio_leaves_the_scene_at_rest(attended, scene):
    drive_scene(attended, scene)
    attended.session.close()
    scene.wait_for(fault="stopped")
    assert scene.waiting() == []


def test_tuning_makes_no_break_in_driving_and_adapting_does_not_end_it(attended, scene):
    drive_scene(attended, scene)
    attended.act("tune/movement", name="Hand_Close", speed=0.1)
    messages = []
    eventually(lambda: messages.extend(scene.waiting()) or any(0 < each["speed"] < 0.11 for each in messages))
    assert not {each["fault"] for each in messages} & {"gap", "stopped"}
    attended.session.adapt(True)
    scene.wait_for(fault="gap")
    scene.wait_for(label="Hand_Close")


def test_a_busy_decoder_rests_the_scene_and_cannot_hold_up_stop(attended, scene):
    drive_scene(attended, scene)
    free = Event()
    attended.session.watch(lambda *_: free.wait(PATIENCE_S))
    try:
        scene.wait_for(fault="stall")
        attended.act("tune/stop")
        scene.wait_for(fault="stopped")
    finally:
        free.set()


def test_drive_is_refused_after_a_later_stop_from_an_unknown_tab_or_with_a_bad_port(attended, scene):
    attended.act("tune/stop")
    for more, cause in (({"stops": 0}, "Stop was pressed"), ({"tab": "x"}, "Reload"), ({"place": "x"}, "PORT")):
        with pytest.raises(MyoloopError, match=cause):
            attended.act("tune/drive", **{"kind": "udp", "place": scene.port, "tab": "tab"} | more)
    assert scene.waiting() == []
    drive_scene(attended, scene, stops=1)


def test_a_stop_while_the_hand_is_being_opened_wins(attended):
    with HandStandIn(answers=False) as hand:
        asked = {"kind": "hand", "place": hand.port, "tab": "tab"}
        asked["agreed"] = attended.act("tune/drive", **asked)
        (opening := Thread(target=lambda: attended.act("tune/drive", **asked))).start()
        hand.wait_for(lambda: hand.headers)
        attended.act("tune/stop")
        opening.join()
        hand.wait_for(lambda: hand.headers[-1] == LEAVE)
        assert attended.session.drive.run is None
        assert len(set(hand.poses)) <= 1


def test_autopilot_on_a_hand_needs_its_own_confirmation(attended):
    with HandStandIn() as hand:
        asked = {"kind": "hand", "place": hand.port, "tab": "tab"}
        question = attended.act("tune/drive", **asked)
        assert "simulated arm" in question and hand.headers == []
        assert attended.act("tune/drive", **asked, agreed=question) is None
        attended.session.autopilot(True)
        hand.wait_for(lambda: hand.headers[-1:] == [LEAVE])
        assert "Autopilot" in attended.act("tune/drive", **asked, agreed=question)


def press_drive(page, kind, place):
    page.get_by_role("link", name="Tune").click()
    page.get_by_label("Output").select_option(kind)
    page.get_by_label("port").fill(place)
    page.get_by_role("button", name="Drive", exact=True).click()


def test_the_hand_follows_across_pages_until_escape_and_its_silence_is_shown(studio, page, monkeypatch):
    from playwright.sync_api import expect

    monkeypatch.setattr(hand_driver, "SLOWEST_STROKE_S", 0)
    studio.calibrate(seconds=1)
    stop = page.get_by_role("button", name="Stop", exact=True)
    with HandStandIn() as hand:

        def drive_hand():
            press_drive(page, "hand", hand.port)
            page.get_by_role("button", name="Drive anyway").click()
            expect(page.locator(".topbar")).to_contain_text("Driving the hand")

        drive_hand()
        page.get_by_role("link", name="Signal").click()
        studio.session.steer("Hand_Close")
        hand.wait_for(lambda: hand.fingers[0] > 40)
        page.keyboard.press("Escape")
        hand.wait_for(lambda: hand.headers[-1] == LEAVE)
        expect(stop).to_be_hidden()
        drive_hand()
        hand.answers = False
        expect(page.locator("#drive-alerts")).to_contain_text("has not answered")
        expect(stop).to_be_hidden()
        drive_hand()
        expect(page.locator("#drive-alerts")).to_contain_text("The hand is silent")
        stop.click()
        expect(page.locator("#drive-alerts")).to_be_empty()


def test_stop_works_under_a_dialog_and_a_reloaded_frozen_or_closed_tab_stops(studio, page, scene, monkeypatch):
    from playwright.sync_api import expect

    def drives_until(act):
        press_drive(page, "udp", scene.port)
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
        scene.wait_for(label="Hand_Close")
        act()
        eventually(lambda: studio.session.drive.run is None)
        assert scene.waiting()[-1]["fault"] == "stopped"

    def under_a_dialog(press):
        page.evaluate("document.body.appendChild(document.createElement('dialog')).showModal()")
        press()
        page.evaluate("document.querySelector('dialog').remove()")

    def freeze():
        debugger = page.context.new_cdp_session(page)
        debugger.send("Debugger.enable")
        debugger.send("Debugger.pause")
        with monkeypatch.context() as patch:
            patch.setattr(drive, "LEASE_S", 0.5)
            eventually(lambda: studio.session.drive.run is None)
        debugger.send("Debugger.disable")

    studio.calibrate(seconds=1)
    studio.session.speed = 2
    studio.session.steer("Hand_Close")
    page.set_viewport_size({"width": 820, "height": 1180})
    drives_until(lambda: under_a_dialog(lambda: page.keyboard.press("Escape")))
    drives_until(lambda: under_a_dialog(lambda: page.locator("#stop").click(force=True)))
    for act in (page.reload, freeze, page.close):
        drives_until(act)
