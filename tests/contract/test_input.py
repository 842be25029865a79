"""Every model reads its input by the same rules."""

import datetime as dt
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_index_equal
from statsmodels.tools.sm_exceptions import ConvergenceWarning

import stableTS as sts


def test_containers_and_dtypes_give_the_same_likelihood(case):
    params = case.fitted.params
    series = (case.series * 64).round() / 64  # exact in float32
    read_only = series.to_numpy().copy()
    read_only.flags.writeable = False
    forms = [series.tolist(), read_only, series.to_frame(), series.to_numpy()[:, None], series.map(repr)]
    forms += [series.astype(dtype) for dtype in ("float32", "Float64", "float64[pyarrow]", object)]
    expected = case.model(series).loglike(params)
    assert [case.model(form).loglike(params) for form in forms] == [expected] * len(forms)


def test_integers_fit_like_floats_and_are_left_alone(case):
    integers = (case.series * 1000).round().astype("int64")
    before = integers.copy()
    assert case.model(integers).fit().llf == case.model(integers.astype(float)).fit().llf
    pd.testing.assert_series_equal(integers, before)


def test_arrays_in_give_arrays_out(case):
    results = case.model(case.series.to_numpy()).filter(case.fitted.params)
    outputs = (results.params, results.bse, results.resid, results.conf_int(), results.forecast(2))
    assert all(type(output) is np.ndarray for output in outputs)
    assert_allclose(results.forecast(2), case.fitted.forecast(2))


def test_later_changes_to_the_input_do_not_reach_the_model(case):
    series = case.series.copy()
    model = case.model(series)
    series.iloc[:] = 0.0
    assert model.loglike(case.fitted.params) == case.fitted.llf


def test_missing_ends_are_trimmed(case):
    padded = case.series.reindex(pd.period_range(case.series.index[0] - 2, case.series.index[-1] + 1, name="month"))
    results = case.model(padded).filter(case.fitted.params)
    assert results.llf == case.fitted.llf
    assert_index_equal(results.resid.index, case.fitted.resid.index)


@pytest.mark.parametrize(("value", "remedy"), [(np.nan, "missing='drop'"), (np.inf, "infinite"), ("1,5", "to_numeric")])
def test_bad_values_are_named_with_their_label(case, value, remedy):
    series = case.series.astype(object)
    series.iloc[[14, 30]] = value
    with pytest.raises(ValueError, match=f"1991-03.*{remedy}|{remedy}.*1991-03"):
        case.model(series, missing="trim")


@pytest.mark.filterwarnings("ignore:.*shifts the season")
def test_gaps_close_on_request(case):
    series = case.series.mask(np.arange(case.nobs) == 14)
    params = case.fitted.params
    joined = case.model(series.dropna().to_numpy()).loglike(params)
    assert case.model(series, missing="drop").loglike(params) == joined
    assert case.model(series.dropna(), missing="drop").loglike(params) == joined


def test_disordered_dates_are_refused(case):
    order = np.arange(case.nobs)
    for rows, cause in (
        (order[::-1], "newest first"),
        (np.r_[1, 0, order[2:]], "not sorted"),
        (np.r_[0, order], "duplicate"),
    ):
        with pytest.raises(ValueError, match=cause):
            case.model(case.series.iloc[rows])


def test_bad_arguments_are_named(case):
    for arguments, name in (
        ({"endog": np.ones(100)}, "endog is constant"),
        ({"endog": case.series.iloc[:3]}, "endog is too short"),
        ({"order": (-1, 1)}, "order"),
        ({"order": "11"}, "order"),
        ({"dist": "gauss"}, "dist"),
        ({"trend": "x"}, "trend"),
        ({"missing": "skip"}, "missing"),
        ({"hold_back": -1}, "hold_back"),
    ):
        with pytest.raises(ValueError, match=name):
            case.model(**arguments)
    for arguments, name in (
        ({"method": "newton"}, "method"),
        ({"cov_type": "HC0"}, "cov_type"),
        ({"start_params": [1.0]}, "start_params"),
        ({"start_params": case.fitted.params * np.nan}, "start_params"),
        ({"start_params": -99 * case.fitted.params}, "start_params"),
    ):
        with pytest.raises(ValueError, match=name):
            case.model().fit(**arguments)
    with pytest.raises(ValueError, match="nonesuch"):
        case.model().fit_constrained({"nonesuch": 1.0})
    with pytest.raises(ValueError, match="limit"):
        case.fitted.forecast(10**9)


