"""The guard, on real recordings with faults added to them."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from models import joined, real
from myoloop import Decoder
from myoloop.host import Adapter, Recordings, Take, evaluate, train
from support import data


@cache
def model(**settings):
    return train(real("trial_1"), ring=True, **settings)


def signal(movement="No_Motion"):
    return np.concatenate([take.samples for take in real("trial_3").takes if take.label == movement])


def humming(samples, hz, channels=range(8), amplitude=300, phase=0.0):
    hum = amplitude * np.sin(2 * np.pi * hz * np.arange(len(samples)) / 200 + phase)
    return np.clip(samples + np.outer(hum, np.isin(np.arange(8), channels)), -128, 127)


def on_channel(channel, change):
    return lambda samples: np.where(np.arange(8) == channel, change(samples), samples)


FAULTS = {
    "hum": lambda samples: humming(samples, 50),
    "clipping": lambda samples: np.clip(200 * samples, -128, 127),
    "band_off": lambda samples: 0 * samples,
    "wrong_unit": lambda samples: 1000 * samples,
}


@pytest.mark.parametrize("settings", [{}, {"preset": "target-game"}, {"classifier": "svm"}], ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_what_is_no_emg_gives_rest_within_250_ms_and_a_named_fault_until_it_ends(fault, settings):
    samples = signal("Hand_Close")[:1000].copy()
    samples[307:700] = FAULTS[fault](samples[307:700])
    decisions = Decoder(model(**settings)).push(samples)
    during = [each for each in decisions if 307 + 50 <= each.end <= 700]
    assert {(each.label, each.speed) for each in during} == {("No_Motion", 0)}
    assert {each.fault for each in during[3:]} == {fault}
    assert [(each.label, each.fault) for each in decisions if each.end in (300, 1000)] == [("Hand_Close", None)] * 2


@pytest.mark.parametrize("mains_hz", [None, 50, 60])
@pytest.mark.parametrize("hz", [50, 60])
def test_hum_runs_no_motor_whatever_is_notched(hz, mains_hz):
    guarded = model(mains_hz=mains_hz, command_stage=False)
    for channels in [*([c] for c in range(8)), range(8)]:
        decisions = Decoder(guarded).push(humming(signal(), hz, channels, phase=0.4))
        assert np.mean([each.label != "No_Motion" for each in decisions[5:]]) < 0.05


@pytest.mark.parametrize("classifier", ["lda", "svm"])
@pytest.mark.parametrize(
    "change", [lambda x: 0 * x, lambda x: 0 * x + 127, lambda x: humming(x, 50), FAULTS["wrong_unit"]]
)
def test_one_bad_electrode_leaves_the_others_working(change, classifier):
    sound = real("trial_3")
    for channel in (0, 3, 6):
        takes = [replace(take, samples=on_channel(channel, change)(take.samples)) for take in sound.takes]
        assert evaluate(model(classifier=classifier), replace(sound, takes=tuple(takes))).accuracy > 0.9


def test_a_bad_electrode_is_blank_in_the_features_and_adds_nothing_to_the_speed():
    samples = signal("Wrist_Flexion")
    sound, bad = (Decoder(model()).push(each)[5:] for each in (samples, humming(samples, 50, [2])))
    assert all(each.features.reshape(4, 8).any(axis=0).tolist() == [c != 2 for c in range(8)] for each in bad)
    assert abs(np.mean([each.speed for each in bad]) - np.mean([each.speed for each in sound])) < 0.2


@pytest.mark.parametrize("strategy", ["auto", "uhc", "p+n"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_teaches_nothing(fault, strategy):
    decoder = Decoder(model())
    adapter = Adapter(decoder, strategy, uhc_confidence=0)
    for decision in decoder.push(FAULTS[fault](np.tile(signal("Hand_Close"), (3, 1)))):
        adapter.observe(decision, {"Hand_Open"})
    assert adapter.model == model()


def test_the_hardest_real_contractions_clip_a_myo_and_are_no_fault():
    files = sorted(data("uncut").glob("*/visit1/7.npy"))
    fists = max((np.load(path) for path in files), key=lambda each: np.mean(np.abs(each[:, :8].astype(int)) >= 127))
    samples, prompted = fists[:, :8].astype(np.float32), fists[:, 8] > 0
    assert np.mean(np.abs(samples[prompted]) >= 127, axis=0).max() > 0.1
    # Calibrated at a third of that effort.
    takes = Take(samples[prompted] / 3, "fist"), Take(samples[~prompted], "rest")
    assert Counter(each.fault for each in Decoder(train(Recordings(takes, 200))).push(samples)).keys() == {None}


def test_a_channel_that_was_flat_in_calibration_is_not_missed():
    dead = on_channel(4, lambda samples: 0 * samples)
    takes = tuple(replace(take, samples=dead(take.samples)) for take in real("trial_1").takes)
    decoder = Decoder(train(replace(real("trial_1"), takes=takes)))
    assert all(each.features.reshape(4, 8).any(axis=0).all() for each in decoder.push(dead(joined(real("trial_3")))))
    assert decoder.push(np.zeros((200, 8)))[-1].fault == "band_off"


def test_an_envelope_that_holds_still_is_no_fault():
    levels = {"rest": [0.02, 0.02], "open": [1, 0.02], "close": [0.02, 1]}
    wobble = 1 + 0.1 * np.random.default_rng(0).standard_normal((300, 2))
    takes = tuple(Take(np.round(wobble * level, 2), name) for name, level in levels.items())
    decoder = Decoder(train(Recordings(takes, 100), features="mav", filter="none"))
    decisions = decoder.push(np.repeat([levels[name] for name in ("rest", "open", "rest", "close")], 103, axis=0))
    assert {each.fault for each in decisions} == {None}
    assert decisions[-1].label == "close"
