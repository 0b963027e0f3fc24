"""Between a model's layers and torch modules, which map feature vectors (windows, features) to logits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from myoloop._blueprint import Layer
from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of, model_from
from myoloop.core import format as fmt
from myoloop.host._learning.networks.runtime import torch

# torch's LeakyReLU has the core's slope by default.
ACTIVATIONS: dict[int, type[torch.nn.Module]] = {
    fmt.RELU: torch.nn.ReLU,
    fmt.LEAKY_RELU: torch.nn.LeakyReLU,
    fmt.LOGISTIC: torch.nn.Sigmoid,
}


class Standardise(torch.nn.Module):
    """(x - centre) * scale. Both are buffers, so training leaves them alone."""

    centre: torch.Tensor
    scale: torch.Tensor

    def __init__(self, layer: Layer) -> None:
        super().__init__()
        self.register_buffer("centre", torch.tensor(layer.values[0]))
        self.register_buffer("scale", torch.tensor(layer.values[1]))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return (x - self.centre) * self.scale


def _modules_for(layer: Layer, channels: int) -> Iterator[torch.nn.Module]:
    if layer.kind == fmt.STANDARDISE:
        yield Standardise(layer)
        return
    # On the meta device no weights are drawn, so the caller's random state stays as it was.
    module: torch.nn.Linear | torch.nn.Conv1d
    if layer.kind == fmt.DENSE:
        module = torch.nn.Linear(layer.inputs, layer.outputs, device="meta")
    else:
        rows, filters = layer.inputs // channels, layer.outputs // channels
        module = torch.nn.Conv1d(rows, filters, layer.taps, padding=layer.taps // 2, device="meta")
    module.weight = torch.nn.Parameter(torch.from_numpy(layer.values[:-1].T.copy()).reshape(module.weight.shape))
    module.bias = torch.nn.Parameter(torch.tensor(layer.values[-1]))
    if layer.kind == fmt.DENSE:
        yield module
    else:
        yield from (torch.nn.Unflatten(1, (-1, channels)), module, torch.nn.Flatten())
    if layer.activation != fmt.LINEAR:
        yield ACTIVATIONS[layer.activation]()


def to_module(model: Model) -> torch.nn.Sequential:
    """A trainable copy of a model's classifier."""
    return torch.nn.Sequential(
        *(each for layer in blueprint_of(model).layers for each in _modules_for(layer, model.channels))
    )


def _doubles(tensor: torch.Tensor | None) -> NDArray[np.float64]:
    assert tensor is not None
    return tensor.detach().numpy().astype(np.float64)


def _folded(layer: Layer, norm: torch.nn.BatchNorm1d) -> Layer:
    """`layer` and the batch norm after it as one layer (Ioffe and Szegedy 2015, algorithm 2, step 11)."""
    gain = _doubles(norm.weight) / np.sqrt(_doubles(norm.running_var) + norm.eps)
    values = layer.values * gain
    values[-1] += _doubles(norm.bias) - gain * _doubles(norm.running_mean)
    return replace(layer, values=values.astype(np.float32))


def layers_of(module: torch.nn.Module, channels: int) -> tuple[Layer, ...]:
    """The core's layers for a chain of modules as it runs in evaluation: batch norm folded, dropout left out."""
    activations = {kind: number for number, kind in ACTIVATIONS.items()}
    layers: list[Layer] = []
    for each in module.children():
        if isinstance(each, Standardise):
            layers.append(Layer.standardise(_doubles(each.centre), _doubles(each.scale)))
        elif isinstance(each, torch.nn.Linear):
            layers.append(Layer.dense(_doubles(each.weight).T, _doubles(each.bias)))
        elif isinstance(each, torch.nn.Conv1d):
            layers.append(Layer.convolution(_doubles(each.weight), _doubles(each.bias), channels))
        elif isinstance(each, torch.nn.BatchNorm1d):
            layers[-1] = _folded(layers[-1], each)
        elif type(each) in activations:
            layers[-1] = replace(layers[-1], activation=activations[type(each)])
        elif not isinstance(each, torch.nn.Flatten | torch.nn.Unflatten | torch.nn.Dropout):
            raise TypeError(f"The core has no layer for {type(each).__name__}")
    return tuple(layers)


def are_finite(layers: Sequence[Layer]) -> bool:
    return all(np.isfinite(layer.values).all() for layer in layers)


def with_weights(model: Model, module: torch.nn.Module) -> Model:
    """`model` with the weights of `module`, and all else as it was."""
    layers = layers_of(module, model.channels)
    if not are_finite(layers):
        raise MyoloopError("Training diverged: a weight is NaN or infinite. The model from before it is unchanged.")
    return model_from(replace(blueprint_of(model), layers=layers))
