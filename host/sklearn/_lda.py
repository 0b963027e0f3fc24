"""A fitted scikit-learn LDA as the core's layers and class statistics."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from myoloop._blueprint import Blueprint, Layer
from myoloop._errors import MyoloopError


def steps_of(estimator: Any) -> list[Any]:
    if isinstance(estimator, Pipeline):
        return [step for _, inner in estimator.steps for step in steps_of(inner)]
    if hasattr(estimator, "best_estimator_"):
        return steps_of(estimator.best_estimator_)
    return [] if estimator is None or estimator == "passthrough" else [estimator]


@dataclass(frozen=True, eq=False)
class FittedLda:
    """Its input j is `gain[j] * features[columns[j]] + offset[j]`, for a model's own features."""

    lda: Any
    columns: NDArray[np.intp]
    gain: NDArray[np.float64]
    offset: NDArray[np.float64]

    @staticmethod
    def of(steps: list[Any], columns: NDArray[np.intp], gain: NDArray[np.float64]) -> "FittedLda":
        kinds = [type(step) for step in steps]
        if kinds not in ([LinearDiscriminantAnalysis], [StandardScaler, LinearDiscriminantAnalysis]):
            raise MyoloopError(
                f"Cannot convert {' then '.join(kind.__name__ for kind in kinds) or 'an empty pipeline'}. Use a fitted "
                "LinearDiscriminantAnalysis, alone or after a StandardScaler; or Features and then Classifier."
            )
        for step in steps:
            if not hasattr(step, "n_features_in_"):
                raise MyoloopError(f"The {type(step).__name__} is not fitted. Call fit first.")
            if step.n_features_in_ != len(columns):
                raise MyoloopError(
                    f"The {type(step).__name__} was fitted to {step.n_features_in_} features, but those named make "
                    f"{len(columns)}. Check the features and the number of channels."
                )
        *scalers, lda = steps
        offset = np.zeros(len(columns))
        for scaler in scalers:
            spread = scaler.scale_ if scaler.with_std else 1.0
            gain, offset = gain / spread, (offset - scaler.mean_ if scaler.with_mean else offset) / spread
        return FittedLda(lda, columns, gain, offset)

    def means(self, size: int) -> NDArray[np.float64]:
        means = np.zeros((len(self.lda.classes_), size))
        means[:, self.columns] = (self.lda.means_ - self.offset) / self.gain
        return means

    def put_in(self, plan: Blueprint) -> Blueprint:
        """With the LDA's own weights, and its statistics if it kept a covariance."""
        size = plan.front_end.size
        slopes, bias = np.asarray(self.lda.coef_, np.float64), np.asarray(self.lda.intercept_, np.float64)
        if len(slopes) == 1:  # Of two classes, it gives only the second's log-odds.
            slopes, bias = np.vstack([0 * slopes, slopes]), np.append(0, bias)
        # A class with a prior of 0 is never chosen.
        possible = ~np.isneginf(bias)
        if not (np.isfinite(slopes).all() and np.isfinite(bias[possible]).all()):
            raise MyoloopError("The LDA's weights are not all finite. Check its features and priors, and fit again.")
        means, weights = self.means(size), np.zeros((size, len(slopes)))
        np.add.at(weights, self.columns, (slopes * self.gain).T)
        # Softmax ignores what all classes share. Without it, and about the centre, float32 keeps its digits.
        centre = means.mean(axis=0).astype(np.float32)
        bias = bias + slopes @ self.offset + centre @ weights
        dense = Layer.dense(
            weights - weights.mean(axis=1, keepdims=True), np.where(possible, bias - bias[possible].mean(), -1e30)
        )
        plan = replace(plan, layers=(Layer.standardise(centre, np.ones(size)), dense))
        if not hasattr(self.lda, "covariance_"):
            return plan
        covariance = np.zeros((size, size))
        covariance[np.ix_(self.columns, self.columns)] = self.lda.covariance_ / np.outer(self.gain, self.gain)
        statistics = np.concatenate([means.ravel(), covariance[np.tril_indices(size)]])
        return replace(plan, statistics=statistics.astype(np.float32), shrinkage=0.0)
