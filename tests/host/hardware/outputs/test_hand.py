import threading
from queue import SimpleQueue
from types import SimpleNamespace

import numpy as np
import pytest

from hand_stand_in import HandStandIn
from live_support import arm_model, decided, guarded, jointed, position_model, velocity_model
from myoloop import MyoloopError
from myoloop.host._data import POSES, read_grips
from myoloop.host.hardware._outputs import hand as driver


class Bench:
    """A hand and its stand-in on a clock that moves only by what the driver's thread asks to wait."""

    def __init__(self, monkeypatch, grips=None, **stand_in):
        self.now_s, self.notices = 0.0, []
        self._waits, self._go = SimpleQueue(), threading.Semaphore(0)
        self.stand_in = HandStandIn(clock=lambda: self.now_s, **stand_in)
        monkeypatch.setattr(driver, "Event", lambda: SimpleNamespace(set=int, clear=int, wait=self._wait))
        monkeypatch.setattr(driver, "ANSWER_S", 120 if stand_in.get("answers", True) else 0.01)
        monkeypatch.setattr(driver, "SLOWEST_STROKE_S", 0)
        self._frames, write = 0, driver.SerialTransport.write

        def counted(port, data):
            self._frames += 1
            write(port, data)

        monkeypatch.setattr(driver.SerialTransport, "write", counted)
        grips = grips or read_grips(None, arm_model())
        self.hand = driver.Hand(self.stand_in.port, grips, 0.1, self.notices.append, lambda: self.now_s)
        self._settle()

    def _wait(self, seconds):
        self._waits.put(seconds)
        self._go.acquire()

    def _settle(self):
        self._wait_s = self._waits.get(timeout=120)
        self.stand_in.wait_for(lambda: len(self.stand_in.headers) == self._frames)
        if self.stand_in.answers:
            self.stand_in.wait_for_unread_reply()

    def pass_time(self, seconds):
        until_s = self.now_s + seconds
        while self.now_s < until_s - 1e-9:
            self.now_s += self._wait_s
            self._go.release()
            self._settle()

    def hold(self, label, speed, steps):
        return self.follow(decided(label, speed), steps)

    def follow(self, decision, steps):
        for _ in range(steps):
            self.hand.send(decision)
            self.pass_time(0.1)
        return self.stand_in.poses[-1]

    def close(self):
        self._go.release(1_000_000)
        self.hand.close()


@pytest.fixture
def bench(monkeypatch, request, tmp_path):
    settings = dict(getattr(request, "param", {}))
    if "model" in settings:
        (tmp_path / "grips.toml").write_text(settings.pop("text"))
        settings["grips"] = read_grips(tmp_path / "grips.toml", settings.pop("model")())
    bench = Bench(monkeypatch, **settings)
    yield bench
    bench.close()
    bench.stand_in.unplug()
    assert bench.stand_in.faults == []


def test_frames_sum_to_zero_and_are_stuffed():
    assert driver.frame(0x50, 0x7C).hex(" ") == "7e 50 7c 34 7e"
    assert driver.frame(0x50, 0x1D, b"\x7e\x7d").hex(" ") == "7e 50 1d 7d 5e 7d 5d 98 7e"
    assert driver.frame(0x50, 0x1D, b"\x01\x14").hex(" ") == "7e 50 1d 01 14 7d 5e 7e"


@pytest.mark.parametrize("bench", [{"pose": (50, 40, 30, 20, 10, -60)}], indirect=True)
def test_the_fingers_start_from_where_they_are(bench):
    assert bench.hold("No_Motion", 0, 2) == pytest.approx((50, 40, 30, 20, 10, -60), abs=0.01)


@pytest.mark.parametrize("bench", [{"answers": False}], indirect=True)
def test_a_hand_that_does_not_answer_is_opened_slowly_first(bench):
    assert bench.stand_in.headers[-2:] == [0x1D, 0x10]
    assert "UART at 460800" in bench.notices[0]


@pytest.mark.parametrize(("speed", "degrees"), [(0, 0), (0.25, 12.5), (1, 50), (9, 50)])
def test_speed_is_proportional_and_limited(bench, speed, degrees):
    assert bench.hold("Hand_Close", speed, 5)[0] == pytest.approx(20 + degrees, abs=0.02)


