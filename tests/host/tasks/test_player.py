from collections import namedtuple
from itertools import groupby
from random import Random
from types import SimpleNamespace

import pytest

from myoloop.host.tasks import Player, Setting
from myoloop.host.tasks._targets import TargetAim, TargetGame

Command = namedtuple("Command", "label speed")
CLASSES = ("a", "b", "c", "d", "rest")


def copy_prompts(prompts, delay_ms=0, slips=0.0, step_s=0.1):
    task = SimpleNamespace(intend=lambda prompt: prompt, movements=CLASSES, setting=Setting(CLASSES, "rest", step_s))
    person = Player(task, delay_ms=delay_ms, slips=slips)
    return [person.act(prompt) for prompt in prompts]


@pytest.mark.parametrize(("delay_ms", "step_s", "late"), [(0, 0.1, 0), (300, 0.1, 3), (300, 0.05, 6)])
def test_a_person_reacts_after_their_delay(delay_ms, step_s, late):
    assert copy_prompts("a" * 20 + "b" * 20, delay_ms, step_s=step_s).index("b") == 20 + late


@pytest.mark.parametrize("slips", [0, 0.1, 0.5, 1])
def test_slips_are_the_share_of_time_on_a_wrong_movement(slips):
    made = copy_prompts("a" * 100_000, slips=slips)
    assert 1 - made.count("a") / len(made) == pytest.approx(slips, rel=0.08)


def test_no_movement_is_held_for_less_than_300_ms():
    made = copy_prompts(Random(1).choices(CLASSES, k=2000), slips=0.1)
    assert min([len(list(run)) for _, run in groupby(made)][:-1]) == 3


@pytest.mark.parametrize("classes", [CLASSES, CLASSES[2:], CLASSES[:4], (*"abcdefghij", "rest")])
def test_with_a_perfect_decoder_a_person_reaches_nearly_every_target(classes):
    game = TargetGame(Setting(classes, "rest", 0.1))
    person = Player(game)
    for _ in range(3000):
        game.step(Command(person.act(game.state()), 1.0))
    assert game.outcome().reached >= 25
    assert game.outcome().missed <= 3


def test_a_person_tries_the_other_axis_when_nothing_moves():
    setting = Setting(CLASSES, "rest", 0.1)
    state, aim = TargetGame(setting).state(), TargetAim(setting)
    assert {aim(state) for _ in range(150)} == {state["controls"]["right"], state["controls"]["up"]}
