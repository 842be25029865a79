"""The structured search for the least dispersion, against the conditions for an optimum of the whole problem."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import stableTS as sts
from stableTS.linear import least_powers
from stableTS.linear.sparsity import directions, echelon


def seasonal(regular, season, period):
    return np.convolve([1, regular], np.r_[1, np.zeros(period - 1), season])


@pytest.mark.parametrize("alpha", [1.2, 1.5, 1.9])
@pytest.mark.parametrize(("seasonal_ar", "ma", "step"), [(0, 0.3, 1), (0, 0.9, 17), (0.5, 0.3, 30)])
def test_no_weight_of_a_seasonal_predictor_can_improve(alpha, seasonal_ar, ma, step):
    phi, theta, nobs = seasonal(-0.6, -seasonal_ar, 24), seasonal(ma, -0.7, 24), 120
    found = sts.predictor_weights(-phi[1:], theta[1:], alpha, nobs, step, "dispersion")
    psi = lfilter(theta, phi, np.eye(1, 3000)[0])
    loadings = np.array([np.r_[np.zeros(step + lag), psi][: psi.size] for lag in range(nobs)])
    error = psi - found.weights @ loadings
    assert np.sum(abs(error) ** alpha) == pytest.approx(found.dispersion, rel=1e-9)
    for move in 1e-4 * np.vstack([loadings, -loadings]):
        assert np.sum(abs(error + move) ** alpha) > found.dispersion * (1 - 1e-10)


@given(st.integers(0, 1000), st.integers(1, 5))
def test_parallel_rows_are_found_and_rebuilt(seed, count):
    rng = np.random.default_rng(seed)
    kinds = np.r_[np.arange(count), rng.integers(count, size=20)]
    rows = rng.standard_normal((count, 4))[kinds] * rng.standard_cauchy((kinds.size, 1))
    rows[-1] = 0
    found = directions(rows)
    assert found.leaders.size == count
    assert abs(found.factors).max() == 1
    assert_allclose(rows[found.leaders][found.groups] * found.factors[:, None], rows, rtol=1e-12)


def test_rows_with_separate_supports_come_out_of_any_mix():
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((5, 5)) @ np.kron(0.8 ** np.arange(6), np.eye(5))
    pivots, reduced = echelon(matrix)
    assert_allclose(matrix[:, pivots] @ reduced, matrix, atol=1e-13)
    assert np.count_nonzero(reduced) == 30


@pytest.mark.parametrize("alpha", [1.01, 1.3, 1.9])
@pytest.mark.parametrize("ar", [[], [0.6], [0.5, -0.3]])
def test_the_null_space_leads_to_the_optimum_of_the_multipliers(alpha, ar, monkeypatch):
    found = []
    for works in ([0, 1], [1, 0]):
        monkeypatch.setattr(least_powers, "_work", lambda _, works=works: works.pop(0))
        found.append(sts.predictor_weights(ar, np.poly([0.9, -0.8, 0.7, -0.5, 0.3])[1:], alpha, 3, 2, "dispersion"))
        assert not works
    assert_allclose(found[0].weights, found[1].weights, atol=1e-8)
