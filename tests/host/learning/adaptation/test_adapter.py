import numpy as np
import pytest

import reference
from models import altered, joined, plain, random_network, real, synthetic, synthetic_model
from myoloop import Decoder, Model, ModelError, MyoloopError
from myoloop._batch import decode_offline
from myoloop.host import Adapter, evaluate, train


def play(adapter, decoder, recordings, context=lambda label: {label}):
    seen = []
    for take in recordings.takes:
        for decision in decoder.push(take.samples):
            adapter.observe(decision, allowed=context(take.label))
            seen.append((decision, context(take.label)))
    return seen


def published_rule(strategy, model, calibration, seen):
    """Campbell et al. 2024, equations 1 and 2 and figure 3, in float64. Returns the means and pooled covariance."""
    groups = [
        np.concatenate([decode_offline(model, t.samples)[0] for t in calibration.takes if t.label == name]).astype(
            float
        )
        for name in model.classes
    ]
    means, counts = np.array([g.mean(0) for g in groups]), [0] * len(groups)
    covariances = [np.mean([np.cov(g.T) for g in groups], axis=0)] * len(groups)
    for start in range(0, len(seen) - 99, 100):
        batch = [[] for _ in groups]
        for decision, allowed in seen[start : start + 100]:
            predicted, options = decision.scores.argmax(), [model.classes.index(name) for name in allowed]
            if strategy == "uhc":
                if decision.scores.max() >= 0.99:
                    batch[predicted].append(decision.features)
            elif predicted in options:
                if "p" in strategy:
                    batch[predicted].append(decision.features)
            elif "n" in strategy:
                batch[min(options, key=lambda k: np.linalg.norm(decision.features - means[k]))].append(
                    decision.features
                )
        for k, rows in enumerate(batch):
            if rows:
                a = 0.1 * len(rows) / (counts[k] + 0.1 * len(rows))
                means[k] = (1 - a) * means[k] + a * np.mean(rows, axis=0, dtype=float)
                if len(rows) > 1:
                    covariances[k] = (1 - a) * covariances[k] + a * np.cov(np.transpose(rows))
                counts[k] += len(rows)
    return means, np.mean(covariances, axis=0)


@pytest.mark.parametrize("strategy", ["uhc", "p", "n", "p+n"])
def test_a_published_strategy_follows_the_paper(strategy):
    model = train(real("training"), features="hudgins", filter="none")
    decoder = Decoder(model)
    adapter = Adapter(decoder, strategy)
    seen = []
    for folder in ("trial_1", "trial_2"):
        seen += play(adapter, decoder, real(folder), lambda label: {label, "Hand_Open"})
    features, scores, _ = decode_offline(adapter.model, joined(real("trial_3")))
    expected = reference.lda_scores(features, *published_rule(strategy, plain(model), real("training"), seen))
    np.testing.assert_allclose(scores, expected, atol=2e-3)
    assert np.abs(scores - decode_offline(model, joined(real("trial_3")))[1]).max() > 0.05


@pytest.mark.parametrize("version", [1, 2])
def test_a_saved_model_goes_on_counting_if_its_format_records_the_calibration(version):
    def taught(model, decisions):
        adapter = Adapter(Decoder(model), "p+n")
        for number in range(120):  # A batch of 100, and time to fold it in.
            adapter.observe(decisions[number % 10], {model.classes[0]} if number < 100 else None)
        return Model.from_bytes(adapter.model.to_bytes())

    model = synthetic_model() if version == 2 else plain(synthetic_model())
    decisions = Decoder(model).push(joined(synthetic(1)))
    first, second = decisions[:10], decisions[40:50]
    means = [np.mean([each.features for each in batch], axis=0) for batch in (first, second)]
    once = taught(model, first)
    rate = 10 / (100 + 10) if version == 2 else 1
    for adapted, expected in ((once, means[0]), (taught(once, second), (1 - rate) * means[0] + rate * means[1])):
        np.testing.assert_allclose(adapted._plan.statistics[: len(expected)], expected, rtol=1e-4, atol=1e-5)


def test_adapting_never_changes_the_first_model_and_goes_on_after_a_save(tmp_path):
    first = train(real("training"), ring=True)
    content, model, accuracies = first.to_bytes(), first, [evaluate(first, real("trial_3")).accuracy]
    for folder in ("trial_1", "trial_2"):
        decoder = Decoder(model)
        adapter = Adapter(decoder)
        play(adapter, decoder, real(folder))
        assert adapter.model is decoder.model
        assert adapter.model != model
        adapter.model.save(tmp_path / "arm.myo")
        model = Model.load(tmp_path / "arm.myo")
        accuracies.append(evaluate(model, real("trial_3")).accuracy)
    assert first.to_bytes() == content
    assert accuracies[-1] > max(0.9, accuracies[0])


@pytest.mark.parametrize(("strategy", "allowed"), [("none", {"Hand_Open"}), ("p+n", None), ("p+n", set())])
def test_nothing_is_learned_without_a_strategy_or_its_context(strategy, allowed):
    decoder = Decoder(synthetic_model())
    adapter = Adapter(decoder, strategy)
    play(adapter, decoder, synthetic(1), lambda _: allowed)
    assert (adapter.model, adapter.updates) == (synthetic_model(), 0)


@pytest.mark.parametrize("strategy", ["auto", "uhc", "p+n"])
def test_bad_samples_are_not_learned_from(strategy):
    decoder = Decoder(synthetic_model())
    adapter = Adapter(decoder, strategy)
    for decision in decoder.push(np.full((5000, 8), np.nan)):
        adapter.observe(decision, allowed={"No_Motion"})
    assert adapter.model == synthetic_model()


def test_the_adapter_follows_a_model_that_the_caller_swaps_in():
    decoder = Decoder(synthetic_model())
    adapter = Adapter(decoder)
    decoder.swap(altered(synthetic_model(), votes=7))
    play(adapter, decoder, synthetic(1))
    assert adapter.updates > 0
    assert adapter.model.votes == 7


def test_mistakes_are_named():
    decoder = Decoder(synthetic_model())
    decisions = decoder.push(joined(synthetic())[:60])
    with pytest.raises(MyoloopError, match="Unknown strategy 'best'"):
        Adapter(decoder, "best")
    with pytest.raises(MyoloopError, match="Unknown class 'Hand_open'"):
        Adapter(decoder).observe(decisions[0], {"Hand_open"})
    with pytest.raises(MyoloopError, match="one decision at a time"):
        Adapter(decoder).observe(decisions)
    with pytest.raises(ModelError, match="no class statistics"):
        Adapter(Decoder(random_network(synthetic_model()._plan.front_end, (4, 3))), "p")
