import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import stableTS as sts
from stableTS.distributions.noise import noise_law
from stableTS.models.mixture.scale_mixture import normal_scales

WONG_LI = {"weight[0]": 0.5439, "weight[1]": 0.4176, "ar.L1[0]": 0.6792, "ar.L2[0]": 0.3208, "scale[0]": 4.8227}
WONG_LI |= {"ar.L1[1]": 1.6711, "ar.L2[1]": -0.6711, "scale[1]": 6.0082, "ar.L1[2]": 1.0, "scale[2]": 18.1716}
PAST = np.r_[np.sin(np.arange(40.0) ** 2), -1.0, 2.5]
WEIGHTS, LEVELS, AR, SCALES = [0.6, 0.4], [1.0, -0.5], [[0.7, 0.0], [-0.9, 0.3]], [0.5, 1.2]
PARAMS = {"weight[0]": 0.6, "intercept[0]": 1.0, "ar.L1[0]": 0.7, "scale[0]": 0.5}
PARAMS |= {"intercept[1]": -0.5, "ar.L1[1]": -0.9, "ar.L2[1]": 0.3, "scale[1]": 1.2}


def ibm(dist="normal", shapes=()):
    prices = np.r_[400 + PAST, 399, 361]
    return sts.MixtureAR(prices, order=(2, 2, 1), trend="n", dist=dist).filter(WONG_LI | dict(shapes), "none")


def small(dist="normal", shapes=(), past=PAST, **kwargs):
    return sts.MixtureAR(past, order=(1, 2), dist=dist, **kwargs).filter(PARAMS | dict(shapes), "none")


def plain_cf(t, steps, laws):
    """Theorem 1, with each path run forwards."""
    total = 0
    for path in itertools.product((0, 1), repeat=steps):
        latest, before = np.r_[PAST[-1], np.zeros(steps)], np.r_[PAST[-2], np.zeros(steps)]  # constant, then shocks
        for step, k in enumerate(path, 1):
            latest, before = AR[k][0] * latest + AR[k][1] * before, latest
            latest[[0, step]] += LEVELS[k], SCALES[k]
        shocks = [noise_law(laws[k][0]).cf(t * latest[step], laws[k][1]) for step, k in enumerate(path, 1)]
        total += np.prod([WEIGHTS[k] for k in path]) * np.exp(1j * t * latest[0]) * np.prod(shocks, axis=0)
    return total


@pytest.mark.parametrize(
    ("step", "modes", "heights"),
    [
        (2, [318.854, 343.480, 370.136], [0.0062759, 0.0158331, 0.0260764]),
        (3, [342.250, 371.174], [0.0119786, 0.0208125]),
        (4, [343.870, 370.974], [0.0111955, 0.0180173]),
        (5, [370.690], [0.0162017]),
    ],
)
def test_boshnakov_table_1(step, modes, heights):
    law = ibm().get_forecast(5).distribution(step)
    assert law.exact
    assert law.weights.size == law.locs.size == law.scales.size == 3**step
    assert law.modes().round(3).tolist() == modes
    assert law.pdf(law.modes()).round(7).tolist() == heights


def test_ibm_moments_and_probabilities():
    forecast = ibm().get_forecast(3)
    found = [(law.mean(), law.var(), law.cdf(360)) for law in map(forecast.distribution, (1, 3))]
    assert_allclose(found, [(356.980807, 376.693501, 0.43769180), (356.510742, 703.438046, 0.47652337)], rtol=1e-8)
    assert forecast.distribution(1).modes().round(3).tolist() == [335.530, 373.178]
    law = forecast.distribution(3)
    assert law.cdf(350) == pytest.approx(law.weights @ stats.norm.cdf(350, law.locs, law.scales))


@given(
    st.sampled_from([0.4, 0.96, 1 - 1e-9, 1.0, 1.03, 1.3, 2.0]), st.floats(-1, 1), st.floats(-1, 1), st.integers(1, 4)
)
def test_stable_paths_have_the_product_of_characteristic_functions(alpha, first, second, steps):
    law = small("stable", {"alpha": alpha, "beta[0]": first, "beta[1]": second}).get_forecast(steps).distribution(steps)
    t = np.array([-0.7, 0.01, 0.3, 2.0])
    assert law.exact
    assert_allclose(
        law.cf(t), plain_cf(t, steps, [("stable", (alpha, first)), ("stable", (alpha, second))]), atol=1e-12
    )


@pytest.mark.parametrize("alpha", [0.6, 1.0, 1.6])
def test_many_skewnesses_are_interpolated_to_full_accuracy(alpha):
    law = small("stable", {"alpha": alpha, "beta[0]": 0.7, "beta[1]": -0.2}).get_forecast(5).distribution(5)
    x = np.array([-1e6, -3.0, 0.4, 30.0])
    parts = [sts.stable(alpha, *row) for row in zip(law.betas, law.locs, law.scales, strict=True)]
    assert np.unique(law.betas).size > 16
    assert_allclose(law.cdf(x), law.weights @ [part.cdf(x) for part in parts], rtol=2e-9)
    assert_allclose(law.pdf(x), law.weights @ [part.pdf(x) for part in parts], rtol=2e-8)


