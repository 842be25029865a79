import numpy as np
import pytest
from arch.univariate import SkewStudent
from numpy.testing import assert_allclose
from scipy import integrate, stats

from stableTS.distributions.noise import noise_law
from tests.support import differences

LAWS = {
    "stable": (1.6, 0.4),
    "symstable": (1.2,),
    "cauchy": (),
    "t": (4.5,),
    "skewt": (5.0, -0.3),
    "normal": (),
    "laplace": (),
    "ged": (1.4,),
}
Z = np.array([-7.0, -1.3, -0.2, 0.4, 2.0, 11.0])


@pytest.fixture(params=LAWS)
def law(request):
    return noise_law(request.param), LAWS[request.param]


@pytest.mark.parametrize(
    ("name", "peer"), [("t", stats.t), ("normal", stats.norm), ("laplace", stats.laplace), ("ged", stats.gennorm)]
)
def test_laws_are_scipys(name, peer):
    noise, shape = noise_law(name), LAWS[name]
    assert_allclose(noise.logpdf(Z, shape), peer.logpdf(Z, *shape))
    assert_allclose(noise.sf(Z, shape), peer.sf(Z, *shape))
    assert noise.var(shape) == pytest.approx(peer.var(*shape))


def test_standardised_skewt_is_hansens():
    noise, shape = noise_law("skewt"), LAWS["skewt"]
    deviation = np.sqrt(noise.var(shape))
    ours = noise.logpdf(noise.mean(shape) + deviation * Z, shape) + np.log(deviation)
    assert_allclose(ours, SkewStudent().loglikelihood(shape, Z, np.ones(Z.size), individual=True))


def test_density_cdf_quantiles_draws_and_cf_agree(law):
    noise, shape = law
    p = np.array([0.01, 0.3, 0.9])
    low, _, high = quantiles = noise.ppf(p, shape)
    assert_allclose(noise.cdf(quantiles, shape), p)
    mass, _ = integrate.quad(lambda z: np.exp(noise.logpdf(np.array([z]), shape))[0], low, high, points=[0])
    assert mass == pytest.approx(0.89)
    draws = noise.rvs(40_000, shape, np.random.default_rng(0))
    assert stats.kstest(draws, lambda z: noise.cdf(z, shape)).pvalue > 0.01
    t = np.array([-0.8, 0.0, 2.0])
    assert_allclose(noise.cf(t, shape), np.exp(1j * np.outer(t, draws)).mean(axis=1), atol=0.015)
    assert_allclose(noise.logpdf(-Z, noise.mirrored(shape)), noise.logpdf(Z, shape))


def test_likelihood_derivatives_match_differences(law):
    noise, shape = law
    params, jacobian = np.array([0.1, *noise.join(shape, 1.3)]), -np.ones((1, Z.size))
    found, _ = noise.derivatives(Z - params[0], jacobian, params)
    assert_allclose(found.gradient, differences(lambda p: noise.loglikeobs(Z - p[0], p).sum(), params, 1e-5), atol=1e-5)
    slopes = differences(lambda p: noise.scoreobs(Z - p[0], jacobian, p).sum(axis=0), params, 1e-5)
    assert_allclose(found.hessian, slopes, atol=1e-4)


def test_tabulated_cf_against_a_closed_form():
    t = np.r_[1e-9, 1e-3, np.linspace(0.1, 20, 30)]
    assert_allclose(noise_law("t").cf(t, (3.0,)), (1 + 3**0.5 * t) * np.exp(-(3**0.5) * t), atol=1e-10)
