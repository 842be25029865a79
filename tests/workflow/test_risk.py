"""Risk backtests against reference values, dense formulas, enumeration and simulation."""

import itertools
import math
import pickle
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import stableTS as sts
from benchmarks import study_risk
from tests.support import inflation, shared_csv, sp500_returns

TESTS = list(study_risk.TESTS.values())


def of_hits(hits, level, **options):
    return sts.risk_backtest(-0.5 - np.asarray(hits, dtype=float), 1.0, level=level, **options)


def forecasts(nobs=250, level=0.05, seed=0):
    """Returns, with their true value at risk and expected shortfall."""
    rng = np.random.default_rng(seed)
    scale = pd.Series(rng.uniform(0.5, 2, nobs), pd.bdate_range("2020-01-01", periods=nobs))
    z = stats.norm.isf(level)
    return scale * rng.standard_normal(nobs), scale * z, scale * stats.norm.pdf(z) / level


def printed(summary, label):
    return re.search(rf"{re.escape(label)} +(\S+) *(\S*)", summary.as_text()).groups()


def test_reference_values():
    data = shared_csv("risk_forecasts.csv", index_col=0, parse_dates=True)
    arguments = data["ret"], -data["var"], -data["es"]
    found = sts.risk_backtest(*arguments, repetitions=99)
    expected = [14.239433, 15.515178, 29.754611, 173.268918, 14.030508, -1.117305, -0.048040, -0.435354]
    assert [getattr(found, test).statistic for test in TESTS] == pytest.approx(expected, abs=1e-6)
    assert (found.exceedances, found.dynamic_quantile.df) == (155, 6)
    assert found.calibration.pvalue == pytest.approx(0.000898078, abs=1e-9)
    assert found.fz0 == pytest.approx(1.14153292, abs=1e-8)
    wider = found.test_dynamic_quantile(exog=data["ret"].shift() ** 2)
    assert (wider.statistic, wider.df) == pytest.approx((173.325865, 7), abs=1e-6)
    scaled = sts.risk_backtest(*arguments, volatility=data["sigma"], repetitions=99)
    assert scaled.exceedance_residuals.statistic == pytest.approx(-1.340727, abs=1e-6)


def test_kupiec_gives_the_limits_of_his_acceptance_region():
    """At 5% and 255 days the published region is 6 < N < 21."""
    pvalues = [of_hits(np.arange(255) < n, 0.05, method="asymptotic").kupiec.pvalue for n in range(40)]
    assert list(np.flatnonzero(np.array(pvalues) > 0.05)) == list(range(7, 21))


def test_basel_s_table():
    lights = [of_hits(np.arange(250) < n, 0.99).traffic_light for n in range(12)]
    assert [light.zone for light in lights] == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    assert [round(100 * lights[n].probability, 2) for n in (0, 4, 5, 9, 10)] == [8.11, 89.22, 95.88, 99.97, 99.99]
    assert [light.plus_factor for light in lights[4:]] == [0, 0.4, 0.5, 0.65, 0.75, 0.85, 1, 1]
    short = of_hits([0, 0, 0], 0.01).traffic_light
    assert short.zone == "green" and math.isnan(short.plus_factor)


@given(st.lists(st.sampled_from([0.0, 0.0, 1.0, np.nan]), min_size=20, max_size=80))
@settings(max_examples=20)
def test_coverage_tests_are_g_tests(values):
    hits = np.array([0, 0, 1, 1, 0, *values])
    pairs = [[np.sum((hits[:-1] == i) & (hits[1:] == j)) for j in (0, 1)] for i in (0, 1)]
    counts = np.array([np.sum(hits == 0), np.sum(hits == 1)])
    rate = stats.power_divergence(counts, counts.sum() * np.array([0.8, 0.2]), lambda_=0).statistic
    clusters = stats.chi2_contingency(pairs, correction=False, lambda_=0).statistic
    found = of_hits(hits, 0.2, method="asymptotic")
    for test, statistic, df in zip(TESTS, (rate, clusters, rate + clusters), (1, 1, 2), strict=False):
        expected = statistic, stats.chi2.sf(statistic, df), df, counts[1], counts.sum()
        assert getattr(found, test) == pytest.approx(expected, abs=1e-6)


