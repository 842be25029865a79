"""What the tests find in a sample: its season, its scale and its differences."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.data import labels
from stableTS.data.sample import Sample
from stableTS.estimators.pilot import rough_lad
from stableTS.linear.differencing import differenced
from stableTS.workflow.automatic import structure
from stableTS.workflow.automatic.structure import Season

LONGEST_LAGGED = 24  # a longer season is adjusted for, and not differenced
UNDATED_PERIODS = (4, 7, 12, 24)
SEASON_LEVEL, GUESS_LEVEL = 0.01, 1e-4
_KPSS_LIMIT = 0.463  # at 5%
_STRONG_SEASON = 0.64  # Wang, Smith and Hyndman's rule for a seasonal difference


def net_of_regressors(sample: Sample, in_logs: bool) -> Array:
    """The values less the effect that the regressors have on their changes, with NaN in the gaps."""
    values, exog = np.log(sample.observed) if in_logs else sample.observed, sample.exog.values
    if not exog.size:
        return values
    known = ~np.isnan(values)
    changes = np.diff(exog[known], axis=0).T
    return values - exog @ rough_lad(np.diff(values[known]), np.vstack([np.ones(changes.shape[1]), changes]))[1:]


def candidate_periods(sample: Sample, period: int | None) -> tuple[list[int], float]:
    """The periods of which the sample holds two, and the level at which to test them."""
    periods, level = [period] if period else labels.seasonal_periods(sample.index), SEASON_LEVEL
    if not periods and not isinstance(labels.as_times(sample.index), pd.DatetimeIndex):
        periods, level = UNDATED_PERIODS, GUESS_LEVEL
    return [each for each in periods if 1 < each <= len(sample) / 2], level


def _season(values: Array, periods: list[int], level: float) -> Season | None:
    """The clearest season, or a longer one that holds it and adds to it."""
    is_observed = ~np.isnan(values)
    seasons = [
        structure.season_of(structure.without_wild_values(values, period), is_observed, period) for period in periods
    ]
    best = min(seasons, key=lambda season: (max(season.pvalue, 1e-30), season.period), default=None)
    for longer in seasons:
        if best and longer.period > best.period and longer.period % best.period == 0:
            rest = structure.without_wild_values(values, longer.period) - np.resize(best.pattern, values.size)
            best = longer if structure.season_of(rest, is_observed, longer.period).pvalue < level else best
    return best


def _may_echo(values: Array, period: int) -> bool:
    """Whether to try seasonal lags without a season.

    Adjusted monthly and quarterly statistics often keep such an echo. But a lag would repeat a recent wild value.
    """
    return period in (4, 12) and not (structure.gross_rows(values, 1) >= values.size - 2 * period).any()


@dataclass(frozen=True)
class Findings:
    """The structure of the series on one scale.

    `values` are net of the regressors, with gaps and outliers replaced. `lag_period` is that of seasonal lags, or 1.
    """

    in_logs: bool
    values: Array
    season: Season | None
    is_seasonal: bool
    lag_period: int

    @classmethod
    def of(cls, sample: Sample, in_logs: bool, periods: list[int], level: float) -> "Findings":
        values = net_of_regressors(sample, in_logs)
        season = _season(values, periods, level)
        is_seasonal = season is not None and season.pvalue < level
        lag_period = 1
        if season is not None and (is_seasonal or (level == SEASON_LEVEL and _may_echo(values, season.period))):
            short = [period for period in periods if season.period % period == 0 and period <= LONGEST_LAGGED]
            lag_period = max(short, default=1)
        cleaned = structure.without_wild_values(values, season.period if season and is_seasonal else 1)
        return cls(in_logs, cleaned, season, is_seasonal, lag_period)

    @property
    def period(self) -> int:
        return self.season.period if self.season and self.is_seasonal else 1

    @property
    def pattern(self) -> Array:
        return self.season.pattern if self.season and self.is_seasonal else np.zeros(0)

    @property
    def adjusted(self) -> Array:
        return self.values - np.resize(self.pattern, self.values.size)

    @property
    def has_strong_season(self) -> bool:
        """Whether the season is taken out by a difference."""
        return bool(self.season and self.period == self.lag_period > 1 and self.season.strength > _STRONG_SEASON)

    @property
    def kpss(self) -> float:
        return structure.kpss(differenced(self.values, [self.period]) if self.has_strong_season else self.adjusted)

    @property
    def wanders(self) -> bool:
        return self.kpss > _KPSS_LIMIT
