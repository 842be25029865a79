import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from stableTS.linear.polynomials import from_partial
from tests.support import differences, inflation, macro, r_dataset


def log_airline():
    values = np.log(r_dataset("datasets", "AirPassengers")["value"].to_numpy(float))
    return pd.Series(values, pd.period_range("1949-01", periods=144, freq="M"), name="passengers")


def airline_model(dist="normal"):
    return sts.StableARIMA(log_airline(), order=(0, 1, 1), seasonal_order=(0, 1, 1, 12), dist=dist)


def test_airline_equals_r_css():
    results = airline_model().fit()
    assert results.param_names == ["ma.L1", "ma.S.L12", "scale"]
    assert results.nobs == 131
    assert_allclose([*results.maparams, *results.seasonalmaparams], [-0.377162, -0.572378], atol=3e-6)
    assert results.params["scale"] ** 2 == pytest.approx(0.00138875, abs=1e-8)
    assert "StableARIMA(0, 1, 1)x(0, 1, 1, 12)" in str(results.summary())
    assert_allclose(airline_model().fit("ols").params, results.params, atol=1e-6)


@pytest.mark.parametrize("predictor", ["dispersion", "least_squares", "covariation", "innovations"])
@pytest.mark.parametrize(
    ("order", "seasonal", "trend", "params"),
    [
        ((0, 1, 1), (0, 1, 1, 12), "n", [-0.4, -0.9]),
        ((1, 1, 1), (1, 0, 1, 12), "t", [0.01, 0.3, -0.6, 0.9, -0.7]),
        ((2, 0, 0), (0, 1, 1, 12), "t", [0.01, 0.5, 0.2, -0.8]),
        ((0, 2, 1), (0, 0, 0, 0), "n", [-0.99]),
    ],
)
def test_gaussian_forecasts_equal_arima_in_levels(order, seasonal, trend, params, predictor):
    y, setting = 100 * log_airline()[:60], {"order": order, "seasonal_order": seasonal, "trend": trend}
    ours = sts.StableARIMA(y, dist="normal", **setting).filter([*params, 4.0], "none")
    peer = ARIMA(y, **setting)
    peer.ssm.initial_variance = 1e10
    peer.initialize_default(approximate_diffuse_variance=1e10)
    peer = peer.filter([*params, 16.0])
    assert_allclose(
        ours.get_forecast(26, predictor=predictor).summary_frame(), peer.get_forecast(26).summary_frame(), rtol=1e-5
    )
    assert_allclose(ours.impulse_responses(26), peer.impulse_responses(26), atol=1e-9)


