"""What many steps or points compute together equals what each computes alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from stableTS import stable
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.panels import PanelTable, panel_nodes
from stableTS.distributions.predictive.exact.sums import PartialSums, sum_of_shocks
from stableTS.distributions.stable import algebra, standard
from tests.support import differences

LEVELS = np.array([1e-5, 0.002, 0.025, 0.5, 0.9])


@given(
    st.sampled_from([0.5, 0.6, 0.8, 0.9, 1.0, 1.3, 1.99, 2.0]),
    st.lists(st.floats(-0.95, 0.95), min_size=1, max_size=4, unique=True),
)
def test_quantiles_of_many_betas(alpha, betas):
    rows = NOISE_LAWS["stable"].ppf_rows(LEVELS, [(alpha, beta) for beta in betas])
    assert_allclose(stable.cdf(rows, alpha, np.array(betas)[:, None]), np.tile(LEVELS, (len(betas), 1)), rtol=1e-9)


@pytest.mark.parametrize(("name", "shape"), [("t", (1.5,)), ("skewt", (4.0, 0.3))])
def test_partial_sums_in_any_order(name, shape):
    noise, weights, x = NOISE_LAWS[name], np.r_[1, 0, (-0.9) ** np.arange(1, 30)], np.array([-30.0, -1.0, 2.0])
    shared = PartialSums(noise, shape, weights)

    def cdf(count, partial_sums):
        return sum_of_shocks(noise, shape, np.r_[weights[:count], 0.1], 0.5, partial_sums).cdf(x)

    for count in (3, 4, 30, 29, 1):
        assert_allclose(cdf(count, shared), cdf(count, None), atol=1e-13)
        assert_array_equal(cdf(count, shared), cdf(count, PartialSums(noise, shape, weights)))


@pytest.mark.parametrize("nu", [0.1, 1.0, 4.5, 1000.0])
def test_the_t_distribution_at_many_points(nu):
    z = np.r_[np.sinh(np.linspace(-8, 8, 2001)), -np.inf, np.inf, np.nan]
    assert_allclose(NOISE_LAWS["t"].cdf(z, (nu,)), special.stdtr(nu, z), rtol=1e-10)


@pytest.mark.parametrize(("alpha", "beta"), [(0.7, 0.3), (1.1, -0.6), (1.9, 0.0)])
def test_a_long_sample_has_the_densities_of_its_pieces(alpha, beta):
    x = np.r_[stable.rvs(alpha, beta, size=20_000, rng=0), np.nan, np.inf, -1e200]
    whole = stable.logpdf(x, alpha, beta)
    standard._table.cache_clear()
    assert_array_equal(whole, np.concatenate([stable.logpdf(piece, alpha, beta) for piece in np.array_split(x, 40)]))


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3))
def test_a_table_returns_the_function_that_it_holds(origin, width):
    table = PanelTable(lambda panels, _: panel_nodes(panels)[None], 1, origin, width)
    x = origin + width * np.sinh(np.linspace(-500, 500, 201) * np.geomspace(1e-6, 1, 201))
    value, slope, _ = table(x, 3)
    assert_allclose(value, np.arcsinh((x - origin) / width), rtol=1e-14, atol=1e-14)
    assert_allclose(slope, 1 / np.hypot(x - origin, width), rtol=1e-11)


@pytest.mark.parametrize(("name", "shape"), [("stable", (1.4, 0.3)), ("skewt", (3.0, -0.2)), ("ged", (1.2,))])
def test_derivatives_summed_in_blocks_are_those_of_each_term(name, shape):
    noise, rng = NOISE_LAWS[name], np.random.default_rng(0)
    resid, jacobian = noise.rvs(20_000, shape, rng), rng.standard_normal((2, 20_000))
    params = np.r_[0.0, 0.0, noise.join(shape, 1.3)]

    def gradient(params):
        return noise.scoreobs(resid + params[:2] @ jacobian, jacobian, params).sum(axis=0)

    found, pulls = noise.derivatives(resid, jacobian, params)
    assert found.value == pytest.approx(noise.loglikeobs(resid, params).sum(), rel=1e-11)
    assert_allclose(found.gradient, gradient(params), rtol=1e-9)
    assert_allclose(jacobian @ pulls, found.gradient[:2], rtol=1e-9)
    assert_allclose(found.hessian, differences(gradient, params, 1e-8), rtol=1e-3, atol=0.1)


@given(st.sampled_from([0.3, 1.0, 1 + 1e-9, 1.5, 2.0]), st.floats(-1, 1), st.integers(0, 1000))
def test_each_row_of_weights_has_the_product_of_the_cfs(alpha, beta, seed):
    rng, t = np.random.default_rng(seed), np.array([0.1, 0.7])
    weights = rng.standard_normal((4, 6)) * np.tri(4, 6)
    for row, *law in zip(weights, *algebra.weighted_sums(weights, alpha, beta), strict=True):
        assert_allclose(stable.cf(t, alpha, *law), stable.cf(np.outer(row, t), alpha, beta).prod(axis=0), atol=1e-11)
