from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, special

from models import HUDGINS, altered, joined, random_convolution, random_network, synthetic
from myoloop import Decoder, ModelError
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


@pytest.mark.parametrize("channels", [1, 3, 8])
@pytest.mark.parametrize("shapes", [[(32, 5), (32, 3)], [(1, 1)], [(11, 9), (3, 63)]])
def test_a_convolution_matches_scipy(channels, shapes):
    base = random_network(replace(FRONT_END, channels=channels), (4,), centre=20.0, scale=0.005)
    model = random_convolution(base, *shapes)
    features, scores, _ = decode_offline(model, joined(synthetic())[::10, :channels])
    x = ((features.astype(float) - 20.0) * 0.005).reshape(len(features), -1, channels)
    for layer, (filters, taps) in zip(model._plan.layers[1:], shapes, strict=False):
        weights, y = layer.values[:-1].reshape(-1, taps, filters), np.zeros((len(x), filters, channels))
        for row, k in np.ndindex(len(weights), filters):
            y[:, k] += ndimage.correlate1d(x[:, row], weights[row, :, k], mode="constant")
        x = ACTIVATIONS[fmt.LEAKY_RELU](y + layer.values[-1][:, None])
    logits = x.reshape(len(x), -1) @ model._plan.layers[-1].values[:-1]
    np.testing.assert_allclose(scores, special.softmax(logits, 1), atol=5e-6)


@pytest.mark.parametrize("change", [{"taps": 0}, {"taps": 2}, {"taps": 65}, {"taps": 5}, {"outputs": 33}])
def test_a_malformed_convolution_is_refused(change):
    model = random_convolution(random_network(FRONT_END, (4,)), (4, 3))
    first, convolution, last = model._plan.layers
    with pytest.raises(ModelError):
        altered(model, layers=(first, replace(convolution, **change), last))


def test_a_network_that_overflows_gives_rest():
    model = random_network(FRONT_END, (9, 4), scale=3e38)
    (decision,) = Decoder(model).push(joined(synthetic())[:40])
    assert (decision.label, decision.fault) == (model.rest, "bad_samples")
