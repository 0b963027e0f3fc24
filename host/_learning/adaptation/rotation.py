"""Finding that the ring has turned, and turning a network and its memory to match."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from myoloop._blueprint import Floats, Layer
from myoloop._model import Model, blueprint_of, model_from
from myoloop.core import format as fmt
from myoloop.host._learning.adaptation.experience import Flags, Indices
from myoloop.host._learning.memory import Memory

# A turn is a square matrix over the features, which a CNN has to store.
MAX_FEATURES = 512
_MAX_TURNS = 96
_SHRINKAGE = 0.3
# What a movement outside the context costs: a person does slip, and context can be wrong.
_SLIP_NATS = 3.0
# A turn must explain at least this many windows better, this share of the latest, and of two movements or more.
_FEWEST_WINDOWS, _LEAST_SHARE, _LEAST_GAIN_NATS = 20, 0.75, 2.0


def turned(features: NDArray[Any], electrodes: float, channels: int) -> Floats:
    """Feature vectors with each row moved round the ring.

    Parts of an electrode are shifts of phase, which the opposite turn undoes: repeated turns blur nothing.
    """
    spectrum = np.fft.rfft(features.reshape(len(features), -1, channels).astype(np.float64))
    phase = np.exp(-2j * np.pi * electrodes * np.arange(spectrum.shape[-1]) / channels)
    if channels % 2 == 0:
        phase[-1] = (-1.0) ** round(electrodes)
    return np.fft.irfft(spectrum * phase, channels).reshape(features.shape).astype(np.float32)


def can_turn(model: Model) -> bool:
    plan = blueprint_of(model)
    return plan.ring and plan.layers[0].kind == fmt.STANDARDISE and plan.front_end.size <= MAX_FEATURES


def turn_model(model: Model, electrodes: float) -> Model:
    """The model that scores turned features as `model` scores the originals.

    The turn is folded into the first dense layer. A network that begins with a convolution gains one, once.
    """
    first, second, *others = blueprint_of(model).layers
    centre, scale = first.values
    scale = np.where(scale == 0, 1, scale)
    new_centre = turned(centre[None], electrodes, model.channels)[0]
    new_scale = turned(scale[None], round(electrodes), model.channels)[0]
    back = turned(np.diag(1 / new_scale), -electrodes, model.channels) * first.values[1]
    if second.kind == fmt.DENSE:
        front = [Layer.dense(back @ second.values[:-1], second.values[-1], second.activation)]
    else:
        front = [Layer.dense(back, np.zeros(len(back))), second]
    plan = replace(blueprint_of(model), layers=(Layer.standardise(new_centre, new_scale), *front, *others))
    memory = Memory.of(model)
    return model_from(replace(memory, features=turned(memory.features, electrodes, model.channels)).kept_in(plan))


class Templates:
    """Each remembered movement as a Student's t distribution, all with one covariance.

    Unlike a network's scores, these say when a window is like no movement at all.
    """

    def __init__(self, features: Floats, movements: Indices, columns: int) -> None:
        self._known = np.unique(movements)
        self._columns = columns
        means = np.zeros((columns, features.shape[1]))
        means[self._known] = [features[movements == k].mean(axis=0) for k in self._known]
        self.residuals = (features - means[movements]).astype(np.float32)
        spread = np.maximum(self.residuals.std(axis=0), 1e-3 * features.std(axis=0) + 1e-12)
        unit = (self.residuals / spread).astype(np.float64)
        correlation = (1 - _SHRINKAGE) * unit.T @ unit / len(unit) + _SHRINKAGE * np.eye(len(spread))
        self._whiten = np.linalg.inv(np.linalg.cholesky(correlation)).T / spread[:, None]
        self._means = means[self._known] @ self._whiten

    def whitened(self, features: Floats) -> NDArray[np.float64]:
        return np.asarray(features @ self._whiten)

    def log_likelihood(self, features: Floats) -> NDArray[np.float64]:
        """(windows, movements), up to a constant."""
        points, size = self.whitened(features), features.shape[1]
        squares = (points**2).sum(axis=1)[:, None] - 2 * points @ self._means.T + (self._means**2).sum(axis=1)
        likelihood = np.full((len(points), self._columns), -np.inf)
        likelihood[:, self._known] = -size / 2 * np.log1p(squares / size)
        return likelihood


def find_turn(templates: Templates, features: Floats, allowed: Flags, channels: int, rest: int) -> float:
    """By how many electrodes the ring has turned, to the nearest third. It is 0 without good evidence.

    `rest` is the column of the rest class, whose windows say nothing of where the muscles are.
    """
    count = min(3 * channels, _MAX_TURNS)
    turns = np.arange(count) * channels / count
    fits = np.array([templates.log_likelihood(turned(features, -turn, channels)) for turn in turns])
    moving = fits.max(axis=0).argmax(axis=1) != rest
    if np.count_nonzero(moving) < _FEWEST_WINDOWS:
        return 0.0
    fits, allowed = fits[:, moving], allowed[moving]
    evidence = logsumexp(fits - _SLIP_NATS * ~allowed, axis=2)
    best = evidence.sum(axis=1).argmax()
    better = evidence[best] - evidence[0] > _LEAST_GAIN_NATS
    movements = fits[best].argmax(axis=1)
    agreed = movements[better & allowed[np.arange(len(allowed)), movements]]
    varied = np.count_nonzero(np.bincount(agreed) >= _FEWEST_WINDOWS // 4) >= 2
    return float(turns[best]) if varied and better.mean() >= _LEAST_SHARE and 2 * len(agreed) >= len(better) else 0.0
