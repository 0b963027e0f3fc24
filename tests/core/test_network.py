import numpy as np
import pytest
from scipy import special

from models import HUDGINS, joined, random_network, synthetic
from myoloop import Decoder
from myoloop._batch import decode_offline
from myoloop._blueprint import FrontEnd
from myoloop.core import format as fmt

FRONT_END = FrontEnd(8, 200.0, 40, 20, HUDGINS)
ACTIVATIONS = {
    fmt.LINEAR: lambda x: x,
    fmt.RELU: lambda x: np.maximum(x, 0),
    fmt.LEAKY_RELU: lambda x: np.maximum(x, 0.01 * x),
    fmt.LOGISTIC: special.expit,
}


@pytest.mark.parametrize("widths", [(5,), (3, 2), (70, 129, 11), (128,) * 6 + (7,)])
@pytest.mark.parametrize("activation", [fmt.RELU, fmt.LEAKY_RELU, fmt.LOGISTIC])
@pytest.mark.parametrize("output", [fmt.SOFTMAX, fmt.SIGMOID])
def test_a_network_matches_float64(widths, activation, output):
    model = random_network(FRONT_END, widths, output, activation, centre=20.0, scale=0.005)
    features, scores, _ = decode_offline(model, joined(synthetic()))
    x = (features.astype(float) - 20.0) * 0.005
    for layer in model._plan.layers[1:]:
        x = ACTIVATIONS[layer.activation](x @ layer.values[:-1] + layer.values[-1])
    np.testing.assert_allclose(scores, special.expit(x) if output == fmt.SIGMOID else special.softmax(x, 1), atol=5e-6)


def test_a_network_that_overflows_gives_rest():
    model = random_network(FRONT_END, (9, 4), scale=3e38)
    (decision,) = Decoder(model).push(joined(synthetic())[:40])
    assert (decision.label, decision.fault) == (model.rest, "bad_samples")
