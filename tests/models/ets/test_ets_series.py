"""RobustETS on series that it does not describe: wild values, shifts, seasons of any length, and regressors."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import stableTS as sts

SEASON = np.array([-3, -4, -1, 0, 1, 3, 5, 5, 2, -1, -4, -3.0])
METHODS = pytest.mark.parametrize("method", ["mle", "average"])


def monthly(count=144, seed=0):
    """A series, its trend and its season."""
    rng = np.random.default_rng(seed)
    trend, season = 100 + rng.normal(0.1, 0.3, count).cumsum(), np.resize(SEASON, count)
    values = trend + season + rng.normal(0, 0.5, count)
    return pd.Series(values, pd.period_range("2000-01", periods=count, freq="M"), name="sales"), trend, season


@pytest.fixture(scope="module")
def with_outliers():
    y = monthly()[0]
    y.iloc[[50, 100]] += [40, -40]
    return sts.RobustETS(y, period=12).fit()


def test_components_are_the_true_ones_despite_outliers(with_outliers):
    parts, (_, trend, season) = with_outliers.components, monthly()
    assert list(parts) == ["level", "slope", "seasonal", "irregular"]
    assert_allclose(parts.drop(columns="slope").sum(axis=1), with_outliers.model.data.orig_endog)
    assert_allclose(parts["level"], trend, atol=1.5)
    assert_allclose(parts["seasonal"], season, atol=0.7)
    assert_allclose(parts["irregular"].iloc[[50, 100]], [40, -40], atol=2)
    assert_allclose(with_outliers.seasonally_adjusted, parts["level"] + parts["irregular"])


def test_the_plot_draws_the_components(with_outliers):
    parts, (top, *below) = with_outliers.components, with_outliers.plot_components().axes
    assert [ax.get_ylabel() for ax in (top, *below)] == ["sales", "slope", "seasonal", "irregular"]
    assert_allclose([line.get_ydata() for line in top.lines], [with_outliers.model.data.orig_endog, parts["level"]])
    assert_allclose([ax.lines[-1].get_ydata() for ax in below], parts.iloc[:, 1:].T)
    plt.close(top.figure)


@METHODS
def test_a_wild_last_value_passes_and_a_shift_is_followed(method):
    y, trend, season = monthly(150)
    results, course = sts.RobustETS(y[:140], period=12).fit(method), trend + season
    if method == "mle":  # clean data cannot tell it how much of a wild value to take in
        results = results.model.filter(dict(results.params) | {"error_share": 0.05, "nu": 5}, "none")
    assert abs(results.append([course[140] + 50]).forecast(1).iloc[0] - course[141]) < 8
    assert_allclose(results.append(y[140:143] + 50).forecast(3), course[143:146] + 50, atol=3)


@METHODS
def test_an_arma_shrugs_off_additive_outliers(method):
    rng = np.random.default_rng(1)
    clean = signal.lfilter([1], [1, -0.8], rng.normal(size=400))
    y = clean + 25 * (rng.random(400) < 0.03) * rng.choice([-1, 1], 400)
    results = sts.RobustETS(pd.Series(y), level=False, order=(1, 0)).fit(method)
    assert abs(results.params["ar.L1"] - 0.8) < 0.1
    assert abs(results.append([40.0]).forecast(1).iloc[0] - 0.64 * clean[-1]) < 2


@pytest.mark.parametrize(("period", "count"), [(52.18, 300), (365.25, 1500), ([7, 365.25], 1500), ([24, 168], 1400)])
def test_long_fractional_and_several_seasons(period, count):
    time, steps = np.arange(count + 100), 100
    course = 50 + sum(
        5 * np.sin(2 * np.pi * time / each) + 2 * np.cos(4 * np.pi * time / each) for each in np.ravel(period)
    )
    y = course[:count] + np.random.default_rng(0).standard_t(3, count)
    assert np.abs(sts.RobustETS(y, slope=None, period=period).fit().forecast(steps) - course[count:]).mean() < 0.6


@METHODS
def test_regressors_beside_a_wandering_level_with_gaps(method):
    rng, y = np.random.default_rng(2), monthly()[0]
    x = pd.DataFrame({"price": rng.normal(size=144)}, y.index)
    results = sts.RobustETS((y - 3 * x["price"]).mask(rng.random(144) < 0.08), x, period=12).fit(method)
    low, high = results.conf_int().loc["price"]
    assert -3.3 < low < -3 < high < -2.7
    assert_allclose(results.forecast(2, [1.0, 0]) - results.forecast(2, [0.0, 0]), [-3, 0], atol=0.2)
    assert_allclose(results.components["regression"], results.params["price"] * x["price"])


@pytest.mark.parametrize("dist", ["t", "skewt", "stable", "symstable", "laplace", "ged", "normal"])
def test_every_noise_forecasts_the_course(dist):
    y, trend, season = monthly(150)
    forecast = (
        sts.RobustETS(y[:144], slope=None, period=12, dist=dist).fit().get_forecast(6, parameter_uncertainty=False)
    )
    assert_allclose(forecast.predicted_mean, (trend + season)[144:], atol=2)
    assert_allclose(np.ptp(forecast.conf_int().iloc[0]), 2.8, rtol=0.3)


@pytest.mark.parametrize(("restored", "power"), [(np.exp, 0), (lambda z: 30 * z, 1)])
def test_the_power_is_found(restored, power):
    values = np.linspace(1, 5, 240) + np.resize(SEASON, 240) / 20 + np.random.default_rng(0).normal(0, 0.03, 240)
    y = pd.Series(restored(values))
    results = sts.RobustETS(y, period=12, transform="auto", vol=None).fit()
    assert abs(results.params["power"] - power) < 0.1
    fixed = sts.RobustETS(y, period=12, transform=results.params["power"], vol=None).fit()
    assert abs(results.llf - fixed.llf) < 1


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"period": 1.5}, "period"),
        ({"period": [12, 12]}, "twice"),
        ({"period": 100}, "two whole periods"),
        ({"period": 12, "harmonics": 9}, "harmonics"),
        ({"period": [4, 12], "harmonics": [1]}, "harmonics"),
        ({"slope": "linear"}, "slope"),
        ({"slope": "local", "level": False}, "needs a level"),
        ({"vol": "garch"}, "vol"),
        ({"exog": np.ones(144)}, "the level"),
    ],
)
def test_bad_settings_are_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        sts.RobustETS(monthly()[0], **keywords).fit()
