"""A warning names its cause in the user's terms, and an ordinary outcome is only a note."""

import io
import sys
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stableTS as sts
from stableTS import _progress
from tests.support import r_dataset, sp500_returns


def said(call):
    """The call's value, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(("noise", "dist"), [("uniform", "stable"), ("exponential", "stable"), ("uniform", "t")])
def test_a_shape_on_its_bound_is_a_note(noise, dist):
    results = sts.StableARMA(getattr(np.random.default_rng(0), noise)(size=300), dist=dist).fit()
    assert "On a bound" in str(results.summary())


def test_a_unit_root_is_named_and_its_remedy_is_silent():
    prices = r_dataset("datasets", "EuStockMarkets")["DAX"].to_numpy()[-1500:]
    with pytest.warns(sts.EstimationWarning, match="unit root.*StableARIMA"):
        sts.StableARMA(prices, order=(1, 1)).fit()
    sts.StableARIMA(prices, order=(0, 1, 1)).fit()


def test_rare_steps_are_named_at_the_fit_and_again_at_the_forecast():
    wage = r_dataset("wooldridge", "minwage")["minwage"].dropna().to_numpy()
    results, at_fit = said(sts.StableARMA(wage, order=(1, 1)).fit)
    assert "steps" in at_fit and "maxiter" not in at_fit
    assert "comes from a degenerate fit" in said(lambda: results.forecast(6))[1]
    assert "comes from a degenerate fit" in said(lambda: sts.pool([results]).forecast(6))[1]


def test_a_tail_that_would_collapse_stops_where_the_likelihood_is_bounded():
    prices = r_dataset("AER", "FrozenJuice")["price"].to_numpy()[:-6]
    results, at_fit = said(sts.StableARMA(prices, order=(1, 1)).fit)
    assert "degenerate" in at_fit and "maxiter" not in at_fit
    assert results.params[-3] >= 0.25 and np.isfinite(results.llf)


@pytest.mark.parametrize("code", [-99.99, -999, 9999])
def test_a_code_for_missing_values_is_named(code):
    returns = np.round(np.random.default_rng(0).normal(1, 4, 200), 2)
    returns[:12] = code
    assert f"{code:g}" in said(lambda: sts.StableARMA(returns, dist="t"))[1]


@pytest.mark.parametrize(("code", "dtype"), [(-999, int), (-99.99, "float32"), (-32768, "int16"), (1e20, float)])
def test_one_code_among_small_counts_is_named(code, dtype):
    counts = np.insert(np.random.default_rng(0).poisson(2, 200).astype(dtype), 100, code)
    assert f"endog is {code:g} in 1 of its rows" in said(lambda: sts.StableARMA(counts))[1]


def test_a_wild_value_makes_no_ties_of_the_others():
    values = np.insert(np.random.default_rng(0).normal(20, 3, 200), 100, 3e18)
    assert "equal" not in said(lambda: sts.StableARMA(values, order=(0, 0)).fit())[1]


def test_paths_from_a_degenerate_fit_say_so():
    results = said(
        lambda: sts.StableARIMA(np.repeat(np.random.default_rng(0).normal(size=20), 6), order=(0, 1, 0)).fit()
    )[0]
    assert "comes from a degenerate fit" in said(lambda: results.simulate(3, anchor="end", rng=0))[1]


def test_the_backtest_of_a_price_has_no_losses():
    prices = 100 + np.cumsum(np.random.default_rng(0).normal(size=150))
    test = sts.backtest(sts.StableARIMA(prices, order=(0, 1, 0), dist="normal"), 140, refit_every=10)
    for name in "value_at_risk", "expected_shortfall":
        with pytest.warns(sts.ForecastWarning, match="no loss. Backtest its changes"):
            getattr(test, name)


def test_a_value_that_only_looks_like_a_code_is_not():
    values = np.round(np.random.default_rng(0).normal(100, 4, 200))
    assert 99 in values
    assert not said(lambda: sts.StableARMA(values, dist="t"))[1]


@pytest.mark.parametrize("keywords", [{"order": (2, 1)}, {"transform": "log"}])
def test_a_forecast_that_leaves_the_data_behind_names_a_cause(keywords):
    prices = r_dataset("AER", "ArgentinaCPI")["value"].to_numpy()[:-12]
    forecast = said(sts.StableARMA(prices, **keywords).fit)[0].get_forecast(12)
    (points, ends), text = said(lambda: (forecast.predicted_mean, forecast.conf_int()))
    assert max(abs(points).max() / 4, np.ptp(ends) / 12) > np.ptp(prices)
    assert "The cause is" in text


def test_the_risk_of_a_price_is_its_fall():
    forecast = sts.GARCH(sp500_returns().iloc[-1000:], dist="t").fit().get_forecast(1)
    prices = forecast.to_prices("log_return", 100.0, percent=True)
    assert_allclose(prices.value_at_risk(0.01), 100 * -np.expm1(-forecast.value_at_risk(0.01) / 100))
    assert (prices.value_at_risk(0.01) < prices.expected_shortfall(0.01)).all()
    level = sts.StableARIMA(100 + sp500_returns().iloc[-500:].cumsum().to_numpy(), order=(0, 1, 0), dist="t").fit()
    with pytest.warns(sts.ForecastWarning, match="always positive"):
        level.get_forecast(1).value_at_risk()


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_shows_a_bar_on_a_terminal_only(monkeypatch, is_terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return is_terminal

    monkeypatch.setattr(sys, "stderr", stream := Stream())
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    sts.StableARMA(sts.datasets.inflation()[:40], dist="t").fit().get_forecast(3).conf_int()
    assert ("draws of the parameters" in stream.getvalue()) == is_terminal
