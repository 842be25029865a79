import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, linalg, signal, stats

import stableTS as sts
from tests.models.noncausal.building import ending_in, results_of, simulated

LEVELS = np.linspace(0.005, 0.995, 100)
CAUCHY = {"ar.F1": 0.8, "alpha": 1.0, "scale": 1.0}
CAUCHY_AS_T = {"ar.F1": 0.8, "nu": 1.0, "scale": 1.0}


def distance(law, exact):
    return abs(law.cdf(exact.ppf(LEVELS)) - LEVELS).max()


def test_the_cauchy_bubble():
    forecast = ending_in(CAUCHY, "symstable", 10).get_forecast(5)
    law = forecast.distribution(1)
    assert law.exact
    assert_allclose([*law.pdf([0, 12.5]), law.cdf(10)], [0.01575792, 0.21952406, 0.32228542], atol=1e-8)
    # Gourieroux and Zakoian: this process is a martingale, with a variance that is quadratic in its level.
    assert_allclose(forecast.predicted_mean, 10)
    assert law.var() == pytest.approx((1 / 0.8 - 1) * 100 + 1 / (0.8 * 0.2))


@pytest.mark.parametrize(("psi", "alpha", "beta"), [(0.7, 1.5, 0.6), (-0.6, 1.0, 0.8), (0.5, 0.8, -0.4)])
def test_bayes_rule_under_skewed_noise_follows_a_long_simulation(psi, alpha, beta):
    params = {"intercept": 1.0, "ar.F1": psi, "alpha": alpha, "beta": beta, "scale": 2.0}
    y = simulated(params, "stable", 300_000)
    low, middle, high = np.quantile(y, [0.79, 0.8, 0.81])
    origins = np.flatnonzero((low < y[:-3]) & (y[:-3] < high))
    forecast = ending_in(params, "stable", middle).get_forecast(3)
    for h in (1, 3):
        assert forecast.distribution(h).exact
        assert stats.kstest(y[origins + h], forecast.distribution(h).cdf).statistic < 0.025


def test_an_exact_law_agrees_with_quadrature_of_its_density():
    law = ending_in({"ar.F1": 0.7, "alpha": 1.3, "beta": 0.5, "scale": 1.0}, "stable", 40).get_forecast(2).laws[1]
    crash, bubble = law.modes()
    assert (abs(crash) < 3, bubble) == (True, pytest.approx(40 / 0.49, rel=0.02))
    x = np.r_[-np.geomspace(1e7, 30, 3000)[:-1], np.linspace(-30, 120, 6001), np.geomspace(120, 1e7, 3000)[1:]]
    density = law.pdf(x)
    assert_allclose(integrate.cumulative_simpson(density, x=x), law.cdf(x[1:]), atol=1e-7)
    assert integrate.simpson(x * density, x=x) == pytest.approx(law.mean(), rel=1e-7)
    assert integrate.simpson(np.exp(0.05j * x) * density, x=x) == pytest.approx(law.cf(0.05), abs=1e-6)
    below = x <= 50
    shortfall = -integrate.simpson(x[below] * density[below], x=x[below]) / law.cdf(x[below][-1])
    assert law.expected_shortfall(law.cdf(x[below][-1])) == pytest.approx(shortfall, rel=1e-6)
    tails = np.array([1e-200, 1e-9, 0.3])
    assert_allclose(law.cdf(law.ppf(tails)), tails, rtol=1e-6)
    assert_array_equal(law.cdf([-np.inf, np.inf]), [0, 1])
    assert_array_equal(law.ppf([0, 1]), [-np.inf, np.inf])


@pytest.mark.parametrize("alpha", [0.4, 0.8, 1.6])
def test_the_conditional_mean_exists_for_every_alpha(alpha):
    forecast = ending_in(CAUCHY | {"alpha": alpha}, "symstable", 25).get_forecast(4)
    means = [forecast.distribution(h).mean() for h in (1, 4)]
    assert_allclose(means, 25 * 0.8 ** (np.array([1, 4]) * (alpha - 1)), rtol=1e-6)
    assert np.isfinite(forecast.distribution(1).var()) == (alpha > 0.5)


