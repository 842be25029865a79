"""Distributions through a few given quantiles, with the shape and the tails of Student's t between and beyond them."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.law import PredictiveLaw, probabilities
from stableTS.distributions.predictive.simulated.quantile_table import NODES, WEIGHTS

_T = NOISE_LAWS["t"]


class BentLaws(Sequence[PredictiveLaw]):
    """For each rising row of `points`, the law of a broken line of a t variable, with those quantiles at `levels`.

    The levels include 1/2. Beyond the last point the line goes on as it came from the median, but with no less
    than the `least` slope of each side.
    """

    def __init__(self, points: Array, levels: Array, nu: float, least: Array) -> None:
        self.points, self.levels, self.nu, self.knots = points, levels, nu, special.stdtrit(nu, levels)
        self.medians = points[:, np.searchsorted(levels, 0.5)]
        self.least, outer = least, np.maximum((points[:, [0, -1]] - self.medians[:, None]) / self.knots[[0, -1]], least)
        self.slopes = np.column_stack([outer[:, 0], np.diff(points) / np.diff(self.knots), outer[:, 1]])

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, item: Any) -> Any:
        part = BentLaws(self.points[item if isinstance(item, slice) else [item]], self.levels, self.nu, self.least)
        return part if isinstance(item, slice) else _BentLaw(part)

    def values(self, z: Array) -> Array:
        """At a row of t values for each law, or at one for all."""
        cells, rows = np.searchsorted(self.knots, z), np.arange(len(self))[:, None]
        nearest = np.maximum(cells - 1, 0)
        return self.points[rows, nearest] + self.slopes[rows, cells] * (z - self.knots[nearest])

    def scores(self, x: Array) -> tuple[Array, Array]:
        """The inverse of `values`, and the log density there."""
        cells, rows = np.sum(x[..., None] > self.points[:, None], axis=-1), np.arange(len(self))[:, None]
        nearest, slopes = np.maximum(cells - 1, 0), self.slopes[rows, cells]
        z = self.knots[nearest] + (x - self.points[rows, nearest]) / slopes
        return z, _T.logpdf(z, (self.nu,)) - np.log(slopes)

    def quantiles(self, rows: slice, levels: Array) -> Array:
        flat = probabilities(levels).reshape(1, -1)
        z = np.where(flat % 1, special.stdtrit(self.nu, flat), np.copysign(np.inf, flat - 0.5))
        return self[rows].values(z).reshape(-1, *levels.shape)


class _BentLaw(PredictiveLaw):
    def __init__(self, row: BentLaws) -> None:
        self._row, self._shape, self.lower_tail_index = row, (row.nu,), row.nu
        self.centre, self.width = float(row.medians[0]), float(row.slopes[0, [0, -1]].mean())

    def _logpdf(self, x: Array) -> Array:
        return self._row.scores(x[None])[1][0]

    def _cdf(self, x: Array) -> Array:
        return _T.cdf(self._row.scores(x[None])[0][0], self._shape)

    def _sf(self, x: Array) -> Array:
        return _T.sf(self._row.scores(x[None])[0][0], self._shape)

    def _ppf(self, q: Array) -> Array:
        return self._row.quantiles(slice(None), q)[0]

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._row.values(rng.standard_t(self._row.nu, (1, count)))[0]

    def mean(self) -> float:
        """The first line's value at 0, and for each bend its change of slope times the mean excess over its knot."""
        row, partials = self._row, [_T.partial_mean(knot, self._shape) for knot in self._row.knots.tolist()]
        if None in partials:
            return math.nan
        excesses = -np.array(partials, float) - row.knots * (1 - row.levels)
        return float(row.points[0, 0] - row.slopes[0, 0] * row.knots[0] + np.diff(row.slopes[0]) @ excesses)

    @cached_property
    def _variance(self) -> float:
        z = -np.sign(NODES) * special.stdtrit(self._row.nu, special.expit(-abs(NODES)))
        return float(WEIGHTS @ (self._row.values(z[None])[0] - self.mean()) ** 2)

    def var(self) -> float:
        return self._variance if self._row.nu > 2 else _T.var(self._shape)
