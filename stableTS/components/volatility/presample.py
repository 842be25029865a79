"""The means that stand for the variances and shocks before the first term."""

from typing import NamedTuple

import numpy as np

from stableTS._typing import Array

PRESAMPLES = ("sample", "backcast", "robust")
_DECAY, _BACKCAST_NOBS = 0.94, 75
_OPENING_NOBS = 9  # few, since a burst of volatility may soon follow


def presample_weights(rule: str, y: Array) -> Array:
    """A weight for each term, whose observations are `y`. They sum to 1, and do not move with the parameters."""
    if rule == "sample":
        return np.ones(y.size) / y.size
    head, weights = y[:_BACKCAST_NOBS], np.zeros(y.size)
    weights[: head.size] = _DECAY ** np.arange(head.size)
    if rule == "robust" and head.size:
        distances = abs(head - np.median(head))
        if (opening := distances[distances > 0][:_OPENING_NOBS]).size:
            weights[: head.size] /= 1 + (distances / (2 * np.median(opening))) ** 2
    return weights / weights.sum()


class LogMeanSquare(NamedTuple):
    """The log of the pre-sample variance, with its slope in each residual and its derivatives."""

    value: float
    slopes: Array
    gradient: Array
    hessian: Array


def mean_square(resid: Array, weights: Array) -> float:
    """The pre-sample variance, which stays positive if the sample opens with residuals of 0."""
    return (weights * resid) @ resid + 1e-30


def log_mean_square(resid: Array, jacobian: Array, weights: Array) -> LogMeanSquare:
    square = mean_square(resid, weights)
    slopes = weights * resid * (2 / square)
    gradient = jacobian @ slopes
    hessian = (jacobian * weights) @ jacobian.T * (2 / square) - gradient * gradient[:, None]
    return LogMeanSquare(float(np.log(square)), slopes, gradient, hessian)
