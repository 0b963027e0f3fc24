"""The papers' networks, untrained. Each maps standardised feature vectors to logits."""

import math
from collections.abc import Iterator
from itertools import pairwise

from myoloop._blueprint import FrontEnd
from myoloop.host._learning.networks.runtime import torch

nn = torch.nn


HIDDEN = 128


def hidden_layers(inputs: int) -> Iterator[torch.nn.Module]:
    """Six of 128 (Freitag et al. 2025, section 3)."""
    widths = (inputs, *[HIDDEN] * 6)
    for before, after in pairwise(widths):
        hidden = nn.Linear(before, after)
        # With torch's own start the signal fades through six layers, and similar movements are slow to part.
        nn.init.kaiming_normal_(hidden.weight, nonlinearity="relu")
        yield from (hidden, nn.ReLU())


def mlp(front_end: FrontEnd, outputs: int) -> Iterator[torch.nn.Module]:
    yield from hidden_layers(front_end.size)
    last = nn.Linear(HIDDEN, outputs)
    nn.init.constant_(last.bias, -math.log(outputs - 1))  # Each sigmoid starts at an even share.
    yield last


def cnn(front_end: FrontEnd, outputs: int) -> Iterator[torch.nn.Module]:
    """Table II of the object transport paper, with the batch norm that its authors' code has after the dense layer.

    The filters slide along the electrodes, with each feature as a row.
    """
    channels, filters, hidden = front_end.channels, 32, 256
    yield nn.Unflatten(1, (-1, channels))
    for rows, taps in ((front_end.size // channels, 5), (filters, 3)):
        yield from (nn.Conv1d(rows, filters, taps, padding=taps // 2), nn.BatchNorm1d(filters), nn.LeakyReLU())
    yield from (
        nn.Flatten(),
        nn.Linear(filters * channels, hidden),
        nn.BatchNorm1d(hidden),
        nn.Dropout(0.2),
        nn.LeakyReLU(),
    )
    yield nn.Linear(hidden, outputs)
