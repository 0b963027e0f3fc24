import json
import math
from types import SimpleNamespace

import pytest

from myoloop import MyoloopError
from myoloop.host.tasks import Setting
from myoloop.host.tasks._object_transport import ObjectTransport, grasps_for

PAPER = ("No_Motion", "Hand_Close", "Chuck_Grip", "Index_Pinch", "Hand_Open", "Wrist_Flexion", "Index_Extension")
PAPER += ("Wrist_Extension",)


def game(classes=PAPER, objects=None):
    return ObjectTransport(Setting(classes, "No_Motion", 0.05, objects=objects))


def hold(task, label, seconds=None, until=None):
    for _ in range(round((seconds or 19) / 0.05)):
        if until and task.state()[until]:
            return
        task.step(SimpleNamespace(label=label, speed=1.0))
    assert not until


def carry(task):
    state = task.state()
    hold(task, state["objects"][state["goal"]]["grasps"][0], until="arrived")
    hold(task, "No_Motion", 0.3)


def test_there_is_context_only_within_10_cm_of_the_object():
    task, seen = game(), set()
    for _ in range(60):
        hold(task, "No_Motion", 0.05)
        state = task.state()
        near = math.dist(state["hand"], state["objects"][0]["position"]) <= 0.1
        assert task.allowed == ({"Index_Pinch", "Wrist_Flexion"} if near else None)
        seen.add(state["fits"])
    assert seen == {None, False}


def test_decisions_alone_move_all_six_objects_and_then_they_are_set_again():
    task = game()
    for _ in range(5):
        carry(task)
    assert [item["delivered"] for item in task.state()["objects"]] == [True] * 5 + [False]
    carry(task)
    outcome = task.outcome()
    assert (len({each.name for each in outcome.deliveries}), outcome.dropped, outcome.missed) == (6, 0, 0)
    assert task.state()["objects"] == game().state()["objects"]


def test_the_published_rule_gets_no_context_for_a_decision_that_no_object_takes():
    task = game()
    assert task.published_context(SimpleNamespace(label="Hand_Open")) is None
    hold(task, "No_Motion", until="in_reach")
    told = {name: task.published_context(SimpleNamespace(label=name)) for name in PAPER}
    assert told == dict.fromkeys(PAPER, task.allowed) | {"No_Motion": None, "Wrist_Extension": None}


def test_a_trial_of_six_returns_to_the_object_that_was_missed_and_then_ends():
    task = game(objects=6)
    hold(task, "No_Motion", 20)
    carry(task)
    hold(task, "No_Motion", 20)
    for _ in range(5):
        assert (task.is_over(False), task.is_over(True)) == (False, True)
        carry(task)
    outcome = task.outcome()
    assert task.is_over(False)
    assert [each.name for each in outcome.deliveries][-3:] == ["smartphone", "apple", "key"]
    assert task.figures(outcome)["trial_time_s"] == pytest.approx(40 + 6 * outcome.seconds_per_object)


@pytest.mark.parametrize("objects", [0, -1, 2.5, "6"])
def test_a_trial_needs_a_whole_number_of_objects(objects):
    with pytest.raises(MyoloopError, match="whole number from 1"):
        game(objects=objects)


def test_a_flicker_keeps_the_hold_and_a_wrong_grasp_drops_the_object():
    task = game()
    hold(task, "Index_Pinch", until="holding")
    hold(task, "Hand_Open", 0.25)
    hold(task, "Wrist_Flexion", 0.05)
    assert task.state()["objects"][0]["position"] == task.state()["hand"]
    hold(task, "Hand_Open", 0.3)
    assert (task.outcome().dropped, task.state()["objects"]) == (1, game().state()["objects"])


@pytest.mark.parametrize("label", ["Hand_Open", "Index_Pinch"])
def test_an_object_that_is_never_grasped_or_never_let_go_is_missed(label):
    task = game()
    hold(task, label, 20)
    assert (task.outcome().delivered, task.outcome().missed, task.state()["goal"]) == (0, 1, 1)


def test_the_state_is_plain_json_that_later_steps_leave_alone():
    task = game()
    hold(task, "Index_Pinch", until="holding")
    state = task.state()
    text = json.dumps(state)
    carry(task)
    assert json.loads(text) == state != task.state()


def test_wrist_extension_fits_no_object_as_in_the_paper():
    assert game().outcome().unused == ("Wrist_Extension",)


@pytest.mark.parametrize("count", [2, 3, 4, 6, 10, 30])
def test_numbered_classes_give_every_object_a_grasp_and_a_way_to_let_go(count):
    movements = [str(k) for k in range(count)]
    fits = grasps_for(movements).values()
    assert all(0 < len(each) <= count / 2 for each in fits)
    assert len(set().union(*fits)) == {2: 2, 3: 2, 4: 3, 6: 5}.get(count, 6)


def test_a_model_with_nothing_but_rest_is_refused():
    with pytest.raises(MyoloopError, match="a movement besides rest"):
        game(("No_Motion",))
