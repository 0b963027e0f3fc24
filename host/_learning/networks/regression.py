"""Fitting the MLP to the values of joints. Importing this needs torch."""

from dataclasses import replace

import numpy as np

from myoloop._blueprint import Floats, Layer
from myoloop._errors import MyoloopError
from myoloop.host._learning.networks.architectures import HIDDEN, hidden_layers
from myoloop.host._learning.networks.modules import are_finite, layers_of
from myoloop.host._learning.networks.runtime import seeded, torch

STEPS, BATCH, LEARNING_RATE = 800, 128, 3e-3


def fit_mlp(inputs: Floats, targets: Floats, noise: Floats, seed: int) -> tuple[Layer, ...]:
    """Least squares on standardised targets, so that each joint counts alike whatever its unit."""
    mean, spread = targets.mean(axis=0), targets.std(axis=0)
    x, y, jitter = (torch.from_numpy(each.astype(np.float32)) for each in (inputs, (targets - mean) / spread, noise))
    with seeded(seed):
        network = torch.nn.Sequential(*hidden_layers(x.shape[1]), torch.nn.Linear(HIDDEN, y.shape[1]))
        optimiser = torch.optim.AdamW(network.parameters(), fused=True)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, STEPS, pct_start=0.1)
        for rows in torch.randint(len(x), (STEPS, BATCH)):
            loss = torch.nn.functional.mse_loss(network(x[rows] + jitter * torch.randn(BATCH, len(jitter))), y[rows])
            optimiser.zero_grad()
            torch.autograd.backward(loss)
            optimiser.step()
            schedule.step()
    *hidden, last = layers_of(network, 1)
    values = last.values * spread
    values[-1] += mean
    layers = (*hidden, replace(last, values=values.astype(np.float32)))
    if not are_finite(layers):
        raise MyoloopError("Training diverged, so no model was made. Try other features or a new seed.")
    return layers
