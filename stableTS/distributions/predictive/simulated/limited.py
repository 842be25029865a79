"""Tabulated laws that are kept within bounds, may be exactly 0 with a chance of their own, and may be counts."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.distributions.predictive.law import PredictiveLaw, probabilities
from stableTS.distributions.predictive.simulated.quantile_table import NODES, WEIGHTS, QuantileTables

_BATCH = 5000


class Support(NamedTuple):
    """The values that a series can take."""

    low: float = -math.inf
    high: float = math.inf
    is_whole: bool = False

    def nearest(self, values: Array) -> Array:
        return np.clip(np.round(values) + 0.0 if self.is_whole else values, self.low, self.high)


class Limited(NamedTuple):
    """For each row: the lower bound with the chance `zeros`, and otherwise the nearest value to a draw of its table."""

    tables: QuantileTables
    zeros: Array
    support: Support

    def law(self, row: int) -> PredictiveLaw:
        return _LimitedLaw(self.part(slice(row, row + 1)))

    def part(self, rows: slice) -> "Limited":
        return Limited(self.tables[rows], self.zeros[rows], self.support)

    def at_levels(self, levels: Array) -> Array:
        """The quantiles at a row of levels for each law, or at one for all."""
        zeros = self.zeros[:, None]
        own = np.maximum(levels - zeros, 0) / (1 - zeros)
        found = self.support.nearest(self.tables.at_logits(special.logit(own).T))
        return np.where((own == 0) & (zeros > 0), self.support.low, found)

    def quantiles(self, rows: slice, levels: Array) -> Array:
        return self.part(rows).at_levels(probabilities(levels).reshape(1, -1)).reshape(-1, *levels.shape)

    def means(self) -> Array:
        batches = (self.tables[first : first + _BATCH] for first in range(0, len(self.zeros), _BATCH))
        return (1 - self.zeros) * np.concatenate(
            [self.support.nearest(part.at_logits(NODES)) @ WEIGHTS for part in batches]
        )


class _LimitedLaw(PredictiveLaw):
    """At a count, and on a bound that has a chance of its own, the density is that chance."""

    def __init__(self, row: Limited) -> None:
        self._row, self._inner, self._zero, self._support = row, row.tables[0], float(row.zeros[0]), row.support
        self.centre, self.error = float(np.clip(self._inner.centre, *row.support[:2])), self._inner.error
        self.width = max(self._inner.width, 0.5 * row.support.is_whole)
        self.lower_tail_index = self._inner.lower_tail_index if row.support.low == -math.inf else math.inf

    def _ppf(self, q: Array) -> Array:
        return self._row.at_levels(q[None])[0]

    def _isf(self, q: Array) -> Array:
        return self._support.nearest(
            np.where(q < 1 - self._zero, self._inner.isf(np.minimum(q / (1 - self._zero), 1)), -np.inf)
        )

    def _sf(self, x: Array) -> Array:
        low, high, is_whole = self._support
        above = (1 - self._zero) * self._inner.sf(np.floor(x) + 0.5 if is_whole else x)
        return np.where(x < low, 1.0, np.where(x >= high, 0.0, above))

    def _cdf(self, x: Array) -> Array:
        low, high, is_whole = self._support
        below = self._zero + (1 - self._zero) * self._inner.cdf(np.floor(x) + 0.5 if is_whole else x)
        return np.where(x < low, 0.0, np.where(x >= high, 1.0, below))

    def _logpdf(self, x: Array) -> Array:
        low, high, is_whole = self._support
        with np.errstate(divide="ignore", invalid="ignore"):
            if is_whole:
                x = np.round(x)
                return np.log(np.where(x > self.centre, self._sf(x - 1) - self._sf(x), self._cdf(x) - self._cdf(x - 1)))
            on_bounds = np.log(np.where(x == low, self._cdf(x), (1 - self._zero) * self._inner.sf(x)))
            inside = math.log1p(-self._zero) + self._inner.logpdf(x)
        return np.where((x < low) | (x > high), -np.inf, np.where((x == low) | (x == high), on_bounds, inside))

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._ppf(rng.random(count))

    def mode_grid(self) -> Array:
        return np.unique(self._support.nearest(np.r_[self._inner.mode_grid(), [self._support.low] * (self._zero > 0)]))

    def modes(self) -> Array:
        """The highest point of the density."""
        grid = self.mode_grid()
        return grid[[int(self._logpdf(grid).argmax())]]

    def mean(self) -> float:
        return float(self._row.means()[0])

    def var(self) -> float:
        values, mean = self._support.nearest(self._row.tables.at_logits(NODES)[0]), self.mean()
        with np.errstate(over="ignore"):
            return float((1 - self._zero) * WEIGHTS @ (values - mean) ** 2 + self._zero * mean**2)

    def mean_is_central(self) -> bool:
        """The mean is the forecast of demand, though its median is often 0."""
        return self._zero > 0 or self._support.is_whole or super().mean_is_central()

    def expected_shortfall(self, level: float) -> float:
        return -float(WEIGHTS @ self._ppf(check_probability(level, "level") * special.expit(NODES)))
