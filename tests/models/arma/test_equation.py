"""Regressors in the equation of the series, against AutoReg, arch and a plain loop."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg

import stableTS as sts
from benchmarks.study_coverage import garch_shocks

RNG = np.random.default_rng(0)
X = 5 + RNG.standard_normal((306, 2)) * [1, 30]
Y = 100 + lfilter([1], [1, -0.5, -0.2], X[:300] @ [1, -0.02] + RNG.standard_t(5, 300))


@pytest.mark.parametrize(("lags", "trend"), [(2, "c"), (1, "n"), ([1, 4], "ct"), (0, "c")])
@pytest.mark.parametrize("method", ["mle", "ols"])
def test_under_normal_noise_it_is_autoreg(lags, trend, method):
    results = sts.StableARMA(Y, X[:300], (lags, 0), trend, "normal", exog_in="equation").fit(method)
    peer = AutoReg(Y, lags, trend, exog=X[:300]).fit()
    assert_allclose(np.sort(results.params[:-1]), np.sort(peer.params), rtol=1e-5)
    assert_allclose([results.llf, results.aic], [peer.llf, peer.aic])
    own = results.get_forecast(6, X[300:], parameter_uncertainty=False)
    assert_allclose(own.conf_int(), peer.get_prediction(300, 305, exog_oos=X[300:]).conf_int(), rtol=1e-6)
    dynamic = results.predict(280, 299, dynamic=True)
    assert_allclose(dynamic, peer.predict(280, 299, dynamic=True), rtol=1e-6)
    results.remove_data()
    assert_allclose(results.forecast(6, X[300:]), own.predicted_mean)


def test_with_garch_it_is_the_arx_of_arch():
    y = lfilter([1], [1, -0.5], X[:300, 0] + garch_shocks(np.random.default_rng(1), 0))
    results = sts.GARCH(y, X[:300, :1], arma=(1, 0), dist="t", presample="backcast", exog_in="equation").fit()
    peer = arch_model(y, X[:300, :1], "ARX", 1, dist="t", rescale=False).fit(disp="off")
    assert_allclose(results.params[[0, 2, 1]], peer.params.iloc[:3], atol=0.02)
    assert_allclose(
        results.forecast(6, X[300:, :1]), peer.forecast(horizon=6, x=X[None, 300:, 0]).mean.iloc[-1], atol=0.02
    )


def test_with_differences_seasons_and_a_moving_average_it_is_the_plain_recursion():
    model = sts.StableARIMA(Y, X[:300], (1, 1, 1), (1, 0, 0, 4), "t", "t", exog_in="equation")
    drift, slopes, phi, theta, seasonal = 0.1, [0.3, 0.01], 0.4, -0.3, 0.2
    results = model.filter([drift, *slopes, phi, theta, seasonal, 2.0, 5.0], "none")
    changes, shocks = np.r_[np.nan, np.diff(Y), np.zeros(6)], np.zeros(306)
    for t in range(6, 306):
        lags = phi * changes[t - 1] + seasonal * changes[t - 4] - phi * seasonal * changes[t - 5]
        expected = drift + X[t] @ slopes + lags + theta * shocks[t - 1]
        changes[t] = changes[t] if t < 300 else expected
        shocks[t] = changes[t] - expected
    assert_allclose(results.llf, stats.t.logpdf(shocks[6:300], 5, scale=2).sum())
    assert_allclose(results.forecast(6, X[300:]), Y[-1] + np.cumsum(changes[300:]))
    assert model.title == "StableARIMAX(1, 1, 1)x(1, 0, 0, 4)"


def test_an_intervention_decays_and_a_gap_needs_its_regressor():
    pulse = pd.Series(np.arange(200) == 100, pd.period_range("2000-01", periods=200, freq="M"), float, "strike")
    y = pd.Series(lfilter([1], [1, -0.6], 30 * pulse + np.random.default_rng(0).standard_t(4, 200)), pulse.index)
    y.iloc[50] = np.nan
    results = sts.StableARMA(y, pulse, dist="t", exog_in="equation").fit()
    assert_allclose(results.get_impulse_responses(2, impulse="strike").value, [30, 18, 10.8], rtol=0.15)
    for endog, exog in ((y, pulse.where(y.notna())), (y.dropna(), pulse[y.notna()])):
        with pytest.raises(ValueError, match="exog is missing in a gap"):
            sts.StableARMA(endog, exog, exog_in="equation")


def test_what_it_cannot_do_is_refused():
    with pytest.raises(ValueError, match="exog_in"):
        sts.StableARMA(Y, exog_in="mean")
    with pytest.raises(ValueError, match="presample='exact' needs exog_in='errors'"):
        sts.StableARMA(Y, presample="exact", exog_in="equation")
