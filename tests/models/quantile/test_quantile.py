"""QuantileAR, against a linear programme, statsmodels, and processes whose quantiles are known."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, signal, stats
from statsmodels.regression.quantile_regression import QuantReg

import stableTS as sts
from stableTS.estimators.quantiles import QuantileRegression
from tests.support import inflation, macro


def autoregression(noise):
    return signal.lfilter([1], [1, -0.5], noise)


@pytest.fixture(scope="module")
def results():
    return sts.QuantileAR(inflation(), macro()["unemp"].iloc[1:], order=[1, 3], quantiles=[0.9, 0.1, 0.5]).fit()


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.01, 0.99), st.booleans())
def test_the_fit_solves_the_linear_programme(seed, level, has_ties):
    values = np.random.default_rng(seed).standard_cauchy((3, 60))
    y, *rows = values.round() if has_ties else values
    rows = np.vstack([np.ones(60), rows])
    resid = y - QuantileRegression(y, rows).fit(level) @ rows
    dual = optimize.linprog(-y, A_eq=rows, b_eq=np.zeros(3), bounds=(level - 1, level))
    assert_allclose(resid @ (level - (resid < 0)), -dual.fun, rtol=1e-8)


def test_estimates_are_those_of_statsmodels(results):
    y = inflation()
    design = pd.concat([0 * y + 1, macro()["unemp"], y.shift(1), y.shift(3)], axis=1).dropna()
    assert list(results.params.index) == ["intercept", "unemp", "ar.L1", "ar.L3"]
    for level in (0.1, 0.5, 0.9):
        expected = QuantReg(y[design.index], design.to_numpy()).fit(level, p_tol=1e-9, max_iter=5000)
        assert_allclose(results.params[level], expected.params, atol=1e-4)
        assert_allclose(results.fitted_quantiles[level], expected.fittedvalues, atol=1e-3)


def test_intervals_cover_under_cauchy_noise():
    truth, hits = np.array([[stats.cauchy.ppf(0.25)], [0.5]]), []
    for seed in range(100):
        y = autoregression(np.random.default_rng(seed).standard_cauchy(150))
        lower, upper = sts.QuantileAR(y, quantiles=0.25).fit().conf_int(0.1).to_numpy().T[:, :, None]
        hits.append((lower <= truth) & (truth <= upper))
    assert_allclose(np.mean(hits, axis=0), 0.91, atol=0.075)


def test_a_long_sample_has_the_asymptotic_errors():
    results = sts.QuantileAR(autoregression(np.random.default_rng(0).normal(size=20_000)), quantiles=0.25).fit()
    error = np.sqrt(0.25 * 0.75 / 20_000) / stats.norm.pdf(stats.norm.ppf(0.25))
    assert_allclose(results.bse[0.25], [error, error * np.sqrt(0.75)], rtol=0.25)


def test_tables_and_the_plot_show_the_same_numbers(results):
    rows = [[cell.data for cell in row] for row in results.summary().tables[1][1:]]
    printed, ends = np.array([[row[2], *row[5:]] for row in rows], float), results.conf_int().to_numpy().reshape(-1, 2)
    assert_allclose(printed, np.column_stack([results.params.to_numpy().ravel(), ends]), atol=5e-5)
    assert ((ends.prod(axis=1) > 0) == (results.pvalues.to_numpy().ravel() <= 0.05)).all()
    assert_allclose(
        sts.results_table(results).to_frame().loc["ar.L1"].astype(float), results.params.loc["ar.L1"], atol=5e-5
    )
    axes = results.plot_coefficients().axes
    assert_allclose([ax.lines[0].get_ydata() for ax in axes], results.params)
    assert_allclose(np.unique(axes[2].collections[0].get_paths()[0].vertices[:, 1]), np.sort(ends[6:9].ravel()))
    plt.close(axes[0].figure)


def test_a_forecast_is_a_whole_distribution_through_the_quantiles(results):
    law, y = results.get_forecast(1, [6.0]).distribution(1), inflation()
    assert_allclose(law.ppf([0.1, 0.5, 0.9]), [1, 6, y.iloc[-1], y.iloc[-3]] @ results.params)
    levels, knots = np.array([1e-6, 0.03, 0.4, 0.97]), law.ppf([1e-9, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 1 - 1e-9])
    assert_allclose(law.cdf(law.ppf(levels)), levels)
    moments = [
        integrate.quad(lambda x, k=k: x**k * law.pdf(x), *knots[[0, -1]], points=knots, limit=500)[0] for k in range(3)
    ]
    assert_allclose([1, law.mean(), law.var() + law.mean() ** 2], moments, rtol=5e-3)


def test_quantiles_never_cross_far_from_the_data():
    results = sts.QuantileAR(inflation(), quantiles=np.arange(1, 20) / 20).fit()
    for last in (-300.0, 300.0):
        forecast = results.append([last]).get_forecast(1)
        assert (np.diff(forecast.distribution(1).ppf(np.linspace(0.001, 0.999, 200))) > 0).all()


@pytest.mark.parametrize("nu", [1, 3, 100])
def test_forecasts_approach_those_of_the_true_model_with_their_tails(nu):
    y = autoregression(np.random.default_rng(0).standard_t(nu, 20_000))
    truth = sts.StableARMA(y, dist="t").filter([0, 0.5, 1, nu], "none").get_forecast(3)
    forecast, levels = sts.QuantileAR(y).fit().get_forecast(3), np.array([0.005, 0.05, 0.5, 0.95, 0.995])
    for h in (1, 3):
        found = truth.distribution(h).cdf(forecast.distribution(h).ppf(levels))
        assert_allclose(np.minimum(found, 1 - found), np.minimum(levels, 1 - levels), rtol=0.3)


def test_a_lag_of_four_gives_four_steps_directly():
    results = sts.QuantileAR(inflation(), order=[4], quantiles=0.5).fit()
    forecast = results.get_forecast(5)
    assert [forecast.distribution(h).exact for h in (4, 5)] == [True, False]
    assert_allclose(
        forecast.predicted_mean[1:4], results.params.iloc[0, 0] + results.params.iloc[1, 0] * inflation()[-3:]
    )


def test_a_transform_and_a_formula():
    data = macro().assign(ratio=np.exp(macro()["infl"] / 10))
    logged = sts.QuantileAR.from_formula("ratio ~ unemp.shift(1)", data, transform="log").fit()
    plain = sts.QuantileAR(data["infl"] / 10, data["unemp"].shift(1)).fit()
    assert_allclose(logged.params, plain.params, atol=1e-9)
    expected = np.exp(plain.get_forecast(1, data["unemp"].to_numpy()[-1:]).conf_int())
    assert_allclose(pickle.loads(pickle.dumps(logged)).get_forecast(1, {"unemp": [0.0]}).conf_int(), expected)


def test_intervals_outlive_new_rows_and_the_data(results):
    longer = pickle.loads(pickle.dumps(results.append([2.0], [9.0])))
    longer.remove_data()
    assert longer.conf_int().equals(results.conf_int())
    assert "ar.L3" in str(longer.summary())


def test_a_backtest_refits_and_tests_its_risk():
    y = inflation().diff().dropna()
    tested = sts.backtest(sts.QuantileAR(y), 150)
    assert_allclose(
        tested.forecasts["quantile_0.05"].iloc[-1], sts.QuantileAR(y[:-1]).fit().get_forecast(1).quantile(0.05)
    )
    assert "Nolde" in str(tested.risk(0.05).summary())


@pytest.mark.parametrize(
    ("y", "keywords", "cause"),
    [
        (inflation(), {"quantiles": [0.5, 1]}, "quantiles"),
        (inflation(), {"quantiles": []}, "needs a quantile"),
        (inflation()[:5], {}, "too short"),
        (np.ones(50), {}, "constant"),
        (inflation(), {"exog": np.ones(202)}, "x1"),
        (inflation().mask(np.arange(202) == 9), {}, "missing"),
    ],
)
def test_bad_input_is_named(y, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        sts.QuantileAR(y, **keywords).fit()


@pytest.mark.parametrize(
    ("y", "cause"), [(inflation()[:30], "too few for the quantiles 0.05"), (inflation().clip(3), "equal 3")]
)
def test_troubles_warn(y, cause):
    with pytest.warns(sts.EstimationWarning, match=cause):
        assert cause in " ".join(sts.QuantileAR(y).fit().summary().notes)