def test_misspelt_keywords_are_refused(case):
    fitted = case.fitted
    for call in (case.model, case.model().fit, fitted.forecast, fitted.predict, lambda **k: fitted.simulate(3, **k)):
        with pytest.raises(TypeError, match="mistake"):
            call(mistake=1)


@pytest.mark.filterwarnings("ignore:.*holidays.*shifts the season")
def test_forecast_labels_continue_the_index(case):
    n = case.nobs
    trading = pd.bdate_range("2015-01-05", periods=n + 4, name="day").delete([10, 50])
    zoned = pd.date_range("2021-01-01", periods=n + 2, freq="D", tz="Europe/Paris")
    month_ends = pd.DatetimeIndex(pd.date_range("1980-01-31", periods=n + 2, freq="ME").to_numpy())
    years = pd.Index(list(range(1200, 1202 + n)), name="year")
    dates = pd.Index([dt.date(2001, 1, 1) + dt.timedelta(weeks=week) for week in range(n + 2)])
    for index in (trading, zoned, month_ends, years, month_ends.strftime("%Y-%m-%d"), dates):
        results = case.model(case.series.set_axis(index[:n])).filter(case.fitted.params, "none")
        assert_index_equal(results.forecast(2).index, index[n:])


@pytest.mark.filterwarnings("ignore:.*no regular calendar")
def test_irregular_labels_give_step_numbers_and_one_warning(case):
    days = np.random.default_rng(0).integers(2, 20, case.nobs).cumsum()
    series = case.series.set_axis(pd.Timestamp("2000-01-01") + pd.to_timedelta(days, "D"))
    results = case.model(series).filter(case.fitted.params, "none")
    with pytest.warns(sts.ForecastWarning, match="step numbers") as caught:
        assert list(results.forecast(2).index) == [case.nobs, case.nobs + 1]
    assert len(caught) == 1
    assert list(results.forecast(2, index=["a", "b"]).index) == ["a", "b"]


def test_exog_is_checked(exog_case):
    series, exog = exog_case.series, exog_case.frame[["price", "rain"]]
    for bad, cause in (
        (exog.reset_index(drop=True), "another index"),
        (exog.to_numpy()[1:], "rows"),
        (exog.assign(both=exog.sum(axis=1)), "'both' is collinear"),
        (exog.mask(exog == exog.iloc[20, 0]), "exog is missing.*1991-09"),
    ):
        with pytest.raises(ValueError, match=cause):
            exog_case.model(series, bad)


def test_exog_stays_aligned_when_trimmed(exog_case):
    frame, params = exog_case.frame, exog_case.fitted_with_exog.params
    padded = exog_case.model(frame["sales"].mask(np.arange(len(frame)) < 2), frame[["price", "rain"]])
    assert padded.loglike(params) == exog_case.model(frame["sales"][2:], frame[["price", "rain"]][2:]).loglike(params)


def test_future_exog_is_matched_by_name(exog_case):
    results, future = exog_case.fitted_with_exog, exog_case.exog.iloc[-3:]
    assert_allclose(results.forecast(3, future[["rain", "price"]]), results.forecast(3, future.to_numpy()))
    assert not np.allclose(results.forecast(3, future + 1), results.forecast(3, future))
    for bad in (None, future[["rain"]], future.iloc[:2]):
        with pytest.raises(ValueError, match="3 rows of the columns price, rain"):
            results.forecast(3, bad)


@pytest.mark.parametrize("kind", ["ties", "gaussian", "outlier"])
def test_awkward_data_give_a_fit_that_tells_its_troubles(case, kind):
    rng = np.random.default_rng(3)
    values = case.series.to_numpy().copy()
    if kind == "ties":
        values[rng.random(values.size) < 0.6] = 0.0
    elif kind == "gaussian":
        values = rng.standard_normal(values.size)
    else:
        values[values.size // 2] = 1e8
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = case.model(values).fit()
    assert {warning.category for warning in caught} <= {sts.EstimationWarning, ConvergenceWarning}
    assert np.isfinite(results.params).all()
    assert np.isfinite(results.llf)
    assert caught or results.mle_retvals["converged"]
    assert results.fit_notes or not np.isnan(results.bse).any()
    text = " ".join(str(results.summary()).split())
    assert all(sentence in text for warning in caught for sentence in str(warning.message).split(". "))


@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning")
def test_a_fit_that_stops_early_says_so(case):
    with pytest.warns(ConvergenceWarning):
        results = case.model().fit(start_params=case.params, maxiter=1)
    assert results.mle_retvals["converged"] is False
    assert "did not converge" in str(results.summary())
