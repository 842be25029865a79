"""Diebold and Mariano's test that two sets of forecasts are equally good."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
import pandas as pd
from scipy import special

from stableTS._checks import check_choice, check_integer
from stableTS._typing import Array
from stableTS.diagnostics.inputs import tail_probability


@runtime_checkable
class Scored(Protocol):
    """What a comparison reads of a backtest or a risk backtest."""

    horizon: int
    actual: pd.Series

    @property
    def scores(self) -> pd.DataFrame: ...


class DieboldMariano(NamedTuple):
    """`difference` is the first backtest's mean loss less the second's: negative if the first is better."""

    statistic: float
    pvalue: float
    difference: float
    nobs: int


def diebold_mariano(
    first: Scored,
    second: Scored,
    score: str | None = None,
    *,
    alternative: str = "two-sided",
    lags: int | None = None,
) -> DieboldMariano:
    """Test that two backtests have the same expected loss, over the periods that both scored.

    Parameters
    ----------
    first, second : BacktestResults or RiskBacktestResults
        Of one series, at one horizon h.
    score : str, optional
        A column of their ``scores``; by default the first that both have, which for backtests is the log score. The
        loss is that column, or minus the log score. "fz0" is the loss of the value at risk and the expected shortfall
        together: for backtests at 2.5%, or at the level that a name such as "fz0_0.01" gives.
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

    See Also
    --------
    stableTS.backtest : Scores forecasts out of sample.

    References
    ----------
    - Diebold and Mariano (1995). Comparing predictive accuracy. Journal of Business & Economic Statistics 13.
    - Harvey, Leybourne and Newbold (1997). Testing the equality of prediction mean squared errors. International
      Journal of Forecasting 13.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> bt = sts.backtest(sts.StableARMA(y, dist="t"), "2005Q1", refit_every=20)
    >>> normal = sts.backtest(sts.StableARMA(y, dist="normal"), "2005Q1", refit_every=20)
    >>> round(sts.diebold_mariano(bt, normal, "crps").statistic, 1)
    2.4
    """
    check_choice(alternative, "alternative", ("two-sided", "less", "greater"))
    losses = shared_losses([first, second], score)[0].to_numpy()
    return of_differences(losses[:, 0] - losses[:, 1], overlap_of([first, second]), alternative, lags)


def of_differences(
    differences: Array, horizon: int, alternative: str = "two-sided", lags: int | None = None
) -> DieboldMariano:
    """Of losses that overlap in runs of `horizon`; NaN marks a period without one."""
    known = ~np.isnan(differences)
    nobs = int(known.sum())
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


def _as_risks(pair: list[Any], score: str | None) -> tuple[list[Any], str | None]:
    """Backtests as risk backtests of one level, if the score or the other party calls for that."""
    levels = {backtest.level for backtest in pair if hasattr(backtest, "level")}
    if found := re.fullmatch(r"fz0(?:_(0\.\d+))?", str(score)):
        score, levels = "fz0", levels | ({tail_probability(float(found[1]))} if found[1] else set()) or {0.025}
    if len(levels) > 1:
        raise ValueError(f"The forecasts of risk have different levels, {' and '.join(map(str, sorted(levels)))}.")
    if len(tails := {backtest.tail for backtest in pair if hasattr(backtest, "tail")} or {"lower"}) > 1:
        raise ValueError("The forecasts of risk are of different tails.")
    pair = [
        backtest.risk(*levels, tail=min(tails)) if levels and hasattr(backtest, "risk") else backtest
        for backtest in pair
    ]
    if score == "fz0":
        _ = [backtest.fz0 for backtest in pair]  # says why, if there is no such loss
    return pair, score


def overlap_of(backtests: Sequence[Scored]) -> int:
    return max(getattr(backtest, "overlap", backtest.horizon) for backtest in backtests)


def shared_losses(backtests: Sequence[Scored], score: str | None) -> tuple[pd.DataFrame, str]:
    """A column for each backtest, in the periods that all of them have; and the name of the score."""
    if not all(isinstance(backtest, Scored) for backtest in backtests):
        raise TypeError("The forecasts to compare must be results of sts.backtest or sts.risk_backtest.")
    (first, *others), score = _as_risks(list(backtests), score)
    names = [name for name in first.scores if all(name in other.scores for other in others)]
    score, shared = check_choice(names[0] if score is None else score, "score", names), first.actual.index
    for other in others:
        if first.horizon != other.horizon:
            raise ValueError(f"The backtests have different horizons, {first.horizon} and {other.horizon}.")
        shared = shared.intersection(other.actual.index, sort=False)
        if not np.allclose(first.actual.loc[shared], other.actual.loc[shared], rtol=1e-6, atol=0, equal_nan=True):
            raise ValueError("The backtests forecast different values: their series differ in data, units or labels.")
    scores = np.column_stack([backtest.scores[score].loc[shared] for backtest in (first, *others)])
    if (infinite := np.isinf(scores).any(axis=1)).any():
        raise ValueError(f"{score} is infinite at {shared[infinite][0]}, so it has no mean. Compare another score.")
    return pd.DataFrame(-scores if score == "log_score" else scores, shared), score
