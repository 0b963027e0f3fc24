import json
import math
from collections import Counter
from itertools import pairwise
from types import SimpleNamespace

import pytest

from myoloop import MyoloopError
from myoloop.host.tasks import Setting
from myoloop.host.tasks._aperture import ApertureTest, assign
from myoloop.host.tasks._iso_fitts import IsoFitts

FIVE = ["Rest", "Hand Open", "Power Grasp", "Wrist Pronate", "Wrist Supinate"]
NINE = [*FIVE, "Tripod Grasp", "Key Grasp", "Index Point", "Precision Pinch"]


def hold(task, label, decisions=1, speed=1.0):
    for _ in range(decisions):
        task.step(SimpleNamespace(label=label, speed=speed))
    return task.state()


def play(task):
    """A faultless player, whose every movement the context must allow."""
    while not task.finished:
        movement = task.intend(json.loads(json.dumps(task.state())))
        assert task.allowed is None or movement in task.allowed
        hold(task, movement)
    outcome = task.outcome()
    hold(task, movement, 400)
    assert (task.outcome(), task.allowed) == (outcome, None)
    return outcome


def ring(classes=FIVE, **options):
    return ApertureTest(Setting(classes, "Rest", 0.1, **options))


def test_the_iso_test_crosses_a_circle_of_eight():
    outcome = play(IsoFitts(Setting(FIVE, "Rest", 0.1)))
    targets = [trial.target for trial in outcome.trials]
    assert [round(math.degrees(math.atan2(*each))) % 360 for each in targets] == [0, 180, 45, 225, 90, 270, 135, 315]
    assert min(math.dist(*pair) for pair in pairwise(targets)) == pytest.approx(1.4 * math.cos(math.pi / 8))
    assert (outcome.measures.completion_rate, outcome.measures.overshoots) == (1, 0)
    # 0.6 to the first target's edge at 0.25 a second, then the dwell.
    assert outcome.trials[0].seconds == pytest.approx(2.4 + 3, abs=0.11)


@pytest.mark.parametrize("classes", [FIVE[:3], FIVE[:4], FIVE[1:], NINE, ["0", "1", "Rest", "3", "4", "5"]])
def test_both_tests_can_be_completed_with_whatever_movements_there_are(classes):
    assert play(IsoFitts(Setting(classes, "Rest", 0.1))).measures.completion_rate == 1
    assert play(ring(classes)).measures.completion_rate == 1


def test_both_tests_end_for_a_person_who_never_moves():
    iso, aperture = IsoFitts(Setting(FIVE, "Rest", 0.1)), ring()
    assert hold(iso, "Rest", 8 * 300)["finished"]
    assert hold(aperture, "Rest", 18 * 170)["phase"] == "finished"
    assert iso.outcome().measures.completion_rate == aperture.outcome().measures.completion_rate == 0


@pytest.mark.parametrize(("movements", "count", "prompts"), [(5, 18, {18}), (7, 36, {12}), (9, 54, {10, 12})])
def test_the_ring_has_the_papers_trials(movements, count, prompts):
    trials = play(ring(NINE[:movements])).trials
    assert len(trials) == count
    assert all(0.25 <= value <= 0.75 for trial in trials for value in trial.target)
    assert set(Counter(trial.grasp for trial in trials).values()) == prompts
    assert list(Counter((trial.position, trial.target[1] < 0.5) for trial in trials).values()) == [count // 6] * 6


def test_the_rings_15_s_start_with_the_first_movement():
    test = ring()
    assert hold(test, "Rest", 100)["phase"] == "ready"
    assert hold(test, "Hand Open", 149)["missed"] == 0
    assert hold(test, "Hand Open")["missed"] == 1
    assert test.outcome().trials[0].seconds == pytest.approx(15)


def test_only_an_unbroken_second_of_rest_takes_the_target():
    test = ring(NINE)
    while test.allowed != {"Rest"}:
        hold(test, test.intend(test.state()))
    before = hold(test, "Rest", 9)
    other = next(name for name in NINE[5:] if name != before["controls"]["close"])
    assert hold(test, other)["cursor"] == before["cursor"]
    assert hold(test, "Rest", 9)["reached"] == 0
    assert hold(test, "Rest")["reached"] == 1


@pytest.mark.parametrize(
    ("options", "cursor"),
    [({}, [0.85, 0.15]), ({"left_arm": True}, [0.85, 0.85]), ({"rules": "shift"}, [0.925, 0.075])],
)
def test_the_ring_follows_the_arm_and_the_effort(options, cursor):
    test = ring(**options)
    hold(test, "Rest", 20)
    assert hold(test, "Power Grasp+Wrist Supinate", 10, speed=0.5)["cursor"] == pytest.approx(cursor)


def test_movements_find_their_ways_by_name():
    wrist = ["Wrist_Flexion", "Wrist_Extension", "Hand_Open", "Hand_Close"]
    ways = {"open": "Hand_Open", "clockwise": "Wrist_Extension", "anticlockwise": "Wrist_Flexion"}
    assert assign(wrist) == (["Hand_Close"], ways)
    turning = ways | {"clockwise": "Supination", "anticlockwise": "Pronation"}
    assert assign([*wrist, "Pronation", "Supination", "Pinch"]) == (["Hand_Close", "Pinch"], turning)
    assert assign(["Pinch", "Key"]) == (["Pinch"], {"open": "Key"})
    with pytest.raises(MyoloopError, match="at least 2 movements"):
        assign(["Pinch"])
