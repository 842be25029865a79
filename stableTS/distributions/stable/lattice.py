"""The stable density at many (alpha, beta) at once, to the accuracy that draws from a likelihood need.

Between the nodes of a lattice in (log alpha, beta) the density is a mixture of its four neighbours', each moved so
that their modes meet. That is a proper density, and it follows a tail as it appears beside alpha = 2 or beta = 1,
which an interpolated log density would not. Nodes are tabulated on first use.
"""

import math
from functools import cache

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.stable import standard, zolotarev

LEAST_ALPHA = 0.25  # a smaller one has a peak that is narrower than the cells
_LOG_ALPHA_STEP, _BETA_STEP = 0.06, 0.25
_LAST_BETA = 1 - 1e-4  # stands for 1, whose light tail is slow to compute
# The cells are those of a float's exponent and first five binary digits, so finding one needs no logarithm.
_FIRST, _LAST, _DROPPED_BITS = 2.0**-10, 2.0**30, 47
_FIRST_CELL, _LAST_CELL = (int(np.float64(end).view(np.int64)) >> _DROPPED_BITS for end in (_FIRST, _LAST))
_DISTANCES = (np.arange(_FIRST_CELL, _LAST_CELL + 2) << _DROPPED_BITS).view(float) - _FIRST


def _mode(alpha: float, beta: float) -> float:
    if alpha < 0.7:
        grid = zolotarev.zeta(alpha, beta) + zolotarev.peak_width(alpha) * np.sinh(np.linspace(-9, 9, 101))
    else:
        grid = np.linspace(-1, 1, 21)
    for _ in range(3):
        top = int(standard.logpdf(grid, alpha, beta).argmax())
        grid = np.linspace(grid[max(top - 1, 0)], grid[min(top + 1, grid.size - 1)], 41)
    return grid[20]


class _Lattice:
    def __init__(self, fineness: int) -> None:
        self._steps = _LOG_ALPHA_STEP / fineness, _BETA_STEP / fineness
        size = math.ceil(math.log(2 / LEAST_ALPHA) / self._steps[0]) + 2, round(2 / self._steps[1]) + 1
        self._modes = np.full(size, np.nan)
        self._densities = np.zeros((*size, 2, _DISTANCES.size), np.float32)  # right of the mode, then left of it

    def _tabulate(self, i: int, j: int) -> None:
        j = max(j, self._modes.shape[1] - 1 - j)
        alpha, beta = 2 * math.exp(-i * self._steps[0]), min(j * self._steps[1] - 1, _LAST_BETA)
        mode = _mode(alpha, beta) if i and beta else 0.0
        logs = standard.logpdf(mode + np.r_[_DISTANCES, -_DISTANCES], alpha, beta).reshape(2, -1)
        self._densities[i, j] = sides = np.exp(np.maximum(logs, -80))
        self._densities[i, -1 - j] = sides[::-1]
        self._modes[i, j], self._modes[i, -1 - j] = mode, -mode

    def multiply(self, values: Array, factors: Array, alphas: Array, betas: Array, farthest: Array, out: Array) -> None:
        rows, columns = np.log(2 / alphas) / self._steps[0], (betas + 1) / self._steps[1]
        about = factors, rows, columns, self._modes, self._densities, farthest
        while (absent := _mix(values, *about, out)) >= 0:
            self._tabulate(*divmod(absent, self._modes.shape[1]))


_lattice = cache(_Lattice)


@kernel
def _mix(
    z: Array, factors: Array, rows: Array, columns: Array, modes: Array, nodes: Array, farthest: Array, out: Array
) -> int:
    """Multiply `out` by the densities, going round a row that is shorter than z's, and return -1.

    Or return the flat index of a node that must be tabulated first.
    """
    width = modes.shape[1]
    for row in range(len(z)):
        for corner in range(4):
            i, j = int(rows[row]) + corner // 2, min(int(columns[row]), width - 2) + corner % 2
            if math.isnan(modes[i, j]):
                return i * width + j
    mixed, distances = np.empty(nodes.shape[2:], np.float32), np.empty(z.shape[1])
    places, shares = np.empty(z.shape[1], np.uint32), np.empty(z.shape[1], np.float32)
    for row in range(len(z)):
        i, j = int(rows[row]), min(int(columns[row]), width - 2)
        down, across, one = np.float32(rows[row] - i), np.float32(columns[row] - j), np.float32(1)
        a, b, c, d = (one - down) * (one - across), (one - down) * across, down * (one - across), down * across
        mode = a * modes[i, j] + b * modes[i, j + 1] + c * modes[i + 1, j] + d * modes[i + 1, j + 1]
        reach = farthest[row] + abs(mode) + 2 * _FIRST
        cells = (np.float64(reach if reach < _LAST else _LAST).view(np.int64) >> _DROPPED_BITS) - _FIRST_CELL + 2
        for side in range(2):
            total, p, q = mixed[side], nodes[i, j, side], nodes[i, j + 1, side]
            r, s = nodes[i + 1, j, side], nodes[i + 1, j + 1, side]
            for cell in range(cells):
                total[cell] = a * p[cell] + b * q[cell] + c * r[cell] + d * s[cell]
        # Each of these loops takes several values at a time, which one loop for all would not.
        factor, products, flat = factors[row], out[row], mixed.ravel()
        for t in range(distances.size):
            distances[t] = z[row, t]
        for t in range(distances.size):
            distance = distances[t] * factor - mode
            reach = abs(distance) + _FIRST
            bits = np.float64(reach if reach < _LAST else _LAST).view(np.int64)
            places[t] = (bits >> _DROPPED_BITS) - _FIRST_CELL + (_DISTANCES.size if distance < 0 else 0)
            shares[t] = (bits & (2**_DROPPED_BITS - 1)) * 2.0**-_DROPPED_BITS
        for t in range(distances.size):
            shares[t] = (one - shares[t]) * flat[places[t]] + shares[t] * flat[places[t] + np.uint32(1)]
        for first in range(0, distances.size, products.size):
            densities = shares[first : first + products.size]
            for t in range(densities.size):
                products[t] *= densities[t]
    return -1


def logpdf_rows(values: Array, factors: Array, alphas: Array, betas: Array, summed: bool = False) -> Array:
    """The log density of each row times its factor, under its own alpha and beta; or a column of each row's sum.

    Longer rows get a finer lattice.
    """
    # A likelihood feels the error of interpolation as sqrt(n) times the square of the step.
    fineness = 2 ** min(max(math.ceil(math.log(values.shape[1] / 1500, 16)), 0), 2)
    farthest = np.maximum(values.max(initial=0.0), -values.min(initial=0.0)) * factors
    values = values if len(values) == factors.size else np.repeat(values, factors.size, axis=0)
    # Single precision is enough for each term. A sum needs only the logarithm of each product of eight.
    out = np.ones((len(values), -(-values.shape[1] // 8))) if summed else np.ones(values.shape, np.float32)
    _lattice(fineness).multiply(values, factors, np.maximum(alphas, LEAST_ALPHA), betas, farthest, out)

    def gathered(logs: Array) -> Array:
        return logs.sum(axis=-1, keepdims=True) if summed else logs

    out = gathered(np.log(out, out=out)).astype(float, copy=False)
    if not (farthest < _LAST).all():
        out -= (1 + alphas[:, None]) * gathered(np.log(np.maximum(abs(values * factors[:, None]) / _LAST, 1)))
    for row in np.flatnonzero(alphas < LEAST_ALPHA):
        out[row] = gathered(standard.logpdf(values[row] * factors[row], alphas[row], betas[row]))
    return out
