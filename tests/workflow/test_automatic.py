"""The automatic forecaster, on series whose structure is known."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import stableTS as sts
from stableTS.distributions.predictive.simulated.quantile_table import LEVELS
from stableTS.workflow.automatic.forecaster import tamed_average

SEASON = np.array([-3, -4, -1, 0, 1, 3, 5, 5, 2, -1, -4, -3]) / 20


def dated(values, freq="MS"):
    return pd.Series(values, pd.date_range("2010-01-04" if freq != "MS" else "2010", periods=len(values), freq=freq))


def sales(count, seed=0):
    """Exponential growth with a season in proportion, and the same without noise."""
    course = 100 * np.exp(0.012 * np.arange(count) + np.resize(SEASON, count))
    noise = signal.lfilter([1], [1, -0.5], np.random.default_rng(seed).normal(0, 0.02, count))
    return dated(course * np.exp(noise)).rename("sales"), course


def noise(count, scale=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, scale, count)


def saved(results):
    results.save(file := io.BytesIO())
    return file.getvalue()


def rows(results):
    return [[cell.data for cell in row] for row in results.summary().tables[1][1:]]


@pytest.fixture(scope="module")
def fitted():
    return sts.AutoForecaster(sales(108)[0][:96]).fit()


def test_growth_with_a_season(fitted):
    y, course = sales(108)
    forecast = fitted.get_forecast(12)
    assert fitted.period == 12
    assert list(forecast.row_labels) == list(y.index[96:])
    assert_allclose(forecast.predicted_mean, course[96:], rtol=0.03)
    lower, upper = forecast.conf_int().to_numpy().T
    assert np.mean((lower < y[96:]) & (y[96:] < upper)) > 0.9
    assert np.all(upper[:6] / lower[:6] < 1.25)  # the drift is uncertain, so later ones widen


def test_summary_shows_the_members_which_are_ordinary_results(fitted):
    assert_allclose([float(row[-1]) for row in rows(fitted)], fitted.weights, atol=5e-4)
    for member, (title, transform, dist, _) in zip(fitted.members, rows(fitted), strict=True):
        assert ("slope" in title, "ARMA" in title) == ("drift" in member.params, "ar.L1" in member.params)
        assert transform == (f"Box-Cox({member.params['power']:.3g})" if "power" in member.params else "log")
        assert dist == member.model.dist
        assert "smoothing_level" in str(member.summary())
    each = [member.get_forecast(6).conf_int() for member in fitted.members]
    assert_allclose(fitted.get_forecast(6).conf_int(), np.tensordot(fitted.weights, each, 1), rtol=0.01)


def test_one_wild_member_cannot_ruin_the_average():
    tables, weights = (
        np.array([[stats.norm.ppf(LEVELS, centre)] for centre in (0, 0.3, 1e6)]),
        np.array([0.4, 0.4, 0.2]),
    )
    assert_allclose(tamed_average(tables, weights), tables[0], atol=1.2)
    assert_allclose(tamed_average(tables[:2], np.array([0.5, 0.5])), tables[0] + 0.15)


@pytest.mark.parametrize("damage", ["typing error", "gaps", "absent rows", "no dates"])
def test_damage_hardly_moves_the_forecast(damage):
    y, course = sales(108)
    y, before = y[:96].copy(), y.index[[20, 21, 60, 90]]
    if damage == "typing error":
        y.iloc[60] *= 100
    y = {"gaps": y.mask(y.index.isin(before)), "absent rows": y.drop(before), "no dates": y.to_numpy()}.get(damage, y)
    kept = y.copy()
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
    assert (results.period, results.members[0].model.dist) in [(1, "t"), (1, "skewt")]
    assert_allclose(results.get_forecast(1).conf_int()[0], 0.6 * y[-1] + stats.t.ppf([0.025, 0.975], 3), atol=0.45)
    assert abs(results.append([5.0, 5.0]).forecast(12)[-1]) < 0.5


def test_clustered_volatility_is_followed():
    model = sts.GARCH(np.random.default_rng(0).normal(size=50), dist="t")
    y = dated(model.simulate([0, 0.05, 0.12, 0.85, 6], 1100, rng=1), "B")
    results = sts.AutoForecaster(y.mask(np.arange(1100) == 500)).fit()
    assert "GJR" in rows(results)[0][0]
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


@pytest.fixture(scope="module")
def prices():
    """Ten weeks of hours, in which each evening's peak follows the last."""
    rng, hours = np.random.default_rng(0), np.arange(24 * 71)
    peaks = np.repeat(signal.lfilter([1], [1, -0.9], rng.normal(0, 4, 71)), 24) * np.isin(hours % 24, [17, 18, 19])
    course = 50 + 10 * np.sin(hours * np.pi / 12) - 8 * (hours // 24 % 7 > 4) + peaks
    y = dated(course + rng.standard_t(4, hours.size) / 2, "h")
    return y, sts.AutoForecaster(y[:-24]).fit()


def test_each_hour_gets_its_own_regression(prices):
    y, results = prices
    assert rows(results)[0][0] == "Periodic AR(24)"
    widths = np.ptp(results.get_forecast(24).conf_int().to_numpy(), axis=1)
    assert widths[17] > 3 * widths[5]
    assert np.median(abs(results.forecast(24) - y[-24:])) < 1
    assert 0.9 < np.mean(abs(results.std_resid.dropna()) < 1.96) < 0.98


def test_hours_keep_their_place_in_new_data(prices):
    y, results = prices
    longer = sts.load(io.BytesIO(saved(results))).append(y[-24:-19])
    assert_array_equal(longer.forecast(19), results.append(y[-24:-19]).forecast(19))
    assert np.median(abs(longer.forecast(19) - y[-19:])) < 1
    for other in (y[77:-19], y[77:-19].to_numpy()):
        assert_allclose(results.apply(other, refit=False).forecast(19), longer.forecast(19), atol=1)


@pytest.mark.parametrize(("freq", "period", "peak"), [("MS", 12, 11), ("W", 52, 20), ("QS", 4, 1)])
def test_a_peak_of_one_row_is_a_season(freq, period, peak):
    y = dated(100 + 90 * (np.arange(4 * period) % period == peak) + noise(4 * period, 4), freq)
    forecast = sts.AutoForecaster(y).fit().forecast(period)
    assert (forecast.argmax(), forecast.max() > 150) == (peak, True)


def test_days_have_a_week_and_a_year():
    days = np.arange(1200)
    course = 15 - 10 * np.cos(days * 2 * np.pi / 365.25) + 3 * (days % 7 == 2)
    y = dated(course[:1000] + noise(1000, 1.5), "D")
    results = sts.AutoForecaster(y).fit()
    assert results.periods == (7, 365.25)
    assert_allclose(results.forecast(200), course[1000:], atol=1.5)
    assert_allclose(sts.AutoForecaster(y.to_numpy(), period=[7, 365.25]).fit().forecast(200), results.forecast(200))


def test_a_season_is_seldom_found_where_there_is_none():
    rng = np.random.default_rng(0)
    series = [values for _ in range(15) for values in (rng.standard_cauchy(60), rng.normal(size=60).cumsum())]
    assert sum(sts.AutoForecaster(values).fit().period > 1 for values in series) <= 2


def test_a_wild_value_in_one_of_two_years_is_not_repeated():
    y = dated(100 + noise(28, 2) + 200 * (np.arange(28) == 18))
    assert_allclose(sts.AutoForecaster(y).fit().forecast(12), 100, atol=8)


def test_two_rows_at_a_new_level_are_followed_or_named():
    shift = 60 * (np.arange(60) > 57)
    wandering = 100 + noise(60, 2).cumsum()
    assert_allclose(sts.AutoForecaster(wandering + shift).fit().forecast(1), wandering[-1] + 60, atol=6)
    with pytest.warns(sts.EstimationWarning, match="last two values lie at a new level"):
        sts.AutoForecaster(100 + noise(60, 2) + shift).fit()


@pytest.mark.parametrize(("rows", "expected"), [(1, 100), (3, 160), (8, 160)])
def test_a_new_level_is_followed_from_its_third_row(rows, expected):
    y = dated(100 + noise(60, 2) + 60 * (np.arange(60) >= 60 - rows))
    assert_allclose(sts.AutoForecaster(y).fit().forecast(2), expected, atol=10)


@pytest.mark.filterwarnings("ignore:endog is 0 in")
def test_a_closed_day_is_zero_and_the_others_are_not_dragged_down():
    week = np.array([200, 200, 200, 220, 260, 320, 0])
    forecast = sts.AutoForecaster(dated(np.resize(week, 140) * np.exp(noise(140, 0.05)), "D")).fit().get_forecast(7)
    assert_allclose(forecast.predicted_mean, week, rtol=0.04, atol=2)
    assert_array_equal(forecast.conf_int().iloc[-1], 0)
    assert forecast.conf_int().iloc[:-1, 0].min() > 150


@pytest.mark.filterwarnings("ignore:endog is 0 in")
def test_a_series_that_has_stopped_stays_near_zero():
    y = dated(np.r_[np.round(100 + noise(40, 10)), np.zeros(15)])
    assert sts.AutoForecaster(y).fit().forecast(6).max() < 10


@pytest.mark.parametrize("mean", [0.3, 2.5, 20])
def test_counts_get_about_their_own_distribution(mean):
    results = sts.AutoForecaster(dated(np.random.default_rng(0).poisson(mean, 240))).fit()
    forecast, expected = results.get_forecast(3), stats.poisson(mean)
    assert_allclose(forecast.predicted_mean, mean, atol=0.25 * np.sqrt(mean))
    lower, upper = forecast.conf_int().iloc[-1]
    assert 0.95 < expected.cdf(upper) - expected.cdf(lower - 1) < 0.998
    assert not (results.simulate(3, anchor="end", repetitions=50, rng=0) % 1).any(axis=None)


def test_bounds_hold_and_can_be_lifted():
    falling = dated(np.linspace(200, 12, 48) + noise(48, 3))
    lowest = [
        sts.AutoForecaster(falling, bounds=b).fit().get_forecast(12).quantile(0.1).min() for b in ("auto", (5, None))
    ]
    assert lowest[0] >= 0 and lowest[1] == 5
    rising = sts.AutoForecaster(dated(np.linspace(-40, 97, 48) + noise(48)), bounds=(None, 100)).fit()
    with pytest.warns(sts.ForecastWarning, match="reached the bound of 100"):
        assert rising.get_forecast(12).conf_int().max(axis=None) == 100
    assert rising.simulate(12, anchor="end", repetitions=20, rng=0).max(axis=None) == 100
    assert "at most 100" in str(rising.summary())


@pytest.mark.parametrize(("bounds", "cause"), [((0, 10), "11 at 11"), ((3, 1), "low < high"), ("positive", "bounds")])
def test_bad_bounds(bounds, cause):
    with pytest.raises(ValueError, match=cause):
        sts.AutoForecaster(np.arange(30.0), bounds=bounds)


def test_a_formula_takes_its_raw_variables():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"price": rng.uniform(1, 3, 82), "offer": rng.choice(["no", "yes"], 82)})
    data["sales"] = -2 * np.log(data["price"]) + 4 * (data["offer"] == "yes") + noise(82, 0.1)
    results = sts.AutoForecaster.from_formula("sales ~ np.log(price) + offer", data[:80]).fit()
    for each in (results, sts.load(io.BytesIO(saved(results)))):
        assert_allclose(each.forecast(2, data[80:]), data["sales"][80:], atol=0.3)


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
    ],
)
def test_simple_rules_say_so(values, cause, expected):
    with pytest.warns(sts.EstimationWarning, match=cause):
        results = sts.AutoForecaster(dated(values)).fit()
    assert_allclose(results.forecast(2), expected, atol=1e-9)
    assert np.isfinite(results.append([1.0]).get_forecast(2).conf_int()).all(axis=None)
    assert cause in " ".join(results.summary().notes)


