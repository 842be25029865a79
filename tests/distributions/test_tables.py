"""Distributions that are known through a table of quantiles, and those kept within the values of a series."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from stableTS.distributions.predictive.simulated.limited import Limited, Support
from stableTS.distributions.predictive.simulated.quantile_table import LEVELS, QuantileTables


def table_of(law, tail_index=np.inf):
    return QuantileTables(law.ppf(LEVELS)[None], 0.0, tail_index)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(3, 30), st.floats(-1e3, 1e3), st.floats(1e-3, 1e3))
def test_a_table_gives_back_its_distribution(nu, centre, scale):
    expected, levels = stats.t(nu, centre, scale), np.array([0.002, 0.025, 0.3, 0.61, 0.99])
    law, points = table_of(expected, nu)[0], expected.ppf(levels)
    assert_allclose((law.ppf(levels) - points) / scale, 0, atol=2e-3)
    assert_allclose(law.cdf(law.ppf(levels)), levels, rtol=1e-8)
    assert_allclose(law.logpdf(points), expected.logpdf(points), atol=0.02)
    assert_allclose([(law.mean() - centre) / scale, law.var() / expected.var()], [0, 1], atol=0.02)


@pytest.mark.parametrize("support", [Support(0.0), Support(0.0, 4.0), Support(0.0, is_whole=True)])
@pytest.mark.parametrize("zero", [0.0, 0.3])
def test_limits_agree_with_a_simulation(support, zero):
    rng, law = np.random.default_rng(0), Limited(table_of(stats.norm(2, 1.5)), np.array([zero]), support).law(0)
    draws = rng.normal(2, 1.5, 400_000) * (rng.random(400_000) > zero)
    draws, points = np.clip(draws.round() if support.is_whole else draws, 0, support.high), np.array([-1, 0, 1, 2.2, 4])
    assert_allclose(law.cdf(points), np.mean(draws[:, None] <= points, axis=0), atol=3e-3)
    assert_allclose(law.cdf(points) + law.sf(points), 1)
    assert_allclose(law.ppf([0.05, 0.6, 0.9]), np.quantile(draws, [0.05, 0.6, 0.9]), atol=0.02)
    assert_allclose([law.mean(), law.var()], [draws.mean(), draws.var()], rtol=0.03)
    assert_allclose(np.exp(law.logpdf(0.0)), np.mean(draws == 0), atol=3e-3)
