"""Tests of out-of-sample forecasts: Kupiec's, Christoffersen's, and Diebold and Mariano's."""

import math
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
import pandas as pd
from scipy import special

from stableTS._checks import check_choice, check_integer
from stableTS._typing import Array


@runtime_checkable
class Scored(Protocol):
    """What a comparison reads of `BacktestResults`."""

    horizon: int
    actual: pd.Series
    scores: pd.DataFrame


class CoverageTest(NamedTuple):
    """A likelihood-ratio test of the exceedances of a quantile, with `df` degrees of freedom."""

    statistic: float
    pvalue: float
    df: int
    exceedances: int
    nobs: int


class DieboldMariano(NamedTuple):
    """`difference` is the first backtest's mean loss less the second's: negative if the first is better."""

    statistic: float
    pvalue: float
    difference: float
    nobs: int


def _loglike(hits: Array, rate: float | None = None) -> float:
    """The Bernoulli log-likelihood, by default at its maximum."""
    count = hits.sum()
    rate = count / max(hits.size, 1) if rate is None else rate
    return float(special.xlogy(count, rate) + special.xlog1py(hits.size - count, -rate))


def _kupiec(hits: Array, rate: float) -> float:
    """The likelihood ratio against another rate of hits. NaN marks a period without a forecast."""
    known = hits[~np.isnan(hits)]
    return 2 * (_loglike(known) - _loglike(known, rate))


def _independence(hits: Array) -> float:
    """The likelihood ratio against a Markov chain, over pairs of adjacent periods."""
    paired = ~np.isnan(hits[:-1] + hits[1:])
    before, after = hits[:-1][paired], hits[1:][paired]
    return 2 * (_loglike(after[before == 0]) + _loglike(after[before == 1]) - _loglike(after))


def coverage_test(kind: str, hits: Array, rate: float, horizon: int) -> CoverageTest:
    """The test of "unconditional" coverage, of "independence", or of both: "conditional" coverage.

    Forecasts overlap beyond one step, so each run of every h-th is tested, under Bonferroni's bound.
    """
    of_rate, of_clusters = kind != "independence", kind != "unconditional"
    runs = [hits[first::horizon] for first in range(min(horizon, hits.size))]
    statistic = max(0.0, *(of_rate * _kupiec(run, rate) + of_clusters * _independence(run) for run in runs))
    df = of_rate + of_clusters
    pvalue = min(1.0, len(runs) * float(special.chdtrc(df, statistic)))
    return CoverageTest(statistic, pvalue, df, int(np.nansum(hits)), int((~np.isnan(hits)).sum()))


def diebold_mariano(
    first: Scored,
    second: Scored,
    score: str = "log_score",
    *,
    alternative: str = "two-sided",
    lags: int | None = None,
) -> DieboldMariano:
    """Test that two backtests have the same expected loss, over the periods that both scored.

    Parameters
    ----------
    first, second : BacktestResults
        Of one series, at one horizon h.
    score : str
        A column of their ``scores``. The loss is that column, or minus the log score.
    alternative : {"two-sided", "less", "greater"}
        "less" says that the first has the lower loss.
    lags : int, optional
        Estimate the variance by Newey and West's weights over this many lags. By default it sums h - 1
        autocovariances with equal weights, or with those weights if the sum is not positive.

    Returns
    -------
    DieboldMariano
        The statistic has Harvey, Leybourne and Newbold's correction, and is referred to Student's t.
        It is negative if the first is better.
    """
    check_choice(alternative, "alternative", ("two-sided", "less", "greater"))
    differences = _loss_differences(first, second, score)
    known = ~np.isnan(differences)
    nobs, horizon = int(known.sum()), first.horizon
    if nobs <= 2 * horizon:
        raise ValueError(f"The backtests share {nobs} scored periods; the test needs more than {2 * horizon}.")
    count = horizon - 1 if lags is None else check_integer(lags, "lags", 0, nobs - 1)
    mean = float(differences[known].mean())
    size = float(abs(differences[known]).max()) or 1.0
    centred = np.where(known, differences - mean, 0.0) / size
    covariances = np.array([centred[lag:] @ centred[: centred.size - lag] for lag in range(count + 1)]) / nobs
    variance = 2 * covariances.sum() - covariances[0]
    if lags is not None or variance <= 0:
        variance = 2 * covariances @ (1 - np.arange(count + 1) / (count + 1)) - covariances[0]
    effective = nobs + 1 - 2 * horizon + horizon * (horizon - 1) / nobs
    if variance > 0:
        statistic = mean / size * math.sqrt(effective / variance)
    else:
        statistic = math.copysign(math.inf, mean) if mean else 0.0
    less, greater = special.stdtr(nobs - 1, [statistic, -statistic]).tolist()
    pvalue = {"two-sided": 2 * min(less, greater), "less": less, "greater": greater}[alternative]
    return DieboldMariano(statistic, pvalue, mean, nobs)


def _loss_differences(first: Scored, second: Scored, score: str) -> Array:
    if not all(isinstance(backtest, Scored) for backtest in (first, second)):
        raise TypeError("first and second must be results of sts.backtest.")
    check_choice(score, "score", [name for name in first.scores if name in second.scores])
    if first.horizon != second.horizon:
        raise ValueError(f"The backtests have different horizons, {first.horizon} and {second.horizon}.")
    shared = first.actual.index.intersection(second.actual.index, sort=False)
    if not np.allclose(first.actual.loc[shared], second.actual.loc[shared], rtol=1e-6, atol=0, equal_nan=True):
        raise ValueError("The backtests forecast different values: their series differ in data, units or labels.")
    scores = [backtest.scores[score].loc[shared].to_numpy() for backtest in (first, second)]
    if (infinite := np.isinf(scores).any(axis=0)).any():
        raise ValueError(f"{score} is infinite at {shared[infinite][0]}, so it has no mean. Compare another score.")
    return scores[1] - scores[0] if score == "log_score" else scores[0] - scores[1]
