"""Dickey-Fuller statistics over every window of a series, compiled."""

import math

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.linear.polynomials import lagged

_EXACT = 1e-11  # a share of a sum of squares that is left only by rounding


@kernel
def _sweep(columns: Array, window: int, moves: Array, out: Array) -> None:
    """`columns` has a row for each lagged change, then the level and the change; `out` gets both statistics.

    The windows that end at one row are updated together, each with its own means and centred products, so that a
    large value outside a window costs it no digits. `moves` counts the changes before each row that are not 0: a
    window that is nearly flat would fit its last few exactly, and is left out.
    """
    k, count = columns.shape
    means, products, left = np.zeros((k, count)), np.zeros((k, k, count)), np.empty((k, k, count))
    gaps, shares, ratios = np.empty((k, count)), 1 / np.arange(count, 0, -1.0), np.empty(count)
    for end in range(count):
        opened, whole, share = end + 1, end + 2 - window, shares[count - 1 - end :]
        for i in range(k):
            gap, mean, value = gaps[i], means[i], columns[i, end]
            for first in range(opened):
                gap[first] = value - mean[first]
                mean[first] += gap[first] * share[first]
            for j in range(i + 1):
                product, other = products[i, j], gaps[j]
                for first in range(opened):
                    product[first] += gap[first] * other[first] * (1 - share[first])
        if whole < 1:
            continue
        reduced = products
        for pivot in range(k - 2):  # the lagged changes are eliminated in turn
            own = reduced[pivot, pivot]
            for i in range(pivot + 1, k):
                for first in range(whole):
                    ratios[first] = reduced[i, pivot, first] / own[first] if own[first] > 0 else 0.0
                for j in range(pivot + 1, i + 1):
                    target, source, other = left[i, j], reduced[i, j], reduced[j, pivot]
                    for first in range(whole):
                        target[first] = source[first] - ratios[first] * other[first]
            reduced = left
        xx, xy, yy, size = reduced[k - 2, k - 2], reduced[k - 1, k - 2], reduced[k - 1, k - 1], products[k - 1, k - 1]
        most = moves[opened] - window // 2
        for first in range(whole):  # the squares of the t ratios, with their signs
            rest = xx[first] * yy[first] - xy[first] * xy[first]
            square = xy[first] * abs(xy[first]) * (opened - first - k) / (abs(rest) + 1e-300)
            counts = (rest > _EXACT * abs(xx[first]) * size[first]) & (moves[first] <= most)
            ratios[first] = square if counts else -np.inf
        best = -np.inf
        for first in range(whole):
            best = ratios[first] if ratios[first] > best else best
        out[0, end], out[1, end] = ratios[0], best


def backward_sup(changes: Array, window: int, lags: int) -> Array:
    """For each level of a series: the statistic of the window from the first row to it, and the greatest of any window.

    They are NaN where no window of so many changes ends, or none has an error.
    """
    changes = changes / (abs(changes).max() or math.inf)
    columns = np.vstack([lagged(changes, lags, lags), (np.cumsum(changes) - changes)[lags:], changes[lags:]])
    squares = np.full((2, changes.size - lags), -np.inf)
    _sweep(columns, window, np.r_[0.0, np.cumsum(changes[lags:] != 0)], squares)
    found = np.where(squares > -np.inf, np.sign(squares) * np.sqrt(abs(squares)), np.nan)
    return np.pad(found, ((0, 0), (lags + 1, 0)), constant_values=np.nan)
