"""A stepwise search for the orders of a seasonal ARMA process."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.components.means.factors import AR, MA, Factor
from stableTS.components.means.residuals import ArmaLikelihood
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.estimators.pilot import winsorised
from stableTS.estimators.search import climb
from stableTS.linear.polynomials import roots

_MOST_ROWS = 3000
_LEAST_ROOT = 1.01  # of a polynomial in its own season: nearer the circle, a term only undoes a difference
_STEPS = ((1, 0, 0, 0), (0, 1, 0, 0), (1, 1, 0, 0), (1, -1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1), (0, 0, 1, 1))


class ArmaOrders(NamedTuple):
    """The counts of regular and seasonal AR and MA lags."""

    p: int
    q: int
    seasonal_p: int
    seasonal_q: int


class Found(NamedTuple):
    """The best orders, their lag coefficients, and how many were tried."""

    orders: ArmaOrders
    coefficients: Array
    tried: int


def stepwise(values: Array, period: int, most: ArmaOrders) -> Found:
    """From a few small models, move to the best neighbour while that lowers a criterion.

    The criterion is AICc with twice its penalty, from least squares on the centred, winsorised values. Earlier
    values count as 0, so that all orders explain the same rows.
    """
    centred = winsorised(values[-_MOST_ROWS:] - np.median(values))
    centred = (centred - centred.mean()) / (centred.std() or 1.0)
    nobs, start = centred.size, most.p + most.seasonal_p * period
    padded, design = np.r_[np.zeros(start), centred], np.zeros((0, start + nobs))

    @cache
    def fitted(orders: ArmaOrders) -> tuple[float, Array]:
        count = sum(orders)
        if count and nobs < 5 * (count + 1):
            return math.inf, np.zeros(count)
        factors = [Factor(*each) for each in zip((AR, MA, AR, MA), orders, (1, 1, period, period), strict=True)]
        likelihood = ArmaLikelihood(padded, design, [], False, factors, start, NOISE_LAWS["normal"])
        first = np.r_[[(0.1 if lag == 0 else 0.0) for size in orders for lag in range(size)], 1.0]
        found = climb(likelihood, first, np.zeros(count + 1, dtype=bool), 30, 0.01)
        polynomials = (f.polynomial(found.theta[likelihood.place(i)], in_seasons=True) for i, f in enumerate(factors))
        if count > 1 and any((abs(roots(polynomial)) < _LEAST_ROOT).any() for polynomial in polynomials):
            return math.inf, found.theta[:-1]
        return 4 * (count + 2) * nobs / max(nobs - count - 3, 1) - 2 * found.value, found.theta[:-1]

    def best_of(candidates: Array) -> ArmaOrders:
        allowed = [ArmaOrders(*row) for row in candidates.tolist() if min(row) >= 0 and (np.array(most) >= row).all()]
        return min(allowed, key=lambda orders: fitted(orders)[0])

    best = best_of(np.minimum([[0, 0, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [1, 1, 1, 1], [2, 2, 0, 0]], most))
    while (better := best_of(np.vstack([best, best + np.array(_STEPS), best - np.array(_STEPS)]))) != best:
        best = better
    return Found(best, fitted(best)[1], fitted.cache_info().currsize)
