import io

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal

import stableTS as sts
from tests.models.garch.plain import NOISE, given, named, plain_volatility
from tests.support import sp500_returns

ARMA = {"const": 0.3, "ar.L1": 0.5, "ma.L1": 0.3}


def test_variances_match_arch():
    returns = sp500_returns().iloc[-1000:]
    params = named([0.03, 0.02], [0.5, 0.3], [0.1, 0.05], **{"ar.L1": 0.3})
    peer = arch_model(returns, mean="AR", lags=1, p=2, o=2, q=2).fix([0, 0.3, 0.1, 0.03, 0.02, 0.1, 0.05, 0.5, 0.3])
    expected, forecast = peer.forecast(horizon=20), given(params, "gjr", y=returns).get_forecast(20)
    assert_allclose(forecast.predicted_mean, expected.mean.iloc[-1], atol=1e-14)
    assert_allclose(forecast.var_pred_mean, expected.variance.iloc[-1])
    assert_allclose(forecast.residual_variance, expected.residual_variance.iloc[-1])


@pytest.mark.parametrize("vol", ["garch", "gjr", "egarch", "aparch"])
def test_paths_obey_the_plain_recursion(vol):
    params = named([0.1, 0.05], [0.3, 0.2, 0.1], [] if vol == "garch" else [0.15, -0.03])
    params |= {"power": 1.3} if vol == "aparch" else {}
    path = given(params, vol).simulate(6, anchor="end", rng=0)
    volatility = plain_volatility(np.r_[NOISE, path], params, vol, np.full(406, 0.1))
    assert_allclose(path / volatility[-6:], np.random.default_rng(0).standard_normal(6))


@pytest.mark.parametrize(
    ("params", "vol", "dist"),
    [
        (named([0.1], [0.7], [0.15], **ARMA), "gjr", "skewt"),
        (named([0.3, -0.1], [0.9], [-0.2, 0.1], **ARMA), "egarch", "ged"),
        (named([0.15], [0.8], [0.4], power=1.2), "aparch", "normal"),
        (named([0.1], [0.8], [0.4], power=1.0, **ARMA), "aparch", "stable"),
    ],
)
def test_steps_and_sums_agree_with_simulated_paths(params, vol, dist):
    results = given(params, vol, dist)
    paths, forecast = results.simulate(5, anchor="end", repetitions=200_000, rng=1), results.get_forecast(5)
    for laws, draws in ((forecast, paths[-1]), (forecast.cumulative(), paths.sum(axis=0))):
        law = laws.distribution(5)
        assert not law.exact
        assert_allclose(law.cdf(np.quantile(draws, [0.01, 0.3, 0.9])), [0.01, 0.3, 0.9], rtol=0.01, atol=1e-3)
        assert law.mean() == pytest.approx(draws.mean(), abs=0.02 * law.width)
        assert law.var() == (np.inf if dist == "stable" else pytest.approx(draws.var(), rel=0.03))
        tail = np.sort(draws)[:10_000]
        assert law.expected_shortfall(0.05) == pytest.approx(-tail.mean(), rel=0.1 if dist == "stable" else 0.02)


def test_constant_volatility_gives_normal_sums():
    forecast = given(named([0.0], omega=4.0, const=1.0)).get_forecast(9).cumulative()
    steps = np.arange(1, 10)
    assert_allclose(forecast.var_pred_mean, 4 * steps)
    assert_allclose(forecast.value_at_risk(0.01) + steps, 2 * np.sqrt(steps) * 2.326348, rtol=0.015)
    assert_allclose(forecast.expected_shortfall(0.01) + steps, 2 * np.sqrt(steps) * 2.665214, rtol=0.015)


def test_egarch_has_no_later_moments_under_t_noise():
    results = given(named([0.2], [0.9], [-0.1], const=0.5), "egarch", "t")
    forecast = results.get_forecast(3)
    assert_array_equal(np.isfinite(forecast.var_pred_mean), [True, False, False])
    with pytest.warns(sts.ForecastWarning, match="infinite at step 2"):
        assert_array_equal(np.isfinite(forecast.expected_shortfall()), [True, False, False])
    assert_allclose(forecast.predicted_mean, 0.5)
    assert np.isfinite(results.get_forecast(3, method="fhs").expected_shortfall()).all()


