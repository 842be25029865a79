"""Lag polynomials. `ar` stands for ``1 - ar[0] z - ...`` and `ma` for ``1 + ma[0] z + ...``."""

import math

import numpy as np
import scipy

from stableTS._jit import kernel
from stableTS._typing import Array

MAX_MEMORY = 2_000_000
_SPARSE_FROM = 24
_COMPILED_FROM = 10  # a shorter recursion does not repay its compilation


def ar_polynomial(ar: Array) -> Array:
    """The coefficients of ``1 - ar[0] z - ...``, constant first."""
    return np.concatenate([[1.0], -np.asarray(ar)])


def ma_polynomial(ma: Array) -> Array:
    """The coefficients of ``1 + ma[0] z + ...``, constant first."""
    return np.concatenate([[1.0], ma])


def roots(polynomial: Array) -> Array:
    """The roots of a polynomial whose constant comes first, nearest the origin first."""
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse = np.roots(polynomial).astype(complex)
        found = np.where(inverse == 0, np.inf, 1 / inverse)
    return found[np.lexsort((found.imag, abs(found).round(12)))]


def decay_rate(polynomial: Array) -> float:
    """The rate at which the coefficients of ``1 / polynomial`` decay: below 1 if it is stationary."""
    if polynomial.size <= 2:
        return float(abs(polynomial[1:].sum()))
    if polynomial.size == 3:
        half, last = polynomial[1] / 2, polynomial[2]
        return float(abs(half) + math.sqrt(half * half - last) if half * half >= last else math.sqrt(last))
    return float(abs(np.roots(polynomial)).max(initial=0.0))


def memory(polynomial: Array, alpha: float = 1.0, tolerance: float = 1e-16) -> int:
    """The lag after which ``1 / polynomial`` has spent all but `tolerance` of its sum of `alpha` powers."""
    return lags_to_decay(decay_rate(polynomial), polynomial.size, alpha, tolerance)


def lags_to_decay(rate: float, size: int, alpha: float, tolerance: float) -> int:
    """`memory` of a polynomial with `size` coefficients whose `decay_rate` is known."""
    if rate == 0:
        return 0
    if rate >= 1:
        return MAX_MEMORY
    log_size = max(math.log(tolerance) / min(alpha, 1), -500)
    # The margin covers repeated roots, whose coefficients carry a power of the lag.
    return min(math.ceil(1.3 * log_size / math.log(rate)) + 2 * size, MAX_MEMORY)


def power_series(numerator: Array, denominator: Array, count: int) -> Array:
    """The first `count` coefficients of a ratio of polynomials, for each row of numerators."""
    head = np.zeros((*numerator.shape[:-1], count))
    head[..., : numerator.shape[-1]] = numerator[..., :count]
    return divide(head, denominator)


def divide(series: Array, polynomial: Array) -> Array:
    """Apply ``1 / polynomial(L)`` along the last axis, with zeros before the start."""
    if polynomial.size == 1 or not series.size:
        return series
    if polynomial[0] == 1 and series.dtype == polynomial.dtype == float:
        lags = polynomial.nonzero()[0][1:]
        if lags.size <= 2 or (polynomial.size > _SPARSE_FROM and lags.size < polynomial.size / 4):
            return divide_at_lags(series, lags, -polynomial[lags])
    return scipy.signal.lfilter([1.0], polynomial, series)


def multiply(series: Array, polynomial: Array, count: int) -> Array:
    """The first `count` coefficients of the product with each row."""
    out, (lags,) = np.zeros((*series.shape[:-1], count)), polynomial[:count].nonzero()
    if lags.size > 4 and lags.size > polynomial.size / 20 and series.size:
        for row, target in zip(series.reshape(-1, series.shape[-1]), out.reshape(-1, count), strict=True):
            target[: row.size + polynomial.size - 1] = np.convolve(row[:count], polynomial)[:count]
        return out
    for lag in lags.tolist():
        out[..., lag : lag + series.shape[-1]] += polynomial[lag] * series[..., : count - lag]
    return out


def arma_filter(theta: Array, phi: Array, shocks: Array, past: tuple[Array, Array] | None = None) -> Array:
    """Apply ``theta(L) / phi(L)`` along the first axis: from rest, or after `past` values and shocks, latest first."""
    if theta.size == phi.size == 1:
        return theta[0] * shocks
    if past is None:
        return scipy.signal.lfilter(theta, phi, shocks, axis=0)
    state = np.multiply.outer(scipy.signal.lfiltic(theta, phi, *past), np.ones(shocks.shape[1:]))
    return scipy.signal.lfilter(theta, phi, shocks, axis=0, zi=state)[0]


def psi_weights(ar: Array, ma: Array, count: int) -> Array:
    """The first `count` weights of the moving-average form, starting with 1."""
    return power_series(ma_polynomial(ma), ar_polynomial(ar), count)


