from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import reference
from models import joined, real, synthetic, synthetic_model
from myoloop import Decoder, MyoloopError
from myoloop._batch import decode_offline
from myoloop._names import FEATURES
from myoloop.host import Recordings, evaluate, train


def changed(change, recordings=None, rate=200):
    takes = (recordings or synthetic()).takes
    return Recordings(tuple(replace(take, samples=change(take)) for take in takes), rate)


def hudgins(samples):
    return np.hstack([reference.feature(n, reference.windows(samples, 40, 20)) for n in ("mav", "zc", "ssc", "wl")])


def test_the_baseline_scores_as_scikit_learn_does():
    recordings, test = changed(lambda take: take.samples[:500], real("training")), joined(real("trial_3"))
    x = np.concatenate([hudgins(take.samples) for take in recordings.takes])
    y = np.repeat([take.label for take in recordings.takes], 24)
    # scikit-learn divides the scatter by the number of windows, where we take one from each class.
    logits = LinearDiscriminantAnalysis(solver="lsqr").fit(x, y).decision_function(hudgins(test)) * 119 / 120
    expected = np.exp(logits - logits.max(1, keepdims=True))
    scores = decode_offline(train(recordings, features="hudgins", filter="none"), test)[1]
    np.testing.assert_allclose(scores, expected / expected.sum(1, keepdims=True), atol=1e-3)


@pytest.mark.parametrize("name", FEATURES)
def test_every_feature_trains_with_a_flat_channel(name):
    recordings = changed(lambda take: take.samples * np.float32([1, 1, 1, 0, 1, 1, 1, 1]), real("training"))
    model = train(recordings, features=name)
    assert model.features == (name,)
    assert evaluate(model, recordings).accuracy > 0.3


@pytest.mark.parametrize("scale", [1e-6, 1e4])
def test_the_unit_and_offset_of_the_signal_do_not_matter(scale):
    scaled = changed(lambda take: (take.samples + 300) * np.float32(scale))
    expected = evaluate(synthetic_model(), synthetic()).accuracy
    assert evaluate(train(scaled), scaled).accuracy == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("hz", [50, 60])
def test_hum_is_found_and_notched(hz):
    humming = changed(lambda take: take.samples + 9 * np.sin(2 * np.pi * hz / 200 * np.arange(400))[:, None])
    assert train(humming).filters == ("high-pass 5 Hz", f"notch {hz} Hz")
    assert synthetic_model().filters == ("high-pass 5 Hz",)
    assert synthetic_model(filter="none").filters == ()


def test_rest_is_named_or_else_the_quietest_class():
    numbers = {name: str(k) for k, name in enumerate(synthetic().classes)}
    numbered = Recordings(tuple(replace(take, label=numbers[take.label]) for take in synthetic().takes), 200)
    moving = Recordings(tuple(take for take in synthetic().takes if take.label != "No_Motion"), 200)
    assert synthetic_model().rest == "No_Motion"
    assert synthetic_model(rest="Hand_Open").rest == "Hand_Open"
    assert train(numbered).rest == numbers["No_Motion"]
    assert train(moving).rest == "rest"


def test_a_harder_contraction_is_faster():
    samples = next(take.samples for take in synthetic().takes if take.label == "Wrist_Flexion")
    speeds = [np.mean([d.speed for d in Decoder(synthetic_model()).push(samples * gain)]) for gain in (0.7, 1, 2)]
    assert speeds[0] < speeds[1] < speeds[2] <= 1


def test_gaps_in_a_calibration_are_left_out():
    def with_gap(take):
        return np.where((np.arange(400) == 150)[:, None], np.nan, take.samples)

    assert evaluate(train(changed(with_gap)), synthetic()).accuracy > 0.85


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"features": "mav,wll"}, "Unknown feature 'wll'"),
        ({"features": []}, "No features"),
        ({"classifier": "forest"}, "Unknown classifier 'forest'"),
        ({"filter": "yes"}, "Unknown filter"),
        ({"rest": "Nap"}, "Unknown class 'Nap'"),
        ({"window_ms": 20, "step_ms": 10}, "4 samples at 200 Hz"),
        ({"window_ms": float("nan")}, "window"),
        ({"step_ms": 1}, "too short"),
        ({"step_ms": 300}, "longer than the window"),
        ({"votes": 0}, "votes"),
        ({"reject_below": 80}, "from 0 to 1"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(MyoloopError, match=message):
        train(synthetic(), **settings)


def test_unusable_recordings_are_named():
    with pytest.raises(MyoloopError, match="Too little data for class Hand_Open"):
        train(changed(lambda take: take.samples[: 30 if take.label == "Hand_Open" else None]))
    with pytest.raises(MyoloopError, match="Every channel is flat"):
        train(changed(lambda take: take.samples * 0 + 3))
    with pytest.raises(MyoloopError, match="from 2 to 128 classes"):
        train(Recordings(synthetic().takes[:1], 200))
