import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import accuracy_score, confusion_matrix, f1_score

from myoloop import Decoder, MyoloopError
from myoloop.host import Recordings, Take, evaluate, train
from myoloop.host.hardware import SyntheticArm
from myoloop.host.measures._offline import measure

CLASSES = ("rest", "open", "close", "pinch")
indices = st.integers(0, 3)


@given(st.lists(st.tuples(indices, st.lists(indices, min_size=1).map(np.array)), min_size=1))
def test_measures_agree_with_scikit_learn(takes):
    recorded = np.concatenate([np.full(len(guesses), label) for label, guesses in takes])
    decoded = np.concatenate([guesses for _, guesses in takes])
    result = measure(takes, CLASSES, "rest")
    assert result.windows == len(recorded)
    assert result.accuracy == pytest.approx(accuracy_score(recorded, decoded))
    assert result.macro_f1 == pytest.approx(f1_score(recorded, decoded, average="macro"))
    np.testing.assert_array_equal(result.confusion, confusion_matrix(recorded, decoded, labels=range(4)))


def test_active_error_and_instability_match_a_worked_example():
    result = measure([(0, np.array([0, 0, 2, 0])), (1, np.array([1, 1, 0, 0, 2, 1]))], CLASSES, "rest")
    assert result.active_error == 2 / 5  # five windows moved, two of them wrongly
    assert result.instability == 5 / 10  # the change between the takes is not counted


def test_a_model_that_never_moves_has_no_active_error():
    assert measure([(1, np.zeros(5, int))], CLASSES, "rest").active_error == 0


@pytest.fixture(scope="module")
def model():
    return train(SyntheticArm().record(3, 2), votes=5, reject_below=0.9)


def test_accuracy_is_the_top_score_of_a_fresh_decoder_before_voting_and_rejection(model):
    arm = SyntheticArm()
    arm.turn(0.6)
    recordings = arm.record(2, 2)
    hits = [
        model.classes[np.argmax(decision.scores)] == take.label
        for take in recordings.takes
        for decision in Decoder(model).push(take.samples)
    ]
    result = evaluate(model, recordings)
    assert result.windows == len(hits) == 10 * 19
    assert result.accuracy == pytest.approx(np.mean(hits))


def test_windows_with_bad_samples_are_counted_apart(model):
    samples = SyntheticArm().perform("Hand_Open", 400)
    samples[210, 3] = np.nan
    result = evaluate(model, Recordings((Take(samples, "Hand_Open"),), 200))
    assert (result.windows, result.bad_windows) == (17, 2)


@pytest.mark.parametrize(
    ("shape", "label", "message"),
    [((39, 8), "Hand_Open", "nothing to score"), ((80, 7), "Hand_Open", "7"), ((80, 8), "wave", "wave")],
)
def test_recordings_that_cannot_be_scored_are_refused(model, shape, label, message):
    with pytest.raises(MyoloopError, match=message):
        evaluate(model, Recordings((Take(np.ones(shape), label),), 200))
