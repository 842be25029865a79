"""Fits under linear restrictions, and the likelihood-ratio test."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import stableTS as sts
from benchmarks.study_coverage import garch_shocks


def autoregression(seed=0, n=300, nu=5):
    return 2 + lfilter([1], [1, -0.4, -0.1], np.random.default_rng(seed).standard_t(nu, n))


def test_a_restricted_sum_of_lags_is_the_regression_that_builds_it_in():
    y = autoregression()
    results = sts.StableARMA(y, order=(2, 0), dist="normal", exog_in="equation").fit_constrained("ar.L1 + ar.L2 = 0.6")
    peer = sm.OLS(y[2:] - 0.6 * y[:-2], sm.add_constant(y[1:-1] - y[:-2])).fit()
    assert_allclose(results.params[:3], [*peer.params, 0.6 - peer.params[1]], rtol=1e-6)
    assert_allclose(results.bse[:3], peer.bse[[0, 1, 1]] * np.sqrt(peer.df_resid / peer.nobs), rtol=1e-5)
    assert_allclose([results.llf, results.aic], [peer.llf, peer.aic + 2])
    assert "restricted to ar.L2 = 0.6 - ar.L1." in " ".join(results.summary().notes)


def test_a_tie_holds_in_draws_refits_and_saved_results():
    y = autoregression()
    results = sts.StableARMA(y[:-20], order=(2, 0), dist="t").fit_constrained("ar.L1 = 3 * ar.L2, nu = 5")
    assert (results.fixed_params, results.df_model) == (["nu"], 3)
    loaded = pickle.loads(pickle.dumps(results))
    for rows in (loaded.param_draws.to_numpy(), loaded.append(y[-20:], refit=True).params, loaded.bootstrap(5).params):
        assert_allclose(rows[..., 1], 3 * rows[..., 2])
        assert_allclose(rows[..., 4], 5)
    assert_allclose(results.conf_int()[1], 3 * results.conf_int()[2])


def test_coefficients_that_sum_to_one_are_igarch():
    y = garch_shocks(np.random.default_rng(0), 700)
    tied = sts.GARCH(y, dist="t").fit_constrained("arch.L1 + garch.L1 = 1")
    assert_allclose(tied.llf, sts.GARCH(y, vol="igarch", dist="t").fit().llf, atol=1e-4)


def test_restrictions_join_fixed_parameters_and_lists_of_lags():
    model = sts.NoncausalAR(autoregression(), order=([1, 3], 1), dist="t")
    with model.fix_params({"ar.L3": 0.1}):
        results = model.fit_constrained("ar.L1 + ar.L3 + ar.F1 = 0.5")
    assert_allclose([results.params[2], results.params[1:4].sum()], [0.1, 0.5])


@pytest.mark.parametrize(
    ("restrictions", "method", "message"),
    [
        ("ar.L1 + ar.L2 = 1.2", "mle", "no admissible start"),
        ("ar.L1 * ar.L2 = 0", "mle", "must be linear"),
        ("ar.L1 = 0, ar.L1 = 1", "mle", "contradict"),
        ("ar.L1 = ar.L2", "lad", "need method='mle'"),
    ],
)
def test_bad_restrictions_are_refused(restrictions, method, message):
    with pytest.raises(ValueError, match=message):
        sts.StableARMA(autoregression(), order=(2, 0), dist="t").fit_constrained(restrictions, method)


def test_a_regular_ratio_is_that_of_two_regressions_on_common_rows():
    y = autoregression()
    short, long = (sts.StableARMA(y, order=(p, 0), dist="normal").fit() for p in (1, 3))
    design = sm.add_constant(np.column_stack([y[2:-1], y[1:-2], y[:-3]]))
    expected = sm.OLS(y[3:], design).fit().compare_lr_test(sm.OLS(y[3:], design[:, :2]).fit())
    found = sts.lr_test(short, long)
    assert_allclose([found.statistic, found.pvalue, found.df], expected, rtol=1e-6)
    assert abs(sts.lr_test(short, long, "bootstrap", 99).pvalue - found.pvalue) < 0.12


def test_a_null_on_a_bound_is_bootstrapped():
    """Against t noise the statistic is 0 in at least half of all normal samples, and never under chi-squared."""
    y = autoregression(nu=3)
    found = sts.lr_test(*(sts.StableARMA(y, dist=dist).fit() for dist in ("normal", "t")), nrep=49)
    assert np.mean(found.simulated < 0.01) > 0.4 > stats.chi2.cdf(0.01, 1)
    assert found.pvalue == 0.02
    assert "p-value <0.020 (49 bootstrap series)" in repr(found)


def test_lags_under_infinite_variance_are_bootstrapped():
    model = sts.StableARMA(autoregression(nu=1.3), order=(2, 0), dist="t")
    assert sts.lr_test(model.fit_constrained({"ar.L2": 0.1}), model.fit(), nrep=3).simulated.size == 3


def test_fits_that_are_not_nested_are_refused():
    y = autoregression()
    small, large = (sts.StableARMA(y, order=(p, 0), dist="t").fit() for p in (1, 2))
    for pair, message in (
        ((large, small), "restricted fit first"),
        ((small, large.apply(2 * y, refit=True)), "same series"),
        ((sts.StableARMA(y, order=(0, 1), dist="t").fit(), large), "full lacks ma.L1"),
        ((small, large.model.fit("lad")), "method='mle'"),
    ):
        with pytest.raises(ValueError, match=message):
            sts.lr_test(*pair)


def test_a_ratio_test_of_the_mean_warns_under_clustering():
    y = garch_shocks(np.random.default_rng(0), 300)
    with pytest.warns(sts.EstimationWarning, match="test_restrictions"):
        sts.lr_test(*(sts.StableARMA(y, order=(p, 0), dist="normal").fit() for p in (0, 1)))
