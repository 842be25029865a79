"""What holds for everything that forecasts: a fit, pools, the automatic forecaster and a quantile autoregression."""

import copy
import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import stableTS as sts

ROWS, LATER = 132, 6
MONTHS = pd.period_range("2000-01", periods=ROWS + LATER, freq="M")
_RNG = np.random.default_rng(3)
PRICE = pd.DataFrame({"price": _RNG.standard_normal(MONTHS.size)}, MONTHS)
_LOGS = np.cumsum(0.004 + 0.015 * _RNG.standard_t(6, MONTHS.size)) + 0.2 * np.sin(MONTHS.month * np.pi / 6)
SALES = pd.Series(100 * np.exp(_LOGS), MONTHS, name="sales")
DEMAND = pd.Series(_RNG.poisson(0.7, MONTHS.size), MONTHS, float, "sales")


def two_fits(y, exog):
    seasonal = sts.StableARIMA(y, exog, order=(0, 1, 0), seasonal_order=(0, 1, 1, 12), dist="t")
    return [seasonal.fit(), sts.StableARIMA(y.iloc[10:], order=(2, 1, 0), dist="normal").fit()]


BUILDERS = {
    "fit": lambda y, exog: sts.StableARIMA(y, exog, order=(1, 1, 0), dist="t").fit(),
    "quantiles": lambda y, exog: sts.pool(two_fits(y, exog), [3, 1]),
    "densities": lambda y, exog: sts.pool(two_fits(y, exog), [3, 1], "densities"),
    "automatic": lambda y, exog: sts.AutoForecaster(y, exog).fit(),
    "quantile regression": lambda y, exog: sts.QuantileAR(y, exog, order=[1, 12, 13], quantiles=[0.1, 0.5, 0.9]).fit(),
    "nested": lambda y, exog: sts.pool([sts.AutoForecaster(y, exog).fit(), two_fits(y, None)[1]]),
}


@cache
def built(kind, has_exog=False):
    exog = PRICE.iloc[:ROWS] if has_exog else None
    return BUILDERS[kind](series(has_exog).iloc[:ROWS], exog)


def series(has_exog):
    return (SALES + 3 * PRICE["price"]).rename("sales") if has_exog else SALES


@pytest.fixture(params=BUILDERS)
def kind(request):
    return request.param


@pytest.fixture
def results(kind):
    return built(kind)


def table(forecast):
    return forecast.quantile([0.05, 0.5, 0.95])


def saved_and_loaded(results, **options):
    file = io.BytesIO()
    results.save(file, **options)
    file.seek(0)
    return sts.load(file)


def test_it_has_the_interface(results):
    assert isinstance(results, sts.ForecastingResults)
    assert results.sample.index.equals(MONTHS[:ROWS])
    assert results.nobs == results.resid.size
    assert "sales" in str(results.summary())


def test_fitted_values_and_residuals_add_up_to_the_series(results):
    assert results.resid.index[-1] == MONTHS[ROWS - 1]
    assert_allclose(results.fittedvalues + results.resid, SALES[results.resid.index])
    pd.testing.assert_series_equal(results.predict(), results.fittedvalues, check_names=False)


def test_a_row_is_predicted_as_it_was_forecast(results):
    forecast = results.get_forecast(1, parameter_uncertainty=False)
    predicted = results.append(SALES.iloc[ROWS:]).get_prediction(MONTHS[ROWS], MONTHS[ROWS])
    assert_allclose(table(predicted), table(forecast), rtol=1e-4)
    assert predicted.distribution(1).cdf(150) == pytest.approx(forecast.distribution(1).cdf(150), abs=1e-3)


def test_predictions_run_on_into_the_forecast(results):
    prediction = results.get_prediction(ROWS - 2, ROWS + 2)
    pd.testing.assert_frame_equal(table(prediction).iloc[2:], table(results.get_forecast(3)))
    assert_allclose(prediction.predicted_mean.iloc[:2], results.fittedvalues.iloc[-2:])


@pytest.mark.parametrize("has_exog", [False, True])
def test_a_dynamic_prediction_is_the_forecast_from_its_origin(kind, has_exog):
    results, exog = built(kind, has_exog), PRICE.iloc[ROWS:] if has_exog else None
    longer = results.append(series(has_exog).iloc[ROWS:], exog)
    dynamic = longer.get_prediction(MONTHS[ROWS], dynamic=True, parameter_uncertainty=False)
    assert_allclose(table(dynamic), table(results.get_forecast(LATER, exog, parameter_uncertainty=False)), rtol=1e-6)


def test_extend_describes_the_new_rows(results):
    longer, extended = results.append(SALES.iloc[ROWS:]), results.extend(SALES.iloc[ROWS:])
    for each in (extended, saved_and_loaded(extended)):
        assert each.nobs == LATER
        pd.testing.assert_series_equal(each.resid, longer.resid.iloc[-LATER:])
        assert_allclose(each.predict(0, 1), longer.fittedvalues.iloc[-LATER:][:2])
        assert_allclose(each.forecast(2), longer.forecast(2))


def test_apply_keeps_the_estimates_and_the_season(results):
    assert_allclose(results.apply(SALES.iloc[:ROWS], refit=False).forecast(3), results.forecast(3))
    assert_allclose(results.apply(SALES.iloc[:ROWS]).forecast(3), results.forecast(3))
    for later in (SALES.iloc[5:ROWS], SALES.iloc[5:ROWS].to_numpy()):
        assert_allclose(results.apply(later, refit=False).forecast(12), results.forecast(12), rtol=0.02)


