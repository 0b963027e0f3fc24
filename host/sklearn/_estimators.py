"""Other libraries' fitted classifiers as the core's layers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from myoloop._blueprint import Blueprint, Layer
from myoloop._errors import MyoloopError
from myoloop.core import format as fmt

Doubles = NDArray[np.float64]
_ACTIVATIONS = {"identity": fmt.LINEAR, "relu": fmt.RELU, "logistic": fmt.LOGISTIC, "tanh": fmt.LOGISTIC}


def steps_of(estimator: Any) -> list[Any]:
    if isinstance(estimator, Pipeline):
        return [step for _, inner in estimator.steps for step in steps_of(inner)]
    if hasattr(estimator, "best_estimator_"):
        return steps_of(estimator.best_estimator_)
    return [] if estimator is None or estimator == "passthrough" else [estimator]


def is_torch(step: object) -> bool:
    """Without importing torch, which is slow and optional."""
    return any(base.__module__.startswith("torch.nn") for base in type(step).__mro__)


def _dense_layers(estimator: Any) -> list[Layer]:
    if type(estimator) is LogisticRegression:
        return [Layer.dense(estimator.coef_.T, estimator.intercept_)]
    if estimator.n_outputs_ > 1 and estimator.out_activation_ != "softmax":
        raise MyoloopError("The MLPClassifier was fitted to several labels a window. Fit it to one.")
    layers = []
    for depth, (weights, bias) in enumerate(zip(estimator.coefs_, estimator.intercepts_, strict=True)):
        hidden = depth < len(estimator.coefs_) - 1
        if estimator.activation == "tanh":  # tanh(x) = 2 logistic(2x) - 1
            weights, bias = (2 * weights, bias - weights.sum(axis=0)) if depth else (weights, bias)
            weights, bias = (2 * weights, 2 * bias) if hidden else (weights, bias)
        layers.append(Layer.dense(weights, bias, _ACTIVATIONS[estimator.activation] if hidden else fmt.LINEAR))
    return layers


@dataclass(frozen=True, eq=False)
class FittedEstimator:
    """Its input j is `gain[j] * features[columns[j]] + offset[j]`, for a model's own features."""

    estimator: Any
    columns: NDArray[np.intp]
    gain: Doubles
    offset: Doubles

    @staticmethod
    def of(steps: list[Any], columns: NDArray[np.intp], gain: Doubles) -> "FittedEstimator":
        *scalers, last = steps or [None]
        known = type(last) in (LinearDiscriminantAnalysis, LogisticRegression, MLPClassifier) or is_torch(last)
        if not known or any(type(step) is not StandardScaler for step in scalers):
            raise MyoloopError(
                f"Cannot convert {' then '.join(type(step).__name__ for step in steps) or 'an empty pipeline'}. Use a "
                "LinearDiscriminantAnalysis, LogisticRegression, MLPClassifier or torch.nn.Sequential, alone or after "
                "a StandardScaler; or Features and then Classifier."
            )
        for step in scalers if is_torch(last) else steps:
            if not hasattr(step, "n_features_in_"):
                raise MyoloopError(f"The {type(step).__name__} is not fitted. Call fit first.")
            if step.n_features_in_ != len(columns):
                raise MyoloopError(
                    f"The {type(step).__name__} was fitted to {step.n_features_in_} features, but those named make "
                    f"{len(columns)}. Check the features and the number of channels."
                )
        offset = np.zeros(len(columns))
        for scaler in scalers:
            spread = scaler.scale_ if scaler.with_std else 1.0
            gain, offset = gain / spread, (offset - scaler.mean_ if scaler.with_mean else offset) / spread
        return FittedEstimator(last, columns, gain, offset)

    @property
    def is_lda(self) -> bool:
        return type(self.estimator) is LinearDiscriminantAnalysis

    def class_means(self, size: int) -> Doubles:
        """Zeros where they are not known: only an LDA keeps any."""
        means = np.zeros((len(self.estimator.classes_), size))
        if self.is_lda:
            means[:, self.columns] = (self.estimator.means_ - self.offset) / self.gain
        return means

    def added_to(self, plan: Blueprint) -> Blueprint:
        """`plan` with this classifier's layers, and its name in the notes."""
        with np.errstate(invalid="ignore", over="ignore"):
            plan = self._with_lda(plan) if self.is_lda else self._with_network(plan)
        if not all(np.isfinite(layer.values).all() for layer in plan.layers):
            name = type(self.estimator).__name__
            raise MyoloopError(f"The {name}'s weights are not all finite. Check its features, and fit it again.")
        convolves = any(layer.kind == fmt.CONVOLUTION for layer in plan.layers)
        return replace(plan, notes={"classifier": "lda" if self.is_lda else "cnn" if convolves else "mlp"})

    def _with_network(self, plan: Blueprint) -> Blueprint:
        size, classes = plan.front_end.size, len(plan.movements)
        centre, scale = np.zeros(size), np.ones(size)
        centre[self.columns], scale[self.columns] = -self.offset / self.gain, self.gain
        if is_torch(self.estimator):
            from myoloop.host._learning import converted_network

            layers, sigmoids = converted_network(self.estimator, plan.front_end.channels, len(self.columns))
        else:
            layers, sigmoids = _dense_layers(self.estimator), False
        if not np.array_equal(self.columns, np.arange(size)):  # LibEMG's order goes into the first dense layer.
            first = layers[0]
            slopes, weights = first.values[:-1].astype(np.float64), np.zeros((size, first.outputs))
            np.add.at(weights, self.columns, slopes * (self.gain / scale[self.columns])[:, None])
            bias = first.values[-1] + (self.gain * centre[self.columns] + self.offset) @ slopes
            layers[0] = Layer.dense(weights, bias, first.activation)
        last = layers[-1]
        if (last.outputs, classes, last.kind, last.activation) == (1, 2, fmt.DENSE, fmt.LINEAR):
            # It gives only the second class's log-odds.
            values = np.hstack([-last.values, last.values]) / 2
            layers[-1], sigmoids = Layer.dense(values[:-1], values[-1]), False
        if layers[-1].outputs != classes:
            raise MyoloopError(f"The network has {last.outputs} outputs, but there are {classes} classes.")
        output = fmt.SIGMOID if sigmoids else fmt.SOFTMAX
        return replace(plan, layers=(Layer.standardise(centre, scale), *layers), output=output, one_at_a_time=sigmoids)

    def _with_lda(self, plan: Blueprint) -> Blueprint:
        """With the LDA's own weights, and its statistics if it kept a covariance."""
        size = plan.front_end.size
        slopes, bias = np.asarray(self.estimator.coef_, np.float64), np.asarray(self.estimator.intercept_, np.float64)
        if len(slopes) == 1:  # Of two classes, it gives only the second's log-odds.
            slopes, bias = np.vstack([0 * slopes, slopes]), np.append(0, bias)
        # A class with a prior of 0 is never chosen.
        possible = ~np.isneginf(bias)
        means, weights = self.class_means(size), np.zeros((size, len(slopes)))
        np.add.at(weights, self.columns, (slopes * self.gain).T)
        # Softmax ignores what all classes share. Without it, and about the centre, float32 keeps its digits.
        centre = means.mean(axis=0).astype(np.float32)
        bias = bias + slopes @ self.offset + centre @ weights
        dense = Layer.dense(
            weights - weights.mean(axis=1, keepdims=True), np.where(possible, bias - bias[possible].mean(), -1e30)
        )
        plan = replace(plan, layers=(Layer.standardise(centre, np.ones(size)), dense))
        if not hasattr(self.estimator, "covariance_"):
            return plan
        covariance = np.zeros((size, size))
        covariance[np.ix_(self.columns, self.columns)] = self.estimator.covariance_ / np.outer(self.gain, self.gain)
        statistics = np.concatenate([means.ravel(), covariance[np.tril_indices(size)]])
        return replace(plan, statistics=statistics.astype(np.float32), shrinkage=0.0)
