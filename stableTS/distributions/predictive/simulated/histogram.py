"""The sum of a simulated part, kept as a histogram, and an independent part whose law is known.

It serves all-pass forecasts, where only the sample's last shocks need simulation and the new ones stay exact.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import interpolate, special

from stableTS._typing import Array
from stableTS.distributions.predictive.exact.inverted import InvertedLaw
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.numerics.batches import cdf_standard_error
from stableTS.distributions.predictive.numerics.logit_curve import LogitCurve
from stableTS.distributions.quadrature import GaussRule

_RULE = GaussRule(4)
_BLOCK = 200  # points evaluated at once
_LEAST_SLOPE = 1e-3


class Histogram(NamedTuple):
    """A cdf that is linear between `knots`, the moments of the draws behind it, and its largest likely error."""

    knots: Array
    levels: Array
    mean: float
    variance: float
    error: float

    @classmethod
    def of(cls, values: Array, weights: Array, batches: Array) -> "Histogram":
        """From weighted draws in independent batches. A cell is split while it misses their cdf by more than noise."""
        mean = float(weights @ values)
        variance = float(weights @ (values - mean) ** 2)
        values, place = np.unique(values, return_inverse=True)
        if values.size == 1:
            return cls(values + np.array([-1, 1]) * np.spacing(abs(values) + 1), np.array([0.0, 1.0]), mean, 0.0, 1.0)
        count = max(int(batches.max()) + 1, 2)
        by_batch = np.bincount(batches * values.size + place, weights, count * values.size).reshape(count, -1)
        weights, standard_error = by_batch.sum(axis=0), cdf_standard_error(by_batch.cumsum(axis=1))
        levels = np.r_[0, (weights.cumsum() - weights / 2)[1:-1], 1]
        squares = np.cumsum(weights**2)
        kept, cells, missed = [0], [(0, values.size - 1)], 0.0
        while cells:
            low, high = cells.pop()
            cell, ends = slice(low, high + 1), [low, high]
            misses = abs(levels[cell] - np.interp(values[cell], values[ends], levels[ends]))
            worst = int(misses.argmax())
            # The noise of independent draws in the cell, unless stratification keeps the whole cdf's below that.
            noise = min(1.2 * math.sqrt(squares[high] - squares[low]), 2.5 * standard_error)
            if misses[worst] > max(noise, 2 * weights[cell].max(), 1e-9):
                cells += [(low + worst, high), (low, low + worst)]
            else:
                kept.append(high)
                missed = max(missed, float(misses[worst]))
        return cls(values[kept], levels[kept], mean, variance, min(2 * standard_error + missed, 1.0))

    def quantile(self, q: Array) -> Array:
        """The inverse of the cdf."""
        return np.interp(q, self.levels, self.knots)


def _splined(law: PredictiveLaw) -> LogitCurve:
    """A quick stand-in for a law that is costly to evaluate."""
    grid = np.sinh(np.linspace(-4, 4, 241))
    lower = law.cdf(law.centre + law.width * np.sinh(grid))
    resolved = np.minimum(lower, 1 - lower) > 1e-7
    spline = interpolate.CubicSpline(grid[resolved], special.logit(lower[resolved]))
    left, right = np.maximum(spline(spline.x[[0, -1]], 1), _LEAST_SLOPE)
    return LogitCurve(law.centre, law.width, spline, (left, right), _LEAST_SLOPE)


class HistogramSum(PredictiveLaw):
    """``loc + histogram + rest``, convolved by quadrature, so that either part may be far narrower than the other."""

    def __init__(self, histogram: Histogram, rest: PredictiveLaw, loc: float, other_error: float = 0.0) -> None:
        self._histogram, self._rest, self._loc, self._other_error = histogram, rest, loc, other_error
        lower, self._middle, upper = histogram.quantile(np.array([0.25, 0.5, 0.75])).tolist()
        self.centre, self.width = loc + self._middle + rest.centre, rest.width + (upper - lower) / 2
        self.lower_tail_index = rest.lower_tail_index
        self._span = float(np.ptp(histogram.knots))
        self._heights = np.diff(histogram.levels) / np.diff(histogram.knots)
        count = math.ceil(2 * math.asinh(30 * self._span / rest.width))
        self._breaks = rest.centre + rest.width / 10 * np.sinh(np.arange(-count, count + 1) / 2)

    @cached_property
    def error(self) -> float:  # type: ignore[override]
        return min(self._histogram.error + self._rest.error + self._other_error, 1.0)

    @cached_property
    def _quick(self) -> PredictiveLaw | LogitCurve:
        return _splined(self._rest) if isinstance(self._rest, InvertedLaw) else self._rest

    def _rule(self, x: Array) -> tuple[Array, Array]:
        """For each x, as a row: the values of `rest` that lead to it, and the histogram's mass at each."""
        knots = self._histogram.knots
        cells = x[:, None] - knots
        edges = np.sort(np.hstack([cells, np.clip(self._breaks, cells[:, -1:], cells[:, :1])]), axis=1)
        nodes, half = _RULE.panels(edges[:, :-1], edges[:, 1:])
        middle = edges[:, :-1, None] + half
        mass = half * self._heights[np.searchsorted(knots[1:-1], x[:, None, None] - middle)]
        weights = (mass * _RULE.weights).reshape(x.size, -1)
        return nodes.reshape(x.size, -1), weights / weights.sum(axis=1, keepdims=True)

    def _averaged(self, function: Callable[[Array], Array], x: Array, in_logs: bool = False) -> Array:
        x = x - self._loc
        near = abs(x - self._middle) < 1e7 * self._span  # from farther away the histogram is a point
        out = np.empty(x.size)
        out[~near] = function(x[~near] - self._middle)
        places = np.flatnonzero(near)
        for start in range(0, places.size, _BLOCK):
            block = places[start : start + _BLOCK]
            nodes, weights = self._rule(x[block])
            values = function(nodes)
            out[block] = special.logsumexp(values, axis=1, b=weights) if in_logs else (values * weights).sum(axis=1)
        return out

    def _logpdf(self, x: Array) -> Array:
        return self._averaged(self._quick.logpdf, x, in_logs=True)

    def _cdf(self, x: Array) -> Array:
        return np.minimum(self._averaged(self._quick.cdf, x), 1)

    def _sf(self, x: Array) -> Array:
        return np.minimum(self._averaged(self._quick.sf, x), 1)

    def _cf(self, t: Array) -> Array:
        knots, masses = self._histogram.knots, np.diff(self._histogram.levels)
        phases = np.exp(1j * np.outer(t, self._loc + (knots[1:] + knots[:-1]) / 2))
        return (phases * np.sinc(np.outer(t, np.diff(knots)) / (2 * np.pi))) @ masses * self._rest.cf(t)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._loc + self._histogram.quantile(rng.random(count)) + self._rest.rvs(count, rng)

    def mode_grid(self) -> Array:
        knots = self._histogram.knots
        cells = self._loc + self._rest.centre + (knots[1:] + knots[:-1]) / 2
        around = cells[:, None] + np.maximum(self._rest.width, np.diff(knots) / 4)[:, None] * np.array([-1, 0, 1])
        grid = np.unique(np.r_[super().mode_grid()[::2], around.ravel()])
        return grid[np.r_[True, np.diff(grid) > 1e-3 * self._rest.width]]

    def mean(self) -> float:
        return self._loc + self._histogram.mean + self._rest.mean()

    def var(self) -> float:
        return self._histogram.variance + self._rest.var()
