"""Any mean with any volatility: against plain loops, published fits and simulations."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats
from scipy.signal import lfilter
from statsmodels.tools.sm_exceptions import ConvergenceWarning

import stableTS as sts
from stableTS.components.volatility import EQUATIONS
from tests.components.loops import Loop
from tests.support import differences, inflation, shared_csv, sp500_returns

PARAMS = {
    "garch": {"omega": 0.1, "arch.L1": 0.15, "garch.L1": 0.75},
    "gjr": {"omega": 0.1, "arch.L1": 0.05, "garch.L1": 0.75, "asym.L1": 0.15},
    "igarch": {"omega": 0.05, "arch.L1": 0.15},
    "component": {"omega": 0.02, "arch.L1": 0.15, "garch.L1": 0.5, "rho": 0.98, "phi": 0.05},
    "score": {"omega": 0.01, "arch.L1": 0.08, "garch.L1": 0.9, "asym.L1": 0.03},
}
SHAPES = {"normal": {}, "t": {"nu": 6.0}, "ged": {"nu": 1.4}, "stable": {"alpha": 1.6, "beta": -0.4}}
POWERS = {None: 0, "vol": 1, "var": 2}
NOISE = np.random.default_rng(0).standard_t(5, 150)


def parameters(vol, dist="normal", in_mean=None):
    return ({"in_mean": 0.2} if in_mean else {}) | PARAMS[vol] | SHAPES[dist]


@pytest.mark.parametrize("in_mean", POWERS)
@pytest.mark.parametrize(
    ("vol", "dist"), [*((vol, "t") for vol in PARAMS), *(("score", d) for d in ("normal", "ged", "stable"))]
)
def test_the_filter_is_the_plain_loop(vol, dist, in_mean):
    params = {"const": 0.3} | parameters(vol, dist, in_mean)
    results = sts.GARCH(NOISE, vol=vol, dist=dist, in_mean=in_mean).filter(params, "none")
    shocks, volatility = Loop(vol, params, NOISE - 0.3, dist).filter(NOISE - 0.3, POWERS[in_mean])
    assert_allclose(results.conditional_volatility, volatility, rtol=1e-6)
    assert_allclose(results.resid, shocks, atol=1e-6)
    assert results.llf == pytest.approx(
        Loop(vol, params, NOISE - 0.3, dist).loglike(NOISE - 0.3, POWERS[in_mean]), abs=1e-5
    )


@given(
    st.sampled_from(sorted(EQUATIONS)),
    st.sampled_from(sorted(POWERS, key=str)),
    st.sampled_from(["normal", "skewt", "ged"]),
    st.sampled_from([(1, 1), (2, 1), ([1, 3], 2)]),
)
def test_derivatives_match_differences(vol, in_mean, dist, order):
    rows = np.random.default_rng(1).random((NOISE.size, 2))
    arguments = {"vol": vol, "vol_order": order, "exog_vol": rows[:, 1], "in_mean": in_mean, "dist": dist}
    model = sts.StableARIMA(NOISE, rows[:, 0], (1, 0, 0), (0, 0, 1, 4), **arguments)
    usual = {"omega": 0.1, "garch.L1": 0.5, "rho": 0.95, "power": 1.6, "nu": 1.7 if dist == "ged" else 6.0}
    point = np.array([usual.get(name, 0.06) for name in model.param_names])
    units = np.sqrt(abs(model.hessian(point).diagonal()))
    assert_allclose(model.score(point) / units, differences(model.loglike, point, 1e-6) / units, atol=1e-5)
    units = np.outer(units, units)
    assert_allclose(model.hessian(point) / units, differences(model.score, point, 1e-6) / units, atol=1e-4)


@pytest.mark.parametrize("vol", ["egarch", "aparch"])
@pytest.mark.parametrize("in_mean", ["vol", "var"])
def test_a_premium_is_taken_from_each_residual_before_it_is_news(vol, in_mean):
    """The shocks, filtered as a series of their own, give the same volatilities once the start has worn off."""
    params = {"omega": 0.1, "arch.L1": 0.1, "garch.L1": 0.6, "asym.L1": 0.2} | (
        {"power": 1.4} if vol == "aparch" else {}
    )
    results = sts.GARCH(NOISE, vol=vol, trend="n", in_mean=in_mean).filter(params | {"in_mean": 0.2}, "none")
    volatility = results.conditional_volatility
    assert_allclose(results.resid, NOISE - 0.2 * volatility ** POWERS[in_mean])
    plain = sts.GARCH(results.resid, vol=vol, trend="n").filter(params, "none")
    assert_allclose(plain.conditional_volatility[80:], volatility[80:], rtol=1e-8)


# R's rugarch on the Deutschmark returns: arguments, estimates, log-likelihood.
RUGARCH = [
    ({"in_mean": "vol"}, [0.018058, -0.065143, 0.010621, 0.152533, 0.807308], -1106.189185),
    ({"in_mean": "var"}, [0.005482, -0.076732, 0.010705, 0.153267, 0.806265], -1106.039534),
    ({"vol": "igarch"}, [-0.005563, 0.007226, 0.182250], -1112.545696),
    ({"vol": "component"}, [-0.003775, 0.001487, 0.158069, 0.532876, 0.992552, 0.036315], -1089.506849),
]


@pytest.mark.parametrize(("arguments", "estimates", "llf"), RUGARCH, ids=str)
def test_rugarchs_fits_are_reproduced_up_to_the_start_up(arguments, estimates, llf):
    y = shared_csv("dem2gbp.csv")["ret"]
    results = sts.GARCH(y, **arguments).fit()
    theirs, power = dict(zip(results.param_names, estimates, strict=True)), POWERS[arguments.get("in_mean")]
    vol, resid = results.model.vol, y.to_numpy() - estimates[0]
    assert Loop(vol, theirs, resid, as_rugarch=True).loglike(resid, power) == pytest.approx(llf, abs=1e-4)
    assert Loop(vol, theirs, resid).loglike(resid, power) == pytest.approx(results.model.loglike(theirs), abs=1e-8)
    assert results.llf >= results.model.loglike(theirs)
    assert (abs(results.params - estimates) < (0.7 if vol == "component" else 0.03) * results.bse).all()


@pytest.mark.parametrize(
    ("dist", "held", "estimates", "llf"),
    [
        ("skewt", {}, [0.023509, 0.996543, 0.032033, 10.33632], -5586.666891),
        ("t", {}, [0.026157, 0.999469, 0.024171, 11.13196], -5607.738958),
        ("t", {"asym.L1": 0}, [0.036128, 0.999533, 0, 10.88102], -5642.260403),
    ],
)
def test_harvey_and_sucarrats_fits_are_reproduced(dist, held, estimates, llf):
    y = shared_csv("nasdaq_2001_2013.csv")["ret"]
    results = sts.GARCH(y, vol="score", trend="n", dist=dist).fit_constrained(held)
    assert results.llf == pytest.approx(llf, abs=2e-6)
    assert_allclose(results.params[1:5], estimates, rtol=5e-5)


@pytest.mark.parametrize("dist", ["t", "stable"])
def test_one_outlier_does_not_blow_up_a_score_driven_volatility(dist):
    y = sp500_returns().iloc[:1500]
    spoilt = y.mask(y.index == y.index[1000], 1e4)
    clean, found = (
        sts.GARCH(series, vol="score", dist="symstable" if dist == "stable" else dist) for series in (y, spoilt)
    )
    params = parameters("score", dist) | {"const": 0.0}
    params.pop("beta", None)
    ratios = found.filter(params, "none").conditional_volatility / clean.filter(params, "none").conditional_volatility
    assert 1 < ratios.max() < 2


@pytest.mark.parametrize("vol", ["score", "garch"])
def test_lags_converge_fast_where_outliers_leave_the_volatility_alone(vol):
    params = {"ar.L1": 0.5} | parameters(vol, "stable")
    notes = sts.StableARMA(NOISE, trend="n", vol=vol).filter(params, "none").summary().notes
    assert any("n^(1/alpha)" in note for note in notes) == (vol == "score")


def fractional_weights(d, count):
    return special.binom(-d, np.arange(count)) * (-1.0) ** np.arange(count)


# A model, its parameters, and the MA and AR polynomials that turn residuals into the series.
MEANS = {
    "arma": (sts.StableARMA, {"order": (1, [2])}, {"ar.L1": 0.5, "ma.L2": 0.3}, [1, 0, 0.3], [1, -0.5]),
    "seasonal": (
        sts.StableARIMA,
        {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 4)},
        {"ma.L1": -0.4, "ma.S.L4": -0.6},
        np.convolve([1, -0.4], [1, 0, 0, 0, -0.6]),
        np.convolve([1, -1], [1, 0, 0, 0, -1]),
    ),
    "fractional": (sts.StableARFIMA, {}, {"d": 0.25}, fractional_weights(0.25, 4000), [1]),
}
COMBINATIONS = [
    ("arma", "component", "normal", None),
    ("arma", "garch", "t", "var"),
    ("seasonal", "igarch", "t", None),
    ("seasonal", "gjr", "normal", "vol"),
    ("arma", "score", "stable", None),
    ("fractional", "garch", "t", None),
    ("fractional", "score", "t", "vol"),
]


def unit_noise(dist, size, rng):
    if dist == "stable":
        return sts.stable.rvs(1.6, -0.4, size=size, rng=rng)
    return rng.standard_t(6, size) * math.sqrt(2 / 3) if dist == "t" else rng.standard_normal(size)


@pytest.mark.parametrize(("mean", "vol", "dist", "in_mean"), COMBINATIONS)
def test_simulated_parameters_are_recovered(mean, vol, dist, in_mean):
    kind, arguments, lags, theta, phi = MEANS[mean]
    truth = lags | parameters(vol, dist, in_mean)
    noise = unit_noise(dist, 3000, np.random.default_rng(2))
    y = lfilter(theta, phi, Loop(vol, truth, np.ones(1), dist).run_on(noise, POWERS[in_mean]))
    results = kind(y, trend="n", vol=vol, dist=dist, in_mean=in_mean, **arguments).fit()
    assert results.param_names == list(truth)
    assert results.llf >= results.model.loglike(truth)
    assert (abs(results.params - list(truth.values())) < 3.5 * results.bse).all()


@pytest.mark.parametrize(("mean", "vol", "dist", "in_mean"), COMBINATIONS)
def test_forecast_laws_agree_with_paths_of_the_plain_loop(mean, vol, dist, in_mean):
    kind, arguments, lags, theta, phi = MEANS[mean]
    truth, rng, steps, count = lags | parameters(vol, dist, in_mean), np.random.default_rng(3), 9, 20_000
    loop = Loop(vol, truth, np.ones(1), dist)
    past = loop.run_on(unit_noise(dist, 600, rng), POWERS[in_mean])
    future = loop.run_on(unit_noise(dist, (steps, count), rng), POWERS[in_mean])
    y = lfilter(theta, phi, np.r_[past, np.zeros(steps)])
    paths = y[-steps:, None] + lfilter(theta[:steps], phi, future, axis=0)

    results = kind(y[:-steps], trend="n", vol=vol, dist=dist, in_mean=in_mean, **arguments).filter(truth, "none")
    forecast, levels = results.get_forecast(steps), [0.02, 0.3, 0.5, 0.95]
    own = results.simulate(steps, anchor="end", repetitions=count, rng=0)
    for laws, values in ((forecast, paths), (forecast.cumulative(), paths.cumsum(axis=0)), (forecast, own)):
        below = (values[:, :, None] <= laws.quantile(levels)[:, None]).mean(axis=1)
        assert_allclose(below, [levels] * steps, atol=0.013)
    if dist != "stable":
        assert (abs(forecast.predicted_mean - paths.mean(axis=1)) < 4 * stats.sem(paths, axis=1)).all()
        assert_allclose(forecast.var_pred_mean, paths.var(axis=1), rtol=0.12)


def test_garch_is_stablearma_with_a_volatility():
    regressor = np.arange(202.0) % 4
    old = sts.GARCH(inflation(), order=(1, 1), arma=(1, 1), vol="gjr", exog_vol=regressor, dist="t")
    new = sts.StableARMA(inflation(), order=(1, 1), vol="gjr", exog_vol=regressor, dist="t")
    first, second = old.fit(), new.fit()
    pd.testing.assert_series_equal(first.params, second.params, check_exact=True)
    pd.testing.assert_series_equal(first.conditional_volatility, second.conditional_volatility, check_exact=True)
    assert_allclose(first.forecast(2, exog_vol=[1, 2]), second.forecast(2, exog_vol=[1, 2]))


def test_a_difference_is_the_model_of_the_differences():
    levels = sts.StableARIMA(inflation(), order=(0, 1, 1), trend="t", vol="garch", dist="t").fit()
    changes = sts.GARCH(inflation().diff(), arma=(0, 1), dist="t").fit()
    assert_allclose(levels.params, changes.params, rtol=1e-6)
    sums = inflation().iloc[-1] + changes.get_forecast(4).cumulative().conf_int()
    assert_allclose(levels.get_forecast(4).conf_int(), sums, rtol=1e-6)


def test_a_fractional_mean_stops_on_its_limit_under_any_volatility():
    y = lfilter(fractional_weights(0.45, 800), [1], sts.stable.rvs(1.4, 0, size=800, rng=0))
    with pytest.warns(sts.EstimationWarning):
        results = sts.StableARFIMA(pd.Series(y), vol="score", dist="symstable").fit()
    assert "on_memory_limit" in [note.code for note in results.fit_notes]
    assert results.params["d"] == pytest.approx(1 - 1 / results.params["alpha"], abs=2e-6)


def test_a_simulated_premium_starts_with_a_fractional_path():
    truth = {"const": 0.0, "d": 0.3, "in_mean": 0.3} | PARAMS["garch"]
    template = sts.StableARFIMA(NOISE, vol="garch", in_mean="vol", dist="normal")
    fits = [template.clone(template.simulate(truth, 1500, rng=seed)).fit() for seed in range(5)]
    assert np.mean([results.params[2] for results in fits]) == pytest.approx(0.3, abs=0.05)
    assert "grows like t^d" in " ".join(fits[0].summary().notes)


def test_a_mean_that_rare_bursts_carry_away_warns():
    params = {"in_mean": 0.1, "omega": 0.1, "arch.L1": 1.5, "garch.L1": 0.3}
    results = sts.GARCH(NOISE / 10, trend="n", in_mean="var").filter(params, "none")
    with pytest.warns(sts.ForecastWarning, match="outside the quartiles"):
        results.forecast(20)


def test_igarch_without_omega_is_the_exponentially_weighted_variance():
    y = sp500_returns().iloc[:600]
    results = sts.GARCH(y, vol="igarch", trend="n").fit_constrained({"omega": 0, "arch.L1": 0.06})
    expected = (y**2).ewm(alpha=0.06, adjust=False).mean()
    assert_allclose(results.conditional_volatility[400:] ** 2, expected.shift()[400:], rtol=1e-8)
    assert_allclose(results.get_forecast(3).residual_variance, expected.iloc[-1])
    assert 0.3 < results.simulate(20, rng=0).std() / y.std() < 3
    assert results.unconditional_variance == math.inf


def test_igarch_says_that_stable_noise_does_not_suit_it():
    with pytest.warns(sts.EstimationWarning) as caught:
        sts.StableARMA(sp500_returns().iloc[:600], vol="igarch").fit()
    assert any("stable noise has no variance" in str(warning.message) for warning in caught)


def test_a_chaotic_filter_gives_a_fit_that_says_so():
    y = shared_csv("panel_macro.csv")["USCONS"].iloc[-45:]
    seasons = [(1, 0, 0, 5), (0, 0, 1, 12)]
    model = sts.StableARIMA(y, None, ([3], 0, 0), seasons, dist="normal", vol="egarch", vol_order=(2, 1))
    with pytest.warns((ConvergenceWarning, sts.EstimationWarning)):
        results = model.fit()
    assert results.llf >= model.loglike(model.start_params)


def test_a_proper_mode_is_found_where_higher_peaks_overflow():
    from arch.data import wti

    returns = 100 * np.diff(np.log(wti.load().dropna().iloc[3176:3427, 0].to_numpy()))
    model = sts.GARCH(returns, vol="egarch", dist="ged")
    results = model.fit()
    assert results.llf > stats.gennorm.logpdf(returns, *stats.gennorm.fit(returns)).sum()


def given_results(vol, dist="normal", **changes):
    return sts.GARCH(NOISE, vol=vol, dist=dist, trend="n").filter(parameters(vol, dist) | changes, "none")


def test_an_integrated_variance_grows_by_omega_and_has_a_tail_index_of_two():
    results = given_results("igarch")
    assert_allclose(np.diff(results.get_forecast(6).residual_variance), 0.05)
    assert (results.persistence, results.half_life, results.unconditional_variance) == (1, math.inf, math.inf)
    assert results.is_strictly_stationary and not results.is_weakly_stationary
    assert results.tail_index == pytest.approx(2, abs=1e-6)
    (line,) = (line for line in str(results.summary()).splitlines() if "Implied garch.L1" in line)
    assert float(line.split()[-1]) == 0.85


def test_the_two_components_fade_at_their_own_rates():
    results, loop = given_results("component"), Loop("component", PARAMS["component"], NOISE)
    loop.filter(NOISE[:-1])
    assert results.long_run_variance[-1] == pytest.approx(loop.long_run)
    loop.feed(NOISE[-1])
    steps = np.arange(50)
    expected = 1 + 0.98**steps * (loop.long_run - 1) + 0.65**steps * (loop.variance - loop.long_run)
    assert_allclose(results.get_forecast(50).residual_variance, expected)
    assert_allclose([results.persistence, results.unconditional_variance], [0.98, 1])
    assert not hasattr(given_results("garch"), "long_run_variance")


@pytest.mark.parametrize("phi", [0.0, 0.05])
def test_an_integrated_long_run_level_has_no_variance(phi):
    results = given_results("component", rho=1.0, phi=phi)
    assert (results.persistence, results.unconditional_variance) == (1, math.inf)
    assert results.is_strictly_stationary == (phi > 0)
    assert "Weakly stationary:" in str(results.summary())
    assert np.isfinite(results.simulate(10, rng=0)).all()


def test_the_growth_of_two_components_matches_plain_products():
    """Without an intercept the variance grows at the Lyapunov rate, and its square's mean by a known matrix."""
    loop = Loop("component", PARAMS["component"] | {"omega": 0.0}, np.ones(1))
    loop.run_on(np.random.default_rng(0).standard_normal((4000, 200)))
    results = given_results("component")
    assert results.lyapunov_exponent == pytest.approx(np.log(loop.variance).mean() / 4000, rel=0.02)

    def fourth_moment_radius(phi):
        quiet, news = np.array([[0.5 - phi, 0.33], [-phi, 0.98]]), np.array([[0.15 + phi, 0], [phi, 0]])
        mean = np.kron(quiet + news, quiet + news) + 2 * np.kron(news, news)
        return abs(np.linalg.eigvals(mean)).max()

    critical = min(np.arange(0.05, 0.3, 0.0005), key=lambda phi: abs(fourth_moment_radius(phi) - 1))
    assert given_results("component", phi=critical).tail_index == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize(("dist", "index"), [("t", 6.0), ("normal", 1 / (2 * 0.11))])
