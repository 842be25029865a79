"""The law of a sample, with generalised Pareto tails in place of its smallest and largest values.

It serves McNeil and Frey's GARCH forecasts, which reach beyond the largest residual.
"""

import math

import numpy as np

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.distributions.pareto import ParetoTail
from stableTS.distributions.predictive.law import PredictiveLaw

_CF_CELLS = 20_000


class ParetoTailsLaw(PredictiveLaw):
    """A histogram of equally full bins between two tails that each hold a tenth of the sample.

    No shape is below 0, since a bounded tail would call a loss impossible only because the sample has none as large.

    Attributes
    ----------
    lower, upper : ParetoTail
        The tails of the negated values, and of the values.
    tail_index : float
        That of the heavier one.
    """

    def __init__(self, sample: Array) -> None:
        self.lower, self.upper = (ParetoTail.fitted(side * sample, unbounded=True) for side in (-1, 1))
        levels = np.linspace(self.lower.share, 1 - self.upper.share, round(sample.size ** (1 / 3)) + 1)
        knots = np.r_[-self.lower.threshold, np.quantile(sample, levels[1:-1]), self.upper.threshold]
        if not knots[0] < knots[-1]:
            raise ValueError("Four fifths of the values are equal, so there is no distribution between their tails.")
        distinct = np.r_[True, (np.diff(knots[:-1]) > 0) & (knots[1:-1] < knots[-1]), True]
        self._knots, self._levels = knots[distinct], levels[distinct]
        self.centre, self.width = float(np.interp(0.5, levels, knots)), float(knots[-1] - knots[0]) / 4
        self.error, self.lower_tail_index = sample.size**-0.5, self.lower.tail_index
        self.tail_index = min(self.lower.tail_index, self.upper.tail_index)

    def _logpdf(self, x: Array) -> Array:
        bins = np.clip(np.searchsorted(self._knots, x) - 1, 0, self._knots.size - 2)
        out = np.where(np.isnan(x), np.nan, np.log(np.diff(self._levels) / np.diff(self._knots))[bins])
        for side, tail in ((-1, self.lower), (1, self.upper)):
            beyond = side * x > tail.threshold
            out[beyond] = tail.logpdf(side * x[beyond])
        return out

    def _cdf(self, x: Array) -> Array:
        inside = np.where(x > self._knots[-1], 1 - self.upper.sf(x), np.interp(x, self._knots, self._levels))
        return np.where(x < self._knots[0], self.lower.sf(-x), inside)

    def _sf(self, x: Array) -> Array:
        return np.where(x > self._knots[-1], self.upper.sf(x), 1 - self._cdf(x))

    def _ppf(self, q: Array) -> Array:
        out, low, high = np.interp(q, self._levels, self._knots), q < self._levels[0], q > self._levels[-1]
        out[low], out[high] = -self.lower.isf(q[low]), self.upper.isf(1 - q[high])
        return out

    def _cf(self, t: Array) -> Array:
        cells = self._ppf((np.arange(_CF_CELLS) + 0.5) / _CF_CELLS)
        return np.array([np.exp(1j * frequency * cells).mean() for frequency in t], dtype=complex)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._ppf(rng.uniform(1e-300, 1, count))

    def mode_grid(self) -> Array:
        return np.r_[self._ppf(np.array([1e-4])), (self._knots[:-1] + self._knots[1:]) / 2, self.isf([1e-4])]

    def _pieces(self) -> tuple[Array, Array, Array]:
        """The probability, mean and variance of the lower tail, of each bin, and of the upper tail."""
        lower, upper, knots = self.lower, self.upper, self._knots
        means = -lower.mean_beyond(lower.threshold), (knots[:-1] + knots[1:]) / 2, upper.mean_beyond(upper.threshold)
        variances = np.r_[lower.variance, np.diff(knots) ** 2 / 12, upper.variance]
        return np.diff(np.r_[0, self._levels, 1]), np.hstack(means), variances

    def mean(self) -> float:
        shares, means, _ = self._pieces()
        return sum((shares * means).tolist())

    def var(self) -> float:
        if not math.isfinite(mean := self.mean()):
            return math.nan
        shares, means, variances = self._pieces()
        return float(shares @ (variances + (means - mean) ** 2))

    def expected_shortfall(self, level: float) -> float:
        if check_probability(level, "level") <= self.lower.share:
            return self.lower.mean_beyond(float(self.lower.isf(level)))
        return super().expected_shortfall(level)
