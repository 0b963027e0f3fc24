"""Simultaneous movements here are sums of real single ones."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from sklearn.metrics import accuracy_score, f1_score

from models import altered, pose, puppet, real, with_mixtures
from myoloop import Decoder, MyoloopError
from myoloop.core import format as fmt
from myoloop.host import Recordings, Take, evaluate, train
from myoloop.host._learning import named_pairs, outputs_of
from myoloop.host._learning.training.opposites import find_opposites


@cache
def mixed_model(classifier="mlp"):
    return train(with_mixtures(real("trial_1")), classifier=classifier)


def outputs(*labels):
    return outputs_of(Recordings([Take(np.ones(9), label) for label in labels], 200, labels), simultaneous=True)


@pytest.mark.parametrize("classifier", ["mlp", "cnn"])
def test_a_network_has_an_output_for_each_single_movement_and_joins_them(classifier):
    model, later = mixed_model(classifier), with_mixtures(real("trial_2"))
    assert model.classes == real("trial_1").classes
    result = evaluate(model, later)
    assert result.accuracy > 0.85
    for label in ("Hand_Close+Wrist_Flexion", "Hand_Open+Wrist_Extension"):
        assert result.classes[result.confusion[result.classes.index(label)].argmax()] == label


def test_opposites_are_never_commanded_together_even_when_both_score_high():
    both = with_mixtures(real("trial_2"), ["Hand_Close+Hand_Open", "Wrist_Extension+Wrist_Flexion"])
    *hidden, last = mixed_model()._plan.layers
    values = last.values.copy()
    values[-1] += [20, 20, -20, 20, 20]
    eager = altered(mixed_model(), layers=(*hidden, replace(last, values=values)))
    decisions = [each for take in both.takes for each in Decoder(eager).push(take.samples)]
    assert any((each.scores[[0, 1, 3, 4]] > 0.5).all() for each in decisions)
    assert all(each.label.count("Hand") <= 1 and each.label.count("Wrist") <= 1 for each in decisions)


def test_sigmoids_that_never_saw_two_movements_together_command_one():
    model = puppet(output=fmt.SIGMOID, one_at_a_time=True)
    assert [each.label for each in Decoder(model).push(pose([0, 7, 9], [0, 9, 7], [0, 4, 3]))] == ["b", "a", "rest"]


def test_evaluate_gives_the_exact_match_ratio_and_macro_f1_over_single_movements():
    model = puppet(("rest", "a", "b", "c"), output=fmt.SIGMOID, votes=3, reject_below=0.999)
    made = {"B + A": [[0, 1, 1, 0], [0, 1, 0, 0], [0, 1, 1, 0], [0, 1, 1, 1]], "c": [[0, 0, 0, 1], [1, 0, 0, 0]]}
    result = evaluate(model, Recordings([Take(9 * pose(*rows), label) for label, rows in made.items()], 100))
    asked, decoded = [[0, 1, 1, 0]] * 4 + [[0, 0, 0, 1]] * 2, made["B + A"] + made["c"]
    assert result.accuracy == pytest.approx(accuracy_score(asked, decoded))
    assert result.macro_f1 == pytest.approx(f1_score(asked, decoded, average="macro"))
    assert result.classes == ("rest", "a", "b", "c", "a+b", "a+b+c")


def test_a_label_is_split_only_where_its_parts_are_movements():
    found = outputs("b+a", "rest", "a", "C++", "thumb+index", "a + b")
    assert found.names == ("rest", "a", "C++", "thumb+index", "b")
    assert list(found.combinations) == ["a+b"]
    with pytest.raises(MyoloopError, match="joins a movement with rest"):
        outputs("rest", "a", "a+rest").rest_for(0)
    with pytest.raises(MyoloopError, match="limit is 31"):
        outputs(*map(str, range(32)), "1+2")


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (("ThumbFlex", "index flexion", "thumb_extend", "Index Extension"), [2, 3, 0, 1]),
        (("open hand", "Hand_Close", "supination", "pronation", "power grip"), [1, 0, 3, 2, -1]),
        (("radial deviation", "ulnar deviation", "flex1", "ext2", "ext1"), [1, 0, 4, -1, 2]),
        (("flex", "extend", "flex+extend"), [-1, -1]),
        (("support", "probe"), [-1, -1]),
    ],
)
def test_opposites_are_inferred_from_names(labels, expected):
    assert find_opposites(outputs(*labels), fmt.NONE, None) == expected


def test_opposites_can_be_set():
    found = outputs("rest", "open", "close", "grip", "open+close")
    assert find_opposites(found, 0, named_pairs("open: grip")) == [-1, 3, -1, 1]
    assert find_opposites(outputs("open", "close"), fmt.NONE, named_pairs("none")) == [-1, -1]
    refused = {
        "open": "in pairs",
        "open:shut": "Unknown movement 'shut'",
        "open:rest": "neither can be rest",
        "open:close": "recorded together",
        "open:grip,close:grip": "has an opposite already",
    }
    for given, reason in refused.items():
        with pytest.raises(MyoloopError, match=reason):
            find_opposites(found, 0, named_pairs(given))
