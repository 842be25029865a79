import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from stableTS.distributions.noise import noise_law
from stableTS.distributions.predictive.mixtures.finite import NoiseMixture
from stableTS.distributions.predictive.simulated.empirical import EmpiricalLaw
from stableTS.distributions.predictive.simulated.path_mixture import PathMixture


@pytest.mark.parametrize(("name", "shape"), [("normal", ()), ("skewt", (3.0, -0.3)), ("stable", (1.5, 0.5))])
def test_condensing_keeps_the_mixture(name, shape):
    rng, noise = np.random.default_rng(0), noise_law(name)
    locs, scales = 3 * rng.standard_t(4, 4000), np.exp(0.3 * rng.standard_normal(4000))
    condensed, whole = (
        PathMixture(noise, shape, locs, scales, 0.01),
        NoiseMixture(noise, shape, np.ones(4000), locs, scales),
    )
    points = np.linspace(-15, 15, 31)
    assert condensed.locs.size < 1200
    assert_allclose(condensed.cdf(points), whole.cdf(points), atol=2e-4)
    # The inherited method integrates the cdf.
    assert condensed.expected_shortfall(0.02) == pytest.approx(NoiseMixture.expected_shortfall(condensed, 0.02))


def test_a_sample_law_follows_its_sample():
    sample = np.random.default_rng(0).standard_normal(5000)
    law, levels = EmpiricalLaw(sample, 5000**-0.5), [0.01, 0.5, 0.8]
    assert_allclose(law.ppf(levels), np.quantile(sample, levels))
    assert_allclose(law.cdf(law.ppf(levels)), levels)
    grid = np.linspace(-6, 6, 201)
    assert integrate.simpson(law.pdf(grid), x=grid) == pytest.approx(1)
    assert_allclose(law.pdf(grid), stats.gaussian_kde(sample)(grid), atol=0.003)
    assert law.cf(1.0) == pytest.approx(np.exp(-0.5), abs=0.02)
