import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from stableTS.distributions.noise import noise_law
from stableTS.distributions.predictive.exact.sums import sum_of_shocks
from stableTS.distributions.predictive.mixtures.finite import NoiseMixture


@pytest.mark.parametrize("weights", [np.array([1, -0.7, 0.4]), (-0.999) ** np.arange(3000)])
def test_a_convolution_of_cauchy_shocks_is_cauchy(weights):
    law, peer = sum_of_shocks(noise_law("t"), (1.0,), weights, 2.0), stats.cauchy(2, abs(weights).sum())
    x = np.array([-1e13, -1e7, -1e4, -3, 2, 50])
    assert_allclose(law.cdf(x), peer.cdf(x), rtol=1e-5)
    assert_allclose(law.pdf(x), peer.pdf(x), rtol=1e-5)
    assert not law.exact
    assert abs(law.cdf(x) - peer.cdf(x)).max() < law.error < 1e-7
    assert np.isnan(law.mean())
    assert law.expected_shortfall(0.05) == np.inf


@pytest.mark.parametrize(
    ("name", "shape"), [("skewt", (3.0, 0.4)), ("ged", (0.7,)), ("laplace", ()), ("stable", (1.3, 0.8)), ("normal", ())]
)
def test_a_sum_of_two_shocks_against_quadrature(name, shape):
    noise = noise_law(name)
    law = sum_of_shocks(noise, shape, np.array([2.0, -0.7]), 1.0)
    for x in (-3.0, 2.5):

        def integrand(u, x=x):
            z = np.array([np.sinh(u)])
            return (np.exp(noise.logpdf(z, shape)) * noise.cdf((x - 1 + 0.7 * z) / 2, shape))[0] * np.cosh(u)

        expected, _ = integrate.quad(integrand, -20, 20, points=[0, np.arcsinh((1 - x) / 0.7)], limit=200)
        assert law.cdf(x) == pytest.approx(expected, abs=1e-7)
    assert law.mean() == pytest.approx(1 + 1.3 * noise.mean(shape))
    assert law.exact == (name in ("stable", "normal"))


def test_a_mixture_of_normals():
    weights, locs, scales = np.array([0.3, 0.7]), np.array([-4.0, 3.0]), np.array([0.5, 1.0])
    law = NoiseMixture(noise_law("normal"), (), weights, locs, scales)
    x = np.array([-4.2, 0.0, 5.0])
    assert_allclose(law.pdf(x), stats.norm.pdf(x[:, None], locs, scales) @ weights)
    assert_allclose(law.modes(), locs, atol=1e-6)
    assert (law.mean(), law.var()) == pytest.approx((0.9, 0.775 + 0.21 * 49))
    z = (law.ppf(0.1) - locs) / scales
    assert law.expected_shortfall(0.1) == pytest.approx(
        -weights @ (locs * stats.norm.cdf(z) - scales * stats.norm.pdf(z)) / 0.1
    )


def test_far_upper_quantiles_keep_their_digits():
    law, q = sum_of_shocks(noise_law("t"), (3.0,), np.array([2.0]), 1.0), np.array([0.0, 1e-20, 0.3])
    assert_allclose(law.isf(q), stats.t.isf(q, 3, 1, 2), rtol=1e-9)
