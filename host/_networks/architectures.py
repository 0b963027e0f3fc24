"""The papers' networks, untrained. Each maps standardised feature vectors to logits."""

from collections.abc import Iterator
from itertools import pairwise

from myoloop._blueprint import FrontEnd
from myoloop.host._networks.runtime import torch

nn = torch.nn


def mlp(front_end: FrontEnd, outputs: int) -> Iterator[torch.nn.Module]:
    """Six hidden layers of 128 (Freitag et al. 2025, section 3)."""
    widths = (front_end.size, *[128] * 6)
    for before, after in pairwise(widths):
        yield from (nn.Linear(before, after), nn.ReLU())
    yield nn.Linear(widths[-1], outputs)


def cnn(front_end: FrontEnd, outputs: int) -> Iterator[torch.nn.Module]:
    """Table II of the object transport paper. The filters slide along the electrodes, with each feature as a row."""
    channels, filters, hidden = front_end.channels, 32, 256
    yield nn.Unflatten(1, (-1, channels))
    for rows, taps in ((front_end.size // channels, 5), (filters, 3)):
        yield from (nn.Conv1d(rows, filters, taps, padding=taps // 2), nn.BatchNorm1d(filters), nn.LeakyReLU())
    yield from (nn.Flatten(), nn.Linear(filters * channels, hidden), nn.Dropout(0.2), nn.LeakyReLU())
    yield nn.Linear(hidden, outputs)


ARCHITECTURES = {"mlp": mlp, "cnn": cnn}