@given(st.integers(0, 1000), st.sampled_from([1e-8, 1.0, 1e9]), st.integers(0, 5))
@settings(max_examples=15)
def test_statistics_by_their_definitions_in_any_units_and_with_gaps(seed, unit, lags):
    actual, var, es = forecasts(120, 0.2, seed)
    actual.iloc[[7, 50, 51]] = np.nan
    found = sts.risk_backtest(unit * actual, unit * var, unit * es, 0.2, repetitions=99)
    centred = ((actual <= -var) - 0.2).where(actual.notna())
    design = np.column_stack([var**0, var, *(centred.shift(lag + 1).fillna(0) for lag in range(lags))])
    fitted = sm.OLS(centred.to_numpy()[lags:], design[lags:], missing="drop").fit().fittedvalues
    assert found.test_dynamic_quantile(lags).statistic == pytest.approx(fitted @ fitted / 0.16)
    r, q, e = (values[actual.notna()].to_numpy() for values in (actual, -var, -es))
    hit = r <= q
    moments = np.column_stack([0.2 - hit, e - q + hit * (q - r) / 0.2])
    sums = moments.sum(axis=0)
    assert found.calibration.statistic == pytest.approx(sums @ np.linalg.solve(moments.T @ moments, sums))
    assert found.exceedance_residuals.statistic == pytest.approx(stats.ttest_1samp((r - e)[hit], 0).statistic)
    assert found.acerbi_szekely.statistic == pytest.approx(1 - np.mean(hit * r / e) / 0.2)
    assert found.fz0 == pytest.approx(np.mean(hit * (r - q) / (0.2 * e) + q / e + np.log(-unit * e) - 1))
    assert found.scores["pinball"].mean() == pytest.approx(unit * np.mean((r - q) * (0.2 - hit)))


def test_exact_pvalues_by_enumeration():
    histories = np.insert(np.array(list(itertools.product([0.0, 1.0], repeat=7))), 4, np.nan, axis=1)
    counts = np.nansum(histories, axis=1)
    weights = 0.3**counts * 0.7 ** (7 - counts)
    every = [of_hits(hits, 0.3, method="asymptotic") for hits in histories]
    for test in TESTS[:3]:
        statistics = np.array([getattr(found, test).statistic for found in every])
        for row in (7, 44, 121):
            given_that = weights * (counts == counts[row]) if test == "independence" else weights
            expected = given_that[statistics >= statistics[row] - 1e-9].sum() / given_that.sum()
            tolerance = 1e-12 if test == "kupiec" else 0.02
            assert getattr(of_hits(histories[row], 0.3), test).pvalue == pytest.approx(expected, abs=tolerance)


def test_size_and_power_in_a_year_at_one_percent():
    tests = ["kupiec", "calibration", "acerbi_szekely"]
    assert (study_risk.rejections(study_risk.Design(250, 0.01, "t(4)"), 150, tests) < 0.1).all()
    assert (study_risk.rejections(study_risk.Design(250, 0.01, "t(4)", share=0.6), 30, tests) > 0.6).all()


@pytest.mark.slow
@pytest.mark.parametrize("noise", study_risk.NOISES)
def test_every_test_has_its_size(noise):
    assert (study_risk.rejections(study_risk.Design(250, 0.01, noise), 1000) < 0.07).all()


def test_overlapping_sums_are_tested_in_runs_that_do_not_overlap():
    errors = np.lib.stride_tricks.sliding_window_view(np.random.default_rng(0).standard_normal((100, 1003)), 4, 1)
    hits = errors.sum(axis=2) / 2 < stats.norm.ppf(0.1)
    for horizon, low, high in [(4, 0, 0.08), (1, 0.9, 1)]:
        pvalues = [of_hits(row, 0.1, horizon=horizon, method="asymptotic").christoffersen.pvalue for row in hits]
        assert low <= np.mean(np.array(pvalues) < 0.05) <= high
    found = of_hits(hits[0], 0.1, horizon=4, repetitions=99)
    assert found.kupiec.pvalue == min(1, 4 * min(of_hits(hits[0, first::4], 0.1).kupiec.pvalue for first in range(4)))
    assert found.traffic_light[1:3] == (hits[0, 3::4].sum(), 250)
    assert "overlap" in found.summary().as_text()


