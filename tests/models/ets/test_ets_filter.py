"""The recursion of RobustETS, against statsmodels and a plain loop. Both begin from states of their own, and forget."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import stableTS as sts

HOLT_WINTERS = {"smoothing_level": 0.4, "smoothing_trend": 0.1, "smoothing_seasonal": 0.3}
ROBUST = HOLT_WINTERS | {"drift": 0.05, "damping_trend": 0.8, "ar.L1": 0.5, "ma.L1": 0.2, "error_share": 0.3}
ROBUST |= {"smoothing_scale": 0.05, "scale": 1.2, "nu": 4.0}


def gaussian(y, slope):
    return sts.RobustETS(y, slope=slope, period=4, dist="normal", vol=None)


def peer(y, slope):
    return ETSModel(
        y, trend="add" if slope else None, damped_trend=slope == "damped", seasonal="add", seasonal_periods=4
    )


@pytest.fixture(scope="module")
def quarters():
    model = ETSModel(pd.Series(np.arange(20.0) % 4), trend="add", seasonal="add", seasonal_periods=4)
    shocks = np.random.default_rng(0).normal(size=(800, 1))
    values = model.smooth([0.4, 0.1, 0.3, 50, 0.1, 3, -1, -2, 0]).simulate(800, random_errors=shocks)
    return pd.Series(np.asarray(values), pd.period_range("1800Q1", periods=800, freq="Q"))


@pytest.mark.parametrize("slope", [None, "local", "damped"])
def test_normal_noise_of_constant_scale_is_holt_winters(quarters, slope):
    values, other = HOLT_WINTERS | {"damping_trend": 0.9, "drift": 0.0}, peer(quarters, slope)
    expected = other.smooth([values.get(name, 0.0) for name in other.param_names])
    values["scale"], model = math.sqrt(expected.mse), gaussian(quarters, slope)
    results = model.filter({name: values[name] for name in model.param_names}, "none")
    assert_allclose(results.fittedvalues[-100:], expected.fittedvalues[-100:], atol=1e-7)
    table = expected.get_prediction(800, 811).summary_frame()
    assert_allclose(results.forecast(12), table["mean"], atol=1e-7)
    assert_allclose(results.get_forecast(12).conf_int(), table[["pi_lower", "pi_upper"]], atol=1e-6)


def test_estimates_are_those_of_statsmodels(quarters):
    results, expected = gaussian(quarters, "local").fit(), peer(quarters, "local").fit(disp=False)
    assert_allclose(results.params[list(HOLT_WINTERS)], expected.params[:3], atol=0.02)
    assert expected.llf - 6 < results.llf < expected.llf + 0.5  # statsmodels also estimates five starting states


def plain_loop(y, p, period):
    """The equations of the manual, a row at a time: each row's prediction and scale."""
    level, slope, season, cycle, u, s, left, rows = y[0], 0.0, np.zeros(period), 0.0, 0.0, 0.0, 0.0, []
    for t, value in enumerate(y):
        slope = p["drift"] + p["damping_trend"] * (slope - p["drift"])
        level, cycle, scale = level + slope, p["ar.L1"] * cycle + p["ma.L1"] * u, p["scale"] * math.exp(s)
        rows.append((level + cycle + season[t % period], scale))
        error = value - rows[-1][0]
        x, before, shift = error / scale, left / scale, 0.0
        if x * before > 0:
            size = (x * before / (3.5 + 6 / p["nu"]) ** 2) ** 4
            shift = size / (1 + size) / (1 + ((x - before) ** 2 / (8 + x * before / 10)) ** 4)
        u = (1 - shift) * error * (p["error_share"] + (1 - p["error_share"]) / (1 + x**2 / p["nu"]))
        move = p["smoothing_level"] * u + shift * error
        level, slope, cycle, left = level + move, slope + p["smoothing_trend"] * u, cycle + u, error - move
        season[t % period] += p["smoothing_seasonal"] * u
        s = 0.98 * s + p["smoothing_scale"] * ((p["nu"] + 1) * x**2 / (p["nu"] + x**2) - 1)
    return np.array(rows).T


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.2, 1), st.floats(2.5, 30), st.sampled_from([2, 5]))
def test_robust_filter_is_a_plain_loop(seed, share, nu, period):
    rng, params = np.random.default_rng(seed), ROBUST | {"error_share": share, "nu": nu}
    y = rng.normal(0, 0.5, 3000).cumsum() + rng.standard_t(3, 3000) + 30 * (np.arange(3000) > 2950)
    results = sts.RobustETS(y, period=period, order=(1, 1)).filter(params, "none")
    predictions, scales = plain_loop(y, params, period)[:, -100:]
    assert_allclose(results.fittedvalues[-100:], predictions, atol=1e-6)
    assert_allclose(results.conditional_scale[-100:], scales, rtol=1e-6)
    assert_allclose(results.llf_obs[-100:], stats.t.logpdf(y[-100:], nu, predictions, scales), atol=1e-6)


def test_all_harmonics_of_an_odd_period_predict_as_its_table():
    """A table's mean moves too, by a fifth of its gain, and belongs to the level."""
    y = np.random.default_rng(0).normal(size=900).cumsum() + np.resize([3, 0, -4, 2, -1], 900)
    settings = {"slope": None, "period": 5, "dist": "normal", "vol": None}
    table = sts.RobustETS(y, **settings).filter([0.4, 0.3, 1.0], "none")
    waves = sts.RobustETS(y, harmonics=2, **settings).filter([0.4 + 0.3 / 5, 0.3, 1.0], "none")
    assert_allclose(waves.forecast(7), table.forecast(7), atol=1e-7)
    assert_allclose(waves.components[-50:], table.components[-50:], atol=1e-7)


def test_without_a_level_and_with_the_whole_error_it_is_an_arma():
    y, params = (
        np.random.default_rng(0).standard_t(3, 300),
        {"const": 1, "ar.L1": 0.6, "ma.L1": 0.3, "scale": 1, "nu": 3},
    )
    results = sts.RobustETS(y, level=False, order=(1, 1), vol=None).filter(params | {"error_share": 1}, "none")
    expected = sts.StableARMA(y, order=(1, 1), dist="t").filter(params, "none")
    assert_allclose(results.llf, expected.llf)
    assert_allclose(results.get_forecast(4).conf_int(), expected.get_forecast(4).conf_int(), atol=0.15)


def test_a_lone_level_crosses_gaps_as_the_kalman_filter_does():
    from statsmodels.tsa.arima.model import ARIMA

    y = np.random.default_rng(0).normal(size=200).cumsum()
    y[[150, 170, 171, 172, 198]] = np.nan
    results = sts.RobustETS(y, slope=None, dist="normal", vol=None).filter([0.6, 1.0], "none")
    expected = ARIMA(y, order=(0, 1, 1)).filter([-0.4, 1.0])
    assert_allclose(results.fittedvalues[-60:], expected.fittedvalues[-60:], atol=1e-7)
    assert_allclose(results.llf_obs[-55:], expected.llf_obs[-55:], atol=1e-7)
