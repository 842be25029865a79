"""Lists of lags, several seasons, and the volatility equations that arch lacks or has only in part."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from arch.data import sp500
from arch.univariate import GARCH, ARCHInMean, StudentsT, arch_model
from scipy.signal import lfilter

import stableTS as sts
from benchmarks.harness import Row, seconds


def _listed(lag: int) -> float:
    far = np.zeros(lag - 2)
    y = lfilter(np.r_[1, 0.3, far, 0.4], np.r_[1, -0.5, far, -0.3], sts.stable.rvs(1.6, 0, size=20_000, rng=0))
    return seconds(lambda i: sts.StableARMA(y[i:], order=([1, lag], [1, lag])).fit().bse, 5)


def _seasons(day: int) -> float:
    phi, theta = np.r_[1, np.zeros(day - 1), -0.4], np.r_[1, np.zeros(7 * day - 1), 0.5]
    y = lfilter(theta, phi, sts.stable.rvs(1.6, 0, size=20_000, rng=0))
    seasons = [(1, 0, 0, day), (0, 0, 1, 7 * day)]
    return seconds(lambda i: sts.StableARIMA(y[i:], seasonal_order=seasons).fit().bse, 5)


def rows() -> Iterator[Row]:
    near = _listed(3)
    for lag in (168, 720):
        yield Row(f"AR and MA lags [1, {lag}], n = 20,000", _listed(lag), "lags [1, 3]", near, 0.67)
    yield Row("seasons of 96 and 672, n = 20,000", _seasons(96), "seasons of 2 and 14", _seasons(2), 0.67)

    returns = 100 * np.log(sp500.load()["Close"]).diff().dropna()

    def ours(**arguments: Any) -> float:
        return seconds(lambda i: sts.GARCH(returns.iloc[i:], **{"dist": "t"} | arguments).fit().bse)

    def in_mean(i: int) -> object:
        return ARCHInMean(returns.iloc[i:], volatility=GARCH(), distribution=StudentsT()).fit(disp="off").std_err

    yield Row("GARCH-M(1, 1), t", ours(in_mean="vol"), "arch", seconds(in_mean, 5), 1)
    plain = seconds(lambda i: arch_model(returns.iloc[i:], dist="t").fit(disp="off").std_err, 5)
    for vol, dist in (("igarch", "t"), ("component", "t"), ("score", "t"), ("score", "stable")):
        yield Row(f'vol="{vol}", {dist}', ours(vol=vol, dist=dist), "arch's GARCH with t noise", plain, None)