def test_intermittent_demand_is_forecast_by_its_mean():
    rng = np.random.default_rng(0)
    y = (rng.random(200) < 0.2) * rng.integers(3, 10, 200)
    forecast = sts.AutoForecaster(y).fit().get_forecast(3)
    assert_allclose(forecast.predicted_mean, 1.2, rtol=0.3)
    assert_array_equal(forecast.quantile(0.5), 0)


def test_append_keeps_the_season_and_survives_a_value_without_a_log(fitted):
    y, course = sales(108)
    later = fitted.append(y[96:101]).append([np.nan])
    assert_array_equal(later.members[0].params, fitted.members[0].params)
    assert_allclose(later.forecast(6), course[102:], rtol=0.04)
    assert later.forecast(1).index[0] == y.index[102]
    assert_allclose(fitted.append(y[96:], refit=True).forecast(2), sts.AutoForecaster(y).fit().forecast(2))
    assert_allclose(fitted.append([0.0, course[97]]).get_forecast(2).quantile(0.6), course[98:100], rtol=0.05)
    with pytest.warns(sts.EstimationWarning, match="no longer positive"):
        assert np.isfinite(fitted.append([-1.0]).forecast(2)).all()


def test_saved_results_forecast_and_append_alike(fitted):
    loaded = sts.load(io.BytesIO(saved(fitted)))
    assert str(loaded.summary()) == str(fitted.summary())
    assert_array_equal(*(each.append([300.0]).get_forecast(3).conf_int() for each in (loaded, fitted)))


def test_backtest_sees_only_its_window(fitted):
    y = sales(108)[0]
    tested = sts.backtest(sts.AutoForecaster(y), y.index[101], window=96, refit_every=10)
    alone = sts.AutoForecaster(y[5:101]).fit()
    assert_allclose(tested.forecasts["mean"].iloc[0], alone.forecast(1).iloc[0], rtol=1e-5)
    assert_allclose(tested.forecasts["mean"].iloc[2], alone.apply(y[7:103], refit=False).forecast(1).iloc[0], rtol=2e-3)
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


@pytest.mark.parametrize("period", [0, 1.5, "M"])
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
