import pickle
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

import stableTS as sts
from stableTS.base import fitting
from stableTS.workflow.backtesting.candidates import Candidate, Fit
from tests.support import inflation, macro, sp500_returns


def gaussian_ar(endog, **options):
    return sts.StableARMA(endog, order=(1, 0), dist="normal", **options)


@cache
def inflation_backtest():
    return sts.backtest(sts.StableARMA(inflation(), order=(1, 1), dist="t"), "1995Q1", refit_every=8)


@pytest.mark.parametrize(("horizon", "window", "refit_every"), [(1, None, 1), (3, 60, 4)])
def test_a_gaussian_regression_against_a_plain_loop(horizon, window, refit_every):
    y = inflation().to_numpy()
    found = sts.backtest(
        gaussian_ar(y), 170, horizon, window, refit_every, forecast_kwargs={"parameter_uncertainty": False}
    )
    means, deviations = [], []
    for step, end in enumerate(range(170, y.size - horizon + 1)):
        if step % refit_every == 0:
            past = y[:end][-(window or end) :]
            slope, intercept = np.polyfit(past[:-1], past[1:], 1)
            deviation = np.std(past[1:] - slope * past[:-1])
        powers = slope ** np.arange(horizon)
        means.append(intercept * powers.sum() + slope**horizon * y[end - 1])
        deviations.append(deviation * np.linalg.norm(powers))
    law, actual = stats.norm(means, deviations), y[169 + horizon :]
    assert list(found.origins) == list(range(169, y.size - horizon))
    assert list(found.forecasts.index) == list(range(169 + horizon, y.size))
    gap = actual - law.ppf(0.05)
    for ours, expected in [
        (found.actual, actual),
        (found.forecasts["mean"], means),
        (found.forecasts["lower_0.8"], law.ppf(0.1)),
        (found.pit, law.cdf(actual)),
        (found.scores["log_score"], law.logpdf(actual)),
        (found.scores["pinball_0.05"], np.maximum(0.05 * gap, -0.95 * gap)),
        (found.scores["absolute_error"], abs(actual - means)),
    ]:
        np.testing.assert_allclose(ours, expected, rtol=1e-3, atol=1e-3)
    assert found.coverage(0.8) == np.mean((law.ppf(0.1) < actual) & (actual < law.ppf(0.9)))
    assert found.test_kupiec(0.9).exceedances == np.sum(actual < law.ppf(0.1))
    assert found.test_christoffersen(0.1, "upper").exceedances == np.sum(actual > law.ppf(0.9))


def test_refits_start_from_the_previous_estimates(monkeypatch):
    starts, fit = [], fitting.fit

    def watched(family, method, start, *args, **kwargs):
        starts.append(start if start is None else family.to_public(start))
        return fit(family, method, start, *args, **kwargs)

    monkeypatch.setattr(fitting, "fit", watched)
    found = sts.backtest(sts.StableARMA(inflation(), dist="t"), -12, refit_every=3)
    assert starts[0] is None
    np.testing.assert_allclose(starts[1:], found.params[:-1], rtol=1e-12)
    assert list(found.params.index.astype(str)) == ["2006Q3", "2007Q2", "2008Q1", "2008Q4"]


@pytest.mark.parametrize("kind", [ARIMA, SARIMAX])
@pytest.mark.filterwarnings("ignore:The windows that end")  # statsmodels' optimiser may stop short of its tolerance
def test_statsmodels_with_a_trend_and_exog_against_its_own_append(kind):
    y, x = inflation()[-70:], macro()[["unemp"]][-70:]
    options = {"order": (1, 0, 0), "trend": "ct"}
    found = sts.backtest(kind(y, x, **options), 65, horizon=2, refit_every=10)
    results = kind(y[:65], x[:65], **options).filter(found.params.iloc[0].to_numpy())
    later = results.append(y[65:68], x[65:68]).get_forecast(2, exog=x[68:])
    assert found.forecasts["mean"].iloc[-1] == pytest.approx(later.predicted_mean.iloc[-1])
    np.testing.assert_allclose(found.forecasts[["lower_0.95", "upper_0.95"]].iloc[-1], later.conf_int().iloc[-1])


