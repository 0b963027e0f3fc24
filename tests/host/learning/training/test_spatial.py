from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.special import softmax

from conformance.cases import performed, trained
from models import altered, joined, mutations, real, synthetic, synthetic_model
from myoloop import Decoder, Model, ModelError, MyoloopError
from myoloop._blueprint import Layer
from myoloop._names import STRATEGIES
from myoloop.core import format as fmt
from myoloop.host import Adapter, Recordings, evaluate, train
from myoloop.host._control import simulate
from myoloop.host._learning import DecisionSpace, too_close
from myoloop.host._learning.training.lda import solved
from myoloop.host.hardware import ReplayedArm

ONSET = 0.4


def directly(model, features):
    """The paper's equations in float64: project into the LDA subspace, then onto each segment."""
    plan, (count, size) = model._plan, (len(model.classes), features.shape[1])
    means, covariance = plan.statistics[: count * size].reshape(count, size).astype(float), np.zeros((size, size))
    covariance[np.tril_indices(size, 0)] = plan.statistics[count * size :]
    off = (1 - plan.shrinkage) * np.tril(covariance, -1)
    axes = eigh(np.cov(means.T), off + off.T + np.diag(covariance.diagonal()))[1][:, 1 - count :]
    ends, points = (means - means[plan.rest]) @ axes, (features - means[plan.rest]) @ axes
    moving = np.delete(np.arange(count), plan.rest)
    positions = np.clip(points @ ends[moving].T / (ends[moving] ** 2).sum(axis=1), 0, 1)
    distances = np.linalg.norm(points[:, None] - positions[..., None] * ends[moving], axis=2)
    position = positions[np.arange(len(points)), distances.argmin(axis=1)]
    labels = np.where(position < ONSET, plan.rest, moving[distances.argmin(axis=1)])
    return labels, np.clip((position - ONSET) / (1 - ONSET), 0, 1), softmax(-(distances**2) / 2, axis=1)


def assert_follows_the_paper(model, samples):
    decisions = Decoder(model).push(samples)
    labels, speeds, shares = directly(model, np.array([each.features for each in decisions], float))
    assert [each.label for each in decisions] == [model.classes[k] for k in labels]
    assert [each.scores.argmax() for each in decisions] == list(labels)
    np.testing.assert_allclose([each.speed for each in decisions], speeds, atol=1e-4)
    assert 0.05 < np.mean((speeds > 0) & (speeds < 1)) < 1
    moving = np.delete([each.scores for each in decisions], model._plan.rest, axis=1)[speeds > 0]
    np.testing.assert_allclose(moving / moving.sum(axis=1, keepdims=True), shares[speeds > 0], atol=1e-3)


@pytest.mark.parametrize("source", ["ciil", "3dc"])
@pytest.mark.parametrize(
    "settings", [{"classifier": "spatial", "command_stage": False}, {"preset": "reviewer"}], ids=str
)
def test_labels_speeds_and_scores_match_a_direct_computation(source, settings):
    assert_follows_the_paper(trained(source, **settings), performed(source, 2)[0])


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if name != "none"])
def test_the_segments_follow_the_classes_as_they_adapt(strategy):
    model, (samples, truths) = trained("ciil", classifier="spatial", command_stage=False), performed("ciil", 2.5)
    decoder = Decoder(model)
    adapter = Adapter(decoder, strategy)
    for decision in decoder.push(samples):
        adapter.observe(decision, {str(truths[decision.end - 1])})
    assert not np.allclose(adapter.model._plan.layers[2].values, model._plan.layers[2].values, rtol=1e-4)
    assert DecisionSpace.of(adapter.model).ends != pytest.approx(DecisionSpace.of(model).ends)
    if strategy != "auto":  # Its statistics move on between two solves.
        assert_follows_the_paper(adapter.model, samples)


def test_auto_wins_back_a_turned_band():
    model = train(real("training"), classifier="spatial", ring=True)
    adapted = simulate(model, ReplayedArm(real("trial_1"), 0), seconds=60).model
    assert evaluate(model, real("trial_3")).accuracy < 0.6
    assert evaluate(adapted, real("trial_3")).accuracy > 0.85


def test_a_movement_on_the_segment_of_another_is_too_close():
    plan = synthetic_model()._plan
    statistics = plan.statistics.copy()
    means = statistics[: len(plan.movements) * plan.front_end.size].reshape(len(plan.movements), -1)
    means[0] = 2 * means[1] - means[plan.rest]  # The same movement, twice as far.
    segments = synthetic_model(classifier="spatial")._plan.layers[2:]
    models = [solved(replace(plan, statistics=statistics), after) for after in ((), segments)]
    assert [("Hand_Close", "Hand_Open") in too_close(model) for model in models] == [False, True]


def test_recordings_without_rest_are_refused():
    moving = Recordings(tuple(each for each in synthetic().takes if each.label.startswith("Hand")), 200)
    with pytest.raises(MyoloopError, match="--rest"):
        train(moving, classifier="spatial")


def test_segments_must_come_last_and_have_rest_and_a_softmax():
    model = altered(synthetic_model(classifier="spatial"), statistics=np.zeros(0, np.float32))
    layers = (*model._plan.layers, Layer.dense(np.eye(len(model.classes)), np.zeros(len(model.classes))))
    for change in ({"rest": fmt.NONE}, {"output": fmt.SIGMOID}, {"layers": layers}):
        with pytest.raises(ModelError, match="layers"):
            altered(model, **change)


def test_mutated_models_are_refused_or_give_sound_speeds():
    samples, ran = joined(synthetic())[:200], 0
    for content in mutations(synthetic_model(classifier="spatial"), 500):
        try:
            decisions = Decoder(Model.from_bytes(content)).push(samples)
        except ModelError:
            continue
        assert all(0 <= each.speed <= 1 for each in decisions)
        ran += 1
    assert ran > 20
