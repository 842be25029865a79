"""The average of the members' quantiles, which no one member can ruin, within the values that the series can take."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.paths import KeptPaths, Paths
from stableTS.base.forecast.points import Laws, LawsByRow, quantiles
from stableTS.base.forecast.pools import pooled_ranks
from stableTS.base.results.forecaster import Forecaster
from stableTS.data import gaps
from stableTS.data.dataset import Dataset
from stableTS.data.sample import Sample
from stableTS.distributions.noise.law import commonest
from stableTS.distributions.predictive.simulated.limited import Limited, Support
from stableTS.distributions.predictive.simulated.quantile_table import LEVELS, QuantileTables
from stableTS.workflow.automatic.members import check_uncertainty
from stableTS.workflow.automatic.zeros import zero_chances
from stableTS.workflow.pool_forecaster import PoolForecaster

_TAIL_INDEX, _ERROR = 2.5, 0.01
_SMALL_COUNTS = 100  # a larger median hides the rounding
_REACH = 0.4  # of the central 56%, beyond the quantile's own distance from the median


class Limits(NamedTuple):
    """The bounds of a series. If it `skips_zeros`, its zeros have a chance of their own, by their place in `period`."""

    low: float
    high: float
    skips_zeros: bool
    period: int

    def modelled(self, sample: Sample) -> Sample:
        """What the members see."""
        if not self.skips_zeros or not (is_zero := sample.observed == 0).any() or not np.nanmax(sample.observed) > 0:
            return sample
        is_gap = is_zero | np.isnan(sample.observed)
        return replace(sample, values=gaps.bridged(sample.values, is_gap), gaps=is_gap)

    def support(self, sample: Sample) -> Support:
        values = sample.observed[~np.isnan(sample.observed)]
        return Support(
            self.low, self.high, self.skips_zeros and not (values % 1).any() and np.median(values) <= _SMALL_COUNTS
        )


def tamed_average(tables: Array, weights: Array) -> Array:
    """Of the members' quantiles, along the first axis. Each is first drawn in towards the weighted median."""
    order = np.argsort(tables, axis=0)
    middle = np.argmax(np.cumsum(weights[order], axis=0) >= 0.5, axis=0)
    typical = np.take_along_axis(tables, np.take_along_axis(order, middle[None], 0), 0)[0]
    centre = LEVELS.size // 2
    reach = (
        abs(typical - typical[:, centre, None]) + _REACH * (typical[:, centre + 5] - typical[:, centre - 5])[:, None]
    )
    return np.tensordot(weights, np.clip(tables, typical - reach, typical + reach), 1)


def _paths(sources: Sequence[Paths], weights: Array, laws: Limited, count: int) -> Array:
    return laws.at_levels((pooled_ranks([source(count) for source in sources], weights) + 0.5) / count)


class AutoPoolForecaster(PoolForecaster):
    """Its members forecast `limits.modelled` of the sample."""

    def __init__(self, members: Sequence[Forecaster], weights: Array, sample: Sample, limits: Limits) -> None:
        super().__init__(members, weights, "quantiles", "AutoForecaster")
        self._limits, self._support, self.bounds = limits, limits.support(sample), (limits.low, limits.high)
        self.data = Dataset(sample, "n", "const", self.data.held_back)  # type: ignore[assignment]
        self._has_zeros = limits.skips_zeros and bool((sample.observed == 0).any())
        self.is_estimated |= self._has_zeros

    def _limited(self, runs: Sequence[Laws], rows: slice, steps: int) -> Limited:
        tables = np.clip([quantiles(laws, LEVELS) for laws in runs], -1e150, 1e150)
        average, zeros = tamed_average(tables, self._weights), np.zeros(tables.shape[1])
        if self._has_zeros:
            observed = self.data.sample.observed
            zeros, most = zero_chances(observed, self._limits.period, steps)[rows], np.nanmax(observed)
            # The members run on blindly through zeros. The rarer other values are, the less they exceed the greatest.
            reach = (most or 1.0) * ((1 - zeros) / zeros)[:, None]
            average = np.minimum(average, most) + reach * np.arcsinh(np.maximum(average - most, 0) / reach)
        return Limited(QuantileTables(average, _ERROR, _TAIL_INDEX), zeros, self._support)

    @property
    def _point(self) -> str:
        return "mean" if self._has_zeros or self._support.is_whole else "median"

    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        check_uncertainty(uncertainty, options)
        each = [member.forecast_of(replace(request, point=None), uncertainty, {}) for member in self._members]
        laws = self._limited([forecast.laws for forecast in each], slice(-request.steps, None), request.steps)
        paths = KeptPaths(partial(_paths, [forecast.request.simulated for forecast in each], self._weights, laws))
        request = replace(request, point=request.point or self._point, paths=paths)
        return ForecastResults(LawsByRow(range(request.steps), laws.law, laws.quantiles), request)

    @cached_property
    def _inside(self) -> Limited:
        count = len(self.data.sample) - self.data.rows.start
        return self._limited([member.one_step()[0][-count:] for member in self._members], self.data.rows, 0)

    @cached_property
    def _one_step(self) -> tuple[Laws, Array]:
        laws = self._inside
        fitted = laws.means() if self._point == "mean" else laws.quantiles(slice(None), np.array(0.5))
        return LawsByRow(range(len(fitted)), laws.law, laws.quantiles), fitted

    @cached_property
    def normal_scores(self) -> Array:
        """A value that has a chance of its own gets a random level within that chance."""
        scores, observed = np.linspace(-6.3, 6.3, 505), self.data.sample.observed[self.data.rows, None]
        table = self._inside.quantiles(slice(None), special.ndtr(scores))
        low, high = (
            np.minimum(np.sum(side, axis=1), scores.size - 1) for side in (table < observed, table <= observed)
        )
        between = [np.interp(value, row, scores) for value, row in zip(observed[:, 0], table, strict=True)]
        levels = np.random.default_rng(0).uniform(*special.ndtr(scores[[low, high]]))
        return np.where(high > low, special.ndtri(levels), between)

    def before(self, row: int) -> "AutoPoolForecaster":
        members = [member.before(row) for member in self._members]
        return AutoPoolForecaster(members, self._weights, self.data.sample.rows(slice(row)), self._limits)

    def cause(self, kind: str) -> Note:
        if kind == "narrow" and self._has_zeros:
            return commonest(self.data.sample.observed, "mostly_zero").note
        return super().cause(kind)
