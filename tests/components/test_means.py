"""Lists of lags and several seasons, against plain loops, dense models with zeros held, and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from tests.support import differences, inflation

NOISE = np.random.default_rng(0).standard_t(4, 600)
LAG_LISTS = st.lists(st.integers(2, 9), max_size=3, unique=True)


def polynomial(params, prefix, sign, lags):
    out = np.eye(1, max(lags, default=0) + 1)[0]
    for lag in lags:
        out[lag] = sign * params[f"{prefix}.L{lag}"]
    return out


def held_at_zero(dense, names):
    return dense.fit_constrained({name: 0.0 for name in dense.param_names if name not in names})


@given(LAG_LISTS, LAG_LISTS, st.integers(0, 1), st.integers(0, 2**16))
def test_residuals_and_derivatives_match_a_plain_loop(ar, ma, difference, seed):
    rng = np.random.default_rng(seed)
    y, x = NOISE[:120], rng.standard_normal(120)
    model = sts.StableARIMA(y, x, (ar, 0, ma), [(1, difference, [2], 3), (1, 0, 1, 5)], trend="n", dist="t")
    point = np.r_[rng.uniform(-0.3, 0.3, len(model.param_names) - 2), 1.2, 5.0]
    params = dict(zip(model.param_names, point, strict=True))
    phi, theta = polynomial(params, "ar", -1, ar), polynomial(params, "ma", 1, ma)
    for factor in (
        polynomial(params, "ar.S", -1, [3]),
        polynomial(params, "ar.S", -1, [5]),
        *[[1, 0, 0, -1]] * difference,
    ):
        phi = np.convolve(phi, factor)
    for lag in (6, 5):
        theta = np.convolve(theta, polynomial(params, "ma.S", 1, [lag]))
    errors, resid = y - params["x1"] * x, []
    for t in range(phi.size - 1, y.size):
        earlier = sum(theta[j] * resid[-j] for j in range(1, min(theta.size, len(resid) + 1)))
        resid.append(sum(phi[i] * errors[t - i] for i in range(phi.size)) - earlier)
    assert_allclose(model.filter(point, "none").resid, resid, atol=1e-10)
    assert_allclose(model.score(point), differences(model.loglike, point, 1e-6), atol=1e-5)
    assert_allclose(model.hessian(point), differences(model.score, point, 1e-6), atol=1e-4)


@pytest.mark.parametrize(
    ("kind", "listed", "dense"),
    [
        (sts.StableARMA, {"order": ([1, 3], [4])}, {"order": (3, 4)}),
        (sts.StableARFIMA, {"order": ([2, 3], 0)}, {"order": (3, 0)}),
        (sts.StableARIMA, {"seasonal_order": ([1, 3], 1, 0, 4)}, {"seasonal_order": (3, 1, 0, 4)}),
        (sts.GARCH, {"arma": ([1, 3], 0), "order": ([1, 3], 0)}, {"arma": (3, 0), "order": (3, 0)}),
        (sts.GARCH, {"order": (1, [1, 3]), "vol": "egarch"}, {"order": (1, 3), "vol": "egarch"}),
        (sts.NoncausalAR, {"order": ([1, 3], [2])}, {"order": (3, 2)}),
        (sts.AllPass, {"order": [2]}, {"order": 2}),
        (sts.MixtureAR, {"order": ([1, 3], 1)}, {"order": (3, 1)}),
    ],
)
@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning", "ignore::stableTS.ForecastWarning")
def test_a_list_of_lags_is_the_dense_model_with_zeros(kind, listed, dense):
    y = inflation().diff()
    found = kind(y, dist="t", **listed).fit()
    expected = held_at_zero(kind(y, dist="t", **dense), found.param_names)
    assert found.df_model == expected.df_model < len(expected.params)
    assert found.llf >= expected.llf - 1e-6
    same = expected.model.filter(found.params.reindex(expected.param_names, fill_value=0.0), "none")
    assert same.llf == pytest.approx(found.llf, abs=1e-9)
    assert_allclose(
        found.get_forecast(3, parameter_uncertainty=False).conf_int(), same.get_forecast(3).conf_int(), rtol=1e-7
    )
    if found.llf < expected.llf + 1e-6:
        assert_allclose(found.bse, expected.bse[found.param_names], rtol=2e-3)


def test_names_and_estimates_are_statsmodels():
    y = lfilter([1, 0, 0.4], np.r_[1, -0.5, np.zeros(4), -0.3], np.random.default_rng(1).standard_normal(3000))
    peer = ARIMA(pd.Series(y), order=([1, 6], 0, [2])).fit()
    for order in (([1, 6], [2]), ((6, 1), [0, 1]), (np.array([1, 0, 0, 0, 0, 1]), [False, True])):
        found = sts.StableARMA(pd.Series(y), order=order, dist="normal").fit()
        assert found.model.order == ([1, 6], [2])
        assert found.param_names[:-1] == peer.param_names[:-1]
        assert_allclose(found.params[1:-1], peer.params[1:-1], atol=3e-3)
    assert_allclose(found.polynomial_ar, peer.polynomial_ar, atol=3e-3)
    assert_allclose(found.arparams, peer.arparams, atol=3e-3)
    assert sts.StableARMA(y, order=([1, 2], [])).order == (2, 0)


def test_a_day_and_a_week_of_hours_are_recovered_and_forecast():
    truth = {"ar.L1": 0.6, "ar.S.L24": 0.4, "ma.S.L168": -0.6, "alpha": 1.7, "scale": 1.0}
    week, day = np.r_[1, np.zeros(167), -1], np.r_[1, np.zeros(23), -0.4]
    theta, phi = np.r_[1, np.zeros(167), -0.6], np.convolve(np.convolve([1, -0.6], day), week)
    shocks = sts.stable.rvs(1.7, 0, size=8000, rng=0)
    y = lfilter(theta, phi, shocks)
    seasons = [(1, 0, 0, 24), (0, 1, 1, 168)]
    results = sts.StableARIMA(pd.Series(y), order=(1, 0, 0), seasonal_order=seasons, dist="symstable").fit()
    assert results.model.title == "StableARIMA(1, 0, 0)x(1, 0, 0, 24)x(0, 1, 1, 168)"
    assert_allclose(results.params, list(truth.values()), atol=0.04)
    assert_allclose(results.impulse_responses(400), lfilter(theta, phi, np.eye(1, 401)[0]), atol=0.04)
    expected = lfilter(theta, phi, np.r_[shocks, np.zeros(30)])[-30:]
    assert_allclose(results.forecast(30, predictor="truncated"), expected, atol=0.5)


def test_a_maximum_on_the_edge_of_invertibility_is_found_and_told():
    """Differenced noise has a unit root in its MA part. SLSQP keeps that root's value of the polynomial at 0."""
    y = np.diff(np.r_[0, NOISE[:150]])
    model = sts.StableARMA(y, order=(0, [1, 3]), trend="n", dist="normal")
    with pytest.warns(sts.EstimationWarning, match="unit root, on the bound of ma.L1, ma.L3"):
        results = model.fit()
    assert results.mle_retvals["converged"]
    peer = optimize.minimize_scalar(
        lambda third: np.sum(lfilter([1], [1, -1 - third, 0, third], y) ** 2), bounds=(-0.3, 0.3), method="bounded"
    )
    assert_allclose(results.params[:2], [-1 - peer.x, peer.x], atol=1e-4)


