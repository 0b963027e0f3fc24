import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import accuracy_score, f1_score
from sklearn.preprocessing import MultiLabelBinarizer

from myoloop import MyoloopError
from myoloop.host._data import Coding
from myoloop.host.measures import Agreement, agreement

CODING = Coding(("a", "b", "c", "never", "rest"), "rest")
LABELS = st.sampled_from(["a", "b", "c", "a+b", "b+a", "a+b+c", "rest"])


@given(st.lists(st.tuples(LABELS, LABELS), min_size=1, max_size=40))
def test_exact_match_and_macro_f1_are_those_of_scikit_learn(pairs):
    decoded, asked = zip(*[*pairs, ("a", "rest")], strict=True)
    binariser = MultiLabelBinarizer().fit(label.split("+") for label in decoded + asked)
    made, wanted = (binariser.transform(label.split("+") for label in side) for side in (decoded, asked))
    scored = agreement(CODING, decoded, asked)
    assert scored.exact_match_ratio == pytest.approx(accuracy_score(wanted, made))
    assert scored.macro_f1 == pytest.approx(f1_score(wanted, made, average="macro"))


def test_an_action_changes_when_its_set_of_movements_does():
    labels = ["rest", "a", "a", "a+b", "b+a", "rest"]
    assert agreement(CODING, labels, labels).action_changes == 3


def test_a_label_is_coded_as_in_equation_1():
    fingers = Coding(("thumb up", "thumb down", "index up", "index down", "middle up", "middle down", "rest"), "rest")
    np.testing.assert_array_equal(fingers.bits(["thumb down+index down"]), [[0, 1, 0, 1, 0, 0, 0]])


def test_a_class_with_a_plus_in_its_name_is_one_movement():
    np.testing.assert_array_equal(Coding(("a", "b", "a+b"), "rest").bits(["a+b", "rest"]), [[0, 0, 1], [0, 0, 0]])


def test_no_labels_score_nothing():
    assert agreement(CODING, [], []) == Agreement(0, 0, 0)


def test_an_unknown_movement_is_named():
    with pytest.raises(MyoloopError, match=r"Unknown movement 'a\+z'"):
        agreement(CODING, ["a+z"], ["a"])
