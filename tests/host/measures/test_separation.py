import math
from itertools import combinations, product
from statistics import mean, median

import numpy as np
import pytest

from myoloop.host.measures import FeedbackTrial, class_separation, class_similarities, feedback_measures
from support import data


def by_the_equations(blocks, classes):
    """Bicer et al. 2024, equations 6 to 8, a pair at a time."""
    pooled = [x for features, _ in blocks for x in features]
    gamma = 1 / median(math.dist(a, b) ** 2 for a, b in combinations(pooled, 2))
    matrices = np.zeros((len(blocks), classes, classes))
    for (k, (features, labels)), i, j in product(enumerate(blocks), range(classes), range(classes)):
        pairs = product(np.flatnonzero(labels == i), np.flatnonzero(labels == j))
        kernels = [math.exp(-gamma * math.dist(features[a], features[b]) ** 2) for a, b in pairs if a != b]
        matrices[k, i, j] = mean(kernels) if kernels else math.nan
    return (matrices - np.nanmin(matrices)) / (np.nanmax(matrices) - np.nanmin(matrices))


def test_similarities_match_a_direct_computation_with_a_lone_trial_and_an_absent_class():
    rng = np.random.default_rng(0)
    labels = [np.repeat([0, 1, 2, 3], 4), np.array([0, 0, 0, 1, 3, 3])]
    blocks = [(rng.normal(size=(len(each), 5)) + each[:, None], each) for each in labels]
    np.testing.assert_allclose(class_similarities(blocks, 4), by_the_equations(blocks, 4), atol=1e-12)


def test_separation_is_the_diagonal_over_the_rest():
    matrix = np.array([[1, 0.2, 0], [0.2, 0.8, 0.4], [0, 0.4, np.nan]])
    assert class_separation(matrix) == pytest.approx(0.9 / 0.2)
    assert class_separation(np.eye(2)) is None


def test_a_trial_under_the_threshold_is_wrong_even_if_its_class_leads():
    def trial(block, label, probabilities):
        return FeedbackTrial(block, 0, label, "prompted", probabilities, probabilities, 0)

    trials = [trial("instructed", "a", (0.4, 0.3, 0.3)), trial("instructed", "b", (0.1, 0.8, 0.1))]
    trials += [trial("free", "a", (0.6, 0.2, 0.2))] * 3 + [trial("free", "c", (0.3, 0.3, 0.4))]
    measures = feedback_measures(trials, "abc")
    assert measures["accuracy"] == {"instructed": 0.5, "live": None, "free": 0.75}
    assert measures["accuracy_change"] == 0.25
    assert measures["confusion"] == [[3, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
    assert feedback_measures([], "abc")["separation_change"] is None


def test_the_study_s_own_trials_give_the_measures_of_a_direct_computation():
    def read(block, name):
        return np.load(data("error-augmentation/Modified/Subj_034") / block / f"{name}.npy")

    folders = {"calibration": "calibration", "instructed": "instructed_games", "free": "free_games"}
    x, y = ({block: read(each, name) for block, each in folders.items()} for name in ("features", "one_hot_labels"))
    y, p = {block: each.argmax(axis=1) for block, each in y.items()}, read("free_games", "probs")
    trials = [
        FeedbackTrial(block, 0, str(label), "stated", x[block][k], p[k] if block == "free" else None, 0)
        for block in folders
        for k, label in enumerate(y[block])
    ]
    measures = feedback_measures(trials, "012345678")
    baseline = tuple(np.concatenate([each["calibration"], each["instructed"]]) for each in (x, y))
    before, after = (
        np.nanmean(np.diag(matrix)) / np.nanmean(matrix[~np.eye(9, dtype=bool)])
        for matrix in by_the_equations([baseline, (x["free"], y["free"])], 9)
    )
    assert measures["separation_change"] == pytest.approx(after - before)
    assert measures["accuracy"]["free"] == np.mean(p[np.arange(len(p)), y["free"]] > 0.5)
