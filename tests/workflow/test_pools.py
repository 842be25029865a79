"""Pools, against their members and against simulation."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, signal, stats

import stableTS as sts
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.affine import affine
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.pools import DensityPool, QuantilePool
from stableTS.distributions.predictive.transformed import exponentiated

LEVELS = np.array([0.001, 0.025, 0.3, 0.5, 0.9, 0.999])
DAYS = pd.date_range("2020-01-01", periods=310)
X = pd.DataFrame(np.random.default_rng(1).normal(size=(310, 2)), DAYS, ["price", "rain"])
Y = (signal.lfilter([1], [1, -0.6], np.random.default_rng(0).standard_t(5, 310)) + X["price"]).rename("sales")


def normal(loc, scale):
    return ScaledNoise(NOISE_LAWS["normal"], (), loc, scale)


@pytest.fixture(scope="module")
def fits():
    return [
        sts.StableARMA(Y[:300], X[:300], order=(1, 0), dist="normal").fit(),
        sts.StableARMA(Y[:300], X[["price"]][:300], order=(0, 1), dist="normal").fit(),
        sts.StableARMA(Y[:300], order=(1, 0), dist="t").fit(),
    ]


def own_forecasts(fits, steps=3):
    future = X[300 : 300 + steps]
    return [fit.get_forecast(steps, exog) for fit, exog in zip(fits, [future, future[["price"]], None], strict=True)]


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(-50, 50), st.floats(0.05, 20), st.floats(0.05, 0.95))
def test_averaged_normal_quantiles_are_normal(loc, scale, weight):
    law = QuantilePool([normal(0, 1), normal(loc, scale)], np.array([1 - weight, weight]))
    truth = stats.norm(weight * loc, 1 - weight + weight * scale)
    x = truth.ppf(LEVELS)
    assert_allclose(law.ppf(LEVELS), x, atol=1e-9)
    assert abs(law.cdf(x) - LEVELS).max() <= law.error < 1e-3
    assert_allclose(law.logpdf(x), truth.logpdf(x), atol=3e-3)
    assert_allclose([law.mean(), law.var()], truth.stats(), atol=1e-9)


@pytest.mark.parametrize("kind", [QuantilePool, DensityPool])
def test_pool_of_unlike_laws_is_one_law(kind):
    heavy = ScaledNoise(NOISE_LAWS["t"], (6.0,), 3.0, 0.5)
    law = kind([affine(exponentiated(normal(0, 0.4), 1.0, 1.0), -1, 2), heavy], np.array([0.6, 0.4]))
    x = np.linspace(-40, 60, 100_001)
    density = law.pdf(x)
    assert_allclose(integrate.trapezoid([density, x * density], x), [1, law.mean()], rtol=1e-3)
    assert_allclose(integrate.trapezoid((x - law.mean()) ** 2 * density, x), law.var(), rtol=5e-3)
    assert_allclose(law.cdf(law.ppf(LEVELS)), LEVELS, atol=1e-4)
    below = x <= law.ppf(0.1)
    assert_allclose(-integrate.trapezoid((x * density)[below], x[below]) / 0.1, law.expected_shortfall(0.1), atol=5e-3)
    assert stats.kstest(law.rvs(3000, rng=0), law.cdf).pvalue > 0.01
    assert_allclose(law.cf(0.7), integrate.trapezoid(np.exp(0.7j * x) * density, x), atol=2e-3)


def test_forecasts_average_the_members_each_with_its_own_regressors(fits):
    weights, each = np.array([0.5, 0.3, 0.2]), own_forecasts(fits)
    by_quantiles, by_densities = (sts.pool(fits, 10 * weights, method) for method in ("quantiles", "densities"))
    forecast = by_quantiles.get_forecast(3, X[300:303])
    assert_allclose(forecast.quantile(LEVELS), np.tensordot(weights, [f.quantile(LEVELS) for f in each], 1))
    assert_allclose(by_densities.forecast(3, X[300:303]), weights @ [f.predicted_mean for f in each])
    mixed = by_densities.get_forecast(3, X[300:303]).distribution(2)
    assert_allclose(mixed.pdf(1.0), weights @ [f.distribution(2).pdf(1.0) for f in each])
    assert list(forecast.row_labels) == list(DAYS[300:303])
    assert list(forecast.conf_int()) == ["lower sales", "upper sales"]
    assert [row[-1].data for row in by_quantiles.summary().tables[1][1:]] == ["0.500", "0.300", "0.200"]


@pytest.mark.parametrize("method", ["quantiles", "densities"])
def test_paths_have_the_laws_of_the_steps_and_the_members_dependence(fits, method):
    forecast = sts.pool(fits, method=method).get_forecast(3, X[300:303])
    for step, values in enumerate(forecast.request.simulated(5000), 1):
        assert stats.kstest(values, forecast.distribution(step).cdf).statistic < 0.025
    twice = sts.pool([fits[2], fits[2]], method=method).get_forecast(3).cumulative()
    assert_allclose(twice.conf_int(), fits[2].get_forecast(3).cumulative().conf_int(), atol=0.2)


def test_append_save_and_backtest(fits):
    pooled = sts.pool([sts.pool(fits[:2]), fits[2]], [2, 1])
    later = pooled.append(Y[300:305], X[300:305])
    assert_allclose(later.members[1].forecast(2), fits[2].append(Y[300:305]).forecast(2))
    later.save(file := io.BytesIO())
    file.seek(0)
    assert_allclose(sts.load(file).get_forecast(2, X[305:307]).conf_int(), later.get_forecast(2, X[305:307]).conf_int())
    tested = sts.backtest(later, 303, refit_every=5)
    each = [sts.backtest(fit, 303, refit_every=5) for fit in (*later.members[0].members, later.members[1])]
    assert_allclose(tested.forecasts, sum(one.forecasts for one in each) / 3, atol=1e-6)
    assert "Pool" in str(tested.summary())
    assert pickle.loads(pickle.dumps(pooled)).weights.tolist() == [2 / 3, 1 / 3]


def test_refusals(fits):
    shorter, doubled = (sts.StableARMA(y, dist="normal").fit() for y in (Y[:299], 2 * Y[:300]))
    for call, error, message in [
        (lambda: sts.pool([]), TypeError, "list of fitted"),
        (lambda: sts.pool([fits[0].model]), TypeError, "list of fitted"),
        (lambda: sts.pool([fits[0], shorter]), ValueError, r"results\[1\] ends at 2020-10-25"),
        (lambda: sts.pool([fits[0], doubled]), ValueError, "another series"),
        (lambda: sts.pool(fits, [1, 1]), ValueError, "weights must be 3 numbers"),
        (lambda: sts.pool(fits, [1, -1, 1]), ValueError, "none negative"),
        (lambda: sts.pool(fits, method="median"), ValueError, "method"),
        (lambda: sts.pool(fits).forecast(2), ValueError, "exog"),
        (lambda: sts.pool([doubled]).forecast(2, X[300:302]), ValueError, "exog"),
    ]:
        with pytest.raises(error, match=message):
            call()


def test_an_array_of_regressors_has_the_columns_of_the_pool():
    rng = np.random.default_rng(0)
    exog = pd.DataFrame(rng.standard_normal((103, 2)), columns=["a", "b"])
    y = exog[:100] @ [3, -5] + rng.standard_normal(100)
    pooled = sts.pool([sts.StableARMA(y, exog[:100][own], dist="normal").fit() for own in (["a"], ["b", "a"])])
    assert_allclose(pooled.forecast(3, exog[100:].to_numpy()), pooled.forecast(3, exog[100:]))
