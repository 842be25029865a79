"""RobustETS against statsmodels' ETSModel, and the cost of AutoForecaster as the sample grows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import stableTS as sts
from benchmarks.harness import Row, in_turns, seconds


def _series(size: int, seed: int, freq: str = "MS", period: int = 12) -> pd.Series:
    rng = np.random.default_rng(seed)
    values = rng.normal(0.05, 0.3, size).cumsum() + 5 * np.sin(2 * np.pi / period * np.arange(size))
    index = pd.date_range("2000", periods=size, freq=freq) if freq else None
    return pd.Series(200 + values + rng.standard_t(4, size), index)


def _peer(y: pd.Series) -> object:
    results = ETSModel(y, trend="add", damped_trend=True, seasonal="add", seasonal_periods=12).fit(disp=False)
    return results.get_prediction(len(y), len(y) + 17).pred_int()


def _automatic(y: pd.Series, steps: int) -> object:
    return sts.AutoForecaster(y).fit().get_forecast(steps).conf_int()


def rows() -> Iterator[Row]:
    ys = [_series(120, seed) for seed in range(30)]
    ours, peer = in_turns(lambda i: sts.RobustETS(ys[i], period=12).fit().bse, lambda i: _peer(ys[i]))
    yield Row("RobustETS fit, 120 months", ours, "ETSModel", peer, None)
    ours, peer = in_turns(lambda i: _automatic(ys[i], 18), lambda i: _peer(ys[i]))
    yield Row("AutoForecaster, fit and intervals, 120 months", ours, "ETSModel", peer, None)
    hours = {years: _series(8760 * years, 0, "h", 24) for years in (2, 20)}
    short, long = (seconds(lambda i, y=y: _automatic(y, 24), 3) for y in hours.values())
    yield Row("the same, two years of hours", short, "the limit", 1, 1)
    yield Row("twenty years", long, "10 times two years", 10 * short, 0.8)
    before = None
    for size in (10_000, 100_000, 1_000_000):
        y = _series(size, 0, "")
        ours = seconds(lambda i, y=y: sts.RobustETS(y, period=12).fit().bse, 1, warm=False)
        if before:
            yield Row(f"RobustETS fit, n = {size:,}", ours, f"10 times n = {size // 10:,}", 10 * before, 0.8)
        before = ours