def test_filtered_historical_simulation_against_every_pair_of_residuals():
    results = given(named([0.3], [0.6], const=0.2), y=NOISE**3 / 3)
    z, first = results.std_resid, results.get_forecast(1).distribution(1).std()
    forecast = results.get_forecast(2, method="fhs")
    assert forecast.value_at_risk(0.05)[0] == pytest.approx(-0.2 - first * np.quantile(z, 0.05))
    assert forecast.expected_shortfall(0.05)[0] == pytest.approx(-0.2 - first * np.sort(z)[:20].mean())
    sums = np.sort(0.4 + first * z + np.sqrt(0.1 + first**2 * (0.3 * z**2 + 0.6)) * z[:, None], axis=None)
    law = forecast.cumulative().distribution(2)
    assert_allclose(law.cdf(sums[[1600, 80_000]]), [0.01, 0.5], rtol=0.01, atol=1e-3)
    assert law.expected_shortfall(0.05) == pytest.approx(-sums[:8000].mean(), rel=0.03)
    assert not forecast.distribution(1).exact


def test_forecasts_are_seeded_and_do_not_depend_on_the_horizon():
    results = given(named([0.2], [0.7]), dist="t")

    def risk(steps, **options):
        return results.get_forecast(steps, repetitions=1000, **options).value_at_risk()[2]

    assert risk(3) == risk(5) == risk(3, rng=0) != risk(3, rng=1)
    for options, name in (({"method": "analytic"}, "method"), ({"repetitions": 10**7}, "limit")):
        with pytest.raises(ValueError, match=name):
            results.get_forecast(10, **options)


def test_append_rolls_the_variance_forward():
    returns = sp500_returns()
    results = sts.GARCH(returns.iloc[:-2], dist="t").fit()
    const, omega, arch, garch, _ = results.params
    for day in (-2, -1):
        variance = results.get_forecast(1).var_pred_mean.iloc[0]
        results = results.append(returns.iloc[[day]])
        assert results.conditional_volatility.iloc[-1] ** 2 == pytest.approx(variance)
        expected = omega + arch * (returns.iloc[day] - const) ** 2 + garch * variance
        assert results.get_forecast(1).var_pred_mean.iloc[0] == pytest.approx(expected)


def test_under_a_backcast_new_data_leave_the_past_alone():
    results = given(named([0.05], [0.94]), presample="backcast")
    assert_allclose(results.append([1e6]).conditional_volatility[:-1], results.conditional_volatility, rtol=1e-12)


def test_exog_vol_reaches_forecasts_predictions_and_saved_files():
    frame = pd.DataFrame({"y": NOISE, "monday": np.arange(400) % 5 == 0, "news": NOISE[::-1] ** 2})
    params, names = named([0.1], [0.3], **{"vol.monday": 0.5, "vol.news": 0.2}), ["monday", "news"]
    whole = given(params, y=frame["y"], exog_vol=frame[names])
    first, later = whole.apply(frame["y"][:-3], exog_vol=frame[names][:-3]), frame[names[::-1]][-3:]
    variances = first.get_forecast(3, exog_vol=later).var_pred_mean.to_numpy()
    assert_allclose(variances[1:], 0.1 + 0.4 * variances[:-1] + 0.2 * later["news"][1:])
    assert_allclose(whole.get_prediction(397, dynamic=True).var_pred_mean, variances)
    assert_allclose(first.get_prediction(396, 399, exog_vol=later).var_pred_mean[1:], variances)
    assert first.append(frame["y"][-3:], exog_vol=later).llf == whole.llf
    assert whole.unconditional_variance == pytest.approx((0.2 + 0.2 * frame["news"].mean()) / 0.6)
    for call in (lambda: first.forecast(3), lambda: first.append([1.0]), lambda: first.simulate(500)):
        with pytest.raises(ValueError, match="exog_vol is required"):
            call()
    first.save(file := io.BytesIO(), remove_data=True)
    file.seek(0)
    lean = sts.load(file)
    assert len(lean.model.endog) < 100
    assert_allclose(lean.get_forecast(3, exog_vol=later).var_pred_mean, variances)
    assert lean.unconditional_variance == pytest.approx(first.unconditional_variance)
    with pytest.raises(ValueError, match="remove_data"):
        lean.forecast(3, exog_vol=later, method="fhs")


def test_plots_show_the_volatility_and_are_not_flattened(pyplot):
    y = NOISE.copy()
    y[200] = 1e6
    results = given(named([0.1], [0.5]), y=y, presample="backcast")
    figure, (left, right) = pyplot.subplots(1, 2)
    assert results.plot_volatility(ax=left) is results.plot_news_impact(ax=right) is figure
    assert left.get_yscale() == "symlog"
    assert_allclose(left.lines[1].get_ydata()[:200], results.conditional_volatility[:200])
    assert_allclose(right.lines[0].get_ydata(), results.news_impact())


def test_the_mean_has_the_impulse_responses_of_its_arma():
    results = given(named([0.1], [0.8], **ARMA))
    assert_allclose(results.impulse_responses(3), [1, 0.8, 0.4, 0.2])
    assert_allclose([results.polynomial_ar, results.polynomial_ma], [[1, -0.5], [1, 0.3]])
