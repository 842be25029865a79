import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from stableTS.distributions.noise import noise_law
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.exact.sums import sum_of_shocks
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.mixtures.finite import NoiseMixture
from stableTS.graphics.densities import density_plot


def normals(weights, locs, scales, **options):
    return NoiseMixture(noise_law("normal"), (), *np.array([weights, locs, scales], dtype=float), **options)


class Opaque(NoiseMixture):
    """A mixture that does not tell the search for modes where its components are."""

    mode_grid = PredictiveLaw.mode_grid


@given(st.integers(0, 10**6), st.integers(1, 8))
def test_modes_are_those_of_a_very_fine_grid(seed, count):
    rng = np.random.default_rng(seed)
    weights, locs, scales = rng.dirichlet(np.ones(count)), rng.uniform(-6, 6, count), np.exp(rng.uniform(-3, 1, count))
    x = np.linspace(-7, 7, 28_001)
    rises = np.diff(np.logaddexp.reduce(stats.norm.logpdf(x[:, None], locs, scales) + np.log(weights), axis=1)) > 0
    assert_allclose(normals(weights, locs, scales).modes(), x[1:-1][rises[:-1] & ~rises[1:]], atol=5e-4)


@pytest.mark.parametrize(("gap", "count"), [(1.999, 1), (2.002, 2)])
def test_two_equal_normals_part_at_two_standard_deviations(gap, count):
    assert normals([1, 1], [0.1, 0.1 + gap], [1, 1]).modes().size == count


@pytest.mark.parametrize("kind", [NoiseMixture, Opaque])
def test_a_faint_narrow_mode_far_away_is_found(kind):
    law = kind(noise_law("normal"), (), np.array([1, 1e-5]), np.array([0, 4321.0]), np.array([1, 0.01]))
    assert_allclose(law.modes(), [0, 4321], atol=1e-6)


def test_sampling_noise_makes_no_modes():
    locs = np.random.default_rng(0).standard_t(3, 5000) + np.repeat([0, 12], 2500)
    assert_allclose(normals(np.ones(5000), locs, np.full(5000, 0.5), error=0.02).modes(), [0, 12], atol=0.2)


@pytest.mark.parametrize(("name", "shape"), [("normal", ()), ("t", (0.5,)), ("laplace", ()), ("ged", (50.0,))])
@pytest.mark.parametrize("coverage", [0.2, 0.999])
def test_the_region_of_a_symmetric_law_is_its_central_interval(name, shape, coverage):
    law = ScaledNoise(noise_law(name), shape, 3.0, 2.0)
    assert_allclose(law.highest_density_region(coverage), [law.interval(coverage)], rtol=1e-6)


@pytest.mark.parametrize(
    ("law", "pieces"),
    [
        (normals([0.3, 0.5, 0.2], [-8, 0, 30], [1, 2, 0.1]), 3),
        (ScaledNoise(noise_law("stable"), (0.6, 1.0), 0.0, 1.0), 1),
        (sum_of_shocks(noise_law("skewt"), (3.0, 0.6), np.array([1, 0.5])), 1),
    ],
)
def test_a_region_holds_its_probability_above_one_level(law, pieces):
    region = law.highest_density_region(0.9)
    assert region.shape == (pieces, 2)
    assert np.diff(law.cdf(region)).sum() == pytest.approx(0.9, abs=1e-8)
    assert_allclose(law.pdf(region), law.pdf(region[0, 0]), rtol=1e-6)
    x = law.ppf(np.linspace(0.003, 0.997, 50))
    assert ((np.searchsorted(region.ravel(), x) % 2 == 1) == (law.pdf(x) > law.pdf(region[0, 0]))).all()
    with pytest.raises(ValueError, match="coverage"):
        law.highest_density_region(95)


def test_quantiles_of_many_components_invert_the_cdf():
    rng = np.random.default_rng(0)
    law = normals(rng.random(3000), rng.standard_cauchy(3000) + np.repeat([0, 500], 1500), rng.lognormal(size=3000))
    for levels in ([0.01, 0.3, 0.5, 0.95], [1e-9, 0.4]):
        assert_allclose(law.cdf(law.ppf(levels)), levels, rtol=1e-9)


def test_the_density_plot_marks_the_modes(pyplot):
    laws = [normals([1, 1], [-3, 3], [scale, scale]) for scale in (1, 4)]
    figure, ax = pyplot.subplots()
    assert density_plot(laws, ax=ax) is figure
    for law, curve, dots in zip(laws, ax.lines[::2], ax.lines[1::2], strict=True):
        assert_allclose(curve.get_ydata(), law.pdf(curve.get_xdata()))
        assert_allclose(dots.get_xdata(), law.modes())