def test_a_refit_is_a_fit_of_the_longer_series(kind):
    refitted = built(kind).append(SALES.iloc[ROWS:], refit=True)
    assert_allclose(refitted.forecast(3), BUILDERS[kind](SALES, None).forecast(3), rtol=1e-4)


def test_paths_have_the_distribution_of_the_forecast(results):
    paths = results.simulate(3, anchor="end", repetitions=4000, rng=0)
    assert paths.index.equals(MONTHS[ROWS : ROWS + 3])
    inside = paths.le(table(results.get_forecast(3))[0.95], axis=0).mean(axis=1)
    assert_allclose(inside, 0.95, atol=0.015)


def test_single_paths_have_it_too(results):
    law = results.get_forecast(1, parameter_uncertainty=False).distribution(1)
    drawn = [results.simulate(1, anchor="end", rng=seed, parameter_uncertainty=False).iloc[0] for seed in range(150)]
    assert stats.kstest(drawn, law.cdf).pvalue > 0.01


def test_paths_from_the_start_and_from_a_row_are_labelled_and_seeded(results):
    path = results.simulate(40, random_state=1)
    assert path.index.equals(MONTHS[:40]) and np.isfinite(path).all()
    assert path.equals(results.simulate(40, rng=1)) and not path.equals(results.simulate(40, rng=2))
    assert results.simulate(5, anchor=MONTHS[60], rng=1).index.equals(MONTHS[60:65])


def test_the_error_of_the_estimates_widens_a_forecast(kind, results):
    if kind == "quantile regression":
        with pytest.raises(ValueError, match="takes its estimates as known"):
            results.get_forecast(3, parameter_uncertainty=16)
        return
    known, drawn = (results.get_forecast(3, parameter_uncertainty=each).conf_int() for each in (False, 16))
    ratios = np.ptp(drawn.to_numpy(), axis=1) / np.ptp(known.to_numpy(), axis=1)
    assert (ratios != 1).all() and (abs(ratios - 1.05) < 0.2).all()


def test_the_options_of_a_forecast(results):
    assert results.forecast(2, random_state=0).equals(results.forecast(2, rng=0))
    assert results.forecast("2011-03").size == 3
    with pytest.raises(TypeError, match="stepz"):
        results.forecast(stepz=2)
    with pytest.raises(ValueError, match="parameter_uncertainty"):
        results.forecast(parameter_uncertainty="yes")
    with pytest.raises(ValueError, match="exog"):
        results.forecast(2, np.ones(2))


def test_the_residual_tests_are_those_of_the_standardised_residuals(results):
    values = results.std_resid.to_numpy()
    assert results.test_normality().statistic == pytest.approx(stats.jarque_bera(values).statistic)
    plain = sts.diagnostics.portmanteau_test(values, lags=5)
    assert results.test_serial_correlation(lags=5, df_adjust=False).statistic == pytest.approx(plain.statistic)
    assert all(0 < test().pvalue <= 1 for test in (results.test_heteroskedasticity, results.test_distribution))
    assert len(results.plot_diagnostics().axes) == 6


@pytest.mark.parametrize("name", list(BUILDERS)[1:])
def test_a_pool_has_quantile_residuals(name):
    results = built(name)
    prediction = results.get_prediction(ROWS - 10)
    levels = [prediction.distribution(h).cdf(value) for h, value in enumerate(SALES.iloc[ROWS - 10 : ROWS], 1)]
    assert_allclose(results.std_resid.iloc[-10:], stats.norm.ppf(levels), atol=2e-3)


def test_without_its_data_it_forecasts_and_summarises_as_before(results):
    removed = copy.copy(results)
    removed.remove_data()
    assert results.resid is not None
    for each in (removed, saved_and_loaded(removed), saved_and_loaded(results, remove_data=True)):
        assert each.resid is None and each.fittedvalues is None and each.nobs == results.nobs
        assert len(each.sample) == len(removed.sample) <= ROWS
        assert_allclose(table(each.get_forecast(4)), table(results.get_forecast(4)), rtol=1e-6)
        assert str(each.summary()).splitlines()[2:4] == str(results.summary()).splitlines()[2:4]
        for needs_data in (each.predict, each.test_normality):
            with pytest.raises(ValueError, match="remove_data"):
                needs_data()


def test_the_workflow_takes_it(results):
    assert sts.pool([results, results]).forecast(2).equals(results.forecast(2))
    printed = str(sts.results_table([built("fit"), results]))
    assert str(results.nobs) in printed


def test_members_that_dropped_a_gap_share_the_rows_after_it():
    y = SALES.mask(MONTHS[40] == MONTHS)
    fits = [sts.StableARIMA(y, order=(1, 1, 0), dist="normal", missing=rule).fit() for rule in ("keep", "drop")]
    pooled = sts.pool(fits)
    assert pooled.fittedvalues.index.equals(MONTHS[41:])
    assert_allclose(pooled.fittedvalues, sum(fit.fittedvalues[MONTHS[41] :] for fit in fits) / 2)


def test_intermittent_demand_has_the_interface_too():
    results = sts.AutoForecaster(DEMAND).fit()
    assert_allclose(results.forecast(1), 0.7, atol=2 * DEMAND.sem())
    assert set(results.simulate(50, anchor="end", rng=0)) <= set(range(9))
    assert saved_and_loaded(results, remove_data=True).forecast(2).equals(results.forecast(2))
