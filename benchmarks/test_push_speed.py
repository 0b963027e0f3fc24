"""`Decoder.push` beside LibEMG: Hudgins features and LDA on 40 x 8 windows of real signal.

Run it with `make bench`. Each side is called from Python for one decision at a time, on the same windows.
"""

from itertools import cycle

import numpy as np
import pytest

from myoloop import Decoder
from myoloop.host import read_recordings, train
from support import data, missing

WINDOW, STEP = 40, 20
HUDGINS = ["MAV", "ZC", "SSC", "WL"]
TARGET_RATIO = 30


class LibEMG:
    """LibEMG's feature extractor and classifier, fitted to the same takes."""

    def __init__(self, recordings):
        try:
            import libemg
        except ImportError:
            missing("LibEMG is not installed; `make bench` sets up its environment")
        self.get_windows = libemg.utils.get_windows
        self.extractor = libemg.feature_extractor.FeatureExtractor()
        self.classifier = libemg.emg_predictor.EMGClassifier("LDA")
        windows = [self.windows(take.samples) for take in recordings.takes]
        labels = [recordings.classes.index(take.label) for take in recordings.takes]
        self.classifier.fit(
            {
                "training_features": self.features(np.concatenate(windows)),
                "training_labels": np.repeat(labels, [len(each) for each in windows]),
            }
        )

    def windows(self, samples):
        return self.get_windows(samples.astype(np.float64), WINDOW, STEP)

    def features(self, windows):
        return self.extractor.extract_features(HUDGINS, windows, array=True)

    def decide(self, windows):
        return self.classifier.run(self.features(windows))[0]


@pytest.fixture(scope="module")
def calibration():
    return read_recordings(data("ciil/ElectrodeShift/subject0/training"), rate=200)


@pytest.fixture(scope="module")
def signal():
    """Every movement in turn, from a trial that neither side was calibrated on."""
    takes = read_recordings(data("ciil/ElectrodeShift/subject0/trial_1"), rate=200).takes
    samples = np.concatenate([take.samples for take in takes])
    return samples[: len(samples) // STEP * STEP]


@pytest.fixture(scope="module")
def pair(calibration, signal):
    """Both sides, once they are shown to compute the same thing."""
    model = train(calibration, features="hudgins", classifier="lda", filter="none")
    theirs = LibEMG(calibration)
    assert (model.window_samples, model.step_samples, model.channels) == (WINDOW, STEP, 8)
    decisions, windows = Decoder(model).push(signal), theirs.windows(signal)
    np.testing.assert_allclose([each.features for each in decisions], theirs.features(windows), rtol=1e-5)
    labels = [model.classes.index(each.label) for each in decisions]
    assert np.mean(labels == theirs.decide(windows)) >= 0.99
    return model, theirs


@pytest.fixture(scope="module")
def medians_s():
    return {}


@pytest.mark.benchmark(group="one decision", warmup=True, warmup_iterations=1000)
def test_myoloop_gives_a_decision_for_each_step(benchmark, pair, signal, medians_s):
    decoder, steps = Decoder(pair[0]), cycle(signal.reshape(-1, STEP, 8))
    decoder.push(signal)
    assert len(benchmark(lambda: decoder.push(next(steps)))) == 1
    medians_s["myoloop"] = benchmark.stats["median"]


@pytest.mark.benchmark(group="one decision", warmup=True, warmup_iterations=1000)
def test_libemg_gives_a_decision_for_each_window(benchmark, pair, signal, medians_s):
    theirs = pair[1]
    windows = cycle(list(theirs.windows(signal)[:, None]))
    assert len(benchmark(lambda: theirs.decide(next(windows)))) == 1
    medians_s["LibEMG"] = benchmark.stats["median"]


def test_push_is_thirty_times_faster_than_libemg(medians_s, capsys):
    if len(medians_s) < 2:
        pytest.skip("the ratio needs both timings from this run")
    ratio = medians_s["LibEMG"] / medians_s["myoloop"]
    with capsys.disabled():
        timings = ", ".join(f"{name} {1e6 * median:.1f} us" for name, median in medians_s.items())
        print(f"\nMedian time for one decision: {timings}. myoloop is {ratio:.0f} times faster.")
    assert ratio >= TARGET_RATIO
