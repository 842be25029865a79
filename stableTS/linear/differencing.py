"""Whole, seasonal and fractional differences."""

from collections.abc import Sequence

import numpy as np
import scipy

from stableTS._typing import Array

_DIRECT_LENGTH = 600  # up to here a plain convolution is the quicker one


def differenced(values: Array, lags: Sequence[int]) -> Array:
    """A difference at each of `lags` in turn, along the first axis."""
    for lag in lags:
        values = values[lag:] - values[:-lag]
    return values


def difference_polynomial(lags: Sequence[int]) -> Array:
    """The product of ``1 - z**lag``, constant first."""
    polynomial = np.ones(1)
    for lag in lags:
        polynomial = np.convolve(polynomial, np.r_[1.0, np.zeros(lag - 1), -1.0])
    return polynomial


def fractional_weights(d: float | Array, count: int) -> Array:
    """The first `count` coefficients of ``(1 - z)**d``; a row of them for each of a column of d."""
    lags = np.arange(1.0, count)
    return np.insert(np.cumprod((lags - 1 - d) / lags, axis=-1), 0, 1.0, axis=-1)


def long_filter(weights: Array, values: Array) -> Array:
    """A causal filter as long as the series, along the first axis, with zeros before the start."""
    count = len(values)
    if not values.size:
        return values
    if count <= _DIRECT_LENGTH and values.size <= 50 * count:
        return scipy.signal.lfilter(weights[:count], [1.0], values, axis=0)
    return scipy.signal.fftconvolve(values, weights[:count].reshape(-1, *[1] * (values.ndim - 1)), axes=0)[:count]


def fractional_difference(d: float, values: Array) -> Array:
    """``(1 - L)**d`` along the first axis, with zeros before the start."""
    return long_filter(fractional_weights(d, len(values)), values)


def fractional_difference_rows(d: Array, rows: Array) -> Array:
    """The same of each row, with its own d."""
    count = rows.shape[1]
    return scipy.signal.fftconvolve(rows, fractional_weights(d[:, None], count), axes=1)[:, :count]
