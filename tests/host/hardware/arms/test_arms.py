import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from myoloop import MyoloopError
from myoloop.host import Recordings, Take, evaluate, train
from myoloop.host.hardware import ReplayedArm, SyntheticArm


def counting_recordings():
    """Each sample is its own serial number: 0 to 149 are "a", in three takes, and 150 to 199 "b"."""
    takes = [Take(np.arange(50 * n, 50 * n + 50), label, n) for n, label in enumerate("aaab")]
    return Recordings(tuple(takes), 200)


def test_a_replayed_arm_plays_each_take_whole_before_any_comes_again():
    arm, pieces = ReplayedArm(counting_recordings(), seed=3), []
    for _ in range(15):
        pieces.append(arm.perform("a", 20))
        assert arm.perform("b", 7).min() >= 150
    for lap in np.concatenate(pieces).reshape(2, 3, 50):
        assert (np.diff(lap) == 1).all()
        assert sorted(lap[:, 0]) == [0, 50, 100]


@pytest.mark.parametrize("make", [SyntheticArm, lambda seed: ReplayedArm(counting_recordings(), seed)])
class TestEitherArm:
    @given(sizes=st.lists(st.integers(0, 3000), min_size=1, max_size=5))
    def test_the_signal_does_not_depend_on_block_size(self, make, sizes):
        cut, whole = make(1), make(1)
        pieces = np.concatenate([cut.perform(cut.classes[0], size) for size in sizes])
        assert pieces.dtype == np.float32
        assert pieces.shape == (sum(sizes), cut.channels)
        np.testing.assert_array_equal(pieces, whole.perform(whole.classes[0], sum(sizes)))

    def test_another_seed_gives_another_signal(self, make):
        first, second = (arm.perform(arm.classes[0], 600) for arm in (make(0), make(1)))
        assert not np.array_equal(first, second)

    def test_bad_requests_are_refused(self, make):
        arm = make(0)
        with pytest.raises(MyoloopError, match="cannot make 'wave'"):
            arm.perform("wave", 10)
        with pytest.raises(MyoloopError, match="-1 samples"):
            arm.perform(arm.classes[0], -1)
        with pytest.raises(MyoloopError, match="seed"):
            make(-1)


def test_synthetic_signal_is_in_the_emg_band():
    hz, power = welch(SyntheticArm().perform("Hand_Close", 8000), 200, axis=0)
    assert power[hz > 18].sum() / power.sum() > 0.98


def test_a_synthetic_contraction_ramps_up_from_a_noise_floor():
    takes = SyntheticArm().record(40, 0.5).takes
    level = {
        name: np.abs([take.samples for take in takes if take.label == name]).mean(axis=(0, 2))
        for name in ("No_Motion", "Hand_Close")
    }
    assert 1 < level["No_Motion"].mean() < level["Hand_Close"][0] < level["Hand_Close"][50:].mean() / 3


def test_turning_by_one_electrode_costs_about_half_the_accuracy():
    before, after = [], []
    for seed in range(8):
        arm = SyntheticArm(seed)
        model = train(arm.record(5, 3), features="hudgins", filter="none")
        before.append(evaluate(model, arm.record(4, 3)).accuracy)
        arm.turn(1.0)
        after.append(evaluate(model, arm.record(4, 3)).accuracy)
    # Campbell et al. 2024 measured 88% and 48% on people.
    assert 0.85 < np.mean(before) < 0.98
    assert 0.40 < np.mean(after) < 0.62


def test_turns_add_up():
    turned, still = SyntheticArm(), SyntheticArm()
    turned.turn(1.5)
    turned.turn(-1.5)
    np.testing.assert_array_equal(turned.perform("Hand_Open", 200), still.perform("Hand_Open", 200))
