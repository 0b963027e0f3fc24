import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch
from scipy import signal
from sklearn.metrics import f1_score

from models import joined, real, synthetic
from myoloop import Decoder, MyoloopError
from myoloop._batch import decode_offline
from myoloop.host import Recordings, Take, evaluate, train
from myoloop.host._learning import PRESETS
from myoloop.host._learning.memory import Memory
from myoloop.host._learning.networks import supervised
from myoloop.host._learning.networks.modules import to_module, with_weights
from myoloop.host._learning.training import network
from support import data


@cache
def trained(**settings):
    return train(real("trial_1"), **settings)


@pytest.fixture
def fits(monkeypatch):
    """The arguments of each fit, which is cut to at most 6 epochs or 50 steps."""
    seen = []

    def spy(module, channels, sigmoids, schedule, training, validation):
        seen.append((module, training, validation))
        short = replace(schedule, epochs=min(schedule.epochs, 6), steps=min(schedule.steps, 50))
        return supervised.fit(module, channels, sigmoids, short, training, validation)

    monkeypatch.setattr(network, "fit", spy)
    return seen


def noise(rate, repetitions=1, seconds=1, channels=8):
    rng, shape = np.random.default_rng(0), (int(rate * seconds), channels)
    levels = {"rest": 1, "grip": 9}
    takes = [Take(rng.normal(0, levels[name], shape), name, n) for name in levels for n in range(repetitions)]
    return Recordings(takes, rate)


@pytest.mark.parametrize("classifier", ["mlp", "cnn"])
def test_a_network_is_accurate_on_another_trial_and_remembers_each_movement(classifier):
    model = trained(classifier=classifier)
    assert evaluate(model, real("trial_2")).accuracy > 0.95
    assert {each.label for each in Decoder(model).push(joined(real("trial_2")))} == set(model.classes)
    assert len(set(Memory.of(model).targets.sum(axis=0))) == 1


@pytest.mark.parametrize("classifier", ["mlp", "cnn"])
def test_the_core_scores_as_the_module_that_torch_trained(classifier, monkeypatch):
    modules = []
    monkeypatch.setattr(network, "fit", lambda *given: modules.append(given[0]) or supervised.fit(*given))
    model = train(real("trial_1"), **({"classifier": "mlp"} if classifier == "mlp" else {"preset": "object-transport"}))
    features, scores, _ = decode_offline(model, joined(real("trial_2")))
    features, (centre, scale) = torch.tensor(features.copy()), torch.tensor(model._plan.layers[0].values)
    with torch.no_grad():
        for logits in (modules[0].eval()((features - centre) * scale), to_module(model)(features)):
            expected = logits.sigmoid() if classifier == "mlp" else logits.softmax(1)
            np.testing.assert_allclose(scores, expected, rtol=0, atol=1e-5)
    assert with_weights(model, to_module(model)) == model._from_plan(model._plan.without_shapes())


@pytest.mark.parametrize("classifier", ["mlp", "cnn"])
def test_the_same_seed_gives_the_same_model_and_leaves_torchs_own_alone(classifier, fits):
    first = train(synthetic(), classifier=classifier, seed=2**32 - 1)
    state = torch.manual_seed(5).get_state()
    assert train(synthetic(), classifier=classifier, seed=np.uint32(2**32 - 1)) == first
    assert train(synthetic(), classifier=classifier) != first
    assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.parametrize("classifier", ["mlp", "cnn"])
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_network_trains_in_any_unit_on_three_windows_with_a_dead_channel(classifier, unit, fits):
    takes = [replace(take, samples=take.samples * [unit, 0]) for take in noise(200, seconds=0.4, channels=2).takes]
    recordings = Recordings(takes, 200)
    assert evaluate(train(recordings, classifier=classifier), recordings).accuracy == 1


def test_the_rhythm_preset_trims_each_take_and_validates_on_the_second_and_fifth(fits):
    takes = [replace(take, repetition=10 + 2 * take.repetition) for take in noise(1000, 6, 3).takes]
    for take in takes:
        take.samples[:300] = take.samples[-300:] = 1e6
        take.samples[:, 0] *= 50 if take.repetition in (12, 18) else 1
    model = train(Recordings(takes, 1000), preset="rhythm-game")
    ((_, training, validation),) = fits
    windows = (2400 - 200) // 50 + 1
    assert (len(training.features), len(validation.features)) == (2 * 4 * windows, 2 * 2 * windows)
    assert training.features[:, 0].max() < 2 < validation.features[:, 0].min()
    assert (model.window_samples, model.step_samples, model.features) == (200, 50, ("mav", "zc", "ssc", "wl"))
    assert [layer.outputs for layer in model._plan.layers] == [32, *[128] * 6, 2]


