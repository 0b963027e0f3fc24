"""The hand's parser and control against a simulated hand, with no I/O and no clock, and then the whole command."""

import subprocess
import sys
from collections import deque

import numpy as np
import pytest

from hand_stand_in import NOTHING, HandStandIn, SimulatedHand
from live_support import arm_model, decided, jointed, position_model, velocity_model
from myoloop.host._data import POSES, read_grips
from myoloop.host.hardware._outputs.hand_frames import POSITION, READ, Replies, frame, position_payload
from myoloop.host.hardware._outputs.hand_motion import Motion

CUP = (50, 50, 50, 50, 30, -50)
CLOSE, OPEN = [(POSES["power"], 1)], [(POSES["open"], 1)]
# 30, 15, 0, 75, 150 and -75 degrees, each before a current. The first two currents are stuffed.
REPLY = bytes.fromhex("7e 10 99197d5e00 cd0c7d5d00 00000000 00400000 ff7f0000 00c00000" + "00" * 45 + "01 eb 7e")


class Rig:
    """Frames every 20 ms, whose replies are read `late` frames after the next. `path` has the fingers at each."""

    def __init__(self, degrees_per_s=100, late=0, **settings):
        self.hand, self.now_s = SimulatedHand(**settings), 0.0
        self.motion = Motion(self.hand.fingers, degrees_per_s, 0.2, 0.0, reported=self.hand.answers)
        self.path, self._replies, self._wire = [self.hand.fingers], Replies(), deque([b""] * (late + 1))

    def run(self, pulls, seconds):
        for _ in range(round(seconds / 0.02)):
            self.motion.command(pulls, self.now_s)
            self.now_s += 0.02
            if pose := self._replies.newest_pose(self._wire.popleft()):
                self.motion.report(pose)
            target = self.motion.target_at(self.now_s)
            sent = frame(0x50, POSITION, position_payload(target)) if target else frame(0x50, READ)
            self._wire.append(self.hand.receive(sent, self.now_s))
            self.path.append(self.hand.fingers)
        return self.hand.fingers

    def let_go_ms(self, pulls):
        held = self.hand.fingers[0]
        return next(ms for ms in range(20, 3000, 20) if self.run(pulls, 0.02)[0] < held - 0.05)

    def longest_step(self, since):
        return np.abs(np.diff(self.path[since:], axis=0)).max()


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_a_reply_is_read_however_it_is_cut_and_whatever_surrounds_it(size):
    stream, replies = b"\x00\x7d" + frame(0x50, READ) + b"\x00" + REPLY + b"\x00", Replies()
    poses = [replies.newest_pose(stream[k : k + size]) for k in range(0, len(stream), size)]
    assert list(filter(None, poses)) == [pytest.approx((30, 15, 0, 75, 100, -75), abs=0.01)]


def test_no_damaged_reply_is_believed_and_the_next_is_read():
    flipped = [REPLY[:k] + bytes([REPLY[k] ^ 4]) + REPLY[k + 1 :] for k in range(1, len(REPLY) - 1)]
    replies = Replies()
    for damaged in (*flipped, REPLY[:20] + REPLY[21:], b"\x7e" + bytes(72) + b"\x7e", bytes(100_000)):
        assert replies.newest_pose(damaged) is None
        assert replies.newest_pose(REPLY)[0] == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize("degrees_per_s", [30, 100, 500])
@pytest.mark.parametrize("effort", [0.1, 1])
@pytest.mark.parametrize(("squeeze_s", "rest_s"), [(0, 0), (0.04, 0), (2, 0), (2, 1)])
def test_a_held_object_is_let_go_within_150_ms(degrees_per_s, effort, squeeze_s, rest_s):
    rig = Rig(degrees_per_s, contact=CUP)
    while rig.run(CLOSE, 0.02)[0] < CUP[0]:
        pass
    rig.run(CLOSE, squeeze_s)
    assert rig.run([], rest_s)[0] == CUP[0]
    assert rig.let_go_ms([(POSES["open"], effort)]) <= 150


@pytest.mark.parametrize(
    ("model", "text", "closing", "opening"),
    [
        (arm_model, "", decided("Hand_Close"), decided("Hand_Open", 0.2)),
        (velocity_model, "", jointed(1, 0), jointed(-0.2, 0)),
        (position_model, "[fingers]\nindex = 'grip'", jointed(160, 0), jointed(128, 0)),
    ],
)
def test_each_kind_of_model_holds_and_lets_go(tmp_path, model, text, closing, opening):
    (tmp_path / "grips").write_text(text)
    grips, rig = read_grips(tmp_path / "grips", model()), Rig(contact=CUP)
    assert rig.run(grips.pulls(closing), 2)[0] == CUP[0]
    assert rig.let_go_ms(grips.pulls(opening)) <= 60


