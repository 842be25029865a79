"""The best linear predictions and interpolations of an ARMA recursion with gaps, or with an unknown start.

The recursion is ``ma(L) e = ar(L) y`` from some row on. With any values bridging the gaps, and zeros before the start,
it gives residuals. The true shocks are those plus the effect of what is unknown, which is the filter's state.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.linear.process import padded

_SPARE_COLUMNS = 16
_MOST_DOUBLINGS = 60


class Recursions(NamedTuple):
    """Several recursions of one series, a row each.

    `resid` are their residuals, and `ma` and `ar` their polynomials. `presample` has a matrix for each, with a row for
    each independent shock from before the start: what it adds to ``ar(L) y`` in the first periods.
    """

    resid: Array
    ma: Array
    ar: Array
    presample: Array


class Innovations(NamedTuple):
    """For each recursion and row: the bridged value less its prediction, and the variance that unknowns add to it.

    The rest is what the last recursion adds to ``ar(L) y`` in the periods after the sample: the `expected` part, and
    a column of `unknown` for each independent shock that the sample has not revealed.
    """

    errors: Array
    excess: Array
    expected: Array
    unknown: Array


def independent_presample(ma: Array) -> Array:
    """`Recursions.presample` of shocks that the first values say nothing about."""
    lags = np.arange(ma.shape[1] - 1)
    return padded(ma[:, 1:], 2 * lags.size)[:, lags[:, None] + lags]


def stationary_presample(ma: Array, ar: Array) -> Array:
    """`Recursions.presample` of a stationary process; NaN where the polynomial has none.

    Their covariance P solves ``P = T P T' + g g'``, where T is the companion matrix. Each doubling squares T.
    """
    size = max(ma.shape[1], ar.shape[1], 2) - 1
    loading, transition = padded(ma[:, 1:], size) - padded(ar[:, 1:], size), np.tile(np.eye(size, k=1), (len(ar), 1, 1))
    transition[:, :, 0] = -padded(ar[:, 1:], size)
    covariance = loading[:, :, None] * loading[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_MOST_DOUBLINGS):
            covariance += transition @ covariance @ transition.swapaxes(1, 2)
            transition = transition @ transition
            if not (abs(transition) > 1e-10).any():
                break
    exists = np.isfinite(covariance).all(axis=(1, 2), keepdims=True)
    variances, axes = np.linalg.eigh(np.where(exists, covariance, 0.0))
    return np.where(exists, axes * np.sqrt(np.maximum(variances, 0))[:, None], np.nan).swapaxes(1, 2)


def innovations(recursions: Recursions, gaps: Array, priors: Array, negligible: float = 1e-26) -> Innovations:
    """A square-root Kalman filter, whose cost grows with the number of unknown shocks and not with its square.

    A gap before the first residual has the variance in `priors`, in units of the noise's. Unknown shocks are dropped
    once their variance is `negligible`.
    """
    resid, ma, ar, presample = recursions
    size = max(ar.shape[1], ma.shape[1], 2) - 1
    errors, excess = np.empty((2, *resid.shape))
    state, weights = np.zeros(size + 1), np.zeros((2 * size + _SPARE_COLUMNS, size + 1))
    lags = padded(ma[:, 1:], size), padded(ar[:, 1:], size), padded(presample, size)
    count = _filter(np.array(resid, order="C"), gaps, priors, *lags, negligible, errors, excess, state, weights)
    return Innovations(errors, excess, -state[:size], -weights[:count, :size].T)


@kernel
def _merge(weights: Array) -> None:
    """Rotate the rows until the matrix is upper triangular, which keeps the covariance of the columns."""
    for i in range(weights.shape[1] - 1):
        for j in range(i + 1, len(weights)):
            if weights[j, i] != 0:
                length = math.hypot(weights[i, i], weights[j, i])
                cos, sin = weights[i, i] / length, weights[j, i] / length
                for k in range(i, weights.shape[1] - 1):
                    first, second = weights[i, k], weights[j, k]
                    weights[i, k], weights[j, k] = cos * first + sin * second, cos * second - sin * first


@kernel
def _filter(
    resid: Array, gaps: Array, priors: Array, mas: Array, ars: Array, presample: Array, negligible: float,
    errors: Array, excess: Array, state: Array, weights: Array,
) -> int:  # fmt: skip
    """Later shocks are their residuals plus `state`, plus the first `count` rows of `weights` times unknown shocks."""
    size, start, count = ars.shape[1], priors.size, 0
    top, gain = np.zeros(len(weights)), np.zeros(size)
    for r in range(len(resid)):
        ma, ar, count = mas[r], ars[r], 0
        state[:] = 0.0
        for t in range(gaps.size):
            added = presample.shape[1] if t == start else 0
            if count + added + gaps[t] > top.size:
                _merge(weights[:count])
                count = size
            for j in range(added):
                for i in range(size):
                    weights[count, i] = -presample[r, j, i]
                count += 1
            first, variance, error = state[0], 0.0, 0.0
            for j in range(count):
                top[j] = weights[j, 0]
                variance += top[j] * top[j]
            if t >= start:
                error = errors[r, t - start] = resid[r, t - start] + first
                excess[r, t - start] = variance
            if t < start or gaps[t]:  # nothing is learnt, and a gap's shock is one more unknown
                for i in range(size):
                    state[i] = state[i + 1] + (ma[i] * (error - first) - ar[i] * error if t >= start else 0.0)
                for j in range(count):
                    for i in range(size):
                        weights[j, i] = weights[j, i + 1] - (ar[i] * top[j] if t >= start else 0.0)
                if gaps[t]:
                    for i in range(size):
                        weights[count, i] = ar[i] - ma[i] if t >= start else ar[i] * math.sqrt(priors[t])
                    count += 1
                continue
            first = first if abs(first) > 1e-200 else 0.0  # denormal numbers are slow
            for i in range(size):
                state[i], gain[i] = state[i + 1] - ma[i] * first, 0.0
            if variance == 0 and count:  # most rows of a seasonal model say nothing of the unknowns
                for j in range(count):
                    for i in range(size):
                        weights[j, i] = weights[j, i + 1]
            elif count:
                for j in range(count):
                    row, own = weights[j], top[j]
                    for i in range(size):
                        row[i] = row[i + 1] - ma[i] * own
                        gain[i] += row[i] * own
                shrinkage = 1 / (1 + variance + math.sqrt(1 + variance))
                for j in range(count):
                    row, own = weights[j], shrinkage * top[j]
                    for i in range(size):
                        row[i] -= own * gain[i]
                for i in range(size):
                    state[i] -= gain[i] * (error / (1 + variance))
            if variance < negligible:
                count = _without_negligible(weights, count, negligible)
    return count


@kernel
def _without_negligible(weights: Array, count: int, negligible: float) -> int:
    """How many rows are left once those at the front that have worn off are dropped."""
    while count:
        size = 0.0
        for i in range(weights.shape[1]):
            size += weights[0, i] * weights[0, i]
            if not size < negligible:
                return count
        count -= 1
        for j in range(count):
            for i in range(weights.shape[1]):
                weights[j, i] = weights[j + 1, i]
    return 0


def _lag_matrix(polynomial: Array, size: int) -> sparse.csc_array:
    lags = np.flatnonzero(polynomial[:size])
    return sparse.diags_array(polynomial[lags], offsets=-lags, shape=(size, size), format="csc")


def corrections(recursions: Recursions, gaps: Array, priors: Array) -> Array:
    """For each gap, the correction that leaves the first recursion the least sum of squared shocks."""
    resid, ma, ar, presample = (part[0] for part in recursions)
    moving, effects = _lag_matrix(ma, resid.size), _lag_matrix(ar, gaps.size)[:, np.flatnonzero(gaps)][priors.size :]
    precisions, earlier = sparse.diags_array(padded(1 / priors, gaps.size)[gaps]), sparse.csc_array(presample)
    earlier.resize((len(presample), resid.size))
    system = sparse.block_array(
        [[moving @ moving.T + earlier.T @ earlier, -effects], [effects.T, precisions]], format="csc"
    )
    return spsolve(system, padded(moving @ resid, system.shape[0]))[resid.size :]