@pytest.mark.parametrize("last", [0, 10, 200, 1e7])
def test_the_sampler_agrees_with_the_exact_law_in_a_bubble(last):
    exact, sampled = (ending_in(*case, last).get_forecast(4) for case in ((CAUCHY, "symstable"), (CAUCHY_AS_T, "t")))
    for h in (1, 4):
        law, truth = sampled.distribution(h), exact.distribution(h)
        assert not law.exact
        assert distance(law, truth) < law.error < 0.02
        assert np.std(law.logpdf(truth.ppf(LEVELS)) - truth.logpdf(truth.ppf(LEVELS))) < 0.06
        assert law.mean() == pytest.approx(last, abs=0.1, rel=0.01)
    assert len(law.modes()) == len(truth.modes()) == (2 if last else 1)


def test_the_reported_error_covers_and_falls_with_the_draws():
    truth, results = ending_in(CAUCHY, "symstable", 30).get_forecast(2).laws[1], ending_in(CAUCHY_AS_T, "t", 30)
    laws = [results.get_forecast(2, rng=seed, draws=2000).distribution(2) for seed in range(20)]
    ratios = np.array([distance(law, truth) / law.error for law in laws])
    assert (ratios < 1).sum() >= 18
    assert ratios.mean() > 0.25
    assert results.get_forecast(2).distribution(2).error < laws[0].error / 2


def test_forecasts_are_seeded_and_do_not_depend_on_later_steps():
    results = ending_in(CAUCHY_AS_T, "t", 3)
    assert_allclose(results.forecast(2), results.forecast(6)[:2], rtol=1e-12)
    assert_array_equal(results.forecast(2, rng=1), results.forecast(2, rng=1))
    assert not np.array_equal(results.forecast(2, rng=1), results.forecast(2, rng=2))
    with pytest.raises(ValueError, match=r"draws.*limit"):
        results.forecast(2, draws=10**9)


def test_two_bubbles_at_once():
    """With only a second lead, odd and even dates are independent processes with one lead each."""
    noise = {"alpha": 0.9, "beta": 0.5, "scale": 1.0}
    forecast = ending_in({"ar.F1": 0.0, "ar.F2": 0.7} | noise, "stable", 3000, -500).get_forecast(4)
    for h, last, steps in ((1, 3000, 1), (4, -500, 2)):
        truth = ending_in({"ar.F1": 0.7} | noise, "stable", last).get_forecast(steps).distribution(steps)
        assert distance(forecast.distribution(h), truth) < forecast.distribution(h).error < 0.02


def test_a_lag_and_a_lead_in_a_bubble():
    forecast = ending_in({"ar.L1": 0.5} | CAUCHY, "symstable", 20, 50).get_forecast(2)
    first, second = forecast.distribution(1), forecast.distribution(2)
    assert (first.exact, second.exact) == (True, False)
    # The noncausal component stands at 40, and y[T + 2] = 12.5 + u[T + 1] / 2 + u[T + 2].
    assert_allclose([first.mean(), second.mean()], [65, 72.5])
    u = first.ppf((np.arange(400) + 0.5) / 400)[:, None] - 25
    angles = np.linspace(-np.pi / 2, np.pi / 2, 4001)[1:-1]
    later = u / 0.8 + 10 * np.tan(angles)
    weights = stats.cauchy.pdf(u - 0.8 * later) * stats.cauchy.pdf(later, scale=5) / np.cos(angles) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    for level in (15, 35, 60, 95, 105):
        expected = (weights * (12.5 + u / 2 + later <= level)).sum(axis=1).mean()
        assert second.cdf(level) == pytest.approx(expected, abs=second.error + 0.002)


