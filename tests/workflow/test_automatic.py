"""The automatic forecaster, on series whose structure is known."""

import io
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from stableTS.workflow.automatic.orders import ArmaOrders, stepwise
from statsmodels.tsa import stattools

import stableTS as sts
from stableTS.workflow.automatic import structure

SEASON = np.array([-3, -4, -1, 0, 1, 3, 5, 5, 2, -1, -4, -3]) / 20


def dated(values, freq="MS"):
    return pd.Series(values, pd.date_range("2010-01-04" if freq != "MS" else "2010", periods=len(values), freq=freq))


def sales(count, seed=0):
    """Exponential growth with a season in proportion, and the same without noise."""
    course = 100 * np.exp(0.012 * np.arange(count) + np.resize(SEASON, count))
    noise = signal.lfilter([1], [1, -0.5], np.random.default_rng(seed).normal(0, 0.02, count))
    return dated(course * np.exp(noise)).rename("sales"), course


def reasons(results):
    return dict(note.split(": ", 1) for note in results.summary().notes if ": " in note)


@pytest.fixture(scope="module")
def fitted():
    return sts.AutoForecaster(sales(108)[0][:96]).fit()


def test_growth_with_a_season(fitted):
    y, course = sales(108)
    forecast, why = fitted.get_forecast(12), reasons(fitted)
    assert (fitted.period, why["Logs"][:3], why["Noise"][:6]) == (12, "yes", "normal")
    assert list(forecast.row_labels) == list(y.index[96:])
    assert_allclose(forecast.predicted_mean, course[96:], rtol=0.03)
    lower, upper = forecast.conf_int().to_numpy().T
    assert np.mean((lower < y[96:]) & (y[96:] < upper)) > 0.9
    assert np.all(upper / lower < 1.25)


def test_summary_shows_the_members_which_are_ordinary_results(fitted):
    rows = [[cell.data for cell in row] for row in fitted.summary().tables[1][1:]]
    assert_allclose([float(row[-1]) for row in rows], fitted.weights, atol=5e-4)
    assert_allclose(fitted.weights.sum(), 1)
    y = sales(108)[0][:96]
    for member, (title, series, *_) in zip(fitted.members, rows, strict=True):
        assert title.startswith("ARIMA({},{},{})".format(*member.model.order))
        assert member.forecast(1).index[0] == pd.Timestamp("2018")
        seen = member.model.data.orig_endog
        ratios = np.reshape(y / (np.exp(seen) if "logs" in series else seen), (-1, 12))
        assert_allclose(ratios, np.tile(ratios[0] if "adjusted" in series else np.ones(12), (8, 1)))
    assert "ma.L1" in str(fitted.members[-1].summary()) or "ar.L1" in str(fitted.members[-1].summary())


@pytest.mark.parametrize("damage", ["typing error", "gaps", "absent rows", "no dates"])
def test_damage_hardly_moves_the_forecast(damage):
    y, course = sales(108)
    y, before = y[:96].copy(), y.index[[20, 21, 60, 90]]
    if damage == "typing error":
        y.iloc[60] *= 100
    y = {"gaps": y.mask(y.index.isin(before)), "absent rows": y.drop(before), "no dates": y.to_numpy()}.get(damage, y)
    kept = y.copy()
    with pytest.warns(sts.EstimationWarning, match="aside.*2015-01-01") if "error" in damage else nullcontext():
        results = sts.AutoForecaster(y).fit()
    assert results.period == 12
    assert_allclose(results.forecast(12), course[96:], rtol=0.04)
    assert_allclose(results.append([course[96]]).forecast(11), course[97:], rtol=0.04)
    assert_array_equal(y, kept)


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.floats(-8, 8))
def test_units_do_not_matter_and_nothing_is_random(fitted, power):
    results = sts.AutoForecaster(sales(108)[0][:96] * 10**power).fit()
    assert_allclose(results.get_forecast(3).conf_int() / 10**power, fitted.get_forecast(3).conf_int(), rtol=1e-4)