@pytest.mark.filterwarnings("ignore:The windows that end")  # ARIMA's optimiser may stop short of its tolerance
@pytest.mark.parametrize("build", [gaussian_ar, lambda y, **options: ARIMA(y, order=(1, 0, 0), **options)])
def test_a_rolling_window_keeps_the_origin_of_the_trend(build):
    y = np.arange(120.0) + np.random.default_rng(0).normal(0, 0.5, 120)
    found = sts.backtest(build(y, trend="ct"), 100, window=80, refit_every=15)
    assert (found.scores["absolute_error"] < 2).all()


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ValueWarning")
def test_arima_on_trading_days_with_a_gap_does_not_look_ahead():
    y = sp500_returns()[:130].copy()
    y.iloc[122] = np.nan
    changed = y.where(np.arange(130) < 126, 50.0)
    before, after = (sts.backtest(ARIMA(series, order=(1, 0, 0)), 120, refit_every=3) for series in (y, changed))
    pd.testing.assert_frame_equal(before.forecasts[:7], after.forecasts[:7], check_exact=True)
    assert before.forecasts["mean"].iloc[7] != after.forecasts["mean"].iloc[7]
    assert before.pit.index.equals(y.index[120:])
    assert before.nobs == 9


@pytest.mark.parametrize("relabel", [lambda days: days, lambda days: days.tz_localize("EST"), lambda days: days.date])
def test_a_holiday_starts_the_next_trading_day(relabel):
    y = sp500_returns()[:"2000-01-04"]
    y = y.set_axis(relabel(y.index))
    assert sts.backtest(gaussian_ar(y), "2000-01-01").forecasts.index.equals(y.index[-2:])


def test_a_formula_and_regressors_of_the_volatility():
    data = macro().iloc[1:]
    model = sts.GARCH.from_formula("infl ~ np.log(unemp)", data, order=(1, 0), exog_vol=data[["tbilrate"]])
    found = sts.backtest(model, -1)
    past = sts.GARCH.from_formula("infl ~ np.log(unemp)", data[:-1], order=(1, 0), exog_vol=data[["tbilrate"]][:-1])
    law = past.fit().get_forecast(1, data[-1:], exog_vol=data[["tbilrate"]][-1:]).distribution(1)
    assert found.pit.iloc[0] == pytest.approx(law.cdf(data["infl"].iloc[-1]))


def test_forecast_options_and_seeds():
    model = gaussian_ar(inflation()[:30])
    uncertain = [sts.backtest(model, -1, forecast_kwargs={"parameter_uncertainty": 50}, rng=rng) for rng in (1, 1, 2)]
    known = sts.backtest(model, -1, forecast_kwargs={"parameter_uncertainty": False})
    widths = [np.ptp(found.forecasts.to_numpy()) for found in (*uncertain, known, sts.backtest(model, -1))]
    assert widths[0] == widths[1] != widths[2]
    assert min(widths[0], widths[4]) > widths[3]
    median = sts.backtest(sts.StableARMA(inflation()), -1, forecast_kwargs={"point": "median"}).forecasts
    assert median["mean"].iloc[0] == pytest.approx(median["median"].iloc[0])


def test_results_lend_their_constraints_but_not_their_estimates():
    model = sts.StableARMA(inflation(), dist="t")
    found = sts.backtest(model.fit_constrained({"nu": 4}), -3)
    expected = sts.backtest(model, -3, fit_kwargs={"constraints": {"nu": 4}})
    pd.testing.assert_frame_equal(found.scores, expected.scores, check_exact=True)
    assert (found.params["nu"] == 4).all()