@pytest.mark.parametrize("seed", range(3))
def test_each_date_of_a_crash_makes_one_mode(seed):
    params = {"ar.L1": 0.3, "ar.F1": 0.8, "scale": 1.0, "nu": 1.7}
    law = ending_in(params, "t", 0, 400).get_forecast(3, rng=seed).distribution(3)
    # The lag carries on what the bubble had reached, at 500, 625 and 781, before it crashed.
    assert_allclose(law.modes(), np.cumsum([0.027 * 400, 0.09 * 500, 0.3 * 625, 781.25]), atol=1.5)


@pytest.mark.parametrize(
    ("dynamics", "surge"),
    [
        ({"ar.L1": 0.5, "ar.F1": 0.7}, 0),
        ({"ar.F1": 0.9, "ar.F2": -0.3}, 30),
        ({"ma.L1": 0.3, "ma.F1": -0.7}, 10),
        ({"ar.L1": 0.3, "ar.F1": 0.7, "ma.L1": 0.4, "ma.F1": 0.5}, 0),
        ({"ar.L1": 0.5, "ma.F1": 0.5, "ma.F2": -0.3}, 0),
        ({"ar.F1": 0.6, "ma.L1": -0.3}, 5),
        ({"ar.L1": 0.5, "ma.L1": 0.5}, 0),
    ],
)
def test_gaussian_noise_gives_the_gaussian_conditional_law(dynamics, surge):
    params = dynamics | {"alpha": 2.0, "scale": 1.0}
    y = simulated(params, "symstable", 120)
    y[-5:] += surge * np.linspace(0.2, 1, 5)
    results = results_of(params, y, "symstable")
    weights = results.impulse_responses(200).to_numpy()
    covariance = linalg.toeplitz(2 * np.correlate(weights, weights, "full")[400:][:123])
    slopes = np.linalg.solve(covariance[:120, :120], covariance[:120, 120:])
    variances = np.diag(covariance[120:, 120:] - covariance[120:, :120] @ slopes)
    forecast = results.get_forecast(3)
    for h in (1, 2, 3):
        law = forecast.distribution(h)
        assert distance(law, stats.norm(y @ slopes[:, h - 1], variances[h - 1] ** 0.5)) < law.error + 1e-8 < 0.03
        assert law.var() == pytest.approx(variances[h - 1], rel=0.1)


def test_a_noninvertible_ma_against_a_grid_over_its_last_shock():
    params = {"ma.F1": -0.5, "scale": 1.0, "nu": 2.0}
    y = simulated(params, "t", 60)
    y[-1] = 25  # either the last shock is large, or the next
    following = np.linspace(-150, 150, 30_001)
    shock, logs = following, stats.t.logpdf(following, 2)
    for value in y[::-1]:
        shock = value + 0.5 * shock
        logs += stats.t.logpdf(shock, 2)
    weights, x = np.exp(logs - logs.max()), np.linspace(-60, 10, 29)
    expected = stats.t.cdf((x[:, None] - following) / 0.5, 2) @ weights / weights.sum()
    forecast = results_of(params, y, "t").get_forecast(2)
    assert abs(forecast.distribution(1).cdf(x) - expected).max() < forecast.distribution(1).error < 0.02
    assert forecast.distribution(1).var() == np.inf
    assert forecast.distribution(2).error < 1e-6


@pytest.mark.slow
def test_forecasts_from_extreme_values_are_calibrated():
    params = {"intercept": 1.0, "ar.L1": 0.4, "ar.F1": 0.9, "ar.F2": -0.2, "ma.F1": 0.3, "scale": 1.0, "nu": 1.5}
    y = simulated(params, "t", 8000)
    origins = 60 + 80 * np.arange(99)
    pits = []
    for start in origins:
        origin = start + np.argmax(np.r_[abs(y[start : start + 70] - 5) > 25, True])  # known when it comes
        forecast = results_of(params, y[origin - 50 : origin + 1], "t").get_forecast(2, draws=3000)
        pits.append(forecast.distribution(2).cdf(y[origin + 2]))
    assert stats.kstest(pits, "uniform").pvalue > 0.01