def test_a_grip_is_reached_and_left_without_a_jump(bench):
    assert bench.hold("Hand_Close", 0.37, 25) == pytest.approx(POSES["power"], abs=0.01)
    assert bench.hold("Wrist_Flexion", 1, 3) == pytest.approx(POSES["power"], abs=0.01)
    assert bench.hold("Hand_Open", 0.41, 25) == pytest.approx(POSES["open"], abs=0.01)
    assert np.abs(np.diff(bench.stand_in.poses, axis=0)).max() < 1
    assert bench.stand_in.escapes


@pytest.mark.parametrize(("told", "moves_for_s"), [(True, 0.1), (False, 0.2)])
def test_with_no_decisions_the_fingers_stop_and_frames_go_on(bench, told, moves_for_s):
    bench.hold("Hand_Close", 1, 1)
    if told:
        bench.hand.rest("stall")
    bench.pass_time(3)
    assert bench.stand_in.poses[-1][0] == pytest.approx(20 + 100 * moves_for_s, abs=0.02)
    assert np.diff(bench.stand_in.times).max() < 0.1


def test_the_stand_in_notices_a_lapse_and_the_fingers_do_not_jump_after_it(bench):
    bench.hand.send(decided("Hand_Close"))
    bench.now_s += 0.3
    bench.pass_time(0.02)
    assert "no frame for" in bench.stand_in.faults.pop()
    assert bench.stand_in.poses[-1][0] < 26


def test_closing_leaves_position_control(bench):
    bench.hold("Hand_Close", 1, 1)
    bench.close()
    bench.stand_in.wait_for(lambda: bench.stand_in.headers[-1] == 0x7C)


def test_an_unplugged_hand_says_so(bench):
    bench.stand_in.unplug()
    bench._go.release(1_000_000)
    bench.hand._thread.join(120)
    with pytest.raises(MyoloopError, match=r"no longer follows.*cable"):
        bench.hand.send(decided("Hand_Close"))


@pytest.mark.parametrize("bench", [{"contact": (40,) * 6}], indirect=True)
def test_the_driver_holds_an_object_and_lets_go_at_the_next_frame(bench):
    assert bench.hold("Hand_Close", 1, 20) == pytest.approx((45,) * 5 + (-45,), abs=0.02)
    assert bench.hold("Hand_Open", 0.1, 1)[0] == pytest.approx(39, abs=0.02)


def test_a_hand_that_falls_silent_says_so_and_gets_no_more_targets(bench):
    bench.hold("Hand_Close", 1, 2)
    bench.stand_in.answers = False
    bench.hold("Hand_Close", 1, 4)
    assert bench.stand_in.poses[-1][0] < 46
    bench.pass_time(0.08)
    bench.now_s += 0.05
    bench._go.release(1_000_000)
    bench.hand._thread.join(120)
    with pytest.raises(MyoloopError, match=r"no longer follows.*not answered for 0.5 s.*battery"):
        bench.hand.send(decided("Hand_Close"))
    bench.stand_in.wait_for(lambda: bench.stand_in.headers[-1] == 0x7C)
    bench.stand_in.faults[:] = [fault for fault in bench.stand_in.faults if "no frame" not in fault]


def test_movements_find_grips_by_name():
    names = ("no motion", "power grip", "open hand", "chuck grip", "pinch grip", "KeyGrip", "FIST", "monkey")
    found = read_grips(None, SimpleNamespace(classes=names, rest="no motion", joints=())).movements
    assert found == dict(zip(names[1:], ("power", "open", "tripod", "pinch", "key", "power"), strict=False))
    with pytest.raises(MyoloopError, match="--grips"):
        read_grips(None, SimpleNamespace(classes=("0", "1"), rest="0", joints=()))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_sets_grips_poses_and_speed(tmp_path, encoding):
    text = 'degrees_per_s = 60\n[movements]\nHand_Open = "open"\nWrist_Flexion = "point"\n'
    (tmp_path / "g").write_text(text + "[poses]\npoint = [0, 90, 90, 90, 40, -30]", encoding)
    grips = read_grips(tmp_path / "g", arm_model())
    assert grips.goal("Wrist_Flexion") == grips.goal("Hand_Close+Wrist_Flexion") == (0, 90, 90, 90, 40, -30)
    assert (grips.goal("Hand_Close"), grips.goal("Hand_Open+Wrist_Flexion"), grips.degrees_per_s) == (None, None, 60)


