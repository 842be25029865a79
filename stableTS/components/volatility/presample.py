"""The means that stand for the variances and shocks before the first term."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.derivative_kernels import add_products

PRESAMPLES = ("sample", "backcast", "robust")
_DECAY, _BACKCAST_NOBS = 0.94, 75
_LEAST_SQUARE = 1e-30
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


class Presample(NamedTuple):
    """A value from before the sample, with its derivatives in the first parameters of the likelihood.

    The Hessian takes the residuals as linear in their parameters. `slopes` gives the slope in each residual.
    """

    value: float
    gradient: Array
    hessian: Array
    slopes: Callable[[], Array | float]


def mean_square(resid: Array, weights: Array) -> float:
    """The pre-sample variance, which stays positive if the sample opens with residuals of 0."""
    return (weights * resid) @ resid + _LEAST_SQUARE


def log_mean_square(resid: Array, jacobian: Array, weights: Array) -> Presample:
    rows = np.concatenate([jacobian, resid[None]])
    add_products(moments := np.zeros((len(rows), len(rows))), rows, weights, rows, True)
    square = moments[-1, -1] + _LEAST_SQUARE
    gradient = moments[-1, :-1] * (2 / square)
    hessian = moments[:-1, :-1] * (2 / square) - gradient * gradient[:, None]
    return Presample(np.log(square), gradient, hessian, lambda: weights * resid * (2 / square))