def test_the_epoch_with_the_best_macro_f1_is_kept(fits, monkeypatch):
    scripted, epochs = iter([0.2, 0.5, 0.9, 0.4, 0.8, 0.1]), []
    monkeypatch.setattr(
        supervised, "macro_f1", lambda *_: epochs.append(fits[0][0][-1].bias.tolist()) or next(scripted)
    )
    model = train(synthetic(), preset="rhythm-game")
    assert model._plan.layers[-1].values[-1].tolist() == epochs[2] != epochs[-1]


def test_macro_f1_is_scikit_learns():
    rng = np.random.default_rng(0)
    logits, targets = rng.normal(size=(99, 7)), rng.random((99, 7)) < 0.3
    ours = supervised.macro_f1(torch.tensor(logits), torch.tensor(targets).float(), True)
    assert ours == pytest.approx(f1_score(targets, logits > 0, average="macro"))


def test_the_transport_preset_is_the_papers_table(fits):
    model = train(noise(2000), preset="object-transport")
    shapes = [tuple(each.weight.shape) for each in fits[0][0] if hasattr(each, "weight")]
    assert shapes == [(32, 6, 5), (32,), (32, 32, 3), (32,), (256, 256), (256,), (2, 256)]
    assert (model.window_samples, model.step_samples, model.features) == (400, 100, ("tdpsd",))
    sections = np.insert(np.array(model._plan.front_end.biquads), 3, 1, axis=1)
    gains = np.abs(signal.sosfreqz(sections, [20, 60, 150, 450], fs=2000)[1])
    np.testing.assert_allclose(gains, [0.5**0.5, 0, 1, 0.5**0.5], atol=0.02)


@pytest.mark.parametrize(
    ("preset", "rate", "settings", "filters"),
    [
        ("rhythm-game", 1000, {}, ("high-pass 20 Hz", "notch 50 Hz")),
        ("rhythm-game", 1000, {"mains_hz": 60}, ("high-pass 20 Hz", "notch 60 Hz")),
        ("rhythm-game", 1000, {"filter": "none"}, ()),
        ("object-transport", 1000, {}, ("band-pass 20 to 450 Hz", "notch 60 Hz")),
        ("object-transport", 200, {}, ("high-pass 5 Hz", "notch 60 Hz")),
        ("object-transport", 100, {}, ("high-pass 2.5 Hz",)),
    ],
)
def test_a_presets_filters_fit_the_rate(preset, rate, settings, filters):
    assert train(noise(rate), preset=preset, classifier="lda", **settings).filters == filters


def test_a_setting_that_is_given_overrides_a_preset(fits):
    model = train(synthetic(), preset="target-game", classifier="cnn", step_ms=50)
    assert (model.classifier, model.step_samples, model.filters, model.features[0]) == ("cnn", 10, (), "mav")
    with pytest.raises(MyoloopError, match=", ".join(PRESETS)):
        train(synthetic(), preset="rhythm")


def diverge_after(monkeypatch, steps):
    sound, calls = supervised.loss_of, iter(range(10**6))
    monkeypatch.setattr(supervised, "loss_of", lambda *given: sound(*given) * (1 if next(calls) < steps else np.nan))


def test_a_run_that_diverges_keeps_its_last_good_epoch(monkeypatch):
    diverge_after(monkeypatch, 120)
    with pytest.warns(UserWarning, match="diverged in epoch 3"):
        model = train(synthetic(), classifier="mlp")
    assert evaluate(model, synthetic()).accuracy > 0.9
    diverge_after(monkeypatch, 0)
    with pytest.raises(MyoloopError, match="diverged at once"):
        train(synthetic(), classifier="mlp")


WITHOUT_TORCH = """
import sys

class NoTorch:
    def find_spec(name, *_):
        if name == "torch":
            raise ModuleNotFoundError("No module named 'torch'", name=name)

sys.meta_path.insert(0, NoTorch)
from myoloop.host._cli import main
train = ["train", sys.argv[1], "--rate", "200", "-o"]
assert main([*train, "lda.myo"]) == 0
assert main(["evaluate", "cnn.myo", sys.argv[1]]) == 0
assert main(["run", "cnn.myo", sys.argv[1] + "/R_0_C_0.csv"]) == 0
assert main(["export", "cnn.myo", "--to", "onnx", "-o", "cnn.onnx"]) == 0
assert main([*train, "cnn.myo", "--classifier", "mlp"]) == 1
"""


def test_without_torch_training_names_the_extra_and_all_else_works(tmp_path):
    model = trained(classifier="cnn")
    model.save(tmp_path / "cnn.myo")
    command = [sys.executable, "-c", WITHOUT_TORCH, data("ciil/ElectrodeShift/subject0/trial_2")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "pip install '.[torch]'" in done.stderr
    assert (tmp_path / "cnn.myo").read_bytes() == model.to_bytes()
