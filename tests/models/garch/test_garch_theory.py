import math

import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

from tests.models.garch.plain import given, named


def test_published_exponent_and_tail_index():
    results = given(named([0.153134], [0.805974], omega=0.0107613))
    assert results.lyapunov_exponent == pytest.approx(-0.061252, abs=1e-6)
    assert results.tail_index == pytest.approx(5.12106, abs=1e-5)
    assert results.persistence == pytest.approx(0.959108)
    assert results.persistence**results.half_life == pytest.approx(0.5)
    assert results.unconditional_variance == pytest.approx(0.0107613 / (1 - 0.959108))


def test_arch_1_is_stationary_below_twice_exp_gamma():
    assert given(named([3.562144])).is_strictly_stationary
    beyond = given(named([3.562146]))
    assert not beyond.is_strictly_stationary
    assert math.isnan(beyond.tail_index)
    assert_allclose([given(named([a])).tail_index for a in (0.5, 1, 2)], [4.730299, 2, 0.620404], atol=1e-6)


@for_all(st.floats(0.01, 1.5), st.floats(2.2, 30))
def test_the_tail_index_of_arch_1_under_t_noise_solves_its_closed_form(arch, nu):
    def log_moment(half):
        gammas = special.gammaln(half + 0.5) + special.gammaln(nu / 2 - half) - special.gammaln([0.5, nu / 2]).sum()
        return min(half * math.log(arch * (nu - 2)) + gammas, 1e3)

    expected = 2 * optimize.brentq(log_moment, 1e-3, nu / 2)
    assert given(named([arch], nu=nu), dist="t").tail_index == pytest.approx(expected, rel=1e-7)


def test_stable_noise_against_closed_forms():
    results = given(named([0.1], alpha=1.5), dist="symstable")
    assert results.lyapunov_exponent == pytest.approx(math.log(0.1) + 2 * np.euler_gamma * (1 / 1.5 - 1), abs=1e-8)
    k = results.tail_index
    moment = 2**k * math.gamma((1 + k) / 2) * math.gamma(1 - k / 1.5) / math.gamma(1 - k / 2) / math.sqrt(math.pi)
    assert 0.1 ** (k / 2) * moment == pytest.approx(1)
    assert results.persistence == results.unconditional_variance == math.inf
    linear = given(named([0.1], [0.7], [0.4], power=1, alpha=1.5), "aparch", "symstable")
    assert linear.persistence == pytest.approx(0.7 + 0.1 * 2 / math.pi * math.gamma(1 / 3))
    assert given(named([0.1], [0.7], alpha=2.0), dist="symstable").unconditional_variance == pytest.approx(2)


def test_skewed_gjr_against_adaptive_quadrature():
    results = given(named([0.05], [0.8], [0.2]), "gjr", "skewt")
    law = results.filtered.standardized()[1]

    def mean(function):
        parts = (-np.inf, 0, law.loc, np.inf)
        weighted = lambda z: function((0.05 + 0.2 * (z < 0)) * z * z + 0.8) * law.pdf(z)  # noqa: E731
        return sum(integrate.quad(weighted, *parts[i : i + 2])[0] for i in range(3))

    assert results.persistence == pytest.approx(mean(lambda a: a), abs=1e-6)
    assert results.lyapunov_exponent == pytest.approx(mean(math.log), abs=1e-6)
    assert mean(lambda a: a ** (results.tail_index / 2)) == pytest.approx(1, abs=1e-6)


def test_the_exponent_of_a_higher_order_against_a_plain_product():
    squares = np.random.default_rng(0).standard_normal((2000, 500)) ** 2
    state, total = np.ones((3, 500)) / 3, 0.0  # the next variance, this one, and this squared shock
    for square in squares:
        state = np.array(
            [(0.2 * square + 0.3) * state[0] + 0.2 * state[1] + 0.4 * state[2], state[0], square * state[0]]
        )
        total += np.log(state.sum(axis=0)).mean()
        state /= state.sum(axis=0)
    results = given(named([0.2, 0.4], [0.3, 0.2]))
    assert results.lyapunov_exponent == pytest.approx(total / 2000, abs=1e-3)
    assert results.lyapunov_exponent == given(named([0.2, 0.4], [0.3, 0.2])).lyapunov_exponent


