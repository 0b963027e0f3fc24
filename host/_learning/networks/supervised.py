"""Fitting a network to labelled windows."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from myoloop._blueprint import Floats, Layer
from myoloop._errors import MyoloopError
from myoloop.host._learning.networks.modules import are_finite, layers_of
from myoloop.host._learning.networks.runtime import torch
from myoloop.host._learning.presets import Schedule

Tensor = torch.Tensor
# With a fixed number of steps, this many stand for an epoch.
STEPS_A_ROUND = 50
WARM_UP_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Examples:
    features: Floats  # (windows, features), standardised
    targets: Floats  # (windows, outputs), each 0 or 1

    def tensors(self) -> tuple[Tensor, Tensor]:
        return torch.from_numpy(self.features), torch.from_numpy(self.targets)

    def movements(self) -> tuple[Tensor, Tensor]:
        """The number of each window's movement, and how many windows each movement has."""
        _, which, counts = np.unique(self.targets, axis=0, return_inverse=True, return_counts=True)
        return torch.from_numpy(which.ravel()), torch.from_numpy(counts)


def loss_of(logits: Tensor, targets: Tensor, sigmoids: bool, rmse: bool) -> Tensor:
    losses = torch.nn.functional
    if rmse:
        # The root has no slope at 0, which a perfect batch reaches.
        return (losses.mse_loss(logits.sigmoid() if sigmoids else logits.softmax(1), targets) + 1e-12).sqrt()
    if sigmoids:
        return losses.binary_cross_entropy_with_logits(logits, targets)
    return losses.cross_entropy(logits, targets)


def macro_f1(logits: Tensor, targets: Tensor, sigmoids: bool) -> float:
    """Of the rounded outputs (Freitag et al. 2025, equations 7 and 8)."""
    made = logits > 0 if sigmoids else logits == logits.amax(1, keepdim=True)
    return float((2 * (made * targets).sum(0) / (made.sum(0) + targets.sum(0))).mean())


def _rounds(examples: Examples, schedule: Schedule) -> Iterator[tuple[Tensor, ...]]:
    """The rows of each batch of each epoch. A fixed number of steps draws every movement equally often."""
    count = len(examples.features)
    for _ in range(schedule.epochs):
        yield torch.randperm(count).tensor_split(math.ceil(count / schedule.batch))
    which, counts = examples.movements()
    for _ in range(schedule.steps // STEPS_A_ROUND):
        yield torch.multinomial(1 / counts[which], STEPS_A_ROUND * schedule.batch, True).chunk(STEPS_A_ROUND)


def _noise_like(examples: Examples, level: float) -> Callable[[int], Tensor]:
    """Draws noise with the covariance of windows about their movement's mean, and as much again uncorrelated.

    A few seconds of calibration then fill the space round each movement, as an LDA's Gaussians do.
    """
    features, (which, counts) = examples.tensors()[0], examples.movements()
    means = torch.zeros(len(counts), features.shape[1]).index_add(0, which, features) / counts[:, None]
    residuals = level * (features - means[which])
    spread = residuals.std(0)
    return lambda rows: residuals[torch.randint(len(features), (rows,))] + spread * torch.randn(rows, len(spread))


def fit(
    network: torch.nn.Module,
    channels: int,
    sigmoids: bool,
    schedule: Schedule,
    training: Examples,
    validation: Examples | None,
) -> tuple[Layer, ...]:
    """The layers after the epoch with the best macro-F1 on `validation`, or else after the last sound epoch."""
    features, targets = training.tensors()
    noise = _noise_like(training, schedule.noise) if schedule.noise else None
    optimiser = torch.optim.AdamW(
        network.parameters(), lr=schedule.learning_rate, weight_decay=schedule.weight_decay, fused=True
    )
    kept: tuple[Layer, ...] = ()
    best, steps = (-math.inf, -math.inf), 0
    for epoch, batches in enumerate(_rounds(training, schedule), 1):
        network.train()
        for rows in batches:
            steps += 1
            if schedule.anneal:
                done = (steps - 0.5) / schedule.steps
                share = min(done / WARM_UP_SHARE, (1 - done) / (1 - WARM_UP_SHARE))
                optimiser.param_groups[0]["lr"] = share * schedule.learning_rate
            inputs = features[rows] + noise(len(rows)) if noise else features[rows]
            loss = loss_of(network(inputs), targets[rows], sigmoids, schedule.rmse)
            optimiser.zero_grad()
            torch.autograd.backward(loss)
            optimiser.step()
        layers = layers_of(network, channels)
        if not (loss.isfinite() and are_finite(layers)):
            if not kept:
                raise MyoloopError("Training diverged at once, so no model was made. Try other features or a new seed.")
            warnings.warn(f"Training diverged in epoch {epoch}. The best model before it is kept.", stacklevel=2)
            break
        merit = _merit(network, validation, sigmoids, schedule.rmse) if validation else best
        if merit >= best or not kept:
            kept, best = layers, merit
    return kept


def _merit(network: torch.nn.Module, validation: Examples, sigmoids: bool, rmse: bool) -> tuple[float, float]:
    """Macro-F1, and then a low loss to settle ties: on easy movements many epochs score 1."""
    features, targets = validation.tensors()
    with torch.no_grad():
        logits = network.eval()(features)
    return macro_f1(logits, targets, sigmoids), -float(loss_of(logits, targets, sigmoids, rmse))
