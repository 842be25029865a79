"""Without a trend term an integrated model does not drift, however skewed its noise is."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import stableTS as sts
from tests.support import differences

WALK = np.cumsum(np.random.default_rng(0).lognormal(size=400) - np.exp(0.5))


def walk_at(params, dist="stable"):
    return sts.StableARIMA(WALK, order=(0, 1, 0), dist=dist).filter(params, "none")


@given(st.floats(1.5, 2), st.floats(-1, 1))
def test_the_mean_of_a_walk_is_its_last_value(alpha, beta):
    assert_allclose(walk_at([alpha, beta, 1.0]).forecast(24, point="mean"), WALK[-1], atol=1e-9)


@pytest.mark.parametrize("alpha", [0.7, 0.99, 1.0, 1.01, 1.2, 1.4])
@pytest.mark.parametrize("beta", [-0.5, 0.9])
def test_next_to_alpha_one_a_walk_may_end_on_either_side(alpha, beta):
    paths = walk_at([alpha, beta, 1.0]).simulate(100, anchor="end", repetitions=2000, rng=0)
    assert 0.2 < np.mean(paths[-1] < WALK[-1]) < 0.8


@pytest.mark.parametrize("dist", ["stable", "skewt"])
def test_lognormal_steps_give_about_the_true_chance_of_a_fall(dist):
    rng = np.random.default_rng(1)
    truth = np.mean((rng.lognormal(size=(24, 20_000)) - np.exp(0.5)).sum(axis=0) < 0)
    walks = np.cumsum(rng.lognormal(size=(5, 400)) - np.exp(0.5), axis=1)
    fits = [sts.StableARIMA(y, order=(0, 1, 0), dist=dist).fit() for y in walks]
    chances = [fit.get_forecast(24).distribution(24).cdf(y[-1]) for fit, y in zip(fits, walks, strict=True)]
    assert np.median(chances) == pytest.approx(truth, abs=0.15)


@pytest.mark.parametrize(("dist", "params"), [("stable", [1.2, 0.6, 1.0]), ("skewt", [1.0, 1.3, 0.4])])
def test_the_score_follows_the_location(dist, params):
    model = sts.StableARIMA(WALK, order=(0, 1, 0), dist=dist)
    assert_allclose(model.score(params), differences(model.loglike, np.array(params), 1e-5), rtol=1e-4)
