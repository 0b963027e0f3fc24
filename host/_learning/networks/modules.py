"""Between a model's layers and torch modules, which map feature vectors (windows, features) to logits.

A module that the core would compute otherwise than torch does is refused by name.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._blueprint import Layer
from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of, model_from
from myoloop.core import format as fmt
from myoloop.core.network import LEAK
from myoloop.host._learning.networks.runtime import torch

nn = torch.nn
# torch's LeakyReLU has the core's slope by default.
ACTIVATIONS: dict[int, type[torch.nn.Module]] = {
    fmt.RELU: torch.nn.ReLU,
    fmt.LEAKY_RELU: torch.nn.LeakyReLU,
    fmt.LOGISTIC: torch.nn.Sigmoid,
}
_NUMBERS = {kind: number for number, kind in ACTIVATIONS.items()}
_IDLE = (nn.Identity, nn.Dropout, nn.Dropout1d)
_KNOWN = "Linear, Conv1d, BatchNorm1d, ReLU, LeakyReLU, Sigmoid, Dropout, Flatten and Unflatten, in a Sequential"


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


def _doubles(tensor: torch.Tensor | None, absent: float = 0.0, size: int = 0) -> NDArray[np.float64]:
    return np.full(size, absent) if tensor is None else tensor.detach().cpu().double().numpy()


def _require(holds: object, module: torch.nn.Module, reason: str) -> None:
    if not holds:
        raise MyoloopError(f"Cannot convert the layer {type(module).__name__}({module.extra_repr()}): {reason}.")


def _leaves(module: torch.nn.Module) -> Iterator[Any]:
    _require(not module._forward_hooks and not module._forward_pre_hooks, module, "it has a hook. Remove that first")
    if isinstance(module, nn.Sequential) and type(module).forward is nn.Sequential.forward:
        for each in module:  # children() would skip a module's second use.
            yield from _leaves(each)
    elif type(module) not in _IDLE:
        yield module


def _convolution(conv: torch.nn.Conv1d, channels: int) -> Layer:
    (taps,) = conv.kernel_size
    plain = (conv.stride, conv.dilation, conv.groups, conv.padding_mode) == ((1,), (1,), 1, "zeros")
    _require(
        plain and taps % 2 and taps <= fmt.MAX_TAPS and conv.padding in ("same", (taps // 2,)),
        conv,
        f"it needs an odd kernel up to {fmt.MAX_TAPS}, padding='same' with zeros, and no stride, dilation or groups",
    )
    return Layer.convolution(_doubles(conv.weight), _doubles(conv.bias, 0, conv.out_channels), channels)


def _add_norm(layers: list[Layer], norm: torch.nn.BatchNorm1d, repeats: int, foldable: bool) -> None:
    """Fold it into the layer before (Ioffe and Szegedy 2015, algorithm 2, step 11), or else standardise."""
    _require(norm.track_running_stats, norm, "without running statistics, it needs a whole batch")
    gain = _doubles(norm.weight, 1, norm.num_features) / np.sqrt(_doubles(norm.running_var) + norm.eps)
    shift = _doubles(norm.bias, 0, norm.num_features) - gain * _doubles(norm.running_mean)
    if foldable and layers[-1].values.shape[1] == len(gain):
        values = layers[-1].values * gain
        values[-1] += shift
        layers[-1] = replace(layers[-1], values=values.astype(np.float32))
    else:
        gain = np.where(np.abs(gain) < 1e-20, 1e-20, gain)
        layers.append(Layer.standardise(np.repeat(-shift / gain, repeats), np.repeat(gain, repeats)))


def _chain(modules: list[Any], channels: int, width: int | None = None) -> list[Layer]:
    layers: list[Layer] = []
    flat = True  # Otherwise the values are (rows, channels).
    for each in modules:
        kind, count = type(each), len(layers)
        weighted = bool(layers) and layers[-1].kind != fmt.STANDARDISE and layers[-1].activation == fmt.LINEAR
        if kind is Standardise:
            layers.append(Layer.standardise(_doubles(each.centre), _doubles(each.scale)))
        elif kind is nn.Linear:
            _require(flat, each, "put Flatten() before it")
            layers.append(Layer.dense(_doubles(each.weight).T, _doubles(each.bias, 0, each.out_features)))
        elif kind is nn.Conv1d:
            _require(not flat, each, f"it slides along the electrodes, so put Unflatten(1, (-1, {channels})) before it")
            layers.append(_convolution(each, channels))
        elif kind is nn.BatchNorm1d:
            _add_norm(layers, each, 1 if flat else channels, weighted and flat == (layers[-1].kind == fmt.DENSE))
        elif kind in _NUMBERS:
            _require(weighted, each, "an activation has to follow a Linear or a Conv1d, or the batch norm of one")
            _require(getattr(each, "negative_slope", LEAK) == LEAK, each, f"the core's slope is {LEAK}")
            layers[-1] = replace(layers[-1], activation=_NUMBERS[kind])
        elif kind is nn.Unflatten:
            fits = flat and each.dim in (1, -1) and tuple(each.unflattened_size[1:]) in ((channels,), (-1,))
            _require(fits, each, f"only Unflatten(1, (-1, {channels})) gives a column to each electrode")
            flat = False
        else:
            _require(kind is nn.Flatten, each, f"the core has only {_KNOWN}")
            _require(each.start_dim == 1 and each.end_dim in (-1, 2), each, "only Flatten() keeps windows apart")
            flat = True
        if len(layers) > count:
            _require(width in (None, layers[-1].inputs), each, f"it takes {layers[-1].inputs} values, but gets {width}")
            width = layers[-1].outputs
            _require(width <= fmt.MAX_WIDTH, each, f"a layer has at most {fmt.MAX_WIDTH} outputs")
    return layers


def layers_of(module: torch.nn.Module, channels: int) -> tuple[Layer, ...]:
    """The core's layers for a network as it runs in evaluation: batch norm folded, dropout left out."""
    return tuple(_chain(list(_leaves(module)), channels))


def converted_network(module: torch.nn.Module, channels: int, features: int) -> tuple[list[Layer], bool]:
    """The layers of a user's network up to its logits, and whether sigmoids follow them in place of a softmax."""
    modules = list(_leaves(module))
    ending = modules.pop() if modules and type(modules[-1]) in (nn.Softmax, nn.LogSoftmax, nn.Sigmoid) else module
    _require(getattr(ending, "dim", None) in (None, 1, -1), ending, "the classes are along dim=1")
    layers = _chain(modules, channels, features)
    _require(0 < len(layers) < fmt.MAX_LAYERS, module, f"it needs 1 to {fmt.MAX_LAYERS - 1} layers with weights")
    return layers, type(ending) is nn.Sigmoid


def are_finite(layers: Sequence[Layer]) -> bool:
    return all(np.isfinite(layer.values).all() for layer in layers)


def with_weights(model: Model, module: torch.nn.Module) -> Model:
    """`model` with the weights of `module`. Its profiles did not learn with them, so they no longer overrule it."""
    layers = layers_of(module, model.channels)
    if not are_finite(layers):
        raise MyoloopError("Training diverged: a weight is NaN or infinite. The model from before it is unchanged.")
    return model_from(replace(blueprint_of(model).without_shapes(), layers=layers))
