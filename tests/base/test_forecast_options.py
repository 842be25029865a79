import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import stableTS as sts
from stableTS.base.forecast import ForecastResults
from stableTS.distributions.predictive.simulated.tabulated import law_of_draws
from tests.support import inflation, sp500_returns


@pytest.fixture(scope="module")
def gaussian():
    return sts.StableARMA(np.random.default_rng(0).standard_normal(40), order=(1, 0), dist="normal")


@pytest.fixture(scope="module")
def stable():
    return sts.StableARMA(inflation(), order=(1, 1)).fit()


def test_simulated_sums_lie_within_their_error_of_the_closed_form(gaussian):
    results = gaussian.filter([0.0, 0.5, 1.0])
    sums = ForecastResults.cumulative(results.get_forecast(3))
    last, law = gaussian.endog[-1], sums.distribution(3)
    truth = stats.norm(0.875 * last, np.sqrt(1 + 1.5**2 + 1.75**2))
    grid = truth.ppf(np.linspace(0.001, 0.999, 99))
    assert sums.distribution(1).exact
    assert 0 < abs(law.cdf(grid) - truth.cdf(grid)).max() < 1.5 * law.error < 0.01
    assert law.mean() == pytest.approx(truth.mean())
    assert law.var() == pytest.approx(truth.var(), rel=0.03)
    assert law.expected_shortfall(0.05) == pytest.approx(2.0627 * truth.std() - truth.mean(), rel=0.02)
    assert_allclose(law.cf([0.3]), np.exp(0.3j * truth.mean() - 0.045 * truth.var()), atol=0.01)
    assert law.modes().size == 1


def test_a_law_of_draws_finds_two_modes_and_integrates_to_its_cdf():
    rng = np.random.default_rng(0)
    law = law_of_draws(rng.standard_normal(40_000) + rng.choice([-3, 3], 40_000), (0.0, 10.0), np.inf)
    assert_allclose(law.modes(), [-3, 3], atol=0.4)
    grid = np.linspace(-9, 2, 20_001)
    assert law.pdf(grid).mean() * 11 == pytest.approx(law.cdf(2) - law.cdf(-9), abs=1e-4)


def test_gaussian_logs_give_lognormal_prices(gaussian):
    results = gaussian.filter([1.0, 0.5, 0.3])
    logs = results.get_forecast(2)
    law, inner = logs.to_prices("log").distribution(2), logs.distribution(2)
    truth = stats.lognorm(inner.std(), scale=np.exp(inner.mean()))
    x = np.array([-1.0, 0.0, 0.5, 2.0, 9.0])
    assert_allclose([law.pdf(x), law.cdf(x), law.sf(x)], [truth.pdf(x), truth.cdf(x), truth.sf(x)], rtol=1e-9)
    assert_allclose([law.mean(), law.var()], truth.stats(), rtol=1e-8)
    assert_allclose(law.modes(), np.exp(inner.mean() - inner.var()), rtol=1e-6)
    assert law.expected_shortfall(0.1) == pytest.approx(-truth.expect(ub=truth.ppf(0.1), conditional=True))
    assert_allclose(logs.to_prices("log").predicted_mean, np.exp(logs.predicted_mean))
    assert results.get_forecast(2, point="mean").to_prices("log").predicted_mean[1] == pytest.approx(truth.mean())


def test_percent_returns_give_the_same_prices_as_plain_ones():
    returns = sp500_returns().iloc[-300:]
    percent = sts.StableARMA(returns, order=(1, 0)).filter([0.05, -0.1, 1.6, -0.2, 0.5]).get_forecast(5)
    plain = sts.StableARMA(returns / 100, order=(1, 0)).filter([0.0005, -0.1, 1.6, -0.2, 0.005]).get_forecast(5)
    prices = percent.to_prices("log_return", 2506.85, percent=True)
    assert_allclose(prices.conf_int(), plain.to_prices("log_return", 2506.85).conf_int(), rtol=1e-9)
    assert_allclose(prices.quantile(0.1).iloc[0], 2506.85 * np.exp(percent.quantile(0.1).iloc[0] / 100))
    assert prices.distribution(1).mean() == np.inf
    assert prices.summary_frame()["mean_se"].isna().all()
    with pytest.warns(sts.ForecastWarning, match="percent=True"):
        percent.to_prices("log_return", 2506.85)


def test_bands_of_independent_steps_have_sidak_s_level(gaussian):
    results = gaussian.filter([0.0, 0.0, 1.0])
    bonferroni = results.get_forecast(10, simultaneous="bonferroni").conf_int(0.4)
    assert_allclose(bonferroni[:, 1], stats.norm.isf(0.02))
    simulated = results.get_forecast(10, simultaneous="simulation")
    assert_allclose(simulated.conf_int(0.4)[:, 1], stats.norm.isf((1 - 0.6**0.1) / 2), atol=0.015)
    assert_allclose(simulated.conf_int(1e-4)[:, 1], stats.norm.isf(5e-6))
    assert_allclose(simulated.quantile(0.975), stats.norm.isf(0.025))


