"""Object transport with a person's own grasps."""

from types import SimpleNamespace

import pytest

from myoloop import MyoloopError
from myoloop.host._data import POSES
from myoloop.host.tasks import OwnGraspTransport, Player, Setting, ShownTransport
from myoloop.host.tasks._object_transport import ObjectTransport

MYO = ("Hand_Close", "Hand_Open", "rest", "Wrist_Extension", "Wrist_Flexion")
STEP_S = 0.05


def task_of(*classes):
    return OwnGraspTransport(Setting(classes, "rest", STEP_S))


def hold(task, label, seconds):
    for _ in range(round(seconds / STEP_S)):
        task.step(SimpleNamespace(label=label, speed=1.0))
    return task.state()


def grasps(task):
    return {item["name"]: item["grasps"] for item in task.state()["objects"]}


def test_only_movements_that_close_the_hand_are_grasps():
    assert set(map(tuple, grasps(task_of(*MYO)).values())) == {("Hand_Close",)}
    fitting = grasps(task_of("rest", "open grip", "Power_Grip", "PinchGrip", "key", "Supination"))
    assert (fitting["apple"], fitting["cherry"]) == (["Power_Grip"], ["PinchGrip"])
    assert fitting["key"] == ["PinchGrip", "key"]
    assert grasps(task_of("rest", "pinch"))["frying pan"] == ["pinch"]


def test_a_closed_hand_holds_until_it_is_opened():
    task = task_of(*MYO)
    for label in ("Hand_Open", "Wrist_Flexion"):
        assert not hold(task, label, 2)["holding"]
    assert task.allowed == {"Hand_Close"}
    assert hold(task, "Hand_Close+Wrist_Flexion", 0.3)["holding"]
    assert task.allowed == {"Hand_Close", "rest"}
    carried = hold(task, "rest", 4)
    assert (carried["arrived"], carried["pose"]["fingers"], task.allowed) == (True, [*POSES["power"]], {"Hand_Open"})
    done = hold(task, "Hand_Open", 0.4)
    assert (done["delivered"], done["dropped"], done["pose"]["fingers"]) == (1, 0, [*POSES["open"]])


def test_with_no_movement_that_opens_rest_lets_go():
    task = task_of("rest", "fist", "Wrist_Flexion")
    assert hold(task, "fist", 2.5)["holding"]
    assert hold(task, "rest", 0.4)["dropped"] == 1


@pytest.mark.parametrize("classes", [MYO, ("rest", "fist"), ("open", "pinch", "key")])
def test_a_faultless_player_drops_nothing(classes):
    task = task_of(*classes)
    player = Player(task, slips=0)
    for _ in range(round(60 / STEP_S)):
        state = hold(task, player.act(task.state()), STEP_S)
    assert state["delivered"] >= 6
    assert state["dropped"] == state["missed"] == 0


@pytest.mark.parametrize(
    ("classes", "message"),
    [(("rest", "Hand_Open", "Wrist_Flexion", "3"), "closes the hand"), (("fist", "pinch"), "a way to let go")],
)
def test_a_person_who_cannot_play_is_told_what_to_add(classes, message):
    with pytest.raises(MyoloopError, match=f"{message}.*Calibrate"):
        task_of(*classes)


def test_showing_the_hand_leaves_the_published_rules_alone():
    plain, shown = (kind(Setting(MYO, "rest", STEP_S)) for kind in (ObjectTransport, ShownTransport))
    player = Player(plain)
    for _ in range(round(30 / STEP_S)):
        label = player.act(plain.state())
        assert hold(plain, label, STEP_S).items() <= hold(shown, label, STEP_S).items()
        assert plain.allowed == shown.allowed
