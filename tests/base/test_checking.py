"""The residual tests of fitted models: their allowance for estimation, and awkward samples."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox

import stableTS as sts
from stableTS.base.results import sensitivity
from stableTS.diagnostics import arch_test, portmanteau_test
from tests.support import inflation, sp500_returns


@pytest.fixture(scope="module")
def results():
    return sts.StableARMA(inflation(), order=(1, 1)).fit()


def autoregression(nobs, seed=0):
    return lfilter([1], [1, -0.3, 0.2], np.random.default_rng(seed).standard_t(6, nobs))


def test_without_the_allowance_the_statistics_are_statsmodels(results):
    found = results.test_serial_correlation("ljungbox", False, 7, transform="levels")
    assert_allclose(found[0, 0], acorr_ljungbox(results.resid, 7)["lb_stat"])


@pytest.mark.parametrize("options", [{}, {"method": "lad", "cov_type": "none"}], ids=["mle", "lad"])
def test_pvalues_are_uniform_only_with_the_allowance(options):
    pvalues = []
    for seed in range(70):
        fitted = sts.StableARMA(autoregression(500, seed), order=(2, 0), dist="normal").fit(**options)
        tests = (fitted.test_serial_correlation(None, adjust, 3, permutations=99, rng=seed) for adjust in (True, False))
        pvalues.append([test.pvalue for test in tests])
    allowed, ignored = np.transpose(pvalues)
    assert stats.kstest(allowed, "uniform").pvalue > 0.02
    assert options or stats.kstest(ignored, "uniform").pvalue < 1e-4


def test_the_allowance_leaves_the_power(results):
    underfitted = sts.StableARMA(autoregression(600), order=(1, 0), dist="t").fit()
    assert underfitted.test_serial_correlation().pvalue < 0.01
    assert results.test_heteroskedasticity().statistic > 0.9 * arch_test(results.std_resid).statistic
    stocks = sts.StableARMA(sp500_returns(), order=(1, 0), dist="normal").fit()
    assert max(stocks.test_heteroskedasticity().pvalue, stocks.test_distribution().pvalue) < 0.001


@pytest.mark.parametrize("transform", ["squares", "absolute"])
def test_mean_parameters_do_not_explain_away_large_neighbours(transform):
    shocks = np.random.default_rng(0).standard_normal(300)
    shocks[[100, 101, 200, 201]] = 7, 6, -6, 7
    fitted = sts.StableARMA(lfilter([1], [1, -0.5], shocks), order=(2, 0), dist="normal").fit()
    found = fitted.test_heteroskedasticity(lags=4, transform=transform)
    assert found.statistic > 0.9 * arch_test(fitted.resid, 4, transform).statistic
    assert found.pvalue < 0.02


def test_given_parameters_get_no_allowance(results):
    for given in (results.model.filter(results.params), results.apply(inflation())):
        assert given.test_serial_correlation().pvalue == portmanteau_test(results.std_resid).pvalue
        assert given.test_distribution().pvalue > 3 * results.test_distribution().pvalue
        assert "take the parameters as known" in " ".join(given.summary().notes)


def test_the_head_of_a_long_sample_gives_the_same_allowance(monkeypatch):
    fitted = sts.StableARMA(autoregression(12_000), order=(2, 0), dist="t").fit(cov_type="none")

    def pvalues():
        return fitted.test_serial_correlation().pvalue, fitted.test_distribution().pvalue

    whole = pvalues()
    monkeypatch.setattr(sensitivity, "SCORED_NOBS", 3000)
    assert fitted.residual_tests.observed().scores().shape == (3000, 5)
    assert_allclose(pvalues(), whole, atol=0.05)


@pytest.mark.parametrize(("shift", "factor"), [(0, 1e-6), (1e9, 1e4)])
def test_units_do_not_matter(results, shift, factor):
    other = sts.StableARMA(shift + factor * inflation(), order=(1, 1)).fit()
    for name in ("test_serial_correlation", "test_heteroskedasticity", "test_distribution"):
        ours, theirs = getattr(results, name)(), getattr(other, name)()
        assert (ours.statistic, ours.pvalue) == pytest.approx((theirs.statistic, theirs.pvalue), rel=0.02, abs=0.003)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("dist", ["t", "normal"])
@pytest.mark.parametrize(
    "y",
    [np.arange(40.0), np.arange(40) % 2, np.r_[np.zeros(39), 1], np.r_[autoregression(20), 1e8, autoregression(20)]],
    ids=["line", "alternating", "spike", "outlier"],
)
def test_a_degenerate_sample_still_has_a_summary(y, dist):
    text = str(sts.StableARMA(y, order=(1, 0), dist=dist).fit().summary())
    assert "Anderson-Darling" in text


def test_tests_that_cannot_run_say_so(results):
    assert "not tested" in str(results.apply(inflation()[:5]).summary())
    flat = sts.StableARMA(inflation(), order=(0, 0)).fit().apply(np.ones(30))
    assert "cannot run" in " ".join(flat.summary().notes)
    with pytest.raises(ValueError, match="constant"):
        flat.test_distribution()


def test_the_summary_outlives_the_data_and_the_methods_say_why_they_do_not(results):
    lean = pickle.loads(pickle.dumps(results))
    lean.remove_data()
    assert str(lean.summary()) == str(results.summary())
    for name in ("test_serial_correlation", "test_heteroskedasticity", "test_distribution", "plot_diagnostics"):
        with pytest.raises(ValueError, match="remove_data"):
            getattr(lean, name)()


def test_the_array_unpacks_like_statsmodels(results):
    found = results.test_heteroskedasticity(None)
    statistic, pvalue = found[0]
    assert (statistic, pvalue) == (found.statistic, found.pvalue)
    assert type(found[0]) is type(found < 0.05) is np.ndarray


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("test_serial_correlation", {"method": "breakvar"}, "method must be"),
        ("test_serial_correlation", {"df_adjust": 12}, "lags="),
        ("test_serial_correlation", {"lags": 500}, "lags is 500"),
        ("test_heteroskedasticity", {"method": "breakvar", "lags": 3}, "only to method='arch'"),
        ("test_heteroskedasticity", {"alternative": "increasing"}, "only to method='breakvar'"),
        ("test_distribution", {"method": "jarquebera"}, "andersondarling"),
    ],
)
def test_bad_arguments(results, name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(results, name)(**arguments)


def test_a_parameter_that_a_bound_ties_counts_as_known():
    with pytest.warns(sts.EstimationWarning):
        results = sts.StableARFIMA(inflation()).fit()
    assert results.params["d"] == pytest.approx(1 - 1 / results.params["alpha"], abs=1e-5)
    scores = sensitivity.Sensitivity(results.record).scores()
    assert scores.shape[1] == len(["const", "beta", "scale"])
    assert_allclose(scores.sum(axis=0), 0, atol=1e-3)
