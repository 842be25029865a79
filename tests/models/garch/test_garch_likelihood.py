import numpy as np
import pytest
from arch import univariate
from hypothesis import given as for_all
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import stableTS as sts
from tests.models.garch.plain import NOISE, SHAPES, given, named, plain_residuals, plain_volatility
from tests.support import differences

VOLS = ["garch", "gjr", "egarch", "aparch"]
PRESAMPLES = ["sample", "backcast", "robust"]
Y = 3 * NOISE[:120] + 1
X, W = NOISE[120:240], NOISE[240:360] ** 2


def rich_params(vol, p=2, q=3):
    params = named([0.1, 0.05, 0.02][:p], [0.3, 0.2, 0.1][:q], [] if vol == "garch" else [0.15, -0.03, 0.1][:p])
    params |= {"const": 0.8, "x1": 0.3, "ar.L1": 0.4, "ma.L1": -0.2, "ma.L2": 0.1, "omega": 0.7, "vol.x1": 0.2}
    return params | ({"power": 1.5} if vol == "aparch" else {})


@for_all(st.sampled_from(VOLS), st.integers(1, 3), st.integers(0, 3), st.sampled_from(PRESAMPLES))
def test_the_filter_and_the_next_volatility_match_a_plain_loop(vol, p, q, presample):
    params = rich_params(vol, p, q)
    results = given(params, vol, y=Y, exog=X, exog_vol=W, presample=presample)
    resid = plain_residuals(Y - 0.8 - 0.3 * X, params)
    weights = None if presample == "sample" else np.r_[0.94 ** np.arange(75), np.zeros(resid.size - 75)]
    if presample == "robust":
        distances = abs(Y[1:76] - np.median(Y[1:76]))
        weights[:75] /= 1 + (distances / (2 * np.median([d for d in distances if d][:9]))) ** 2
    expected = plain_volatility(resid, params, vol, 0.7 + 0.2 * np.r_[W[1:], 2.0], weights)
    assert_allclose(results.resid, resid, atol=1e-12)
    assert_allclose(results.conditional_volatility, expected[:-1], rtol=1e-11)
    assert results.llf == pytest.approx(stats.norm.logpdf(resid, scale=expected[:-1]).sum(), rel=1e-12)
    law = results.get_forecast(1, exog=[0.0], exog_vol=[2.0]).distribution(1)
    mean = 0.8 + 0.4 * (Y[-1] - 0.8 - 0.3 * X[-1]) - 0.2 * resid[-1] + 0.1 * resid[-2]
    assert_allclose([law.mean(), law.std()], [mean, expected[-1]], rtol=1e-11)
    assert law.exact


@pytest.mark.parametrize(
    ("dist", "peer"), [("t", "StudentsT"), ("skewt", "SkewStudent"), ("ged", "GeneralizedError"), ("normal", "Normal")]
)
def test_the_noise_is_standardised_as_in_arch(dist, peer):
    results = given(named([0.2], [0.7]), dist=dist)
    variances = results.conditional_volatility**2
    shape = list(SHAPES[dist].values())
    assert_allclose(results.llf_obs, getattr(univariate, peer)().loglikelihood(shape, results.resid, variances, True))


def test_stable_noise_has_unit_scale():
    results = given(named([0.1], [0.7]), dist="stable")
    assert_allclose(results.llf_obs, sts.stable.logpdf(NOISE, 1.8, -0.4, scale=results.conditional_volatility))


@pytest.mark.parametrize("dist", ["normal", "t", "skewt", "ged", "stable"])
@pytest.mark.parametrize("vol", VOLS)
def test_derivatives_match_differences(vol, dist):
    results = given(rich_params(vol), vol, dist, y=Y, exog=X, exog_vol=W)
    model, point = results.model, results.params
    assert_allclose(model.score(point), differences(model.loglike, point, 1e-6), rtol=1e-5, atol=1e-6)
    for likelihood in (model.family.likelihood, model.family.likelihood.smoothed(0.1)):
        theta = model.family.to_working(point)
        found = likelihood.derivatives(theta)
        slopes = differences(lambda theta, of=likelihood: of.derivatives(theta).gradient, theta, 1e-6)
        assert_allclose(found.gradient, differences(likelihood.loglike, theta, 1e-6), rtol=1e-5, atol=1e-6)
        assert_allclose(found.hessian, slopes, rtol=1e-4, atol=1e-4)


def test_aparch_and_gjr_nest_garch_and_each_other():
    plain = given(named([0.2], [0.7])).llf
    assert given(named([0.2], [0.7], [0.0]), "gjr").llf == pytest.approx(plain, abs=1e-9)
    assert given(named([0.2], [0.7], [0.0], power=2), "aparch").llf == pytest.approx(plain, abs=1e-9)
    tilted = given(named([0.2], [0.7], [0.5], power=2), "aparch").llf
    assert given(named([0.05], [0.7], [0.4]), "gjr").llf == pytest.approx(tilted, abs=1e-9)


@pytest.mark.parametrize(
    ("params", "vol", "dist", "rule"),
    [
        (named([-0.1], [0.7]), "garch", "normal", "arch.L1 must lie"),
        (named([0.1], [0.7], omega=0.0), "garch", "normal", "omega must be positive"),
        (named([0.1], [0.7], [-0.2]), "gjr", "normal", "asym.L1 plus the arch"),
        (named([0.1], [0.7], [1.2], power=1), "aparch", "normal", r"asym.L1 must lie in \[-1, 1\]"),
        (named([0.1], [0.7], [0.2], power=1.9), "aparch", "stable", "power must be below alpha"),
        (named([0.1], [1.1], [0.2]), "egarch", "normal", "garch.L1 must be stationary"),
        (named([0.1], [0.7], nu=2.0), "garch", "t", "nu must lie"),
    ],
)
def test_inadmissible_parameters_are_named(params, vol, dist, rule):
    with pytest.raises(ValueError, match=rule):
        given(params, vol, dist)


def test_bad_arguments_are_named():
    for arguments, name in (
        ({"order": (0, 1)}, "arch in order"),
        ({"order": (1, 101)}, "limit"),
        ({"arma": 1}, "arma"),
        ({"vol": "figarch"}, "vol"),
        ({"presample": "first"}, "presample"),
        ({"exog_vol": np.ones(400)}, "exog_vol column 'x1' is collinear with omega"),
        ({"exog_vol": W}, "exog_vol has 120 rows"),
    ):
        with pytest.raises(ValueError, match=name):
            sts.GARCH(NOISE, **arguments)


def test_a_negative_variance_is_refused():
    results = given(named([0.1], [0.5], **{"vol.x1": -1.0}), y=Y, exog_vol=W)
    assert results.llf == -np.inf
    with pytest.raises(ValueError, match="not a positive"):
        _ = results.conditional_volatility
    with pytest.raises(ValueError, match="not positive"):
        given(named([0.1], [0.5], **{"vol.x1": 1.0}), y=Y, exog_vol=W).forecast(1, exog_vol=[-99.0])