def test_paths_from_a_bubble_crash_at_the_exact_rate():
    results = ending_in(CAUCHY, "symstable", 500)
    paths = results.simulate(3, anchor="end", repetitions=8000, rng=0)
    assert_allclose((paths > 400).mean(axis=1), 0.8 ** np.arange(1, 4), atol=0.02)
    assert ((paths[0] < 400) & (paths[2] > 400)).mean() < 0.002
    assert stats.kstest(paths[2], results.get_forecast(3).distribution(3).cdf).statistic < 0.02


def test_later_regressors_reach_back_into_the_forecast():
    params = {"intercept": 1.0, "trend": 0.05, "x1": 2.0, "ar.F1": 0.6, "alpha": 1.5, "scale": 1.0}
    exog = np.random.default_rng(0).standard_normal(46)
    y = simulated(params, "symstable", 46, exog=exog)[:40]
    results = results_of(params, y, "symstable", exog[:40])
    for beyond, known in ((None, 42), (exog[42:], 46)):
        drift = 1 + 0.05 * np.arange(1, 247) + 2 * np.r_[exog[:known], np.full(246 - known, exog[known - 1])]
        level = np.array([0.6 ** np.arange(200) @ drift[t : t + 200] for t in range(42)])
        plain = results_of({"ar.F1": 0.6, "alpha": 1.5, "scale": 1.0}, y - level[:40], "symstable")
        found = results.get_forecast(2, exog[40:42], exog_beyond=beyond).quantile([0.1, 0.5])
        assert_allclose(found, plain.get_forecast(2).quantile([0.1, 0.5]) + level[40:, None])
    paths = results.simulate(2, anchor="end", exog=exog[40:42], exog_beyond=exog[42:], repetitions=4000, rng=0)
    assert_allclose((paths < found[:, 1:]).mean(axis=1), 0.5, atol=0.03)
    with pytest.raises(ValueError, match="exog_beyond"):
        plain.forecast(2, exog_beyond=[1.0])


def test_without_leads_the_forecast_is_the_causal_models():
    y = simulated({"intercept": 1.0, "ar.L1": 0.6, "ma.L1": 0.3, "scale": 1.0, "nu": 4.0}, "t", 200)
    causal = sts.StableARMA(y, order=(1, 1), dist="t").fit()
    ours = sts.NoncausalARMA(y, order=(1, 0), ma_order=(1, 0), dist="t").fit()
    assert ours.llf == pytest.approx(causal.llf)
    assert_allclose(ours.get_forecast(3).conf_int(), causal.get_forecast(3).conf_int(), atol=1e-4)


def test_a_long_horizon_ends_at_the_stationary_law():
    for case in ((CAUCHY, "symstable"), (CAUCHY_AS_T, "t")):
        law = ending_in(*case, 50).get_forecast(150).distribution(150)
        assert distance(law, stats.cauchy(0, 5)) < law.error + 1e-8


@pytest.mark.parametrize("last", [5, 3000])
def test_one_shock_stands_for_the_far_future_of_a_lead_next_to_the_unit_circle(last):
    truth = ending_in({"ar.F1": 0.9999, "alpha": 1.0, "scale": 1.0}, "symstable", last).get_forecast(6)
    forecast = ending_in(CAUCHY_AS_T | {"ar.F1": 0.9999}, "t", last).get_forecast(6)
    for h in (1, 6):
        assert distance(forecast.distribution(h), truth.distribution(h)) < forecast.distribution(h).error < 0.05


