import time

import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.host import train
from myoloop.host.hardware import ArmSource, Steerable, SyntheticArm, open_source


def drain(source):
    blocks = []
    with source, pytest.raises(EOFError):
        while True:
            blocks.append(source.read(5))
    return blocks


@pytest.fixture
def recording(tmp_path):
    samples = np.arange(8 * 50, dtype=np.float32).reshape(-1, 8) % 97
    np.save(tmp_path / "take.npy", samples)
    return str(tmp_path / "take.npy"), samples


def test_a_file_arrives_whole_in_blocks_that_end_where_the_model_decides(recording):
    model = train(SyntheticArm().record(2, 1), window_ms=200, step_ms=50)
    blocks = drain(open_source(recording[0], model=model))
    assert [len(block.samples) for block in blocks] == [10] * 5
    np.testing.assert_array_equal(np.concatenate([block.samples for block in blocks]), recording[1])


def test_a_paced_file_gives_no_sample_before_its_time(recording):
    started = time.monotonic()
    blocks = drain(open_source(recording[0], rate=500, paced=True))
    assert started + 50 / 500 <= blocks[-1].arrived_s + 1e-6
    assert blocks[-1].arrived_s <= time.monotonic()
    assert open_source(recording[0], rate=0.01, paced=True).read(0.001) is None


def test_a_file_with_no_rate_asks_for_one(recording):
    with pytest.raises(MyoloopError, match="Pass --rate"):
        open_source(recording[0])


@pytest.mark.parametrize(("asked", "made"), [("Hand_Open", "Hand_Open"), (None, "No_Motion")])
def test_an_arm_makes_the_movement_that_it_is_told(asked, made):
    source = ArmSource(SyntheticArm(3), paced=False)
    assert isinstance(source, Steerable)
    source.perform(asked)
    np.testing.assert_array_equal(source.read(0).samples, SyntheticArm(3).perform(made, 4))
    with pytest.raises(MyoloopError, match="cannot make 'Wave'"):
        source.perform("Wave")
