from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoloop import MyoloopError
from myoloop._batch import extractor
from myoloop._blueprint import Blueprint, Feature, FrontEnd, Movement
from myoloop.core.format import NONE
from myoloop.host._learning import DecisionSpace, too_close
from myoloop.host._learning.training.lda import solved

FRONT = FrontEnd(6, 200.0, 40, 20, (Feature(0),))


def lda_of(groups):
    pooled = np.mean([np.cov(group.T) for group in groups], axis=0)
    statistics = np.r_[groups.mean(axis=1).ravel(), pooled[np.tril_indices(6)]].astype(np.float32)
    return solved(Blueprint(FRONT, tuple(map(Movement, "abcde"[: len(groups)])), (), rest=1, statistics=statistics))


@pytest.fixture
def groups():
    random = np.random.default_rng(0)
    return (6 * random.normal(size=(5, 1, 6)) + random.normal(size=(5, 400, 6))) @ random.normal(size=(6, 6))


def test_the_axes_are_the_leading_discriminants_with_rest_at_the_origin(groups):
    space, features = DecisionSpace.of(lda_of(groups)), groups.reshape(-1, 6)
    reference = LinearDiscriminantAnalysis(n_components=3).fit(features, np.repeat(range(5), 400))
    assert pdist(space.project(features[::50])) == pytest.approx(pdist(reference.transform(features[::50])), rel=5e-3)
    assert space.ends == pytest.approx(space.project(groups.mean(axis=1)), abs=1e-4)
    assert not space.ends[1].any()
    assert space.shown == pytest.approx(reference.explained_variance_ratio_.sum(), abs=1e-3)


def test_only_classes_that_overlap_are_too_close(groups):
    assert too_close(lda_of(groups)) == []
    groups[4] += 0.95 * (groups[2].mean(axis=0) - groups[4].mean(axis=0))
    assert too_close(lda_of(groups)) == [("c", "e")]


@pytest.mark.parametrize("rest", [1, NONE])
def test_gaps_are_mahalanobis_distances(groups, rest):
    model = solved(replace(lda_of(groups)._plan, rest=rest))
    inverse = np.linalg.inv(np.mean([np.cov(group, rowvar=False) for group in groups], axis=0))
    expected = squareform(pdist(groups.mean(axis=1), "mahalanobis", VI=inverse))
    assert DecisionSpace.of(model).gaps == pytest.approx(expected, rel=5e-3, abs=1e-6)


def test_a_new_space_is_turned_to_match_the_one_on_screen(groups):
    first = DecisionSpace.of(lda_of(groups))
    turned = replace(first, ends=first.ends[:, [2, 0, 1]] * [1, -1, 1])
    assert DecisionSpace.of(lda_of(groups), like=turned).ends == pytest.approx(turned.ends)


def test_two_classes_and_a_flat_channel_still_give_three_axes(groups):
    groups[..., 0] = 0
    space = DecisionSpace.of(lda_of(groups[:2]))
    assert space.ends == pytest.approx(np.array([[space.gaps[0, 1], 0, 0], [0, 0, 0]]))


def test_a_model_without_class_statistics_is_refused():
    with pytest.raises(MyoloopError, match="lda or spatial"):
        DecisionSpace.of(extractor(FRONT))
