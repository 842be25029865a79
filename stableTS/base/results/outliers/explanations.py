"""The three explanations of a large residual, each with a free size, weighed by the family's own likelihood."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.family import Family
from stableTS.base.results.outliers.guesses import NORMAL_MAD
from stableTS.distributions.noise.law import robust_spread

ADDITIVE, SHOCK, SHIFT = "additive", "shock", "level shift"


class Explanation(NamedTuple):
    """`gain` is the log-likelihood that it adds, and `evidence` by how much that beats the next best kind."""

    kind: str
    row: int
    size: float
    gain: float = 0.0
    evidence: float = 0.0


class Suspect:
    """A version of the series at some parameters. Arrays have an entry for each row, and 0 where it has no term."""

    def __init__(self, family: Family, params: Array) -> None:
        self.family, self.params, self.data = family, params, family.data
        self.values, self._filtered = family.data.sample.values, family.filter(params)

    def less(self, effect: Array) -> "Suspect":
        values, gaps = self.values - effect, self.data.sample.gaps
        if gaps is not None:
            values = np.interp(np.arange(values.size), np.flatnonzero(~gaps), values[~gaps])
        return Suspect(self.family.on(replace(self.data.sample, values=values)), self.params)

    def within(self, rows: slice) -> "Suspect":
        is_whole = rows.stop - rows.start == self.values.size
        return self if is_whole else Suspect(self.family.on(self.data.sample.rows(rows)), self.params)

    def _by_row(self, per_term: Array, elsewhere: float = 0.0) -> Array:
        out = np.full(self.values.size, elsewhere)
        out[self.data.rows] = self.data.of_rows(per_term, elsewhere)
        return out

    @cached_property
    def has_term(self) -> Array:
        return self._by_row(np.ones(self.data.nobs)) > 0

    @cached_property
    def terms(self) -> Array:
        return self._by_row(parameters.loglikeobs(self.family, self.params))

    @cached_property
    def resid(self) -> Array:
        return self._by_row(self._filtered.resid)

    @cached_property
    def _standardised(self) -> tuple[Array, Array]:
        volatility = getattr(self._filtered, "volatility", np.ones(self.data.nobs))
        relative = self._filtered.resid / volatility
        spread = robust_spread(relative) / NORMAL_MAD or 1.0
        return self._by_row((relative - np.median(relative)) / spread), self._by_row(
            spread * volatility, spread * float(np.median(volatility))
        )

    @property
    def scores(self) -> Array:
        """The residuals about their median, in `units`."""
        return self._standardised[0]

    @property
    def units(self) -> Array:
        """The robust standard deviation of the residuals, which follows the volatility if that changes."""
        return self._standardised[1]

    def expected_shocks(self, row: int) -> float:
        """How many residuals as far out as this row's the noise law gives to a sample of this length."""
        values, law = self._filtered.standardized()
        distance = abs(self._by_row(values)[row] - law.centre)
        return float(law.cdf(law.centre - distance) + law.sf(law.centre + distance)) * self.data.nobs

    @cached_property
    def middle(self) -> int:
        """The middle of the longest run of terms, where responses show best."""
        breaks = np.flatnonzero(np.r_[True, ~self.has_term, True])
        longest = np.diff(breaks).argmax()
        return int(breaks[longest] + breaks[longest + 1]) // 2 - 1

    def response(self, effect: Array, row: int) -> Array:
        """How far an effect moves each residual, if it is about as large as the noise at a row."""
        size = float(self.units[row])
        return (self.resid - self.less(size * effect).resid) / size

    def echoes(self, effect: Array, row: int) -> list[tuple[int, float]]:
        """The few residuals that an effect at a row moves most: how many rows later each is, and how far it moves."""
        moves = self.response(effect, row)
        largest = np.argsort(-abs(moves))[:4]
        return [(int(i - row), moves[i]) for i in largest if abs(moves[i]) > 0.4 * abs(moves).max()]


class Trial:
    """The explanations of the residual at `row`. The terms of the rows in `shocks` are explained already."""

    def __init__(self, series: Suspect, row: int, shocks: Collection[int] = ()) -> None:
        self._series, self._row, self._best_term = series, row, series.terms[row]
        self._counts = series.has_term & ~np.isin(np.arange(series.values.size), list(shocks))

    def _gain(self, other: Suspect) -> float:
        self._best_term = max(self._best_term, other.terms[self._row])
        gain = float((other.terms - self._series.terms)[self._counts].sum())
        return gain if math.isfinite(gain) else -math.inf

    def shock(self) -> Explanation:
        """A shock leaves every other term as it is. Its own is the best that the other explanations gave it."""
        series, row = self._series, self._row
        return Explanation(SHOCK, row, series.scores[row] * series.units[row], self._best_term - series.terms[row])

    def sized(self, effect: Array, guess: float) -> tuple[float, float]:
        """The likeliest size of an effect on the series, and its gain."""
        series, counts = self._series, self._counts
        first = series.less(guess * effect)
        tried = {guess: self._gain(first)}
        # Residuals are nearly linear in the size, so one trial shows where each would vanish.
        scores = (series.scores * series.units / first.units)[counts]
        slopes = ((series.resid - first.resid) / guess / first.units)[counts]
        if not slopes.any():
            return guess, tried[guess]
        size, step = _robust_slope(scores, slopes), 0.5 / float(np.linalg.norm(slopes))
        tried[size] = self._gain(series.less(size * effect))
        size = max(tried, key=tried.__getitem__)
        if tried[size] > self.shock().gain - 3:  # a close contest needs the peak itself
            below, above = (self._gain(series.less((size + move) * effect)) for move in (-step, step))
            if -math.inf < (bend := below + above - 2 * tried[size]) < 0:
                peak = size + step * float(np.clip((below - above) / (2 * bend), -8, 8))
                tried[peak] = self._gain(series.less(peak * effect))
        return max(tried.items(), key=lambda item: item[1])


def _robust_slope(scores: Array, slopes: Array) -> float:
    """The regression of scores on slopes under Student's t with 4 degrees of freedom, which may have several peaks."""
    leading = np.argsort(-abs(slopes))[:4]
    leading = leading[abs(slopes[leading]) > 1e-3 * abs(slopes).max()]
    sizes = np.r_[scores[leading] / slopes[leading], scores @ slopes / (slopes @ slopes)]
    for _ in range(5):
        weights = slopes / (4 + (scores - sizes[:, None] * slopes) ** 2)
        sizes = weights @ scores / (weights @ slopes)
    return float(sizes[np.log(4 + (scores - sizes[:, None] * slopes) ** 2).sum(axis=1).argmin()])
