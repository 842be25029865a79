"""The regressions of a quantile autoregression, and the whole distributions that they give."""

from typing import NamedTuple

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.data.dataset import Dataset
from stableTS.distributions.predictive.exact.bent import BentLaws
from stableTS.estimators.quantiles import QuantileRegression

USUAL_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
# Fitted quantiles are the noisier, the fewer rows lie beyond them for each coefficient. With one such row, the gaps
# between them and the scale of each tail are at least these multiples of their medians in the sample.
_LEAST_GAP, _LEAST_TAIL = 0.4, 1.5
_NUS, _HEAVIEST = np.geomspace(0.5, 60, 24), 1.5  # and the tail index that gets half the weight
_TAIL_ROWS = 5000


def regressors(data: Dataset, lags: list[int]) -> Array:
    """A row for each of the data's rows: the design, and then the lags."""
    rows = np.arange(len(data.sample))[data.rows]
    return np.column_stack([data.design[rows], data.sample.values[rows[:, None] - np.array(lags, int)]])


class Equations(NamedTuple):
    """`coefficients` has a column for each of `levels`. Neighbouring quantiles stay `gaps` apart."""

    levels: Array
    coefficients: Array
    gaps: Array
    nu: float

    def laws(self, design: Array) -> BentLaws:
        """For rows of regressors. Quantiles that cross are sorted, and then parted outwards from the median."""
        points, middle = np.sort(design @ self.coefficients), np.searchsorted(self.levels, 0.5)
        offsets = np.r_[0, self.gaps.cumsum()]
        parted = points - offsets
        parted[:, middle:] = np.maximum.accumulate(parted[:, middle:], axis=1)
        parted[:, middle::-1] = np.minimum.accumulate(parted[:, middle::-1], axis=1)
        points = parted + offsets
        points += 1e-13 * abs(points).max(axis=1, keepdims=True) * (np.arange(offsets.size) - middle)  # above rounding
        usual = (offsets[[0, -1]] - offsets[middle]) / _LEAST_GAP / special.stdtrit(self.nu, self.levels[[0, -1]])
        return BentLaws(points, self.levels, self.nu, _LEAST_TAIL * usual)


def _levels(asked: tuple[float, ...], nobs: int, count: int) -> Array:
    """Those asked for, with the usual ones that are not next to them and that the sample can bear."""
    fewest = min((count + 1) / nobs, 0.25)
    usual = [
        level for level in USUAL_LEVELS if fewest <= level <= 1 - fewest and min(abs(np.subtract(asked, level))) > 0.02
    ]
    return np.unique(
        [*asked, *usual, 0.5, *([0.25] * (min(*asked, *usual, 1) >= 0.5)), *([0.75] * (max(*asked, *usual, 0) <= 0.5))]
    )


def fitted(values: Array, design: Array, asked: tuple[float, ...]) -> Equations:
    """The tail index is the likeliest for the one-step distributions, under a weak prior against very heavy tails."""
    levels, regression = _levels(asked, *design.shape), QuantileRegression(values, design.T)
    coefficients = np.column_stack([regression.fit(level) for level in levels])
    rows = slice(None, None, 1 + values.size // _TAIL_ROWS)
    points = np.sort(design[rows] @ coefficients)
    spread = np.mean(
        np.sort(abs(values - design @ coefficients[:, np.searchsorted(levels, 0.5)]))[: int(0.99 * values.size)]
    )
    doubt = min(design.shape[1] / (values.size * min(levels[0], 1 - levels[-1])), 1) ** 0.5
    gaps = doubt * _LEAST_GAP * np.maximum(np.median(np.diff(points), axis=0), 0.5 * (spread or 1e-9) * np.diff(levels))
    equations = Equations(levels, coefficients, gaps, 1.0)
    heights = [equations._replace(nu=nu).laws(design[rows]).scores(values[rows, None])[1].sum() for nu in _NUS]
    return equations._replace(nu=float(_NUS[np.argmax(heights - np.log1p((_HEAVIEST / _NUS) ** 8))]))
