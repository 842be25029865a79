"""Seasons, differences and logs, decided by tests that a few wild values cannot turn."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from stableTS._typing import Array
from stableTS.distributions.noise.law import robust_spread
from stableTS.estimators.pilot import winsorised

_WILD, _GROSS = 5.0, 12.0  # robust spreads


class Season(NamedTuple):
    """The pattern of one period; `pvalue` tests that there is none, and `strength` is its share of the variance."""

    pattern: Array
    pvalue: float
    strength: float

    @property
    def period(self) -> int:
        return self.pattern.size


def _by_season(values: Array, period: int) -> Array:
    """A column for each place in the period."""
    return np.r_[values, np.full(-values.size % period, np.nan)].reshape(-1, period)


def _trend(values: Array, period: int) -> Array:
    """The centred average over one period, which is NaN at the ends; a line if that would leave too little."""
    if values.size < 3 * period:
        line = np.arange(values.size) * np.median(values[period:] - values[:-period]) / period
        return line + np.mean(values - line)
    kernel = np.convolve(np.ones(period), [1.0] if period % 2 else [0.5, 0.5]) / period
    return np.pad(np.convolve(values, kernel, "valid"), kernel.size // 2, constant_values=np.nan)


def _running_median(series: pd.Series, window: int) -> Array:
    medians = series.rolling(window, center=True, min_periods=1).median()
    return medians.interpolate(limit_direction="both").to_numpy()


def _departures(values: Array, period: int) -> tuple[Array, Array, float]:
    """Typical values from the trend and the season; each value's departure from that; and a spread for those."""
    series, pattern = pd.Series(values), np.zeros(values.size)
    if period > 1:
        seasons = (series - _running_median(series, period | 1)).groupby(np.arange(values.size) % period)
        pattern = seasons.transform("median").fillna(0).to_numpy()
    typical = _running_median(series - pattern, 5) + pattern
    rest = np.nan_to_num(values - typical)
    # A running median leaves many exact zeros, so the changes give the spread.
    return typical, rest, robust_spread(np.diff(typical + rest - pattern)) or math.inf


def without_wild_values(values: Array, period: int) -> Array:
    """A copy with typical values in the gaps, in which those far from both the trend and their season are clipped."""
    typical, rest, spread = _departures(values, period)
    return typical + np.clip(rest, -_WILD * spread, _WILD * spread)


def gross_rows(values: Array, period: int) -> Array:
    """The rows that lie very far from both the trend and their season."""
    _, rest, spread = _departures(values, period)
    return np.flatnonzero(abs(rest) > _GROSS * spread)


def _season_pvalue(table: Array) -> float:
    """Kruskal and Wallis's test of the columns, in its F form, which keeps its power with two or three rows."""
    ranks = stats.rankdata(table, axis=None, nan_policy="omit").reshape(table.shape)
    ranks, counts = ranks - np.nanmean(ranks), np.isfinite(ranks).sum(axis=0)
    between, total = np.sum(np.nansum(ranks, axis=0) ** 2 / np.maximum(counts, 1)), np.nansum(ranks**2)
    groups, spare = np.count_nonzero(counts) - 1, counts.sum() - np.count_nonzero(counts)
    if min(groups, spare) < 1:
        return 1.0
    return float(stats.f.sf(between * spare / (groups * max(total - between, 1e-9)), groups, spare))


def season_of(values: Array, is_observed: Array, period: int) -> Season:
    """A classical decomposition. Its pattern is shrunk by as much as chance would explain."""
    detrended = values - _trend(values, period)
    pattern, variance = np.nanmean(_by_season(detrended, period), axis=0), float(np.nanvar(detrended))
    if not variance > 1e-24 * float(np.mean(values**2)):
        return Season(np.zeros(period), 1.0, 0.0)
    rest = detrended - np.resize(pattern, values.size)
    left = float(np.nanvar(rest))
    # Persistent departures would pass for a smooth season, so the test looks at what one lag leaves.
    lag = np.nanmean(rest[1:] * rest[:-1]) / left if left else 0.0
    seen = np.where(is_observed, detrended, np.nan)
    pvalue = _season_pvalue(_by_season(np.r_[np.nan, seen[1:] - max(lag, 0) * seen[:-1]], period))
    chance = left * (period - 1) / max(int(np.isfinite(rest).sum()) - period, 1)
    shrunk = (pattern - pattern.mean()) * max(1 - chance / max(variance - left, 1e-300), 0)
    return Season(shrunk, pvalue, 1 - left / variance)


def kpss(values: Array) -> float:
    """The KPSS statistic of the ranks, which is large if the level wanders."""
    ranks = stats.rankdata(values) - (values.size + 1) / 2
    lags = int(4 * (values.size / 100) ** 0.25)
    products = [ranks[lag:] @ ranks[: ranks.size - lag] for lag in range(lags + 1)]
    long_run = 2 * np.dot(products, 1 - np.arange(lags + 1) / (lags + 1)) - products[0]
    return float(np.sum(np.cumsum(ranks) ** 2) / (values.size * long_run)) if long_run > 0 else 0.0


def log_advantage(levels: Array, logs: Array) -> float:
    """The log-likelihood ratio of the changes of the logs to those of the levels, under normal laws."""

    def spread(values: Array) -> float:
        return math.log(winsorised(np.diff(values)).std() + 1e-12 * abs(values).mean() + 1e-300)

    return (logs.size - 1) * (spread(levels) - spread(logs) - float(logs[1:].mean()))
