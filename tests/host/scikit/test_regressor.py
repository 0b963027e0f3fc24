"""`Regressor` among scikit-learn's tools, and as a model of positions."""

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from myoloop import Decoder, Model, MyoloopError
from myoloop.host import Recordings, Take
from myoloop.host.hardware import SyntheticArm
from myoloop.host.sklearn import Features, Regressor, Windows, to_model


@pytest.fixture(scope="module")
def recordings():
    rng, takes = np.random.default_rng(0), []
    for repetition in range(3):
        angles = 45 + 45 * np.sin(np.outer(np.arange(3000) / 200, (1.0, 1.7)) + repetition)
        takes.append(Take(rng.normal(0, 3 + np.repeat(angles, 2, axis=1)), "wave", repetition, targets=angles))
    return Recordings(takes, 200, joints=("wrist", "grip"))


@pytest.mark.parametrize("name", ["linear", "mixture"])
def test_the_regressor_passes_scikit_learns_checks(name):
    check_estimator(Regressor(name), on_skip=None)


def test_the_linear_regressor_is_ridge_regression_within_the_targets_range(recordings):
    windows = Windows(recordings)
    table = Features().fit_transform(windows.X)
    ridge = make_pipeline(StandardScaler(), Ridge(1e-3 * len(table))).fit(table, windows.y)
    expected = np.clip(ridge.predict(table), windows.y.min(axis=0), windows.y.max(axis=0))
    np.testing.assert_allclose(Regressor("linear").fit(table, windows.y).predict(table), expected, atol=0.01)


def test_a_window_has_the_targets_of_its_last_sample_even_after_a_gap(recordings):
    samples, targets = recordings.takes[0].samples.copy(), recordings.takes[0].targets
    samples[10] = np.nan
    np.testing.assert_array_equal(Windows(Recordings([Take(samples, "a", targets=targets)], 200)).y, targets[59::20])


@pytest.mark.parametrize("name", ["linear", "mixture", "mlp"])
def test_the_model_of_a_search_gives_its_predictions(recordings, name):
    windows, split = Windows(recordings), [(np.arange(298), np.arange(298, 447))]
    search = GridSearchCV(make_pipeline(Features(), Regressor()), {"regressor__regressor": [name]}, cv=split)
    assert search.fit(windows.X, windows.y).best_score_ > 0.7
    model = Model.from_bytes(to_model(search, windows).to_bytes())
    assert (model.joints, model.classifier) == (("wrist", "grip"), name)
    streamed = [each.joints for take in recordings.takes for each in Decoder(model).push(take.samples)]
    np.testing.assert_allclose(streamed, search.predict(windows.X), atol=0.05)


def test_labels_and_velocities_do_not_become_positions():
    windows = Windows(SyntheticArm().record(2, 1))
    pipeline = make_pipeline(Features(), Regressor("linear"))
    with pytest.raises(ValueError, match="labels, not targets"):
        pipeline.fit(windows.X, windows.y)
    with pytest.raises(MyoloopError, match="For velocities, use train"):
        to_model(pipeline.fit(windows.X, windows.y == "Hand_Open"), windows)