@pytest.mark.parametrize(
    ("laws", "shapes"),
    [
        ([("skewt", (3.0, 0.5)), ("normal", ())], {"nu[0]": 3, "skew[0]": 0.5}),
        ([("stable", (1.2, 0.6)), ("symstable", (1.7,))], {"alpha[0]": 1.2, "beta[0]": 0.6, "alpha[1]": 1.7}),
        ([("laplace", ()), ("t", (5.0,))], {"nu[1]": 5}),
    ],
)
def test_other_laws_come_from_the_exact_characteristic_function(laws, shapes):
    res = small([name for name, _ in laws], shapes, shared_alpha=False)
    forecast, t = res.get_forecast(5), np.array([-0.7, 0.01, 0.3])
    assert_allclose(forecast.distribution(5).cf(t), plain_cf(t, 5, laws), atol=1e-12)

    def second_step(u):
        y = np.sinh(u)
        centres = np.add(LEVELS, np.array(AR) @ [y, PAST[-1]])
        below = [
            noise_law(name).cdf(np.array([(0.3 - c) / s]), shape)[0]
            for (name, shape), c, s in zip(laws, centres, SCALES, strict=True)
        ]
        return forecast.distribution(1).pdf(y) * np.dot(WEIGHTS, below) * np.cosh(u)

    law = forecast.distribution(2)
    expected, _ = integrate.quad(second_step, -18, 18, points=np.arcsinh([-1, 2.75]), limit=100, epsabs=1e-9)
    assert abs(law.cdf(0.3) - expected) < law.error < 1e-7
    assert np.mean(forecast.distribution(5).rvs(20_000, rng=0) < 1) == pytest.approx(
        forecast.distribution(5).cdf(1), abs=0.012
    )


def test_inversion_copes_with_a_huge_last_value():
    law = small("t", {"nu[0]": 1, "nu[1]": 1}, np.r_[PAST, 1e6]).get_forecast(5).distribution(5)
    cauchy = small("symstable", {"alpha": 1}, np.r_[PAST, 1e6]).get_forecast(5).distribution(5)
    x = np.r_[-1e13, cauchy.locs + 1]
    assert_allclose(law.cdf(x), cauchy.cdf(x), rtol=1e-5)
    assert_allclose(law.modes(), cauchy.modes(), atol=1e-3)


@pytest.mark.parametrize(
    ("res", "step"),
    [
        (ibm(), 9),
        (small("stable", {"alpha": 1.0, "beta[0]": 0.7, "beta[1]": -0.2}), 9),
        (ibm("t", {"nu[0]": 3, "nu[1]": 5, "nu[2]": 4}), 5),
        (small("t", {"nu[0]": 1.2, "nu[1]": 40}), 7),
        (small("skewt", {"nu[0]": 3, "nu[1]": 5, "skew[0]": 0.4, "skew[1]": 0.0}), 7),
        (small(trend="ct", shapes={"trend[0]": 0.05, "trend[1]": -0.1}), 10),
    ],
)
def test_a_sample_of_paths_is_within_its_reported_error(res, step):
    whole, sampled = (res.get_forecast(step, max_components=most).distribution(step) for most in (None, 10))
    x = whole.ppf(np.linspace(0.01, 0.99, 15))
    assert not sampled.exact
    assert abs(sampled.cdf(x) - whole.cdf(x)).max() < sampled.error < 1e-3
    assert_array_equal([sampled.mean(), sampled.var()], [whole.mean(), whole.var()])


def test_fifty_steps_agree_with_the_plain_simulation():
    res = ibm()
    law = res.get_forecast(50).distribution(50)
    plain = res.get_forecast(50, method="simulation", repetitions=50_000).distribution(50)
    x = law.ppf([0.02, 0.2, 0.5, 0.9])
    assert 0 < law.error < 1e-3
    assert abs(law.cdf(x) - plain.cdf(x)).max() < plain.error < 0.01
    assert law.weights @ (law.scales**2 + (law.locs - law.mean()) ** 2) == pytest.approx(law.var(), rel=0.01)


@given(st.floats(0, math.log(1000)))
def test_normals_of_many_scales_make_a_t_law(log_nu):
    nu, x = math.exp(log_nu), np.sinh(np.linspace(-9, 9, 201))
    scales, weights = normal_scales(nu)
    assert_allclose(stats.norm.cdf(x[:, None] / scales) @ weights, stats.t.cdf(x, nu), atol=3e-6, rtol=0)