@pytest.mark.parametrize(("dist", "kurtosis"), [("normal", 3), ("t", 5)])
def test_the_tail_index_of_a_higher_order_is_4_where_the_fourth_moment_ends(dist, kurtosis):
    def growth(a):
        news, rest = np.array([[a, 0], [2 * a, 0]]), np.array([[0.5, 1], [0.3, 0]])
        square = np.kron(news + rest, news + rest) + (kurtosis - 1) * np.kron(news, news)
        return abs(np.linalg.eigvals(square)).max() - 1

    a = optimize.brentq(growth, 0, 1)
    assert given(named([a, 2 * a], [0.5, 0.3]), dist=dist).tail_index == pytest.approx(4, rel=0.01)


def test_an_integrated_model_has_tail_index_2():
    assert given(named([0.2, 0.3, 0.5])).tail_index == pytest.approx(2, rel=0.01)


def test_idle_lags_change_nothing():
    short, long = given(named([0.1], [0.8])), given(named([0.1, 0.0], [0.8, 0.0]))
    assert (long.lyapunov_exponent, long.tail_index) == (short.lyapunov_exponent, short.tail_index)
    assert given(named([0.0], [0.5]), dist="t").tail_index == 7
    halved = given(named([0.5])).lyapunov_exponent / 2
    assert given(named([0.0, 0.5])).lyapunov_exponent == halved


@pytest.mark.parametrize("garch", [0.6, 0.99])
def test_the_variance_of_normal_egarch_against_nelson(garch):
    results = given(named([0.2], [garch], [-0.1], omega=0.01), "egarch")
    rise, fall = np.outer([0.1, 0.3], garch ** np.arange(5000))
    factors = sum(np.exp(slope**2 / 2) * stats.norm.cdf(slope) for slope in (rise, fall))
    expected = (0.01 - 0.2 * math.sqrt(2 / math.pi)) / (1 - garch) + np.log(factors).sum()
    assert results.unconditional_variance == pytest.approx(math.exp(expected), rel=1e-7)
    assert (results.tail_index, results.lyapunov_exponent) == (math.inf, pytest.approx(math.log(garch)))


def test_egarch_tails_follow_the_noise():
    params = named([0.2], [0.9], [-0.1])
    assert given(params, "egarch", "laplace").tail_index == pytest.approx(2 * math.sqrt(2) / 0.3)
    heavy = given(params, "egarch", "t")
    assert (heavy.tail_index, heavy.unconditional_variance, heavy.is_strictly_stationary) == (0, math.inf, True)


def test_the_variance_of_aparch_against_the_closed_form_at_power_1():
    first = 0.1 * math.sqrt(2 / math.pi) + 0.88
    second = 0.01 * 1.25 + 2 * 0.88 * (first - 0.88) + 0.88**2
    results = given(named([0.1], [0.88], [0.5], power=1), "aparch")
    assert results.unconditional_variance == pytest.approx(0.01 * (1 + first) / (1 - first) / (1 - second), rel=0.005)


def test_news_impact_curves():
    shocks = np.array([-2.0, 0.0, 1.0])
    curve = given(named([0.05], [0.8], [0.1], omega=0.2), "gjr").news_impact(shocks)
    assert_allclose(curve.index, shocks)
    assert_allclose(curve, 0.2 + 0.8 * 2 + np.array([0.15 * 4, 0, 0.05]))
    results = given(named([0.2], [0.9], [-0.1]), "egarch")
    z = shocks / math.sqrt(results.unconditional_variance)
    news = 0.2 * (abs(z) - math.sqrt(2 / math.pi)) - 0.1 * z
    assert_allclose(results.news_impact(shocks), np.exp(0.1 + news) * results.unconditional_variance**0.9)
    assert np.isfinite(given(named([0.1], [0.8]), dist="stable").news_impact()).all()
    with pytest.raises(ValueError, match="shocks"):
        results.news_impact([np.nan])
