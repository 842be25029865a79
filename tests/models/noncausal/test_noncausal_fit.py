import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import stableTS as sts
from stableTS.estimators.criteria import median_density
from stableTS.linear.polynomials import from_partial
from stableTS.models.noncausal.starts import sharings
from tests.models.noncausal.building import model_of, results_of, simulated
from tests.support import differences, shared_csv

DAVIS = {"intercept": 0.0, "ar.L1": 0.8, "ar.F1": -0.5, "alpha": 1.5, "beta": 0.5, "scale": 0.5}
FULL = {"intercept": 1.0, "trend": 0.01, "x1": 0.5, "ar.L1": 0.5, "ar.L2": -0.3, "ar.F1": 0.6, "ar.F2": -0.2}
FULL |= {"ma.L1": 0.4, "ma.L2": 0.2, "ma.F1": -0.5, "ma.F2": 0.2, "scale": 1.0, "nu": 3.0}
EXOG = np.random.default_rng(5).standard_normal(200)


def walmart():
    return np.log(shared_csv("walmart_volume.csv", index_col=0, parse_dates=True)["volume"])


def test_walmart_volume():
    results = sts.NoncausalAR(walmart(), order=(1, 1)).fit()
    assert results.llf == pytest.approx(-9.8991, abs=1e-4)
    assert_allclose(results.expanded_ar, [-2.7646, 2.3534], atol=1e-4)
    assert_allclose(results.params[["ar.L1", "ar.F1", "alpha"]], [0.6827, -0.2901, 1.8346], atol=1e-4)


@pytest.mark.filterwarnings("ignore:The criterion chose a lead")
def test_select_order_compares_the_splits_of_the_walmart_model():
    found = sts.select_order(sts.NoncausalAR, walmart(), orders=[2])
    assert found.order == (1, 1)
    assert len(found.table) == 3
    assert set(found.table["nobs"]) == {270}


def test_nickel_prices():
    cycle = shared_csv("nickel.csv")["hp_cycle"]
    fits = [sts.NoncausalAR(cycle, order=order, dist="t").fit() for order in ((1, 1), (2, 0), (0, 2))]
    assert_allclose([fit.llf for fit in fits], [-3870.3736, -3889.135, -3885.633], atol=1e-3)
    assert_allclose(fits[0].params, [-68.329, 0.620626, 0.772465, 399.291, 1.482834], rtol=1e-5)


def test_residuals_match_plain_loops():
    y, p = simulated(FULL, "t", 200, exog=EXOG), FULL
    u = {t: y[t] - p["ar.L1"] * y[t - 1] - p["ar.L2"] * y[t - 2] for t in range(2, 200)}
    halfway, shocks = np.zeros(200), np.zeros(200)
    for t in range(2, 198):
        level = p["intercept"] + p["trend"] * (t + 1) + p["x1"] * EXOG[t]
        driven = u[t] - p["ar.F1"] * u[t + 1] - p["ar.F2"] * u[t + 2] - level
        halfway[t] = driven - p["ma.L1"] * halfway[t - 1] - p["ma.L2"] * halfway[t - 2]
    for t in range(197, 1, -1):
        shocks[t] = halfway[t] - p["ma.F1"] * shocks[t + 1] - p["ma.F2"] * shocks[t + 2]
    results = results_of(p, y, "t", EXOG)
    assert_allclose(results.resid, shocks[2:198], atol=1e-10)
    assert results.llf == pytest.approx(stats.t.logpdf(shocks[2:198], 3).sum())


def test_derivatives_with_every_kind_of_term():
    model, point = model_of(FULL, simulated(FULL, "t", 200, exog=EXOG), "t", EXOG), np.array(list(FULL.values()))
    assert_allclose(model.score(point), differences(model.loglike, point, 1e-7), rtol=1e-5, atol=1e-4)
    assert_allclose(model.hessian(point), differences(model.score, point, 1e-7), rtol=1e-4, atol=1e-4)


partials = st.lists(st.floats(-0.6, 0.6), max_size=2)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(partials, partials, partials, partials)
def test_residuals_recover_the_shocks_of_a_simulation(lags, leads, ma_lags, ma_leads):
    params = {"intercept": 2.0, "trend": 0.1, "x1": -1.0}
    for prefix, values, sign in (("ar.L", lags, 1), ("ar.F", leads, 1), ("ma.L", ma_lags, -1), ("ma.F", ma_leads, -1)):
        params |= {f"{prefix}{j}": sign * value for j, value in enumerate(from_partial(values), 1)}
    params |= {"scale": 2.0, "nu": 3.0}
    exog = np.random.default_rng(0).standard_normal(600)
    model = model_of(params, exog[::-1], "t", exog)
    y = model.simulate(params, 600, shocks=lambda count: np.arange(count) % 7 - 3.0)
    middle = results_of(params, y, "t", exog).resid[280:320] / 2
    assert_allclose(middle, (round(middle[0]) + 3 + np.arange(40)) % 7 - 3, atol=1e-6)


