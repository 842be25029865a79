"""Forecasts by each predictor, and integrated models, against the fit and against statsmodels' ARIMA."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from benchmarks.harness import Row, in_turns, seconds
from stableTS.linear.predictors import PREDICTORS

_AIRLINE = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12)}


def _sample(ar: list[float], ma: list[float], size: int, alpha: float = 1.5) -> np.ndarray:
    return lfilter(np.r_[1, ma], np.r_[1, -np.array(ar)], sts.stable.rvs(alpha, 0.2, size=size, rng=0))


def _forecast(results: Any, steps: int, repeats: int = 5, **options: Any) -> float:
    return seconds(lambda _: results.get_forecast(steps, **options).conf_int(), repeats)


def _long_sample(ma: list[float]) -> Iterator[Row]:
    model = sts.StableARMA(_sample([0.5], ma, 100_000), order=(1, len(ma)))
    fit, results = seconds(lambda _: model.fit(), 1), model.filter([0, 0.5, *ma, 1.5, 0.2, 1], "none")
    for name in PREDICTORS:
        task = f"20 steps by {name}, ARMA(1,{len(ma)}), MA root 0.99, n = 100,000"
        yield Row(task, _forecast(results, 20, 3, predictor=name), "the fit", fit, 1)


def _student_noise() -> Iterator[Row]:
    results = sts.StableARMA(_sample([0.95], [0.3], 1000), order=(1, 1), dist="t").filter([0, 0.95, 0.3, 1, 4], "none")
    short, long = (_forecast(results, steps, 3) for steps in (100, 400))
    yield Row("400 steps with intervals, t noise", long, "the limit", 1, 1)
    yield Row("the same", long, "4 times 100 steps", 4 * short, 0.8)


def _week_ahead() -> Row:
    y = lfilter([1], np.r_[1, np.zeros(167), -1], _sample([0.6], [0.3, *[0] * 166, -0.6, -0.18], 6 * 168))
    model = sts.StableARIMA(y, order=(1, 0, 1), seasonal_order=(0, 1, 1, 168))
    results = model.fit()
    ours, fit = in_turns(lambda _: results.get_forecast(168).conf_int(), lambda i: model.clone(y[i:]).fit().bse)
    return Row("a week ahead from (1,0,1)(0,1,1,168)", ours, "5 times the fit", 5 * fit, 1)


def _ten_steps(ma: list[float], alpha: float) -> Row:
    y = _sample([0.5], ma, 250, alpha)
    model, theirs = sts.StableARMA(y, order=(1, len(ma))), ARIMA(y, order=(1, 0, len(ma))).filter([0, 0.5, *ma, 1])
    fits = [model.filter([0, 0.5, *ma, alpha + i / 1e6, 0.2, 1], "none") for i in range(108)]  # no table is kept
    ours, peer = in_turns(
        lambda i: fits[i].get_forecast(10).conf_int(), lambda _: theirs.get_forecast(10).conf_int(), 11, 9
    )
    return Row(f"10 steps with intervals, MA {ma}, alpha {alpha}, n = 250", ours, "ARIMA", peer, 1)


def rows() -> Iterator[Row]:
    yield from _long_sample([0.99])
    yield from _long_sample([1.19, 0.198])
    for ma, alpha in (([0.3], 1.5), ([0.95], 1.5), ([1.15, 0.19], 1.5), ([1.15, 0.19], 0.8)):
        yield _ten_steps(ma, alpha)
    yield from _student_noise()
    yield _week_ahead()
    y = lfilter([1], np.convolve([1, -1], np.r_[1, np.zeros(11), -1]), _sample([], [-0.4, *[0] * 10, -0.6, 0.24], 500))
    ours, peer = (seconds(lambda _, kind=kind: kind(y, **_AIRLINE).fit().bse, 3) for kind in (sts.StableARIMA, ARIMA))
    yield Row("StableARIMA airline fit, n = 500", ours, "ARIMA", peer, None)
    model = sts.StableARFIMA(np.arange(20.0), order=(1, 0))
    y = model.simulate([0, 0.4, 0.2, 1.6, 0.2, 1], 10_000, rng=0)
    peer = seconds(lambda _: ARIMA(y, order=(1, 0, 1)).fit().bse, 1)
    yield Row(
        "StableARFIMA(1,d,0) fit, n = 10,000", seconds(lambda _: model.clone(y).fit(), 3), "ARIMA(1,0,1)", peer, None
    )