def test_stationary_series_reverts_under_its_own_noise():
    y = signal.lfilter([1], [1, -0.6], np.random.default_rng(2).standard_t(3, 600))
    results = sts.AutoForecaster(y).fit()
    (member,) = results.members
    assert (member.model.order, member.model.dist, member.model.vol, results.period) == ((1, 0, 0), "t", None, 1)
    truth = 0.6 * y[-1] + stats.t.ppf([0.025, 0.975], 3)
    assert_allclose(results.get_forecast(1).conf_int()[0], truth, atol=0.45)
    assert_allclose(results.get_forecast(4, parameter_uncertainty=False).conf_int(), member.get_forecast(4).conf_int())


def test_clustered_volatility_is_followed():
    model = sts.GARCH(np.random.default_rng(0).normal(size=50), dist="t")
    y = dated(model.simulate([0, 0.05, 0.12, 0.85, 6], 1100, rng=1), "B")
    results = sts.AutoForecaster(y.mask(np.arange(1100) == 500)).fit()
    assert (len(results.members), results.method) == (3, "densities")
    assert all(member.model.vol for member in results.members)
    for new in ([0.1] * 15, [6.0, -6.0]):
        truth = model.clone(np.r_[y, new]).filter([0, 0.05, 0.12, 0.85, 6], "none").get_forecast(1).conf_int()
        assert_allclose(results.append(new).get_forecast(1).conf_int(), truth, rtol=0.3)


