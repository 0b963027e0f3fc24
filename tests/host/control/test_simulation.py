import math

import pytest

from myoloop import MyoloopError
from myoloop.host import Recordings, Take, evaluate, train
from myoloop.host._control import simulate
from myoloop.host.hardware import ReplayedArm, SyntheticArm


@pytest.fixture(scope="module")
def model():
    return train(SyntheticArm().record(5, 3), ring=True)


def turned_arm():
    arm = SyntheticArm()
    arm.turn(1.0)
    return arm


def test_playing_wins_back_what_a_turn_cost(model):
    unseen = turned_arm()
    unseen.record(20, 3)  # moves past the noise that the games will draw
    test = unseen.record(5, 3)
    fixed = simulate(model, turned_arm(), strategy="none")
    adapted = simulate(model, turned_arm())
    assert fixed.updates == 0 < adapted.updates
    assert evaluate(fixed.model, test).accuracy < 0.7
    assert evaluate(adapted.model, test).accuracy > 0.88
    assert adapted.outcome.reached > fixed.outcome.reached
    assert adapted.online_accuracy > fixed.online_accuracy


def test_a_seed_fixes_the_whole_play(model):
    first, again, other = (simulate(model, turned_arm(), seconds=30, seed=seed) for seed in (1, 1, 2))
    assert first.model.to_bytes() == again.model.to_bytes() != other.model.to_bytes()
    assert first.outcome == again.outcome != other.outcome


def test_time_is_counted_in_samples(model):
    seen = []
    result = simulate(model, SyntheticArm(), seconds=5, on_second=lambda second, _: seen.append(second))
    assert seen == [1, 2, 3, 4, 5]
    assert (result.seconds, result.decisions) == (5, (1000 - 40) // 20 + 1)


def test_the_proportional_game_can_be_won(model):
    assert simulate(model, SyntheticArm(), rules="shift", seconds=60).outcome.reached >= 3


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"task": "chess"}, "no task 'chess'"),
        ({"rules": "mine"}, "no rules 'mine'"),
        ({"strategy": "guess"}, "guess"),
        ({"seconds": 0.1}, "one window"),
        ({"seconds": math.nan}, "Cannot play"),
        ({"seconds": 1e9}, "86400"),
        ({"delay_ms": -1}, "delay"),
        ({"slips": 10}, "0 to 1"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_settings_are_named(model, setting, message):
    with pytest.raises(MyoloopError, match=message):
        simulate(model, SyntheticArm(), **setting)


def test_an_arm_that_does_not_fit_the_model_is_refused(model):
    takes = SyntheticArm().record(1, 1).takes
    narrow = tuple(Take(take.samples[:, :4], take.label) for take in takes)
    for recordings, message in [
        (Recordings(narrow, 200), "4 channels"),
        (Recordings(takes, 1000), "1000 Hz"),
        (Recordings(takes[1:], 200), "no recording of 'Hand_Close'"),
    ]:
        with pytest.raises(MyoloopError, match=message):
            simulate(model, ReplayedArm(recordings))