def test_a_simulation_is_stationary_up_to_both_ends():
    params = {"intercept": 1.0, "trend": 0.2, "ar.L1": 0.7, "ar.F1": 0.8, "alpha": 1.0, "scale": 1.0}
    results = results_of(params, np.random.default_rng(0).standard_normal(30), "symstable")
    paths = results.simulate(4, repetitions=1500, rng=0)
    # Sums of Cauchy shocks are Cauchy, and the trend is delayed by the lag and advanced by the lead.
    centres = (1 + 0.2 * (np.arange(1, 5) + 0.8 / 0.2 - 0.7 / 0.3)) / (0.3 * 0.2)
    assert_allclose(results.simulate(4, shocks=np.zeros), centres)
    for row in (0, -1):
        assert stats.kstest(paths[row], stats.cauchy(centres[row], 1 / (0.3 * 0.2)).cdf).pvalue > 0.01


def test_impulse_responses_are_two_sided():
    results = results_of(DAVIS, simulated(DAVIS, "stable", 50), "stable")
    horizons = np.arange(-4, 5)
    expected = np.where(horizons < 0, (-0.5) ** abs(horizons), 0.8 ** abs(horizons)) / (1 + 0.8 * 0.5)
    pd.testing.assert_series_equal(results.impulse_responses(4), pd.Series(expected, horizons), check_index=False)
    assert results.impulse_responses(4)[-1] == pytest.approx(expected[3])
    moving = {"ma.L1": 0.3, "ma.F1": -0.5, "scale": 1.0}
    assert_allclose(results_of(moving, EXOG, "laplace").impulse_responses(2), [0, -0.5, 0.85, 0.3, 0])


def test_the_single_polynomial_form_is_the_same_model():
    y = simulated(DAVIS | {"intercept": 2.0}, "stable", 100)
    for lead, sign in ((-0.5, 1), (0.5, -1)):
        results = results_of(DAVIS | {"intercept": 2.0, "ar.F1": lead}, y, "stable")
        p = results.expanded_params
        noise = y[2:] - p["ar.L1"] * y[1:-1] - p["ar.L2"] * y[:-2] - p["intercept"]
        jacobian = noise.size * np.log(1 / abs(lead))
        assert sts.stable.logpdf(noise, p["alpha"], p["beta"], 0, p["scale"]).sum() + jacobian == pytest.approx(
            results.llf
        )
        assert p["beta"] == sign * 0.5
    davis = results_of(DAVIS, y, "stable")
    assert_allclose(davis.expanded_ar, [-1.2, 1.6])
    assert_allclose(davis.arroots, [1.25, -0.5])
    with pytest.raises(ValueError, match="last lead"):
        _ = results_of(DAVIS | {"ar.F1": 0.0}, y, "stable").expanded_ar


def test_components_follow_their_own_recursions():
    y = pd.Series(simulated(DAVIS, "stable", 60), pd.period_range("2000-01", periods=60, freq="M"))
    results = results_of(DAVIS, y, "stable")
    causal, noncausal = results.causal_component, results.noncausal_component
    for shocks in (causal - 0.8 * causal.shift(1), noncausal + 0.5 * noncausal.shift(-1)):
        pd.testing.assert_series_equal(shocks.dropna(), results.resid, check_names=False)


def test_sharings_cover_the_roots_and_keep_complex_pairs():
    pair, real = np.array([1, -1.0, 0.5]), np.array([1, -0.7])
    found = sharings(np.convolve(pair, real), 1)
    assert any(np.allclose(lag, pair) and np.allclose(lead, real) for lag, lead in found)
    assert {(lag.size, lead.size) for lag, lead in sharings(np.poly(np.linspace(-0.8, 0.8, 12)), 6)} == {(7, 7)}