@given(st.lists(st.integers(0, 2), min_size=6, max_size=6), st.integers(2, 4), st.integers(0, 99))
def test_likelihood_against_a_plain_loop_and_its_derivatives_against_differences(orders, period, seed):
    p, d, q, big_p, big_d, big_q = orders
    rng = np.random.default_rng(seed)
    y, x = rng.standard_t(3, 50), rng.standard_normal(50)
    parts = [sign * from_partial(rng.uniform(-0.6, 0.6, n)) for sign, n in ((1, p), (-1, q), (1, big_p), (-1, big_q))]
    z, poly = np.polynomial.Polynomial([0, 1]), np.polynomial.Polynomial
    left = poly([1, *-parts[0]]) * poly([1, *-parts[2]])(z**period) * (1 - z) ** d * (1 - z**period) ** big_d
    right = poly([1, *parts[1]]) * poly([1, *parts[3]])(z**period)
    drift = [0.1] * (d + big_d < 2)
    u, e = y - 0.5 * x - sum(drift) * np.arange(1, 51), np.zeros(50)
    for t in range(left.degree(), 50):
        e[t] = sum(c * u[t - i] for i, c in enumerate(left)) - sum(c * e[t - j] for j, c in enumerate(right) if j <= t)
    model = sts.StableARIMA(y, x, (p, d, q), (big_p, big_d, big_q, period), "t" if drift else "n", "t")
    params = np.concatenate([drift, [0.5], *parts, [2.0, 3.0]])
    assert_allclose(model.loglikeobs(params), stats.t.logpdf(e[left.degree() :], 3, scale=2.0))
    assert_allclose(model.score(params), differences(model.loglike, params, 1e-6), rtol=1e-5, atol=1e-5)
    assert_allclose(model.hessian(params), differences(model.score, params, 1e-6), rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("method", ["mle", "lad", "whittle"])
def test_one_difference_is_an_arma_of_the_changes(method):
    rate = macro()["tbilrate"]
    levels = sts.StableARIMA(rate, order=(1, 1, 1), trend="t").fit(method)
    changes = sts.StableARMA(rate.diff(), order=(1, 1)).fit(method)
    assert_allclose([levels.params, levels.bse], [changes.params, changes.bse], rtol=1e-6)
    assert_allclose(levels.get_forecast(6).conf_int(), rate.iloc[-1] + changes.get_forecast(6).cumulative().conf_int())


def test_without_differences_it_is_an_arma():
    arima, arma = sts.StableARIMA(inflation(), order=(1, 0, 1)).fit(), sts.StableARMA(inflation(), order=(1, 1)).fit()
    assert_allclose(arima.params, arma.params)
    assert_allclose(arima.forecast(3), arma.forecast(3))


@pytest.mark.parametrize("alpha", [0.7, 1.0, 1.6])
def test_the_law_of_a_level_is_the_product_of_its_shocks_characteristic_functions(alpha):
    y = log_airline()
    results = sts.StableARIMA(y, order=(1, 1, 0), trend="t").filter([0.0, -0.6, alpha, 0.7, 0.1], "none")
    law, t = results.get_forecast(3).distribution(3), np.array([-2.0, 0.5, 3.0])
    shocks = np.prod([sts.stable.cf(0.1 * weight * t, alpha, 0.7) for weight in (1, 0.4, 0.76)], axis=0)
    assert law.exact
    assert_allclose(law.cf(t), shocks * np.exp(1j * t * (y.iloc[-1] - 0.456 * y.diff().iloc[-1])), atol=1e-12)


def test_the_dispersion_predictor_minimises_the_error_of_the_level_itself():
    results = sts.StableARIMA(np.arange(30.0) ** 1.5, order=(1, 1, 2)).filter([0.6, 0.9, 0.8, 1.2, 0, 1], "none")

    class EachChange:
        def weights(self, ar, ma, alpha, nobs, steps):
            return sts.predictor_weights(ar, ma, alpha, nobs, steps, "dispersion").weights

    short = results.apply(np.array([0.0, 1, 3, 2, 5]))
    ours, summed = (short.get_forecast(4, predictor=each).dispersion for each in ("dispersion", EachChange()))
    assert ours[0] == pytest.approx(summed[0])
    assert (ours[1:] < summed[1:]).all()


def test_the_seasonal_search_does_as_well_as_a_start_at_the_truth():
    truth = [0.5, 0.9, -0.7, 1.3, 0.3, 1.0]
    model = sts.StableARIMA(np.random.default_rng(0).standard_normal(60), order=(1, 1, 0), seasonal_order=(1, 0, 1, 7))
    model = model.clone(model.simulate(truth, 400, rng=0))
    assert model.fit().llf >= model.fit(start_params=truth).llf - 1e-5
    assert_allclose(model.fit("lad").params[:3], truth[:3], atol=0.05)


def test_a_seasonal_unit_root_is_simulated():
    model = sts.StableARIMA(log_airline(), order=(0, 0, 0), seasonal_order=(0, 1, 0, 4), dist="normal")
    shocks = signal.lfilter([1, 0, 0, 0, -1], [1], model.simulate([2.0], 3000, rng=0))
    assert stats.kstest(shocks, stats.norm(0, 2).cdf).pvalue > 0.01


def test_bad_specifications_are_named():
    y = log_airline()
    for arguments, cause in (
        ({"order": (1, 1)}, r"\(p, d, q\)"),
        ({"order": (0, 0.5, 0)}, "d in order"),
        ({"order": (0, 5, 0)}, "limit of 4"),
        ({"seasonal_order": (1, 0, 0, 1)}, "at least 2"),
        ({"seasonal_order": (3, 0, 0, 365)}, "limit of 750"),
        ({"seasonal_order": (0, 1, 0, 200)}, "too short"),
        ({"order": (0, 1, 0), "trend": "c"}, "trend='t' for a drift"),
        ({"order": (0, 2, 0), "trend": "t"}, "differencing removes"),
        ({"order": (0, 2, 0), "exog": 0.1 * np.arange(144)}, "After differencing.*zero throughout"),
        ({"order": (0, 1, 0), "endog": 0.1 * np.arange(144)}, "constant after differencing"),
    ):
        with pytest.raises(ValueError, match=cause):
            sts.StableARIMA(**({"endog": y} | arguments))
    with pytest.raises(ValueError, match="'whittle' cannot fit seasonal"):
        airline_model().fit("whittle")
    with pytest.raises(TypeError, match="mistake"):
        airline_model().fit("lad", mistake=1)


def test_many_unchanged_prices_warn():
    rng = np.random.default_rng(0)
    prices = np.cumsum(rng.standard_normal(300) * (rng.random(300) > 0.25))
    with pytest.warns(sts.EstimationWarning) as caught:
        sts.StableARIMA(prices, order=(0, 1, 0), dist="t").fit()
    assert any("After differencing" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(("order", "seasonal"), [((2, 0, 1), (0, 0, 0, 0)), ((2, 0, 0), (1, 0, 1, 4))])
def test_lag_polynomials_are_those_of_statsmodels(order, seasonal):
    model = sts.StableARIMA(inflation(), order=order, seasonal_order=seasonal, trend="n", dist="normal")
    params = [0.5, -0.4, *[0.3] * (len(model.param_names) - 3), 1.0]
    ours = model.filter(params, "none")
    theirs = ARIMA(inflation(), order=order, seasonal_order=seasonal, trend="n").filter(params)
    for name in ("polynomial_ar", "polynomial_ma", "seasonalarparams", "seasonalmaparams"):
        assert_allclose(getattr(ours, name), getattr(theirs, name))
    for name in ("arfreq", "mafreq"):  # a negative root lies at both 0.5 and -0.5
        assert_allclose(*(np.sort(abs(getattr(results, name))) for results in (ours, theirs)), atol=1e-12)
    assert sts.StableARMA(inflation(), dist="normal").filter([4.0, 0.5, 1.0], "none").mafreq is None