def test_a_year_without_exceedances():
    actual, var, es = forecasts(level=0.01)
    found = sts.risk_backtest(actual.clip(lower=-0.99 * var), var, es, 0.01, repetitions=999)
    assert found.kupiec.pvalue == pytest.approx(0.99**250 + stats.binom.sf(6, 250, 0.01))
    assert found.acerbi_szekely[:2] == (1, 1)
    assert min(found.christoffersen.pvalue, found.dynamic_quantile.pvalue, found.calibration.pvalue) > 0.05
    assert math.isnan(found.exceedance_residuals.pvalue) and math.isnan(found.acerbi_szekely_z1.pvalue)
    assert printed(found.summary(), "exceedance residuals") == ("n/a", "n/a")


@pytest.mark.parametrize("hits", [[1], [0, 1], [1] * 30, [np.nan, 0, np.nan]])
def test_degenerate_histories_have_a_summary(hits):
    found = sts.risk_backtest(-2 * np.array(hits), 1.0, 1.5, repetitions=99)
    assert printed(found.summary(), "Exceedances:")[0] == f"{np.nansum(hits):.0f}"


@pytest.mark.parametrize(
    ("shortfall", "reason"),
    [(lambda es: None, "pass expected_shortfall"), (lambda es: es * np.inf, "infinite at 2020")],
)
def test_the_value_at_risk_is_tested_without_a_usable_shortfall(shortfall, reason, pyplot):
    actual, var, es = forecasts()
    found = sts.risk_backtest(actual, var, shortfall(es), 0.05, repetitions=99)
    assert found.kupiec == sts.risk_backtest(actual, var, es, 0.05).kupiec
    with pytest.raises(ValueError, match=reason):
        _ = found.calibration
    assert "Nolde" not in found.summary().as_text()
    assert len(found.plot().axes[0].get_legend().get_texts()) == 2
    assert found.expected_shortfall is None or found.fz0 == math.inf


def test_a_series_far_above_zero_has_a_negative_value_at_risk():
    actual, var, es = forecasts()
    found, plain = (sts.risk_backtest(actual + up, var - up, es - up, 0.05, repetitions=99) for up in (50, 0))
    assert found.calibration.statistic == pytest.approx(plain.calibration.statistic)
    with pytest.raises(ValueError, match="not positive at 2020-01-01"):
        _ = found.fz0
    assert "divide by it" in " ".join(found.summary().notes)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda r, v, e: (r, -v, -e), "change its sign"),
        (lambda r, v, e: (r, v, -e), "below value_at_risk at 2020-01-01"),
        (lambda r, v, e: (r, e, v), "order of the arguments"),
        (lambda r, v, e: (abs(r), v, e), "pass tail=.upper"),
        (lambda r, v, e: (r, v.shift(freq="B"), e), "value_at_risk is on another index than actual"),
        (lambda r, v, e: (r.to_numpy(), v, e[::-1]), "expected_shortfall is on another index than value_at_risk"),
        (lambda r, v, e: (r, v.to_numpy()[1:]), "249 rows"),
        (lambda r, v, e: (r[::-1], v[::-1]), "index of actual"),
        (lambda r, v, e: (r, v * np.nan), "No row has all"),
        (lambda r, v, e: (r, None), "value_at_risk has 1 rows"),
        (lambda r, v, e: (r, v * np.inf), "value_at_risk is infinite"),
        (lambda r, v, e: (r, pd.concat([v, e], axis=1)), "one series"),
        (lambda r, v, e: (r, ["high"] * 250), "value_at_risk.*'high'"),
        (lambda r, v, e: (r, v, 0.01), "level="),
        (lambda r, v, e: (r, v, e, 99), "level"),
    ],
)
def test_bad_input_is_refused(spoil, message):
    with pytest.raises(ValueError, match=message):
        sts.risk_backtest(*spoil(*forecasts()))