@pytest.mark.parametrize(
    ("dynamics", "dist", "noise"),
    [
        ({"ar.L1": 0.8, "ar.F1": -0.5}, "stable", {"alpha": 0.8, "beta": 0.5}),
        ({"ar.L1": 0.3, "ar.F1": 0.9}, "skewt", {"nu": 3.0, "skew": 0.3}),
        ({"ar.L1": 0.5, "ar.L2": 0.2, "ar.F1": 0.2, "ar.F2": -0.6}, "t", {"nu": 3.0}),
        ({"ar.L1": 0.8, "ar.F1": -0.5}, "ged", {"nu": 1.2}),
        ({"ar.F1": 0.574, "ma.L1": -0.311}, "t", {"nu": 3.0}),
        ({"ar.F1": 0.6, "ma.L1": -0.6}, "t", {"nu": 2.0}),
        ({"ar.L1": 0.5, "ma.F1": 0.5}, "laplace", {}),
    ],
)
def test_the_search_finds_the_mode_at_the_truth(dynamics, dist, noise):
    params = {"intercept": 1.0, "scale": 1.0} | dynamics | noise
    model = model_of(params, simulated(params, dist, 500), dist)
    assert model.fit().llf >= model.fit(start_params=params).llf - 1e-5


def test_the_likelihood_tells_an_ma_coefficient_of_minus_2_from_minus_a_half():
    shocks = np.random.default_rng(0).standard_t(3, 501)
    for coefficient, order in ((-2.0, (0, 1)), (-0.5, (1, 0))):
        y = shocks[1:] + coefficient * shocks[:-1]
        fits = [sts.NoncausalARMA(y, order=(0, 0), ma_order=split, dist="t").fit() for split in (order, order[::-1])]
        assert fits[0].llf > fits[1].llf + 10
        assert fits[0].expanded_ma[0] == pytest.approx(coefficient, rel=0.15)
        assert fits[0].expanded_params["scale"] == pytest.approx(1, rel=0.2)


def test_exog_enters_the_recursion():
    params = {"intercept": 1.0, "x1": 5.0, "ar.L1": 0.3, "ar.F1": 0.8, "scale": 1.0, "nu": 3.0}
    results = sts.NoncausalAR(simulated(params, "t", 200, exog=EXOG), EXOG, dist="t").fit()
    assert (abs(results.params - list(params.values())) < 3.5 * results.bse).all()


def test_lad_reaches_the_least_sum():
    y = simulated(DAVIS | {"intercept": 3.0}, "stable", 300)

    def total(point):
        u = y[1:] - point[0] * y[:-1]
        resid = u[:-1] - point[1] * u[1:]
        return abs(resid - np.median(resid)).sum()

    results = sts.NoncausalAR(y).fit("lad")
    best = optimize.brute(total, [(-0.95, 0.95)] * 2, Ns=20)
    assert total(results.params[1:3]) <= total(best) + 1e-8
    assert_allclose(results.params[1:3], best, atol=2e-3)
    with pytest.raises(TypeError, match="mistake"):
        results.model.fit("lad", mistake=1)


def test_standard_errors_allow_for_the_tie_between_lags_and_leads():
    params = {"ar.L1": 0.6, "ar.F1": 0.5, "scale": 1.0}
    model = model_of(params, simulated(params, "laplace", 10_000), "laplace")
    # LAD is maximum likelihood here: the information has var * Fisher = 2 on the diagonal, and 1 off it.
    information = np.array([[2 / (1 - 0.36), 1 / (1 - 0.3)], [1 / (1 - 0.3), 2 / (1 - 0.25)]])
    expected = np.sqrt(np.linalg.inv(information).diagonal() / 10_000)
    lad = model.fit("lad", start_params=params)
    # LAD estimates the density at the median, which is 1/2, and smooths over its cusp.
    assert_allclose(lad.bse[:2] * 2 * median_density(lad.resid, 2), expected, rtol=0.05)
    for cov_type in ("oim", "opg", "robust"):
        assert_allclose(model.filter(lad.params, cov_type).bse[:2], expected, rtol=0.1)


def test_gaussian_noise_is_unidentified_with_leads():
    y = np.random.default_rng(1).standard_normal(400)
    with pytest.raises(ValueError, match="unidentified"):
        sts.NoncausalAR(y, dist="normal")
    with pytest.warns(sts.EstimationWarning) as caught:
        sts.NoncausalAR(y, order=(0, 1), dist="t").fit_constrained({"nu": 500.0})
    assert "nearly Gaussian" in str(caught[0].message)
    slope = sts.NoncausalAR(y, order=(1, 0), dist="normal").fit().params[1]
    assert slope == pytest.approx(np.polyfit(y[:-1], y[1:], 1)[0])


def test_hold_back_takes_both_ends():
    y = simulated(DAVIS, "stable", 60)
    whole = results_of(DAVIS, y, "stable").resid
    assert_allclose(sts.NoncausalAR(y, hold_back=(3, 2)).filter(DAVIS).resid, whole[2:-1])
    with pytest.raises(ValueError, match=r"hold_back\[1\]"):
        sts.NoncausalAR(y, hold_back=(3, 0))
