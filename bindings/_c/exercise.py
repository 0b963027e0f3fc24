"""A signal that exercises a model when no recording is at hand."""

import numpy as np

from myoloop._blueprint import Floats
from myoloop._model import Model


def noise_for(model: Model, decisions: int) -> Floats:
    """Seeded noise at the efforts of the model's classes, with each channel's level changing every window."""
    rng = np.random.default_rng(0)
    count = model.window_samples + (decisions - 1) * model.step_samples
    effort = float(np.mean([each.effort_high for each in model._plan.movements])) or 1.0
    levels = rng.lognormal(-0.5, 0.8, (count // model.window_samples + 1, model.channels))
    envelope = np.repeat(levels, model.window_samples, axis=0)[:count]
    return (effort * envelope * rng.standard_normal(envelope.shape)).astype(np.float32)
