"""Gauss panels; and quantiles and tail integrals of any law, from its distribution function."""

from collections.abc import Callable

import numpy as np

from stableTS._typing import Array

Curve = Callable[[Array], Array]

_LADDER = np.r_[np.arange(0.25, 4, 0.25), 4, 5, 6, 8, 12, 20, 40, 80, 160, 320, 710]


class GaussRule:
    """The Gauss-Legendre rule with `count` nodes on [-1, 1]."""

    def __init__(self, count: int) -> None:
        self.nodes, self.weights = np.polynomial.legendre.leggauss(count)

    def panels(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The nodes of each panel along a new last axis, and half its length, which multiplies `weights`."""
        half = (high - low)[..., None] / 2
        return low[..., None] + half * (1 + self.nodes), half


GAUSS_16 = GaussRule(16)


def invert_increasing(function: Curve, targets: Array, centre: float, width: float) -> Array:
    """Solve ``function(x) = target`` for each target; infinite where the root overflows.

    The search runs in ``asinh((x - centre) / width)``, by regula falsi with the Anderson-Bjorck
    correction, and is quickest when the function is a logit.
    """

    def position(u: Array) -> Array:
        return np.clip(centre + width * np.sinh(u), -np.finfo(float).max, np.finfo(float).max)

    targets = np.asarray(targets, dtype=float)
    with np.errstate(all="ignore"):
        for rungs in (16, 20, _LADDER.size):
            grid = np.r_[-_LADDER[:rungs][::-1], 0, _LADDER[:rungs]]
            if rungs == _LADDER.size:
                grid[[0, -1]] = -710.4, 710.4
            values = np.maximum.accumulate(function(position(grid)))
            if ((values[0] < targets) & (targets <= values[-1])).all():
                break
        upper = np.searchsorted(values, targets)
        roots = np.where(upper == 0, -np.inf, np.inf)
        todo = np.flatnonzero((upper > 0) & (upper < grid.size))
        a, b = grid[upper[todo] - 1], grid[upper[todo]]
        fa, fb = values[upper[todo] - 1] - targets[todo], values[upper[todo]] - targets[todo]
        for iteration in range(200):
            if not todo.size:
                break
            u = b - fb * (b - a) / (fb - fa)
            usable = np.isfinite(fa + fb) & ((u - a) * (u - b) <= 0) & (iteration < 6 or iteration % 2 == 0)
            u = np.where(usable, u, (a + b) / 2)
            roots[todo] = position(u)
            fu = function(roots[todo]) - targets[todo]
            crossed = (fu > 0) != (fb > 0)
            damping = 1 - fu / fb
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa * np.where(damping > 0, damping, 0.5))
            b, fb = u, fu
            going = (abs(fb) > 1e-13 * (1 + abs(targets[todo]))) & (abs(b - a) > 1e-15 * abs(b))
            going &= position(a) != roots[todo]
            todo, a, b, fa, fb = todo[going], a[going], b[going], fa[going], fb[going]
    return np.where(np.isnan(targets), np.nan, roots)


def integrate(function: Curve, edges: Array, tolerance: float = 1e-10) -> float:
    """Integrate a non-negative function by Gauss-Legendre panels, bisected to a relative tolerance."""

    def panel_sums(low: Array, high: Array) -> Array:
        points, half = GAUSS_16.panels(low, high)
        return (function(points.ravel()).reshape(points.shape) * half) @ GAUSS_16.weights

    low, high = edges[:-1], edges[1:]
    sums, settled = panel_sums(low, high), 0.0
    for _ in range(12):
        middle = (low + high) / 2
        left, right = np.split(panel_sums(np.r_[low, middle], np.r_[middle, high]), 2)
        rough = abs(left + right - sums) > tolerance * (settled + sums.sum())
        settled += (left + right)[~rough].sum()
        low, high = np.r_[low[rough], middle[rough]], np.r_[middle[rough], high[rough]]
        sums = np.r_[left[rough], right[rough]]
        if not 0 < sums.size < 200:
            break
    return float(settled + sums.sum())


def lower_tail_mean(cdf: Curve, quantile: float, level: float, width: float, tail_index: float) -> float:
    """``E[X | X <= quantile]``, where `level` is the cdf there and the tail decays with `tail_index`."""
    if tail_index <= 1:
        return -np.inf
    edges = np.array([0, 0.5, 1, 2, 3, 4.5, 6, 8, 11, 15, 20, 28, 40.0])
    area = integrate(lambda u: cdf(quantile - width * np.sinh(u)) * width * np.cosh(u), edges)
    reach = width * np.sinh(edges[-1])
    area += reach * cdf(np.array([quantile - reach]))[0] / (tail_index - 1)
    return quantile - area / level
