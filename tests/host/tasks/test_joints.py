"""Tasks that a model of velocities steers."""

from collections import Counter
from random import Random
from types import SimpleNamespace

import pytest

from live_support import arm_model, position_model, velocity_model
from myoloop import MyoloopError
from myoloop.host import simulate
from myoloop.host.hardware import SyntheticArm
from myoloop.host.tasks import TASKS, Player, Setting, VirtualHand, open_task
from myoloop.host.tasks._aperture import assign
from myoloop.host.tasks._controls import Controls

# Closing at half speed, while flexing at a quarter.
BOTH = SimpleNamespace(label="Hand_Close+Wrist_Flexion", speed=0.5, joints=[0.5, -0.25])
FOUR = (("flexion", "extension"), ("radial", "ulnar"), ("pronation", "supination"), ("close",))


@pytest.mark.parametrize(("name", "per_s"), [("targets", 0.4), ("iso-fitts", 0.25)])
def test_each_joint_moves_the_cursor_at_its_own_velocity(name, per_s):
    task = open_task(name, velocity_model())
    for _ in range(10):
        task.step(BOTH)
    assert task.state()["cursor"] == pytest.approx([-0.25 * per_s, -0.5 * per_s])


def test_the_ring_closes_and_turns_at_once():
    task = open_task("aperture-fitts", velocity_model())
    for _ in range(20 + 10):  # The first 2 s are a pause.
        task.step(BOTH)
    assert task.state()["cursor"] == pytest.approx([1 - 0.5 * 0.15, 1 - 0.25 * 0.15])
    assert len(task.allowed) == 3 and max(task.allowed, key=len).startswith("Hand_Close+Wrist_")


def test_the_virtual_hand_turns_its_wrist_while_it_closes():
    hand = VirtualHand(["close", "open", "extension", "flexion"], 0.5, [("close", "open"), ("extension", "flexion")])
    hand.step(BOTH)
    assert (hand.state()["fingers"][0], hand.state()["wrist"]) == (25 + 30, [15, 0, 0])


def test_a_command_with_no_joints_moves_by_its_label_and_speed():
    task = open_task("targets", velocity_model())
    task.step(SimpleNamespace(label="Hand_Open+Wrist_Flexion", speed=0.5))
    assert task.state()["cursor"] == pytest.approx([-0.02, 0.02])


@pytest.mark.parametrize(
    "joints", [FOUR, FOUR[1:], FOUR[2:], (("a", "c"), ("b", "d")), (("a",), ("b", "e"), ("c",), ("d",))]
)
def test_opposite_movements_lie_on_one_axis_and_every_movement_gets_a_turn(joints):
    names = sorted(name for joint in joints for name in joint)
    controls, rng, placed = Controls(names, joints), Random(0), set()
    for _ in range(20):
        placed |= {(name, direction) for direction, name in controls.legend().items()}
        assert len(set(controls.legend().values())) == len(controls.legend())
        controls.pass_turn([rng.choice(list(controls.legend()))])
    assert sorted(name for name, _ in placed) == names
    for pair in (joint for joint in joints if len(joint) == 2):
        assert {dict(placed)[name] for name in pair} in ({"up", "down"}, {"left", "right"})


@pytest.mark.parametrize(
    ("joints", "grasps", "others"),
    [
        (FOUR[2:] + FOUR[1:2], ["close"], ["radial", "supination", "pronation"]),
        ((("a", "d"), ("b", "c")), ["a"], ["d", "b", "c"]),
        ((("a", "f"), ("b", "e"), ("c", "d")), ["a"], ["f", "c", "d"]),
        ((("fist", "open"), ("supination",), FOUR[0]), ["fist"], ["open", "extension", "flexion"]),
    ],
)
def test_one_joint_turns_the_ring_both_ways(joints, grasps, others):
    ways = dict(zip(("open", "clockwise", "anticlockwise"), others, strict=True))
    assert assign(sorted(name for joint in joints for name in joint), joints) == (grasps, ways)


def test_context_allows_the_diagonal_only_for_joints():
    singles = {"Hand_Open", "Wrist_Extension"}
    assert open_task("targets", arm_model()).allowed == singles
    assert open_task("targets", velocity_model()).allowed == {*singles, "Hand_Open+Wrist_Extension"}


@pytest.mark.parametrize(("pair", "made"), [("right+up", True), ("left+down", False)])
def test_the_person_makes_the_diagonals_that_they_have_by_their_own_names(pair, made):
    classes, joints = ("rest", "up", "down", "left", "right"), (("up", "down"), ("left", "right"))
    task = TASKS["targets"](Setting(classes, "rest", 0.1, (*classes, pair), directions=joints))
    person = Player(task, slips=0)
    counts = Counter(person.act(task.state()) for _ in range(1000))
    assert set(counts) == {"up", "right"} | ({pair} if made else set()) and (counts[pair] > 500) == made


@pytest.mark.parametrize(
    ("name", "figure", "least"),
    [("targets", "targets_reached", 4), ("iso-fitts", "targets_reached", 8), ("motion-test", "completion_rate", 0.8)],
)
def test_the_synthetic_arm_plays_with_a_model_of_velocities(name, figure, least):
    assert simulate(velocity_model(), SyntheticArm(), task=name, seconds=60).figures[figure] >= least


def test_a_model_of_positions_cannot_play():
    for play in (lambda model: open_task("rhythm", model), lambda model: simulate(model, SyntheticArm())):
        with pytest.raises(MyoloopError, match=r"gives positions.*labelled takes"):
            play(position_model())
