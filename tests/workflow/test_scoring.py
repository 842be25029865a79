"""The CRPS against closed forms, and Diebold and Mariano's test against independent implementations."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import stableTS as sts
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.exact.sums import Convolution
from stableTS.distributions.predictive.mixtures.finite import NoiseMixture
from stableTS.workflow.backtesting.scoring import crps


def law(name, *shape, loc=0.0, scale=1.0):
    return ScaledNoise(NOISE_LAWS[name], shape, loc, scale)


def mean_distance(mean, sd):
    """E|X| of a normal variable."""
    return mean * special.erf(mean / sd / math.sqrt(2)) + 2 * sd * stats.norm.pdf(mean / sd)


def t_crps(z, nu):
    """Both sides are analytic in nu, so the usual closed form holds down to nu = 1/2, where there is no mean."""
    constant = 2 * math.sqrt(nu) / (nu - 1) * special.beta(0.5, nu - 0.5) / special.beta(0.5, nu / 2) ** 2
    return z * (2 * stats.t.cdf(z, nu) - 1) + 2 * stats.t.pdf(z, nu) * (nu + z * z) / (nu - 1) - constant


def cauchy_crps(z):
    return (2 * z * math.atan(z) - math.log((1 + z * z) / 4)) / math.pi


@given(st.floats(-30, 30), st.floats(-6, 6), st.floats(-100, 100))
def test_normal_and_laplace_in_any_units(u, power, shift):
    z, scale = math.sinh(u), 10**power
    loc, actual = shift * scale, (shift + z) * scale
    normal, laplace = mean_distance(z, 1) - 1 / math.sqrt(math.pi), abs(z) + math.exp(-abs(z)) - 0.75
    assert crps(law("normal", loc=loc, scale=scale), actual) == pytest.approx(scale * normal, rel=1e-8)
    assert crps(law("laplace", loc=loc, scale=scale), actual) == pytest.approx(scale * laplace, rel=1e-8)


@pytest.mark.parametrize("z", [0.0, -0.7, 12.0, -1e4, 1e12, 1e120])
def test_tails_too_heavy_for_a_mean(z):
    for nu in (0.501, 0.55, 0.8, 1.3, 3.0):
        assert crps(law("t", nu), z) == pytest.approx(t_crps(z, nu), rel=1e-8)
    assert crps(law("stable", 1.0, 0.0), z) == pytest.approx(cauchy_crps(z), rel=1e-8)


@pytest.mark.parametrize("alpha", [0.52, 0.7, 1.5, 1.99])
def test_symmetric_stable_by_parseval(alpha):
    """The integral of (1 - exp(-t^alpha))^2 / t^2 / pi."""
    expected = special.gamma(1 - 1 / alpha) * (2 - 2 ** (1 / alpha)) / math.pi
    assert crps(law("symstable", alpha), 0.0) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("alpha", "beta", "z"), [(1.6, -0.7, 2.0), (0.9, 1.0, -0.4), (1.2, -1.0, 3.0)])
def test_skewed_stable_by_parseval(alpha, beta, z):
    skewed = law("stable", alpha, beta)

    def integrand(log_t):
        t = math.exp(log_t)
        return abs(skewed.cf(t) - np.exp(1j * t * z)) ** 2 / t

    expected = (integrate.quad(integrand, -45, math.log(60), limit=200)[0] + 1 / 60) / math.pi
    assert crps(skewed, z) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "shape", [("t", 0.5), ("t", 0.2), ("stable", 0.5, 1.0), ("stable", 0.45, 1.0), ("stable", 0.4, -1.0)]
)
def test_crps_is_infinite_from_a_tail_index_of_one_half(shape):
    assert crps(law(*shape), 0.3) == crps(law(*shape), 1e200) == math.inf


def test_a_convolved_law():
    cauchy = Convolution(NOISE_LAWS["t"], (1.0,), np.array([1.0, -0.6, 0.4]), 5.0)
    for z in (0.1, -40.0):
        assert crps(cauchy, 5 + 2 * z) == pytest.approx(2 * cauchy_crps(z), rel=1e-6)


@given(st.floats(0.001, 0.999), st.floats(0, 4), st.floats(-2, 1), st.floats(-0.5, 1.5))
def test_a_narrow_distant_mode_is_not_missed(weight, distance, narrowness, share):
    weights, locs, scales = np.array([weight, 1 - weight]), np.array([0, 10**distance]), np.array([1, 10**narrowness])
    actual = share * locs[1]
    between = mean_distance(locs[:, None] - locs, np.hypot(scales[:, None], scales))
    expected = weights @ mean_distance(actual - locs, scales) - weights @ between @ weights / 2
    mixture = NoiseMixture(NOISE_LAWS["normal"], (), weights, locs, scales)
    assert crps(mixture, actual) == pytest.approx(expected, rel=1e-6, abs=1e-8 * mixture.width)


def scored(losses, horizon=1, first=0):
    scores = pd.DataFrame({"crps": losses, "log_score": -losses}, first + np.arange(len(losses)))
    return SimpleNamespace(scores=scores, pit=None, actual=scores.index.to_series(), horizon=horizon)


@pytest.mark.parametrize(("horizon", "lags"), [(1, None), (3, None), (1, 5)])
def test_diebold_mariano_is_a_regression_on_a_constant(horizon, lags):
    first, second = np.random.default_rng(1).exponential([[1.0], [1.3]], (2, 90))
    options = {"maxlags": horizon - 1, "kernel": "uniform"} if lags is None else {"maxlags": lags}
    plain = sm.OLS(first - second, np.ones(90)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    expected = plain * math.sqrt((91 - 2 * horizon + horizon * (horizon - 1) / 90) / 90)
    for score in ("crps", "log_score"):
        found = sts.diebold_mariano(scored(first, horizon), scored(second, horizon), score, lags=lags)
        assert found == pytest.approx((expected, 2 * stats.t.sf(abs(expected), 89), np.mean(first - second), 90))


def test_diebold_mariano_at_one_step_is_a_paired_test_of_the_shared_periods():
    first, second = np.random.default_rng(2).exponential(size=(2, 60))
    first[30] = np.nan
    found = sts.diebold_mariano(scored(first), scored(second[10:], first=10), alternative="less")
    expected = stats.ttest_rel(first[10:], second[10:], alternative="less", nan_policy="omit")
    assert (found.statistic, found.pvalue, found.nobs) == pytest.approx((expected.statistic, expected.pvalue, 49))
    assert sts.diebold_mariano(scored(first), scored(first))[:2] == (0, 1)


def test_diebold_mariano_refuses_what_cannot_be_compared():
    losses = np.arange(20.0)
    other_series = scored(losses)
    other_series.actual = other_series.actual * 100
    for other, message in [
        (scored(losses, horizon=2), "different horizons"),
        (scored(losses, first=50), "share 0"),
        (other_series, "different values"),
        (scored(np.r_[losses[1:], np.inf]), "infinite at 19"),
    ]:
        with pytest.raises(ValueError, match=message):
            sts.diebold_mariano(scored(losses), other)
    with pytest.raises(ValueError, match="score must be one of"):
        sts.diebold_mariano(scored(losses), scored(losses), "mse")


@given(st.sampled_from([("normal",), ("t", 1.2), ("t", 4.0), ("t", 900.0), ("skewt", 3.0, 0.0)]), st.floats(1e-4, 0.9))
def test_closed_forms_agree_with_the_quadrature_of_a_mixture(noise, level):
    closed = law(*noise, loc=1.0, scale=2.0)
    plain = NoiseMixture(closed.noise, closed.shape, np.ones(1), np.ones(1), 2.0)
    assert closed.expected_shortfall(level) == pytest.approx(plain.expected_shortfall(level), rel=1e-8, abs=1e-8)
    assert crps(closed, closed.ppf(level)) == pytest.approx(crps(plain, closed.ppf(level)), rel=1e-7)
