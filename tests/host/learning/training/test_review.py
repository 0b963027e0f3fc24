import numpy as np
import pytest

from myoloop import Decoder, MyoloopError
from myoloop.host import Adapter, Recordings, Take, read_recordings, train
from myoloop.host._learning import review, split_by_repetition
from myoloop.host._learning.training.review import signal_warnings
from support import data

LEVELS = {"rest": (1, 1, 1), "open": (20, 1, 1), "close": (1, 20, 1)}


def recordings(levels=LEVELS, repetitions=range(3), spoil=lambda samples: samples):
    rng = np.random.default_rng(0)
    takes = [
        Take(spoil(rng.normal(0, level, (600, 3))), name, repetition)
        for repetition in repetitions
        for name, level in levels.items()
    ]
    return Recordings(takes, 200)


def reviewed(recorded, fit=train):
    return review(train(recorded), recorded, fit)


@pytest.mark.parametrize(("repetitions", "folds"), [([4], 0), ([3, 10], 2), (range(12), 5)])
def test_each_repetition_is_held_out_once_and_never_fitted_with_itself(repetitions, folds):
    recorded = recordings(repetitions=repetitions)
    splits = list(split_by_repetition(recorded))
    assert len(splits) == folds
    assert sum(len(held.takes) for _, held in splits) == (len(recorded.takes) if folds else 0)
    for kept, held in splits:
        assert not {take.repetition for take in kept.takes} & {take.repetition for take in held.takes}


def test_a_class_recorded_once_is_fitted_but_not_scored():
    once = recordings({"pinch": (1, 1, 20)}, [0])
    recorded = Recordings(recordings().takes + once.takes, 200)
    counts = dict(zip(recorded.classes, reviewed(recorded).confusion.sum(axis=1), strict=True))
    assert counts == {"rest": 87, "open": 87, "close": 87, "pinch": 0}


def test_movements_swapped_between_repetitions_are_all_wrong_when_held_out():
    swapped = recordings(LEVELS | {"open": LEVELS["close"], "close": LEVELS["open"]}, [1])
    recorded = Recordings(recordings(repetitions=[0]).takes + swapped.takes, 200)
    assert reviewed(recorded).accuracy == pytest.approx(1 / 3)


@pytest.mark.parametrize("repetitions", [range(1), range(3)])
def test_two_alike_movements_get_one_warning(repetitions):
    (warning,) = reviewed(recordings(LEVELS | {"fist": LEVELS["close"]}, repetitions)).warnings
    assert "fist" in warning and "close" in warning


@pytest.mark.parametrize(("louder", "is_close"), [(1.1, True), (4, False)])
def test_the_review_and_the_adapter_give_one_verdict_on_close_movements(louder, is_close):
    recorded = recordings(LEVELS | {"fist": (1, 20 * louder, 1)})
    with Adapter(Decoder(train(recorded))) as adapter:
        assert adapter.advice == reviewed(recorded).warnings
        assert ["too close" in each for each in adapter.advice] == [True] * is_close


def test_a_round_that_cannot_be_fitted_is_reported_and_not_counted():
    def refuse(_):
        raise MyoloopError("Too little data.")

    checked = reviewed(recordings(), refuse)
    assert checked.accuracy is None
    assert sum("Too little data." in warning for warning in checked.warnings) == 3


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda x: x * [1, 1, 0] + 7, "Channel 3 of 3 is flat."),
        (lambda x: x * [1, 1, 1e-4], "Channel 3 of 3 is flat."),
        (lambda x: x * [1, 1, x[:, 0].std() < 5], "Channel 3 of 3 is flat in 3 of 9 takes"),
        (lambda x: x.clip(None, [20, 999, 999]), "Channel 1 of 3 is clipped"),
        (lambda x: np.vstack([x, [np.nan, 0, np.inf]]), "NaN or infinite in 9 of 9 takes"),
    ],
)
def test_a_spoilt_channel_is_named(spoil, expected):
    (warning,) = signal_warnings(recordings(spoil=spoil))
    assert expected in warning


def test_a_quiet_channel_with_few_levels_is_not_called_clipped():
    assert list(signal_warnings(recordings(spoil=lambda x: np.rint(x / 4 * [1, 1, 1.1])))) == []


def test_a_sound_real_calibration_gets_no_warning():
    assert reviewed(read_recordings(data("ciil/ElectrodeShift/subject0/training"), rate=200)).warnings == ()