def test_hours_have_a_day_and_a_week():
    hours = np.arange(24 * 7 * 5)
    course = 100 + 20 * np.sin(hours * np.pi / 12) - 30 * (hours // 24 % 7 > 4)
    y = dated(course + np.random.default_rng(0).normal(size=hours.size), "h")
    results = sts.AutoForecaster(y[:-168]).fit()
    assert results.period == 168
    assert_allclose(results.forecast(168), course[-168:], atol=2.5)


def test_holidays_do_not_shift_the_week():
    days = pd.bdate_range("2022-01-03", periods=260)
    week = np.array([10, 10, 12, 15, 30])
    y = pd.Series(week[days.day_of_week] + np.random.default_rng(0).normal(size=260), days)
    forecast = sts.AutoForecaster(y.drop(days[[10, 74, 105, 130, 175, 233]])).fit().forecast(5)
    assert_allclose(forecast, week[forecast.index.day_of_week], atol=1)


def test_regressors_are_used_by_name_and_idle_ones_named():
    rng = np.random.default_rng(0)
    x = pd.DataFrame({"price": rng.normal(size=83), "idle": 1.0}, dated(np.zeros(83)).index)
    y = 5 * x["price"] + signal.lfilter([1], [1, -0.5], rng.normal(size=83))
    with pytest.warns(sts.EstimationWarning, match="Left out.*idle"):
        results = sts.AutoForecaster(y[:80], x[:80]).fit()
    future = x[80:][["idle", "price"]]
    moved = results.forecast(3, future.assign(price=future["price"] + 1)) - results.forecast(3, future)
    assert_allclose(moved, 5, atol=0.3)
    with pytest.raises(ValueError, match="exog"):
        results.forecast(3)


@pytest.mark.parametrize(
    ("values", "cause", "expected"),
    [
        ([3.0], "too few", [3, 3]),
        ([1, 3, 2], "too few", [2, 2]),
        ([5] * 30, "constant", [5, 5]),
        ([0] * 30, "constant", [0, 0]),
        (np.arange(30), "exactly", [30, 31]),
        (np.tile(np.arange(12), 3), "12 periods earlier", [0, 1]),
        (np.tile([0, 0, 9, 0, 0, 0, 0, 3, 0, 0, 0], 4), "intermittent", [12 / 11] * 2),
    ],
)
def test_simple_rules_say_so(values, cause, expected):
    with pytest.warns(sts.EstimationWarning, match=cause):
        results = sts.AutoForecaster(dated(values)).fit()
    assert_allclose(results.forecast(2), expected, atol=1e-9)
    assert np.isfinite(results.append([1.0]).get_forecast(2).conf_int()).all(axis=None)
    assert cause in " ".join(results.summary().notes)


def test_an_interval_of_no_width_names_the_zeros():
    with pytest.warns(sts.EstimationWarning, match="intermittent"):
        results = sts.AutoForecaster(np.eye(50)[20]).fit()
    with pytest.warns(sts.ForecastWarning, match="only 0 wide.*98% of the observations equal 0"):
        assert not results.get_forecast(3).conf_int().any()


def test_append_keeps_the_season_and_survives_a_value_without_a_log(fitted):
    y, course = sales(108)
    later = fitted.append(y[96:101]).append([np.nan])
    assert_array_equal(later.members[0].params, fitted.members[0].params)
    assert_allclose(later.forecast(6), course[102:], rtol=0.04)
    assert later.forecast(1).index[0] == y.index[102]
    assert_allclose(fitted.append(y[96:], refit=True).forecast(2), sts.AutoForecaster(y).fit().forecast(2))
    with pytest.warns(sts.EstimationWarning, match="no longer positive"):
        assert np.isfinite(fitted.append([0.0]).forecast(2)).all()


def test_saved_results_forecast_and_append_alike(fitted):
    fitted.save(file := io.BytesIO())
    file.seek(0)
    loaded = sts.load(file)
    assert str(loaded.summary()) == str(fitted.summary())
    assert_array_equal(*(each.append([300.0]).get_forecast(3).conf_int() for each in (loaded, fitted)))


def test_backtest_sees_only_its_window(fitted):
    y = sales(108)[0]
    tested = sts.backtest(sts.AutoForecaster(y), y.index[101], window=96, refit_every=10)
    alone = sts.AutoForecaster(y[5:101]).fit()
    assert_allclose(tested.forecasts["mean"].iloc[0], alone.forecast(1).iloc[0], rtol=1e-5)
    assert_allclose(tested.forecasts["mean"].iloc[2], alone.append(y[101:103]).forecast(1).iloc[0], rtol=2e-3)
    assert "AutoForecaster" in str(tested.summary())


def test_many_series(fitted):
    many = sts.fit_many(sts.AutoForecaster, pd.DataFrame({"a": sales(108)[0][:96], "b": sales(96, 1)[0]}))
    assert_allclose(many.forecast(2)["a"], fitted.forecast(2))


def test_paths_and_sums_are_those_of_the_series(fitted):
    forecast = fitted.get_forecast(6)
    assert_allclose(
        np.quantile(forecast.request.simulated(20_000), [0.025, 0.975], axis=1).T, forecast.conf_int(), 5e-3
    )
    assert_allclose(forecast.cumulative().quantile(0.5), forecast.predicted_mean.cumsum(), rtol=5e-3)


def test_season_test_keeps_its_size():
    rng, seen = np.random.default_rng(0), np.ones(96, dtype=bool)
    for series in (lambda: rng.standard_cauchy(96), lambda: rng.normal(size=96).cumsum()):
        found = [
            structure.season_of(structure.without_wild_values(series(), 12), seen, 12).pvalue < 0.01 for _ in range(150)
        ]
        assert np.mean(found) < 0.05


@pytest.mark.filterwarnings("ignore:The test statistic is outside", "ignore::FutureWarning")
def test_kpss_is_statsmodels_on_the_ranks():
    y = np.random.default_rng(0).standard_cauchy(100).cumsum()
    assert_allclose(structure.kpss(y), stattools.kpss(stats.rankdata(y), nlags=4)[0])


def test_order_search_finds_a_seasonal_process_under_heavy_tails():
    ma = np.r_[1, np.zeros(11), 0.6]
    y = signal.lfilter(ma, [1, -0.5, 0.3], np.random.default_rng(0).standard_t(3, 1500))
    orders, coefficients, _ = stepwise(y, 12, ArmaOrders(3, 3, 1, 1))
    assert orders[1:] == (0, 0, 1)
    assert_allclose(coefficients, [0.5, -0.3, *[0] * (orders.p - 2), 0.6], atol=0.1)


@pytest.mark.parametrize("period", [0, 2.5, "M"])
def test_bad_period(period):
    with pytest.raises(ValueError, match="period"):
        sts.AutoForecaster(np.arange(30.0), period=period)


@pytest.mark.parametrize("seed", range(8))
def test_a_short_series_of_steady_steps_and_a_few_jumps_gets_sane_intervals(seed):
    rng = np.random.default_rng(seed)
    steps = 0.02 + rng.normal(0, 0.002, 32) + (rng.random(32) < 0.4) * rng.normal(0, 0.15, 32)
    y = pd.Series(1000 * np.exp(steps.cumsum()), pd.period_range("2000Q1", periods=32, freq="Q"))
    upper = sts.AutoForecaster(y).fit().get_forecast(8).quantile(0.975)
    assert upper.max() < 6 * y.iloc[-1]  # the true quantile is about twice the last value
