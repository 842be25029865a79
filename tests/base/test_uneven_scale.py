"""Inference when the model is not quite right: an uneven scale, a root near 1, a break."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import stableTS as sts
from benchmarks.study_coverage import DESIGNS, clustered, hits, run, sloped


def notes(results):
    return " ".join(results.summary().notes)


def test_in_a_long_sample_the_interval_of_a_slope_is_whites():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(5000)
    y = x + (0.3 + abs(x)) * rng.standard_normal(5000)
    results, peer = sts.StableARMA(y, x, order=(0, 0), dist="normal").fit(), sm.OLS(y, sm.add_constant(x))
    assert_allclose(
        np.ptp(results.conf_int()[:2], axis=1), np.ptp(peer.fit(cov_type="HC0").conf_int(), axis=1), rtol=0.03
    )
    assert_allclose(results.conf_int(method="wald")[:2], peer.fit().conf_int(), atol=1e-4)
    assert "P>|z|" not in str(results.summary())
    with pytest.warns(sts.EstimationWarning, match="test_restrictions"):
        results.t_test("x1 = 1")
    with pytest.warns(sts.EstimationWarning, match="cov_type='robust'"):
        results.model.fit("ols").conf_int()


def test_independent_noise_leaves_intervals_as_they_are():
    def fit(seed, dist):
        return sts.StableARMA(lfilter([1], [1, -0.3], np.random.default_rng(seed).standard_t(4, 150)), dist=dist).fit()

    assert np.mean([fit(seed, "t").record.inference.calibration.widening for seed in range(20)]) < 1.05
    for results in (fit(seed, "normal") for seed in range(20)):
        assert_allclose(results.conf_int(), results.conf_int(method="wald"))


def test_a_summary_says_what_clustering_means():
    (y,) = clustered(np.random.default_rng(1), 500)
    results = sts.StableARMA(y, dist="t").fit()
    assert "mean's parameters allow for that" in notes(results)
    assert "vol='garch'" in notes(results)
    assert "vol=" not in results.summary().as_latex()
    assert "do not allow for that" in " ".join(results.summary(alpha=0.5, bootstrap=results.bootstrap(5)).notes)
    assert "standard errors of the mean may be far too small" in " ".join(str(sts.results_table([results])).split())
    assert "clusters" not in notes(sts.StableARMA(y, dist="t", vol="garch").fit())
    assert "serially correlated" in notes(sts.StableARMA(y, order=(0, 0), dist="t").fit())
    with pytest.warns(sts.EstimationWarning, match="lags and leads"):
        sts.NoncausalAR(y, order=(1, 1), dist="t").fit().conf_int()


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_intervals_warn_near_a_unit_root_and_not_far_from_one(dist):
    for seed in range(5):
        shocks = np.random.default_rng(seed).standard_t(4, 100)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            sts.StableARMA(np.cumsum(shocks), trend="ct", dist=dist).fit().conf_int()
        assert any("unit_root_test" in str(each.message) for each in caught)
        assert "unit root" not in notes(sts.StableARMA(lfilter([1], [1, -0.4], shocks), dist=dist).fit())


def test_the_break_statistic_is_the_score_test_of_an_interaction():
    """Wooldridge's regression of ones on the scores gives that test at one date."""
    y, x = sloped(np.random.default_rng(0), 200)
    found = sts.StableARMA(y, x, order=(0, 0), dist="normal").fit().test_break()
    design = sm.add_constant(x)
    resid = sm.OLS(y, design).fit().resid
    assert (found.statistics.index[0], found.statistics.index[-1]) == (30, 170)
    for date in (30, 111):
        later = design * (np.arange(200) >= date)[:, None]
        scores = resid[:, None] * (later - design @ np.linalg.lstsq(design, later, rcond=None)[0])
        assert_allclose(found.statistics[date], 200 - sm.OLS(np.ones(200), scores).fit().ssr, rtol=1e-6)


@pytest.mark.parametrize("n", [400, 6000])
def test_a_break_is_dated_and_its_parameter_found(n):
    rng, index = np.random.default_rng(2), pd.date_range("2000-01-01", periods=n)
    x = rng.standard_normal(n)
    y = pd.Series(np.where(np.arange(n) < 0.6 * n, 1, 3) * x + rng.standard_t(2, n), index)
    results = sts.StableARMA(y, x, dist="t").fit()
    found = results.test_break()
    assert abs((found.date - index[int(0.6 * n)]).days) < 8
    assert "p-value <0.001" in repr(found)
    assert results.test_break("x1").pvalue == 0.001
    assert results.test_break("ar.L1").pvalue > 0.02
    assert results.test_nyblom().table["pvalue"].idxmin() == "x1"
    for arguments, message in (
        (("nu",), "those are: const, x1, ar.L1"),
        ((None, 0.5), "below 0.5"),
        ((None, 1e-4), "Raise"),
    ):
        with pytest.raises(ValueError, match=message):
            results.test_break(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["On GARCH data: AR(1), t", "On GARCH data: AR(1), stable", "Scale grows with x: slope, t"]
)
def test_coverage(name):
    own, wald, *_ = run(hits, DESIGNS[name], 500, 7, 2).mean(axis=0)
    assert wald.min() < 0.89 < 0.92 < own.min() <= own.max() < 0.985


@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning")
def test_a_list_of_lags_widens_as_the_whole_polynomial_with_a_zero_does():
    (y,) = clustered(np.random.default_rng(0), 800, ar=(0, 0.5))
    own = sts.NoncausalAR(y, order=([2], 0), dist="t").fit()
    held = sts.NoncausalAR(y, order=(2, 0), dist="t").fit_constrained({"ar.L1": 0.0})
    assert own.record.inference.calibration.widening > 1.1
    assert_allclose(own.conf_int(cols=["ar.L2"]), held.conf_int(cols=["ar.L2"]), atol=0.02)


def test_a_positive_moving_average_does_not_pass_for_a_unit_root():
    y = pd.Series(lfilter([1, 0.9], [1, -0.3], np.random.default_rng(0).standard_normal(40)))
    results = sts.StableARMA(y, order=(1, 1), dist="normal").fit_constrained({"ma.L1": 0.9})
    assert (1 - results.params["ar.L1"]) / 1.9 < 0.35 < 1 - results.params["ar.L1"]
    assert "unit root" not in notes(results)
