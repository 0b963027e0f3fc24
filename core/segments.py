"""The Spatial Classifier (Yang et al., equations 1 and 2), as a last layer on an LDA.

In the LDA subspace, let a lead from rest to a class's mean and u from rest to the window. The LDA's logit for the
class exceeds that for rest by a.u - a.a / 2. So the segments' squared lengths a.a are all that this layer needs.
"""

from myoloop.core import format as fmt
from myoloop.core.dialect import Floats, inline, kernel, linked, optional
from myoloop.core.elementary import TINY
from myoloop.core.format import Header, Layer, feature_total, last_layer

has_segments = linked("segments")


@inline
def is_spatial(model: Header) -> bool:
    return last_layer(model).kind == fmt.SEGMENTS


@optional("segments")
def nearest_segment(layer: Layer, rest: int, x: Floats, y: Floats, positions: Floats) -> None:
    """From an LDA's logits `x`, write each class's position along its segment (0 to 1) and its logit `y`.

    A movement's logit is minus half the squared distance to its segment, plus a term that all share. Rest outscores
    the nearest segment if the position on that is short of its onset.
    """
    squares, onsets, nearest = layer.values, layer.values + layer.inputs, -1
    for k in range(layer.inputs):
        along = (x[k] - x[rest]) + 0.5 * squares[k]
        position = min(1.0, max(0.0, along / max(squares[k], TINY)))
        positions[k], y[k] = position, position * (along - 0.5 * position * squares[k])
        if k != rest and (nearest < 0 or y[k] > y[nearest]):
            nearest = k
    y[rest] = y[nearest] + (onsets[nearest] - positions[nearest]) * max(squares[nearest], 1.0)


@kernel
def measure_segments(model: Header) -> None:
    """Set the squared lengths from the class means and the LDA's weights."""
    size, classes, rest = feature_total(model), model.classes, model.rest
    means, weights = model.statistics, model.layers[1].values
    for k in range(classes):
        total = 0.0
        for i in range(size):
            slope = weights[i * classes + k] - weights[i * classes + rest]
            total += slope * (means[k * size + i] - means[rest * size + i])
        last_layer(model).values[k] = min(1e30, max(0.0, total))
