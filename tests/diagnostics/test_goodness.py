"""The goodness-of-fit test, against SciPy's statistics and Stephens's critical values."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

import stableTS as sts
from stableTS.diagnostics import distribution_test, goodness
from stableTS.diagnostics.inputs import Observed
from stableTS.distributions.noise import noise_law
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from tests.support import sp500_returns

NORMAL = ScaledNoise(noise_law("normal"), (), 0.0, 1.0)


@pytest.mark.parametrize(
    ("method", "estimated", "critical"),
    [
        ("andersondarling", False, (1.933, 2.492, 3.878)),
        ("andersondarling", True, (0.631, 0.752, 1.035)),
        ("cramervonmises", False, (0.347, 0.461, 0.743)),
        ("cramervonmises", True, (0.104, 0.126, 0.179)),
    ],
)
def test_the_limits_for_the_normal_law_are_the_tabulated_ones(monkeypatch, method, estimated, critical):
    z = stats.norm.ppf((np.arange(5000) + 0.5) / 5000)
    observed = Observed(z, NORMAL, scores=(lambda: np.column_stack([z, z**2 - 1])) if estimated else None)
    for value, level in zip(critical, (0.1, 0.05, 0.01), strict=True):
        monkeypatch.setattr(goodness, "_statistic", lambda *_, value=value: value)
        assert distribution_test(observed, method=method).pvalue == pytest.approx(level, rel=0.08)


def test_statistics_and_pvalues_agree_with_peers():
    x = np.random.default_rng(3).standard_t(12, 1500)
    found, peer = distribution_test(5 + 1e-4 * x, "normal"), normal_ad(x)
    assert found.statistic == pytest.approx(peer[0], rel=0.01)  # the peer's variance has n - 1
    assert np.log(found.pvalue) == pytest.approx(np.log(peer[1]), rel=0.2)
    known = distribution_test(Observed(x, NORMAL), method="cramervonmises")
    peer = stats.cramervonmises(x, "norm")
    assert known.statistic == pytest.approx(peer.statistic)
    assert known.pvalue == pytest.approx(peer.pvalue, rel=0.1)


@pytest.mark.parametrize("value", [1e-9, 0.5, 5.0, 5.0001, 12.0, 300.0])
def test_the_saddlepoint_is_close_to_a_chi2(value):
    assert goodness.weighted_chi2_sf(2 * value, np.full(5, 2.0)) == pytest.approx(stats.chi2.sf(value, 5), rel=0.04)


def test_pvalues_are_uniform_when_the_law_is_fitted():
    rng = np.random.default_rng(0)
    pvalues = [distribution_test(3 + 2 * rng.standard_t(2, 200), "t").pvalue for _ in range(150)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


def test_a_wrong_law_is_rejected():
    x = sts.stable.rvs(1.5, 0.8, size=1000, random_state=np.random.default_rng(0))
    assert distribution_test(x).pvalue > 0.05
    assert max(distribution_test(x, dist).pvalue for dist in ("normal", "symstable", "t", "laplace")) < 1e-3
    assert distribution_test(sp500_returns()).pvalue < 1e-6
    assert distribution_test(np.random.default_rng(0).uniform(size=500)).pvalue < 1e-3


def test_one_huge_outlier_gives_a_finite_statistic():
    x = np.r_[np.random.default_rng(0).standard_normal(3000), 1e8]
    found = distribution_test(x, "normal")
    assert 100 < found.statistic < np.inf
    assert found.pvalue < 1e-10


def test_ties_are_refused():
    with pytest.raises(ValueError, match="50% of the observations equal 0"):
        distribution_test(np.r_[np.zeros(50), np.arange(1, 51)])
