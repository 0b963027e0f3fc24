import math

import numpy as np
import pytest
from scipy import stats

from models import synthetic, synthetic_model
from myoloop import Decoder, MyoloopError
from myoloop.host.measures import signal_quality
from myoloop.host.measures._signal import mutual_information, population_stability, snr_db


def test_snr_is_that_of_the_best_movement_on_its_best_live_channel():
    mav = [[1, 4, 0], [3, 4, 0], [10, 400, 9], [30, 400, 9], [100, 4, 9]]
    assert snr_db(mav, ["rest", "rest", "a", "a", "b"], "rest") == pytest.approx(20)


def test_mutual_information_is_the_mean_over_features_in_nats():
    rng, labels = np.random.default_rng(0), np.arange(2000) % 4
    telling, noise = 10 * labels + rng.normal(size=2000), rng.normal(size=2000)
    found = mutual_information(np.c_[telling, noise], list(map(str, labels)))
    assert found == pytest.approx((math.log(4) + 0) / 2, abs=0.02)


def test_population_stability_is_the_symmetric_divergence_of_the_papers_bins():
    rng = np.random.default_rng(0)
    base, later = rng.normal(0, 1, 200_000), rng.normal(0.5, 1, 200_000)
    cuts = np.r_[-np.inf, np.linspace(-1, 1, 7), np.inf]
    p, q = np.diff(stats.norm.cdf(cuts)), np.diff(stats.norm.cdf(cuts, 0.5))
    expected = stats.entropy(p, q) + stats.entropy(q, p)
    assert population_stability(np.c_[base, base], np.c_[later, base]) == pytest.approx(expected / 2, rel=0.03)


def test_population_stability_is_finite_when_nothing_overlaps():
    # Two bins, each with 4 of 4 windows on one side and half a window on the other.
    assert population_stability(np.zeros((4, 1)), np.ones((4, 1))) == pytest.approx(2 * (1 - 1 / 8) * math.log(8))


@pytest.mark.parametrize("features", ["wl,mav", "zc,log_mav", "wl"])
def test_a_songs_snr_comes_from_the_models_mav_if_it_has_one(features):
    model, takes = synthetic_model(features=features, filter="none"), synthetic().takes
    heard = [(each.features, take.label) for take in takes for each in Decoder(model).push(take.samples)]
    quality = signal_quality(model, *zip(*heard, strict=True), before=None)
    mav = {name: np.mean([np.abs(t.samples).mean(0) for t in takes if t.label == name], 0) for name in model.classes}
    expected = 10 * np.log10(max((level / mav[model.rest]).max() for level in mav.values()))
    assert quality.snr_db == (pytest.approx(expected, abs=0.2) if "mav" in features else None)
    assert quality.population_stability is None


@pytest.mark.parametrize(
    ("measure", "arguments", "cause"),
    [
        (snr_db, ([[1], [2]], ["a", "b"], "rest"), "needs windows of 'rest'"),
        (snr_db, ([[0], [2]], ["rest", "b"], "rest"), "flat at rest"),
        (mutual_information, ([[1], [2]], ["a", "b"]), "two or more windows"),
        (mutual_information, ([[1], [2]], ["a"]), "2 windows but 1 labels"),
        (population_stability, ([[1]], [[1, 2]]), "1 features with 2"),
        (population_stability, ([[1]], [[math.nan]]), "finite"),
    ],
)
def test_what_cannot_be_measured_is_refused(measure, arguments, cause):
    with pytest.raises(MyoloopError, match=cause):
        measure(*arguments)
