import numpy as np
import pytest
from scipy import special

from models import pose, puppet
from myoloop import Decoder
from myoloop._blueprint import Movement
from myoloop.core import format as fmt

REST, A, B, UNSURE = (9, 0, 0), (0, 9, 0), (0, 0, 9), (0, 9, 8.9)


def labels(model, *levels):
    return [decision.label for decision in Decoder(model).push(pose(*levels))]


def test_an_unsure_window_is_rejected_but_keeps_its_scores():
    sure, unsure = Decoder(puppet(reject_below=0.8)).push(pose(A, UNSURE))
    assert (sure.label, sure.rejected) == ("a", False)
    assert (unsure.label, unsure.rejected, unsure.speed) == ("rest", True, 0)
    np.testing.assert_allclose(unsure.scores, special.softmax(UNSURE), atol=1e-6)
    assert unsure.confidence == unsure.scores.max()


def test_the_vote_hides_a_blip_and_follows_a_change():
    assert labels(puppet(votes=3), A, A, B, A, B, B, B) == list("aaaabbb")


def test_the_newest_wins_a_tied_vote():
    assert labels(puppet(votes=3), A, B, REST) == ["a", "b", "rest"]


def test_bad_samples_give_rest_at_once_whatever_the_vote():
    assert labels(puppet(votes=5), A, A, A, A, (np.nan, 0, 0), B) == ["a", "a", "a", "a", "rest", "b"]


def test_a_model_without_a_rest_class_still_holds_still():
    model = puppet(("x", "a", "b"), rest=fmt.NONE, reject_below=0.8)
    assert labels(model, REST, UNSURE, (np.inf, 0, 0)) == ["x", "rest", "rest"]


def test_speed_is_linear_between_the_efforts_of_the_class():
    movements = (Movement("rest"), Movement("a", effort_low=2, effort_high=6), Movement("b", effort_high=30))
    poses = pose((0, 3, 0), (0, 9, 0), (0, 15, 0), (0, 99, 0), B, REST)
    speeds = [decision.speed for decision in Decoder(puppet(movements=movements)).push(poses)]
    assert speeds == pytest.approx([0, 0.25, 0.75, 1, 0.1, 0])


def test_smoothing_averages_what_is_decided_on_and_leaves_the_scores():
    decisions = Decoder(puppet(smoothing=0.8)).push(pose(A, B, B, B, B))
    average = special.softmax(A)
    for decision in decisions[1:]:
        average = 0.8 * average + 0.2 * special.softmax(B)
        assert decision.confidence == pytest.approx(average.max(), abs=1e-6)
        assert decision.scores.argmax() == 2
    assert [decision.label for decision in decisions] == list("aaaab")


def test_sigmoids_join_movements_but_never_opposite_ones():
    movements = (Movement("rest"), Movement("up", opposite=2), Movement("down", opposite=1), Movement("grip"))
    model = puppet(range(4), movements=movements, output=fmt.SIGMOID)
    levels = (0, 8, 0, 7), (0, 7, 8, 6), (0, 8, 8, 0), (0, 4, 0, 0), (9, 8, 0, 0), (6, 8, 0, 0)
    assert labels(model, *levels) == ["up+grip", "down+grip", "rest", "rest", "rest", "up"]