def test_failed_windows_are_reported_and_the_run_goes_on():
    y = np.random.default_rng(0).standard_normal(130)
    y[:30] = y[70:100] = 1.0
    with pytest.warns(sts.EstimationWarning, match="end at these rows failed: 29") as caught:
        found = sts.backtest(sts.StableARMA(y, order=(0, 0), dist="normal"), 30, window=30, refit_every=10)
    assert len(caught) == 1
    failed = found.failures[found.failures["stage"] == "fit"]
    assert list(failed.index) == [29, 99]
    assert failed["message"].str.contains("constant").all()
    assert found.params.loc[[29, 99]].isna().all(axis=None)
    assert list(found.pit.index[found.pit.isna()]) == list(range(30, 40))
    assert found.forecasts.loc[100, "mean"] == pytest.approx(found.params.loc[89, "const"])
    assert "29, 99" in " ".join(found.summary().notes)
    assert found.test_christoffersen().nobs == found.nobs == 90


def test_fits_that_collapse_onto_ties_are_reported():
    y = np.random.default_rng(0).standard_t(3, 120) * (np.arange(120) % 4 > 0)
    with pytest.warns(sts.EstimationWarning, match="failed"):
        found = sts.backtest(sts.StableARMA(y, order=(0, 0), dist="t"), -2)
    assert list(found.failures["stage"]) == ["degeneracy"] * 2
    assert "inflate the log score" in " ".join(found.summary().notes)


def test_fits_that_do_not_converge_are_reported():
    with pytest.warns(sts.EstimationWarning, match="failed"):
        found = sts.backtest(sts.StableARMA(inflation(), order=(1, 1)), -1, fit_kwargs={"maxiter": 1})
    assert list(found.failures["stage"]) == ["convergence"]
    assert "did not converge" in found.summary().as_text()


def test_the_true_law_is_calibrated_and_beats_a_gaussian_one():
    truth = {"const": 0, "ar.L1": 0.5, "alpha": 1.4, "beta": 0.3, "scale": 1}
    y = sts.StableARMA(inflation()).simulate(truth, 1300, rng=0)
    stable, normal = (sts.backtest(model, 1000, refit_every=150) for model in (sts.StableARMA(y), gaussian_ar(y)))
    assert stats.kstest(stable.pit, "uniform").pvalue > 0.05
    assert stable.test_christoffersen(0.2, "both").pvalue > 0.05 > normal.test_kupiec(0.2, "both").pvalue
    for score in ("log_score", "crps"):
        assert stable.compare(normal, score).statistic < 0
    assert stable.compare(normal, "crps").pvalue < 0.001


def test_an_infinite_crps_is_explained():
    y = np.random.default_rng(0).standard_t(0.35, 200)
    found = sts.backtest(sts.StableARMA(y, order=(0, 0), dist="t"), -2)
    assert np.isinf(found.scores["crps"]).all()
    assert np.isfinite(found.scores.drop(columns="crps")).all(axis=None)
    assert "CRPS is infinite" in found.summary().as_text()


def test_summary_and_pickle():
    found = pickle.loads(pickle.dumps(inflation_backtest()))
    text = found.summary().as_text()
    for expected in ("1995Q1", "2009Q3", f"{found.scores['crps'].mean():.4f}", f"{found.coverage(0.95):.2%}"):
        assert expected in text
    assert f"{found.test_kupiec(0.01).pvalue:.3f}" in text


def test_pit_histogram(pyplot):
    ax = pyplot.subplots()[1]
    assert inflation_backtest().plot_pit(5, ax=ax) is ax.figure
    assert ax.patches


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"start": 202}, ValueError, "nothing to forecast"),
        ({"start": 200, "horizon": 3}, ValueError, "nothing to forecast"),
        ({"start": 3}, ValueError, "first fit"),
        ({"start": "1900Q1"}, ValueError, "0 rows for the first fit"),
        ({"start": "soon"}, ValueError, "start='soon'"),
        ({"start": 0.8}, ValueError, "start=0.8"),
        ({"start": None}, ValueError, "start"),
        ({"horizon": 0}, ValueError, "horizon"),
        ({"window": 2}, ValueError, "window"),
        ({"refit_every": 0}, ValueError, "refit_every"),
        ({"quantiles": [5]}, ValueError, "quantiles"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"fit_kwargs": {"method": "best"}}, ValueError, "method must be"),
        ({"forecast_kwargs": {"predicter": "truncated"}}, TypeError, "predicter"),
        ({"model": sts.StableARMA}, TypeError, "model must be"),
    ],
)
def test_bad_requests_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        sts.backtest(**{"model": gaussian_ar(inflation()), "start": 199} | options)