def test_moments_of_a_score_driven_volatility(dist, index):
    """A bounded score adds no tail. Under normal noise ``E exp(k a z**2)`` ends at ``k a = 1/2``."""
    results = given_results("score", dist)
    assert results.tail_index == pytest.approx(index, rel=1e-3)
    if dist == "t":
        loop = Loop("score", parameters("score", dist), NOISE, dist)
        loop.run_on(unit_noise(dist, (120, 20_000), np.random.default_rng(0)))
        assert results.unconditional_variance == pytest.approx(loop.variance.mean(), rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vol": "tarch"}, "vol must be one of"),
        ({"vol": "garch", "in_mean": True}, "in_mean must be one of"),
        ({"vol": "garch", "vol_order": (0, 1)}, "arch in vol_order"),
        ({"vol": "igarch", "vol_order": (1, 0)}, "needs a garch lag"),
        ({"vol": "score", "presample": "backcast"}, "long-run level"),
        ({"in_mean": "vol"}, "in_mean needs a volatility"),
        ({"vol_order": (2, 1)}, "vol_order needs a volatility"),
        ({"vol": "garch", "exog_vol": "monday"}, "not the name of a column"),
        ({"exog_vol": NOISE}, "exog_vol needs a volatility"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        sts.StableARMA(NOISE, **arguments)


def test_what_needs_a_constant_volatility_is_refused():
    model = sts.StableARMA(NOISE, order=(0, 0), trend="n", vol="garch", dist="normal")
    with pytest.raises(ValueError, match="method must be one of 'mle'"):
        model.fit("lad")
    with pytest.raises(TypeError, match=r"predictor.*method, repetitions"):
        model.filter(PARAMS["garch"], "none").forecast(2, predictor="truncated")
    with pytest.raises(ValueError, match="constant volatility"):
        sts.identify_noncausal(model.filter(PARAMS["garch"], "none"))
    with pytest.raises(ValueError, match="lower a later variance"):
        given_results("component", **{"garch.L1": 0.0, "arch.L1": 0.5, "phi": 0.3})
