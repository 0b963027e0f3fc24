from collections import Counter
from dataclasses import replace
from itertools import groupby
from random import Random

import numpy as np
import pytest

from myoloop import Decoder
from myoloop.host import train
from myoloop.host.hardware import SyntheticArm
from myoloop.host.tasks import COURSES, GESTURES, FeedbackTraining
from myoloop.host.tasks._probability_bars import ProbabilityBars

RATE = 200


def signal(gesture, rng, seconds=1):
    """Each active gesture is loud on a channel of its own."""
    return (rng.normal(size=(seconds * RATE, 8)) * (1 + 4 * (np.array(GESTURES[:-1]) == gesture))).astype(np.float32)


def play(course, condition, make=lambda task: task.intent()):
    """The task, its state in each second, and its models."""
    task, rng = FeedbackTraining(course, condition, GESTURES, "Rest", RATE, Random(0)), np.random.default_rng(0)
    states, models = [], []
    while task.epoch != "finished":
        if task.epoch == "training":
            models.append(task.fit())
            task.use(models[-1])
        task.proceed()
        states.append(task.state())
        task.hear(signal(make(task), rng))
    return task, states, models


def test_the_full_course_has_the_paper_s_trials_and_timing():
    task, states, models = play(COURSES["paper"], "veridical")
    assert Counter(trial.block for trial in task.trials) == {"calibration": 48, "instructed": 24, "live": 8, "free": 72}
    assert Counter(trial.label for trial in task.trials[:72]) == dict.fromkeys(GESTURES, 8)
    assert [[each.windows for each in model._plan.movements] for model in models] == [[5] * 8 + [8], [8] * 9]
    epochs = [(epoch, len(list(run))) for epoch, run in groupby(state["epoch"] for state in states)]
    trial, long_trial = ([("prompt", 3), ("produce", seconds), ("recover", 3)] for seconds in (2, 30))
    assert epochs == trial * 72 + long_trial * 8 + trial * 72
    assert task.games_won == 12


def test_softening_changes_only_what_is_shown():
    true, true_states, true_models = play(COURSES["short"], "veridical")
    soft, soft_states, soft_models = play(COURSES["short"], "modified")
    assert true.trials == soft.trials
    assert true_models == soft_models
    for a, b in zip(true_states, soft_states, strict=True):
        if a["block"] == "live":
            powers = np.array(a["probabilities"]) ** 0.75
            a = a | {"probabilities": pytest.approx(powers / powers.sum())}
        assert a == b
    assert true_states != soft_states


def test_the_control_group_skips_the_live_block():
    _, states, _ = play(COURSES["short"], "control")
    assert {state["block"] for state in states} == {"calibration", "instructed", "free"}


def test_a_trial_is_judged_on_its_last_half_second():
    task = FeedbackTraining(COURSES["short"], "control", GESTURES, "Rest", RATE, Random(0))
    task.proceed()
    samples = np.random.default_rng(0).normal(size=(28 * 8 * RATE, 8)).astype(np.float32)
    task.hear(samples)
    task.use(model := task.fit())
    for k, trial in enumerate(task.trials):
        assert trial.end == (8 * k + 5) * RATE
        (decision,) = Decoder(model).push(samples[trial.end - RATE // 2 : trial.end])
        assert trial.features == tuple(decision.features)
    assert len(task.trials) == 28


def test_a_wrong_movement_moves_the_die_only_in_a_free_game_and_keeps_its_stated_label():
    def make(task):
        if task.state()["block"] == "instructed" and len(task.trials) == 28:
            return "Rest"
        if task.state()["block"] == "free":
            task.attempt("Fist")
            return "Up"
        return task.intent()

    task, states, _ = play(replace(COURSES["short"], free_games=1), "control", make)
    assert GESTURES[np.argmax(task.trials[28].probabilities)] == "Rest"
    assert task.trials[28].label != "Rest"
    assert Counter(trial.block for trial in task.trials)["instructed"] == 12
    free = [trial for trial in task.trials if trial.block == "free"]
    assert [(trial.label, trial.labelled) for trial in free] == [("Fist", "stated")] * 24
    assert (states[-1]["board"]["die"]["y"], task.games_won) == (6, 0)


def test_a_trial_with_bad_samples_is_asked_for_again():
    task = FeedbackTraining(COURSES["short"], "control", GESTURES, "Rest", RATE, Random(0))
    task.proceed()
    task.hear(np.full((8 * RATE, 8), np.nan, np.float32))
    assert (task.epoch, task.state()["done"]) == ("prompt", 0)


def test_bars_are_smoothed_as_in_the_paper_whatever_the_step():
    arm = SyntheticArm()
    model = train(arm.record(2, 1), step_ms=135)
    samples, bars, control = (
        arm.perform("Hand_Open", 150),
        ProbabilityBars(model, "veridical"),
        ProbabilityBars(model, "control"),
    )
    bars.hear(samples)
    expected = np.full(5, 0.2)
    for decision in Decoder(model).push(samples):
        for _ in range(10):
            expected = 0.9 * expected + 0.1 * decision.scores
    assert bars.shown() == pytest.approx(expected, abs=1e-6)
    assert control.shown() is None


def test_a_trial_that_the_guard_stops_is_asked_for_again():
    task, rng = (
        FeedbackTraining(COURSES["short"], "control", GESTURES, "Rest", RATE, Random(0)),
        np.random.default_rng(0),
    )
    task.proceed()
    while task.epoch != "training":
        task.hear(signal(task.intent(), rng))
    task.use(task.fit())
    task.proceed()
    before, trials = task.state(), len(task.trials)
    task.hear(1000 * signal("Fist", rng, 8))
    assert (task.state(), len(task.trials)) == (before, trials)
    task.hear(signal(before["prompt"], rng, 8))
    assert len(task.trials) == trials + 1