@pytest.mark.parametrize(
    ("text", "mentioned"),
    [
        ("speed = 3", "unknown key 'speed'"),
        ("degrees_per_s = 9000", "from 1 to 500"),
        ("degrees_per_s = nan", "from 1 to 500"),
        ("[movements]\nJump = 'open'", "Hand_Close"),
        ("[movements]\nNo_Motion = 'open'", "not one of"),
        ("[movements]\nHand_Open = ['wave']", "tripod"),
        ("[poses]\nopen = [0, 0, 0, 0, 0, 10]", "six angles"),
        ("[poses]\nopen = { toe = 3 }", "thumb_rotator"),
        ("[poses]\nopen = {}", "name only the fingers"),
        ("[fingers]\nindex = 'Hand_Open'", "a model of movements"),
        ("movements = 3", "tables"),
        ("[movements]\nHand_Open = open", "line 2"),
    ],
)
def test_bad_grips_are_refused_by_their_cause(tmp_path, text, mentioned):
    (tmp_path / "grips.toml").write_text(text)
    with pytest.raises(MyoloopError, match=f"grips.toml: .*{mentioned}"):
        read_grips(tmp_path / "grips.toml", arm_model())


def test_a_fault_of_the_guard_stops_the_fingers(bench):
    start, moving = bench.hold("No_Motion", 0, 1), bench.hold("Hand_Close", 1, 2)
    for decision in guarded():
        bench.hand.send(decision)
        bench.pass_time(0.1)
    assert start != moving == bench.stand_in.poses[-1]


APART = """
[movements]
Hand_Close = "bent"
Hand_Open = "straight"
Wrist_Flexion = "across"
Wrist_Extension = "point"
[poses]
bent = { index = 90 }
straight = { index = 0 }
across = { thumb_rotator = -100 }
point = { index = 0 }
"""
FOLLOWING = """
[fingers]
index = "grip"
middle = { joint = "grip", values = [150, 110], degrees = [0, 100] }
thumb_rotator = "wrist"
"""


@pytest.mark.parametrize("bench", [{"model": velocity_model, "text": APART, "pose": (20,) * 5 + (-20,)}], indirect=True)
def test_joints_move_their_fingers_at_once_each_at_its_own_speed(bench):
    assert bench.follow(jointed(0.8, -0.2), 5) == pytest.approx((60, 20, 20, 20, 20, -30), abs=0.02)
    assert bench.follow(jointed(0.2, 0.6), 5) == pytest.approx((40, 20, 20, 20, 20, -30), abs=0.02)
    assert bench.follow(jointed(-1, 1), 2) == pytest.approx((20, 20, 20, 20, 20, -30), abs=0.02)
    assert bench.follow(jointed(fault="no_samples"), 3) == pytest.approx((20, 20, 20, 20, 20, -30), abs=0.02)


@pytest.mark.parametrize("bench", [{"model": position_model, "text": FOLLOWING, "pose": (0,) * 6}], indirect=True)
def test_fingers_follow_positions_at_a_limited_speed_and_stay_in_a_fault(bench):
    on_the_way = bench.follow(jointed(145, 0), 2)
    assert on_the_way == pytest.approx((20, 12.5, 0, 0, 0, -20), abs=0.02)
    assert bench.follow(jointed(145, 0, fault="hum"), 3) == on_the_way
    assert bench.follow(jointed(145, 0), 8) == pytest.approx((70, 12.5, 0, 0, 0, -45), abs=0.02)
    assert bench.follow(jointed(100, 1), 10) == pytest.approx((10, 100, 0, 0, 0, -80), abs=0.02)


@pytest.mark.parametrize(
    ("text", "mentioned"),
    [
        ("", 'grip, wrist.*--grips.*index = "grip"'),
        ("[movements]\nrest = 'open'", "a model of positions. Choose from fingers"),
        ("[fingers]\npinky = 'grip'", "little"),
        ("[fingers]\nindex = ['grip']", "grip, wrist"),
        ("[fingers]\nindex = { joint = 'grip', range = 1 }", "values"),
        ("[fingers]\nindex = { joint = 'grip', values = [1, 1] }", "two different"),
        ("[fingers]\nindex = { joint = 'grip', values = [1, inf] }", "two different"),
        ("[fingers]\nthumb_rotator = { joint = 'grip', degrees = [0, 50] }", "-100 to 0"),
    ],
)
def test_positions_reach_no_finger_until_a_sound_file_says_how(tmp_path, text, mentioned):
    (tmp_path / "grips.toml").write_text(text)
    with pytest.raises(MyoloopError, match=mentioned):
        read_grips(tmp_path / "grips.toml", position_model())
