"""MarkovAR's forecast laws, against the likelihood, quadrature and plain simulation."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import stableTS as sts

Y = np.random.default_rng(0).standard_normal(400)
CHAIN = {"p00": 0.9, "p10": 0.25, "intercept[0]": 0.5, "ar.L1[0]": 0.6, "ar.L2[0]": 0.3, "scale[0]": 0.5}
CHAIN |= {"intercept[1]": -1.0, "ar.L1[1]": -0.5, "scale[1]": 1.5}
SHAPES = {"normal": {}, "t": {"nu[0]": 5.0, "nu[1]": 7.0}, "stable": {"alpha": 1.5, "beta[0]": 0.5, "beta[1]": -0.3}}


def chain(dist="normal"):
    return sts.MarkovAR(Y, order=(2, 1), dist=dist).filter(CHAIN | SHAPES[dist], "none")


def plain_paths(results, steps, count=200_000):
    """Continuations under normal noise, by a loop that shares nothing with the package's."""
    rng, p = np.random.default_rng(1), CHAIN
    is_first = rng.random(count) < results.filtered_marginal_probabilities[-1, 0]
    values = [Y[-2], Y[-1]]
    for _ in range(steps):
        is_first, shock = rng.random(count) < np.where(is_first, p["p00"], p["p10"]), rng.standard_normal(count)
        first = p["intercept[0]"] + p["ar.L1[0]"] * values[-1] + p["ar.L2[0]"] * values[-2] + p["scale[0]"] * shock
        values.append(np.where(is_first, first, p["intercept[1]"] + p["ar.L1[1]"] * values[-1] + p["scale[1]"] * shock))
    return np.array(values[2:])


@pytest.mark.parametrize("dist", SHAPES)
def test_two_steps_integrate_the_likelihood_over_the_first(dist):
    results = chain(dist).apply(Y[-30:])
    law, grid = results.get_forecast(2).distribution(2), np.linspace(-5, 5, 161)
    joint = [np.exp(results.append([np.sinh(u), 1.3]).llf - results.llf) * np.cosh(u) for u in grid]
    assert law.pdf(1.3) == pytest.approx(integrate.trapezoid(joint, grid), rel=1e-5)
    assert law.error < 1e-6


def test_laws_moments_and_regimes_follow_plain_simulation():
    results, levels = chain(), np.array([0.02, 0.3, 0.5, 0.9])
    forecast, paths = results.get_forecast(25), plain_paths(results, 25)
    for step in (3, 12, 25):
        law = forecast.distribution(step)
        assert law.exact == (step < 25)
        assert_allclose((paths[step - 1, :, None] < law.ppf(levels)).mean(axis=0), levels, atol=0.004)
    assert_allclose(forecast.predicted_mean, paths.mean(axis=1), atol=0.02)
    assert_allclose(forecast.var_pred_mean, paths.var(axis=1), rtol=0.02)
    law = forecast.distribution(12)
    mean = law.weights @ law.locs
    assert_allclose([law.mean(), law.var()], [mean, law.weights @ ((law.locs - mean) ** 2 + law.scales**2)])
    expected = results.filtered_marginal_probabilities[-1] @ np.linalg.matrix_power(results.transition_matrix, 4)
    assert_allclose(forecast.regime_probabilities[3], expected)


@pytest.mark.parametrize("options", [{"max_components": 2}, {"method": "simulation"}])
@pytest.mark.parametrize("dist", SHAPES)
def test_sampled_laws_are_within_their_error_of_the_exact_ones(dist, options):
    exact, sampled = (chain(dist).get_forecast(5, **each).distribution(5) for each in ({}, options))
    points = sampled.ppf([0.02, 0.2, 0.5, 0.8, 0.98])
    assert 0 < sampled.error < (0.02 if "method" in options else 1e-3)
    assert_allclose(sampled.cdf(points), exact.cdf(points), atol=sampled.error)


@pytest.mark.parametrize("dist", SHAPES)
def test_a_gap_at_the_end_is_one_more_step(dist):
    whole, later = chain(dist).get_forecast(3), chain(dist).append([np.nan]).get_forecast(2)
    assert_allclose(later.summary_frame(), whole.summary_frame().iloc[1:])
    assert_allclose(later.regime_probabilities, whole.regime_probabilities[1:])


def test_a_missing_lag_widens_the_forecast_as_the_likelihood_says():
    results = chain().append([np.nan, 2.0])
    expected = results.append([0.0]).get_prediction(Y.size + 2, Y.size + 2).distribution()
    law, points = results.get_forecast(1).distribution(), expected.ppf([0.05, 0.5, 0.9])
    assert_allclose([law.mean(), law.var()], [expected.mean(), expected.var()])
    assert_allclose(law.cdf(points), [0.05, 0.5, 0.9], atol=law.error)
    paths = results.simulate(1, anchor="end", repetitions=50_000, rng=0)
    assert_allclose((points > paths.T).mean(axis=0), [0.05, 0.5, 0.9], atol=0.008)


@pytest.mark.parametrize(("stay", "second", "is_cut"), [(0.9, 2.0, True), (0.9999, 1.01, False)])
def test_remove_data_keeps_what_the_filter_remembers(stay, second, is_cut):
    results = sts.MarkovAR(Y, order=(0, 0), trend="n").filter([stay, 1 - stay, 1.0, second], "none")
    lean = pickle.loads(pickle.dumps(results))
    lean.remove_data()
    assert (lean.model.endog.size < Y.size) == is_cut
    assert_allclose(lean.get_forecast(2).regime_probabilities, results.get_forecast(2).regime_probabilities, rtol=1e-12)
    assert lean.smoothed_marginal_probabilities is lean.spells is None


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_far_quantiles_agree_with_paths(dist):
    results = sts.MarkovAR(sts.datasets.inflation(), dist=dist).fit()
    paths = results.simulate(120, anchor="end", repetitions=20_000, rng=1, parameter_uncertainty=False)
    ends = results.get_forecast(120, parameter_uncertainty=False).conf_int()
    below = [paths.le(ends[column], axis=0).mean(axis=1) for column in ends]
    assert_allclose(np.transpose(below), [[0.025, 0.975]] * 120, atol=0.006)
