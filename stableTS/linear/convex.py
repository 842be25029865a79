"""The past error of least dispersion, as a problem with few constraints, and its solution for alpha >= 1.

A past error of ``max(nobs + q, p)`` free terms belongs to weights on `nobs` observations exactly if a few
linear constraints hold: q of them, once the sample is as long as the AR part. So no matrix is square in `nobs`.
"""

import numpy as np
from scipy import linalg

from stableTS._statsmodels import time_series
from stableTS._typing import Array
from stableTS.linear import polynomials
from stableTS.linear.least_powers import least_powers
from stableTS.linear.process import LinearProcess, padded, signed_power
from stableTS.linear.sparsity import directions

_TAIL_ROWS = 5040
_RUN = 24  # a multiple of the usual seasons


def constraints(process: LinearProcess, nobs: int) -> Array:
    """The matrix that maps a past error to the weights it would need on observations before the first."""
    length = max(nobs + process.ma.size, process.ar.size)
    pi = polynomials.power_series(process.phi, process.theta, length)
    places = np.arange(nobs, length)[:, None] - np.arange(length)
    return np.where(places < 0, 0.0, pi[places])


def right_sides(process: LinearProcess, nobs: int, remainders: Array) -> Array:
    """What `constraints` must give for each remainder: the weights that truncation leaves out."""
    length = max(nobs + process.ma.size, process.ar.size)
    return polynomials.divide(padded(remainders, length), process.theta)[:, nobs:]


def weights_of(process: LinearProcess, nobs: int, remainder: Array, past: Array) -> Array:
    """The weights that leave a past error which meets the constraints."""
    return polynomials.divide(padded(remainder, nobs) - polynomials.multiply(past, process.phi, nobs), process.theta)


def tail_rows(process: LinearProcess, most: int = _TAIL_ROWS) -> Array:
    """Rows that map the last p free terms to weights with the dispersion of those terms and all later ones."""
    p, alpha, rate = process.ar.size, process.alpha, process.ar_rate
    if p < 2:
        return np.eye(p) * (1 - rate**alpha) ** (-1 / alpha)
    if alpha == 2 and rate < 1 - 1e-4:  # nearer a unit root, the autocovariances lose too many digits
        covariances = time_series("arima_process").arma_acovf(process.phi, [1.0], p)
        variances, axes = np.linalg.eigh(linalg.toeplitz(covariances))
        return np.vstack([np.eye(p), process.driver(np.eye(p)).dot(axes * np.sqrt(np.maximum(variances, 0))).T])
    lags, counts = _tail_lags(process.ar_memory(1e-9), max(most // 2, 2 * p), most // (2 * _RUN), rate**alpha)
    response = np.concatenate([np.zeros(p), polynomials.power_series(np.ones(1), process.phi, lags[-1] + 1)])
    rows = response[p + lags[:, None] - np.arange(p)] @ process.driver(np.eye(p)).T * counts[:, None] ** (1 / alpha)
    return np.vstack([np.eye(p), rows[rows.any(axis=1)]])


def _tail_lags(needed: int, first: int, runs: int, decay: float) -> tuple[Array, Array]:
    """Lags, with the number of lags that each stands for: all the `first`, and then a few `runs` up to `needed`.

    Each run stands for an ever longer stretch, exactly so if the powers of the terms fall at the rate `decay`.
    """
    if needed <= first + runs * _RUN:
        return np.arange(needed), np.ones(needed)
    edges = np.geomspace(first, needed, runs + 1).round()
    starts = ((edges[:-1] + edges[1:] - _RUN) // 2).astype(int)
    edges[-1] = np.inf
    counts = (decay ** (edges[:-1] - starts) - decay ** (edges[1:] - starts)) / (1 - decay**_RUN)
    lags = np.concatenate([np.arange(first), (starts[:, None] + np.arange(_RUN)).ravel()])
    return lags, np.concatenate([np.ones(first), np.repeat(counts, _RUN)])


class Reduced:
    """The problem with fewer terms, since those with parallel columns, or parallel rows of the tail, act as one.

    They come of seasons and of roots that have decayed; under one constraint, all early terms are parallel.
    """

    def __init__(self, matrix: Array, tail: Array, alpha: float) -> None:
        free = matrix.shape[1] - tail.shape[1]
        early, self._groups, self._shares = matrix[:, :free], np.zeros(0, int), np.zeros(0)
        if early.any() and (len(matrix) > 1 or len(tail) > 1):  # one constraint has a closed form
            found = directions(early.T)
            early, self._groups = early[:, found.leaders], found.groups
            self._shares = (np.arange(free) == found.leaders[found.groups]).astype(float)
            if alpha > 1:  # the equality case of Hölder's inequality
                sizes = found.sizes(alpha / (alpha - 1))
                early = early * sizes ** (1 - 1 / alpha)
                self._shares = signed_power(found.factors, 1 / (alpha - 1)) * sizes[found.groups] ** (-1 / alpha)
        elif free:
            self._groups, self._shares = np.arange(free), np.ones(free)
        self.matrix, self.tail, self._free = np.hstack([early, matrix[:, free:]]), tail, early.shape[1]
        if len(tail) > tail.shape[1]:
            found = directions(tail)
            self.tail = tail[found.leaders] * found.sizes(alpha)[:, None] ** (1 / alpha)

    def expanded(self, pasts: Array) -> Array:
        """Rows of the whole problem's past errors, from this one's."""
        return np.hstack([pasts[:, self._groups] * self._shares, pasts[:, self._free :]])


def least_dispersion(matrix: Array, tail: Array, sides: Array, alpha: float, rough: bool = False) -> Array:
    """The past errors, as rows, that minimise the dispersion subject to ``matrix @ past = side``."""
    if len(matrix) == 1 and len(tail) <= 1 and alpha > 1:
        lengths = np.concatenate([np.ones(matrix.size - tail.size), tail.ravel()])
        reach = matrix[0] / lengths
        past = signed_power(reach / abs(reach).max(), 1 / (alpha - 1)) / lengths
        return sides * past / (matrix[0] @ past)
    return least_powers(matrix, tail, sides, float(alpha), rough)