@pytest.mark.parametrize("method", ["lad", "ols"])
def test_other_criteria_are_regressions_on_the_listed_lags(method):
    y = lfilter([1], np.r_[1, -0.5, 0, 0, -0.3], NOISE)
    rows = np.column_stack([np.ones(y.size - 4), y[3:-1], y[:-4]])
    expected = sts.estimators.lad(y[4:], rows).params if method == "lad" else np.linalg.lstsq(rows, y[4:])[0]
    assert_allclose(sts.StableARMA(y, order=([1, 4], 0), dist="t").fit(method).arparams, expected[1:], atol=1e-6)


def test_a_summary_shows_only_the_nearest_of_many_roots():
    results = sts.StableARMA(NOISE, order=([1, 52], 0), dist="t").filter([0.0, 0.5, 0.3, 1.0, 4.0], "none")
    rows = [line.split() for line in str(results.summary()).splitlines() if line.startswith("AR.")]
    assert_allclose([float(row[3]) for row in rows], np.sort(abs(results.arroots))[:4], atol=1e-4)
    assert results.arroots.size == 52


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": ([2, 2], 0, 0)}, "distinct lags"),
        ({"order": ([0, 2], 0, 0)}, "distinct lags"),
        ({"order": ([1.5], 0, 0)}, "A lag of p in order"),
        ({"order": (0, 0, [751])}, "limit of 750"),
        ({"order": (0, [1], 0)}, "d in order"),
        ({"seasonal_order": [(1, 0, 0, 4), (0, 0, 1, 4)]}, "one period"),
        ({"seasonal_order": [(2, 0, 0, 4), (1, 0, 0, 8)]}, "ar.S.L8"),
        ({"seasonal_order": [(1, 0, 0, 400), (1, 0, 0, 401)]}, "limit of 750"),
        ({"seasonal_order": [(1, 0, 0)]}, r"\(P, D, Q, s\)"),
    ],
)
def test_bad_lags_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        sts.StableARIMA(NOISE, **arguments)


def test_what_a_list_cannot_do_is_refused():
    model = sts.StableARMA(NOISE, order=([1, 3], 0))
    with pytest.raises(ValueError, match="list of lags"):
        model.fit("yule_walker")
    with pytest.raises(ValueError, match="stationary"):
        model.filter([0.0, 0.7, 0.4, 1.5, 0.0, 1.0])