def test_fifty_steps_of_t_noise_agree_with_plain_paths_and_keep_a_power_tail():
    res = ibm("t", {"nu[0]": 3, "nu[1]": 4, "nu[2]": 5})
    law, levels = res.get_forecast(50).distribution(50), np.array([0.005, 0.1, 0.5, 0.975])
    draws = res.simulate(50, anchor="end", repetitions=100_000, rng=0)[-1]
    shares = (draws[:, None] < law.ppf(levels)).mean(axis=0)
    assert (abs(shares - levels) < law.error + 4 * np.sqrt(levels * (1 - levels) / draws.size)).all()
    assert np.diff(law.logpdf([1e7, 1e8])).item() == pytest.approx(-4 * math.log(10), rel=1e-3)


def test_a_law_does_not_depend_on_which_were_asked_for_before():
    forecast = ibm().get_forecast(30)
    forecast.distribution(30)
    assert_array_equal(forecast.distribution(12).locs, ibm().get_forecast(12).distribution(12).locs)


def test_moments_by_recursion_are_those_of_the_components():
    x = np.cos(np.arange(PAST.size + 6))
    forecast = small(shapes={"x1[0]": 2, "x1[1]": -1}, exog=x[:-6]).get_forecast(6, x[-6:])
    for step, (mean, var) in enumerate(zip(forecast.predicted_mean, forecast.var_pred_mean, strict=True), 1):
        law = forecast.distribution(step)
        assert (mean, var) == pytest.approx(
            (law.weights @ law.locs, law.weights @ (law.scales**2 + (law.locs - mean) ** 2))
        )


def test_moments_that_do_not_exist():
    res = small("stable", {"alpha": 1.5, "beta[0]": 0.5, "beta[1]": 0})
    law = res.get_forecast(3).distribution(3)
    assert law.mean() == pytest.approx(law.weights @ (law.locs + law.betas * law.scales))  # tan(3 pi / 4) is -1
    assert law.var() == np.inf
    forecast = small("stable", {"alpha": 0.9, "beta[0]": 1, "beta[1]": 1}).get_forecast(2)
    assert_array_equal([forecast.distribution(step).mean() for step in (1, 2)], [np.inf, np.nan])
    assert_allclose(forecast.predicted_mean, forecast.quantile(0.5))


def test_the_longest_horizon_reaches_the_stationary_law():
    forecast = small().get_forecast(10_000)
    mean = np.dot(WEIGHTS, LEVELS) / (1 - np.dot(WEIGHTS, AR).sum())
    assert forecast.predicted_mean[-1] == pytest.approx(mean)
    assert forecast.distribution(10_000).cdf(1.0) == pytest.approx(forecast.distribution(200).cdf(1.0), abs=2e-3)


def test_without_lags_every_step_has_the_same_exact_law():
    law = sts.MixtureAR(PAST, order=(0, 0), trend="n").filter([0.3, 1, 2]).get_forecast(500).distribution(500)
    assert law.exact
    assert law.cdf(1) == pytest.approx(stats.norm.cdf([1, 0.5]) @ [0.3, 0.7])


def test_a_tolerance_that_is_missed_is_reported():
    with pytest.warns(sts.ForecastWarning, match="above the tolerance"):
        assert small().get_forecast(4, max_components=2, tolerance=1e-9).distribution(4).error > 1e-9


def test_an_overflow_is_an_error():
    with pytest.raises(ValueError, match="explosive"):
        small(shapes={"ar.L1[0]": 5.0}).get_forecast(2000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "exact"}, "method"),
        ({"repetitions": 100}, "does not apply"),
        ({"method": "simulation", "tolerance": 0.1}, "does not apply"),
        ({"method": "simulation", "repetitions": 10**9}, "limit"),
        ({"max_components": 10**9}, "limit"),
        ({"tolerance": 0}, "tolerance"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        small().get_forecast(50, **options)


def test_impulse_responses_are_what_a_shock_adds_to_the_predictive_means():
    y = np.random.default_rng(0).standard_normal(50)
    params = [0.3, 1.0, 0.9, 0.5, -1.0, -0.4, 0.3, 1.2]
    results, shocked = (
        sts.MixtureAR(series, order=(1, 2)).filter(params, "none") for series in (y, y + (np.arange(50) == 49))
    )
    assert_allclose(results.impulse_responses(4), np.r_[1, shocked.forecast(4) - results.forecast(4)], atol=1e-12)


def test_scattered_draws_make_no_modes():
    """Sums of symmetric, unimodal shocks are unimodal. Here they spread far wider than the last shock."""
    params = {"weight[0]": 0.5, "ar.L1[0]": 1.0, "scale[0]": 1.0, "nu[0]": 1.5}
    params |= {"ar.L1[1]": 0.98, "scale[1]": 0.5, "nu[1]": 3.0}
    res = sts.MixtureAR(np.r_[PAST, 0.0], order=(1, 1), trend="n", dist="t").filter(params, "none")
    law = res.get_forecast(20).distribution(20)
    assert not law.exact
    assert_allclose(law.modes(), [0], atol=law.width / 4)
