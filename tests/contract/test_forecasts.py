"""Every model's forecasts are whole, coherent distributions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from scipy import integrate


@pytest.mark.filterwarnings("ignore:The series is always positive")
def test_forecast_outputs_agree_with_the_laws(case):
    forecast = case.fitted.get_forecast(3)
    laws = [forecast.distribution(h) for h in (1, 2, 3)]
    assert_series_equal(case.fitted.forecast(3), forecast.predicted_mean)
    assert list(forecast.row_labels) == list(pd.period_range(case.series.index[-1] + 1, periods=3))
    assert_allclose(forecast.predicted_mean, [law.mean() if np.isfinite(law.mean()) else law.median() for law in laws])
    assert_allclose(case.fitted.forecast(3, point="median"), forecast.quantile(0.5))
    interval = forecast.conf_int(0.1)
    assert_allclose(
        [law.cdf(row) for law, row in zip(laws, interval.to_numpy(), strict=True)], [[0.05, 0.95]] * 3, atol=1e-6
    )
    assert_allclose(forecast.summary_frame(0.1)[["mean_ci_lower", "mean_ci_upper"]], interval)
    assert_allclose(forecast.value_at_risk(0.05), -interval.iloc[:, 0])
    assert (forecast.expected_shortfall(0.05) > forecast.value_at_risk(0.05)).all()


def test_a_predictive_law_is_coherent(case):
    law = case.fitted.get_forecast(2).distribution(2)
    low, high = law.ppf([0.1, 0.8])
    grid = np.linspace(low, high, 201)
    assert integrate.simpson(law.pdf(grid), x=grid) == pytest.approx(0.7, abs=1e-4)
    assert_allclose(law.cdf(grid[::50]) + law.sf(grid[::50]), 1)
    assert_allclose(law.logpdf(grid[::50]), np.log(law.pdf(grid[::50])))
    assert law.pdf(law.modes()).max() >= law.pdf(grid).max() * (1 - 1e-6)
    assert (np.diff(law.modes()) > 0).all()
    assert law.exact == (law.error == 0)
    draws, t = law.rvs(4000, rng=0), 1 / (high - low)
    assert np.mean(draws < high) == pytest.approx(0.8, abs=0.025)
    assert abs(np.exp(1j * t * draws).mean() - law.cf(t)) < 0.04


def test_simulated_continuations_follow_the_forecast(case):
    paths = case.fitted.simulate(3, anchor="end", repetitions=6000, rng=0)
    quantiles = case.fitted.get_forecast(3).quantile([0.05, 0.5, 0.9])
    for level in quantiles:
        assert_allclose(paths.le(quantiles[level], axis=0).mean(axis=1), level, atol=0.025)


@pytest.mark.filterwarnings("ignore::stableTS.ForecastWarning")
def test_they_do_so_when_a_short_sample_leaves_the_last_shocks_in_doubt(case):
    params = case.fitted.params.copy()
    params[params.index.isin(["ma.L1"])] = -0.97
    model = case.fitted.model
    if model.family.problem(params.to_numpy()):
        params = case.fitted.params
    results = model.filter(params, "none").apply(case.series.iloc[-(case.nobs - model.nobs + 12) :])
    paths = results.simulate(3, anchor="end", repetitions=6000, rng=0)
    quantiles = results.get_forecast(3).quantile([0.05, 0.5, 0.9])
    for level in quantiles:
        assert_allclose(paths.le(quantiles[level], axis=0).mean(axis=1), level, atol=0.025)


@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning", "ignore::stableTS.ForecastWarning")
def test_a_short_fit_has_one_process_for_its_paths_and_its_laws(case):
    rows = case.nobs - case.fitted.nobs + 12 * len(case.params)
    results = case.model(case.series.iloc[-rows:]).fit(start_params=case.fitted.params)
    forecast = results.get_forecast(2)
    assert not forecast.distribution(2).exact
    assert_series_equal(forecast.predicted_mean, results.forecast(2, parameter_uncertainty=False))
    paths, quantiles = results.simulate(2, anchor="end", repetitions=6000, rng=0), forecast.quantile([0.05, 0.5, 0.9])
    for level in quantiles:
        assert_allclose(paths.le(quantiles[level], axis=0).mean(axis=1), level, atol=0.025)


def test_simulation_is_seeded(case):
    assert_series_equal(case.fitted.simulate(20, rng=1), case.fitted.simulate(20, rng=np.random.default_rng(1)))
    assert not np.allclose(case.fitted.simulate(20, rng=1), case.fitted.simulate(20, rng=2))
    assert case.fitted.simulate(20, repetitions=3, rng=1).shape == (20, 3)


def test_predictions_join_the_fit_to_the_forecast(case):
    results, n = case.fitted, case.nobs
    assert_series_equal(results.predict(), results.fittedvalues, check_names=False)
    joined = results.predict(0, n + 1)
    assert_allclose(joined[results.fittedvalues.index], results.fittedvalues)
    assert joined.isna().sum() == n - results.nobs
    assert_series_equal(joined.iloc[n:], results.forecast(2))
    last = case.series.index[-1]
    assert_series_equal(results.predict(str(last + 2), str(last + 2)), results.forecast(2).iloc[1:])
    interval = results.get_prediction(20, 24).conf_int()
    assert (interval.iloc[:, 0] < interval.iloc[:, 1]).all()


def test_dynamic_prediction_is_a_forecast_from_the_past(case):
    n = case.nobs
    earlier = case.fitted.apply(case.series.iloc[: n - 3])
    assert_allclose(case.fitted.predict(n - 3, n - 1, dynamic=True), earlier.forecast(3))


def test_append_equals_apply(case):
    first = case.model(case.series.iloc[:-5]).filter(case.fitted.params)
    applied = first.apply(case.series)
    for new in (case.series.iloc[-5:], case.series.to_numpy()[-5:]):
        appended = first.append(new)
        assert appended.llf == applied.llf == case.fitted.llf
        assert_series_equal(appended.resid, applied.resid)
        assert_series_equal(appended.bse, first.bse)
    assert_frame_equal(appended.get_forecast(2).conf_int(), case.fitted.get_forecast(2).conf_int())
    assert_allclose(first.append(new, refit=True).params, case.fitted.params)
    for rows in (slice(-6, None), slice(-3, None)):
        with pytest.raises(ValueError, match="sample's end"):
            first.append(case.series.iloc[rows])


def test_append_with_exog(exog_case):
    whole, frame = exog_case.fitted_with_exog, exog_case.frame
    first = whole.apply(frame["sales"][:-5], frame[["price", "rain"]][:-5])
    assert first.append(frame["sales"][-5:], frame[["rain", "price"]][-5:]).llf == whole.llf
    with pytest.raises(ValueError, match="exog is required"):
        first.append(frame["sales"][-5:])


def test_plots_return_figures(case, pyplot):
    assert len(case.fitted.plot_diagnostics().axes) >= 4
    figure, ax = pyplot.subplots()
    assert case.fitted.get_forecast(2).plot(ax=ax) is figure
    assert ax.collections


def test_supplied_shocks_are_checked(case):
    model = case.model()
    as_list, as_array = (model.simulate(case.params, 5, 0, shocks=f) for f in (lambda n: [1.0] * n, np.ones))
    assert_allclose(as_list, as_array)
    with pytest.raises(TypeError, match="shocks must be a function"):
        model.simulate(case.params, 5, shocks=np.ones(5))
    for source in (lambda count: np.ones(count - 4), lambda count: np.full(count, np.nan)):
        with pytest.raises(ValueError, match="finite numbers"):
            model.simulate(case.params, 5, shocks=source)


def test_rows_that_all_lack_a_law_give_a_table_of_nan(case):
    row = 0 if case.fitted.model.family.data.rows.start else case.nobs - 1
    frame = case.fitted.get_prediction(row, row).summary_frame()
    assert frame.shape == (1, 4)
    assert frame.isna().to_numpy().all() == (case.fitted.nobs < case.nobs)


def test_dynamic_takes_numpy_booleans(case):
    for flag in (False, True):
        rows = case.fitted.model.family.data.rows.stop - 2, case.fitted.model.family.data.rows.stop - 1
        assert_series_equal(*(case.fitted.predict(*rows, dynamic=value) for value in (flag, np.bool_(flag))))
