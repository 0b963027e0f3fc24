import numpy as np
import pytest
from scipy.special import log_softmax

from models import joined, plain, synthetic, synthetic_model
from myoloop import Decoder
from myoloop.host._learning import filled_in, record_game
from myoloop.host.hardware import faults
from myoloop.host.sklearn._classifier import _logits


@pytest.mark.parametrize("channel", [0, 5])
def test_the_filled_in_features_give_the_scores_that_the_core_gave(channel):
    model = synthetic_model()
    decisions = Decoder(model).push(faults.flat(channel)(joined(synthetic(1))))
    features, scores = (np.array([getattr(each, name) for each in decisions]) for name in ("features", "scores"))
    assert not features[:, channel :: model.channels].any()
    seen = filled_in(model, features)
    np.testing.assert_allclose(np.exp(log_softmax(_logits(model._plan, seen), axis=1)), scores, atol=1e-3)
    np.testing.assert_array_equal(record_game(model, decisions, [each.label for each in decisions]).features, seen)


def test_sound_features_and_those_of_a_model_with_no_guard_stay_as_they_are():
    features = np.array([each.features for each in Decoder(plain(synthetic_model())).push(joined(synthetic(1)))])
    np.testing.assert_array_equal(filled_in(synthetic_model(), features), features)
    np.testing.assert_array_equal(filled_in(plain(synthetic_model()), 0 * features), 0)
