from types import SimpleNamespace

import numpy as np
import pytest

from myoloop.host._data import Timing
from myoloop.host.tasks import Exploration, Redo, VirtualHand


@pytest.mark.parametrize("block", [1, 7, 500])
def test_a_redo_keeps_only_the_holds_and_counts_once(block):
    task = Exploration(4, 10)
    task.redo = redo = Redo("Fist", 2, Timing(countdown_s=3, hold_s=2), 10)
    clock = np.arange(1200, dtype=np.float32)[:, None]
    done = [task.hear(clock[start : start + block]) for start in range(0, 1200, block)]
    assert [each for each in done if each] == [redo]
    assert [take.ravel().tolist() for take in redo.takes] == [list(range(40, 60)), list(range(100, 120))]
    assert task.outcome() == {"seconds": 120, "limit_s": 480, "normalised_training_time": 0.25, "recalibrations": 1}


def test_exploring_ends_after_two_minutes_a_movement_but_not_during_a_redo():
    task = Exploration(6, 1)
    task.hear(np.zeros((719, 1)))
    assert not task.finished
    task.redo = Redo("Fist", 1, Timing(), 1)
    task.hear(np.zeros((3, 1)))
    assert (task.finished, task.intent()) == (False, "Fist")
    task.redo = None
    assert task.finished


def test_the_hand_moves_at_the_decision_s_speed_stops_at_its_limits_and_holds_at_rest():
    hand = VirtualHand(["Power_Grasp", "Index_Point", "Wrist_Pronate", "7"], step_s=0.1)
    assert hand.legend == {"Power_Grasp": "power", "Index_Point": "point", "Wrist_Pronate": "pronation", "7": "open"}
    hand.step(SimpleNamespace(label="Wrist_Pronate", speed=0.5))
    assert hand.state()["wrist"] == [0, 0, 6]
    for label in ["Power_Grasp+Wrist_Pronate"] * 20 + ["Rest"]:
        hand.step(SimpleNamespace(label=label, speed=1))
    assert hand.state() == {"fingers": [90, 90, 90, 90, 45, -80], "wrist": [0, 0, 80]}
