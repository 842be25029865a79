"""The likelihood, the fitted values and the forecast describe one process, with one start."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stableTS as sts

MOVING_AVERAGES = {
    "arma": (sts.StableARMA, {"order": (1, 1)}),
    "arma-higher": (sts.StableARMA, {"order": (2, 2)}),
    "arma-lag-list": (sts.StableARMA, {"order": (1, [1, 3])}),
    "arma-estimated-start": (sts.StableARMA, {"order": (1, 1), "presample": "estimate"}),
    "arma-exact": (sts.StableARMA, {"order": (1, 1), "presample": "exact"}),
    "arma-garch": (sts.StableARMA, {"order": (1, 1), "vol": "garch"}),
    "arima": (sts.StableARIMA, {"order": (1, 1, 1)}),
    "arima-seasonal": (sts.StableARIMA, {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 4)}),
    "arfima": (sts.StableARFIMA, {"order": (1, 1)}),
    "garch": (sts.GARCH, {"arma": (1, 1)}),
    "noncausal-arma": (sts.NoncausalARMA, {"order": (1, 0), "ma_order": (1, 0)}),
}


def weak_trend(seed):
    """ARMA fits of it often end at ar = 1 and ma = -1, where the start never fades."""
    return 10 + 0.02 * np.arange(100) + np.random.default_rng(seed).normal(size=100)


def assert_forecast_is_next_fitted_value(results, y):
    forecast = np.asarray(results.forecast(1))[0]
    assert forecast == pytest.approx(np.asarray(results.append([forecast]).fittedvalues)[-1], abs=1e-4 * np.ptp(y))
    return forecast


@pytest.mark.parametrize("name", MOVING_AVERAGES)
def test_under_normal_noise_the_forecast_is_the_next_fitted_value(name):
    kind, arguments = MOVING_AVERAGES[name]
    for seed in range(8):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            results = kind(y := weak_trend(seed), dist="normal", **arguments).fit()
        assert 8 < assert_forecast_is_next_fitted_value(results, y) < 15


def test_so_it_is_with_gaps():
    y = np.where(np.isin(np.arange(100), [20, 60, 97]), np.nan, weak_trend(1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = sts.StableARMA(y, order=(1, 1), dist="normal").fit()
    assert 8 < assert_forecast_is_next_fitted_value(results, weak_trend(1)) < 15


@pytest.mark.parametrize(
    ("order", "seasonal", "trend"),
    [((1, 0, 1), (0, 0, 0, 0), "c"), ((2, 1, 1), (0, 0, 0, 0), "n"), ((0, 1, 1), (1, 1, 1, 4), "n")],
)
@pytest.mark.parametrize("gaps", [[], [30, 31, 70]])
def test_the_exact_likelihood_is_that_of_statsmodels(order, seasonal, trend, gaps):
    from statsmodels.tsa.arima.model import ARIMA

    y = sts.datasets.inflation().to_numpy().copy()
    y[gaps] = np.nan
    arguments = {"order": order, "seasonal_order": seasonal, "trend": trend}
    ours = sts.StableARIMA(y, dist="normal", presample="exact", **arguments).fit()
    theirs = ARIMA(y, **arguments).filter(np.r_[ours.params[:-1], ours.params[-1] ** 2])
    assert ours.llf == pytest.approx(theirs.llf, abs=1e-3)
    assert ours.aic == pytest.approx(theirs.aic, abs=1e-2)
    assert_allclose(ours.forecast(3), theirs.forecast(3), atol=1e-4)
