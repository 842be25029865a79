import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, signal

import stableTS as sts
from stableTS._newton import Box, Derivatives, maximise
from stableTS.estimators.covariance import invert_information
from stableTS.estimators.parameters import lag_block
from tests.support import differences


@given(st.integers(0, 1000))
def test_newton_solves_bounded_least_squares_in_any_units(seed):
    rng = np.random.default_rng(seed)
    a, b, units = rng.standard_normal((8, 4)), 3 * rng.standard_normal(8), 10.0 ** rng.integers(-3, 4, 4)
    scaled = a / units

    def derivatives(x):
        gap = scaled @ x - b
        return Derivatives(-gap @ gap, -2 * gap @ scaled, -2 * scaled.T @ scaled)

    found = maximise(lambda x: derivatives(x).value, derivatives, np.zeros(4), Box(-units, units, np.full(4, np.inf)))
    assert found.converged
    assert_allclose(found.point / units, optimize.lsq_linear(a, b, (-1, 1), "bvls").x, atol=1e-7)


def test_newton_climbs_a_function_that_is_not_concave():
    def derivatives(x):
        return Derivatives(-optimize.rosen(x), -optimize.rosen_der(x), -optimize.rosen_hess(x))

    endless = np.full(2, np.inf)
    found = maximise(lambda x: -optimize.rosen(x), derivatives, np.array([-1.2, 2.0]), Box(-endless, endless, endless))
    assert_allclose(found.point, 1, atol=1e-6)


def test_polynomial_slopes_match_differences():
    block, point, gradient = lag_block("ma.L", 3, -1), np.array([0.3, -0.6, 0.5]), np.array([1.0, 2.0, -0.7])
    jacobian, curvature = block.slopes(point, gradient)
    assert_allclose(jacobian.T, differences(block.from_search, point, 1e-5), atol=1e-9)
    assert_allclose(curvature, differences(lambda p: gradient @ block.slopes(p, gradient)[0], point, 1e-5), atol=1e-9)


def test_information_that_is_not_positive_definite_has_no_inverse():
    assert invert_information(np.array([[1.0, 2.0], [2.0, 1.0]])) is None
    assert_allclose(invert_information(np.diag([1e-20, 1e20])), np.diag([1e20, 1e-20]))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("constraints", [{}, {"const": 0.5}])
def test_a_rugged_fit_is_as_high_as_every_peak_that_fits_a_large_shock(seed, constraints):
    y = signal.lfilter([1], [1, -0.6], sts.stable.rvs(0.5, 0.3, size=200, rng=seed))
    model = sts.StableARMA(y, order=(1, 0))
    res = model.fit_constrained(constraints)
    centred = y - res.params[0]
    large = np.argsort(-abs(centred[:-1]))[:40]
    slopes = np.r_[centred[large + 1] / centred[large], res.params[1] + np.linspace(-0.02, 0.02, 200)]
    assert res.llf > max(model.loglike([res.params[0], ar, *res.params[2:]]) for ar in slopes[abs(slopes) < 1]) - 1e-6


def _short_model(alpha, size, seed):
    y = signal.lfilter([1, 0.3], [1, -0.5], sts.stable.rvs(alpha, 0, size=size, rng=seed))
    return sts.StableARMA(y, order=(1, 1))


@pytest.mark.parametrize("seed", [0, 6])
def test_a_short_series_gets_a_proper_maximum_where_the_likelihood_is_also_unbounded(seed):
    model = _short_model(1.2, 25, seed)
    res = model.fit()
    assert res.mle_retvals["converged"]
    assert_allclose(model.score(res.params) * res.bse, 0, atol=1e-4)
    assert np.linalg.eigvalsh(model.hessian(res.params)).max() < 0


def test_a_short_series_with_no_proper_maximum_says_so_and_its_remedy_works():
    model = _short_model(0.5, 25, 3)
    with pytest.warns(UserWarning) as caught:
        res = model.fit()
    messages = " ".join(str(warning.message) for warning in caught)
    assert "degenerate" in messages and "fit_constrained" in messages and "maxiter" not in messages
    assert res.record.estimates.is_degenerate
    assert model.fit_constrained({"alpha": 1.0}).mle_retvals["converged"]
