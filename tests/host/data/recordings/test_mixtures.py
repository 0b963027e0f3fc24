import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop.host import Recordings, Take
from myoloop.host._data import mix


def recordings():
    levels = {"rest": 0, "a": 1, "b": 10}
    takes = [Take(np.full((5 + n, 2), n + rep * n), name, rep, name) for name, n in levels.items() for rep in (0, 1)]
    return Recordings(tuple(takes), 100, tuple(levels), (0, 1, 2))


def test_a_mixed_take_is_the_sum_of_its_parts_cut_to_the_shortest():
    mixed = mix(recordings(), [("b", "a"), ("rest",)])
    assert (mixed.classes, mixed.class_numbers) == (("rest", "a+b"), (0, None))
    sums = [take.samples for take in mixed.takes if take.label == "a+b"]
    np.testing.assert_array_equal(sums, [np.full((6, 2), 11), np.full((6, 2), 22)])


@pytest.mark.parametrize("parts", [(), ("a", "a"), ("a", "z")])
def test_a_mixture_needs_recorded_parts_each_once(parts):
    with pytest.raises(MyoloopError, match="Cannot mix"):
        mix(recordings(), [parts])
