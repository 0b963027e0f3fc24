import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from conformance.cases import performed, trained
from models import real, synthetic, synthetic_model
from myoloop import Decoder, MyoloopError
from myoloop._model import blueprint_of
from myoloop.core import format as fmt
from myoloop.host import Adapter, Recordings, evaluate, train
from myoloop.host._analysis.studies.error_augmentation import _AS_THEY_ARE, ensemble_scores, rows_of
from myoloop.host._control import simulate
from myoloop.host._learning.training.published_svm import _plane
from myoloop.host.hardware import ReplayedArm
from support import data, read_subjects


@pytest.fixture(scope="module")
def subjects():
    return read_subjects(data("error-augmentation"))


@pytest.mark.parametrize(("group", "published"), [("Control", 82.8), ("Veridical", 79.6), ("Modified", 77.2)])
def test_each_group_scores_within_three_points_of_the_recorded_model(subjects, group, published):
    rows = [row for each in subjects if each.group == group for row in rows_of(each)]
    ours, recorded, ours_sure, recorded_sure = (
        100 * np.mean([row.value for row in rows if row.measure == measure])
        for measure in ("top_accuracy", "recorded_top_accuracy", "accuracy", "recorded_accuracy")
    )
    assert recorded == pytest.approx(published, abs=0.05)
    assert ours >= recorded - 3
    assert ours_sure >= recorded_sure - 3


def test_the_core_scores_as_a_separate_svm_for_each_pair_does(subjects):
    subject = subjects[0]
    training = subject.calibration + subject.instructed_games
    centre, spread, y = training.features.mean(axis=0), training.features.std(axis=0), training.labels
    x, free = (training.features - centre) / spread, (subject.free_games.features - centre) / spread
    pairs = [np.isin(y, pair) for pair in combinations(range(9), 2)]
    machines = [SVC(kernel="linear", tol=1e-6).fit(x[own], y[own]) for own in pairs]
    known, new = (expit(2 * np.array([each.decision_function(z) for each in machines]).T) for z in (x, free))
    logits = LogisticRegression(C=20, tol=1e-8, max_iter=5000).fit(known, y).decision_function(new)
    scores = ensemble_scores(subject, training, subject.free_games)
    np.testing.assert_allclose(scores, softmax(logits, axis=1), atol=0.02)


def test_the_authors_method_gives_nearly_their_recorded_scores(subjects):
    """The plain ensemble is the yardstick: their weights began at random, so no refit is exact."""
    gaps = np.zeros(2)
    for each in subjects[::11]:
        for k, units in enumerate((_AS_THEY_ARE, None)):
            scores = ensemble_scores(each, each.calibration + each.instructed_games, each.free_games, units)
            gaps[k] += np.abs(scores - each.recorded_scores).mean()
    assert gaps[0] < 0.7 * gaps[1]


@pytest.mark.parametrize("apart", [0.005, 0.1], ids=["overlapping", "separable"])
def test_an_svm_of_the_preset_minimises_the_authors_objective(apart):
    signs = np.repeat([-1, 1], 8)
    points = np.random.default_rng(0).normal(0.1, 0.01, (16, 2)) + apart * signs[:, None]

    def cost(plane):
        return np.linalg.norm(plane[:2]) + 1000 * np.maximum(0, 1 - signs * (points @ plane[:2] + plane[2])).sum()

    found = _plane(points, signs, np.ones(16))
    assert cost(found) < 1.03 * minimize(cost, found, method="Nelder-Mead").fun


def test_the_preset_ignores_the_signals_unit_and_keeps_its_raw_margins_when_it_adapts():
    volts = Recordings(tuple(replace(each, samples=each.samples * 2.0**-17) for each in synthetic().takes), 200)
    model, small = (train(each, preset="error-augmentation") for each in (synthetic(), volts))
    assert evaluate(small, volts).accuracy == pytest.approx(evaluate(model, synthetic()).accuracy, abs=0.01)
    decoder = Decoder(model)
    adapter = Adapter(decoder, "p")
    for decision in decoder.push(next(each.samples for each in synthetic().takes if each.label == "Hand_Open")) * 2:
        adapter.observe(decision, {"Hand_Open"})
    assert adapter.updates > 0
    assert blueprint_of(adapter.model).layers[1].activation == fmt.LINEAR
    assert evaluate(adapter.model, synthetic()).accuracy > 0.9


def test_the_preset_smooths_its_scores_and_has_no_class_below_one_half():
    model = trained("3dc", preset="error-augmentation")
    assert (model.features, model.window_samples, model.step_samples) == (("rms", "mdf"), 500, 14)
    decisions, keep = Decoder(model).push(performed("3dc", 1)[0]), 0.9 ** (14 / 13.5)
    average = decisions[0].scores.astype(float)
    for each in decisions:
        average = keep * average + (1 - keep) * each.scores
        assert each.confidence == pytest.approx(average.max(), abs=1e-5)
        assert each.label == (model.classes[average.argmax()] if average.max() >= 0.5 else model.rest)
    assert {each.rejected for each in decisions} == {False, True}
    assert synthetic_model(classifier="svm", reject_below=0).reject_below == 0


def test_two_classes_and_a_flat_channel_train():
    takes = (each for each in synthetic().takes if each.label.startswith("Hand"))
    flat = np.float32([0, 1, 1, 1, 1, 1, 1, 1])
    recordings = Recordings(tuple(replace(each, samples=each.samples * flat) for each in takes), 200)
    assert evaluate(train(recordings, classifier="svm"), recordings).accuracy > 0.95


def test_too_many_classes_are_refused():
    take = synthetic().takes[0]
    recordings = Recordings(tuple(replace(take, label=f"m{k}") for k in range(65)), 200)
    with pytest.raises(MyoloopError, match="64 classes at most"):
        train(recordings, classifier="svm")


@pytest.mark.parametrize(("strategy", "seconds"), [("auto", 60), ("p+n", 150)])
def test_context_wins_back_a_turned_band(strategy, seconds):
    model = train(real("training"), classifier="svm", ring=True, trim=False, command_stage=strategy == "auto")
    adapted = simulate(model, ReplayedArm(real("trial_1"), 0), strategy=strategy, seconds=seconds).model
    assert evaluate(model, real("trial_3")).accuracy < 0.6
    assert evaluate(adapted, real("trial_3")).accuracy > 0.85


@pytest.mark.parametrize("strategy", ["uhc", "p", "n"])
def test_the_other_strategies_learn_and_forget_no_idle_class(strategy):
    decoder = Decoder(synthetic_model(classifier="svm"))
    adapter = Adapter(decoder, strategy, uhc_confidence=0.5)
    decisions = decoder.push(next(each.samples for each in synthetic().takes if each.label == "Hand_Open"))
    for decision in decisions * 6:
        adapter.observe(decision, {"Hand_Close" if strategy == "n" else "Hand_Open"})
    assert adapter.updates > 0
    assert evaluate(adapter.model, synthetic()).confusion.diagonal()[2:].min() > 50


def test_it_trains_and_adapts_without_torch():
    script = """
import sys
from myoloop.host import train
from myoloop.host._control import simulate
from myoloop.host.hardware import SyntheticArm
model = train(SyntheticArm(0).record(2, 1), classifier="svm")
assert simulate(model, SyntheticArm(0), strategy="p+n", seconds=15).model != model
assert "torch" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