def test_uncertainty_of_a_mean_adds_its_variance():
    results = sts.StableARMA(np.random.default_rng(1).standard_normal(10), order=(0, 0), dist="normal")
    results = results.fit_constrained({"scale": 1.0})
    forecast = results.get_forecast(4, parameter_uncertainty=True)
    levels = stats.norm.cdf(forecast.conf_int()[:, 1], results.params[0], np.sqrt(1.1))
    assert_allclose(levels, 0.975, atol=forecast.distribution(1).error / 2)  # at the estimates it is 0.969
    # The same error of the mean enters every step of a sum.
    sums = [
        results.get_forecast(4, parameter_uncertainty=True, rng=seed).cumulative().var_pred_mean for seed in range(6)
    ]
    drawn = np.var(results.record.inference.forecast_draws[:, 0])
    assert_allclose(np.mean(sums, axis=0), [h + h * h * drawn for h in (1, 2, 3, 4)], rtol=0.01)


def test_a_bootstrap_supplies_the_draws(gaussian):
    results = gaussian.fit()
    refits = results.bootstrap(10, rng=0)
    intervals = [results.get_forecast(2, parameter_uncertainty=draws).conf_int() for draws in (refits, refits.params)]
    assert_array_equal(*intervals)
    with pytest.raises(ValueError, match="full length"):
        results.get_forecast(2, parameter_uncertainty=results.bootstrap(5, m=25, rng=0))


def test_options_combine_repeat_and_pickle(stable):
    options = {"simultaneous": "simulation", "parameter_uncertainty": 8}
    forecast = stable.get_forecast(2, **options)
    assert_array_equal(forecast.conf_int(), stable.get_forecast(2, **options).conf_int())
    prices = forecast.to_prices("log_return", percent=True)
    assert_array_equal(pickle.loads(pickle.dumps(prices)).conf_int(), prices.conf_int())
    assert (prices.conf_int().iloc[:, 1] > prices.quantile(0.975)).all()


def test_densities_are_drawn_for_the_chosen_steps(stable, pyplot):
    forecast = stable.get_forecast(8)
    legend = forecast.plot_densities([1, 8]).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["h = 1", "h = 8"]
    with pytest.raises(ValueError, match="horizons"):
        forecast.plot_densities(9)


def test_bad_options_are_named(stable):
    forecast = stable.get_forecast(2)
    for call, cause in (
        (lambda: stable.get_forecast(2, simultaneous="sidak"), "simultaneous"),
        (lambda: stable.get_forecast(2, parameter_uncertainty="yes"), "parameter_uncertainty"),
        (lambda: stable.get_forecast(2, parameter_uncertainty=stable.params), "a row for each draw"),
        (lambda: stable.get_forecast(2, parameter_uncertainty=np.ones((3, 2))), "must hold 6 values"),
        (lambda: stable.model.filter(stable.params, "none").get_forecast(parameter_uncertainty=True), "standard error"),
        (lambda: forecast.to_prices("simple"), "kind"),
        (lambda: forecast.to_prices("log", 10.0), "last_price"),
        (lambda: forecast.to_prices("log_return", -1.0), "last_price"),
        (lambda: forecast.to_prices("log", percent="no"), "percent"),
        (lambda: stable.get_prediction().cumulative(), "get_forecast"),
    ):
        with pytest.raises(ValueError, match=cause):
            call()


def test_an_average_of_laws_without_any_moment_is_a_proper_law():
    model = sts.GARCH(sp500_returns()[:300], vol="egarch", dist="t")
    draws = [[0.0, 0.01, arch, 0.9, -0.1, 5.0] for arch in (0.1, 0.2)]
    forecast = model.filter(draws[0], "none").get_forecast(2, parameter_uncertainty=draws, repetitions=500)
    law = forecast.distribution(2)
    assert law.lower_tail_index == 0
    assert_array_equal(law.cdf([-np.inf, np.inf]), [0, 1])
    assert np.isfinite([*law.logpdf([-1e9, 1e9]), law.ppf(1e-14)]).all()
    assert law.expected_shortfall(0.05) == np.inf


def test_auto_and_true_are_one_method():
    results = sts.StableARMA(sts.datasets.inflation()[:60], dist="t").fit()
    auto, always = (results.get_forecast(3, parameter_uncertainty=each).conf_int() for each in ("auto", True))
    assert auto.equals(always)