KNOWN = {"forecast_kwargs": {"parameter_uncertainty": False}}


def ar1(nobs, seed=0):
    noise = np.random.default_rng(seed).standard_normal(nobs)
    return pd.Series(signal.lfilter([1], [1, -0.6], noise), pd.date_range("2000-01-01", periods=nobs))


def dummy(y, rows):
    return pd.DataFrame({"promo": np.isin(np.arange(len(y)), rows) * 1.0}, y.index)


@pytest.mark.parametrize(
    "build",
    [
        gaussian_ar,
        lambda y, exog: sts.StableARIMA(y, exog, order=(1, 1, 0), dist="normal"),
        lambda y, exog: sts.GARCH(y, exog_vol=exog, order=(1, 0), dist="normal"),
        lambda y, exog: sts.MixtureAR(y, exog, order=(1,)),
    ],
)
@pytest.mark.parametrize("rows", [range(8), range(8, 130)])
def test_a_dummy_that_is_constant_in_a_window_is_left_out(build, rows):
    y = ar1(130)
    found, plain = (sts.backtest(build(y, exog=x), 126, 1, 80, 2, **KNOWN) for x in (dummy(y, rows), None))
    pd.testing.assert_frame_equal(found.forecasts, plain.forecasts)
    assert found.params.filter(like="promo").isna().all(axis=None)
    assert found.failures.empty


def test_a_forecast_that_needs_the_omitted_dummy_is_reported():
    y = ar1(130)
    data = dummy(y, [3, 8, 120]).assign(y=lambda frame: y + 5 * frame["promo"], x=np.cos(np.arange(130)))
    model = sts.StableARMA.from_formula("y ~ C(promo) + x", data, order=(1, 0), dist="normal")
    with pytest.warns(sts.EstimationWarning, match="ignore a regressor: 2000-04-29, 2000-04-30, 2000-05-01. See"):
        found = sts.backtest(model, 115, window=60, refit_every=4, **KNOWN)
    assert found.forecasts.notna().all(axis=None)
    assert list(found.params["C(promo)[T.1.0]"].round().fillna(0).clip(upper=4)) == [0, 0, 4, 4]
    assert re.search(r"Failed windows: +0", found.summary().as_text())


@pytest.mark.filterwarnings("ignore:The forecasts from these rows ignore")
def test_a_dummy_that_is_set_only_in_a_gap_is_left_out():
    y = ar1(100)
    y.iloc[50] = np.nan
    found, plain = (sts.backtest(gaussian_ar(y, exog=x), 97, **KNOWN) for x in (dummy(y, [50, 99]), None))
    pd.testing.assert_frame_equal(found.forecasts, plain.forecasts)


