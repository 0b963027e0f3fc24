import numpy as np

from myoloop.host import Recordings, Take
from myoloop.host.hardware import OnsetArm


def take(label, begins, ends, level):
    """At 10 Hz. The first channel's size is the effort, and the second, too small to count, numbers the samples."""
    at = np.arange(100)
    effort = np.where((at >= begins) & (at < ends), level, 1) * (-1.0) ** at
    return Take(np.c_[effort, at / 1024], label)


def test_a_movement_is_its_recorded_onset_and_hold_and_rest_begins_with_its_release():
    takes = (take("rest", 0, 0, 1), take("up", 30, 80, 10), take("down", 36, 70, 20))
    arm = OnsetArm(Recordings(takes, 10), (40, 70), "rest")

    def numbers(movement, count):
        return (1024 * np.concatenate([arm.perform(movement, 1) for _ in range(count)])[:, 1]).tolist()

    assert numbers("rest", 3) == [0, 1, 2]
    assert numbers("up", 46) == [*range(29, 70), *range(40, 45)]
    assert numbers("rest", 24) == [*range(79, 100), 0, 1, 2]
    assert numbers("up", 2) == [29, 30]
    assert numbers("down", 2) == [35, 36]
    assert numbers("rest", 2) == [70, 71]
