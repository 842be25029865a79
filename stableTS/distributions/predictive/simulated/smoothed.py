"""A smooth law through a weighted simulation, which keeps narrow peaks that lie far apart.

It serves noncausal forecasts, where a bubble either goes on or crashes and no shock can be kept exact.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.interpolate import BSpline, CubicSpline

from stableTS._typing import Array
from stableTS.distributions.predictive.exact.integrated import IntegratedLaw, graded_edges, local_scale
from stableTS.distributions.predictive.numerics.batches import cdf_standard_error

_QUANTILES = 1536
_BIN, _KNOT = 0.125, 0.6  # spacings, in units of the local scale
_FEW_DRAWS = 500
_STEEPEST_TAIL = 30.0  # the index that stands for a light tail, beyond the last draw


class _Fit(NamedTuple):
    edges: Array
    log_density: CubicSpline
    peaks: tuple[Array, Array]
    sampling_error: float
    empirical: Array  # the sample's cdf at the edges
    squares: Array  # and the running sum of its squared weights


def _peaks(quantiles: Array, squares: Array) -> tuple[Array, Array]:
    """Centres and widths of the windows, of any mass, that are clearly narrower than both their neighbours.

    `squares` is the running sum of the squared weights at each quantile: the variance of the mass so far.
    """
    centres, widths = [], []
    count = _QUANTILES // 3
    while count >= 2:
        spans = quantiles[count:] - quantiles[:-count] + 1e-300
        logs, outside = np.log(spans), np.full(count, np.inf)
        padded = np.concatenate([outside, logs, outside])
        contrast = np.minimum(padded[: -2 * count], padded[2 * count :]) - logs
        noise = np.sqrt(squares[count:] - squares[:-count]) * _QUANTILES / count
        narrow = (contrast > 6 * noise) & (noise < 0.25) & (spans == ndimage.minimum_filter1d(spans, count + 1))
        narrow[spans.argmin()] |= count == _QUANTILES // 3
        found = np.flatnonzero(narrow)[:32]
        centres.append(quantiles[found + count // 2])
        # A faint contrast means that the peak is wider than the window.
        widths.append(spans[found] / 2 * np.sqrt(1.2 / np.clip(contrast[found], 0.15, 1.2)))
        count //= 2
    return np.concatenate(centres), np.concatenate(widths)


def _log_spline(places: Array, counts: Array, exposures: Array) -> BSpline:
    """A penalised Poisson regression of the counts between `places`; it is straight where there are few."""
    knots = _KNOT * np.arange(-3, math.floor(places[-1] / _KNOT) + 5)
    basis = BSpline.design_matrix((places[1:] + places[:-1]) / 2, knots, 3).toarray()
    bends = np.diff(np.eye(basis.shape[1]), 2, axis=0)
    penalty, offsets = bends.T @ bends + 1e-10 * np.eye(basis.shape[1]), np.log(exposures)
    means = counts + 0.1
    coefficients = np.linalg.solve((basis.T * means) @ basis + penalty, basis.T @ (means * (np.log(means) - offsets)))
    for _ in range(60):
        means = np.exp(basis @ coefficients + offsets)
        gradient = basis.T @ (counts - means) - penalty @ coefficients
        step = np.linalg.solve((basis.T * means) @ basis + penalty, gradient)
        coefficients += step * (2 / max(step.max(), 2))
        if gradient @ step < 1e-6:
            break
    return BSpline(knots, coefficients, 3)


class SmoothedSample(IntegratedLaw):
    """The law of ``loc + draws`` under `weights`; each row of both is an independent batch.

    The log density is a spline in a coordinate that is fine at each peak of the sample and logarithmic between
    the peaks. Beyond the draws it falls as a power, with `tail_index`.

    Attributes
    ----------
    error : float
        A bound on the error of `cdf` that holds in about 99% of simulations: the batches' scatter, or the distance
        between the smooth and the sample's cdf if that is more, plus `bias`.
    """

    def __init__(
        self, draws: Array, weights: Array, loc: float, mean: float, tail_index: float, bias: float = 0.0
    ) -> None:
        self._draws, self._weights, self._loc, self._mean, self._bias = draws, weights, loc, mean, bias
        self.lower_tail_index = tail_index
        self._tails = (min(tail_index, _STEEPEST_TAIL),) * 2

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        """The order of the draws that have any weight, and their quantiles on an even grid."""
        weights = self._weights.ravel()
        order = np.argsort(self._draws, axis=None)
        order = order[weights[order] > 1e-9 * weights.mean()]
        shares = np.cumsum(weights[order]) - weights[order] / 2
        return order, np.interp(np.linspace(0, 1, _QUANTILES + 1), shares, self._draws.ravel()[order])

    @cached_property
    def centre(self) -> float:  # type: ignore[override]
        return self._loc + self._median

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        return float(np.ptp(self._sorted[1][[_QUANTILES // 4, 3 * _QUANTILES // 4]])) / 2

    @property
    def _median(self) -> float:
        return float(self._sorted[1][_QUANTILES // 2])

    @property
    def _origin(self) -> float:  # type: ignore[override]
        return self.centre

    def _standard_error(self, order: Array) -> float:
        batches, size = self._draws.shape
        weights = self._weights.ravel()[order]
        cells = np.minimum(np.cumsum(weights) * 32, 31).astype(int) * batches + order // size
        return cdf_standard_error(np.bincount(cells, weights, 32 * batches).reshape(32, batches).cumsum(axis=0).T)

    @cached_property
    def _fit(self) -> _Fit:
        order, quantiles = self._sorted[0], self._sorted[1] - self._median
        z, weights = self._draws.ravel()[order] - self._median, self._weights.ravel()[order]
        standard_error, effective = self._standard_error(order), 1 / (weights @ weights)
        # The number of independent draws that would be as precise: fewer than `effective` if draws are repeated.
        worth = min(effective, 0.5 / max(standard_error, 1e-9) ** 2)
        shares, squares = np.r_[0, np.cumsum(weights)], np.r_[0, np.cumsum(weights**2)] * (effective / worth)
        centres, widths = _peaks(quantiles, np.interp(np.linspace(0, 1, _QUANTILES + 1), shares, squares))
        widths = np.maximum(widths, 1e-13 * (abs(centres) + abs(self._median) + self.width) + 1e-300)
        low, high = z[[0, -1]] + local_scale(z[[0, -1]], centres, widths) * [-_BIN, _BIN]
        edges = graded_edges(centres, widths, _BIN, low, high)
        gaps = np.diff(edges)
        places = np.r_[0, np.cumsum(gaps / local_scale(edges[:-1] + gaps / 2, centres, widths))]
        below = np.searchsorted(z, edges)
        spline = _log_spline(places, worth * np.diff(shares[below]), worth * gaps / widths.min())
        log_density = CubicSpline(edges, spline(places) - math.log(widths.min()), bc_type="natural")
        # A batch that holds nearly all the weight shows no scatter; Kolmogorov's bound needs none.
        sampling_error = max(3 * standard_error, (1.63 if effective < _FEW_DRAWS else 0.5) / math.sqrt(effective))
        return _Fit(edges, log_density, (centres, widths), sampling_error, shares[below], squares[below])

    def _first_edges(self) -> Array:
        edges = self._fit.edges
        first, last = local_scale(edges[[0, -1]], *self._fit.peaks)
        ladder = np.expm1(np.arange(1.0, 10 + math.log((edges[-1] - edges[0]) / min(first, last))))
        return np.r_[edges[0] - first * ladder[::-1], edges, edges[-1] + last * ladder]

    def _log_kernel(self, z: Array) -> Array:
        inside = np.clip(z, *self._fit.edges[[0, -1]])
        out = self._fit.log_density(inside)
        if (far := abs(z - inside) > 0).any():
            out[far] -= (self._tails[0] + 1) * np.log1p(
                abs(z - inside)[far] / local_scale(inside[far], *self._fit.peaks)
            )
        return out

    @property
    def exact(self) -> bool:
        return False

    @cached_property
    def error(self) -> float:  # type: ignore[override]
        fit, panels = self._fit, self._panels
        distance = abs(np.interp(fit.edges, panels.edges, panels.below) - fit.empirical).max()
        return min(max(fit.sampling_error, float(distance)) + self._bias, 1.0)

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        if self.lower_tail_index <= 2:
            return math.inf if math.isfinite(self._mean) else math.nan
        return float(np.vdot(self._weights, (self._draws - (self._mean - self._loc)) ** 2))

    def mean_is_central(self) -> bool:
        return bool(0.25 <= np.vdot(self._weights, self._draws <= self.mean() - self._loc) <= 0.75)

    def modes(self) -> Array:
        """The local maxima of the density that the simulation's noise cannot explain, ascending."""
        fit = self._fit
        heights = fit.log_density(fit.edges)
        found = []
        for i in np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])) + 1:
            # The density must dip, on the way to any higher ground, by four standard errors of the peak's height.
            sides = (heights[i::-1], heights[i:])
            dips = [heights[i] - side[: (side > heights[i]).argmax()].min() for side in sides if side.max() > side[0]]
            near = np.clip([i - 4, i + 4], 0, heights.size - 1)
            mass, variance = np.ptp(fit.empirical[near]), np.ptp(fit.squares[near])
            if not dips or -math.expm1(-min(dips)) * mass > 4 * math.sqrt(variance):
                found.append(self._peak(*self._origin + fit.edges[[i - 1, i + 1]]))
        return np.array(found)
