import json
from collections import Counter
from itertools import count
from random import Random
from types import SimpleNamespace

import pytest

from myoloop.host.tasks import Setting
from myoloop.host.tasks._motion import MotionTest

MOVEMENTS = ["a", "b", "a+b", "rest"]


def take_test(answer, seed=0):
    test = MotionTest(Setting(("a", "b", "rest"), "rest", 0.05, MOVEMENTS, rng=Random(seed)))
    while not test.finished:
        state = test.state()
        assert json.loads(json.dumps(state)) == state
        assert test.allowed == (state["prompt"] and {state["prompt"]})
        test.step(SimpleNamespace(label=answer(state["prompt"]) if state["prompt"] else "b", speed=1.0))
    return test


def test_each_movement_is_prompted_three_times_in_an_order_that_follows_the_seed():
    first, again, other = ([each.movement for each in take_test(str, seed).outcome().trials] for seed in (0, 0, 1))
    assert Counter(first) == dict.fromkeys(MOVEMENTS, 3)
    assert first == again != other


def test_forty_right_decisions_end_a_trial_and_pauses_are_not_scored():
    outcome = take_test(str).outcome()
    assert [(trial.seconds, trial.completed) for trial in outcome.trials] == [(2.0, True)] * 12
    assert outcome.exact_match_ratio == outcome.macro_f1 == 1


def test_the_right_decisions_need_not_be_in_a_row():
    turns = count()
    outcome = take_test(lambda prompt: prompt if next(turns) % 2 else "a+rest").outcome()
    assert {trial.seconds for trial in outcome.trials} == {4.0}
    assert outcome.exact_match_ratio == 0.5


def test_a_trial_times_out_after_ten_seconds():
    outcome = take_test(lambda prompt: "a").outcome()
    assert {trial.seconds for trial in outcome.trials if trial.movement != "a"} == {10.0}
    assert outcome.completed == 3
    assert outcome.exact_match_ratio == pytest.approx(3 * 40 / (3 * 40 + 9 * 200))


def test_decisions_after_the_end_change_nothing():
    test = take_test(str)
    before = test.state(), test.outcome()
    test.step(SimpleNamespace(label="a", speed=1.0))
    assert (test.state(), test.outcome(), test.allowed) == (*before, None)


def test_a_hand_that_a_fault_holds_still_completes_no_trial_of_rest():
    test = MotionTest(Setting(("a", "rest"), "rest", 0.05))
    while not test.finished:
        test.step(SimpleNamespace(label="rest", speed=0.0, fault="hum"))
    assert test.outcome().completed == 0
