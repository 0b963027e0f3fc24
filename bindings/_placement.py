"""Turning features back to where the band sat in calibration, as core/placement.py does before a classifier."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._blueprint import Blueprint


def source_columns(plan: Blueprint, shift: int = 0) -> NDArray[np.intp]:
    """For each of the classifier's inputs, today's feature that lies `shift` channels past its place."""
    channels, placement = plan.front_end.channels, plan.turn_back
    calibrated = np.arange(channels) * (1 if placement < 2 * channels else -1)
    today = (calibrated + placement // 2 + shift) % channels
    return (np.arange(0, plan.front_end.size, channels)[:, None] + today).ravel()


def turned_back(plan: Blueprint, features: Any) -> Any:
    """What the classifier is given for rows of a decision's features: an array, or a tensor of an ONNX graph."""
    if not plan.turn_back:
        return features
    here = features.take(source_columns(plan), 1)
    if plan.turn_back % 2 == 0:
        return here
    before, after, beyond = (features.take(source_columns(plan, shift), 1) for shift in (-1, 1, 2))
    return 0.5625 * (here + after) - 0.0625 * (before + beyond)