@pytest.mark.parametrize(("horizon", "window"), [(1, None), (2, 60)])
@pytest.mark.parametrize("absent", [False, True])
def test_gaps_widen_the_next_forecast_and_are_not_scored(horizon, window, absent, pyplot):
    y = ar1(120)
    y.iloc[[20, 42, 43, 104, 105, 111]] = np.nan
    found = sts.backtest(gaussian_ar(y.dropna() if absent else y), 100, horizon, window, refit_every=6, **KNOWN)
    for step, origin in enumerate(found.origins):
        mean, slope, scale = found.params.iloc[step // 6]
        last = y[:origin].last_valid_index()
        steps = (origin - last).days + horizon
        law = stats.norm(mean + slope**steps * (y[last] - mean), scale * np.linalg.norm(slope ** np.arange(steps)))
        assert found.forecasts["quantile_0.05"].iloc[step] == pytest.approx(law.ppf(0.05))
    is_gap = y[found.actual.index].isna()
    assert found.scores.isna().eq(is_gap, axis=0).all(axis=None)
    assert found.test_christoffersen().nobs == found.nobs == len(is_gap) - 3
    assert "because of gaps in the series: 3" in " ".join(found.summary().notes)
    assert "nan" not in found.summary().as_text()
    assert sum(bar.get_height() for bar in found.plot_pit().axes[0].patches) == pytest.approx(10)
    peer = sts.backtest(ARIMA(y, order=(1, 0, 0)), 100, horizon, window, refit_every=50)
    assert found.compare(peer).nobs == found.nobs


def test_a_window_that_ends_in_a_gap_does_not_see_its_other_side():
    y = ar1(60)
    y.iloc[56:58] = np.nan
    changed = y + 30 * (np.arange(60) >= 58)
    before, after = (
        sts.backtest(sts.StableARMA(series, order=(1, 1), dist="t"), 57, **KNOWN) for series in (y, changed)
    )
    pd.testing.assert_frame_equal(before.forecasts[:2], after.forecasts[:2], check_exact=True)
    with pytest.raises(ValueError, match="nothing to score"):
        sts.backtest(gaussian_ar(y), 56, horizon=3, cumulative=True)


def test_the_point_forecast_is_that_of_get_forecast():
    """The first step's mean lies outside its quartiles, and that of the alternating sum of two shocks does not."""
    truth = {"const": 0, "ar.L1": -0.9, "alpha": 1.15, "beta": 0.9, "scale": 1}
    y = sts.StableARMA(ar1(50), order=(1, 0)).simulate(truth, 300, rng=0)
    fixed = {"constraints": {name: truth[name] for name in ("ar.L1", "alpha", "beta")}}
    found = sts.backtest(sts.StableARMA(y, order=(1, 0)), -2, horizon=2, fit_kwargs=fixed, **KNOWN)
    past = sts.StableARMA(y[:-2], order=(1, 0)).filter(found.params.iloc[0], "none")
    forecast = past.get_forecast(2)
    assert forecast.point == "median" and forecast.distribution(2).mean_is_central()
    assert found.forecasts["mean"].iloc[0] == pytest.approx(forecast.predicted_mean[1])

    class LawsAlone(Candidate):
        title, name, values, index, param_names, least_rows = "Mine", "y", y, pd.RangeIndex(300), ["p"], 1

        def fit(self, rows, start):
            return Fit(np.zeros(1), True)

        def law(self, rows, fit, horizon, rng):
            return forecast.distribution(horizon)

    assert sts.backtest(LawsAlone(), -2, 2).forecasts["mean"].iloc[0] == pytest.approx(forecast.predicted_mean[1])
    with pytest.raises(ValueError, match="joint distribution of the steps, which Mine"):
        sts.backtest(LawsAlone(), -2, 2, cumulative=True)


@pytest.mark.filterwarnings("ignore:The windows that end")  # statsmodels' optimiser may stop short of its tolerance
@pytest.mark.parametrize(
    ("build", "tolerance"),
    [
        (lambda y: gaussian_ar(y, trend="n"), 0.01),
        (lambda y: ARIMA(y, order=(1, 0, 0), trend="n"), 1e-8),
        (lambda y: SARIMAX(y, order=(1, 0, 0), concentrate_scale=True), 0.01),
    ],
)
def test_sums_of_a_gaussian_autoregression(build, tolerance):
    y = ar1(215)
    found = sts.backtest(build(y), 200, horizon=10, refit_every=20, cumulative=True)
    slope, past = found.params["ar.L1"].iloc[0], y.to_numpy()[:200]
    scale = np.sqrt(found.params.iloc[0].get("sigma2", np.mean((past[1:] - slope * past[:-1]) ** 2)))
    responses = np.cumsum(slope ** np.arange(10))
    law = stats.norm(slope * responses[-1] * y[199:205], scale * np.linalg.norm(responses))
    pd.testing.assert_series_equal(found.actual, y.rolling(10).sum()[209:], check_names=False, check_freq=False)
    np.testing.assert_allclose(found.forecasts["mean"], law.mean())
    np.testing.assert_allclose(found.pit, law.cdf(found.actual), atol=tolerance)
    assert re.search(r"Horizon: +sum of 10", found.summary().as_text())