def lagged(series: Array, lags: int, start: int) -> Array:
    """Rows ``series[start - i : -i]`` for i from 1 to `lags`, padded with zeros before the series begins."""
    out = np.zeros((lags, series.size - start))
    for i in range(1, min(lags, series.size) + 1):
        out[i - 1, max(i - start, 0) :] = series[max(start - i, 0) : series.size - i]
    return out


def from_partial(partial: Array) -> Array:
    """AR coefficients from partial autocorrelations, along the last axis."""
    ar = np.array(partial, dtype=float)
    for k in range(1, ar.shape[-1]):
        ar[..., :k] -= ar[..., k : k + 1] * ar[..., k - 1 :: -1]
    return ar


def to_partial(ar: Array) -> Array:
    """Partial autocorrelations along the first axis, all inside (-1, 1) exactly when the polynomial is stationary."""
    partial = np.array(ar, dtype=float)
    with np.errstate(all="ignore"):
        (_step_down if len(partial) < _COMPILED_FROM or partial.ndim > 1 else _compiled_step_down)(partial)
    return partial


def _step_down(partial: Array) -> None:
    for k in range(len(partial) - 1, 0, -1):
        partial[:k] = (partial[:k] + partial[k] * partial[k - 1 :: -1]) / (1 - partial[k] ** 2)


_compiled_step_down = kernel(_step_down)


def scattered(coefficients: Array, lags: Array) -> Array:
    """A coefficient for every lag from 1 to the longest of `lags`, with zeros for the others."""
    dense = np.zeros(lags.max(initial=0), coefficients.dtype)
    dense[lags - 1] = coefficients
    return dense


@kernel
def divide_sparse(rows: Array, lags: Array, ar: Array) -> None:
    """Apply ``1 / (1 - ar[0] L**lags[0] - ...)`` to each row in place, with zeros before the start."""
    for j in range(rows.shape[0]):
        if lags.size == 1 and lags[0] == 1:  # the usual case, whose one value stays in a register
            value = 0.0
            for t in range(rows.shape[1]):
                value = rows[j, t] = rows[j, t] + ar[0] * value
            continue
        for t in range(rows.shape[1]):
            value = rows[j, t]
            for i in range(lags.size - 1, -1, -1):  # the latest value last, since it arrives last
                if lags[i] <= t:
                    value += ar[i] * rows[j, np.uint64(t - lags[i])]
            rows[j, t] = value


def divide_at_lags(series: Array, lags: Array, ar: Array) -> Array:
    """`divide_sparse` of a copy, along its last axis."""
    out = np.array(series, dtype=float, order="C")
    divide_sparse(out.reshape(-1, out.shape[-1]), lags, ar)
    return out


def multiply_rows(rows: Array, lags: Array, ar: Array, less: Array | None = None) -> Array:
    """Apply ``1 - ar[0] L**lags[0] - ...`` to each row with its own row of `ar`, from the first value with all lags.

    A single row stands for all. Each row of the result is lower by its entry of `less`.
    """
    degree, out = lags.max(initial=0), rows
    if len(rows) == 1 and lags.size:  # one product, in the layout that `divide_rows` works in
        past = [rows[0, degree - lag : rows.shape[1] - lag] for lag in [0, *lags.tolist()]]
        weights = np.concatenate([np.ones((1, len(ar))), -ar.T, *([] if less is None else [-less[None]])])
        return (np.array([*past, np.ones(past[0].size)][: len(weights)]).T @ weights).T
    for i, lag in enumerate(lags.tolist()):
        out = (out if i else rows[:, degree:]) - ar[:, i, None] * rows[:, degree - lag : -lag]
    return out if less is None else out - less[:, None]


def divide_rows(rows: Array, lags: Array, ar: Array, overwrite: bool = False) -> Array:
    """The inverse filter, with zeros before the start."""
    if not lags.size:
        return rows
    columns = rows.T
    if not (overwrite and len(rows) == len(ar) and columns.flags.carray):
        columns = np.array(np.broadcast_to(rows, (len(ar), rows.shape[1])).T, order="C")
    _divide_columns(columns, lags, np.array(ar.T, order="C"))
    return columns.T


@kernel
def _divide_columns(columns: Array, lags: Array, ar: Array) -> None:
    """The recursions run side by side, so that none waits for its own last value."""
    for t in range(len(columns)):
        now = columns[t]
        for i in range(lags.size):
            if lags[i] <= t:
                past, weights = columns[t - lags[i]], ar[i]
                for j in range(now.size):
                    now[j] += weights[j] * past[j]


def gain_at_one(ar: Array, ma: Array) -> complex:
    """How far an AR polynomial is from a unit root. An MA one can cancel such a root, but cannot make one."""
    return ar.sum() / (ma.sum() if ma.sum().real < 1 else 1.0)


def stabilised(ar: Array, limit: float = 0.999) -> Array:
    """AR coefficients with their roots moved outwards, if need be, until the decay rate is `limit`."""
    rate = decay_rate(ar_polynomial(ar))
    return ar if rate <= limit else ar * (limit / rate) ** np.arange(1, ar.size + 1)
