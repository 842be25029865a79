"""Compiled steps of the weighted-median descent for least absolute deviations.

A vertex is a fit through k observations, its basis. The regressors are the rows of `x`.
"""

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array

_EPS = float(np.finfo(float).eps)


@kernel
def orthogonalise(x: Array, weights: Array, change: Array, tolerance: float) -> int:
    """Make the rows of `x` orthonormal under `weights`, in place, and do the same operations on `change`.

    Returns the first row of which the earlier ones explain all but the share `tolerance`, or -1.
    """
    k, n = x.shape
    for j in range(k):
        explained = 0.0
        for other in range(j + 1):
            inner = 0.0
            for i in range(n):
                inner += weights[i] * x[j, i] * x[other, i]
            if other == j and not inner > tolerance * explained:
                return j
            explained += inner * inner
            share = inner if other < j else 0.0
            factor = 1.0 if other < j else 1 / np.sqrt(inner)
            for i in range(n):
                x[j, i] = factor * x[j, i] - share * x[other, i]
            for i in range(k):
                change[j, i] = factor * change[j, i] - share * change[other, i]
    return -1


@kernel
def _invert(matrix: Array, inverse: Array) -> None:
    """Gauss-Jordan elimination, which overwrites `matrix`. Its rows may differ widely in size."""
    k = len(matrix)
    for row in range(k):
        size = 0.0
        for j in range(k):
            size = max(size, abs(matrix[row, j]))
        for j in range(k):
            matrix[row, j] /= size
            inverse[row, j] = (row == j) / size
    for column in range(k):
        best = column
        for row in range(column + 1, k):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        pivot = matrix[best, column]
        for j in range(k):
            left, right = matrix[best, j] / pivot, inverse[best, j] / pivot
            matrix[best, j], inverse[best, j] = matrix[column, j], inverse[column, j]
            matrix[column, j], inverse[column, j] = left, right
        for row in range(k):
            if row != column:
                factor = matrix[row, column]
                for j in range(k):
                    matrix[row, j] -= factor * matrix[column, j]
                    inverse[row, j] -= factor * inverse[column, j]


@kernel
def _weighted_median(keys: Array, weights: Array, order: Array, count: int, need: float) -> int:
    """The entry of ``order[:count]`` at which the weights, added by rising key, reach `need`: a quickselect."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        order[middle], order[high] = order[high], order[middle]
        pivot, split, below = keys[order[high]], low, 0.0
        for place in range(low, high):  # without a branch, which would be mispredicted half the time
            entry = order[place]
            is_below = keys[entry] < pivot
            order[place], order[split] = order[split], entry
            below += weights[entry] if is_below else 0.0
            split += is_below
        order[split], order[high] = order[high], order[split]
        if below >= need and split > low:
            high = split - 1
        elif below + weights[order[split]] >= need or split == high:
            return order[split]
        else:
            need -= below + weights[order[split]]
            low = split + 1
    return order[low]


@kernel
def _set_vertex(x: Array, y: Array, basis: Array, params: Array, edges: Array) -> None:
    """Fit the basis exactly. Column j of `edges` moves the fit of basis entry j by 1 and keeps the others."""
    k = len(x)
    matrix, misfit = np.empty((k, k)), np.empty(k)
    for row in range(k):
        for j in range(k):
            matrix[row, j] = x[j, basis[row]] if basis[row] >= 0 else (1.0 if row == j else 0.0)
    _invert(matrix, edges)
    for _ in range(2):  # the second pass removes the rounding error of the first
        for row in range(k):
            misfit[row] = 0.0
            if basis[row] >= 0:
                misfit[row] = y[basis[row]]
                for j in range(k):
                    misfit[row] -= x[j, basis[row]] * params[j]
        for row in range(k):
            for j in range(k):
                params[j] += edges[j, row] * misfit[row]


@kernel
def descend(
    x: Array, y: Array, gram: Array, pull: Array, basis: Array, params: Array, dual: Array, maxiter: int
) -> int:
    """Move from vertex to vertex until no edge leads down; return the number of moves, or `maxiter`.

    The objective is the sum of the absolute residuals, less ``pull @ params``.
    An entry -1 of `basis` is still to be filled, and holds its coefficient meanwhile. `basis` and `params`
    are updated, and `dual` becomes the multipliers, with ``x @ dual = -pull``. No residual outside the
    basis may be exactly 0.
    """
    k, n = x.shape
    edges, signed_sum, absolute_sum = np.empty((k, k)), np.empty(k), np.empty(k)
    resid, rates, order = np.empty(n), np.empty(n), np.empty(n, np.int64)
    for iteration in range(maxiter):
        _set_vertex(x, y, basis, params, edges)
        for i in range(n):
            resid[i], rates[i] = y[i], 0.0
        for j in range(k):
            for i in range(n):
                resid[i] -= x[j, i] * params[j]
        for i in range(n):
            dual[i] = 1.0 if resid[i] >= 0 else -1.0
        for row in range(k):
            if basis[row] >= 0:
                dual[basis[row]] = 0.0
        for j in range(k):
            total, size = pull[j], abs(pull[j])
            for i in range(n):
                total += dual[i] * x[j, i]
                size += abs(dual[i] * x[j, i])
            signed_sum[j], absolute_sum[j] = total, size

        leaving, steepest, need, side = -1, -1.0, 0.0, 1.0
        for row in range(k):
            force, rounding, length = 0.0, 0.0, 0.0
            for j in range(k):
                force += signed_sum[j] * edges[j, row]
                rounding += absolute_sum[j] * abs(edges[j, row])
                for other in range(k):
                    length += edges[j, row] * gram[j, other] * edges[other, row]
            is_filled = basis[row] >= 0
            gain = abs(force) - is_filled
            slope = gain / np.sqrt(abs(length) + 1e-300)
            if is_filled:
                dual[basis[row]] = -force
            if (gain > 1e-11 + 8 * _EPS * rounding or not is_filled) and slope > steepest:
                leaving, steepest, need, side = row, slope, gain / 2, 1.0 if force >= 0 else -1.0
        if leaving < 0:
            return iteration

        for j in range(k):
            move = side * edges[j, leaving]
            for i in range(n):
                rates[i] += x[j, i] * move
        largest = 0.0
        for row in range(k):
            if basis[row] >= 0:
                rates[basis[row]] = 0.0
        for i in range(n):
            largest = max(largest, rates[i] * dual[i])
        count = 0
        for _ in range(2):
            for i in range(n):
                order[count] = i
                count += rates[i] * dual[i] > 1e-13 * min(largest, 1.0) + 1e-14
            if count:
                break
            for i in range(n):  # the objective is flat, and only the other direction meets an observation
                rates[i] = -rates[i]
        if not count:
            break
        for place in range(count):
            i = order[place]
            resid[i], rates[i] = resid[i] / rates[i], abs(rates[i])
        basis[leaving] = _weighted_median(resid, rates, order, count, need)
    return maxiter


@kernel
def descend_each(x: Array, y: Array, pulls: Array, basis: Array, params: Array, found: Array, maxiter: int) -> None:
    """`descend` under each row of `pulls`, from the last vertex. `found` gets each fit, or NaN."""
    gram, dual = np.empty((len(x), len(x))), np.empty(y.size)
    for i in range(len(x)):
        for j in range(len(x)):
            gram[i, j] = np.sum(x[i] * x[j])
    for row in range(len(pulls)):
        is_done = descend(x, y, gram, pulls[row], basis, params, dual, maxiter) < maxiter
        for j in range(len(x)):
            found[row, j] = params[j] if is_done else np.nan
