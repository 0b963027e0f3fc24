import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.host._data import PAIRS_HOLD, read_pairs
from support import data

NUMBERS = {"rest": 0, "close": 7, "pronation+flexion": 8, "supination+ulnar": 15, "close+supination": 21}


def test_both_layouts_give_the_chosen_samples_of_the_chosen_takes(tmp_path):
    home = data("pairs/person1")
    files = {name: np.load(home / f"R_3_C_{number}.npy") for name, number in NUMBERS.items()}
    for name, number in NUMBERS.items():
        np.savetxt(tmp_path / f"M{number + 1}T4.csv", files[name] / 128, "%.7g", ",")
    for folder in (home, tmp_path):
        recordings = read_pairs(folder, [3], PAIRS_HOLD, NUMBERS)
        assert (recordings.rate, recordings.classes) == (200, tuple(NUMBERS))
        assert [(take.label, take.repetition) for take in recordings.takes] == [(name, 3) for name in NUMBERS]
        for take in recordings.takes:
            np.testing.assert_array_equal(take.samples, files[take.label][400:700])
    assert [take.samples.shape for take in read_pairs(home).takes] == [(1000, 8)] * 110


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"repetitions": [5]}, "neither M1T6.csv nor R_5_C_0.npy"),
        ({"movements": ["wave"]}, "no movement 'wave'"),
        ({"samples": (400, 1001)}, "within 0 to 1000"),
        ({"samples": (700, 400)}, "no samples 700 to 400"),
    ],
)
def test_what_the_set_lacks_is_named(wrong, cause):
    with pytest.raises(MyoloopError, match=cause):
        read_pairs(data("pairs/person1"), **wrong)