def test_summary_and_plot_show_the_numbers(pyplot):
    actual, var, es = forecasts()
    var.iloc[:10] = np.nan
    kept = var.copy()
    found = pickle.loads(pickle.dumps(sts.risk_backtest(actual, var, es, 0.95, repetitions=199)))
    summary, is_hit = found.summary(), actual <= -var
    for label, test in [("rate and independence", found.christoffersen), ("Szekely: Z2", found.acerbi_szekely)]:
        assert list(map(float, printed(summary, label))) == pytest.approx(test[:2], abs=5e-4)
    assert printed(summary, "Exceedances:") == (str(is_hit.sum()), f"({is_hit.sum() / 240:.2%})")
    assert printed(summary, "Expected:")[0] == "12.0"
    lines = {line.get_label(): line for line in found.plot().axes[0].lines}
    np.testing.assert_array_equal(lines["5% VaR"].get_ydata(), -var)
    np.testing.assert_array_equal(lines["ES"].get_ydata(), -es)
    marks = lines[f"{is_hit.sum()} exceedances, 12.0 expected"]
    np.testing.assert_array_equal(marks.get_ydata(), actual[is_hit])
    np.testing.assert_array_equal(marks.get_xdata(), actual.index[is_hit])
    pd.testing.assert_series_equal(var, kept)


def test_fz0_prefers_the_true_risk():
    actual, var, es = forecasts(3000)
    true, small = (sts.risk_backtest(actual, share * var, share * es, 0.05) for share in (1, 0.7))
    expected = stats.ttest_rel(true.scores["fz0"], small.scores["fz0"])
    assert sts.diebold_mariano(true, small)[:2] == pytest.approx((expected.statistic, expected.pvalue))
    assert expected.statistic < -3
    with pytest.raises(ValueError, match="different levels"):
        true.compare(sts.risk_backtest(actual, var, es, 0.01))
    with pytest.raises(ValueError, match="pass expected_shortfall"):
        true.compare(sts.risk_backtest(actual, var, level=0.05), "fz0")


@cache
def static_backtest(dist):
    y = sp500_returns()[-1080:].copy()
    y.iloc[-20] = np.nan
    return sts.backtest(sts.StableARMA(y, order=(0, 0), dist=dist), -80, refit_every=80, quantiles=[0.1])


def test_a_backtest_keeps_its_risks_and_has_the_same_tests(pyplot):
    found = static_backtest("normal")
    mean, scale = found.params.iloc[0]
    for level in (0.01, 0.025, 0.05, 0.1):
        z = stats.norm.isf(level)
        np.testing.assert_allclose(found.value_at_risk[level], scale * z - mean)
        np.testing.assert_allclose(found.expected_shortfall[level], scale * stats.norm.pdf(z) / level - mean)
    plain = sts.risk_backtest(found.actual, found.value_at_risk[0.025], found.expected_shortfall[0.025])
    assert plain.nobs == 79
    assert found.test_kupiec(0.975) == plain.kupiec
    assert found.test_christoffersen(0.025) == plain.christoffersen
    assert found.test_dynamic_quantile(0.025) == plain.dynamic_quantile
    assert found.test_calibration() == plain.calibration
    assert found.test_exceedance_residuals() == plain.exceedance_residuals
    assert found.test_acerbi_szekely() == plain.acerbi_szekely
    assert found.traffic_light(0.025)[:4] == plain.traffic_light[:4]
    assert found.fz0() == plain.fz0
    assert len(found.plot_exceedances().axes[0].lines[-1].get_ydata()) == plain.exceedances
    with pytest.raises(ValueError, match=r"0\.005 among its quantiles"):
        found.risk(0.995)


def test_backtests_compare_by_fz0_with_each_other_and_with_anyone_s_forecasts():
    heavy, normal = static_backtest("t"), static_backtest("normal")
    for score, level in [("fz0", 0.025), ("fz0_0.01", 0.01)]:
        found = heavy.compare(normal, score)
        assert found.difference == pytest.approx(heavy.fz0(level) - normal.fz0(level))
        assert found == heavy.compare(normal.risk(level))
    level_series = sts.backtest(sts.StableARMA(inflation() + 50, dist="normal"), -5, refit_every=5)
    with pytest.raises(ValueError, match="not positive"):
        level_series.compare(level_series, "fz0")
