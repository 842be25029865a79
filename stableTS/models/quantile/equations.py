"""The regressions of a quantile autoregression, and the whole distributions that they give."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from stableTS._typing import Array
from stableTS.data.dataset import Dataset
from stableTS.distributions.noise.law import robust_spread
from stableTS.distributions.predictive.exact.bent import BentLaws
from stableTS.estimators.quantiles import QuantileRegression

USUAL_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
# Fitted quantiles are the noisier, the fewer rows lie beyond them for each coefficient. With one such row, the gaps
# between them and the scale of each tail are at least these multiples of their medians in the sample.
_LEAST_GAP, _LEAST_TAIL = 0.4, 1.5
_NUS, _HEAVIEST = (0.5, 60.0), 1.5  # the range, and the tail index that gets half the weight
_TAIL_ROWS, DRAWS = 5000, 999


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


def _equations(regression: QuantileRegression, values: Array, design: Array, asked: dict[float, Array]) -> Equations:
    """The tail index is the likeliest for the one-step distributions, under a weak prior against very heavy tails."""
    levels, rows = _levels(tuple(asked), *design.shape), slice(None, None, 1 + values.size // _TAIL_ROWS)
    coefficients = np.column_stack([asked[level] if level in asked else regression.fit(level) for level in levels])
    values, design, doubt = values[rows], design[rows], design.shape[1] / (values.size * min(levels[0], 1 - levels[-1]))
    points = np.sort(design @ coefficients)
    spread = robust_spread(values - points[:, np.searchsorted(levels, 0.5)]) or 1e-9
    gaps = np.maximum(np.median(np.diff(points), axis=0), spread * np.diff(levels))
    equations = Equations(levels, coefficients, min(doubt, 1) ** 0.5 * _LEAST_GAP * gaps, 1.0)

    def loss(log_nu: float) -> float:
        logs = equations._replace(nu=math.exp(log_nu)).laws(design).scores(values[:, None])[1]
        return math.log1p((_HEAVIEST / math.exp(log_nu)) ** 8) - logs.sum()

    found = optimize.minimize_scalar(loss, bounds=np.log(_NUS), options={"xatol": 1e-3})
    return equations._replace(nu=math.exp(found.x))


class QuantileFit:
    """A column of `coefficients` for each level. What only intervals or forecasts need waits until it is asked for."""

    def __init__(self, data: Dataset, lags: list[int], levels: tuple[float, ...]) -> None:
        self._levels = levels
        self._values, self._design = data.sample.values[data.rows], regressors(data, lags)
        regression = self._regression()
        self.coefficients = np.column_stack([regression.fit(level) for level in levels])

    def _regression(self) -> QuantileRegression:
        """A new one each time, since where several fits are optimal its last one decides."""
        return QuantileRegression(self._values, self._design.T)

    @cached_property
    def equations(self) -> Equations:
        asked = dict(zip(self._levels, self.coefficients.T, strict=True))
        return _equations(self._regression(), self._values, self._design, asked)

    @cached_property
    def draws(self) -> list[Array]:
        """For each level, rows of coefficients."""
        regression = self._regression()
        return [regression.draws(level, DRAWS, np.random.default_rng(0)) for level in self._levels]


class KeptFit(NamedTuple):
    """A `QuantileFit` without its sample."""

    coefficients: Array
    equations: Equations
    draws: list[Array]