def test_a_position_that_wavers_beyond_the_object_never_loosens_the_grip():
    rig = Rig(contact=CUP)
    for degrees in [90] * 30 + [52, 54] * 10:
        rig.run([((degrees,) + (None,) * 5, 1)], 0.02)
    assert min(pose[0] for pose in rig.hand.poses[30:]) == pytest.approx(52, abs=0.02)


def test_rest_keeps_the_squeeze_and_an_object_that_slips_out_causes_no_jump():
    rig = Rig(contact=CUP)
    rig.run(CLOSE, 3)
    rig.run([], 1)
    assert rig.hand.poses[-1][0] == pytest.approx(55, abs=0.02)
    rig.hand.contact = NOTHING
    assert rig.run([], 1)[0] == pytest.approx(55, abs=0.02)


def test_one_blocked_finger_holds_up_no_other():
    rig = Rig(contact=(25, *NOTHING[1:]))
    assert rig.run(CLOSE, 0.76) == pytest.approx((25, *POSES["power"][1:]), abs=0.02)
    assert rig.longest_step(0) < 2.02


@pytest.mark.parametrize("late", [0, 1, 2])
def test_free_fingers_keep_their_speed_and_turn_smoothly_when_replies_lag(late):
    rig = Rig(late=late)
    assert 62 < rig.run(CLOSE, 0.5)[0] <= 70
    rig.run(OPEN, 0.2)
    assert rig.run(CLOSE, 1) == pytest.approx(POSES["power"], abs=0.02)
    assert rig.longest_step(0) < 2.02 + 2 * late


@pytest.mark.parametrize("wire", ["hears", "answers"])
@pytest.mark.parametrize("seconds", [0.02, 0.06, 0.12, 0.44])
def test_a_short_silence_causes_no_jump_and_no_failure(wire, seconds):
    rig = Rig()
    rig.run(CLOSE, 0.1)
    setattr(rig.hand, wire, False)
    rig.run(CLOSE, seconds)
    setattr(rig.hand, wire, True)
    assert not rig.motion.silent
    assert rig.run(CLOSE, 1) == pytest.approx(POSES["power"], abs=0.02)
    assert rig.longest_step(0) < 7.02


@pytest.mark.parametrize("hung", [False, True])
def test_fingers_that_moved_out_of_position_control_go_on_from_where_they_are(hung):
    rig = Rig()
    rig.run(CLOSE, 1)
    if hung:  # The computer, not the hand.
        rig.now_s += 5
    else:
        rig.hand.hears = False
        rig.run([], 0.4)
    rig.hand.move_until(rig.now_s)
    rig.hand.fingers, rig.hand.hears, since = POSES["open"], True, len(rig.path)
    assert rig.run([], 0.2) == pytest.approx(POSES["open"], abs=0.01)
    assert rig.run(CLOSE, 0.2)[0] == pytest.approx(28, abs=0.02)
    assert rig.longest_step(since) < 2.02 and not rig.motion.silent


def test_a_short_silence_keeps_the_squeeze():
    rig = Rig(contact=CUP)
    rig.run(CLOSE, 1)
    for rig.hand.answers in (False, True):
        rig.run([], 0.2)
    assert rig.hand.poses[-1][0] == pytest.approx(55, abs=0.02)


def test_a_hand_that_never_answers_gets_the_integral_of_the_speed_and_is_never_silent():
    rig = Rig(answers=False, contact=CUP)
    rig.run(CLOSE, 2)
    assert [pose[0] for pose in rig.hand.poses] == pytest.approx(np.minimum(22 + 2 * np.arange(100), 90), abs=0.01)
    assert not rig.motion.silent


def test_a_hand_that_begins_to_answer_closes_the_loop():
    rig = Rig(answers=False, contact=CUP)
    rig.run(CLOSE, 2)
    rig.hand.answers = True
    assert rig.let_go_ms(OPEN) <= 80
    rig.hand.answers = False
    rig.run([], 0.54)
    assert rig.motion.silent


def test_run_tells_of_a_silent_hand_at_once_and_ends_with_status_1(tmp_path):
    arm_model().save(tmp_path / "arm.myo")
    with HandStandIn() as hand:
        command = [sys.executable, "-m", "myoloop.host._cli", "run", "arm.myo", "synthetic", "--seconds", "120"]
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([*command, "--to", f"hand:{hand.port}"], cwd=tmp_path, **streams) as process:
            try:
                hand.wait_for(lambda: hand.poses and hand.fingers[0] > 22)
                hand.answers = False
                assert any("has not answered" in line for line in process.stderr)
            finally:
                process.terminate()
            assert "has not answered" in process.stderr.read()
    assert process.returncode == 1
