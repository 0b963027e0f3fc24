import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.host import Recordings, Take
from myoloop.host.hardware import LifelikeArm, ReplayedArm, SyntheticArm

OFFSET = 500


def steady(*names):
    """Rest has a spread of 1, and the movement of 20, on many channels so that one sample shows the level."""
    noise = np.random.default_rng(0).normal(size=(2, 2000, 200))
    takes = [Take(OFFSET + level * each, name) for name, level, each in zip(names, (1, 20), noise, strict=True)]
    return ReplayedArm(Recordings(takes, 200))


def level(samples):
    return np.sqrt(np.mean((samples - OFFSET) ** 2, axis=1))


def test_contractions_ramp_up_and_down_and_differ_in_effort():
    arm, efforts = LifelikeArm(steady("rest", "fist")), []
    for _ in range(20):
        rise, fall = level(arm.perform("fist", 200)), level(arm.perform("rest", 60))
        efforts.append(held := rise[60:].mean())
        assert rise[25:35].mean() == pytest.approx(held / 2, rel=0.15)
        assert fall[:5].mean() > 0.85 * held > 2 * fall[-3:].mean()
    assert 9.5 < min(efforts) < 13
    assert 23 < max(efforts) < 27


def test_a_resting_arm_strays_gently_now_and_then_and_keeps_its_noise_between():
    levels = level(LifelikeArm(steady("rest", "fist")).perform("rest", 200 * 240))
    assert 0.02 < np.mean(levels > 2) < 0.1
    assert levels.max() < 10
    assert np.median(levels) == pytest.approx(1, abs=0.05)


def test_the_signal_does_not_depend_on_how_it_is_cut():
    whole, cut = (LifelikeArm(SyntheticArm(), seed=3) for _ in range(2))
    for movement, count in (("Hand_Open", 200), ("No_Motion", 8000), ("Hand_Close", 20), ("Hand_Open", 100)):
        pieces = np.concatenate([cut.perform(movement, 20) for _ in range(count // 20)])
        np.testing.assert_allclose(pieces, whole.perform(movement, count), atol=1.5)


def test_an_arm_with_no_rest_never_strays_and_an_unknown_movement_is_refused():
    arm = LifelikeArm(steady("pinch", "fist"))
    assert level(arm.perform("pinch", 200 * 60)[60:]).max() < 3
    with pytest.raises(MyoloopError, match="wave"):
        arm.perform("wave", 1)