def test_what_cannot_be_trusted_says_so():
    with pytest.warns(sts.ForecastWarning, match="root next to the unit circle"):
        twice = CAUCHY_AS_T | {"ar.F1": 0.0, "ar.F2": 0.9999}
        law = ending_in(twice, "t", 5).get_forecast(1).distribution(1)
    assert law.error > 0.5
    for lead in ({}, {"ar.F2": 0.1}):
        with pytest.raises(ValueError, match="impossible"):
            ending_in({"ar.F1": 0.5} | lead | {"alpha": 0.6, "beta": 1.0, "scale": 1.0}, "stable", -50).forecast()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_fit_under_one_sided_noise_forecasts_a_last_value_on_the_other_side(sign):
    shocks = sts.stable.rvs(0.8, 1.0, size=400, rng=3)
    y = signal.lfilter([1], [1, -0.5], shocks)[:99:-1]
    y[-1] = y.min() - 30  # it has no term of its own, and the term before it takes it for a large shock
    results = sts.NoncausalAR(sign * y, order=(0, 1)).fit()
    assert results.params[-2] == pytest.approx(sign, abs=1e-5) and results.params[-3] < 1
    with pytest.raises(ValueError, match="impossible"):
        results.model.filter(np.r_[results.params[:-2], sign, results.params[-1]]).forecast()
    # Only a bubble can explain it. It doubles, or bursts with the chance 1 - psi**alpha.
    burst = results.get_forecast(1).distribution(1).cdf(sign * y[-1])
    assert (1 - burst if sign > 0 else burst) == pytest.approx(1 - 0.5**0.8, abs=0.08)


@pytest.mark.parametrize(("psi", "last"), [(0.6, 2), (-0.6, 300)])
def test_far_means_rest_on_bubbles_that_are_never_drawn(psi, last):
    """Under Cauchy noise the size of the mean never decays, though a bubble outlasts step 70 once in 1e15 times."""
    forecast = ending_in(CAUCHY_AS_T | {"ar.F1": psi}, "t", last).get_forecast(70)
    for h in (25, 70):
        assert forecast.distribution(h).mean() == pytest.approx(last * np.sign(psi) ** h, rel=1e-3)


def test_a_far_mean_under_skewed_noise_and_a_lag():
    params = {"ar.L1": 0.5, "ar.F1": 0.5, "scale": 1.0, "nu": 1.2, "skew": 0.4}
    forecast = ending_in(params, "skewt", 0, 1e5).get_forecast(30)
    # So large a bubble lasts h steps with the chance 0.5**(1.2 h); an ordinary value adds little to that.
    bubble = signal.lfilter([1], [1, -0.5], 1e5 * 0.5 ** (0.2 * np.arange(31)))
    assert forecast.distribution(30).mean() == pytest.approx(bubble[30], rel=0.02)


def test_moments_that_the_draws_cannot_reach_warn():
    forecast = ending_in({"ar.F1": 0.0, "ar.F2": 0.3, "alpha": 1.0, "scale": 1.0}, "symstable", 50, 50).get_forecast(60)
    assert forecast.distribution(2).mean() == pytest.approx(50, rel=0.05)
    assert forecast.distribution(60).median() == pytest.approx(0, abs=0.1)
    with pytest.warns(sts.ForecastWarning, match="simulated mean of step 60 is unreliable"):
        forecast.distribution(60).mean()
    with pytest.warns(sts.ForecastWarning, match="simulated variance of step 60 is unreliable"):
        forecast.distribution(60).var()


def test_the_error_covers_when_one_draw_takes_nearly_all_the_weight():
    noise = {"alpha": 0.8, "scale": 1.0}
    params = {f"ar.F{lead}": 0.7 * (lead == 16) for lead in range(1, 17)} | noise
    y = simulated(params, "symstable", 100)
    with pytest.warns(sts.ForecastWarning, match="few draws carry weight"):
        forecast = results_of(params, y, "symstable").get_forecast(16, draws=2000)
    for h in range(1, 17, 2):
        truth = ending_in({"ar.F1": 0.7} | noise, "symstable", y[h - 17]).get_forecast().distribution()
        assert distance(forecast.distribution(h), truth) < forecast.distribution(h).error
