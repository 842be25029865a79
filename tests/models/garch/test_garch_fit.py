import warnings

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import stats

import stableTS as sts
from tests.models.garch.plain import NOISE, SHAPES, given, named
from tests.support import r_dataset, shared_csv, sp500_returns


@pytest.fixture(scope="module")
def pound():
    return r_dataset("AER", "MarkPound")["value"].to_numpy()


def fit_with_warnings(model):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = model.fit()
    return results, " ".join(str(warning.message) for warning in caught)


def assert_recovers(results, truth):
    """The fit beats the true parameters, by no more than a likelihood-ratio test allows."""
    assert 0 <= 2 * (results.llf - results.model.loglike(truth)) < stats.chi2.isf(0.001, len(truth))


@pytest.mark.parametrize(
    ("cov_type", "errors"),
    [
        ("oim", [0.00846212, 0.00285271, 0.0265228, 0.0335527]),
        ("opg", [0.00843359, 0.00132298, 0.0139737, 0.0165604]),
        ("robust", [0.00918935, 0.00649319, 0.0535317, 0.0724614]),
    ],
)
def test_fiorentini_calzolari_panattoni(pound, cov_type, errors):
    results = sts.GARCH(pound).fit(cov_type=cov_type)
    assert_allclose(results.params, [-0.00619041, 0.0107613, 0.153134, 0.805974], rtol=1e-5)
    assert_allclose(results.bse, errors, rtol=1e-5)
    assert results.llf == pytest.approx(-1106.607881, abs=1e-6)


def test_the_t_fit_is_strictly_but_not_weakly_stationary(pound):
    results = sts.GARCH(pound, dist="t").fit()
    assert_allclose(results.params, [0.00224864, 0.00231904, 0.12443791, 0.88465327, 4.118426], rtol=1e-5)
    assert results.llf == pytest.approx(-989.408349, abs=1e-6)
    assert (results.is_strictly_stationary, results.is_weakly_stationary) == (True, False)
    assert results.unconditional_variance == results.half_life == np.inf
    text = " ".join(str(results.summary()).split())
    assert "Persistence: 1.0091" in text
    assert "Weakly stationary: no Strictly stationary: yes" in text


def test_laurent_aparch():
    results = sts.GARCH(shared_csv("nikkei.csv")["ret"], vol="aparch").fit()
    assert_allclose(results.params, [0.04016, 0.04028, 0.15189, 0.84713, 0.46892, 1.33403], atol=4e-5)
    assert results.llf == pytest.approx(-6549.457516, abs=1e-6)


@pytest.mark.parametrize(("vol", "peer"), [("garch", {}), ("gjr", {"o": 1}), ("egarch", {"vol": "EGARCH", "o": 1})])
def test_estimates_agree_with_arch_and_score_no_lower(vol, peer):
    returns = sp500_returns().iloc[-2000:]
    theirs = arch_model(returns, dist="t", **peer).fit(disp="off").params.to_numpy()
    theirs = theirs if vol == "garch" else theirs[[0, 1, 2, 4, 3, 5]]
    results, _ = fit_with_warnings(sts.GARCH(returns, vol=vol, dist="t", presample="backcast"))
    assert_allclose(results.params, theirs, rtol=0.02, atol=2e-3)
    assert results.llf >= results.model.loglike(theirs)


@pytest.mark.parametrize(("vol", "dist"), [("garch", "t"), ("garch", "stable"), ("egarch", "ged"), ("aparch", "t")])
def test_percent_decimals_and_basis_points_give_one_fit(pound, vol, dist):
    percent = sts.GARCH(pound, vol=vol, dist=dist).fit()
    for factor in (0.01, 100):
        results = sts.GARCH(pound * factor, vol=vol, dist=dist).fit()
        assert_allclose(results.params[2:], percent.params[2:], rtol=1e-5)
        assert_allclose(results.bse[2:], percent.bse[2:], rtol=1e-4)
        assert_allclose(results.conditional_volatility, factor * percent.conditional_volatility, rtol=1e-5)


@pytest.mark.parametrize("dist", SHAPES)
def test_a_joint_fit_recovers_its_parameters(dist):
    x, w = np.random.default_rng(1).standard_normal(3000), (np.arange(3000) % 5 == 0).astype(float)
    truth = named([0.15], [0.5], const=0.5, x1=0.3, **{"ar.L1": 0.6, "ma.L1": -0.3, "vol.x1": 0.3}) | SHAPES[dist]
    source = given(truth, dist=dist, y=x[::-1], exog=x, exog_vol=w)
    results = source.apply(source.simulate(3000, rng=0), x, refit=True, exog_vol=w, fit_kwargs={"cov_type": "oim"})
    assert_recovers(results, truth)


@pytest.mark.parametrize("seed", [0, 3])
def test_stable_aparch_is_not_biased_by_its_start_up(seed):
    source = given(named([0.08], [0.85], [0.3], omega=0.05, power=1.1, alpha=1.4), "aparch", "symstable")
    results = source.model.clone(source.simulate(2000, rng=seed)).fit()
    assert (abs(results.params - source.params) < 3 * results.bse).all()


def test_the_power_stops_below_alpha():
    y = given(named([0.05], [0.7], alpha=1.5), dist="symstable").simulate(2000, rng=0)
    model = sts.GARCH(y, vol="aparch", dist="symstable")
    results = model.fit()
    power, alpha = results.params[-2:]
    assert alpha - 1e-5 < power < alpha
    assert 0 < results.llf - model.fit_constrained({"power": power - 0.02}).llf < 1
    assert model.fit_constrained({"power": 1.9}).params[-1] > 1.9
    with pytest.raises(ValueError, match="power must be below alpha"):
        model.fit_constrained({"power": 2.0})


def test_holding_asym_at_zero_gives_the_symmetric_fit(pound):
    plain = sts.GARCH(pound).fit()
    for vol, held in (("gjr", {"asym.L1": 0.0}), ("aparch", {"asym.L1": 0.0, "power": 2.0})):
        results = sts.GARCH(pound, vol=vol).fit_constrained(held)
        assert_allclose(results.params[:4], plain.params, rtol=1e-5)
        assert_allclose(results.bse[:4], plain.bse, rtol=1e-4)


def test_the_coding_of_a_volatility_dummy_does_not_matter():
    data = shared_csv("dem2gbp.csv")
    monday, other_days = (
        sts.GARCH(data["ret"], exog_vol=dummy).fit() for dummy in (data["monday"], 1 - data["monday"])
    )
    assert monday.llf == pytest.approx(other_days.llf, abs=1e-6)
    assert monday.params["vol.monday"] == pytest.approx(-other_days.params["vol.monday"], rel=1e-5)
    assert monday.tvalues["vol.monday"] > 4


def test_a_profile_interval_of_asym_may_cross_zero(pound):
    results = sts.GARCH(pound[:1000], vol="gjr").fit()
    lower = np.ravel(results.conf_int_profile(names="asym.L1"))[0]
    assert lower < 0
    drop = results.llf - results.model.fit_constrained({"asym.L1": lower}).llf
    assert 2 * drop == pytest.approx(stats.chi2.isf(0.05, 1), abs=0.01)


def test_gjr_on_its_bound_keeps_the_error_of_asym():
    results = sts.GARCH(sp500_returns(), vol="gjr").fit()
    assert list(results.bse.index[results.bse.isna()]) == ["arch.L1"]


def test_egarch_keeps_out_of_the_chaotic_region():
    results, said = fit_with_warnings(sts.GARCH(sp500_returns().iloc[1300:1550], vol="egarch"))
    assert results.mle_retvals["converged"]
    assert results.params["arch.L1"] == 0
    assert not said and "On a bound" in str(results.summary())


def test_egarch_finds_a_negative_second_lag():
    source = given(named([0.4, -0.25], [0.9], [-0.1, 0.0]), "egarch")
    results = source.model.clone(source.simulate(2000, rng=0)).fit()
    assert_recovers(results, source.params)
    assert results.params[3] < -0.1


@pytest.mark.parametrize("seed", range(4))
def test_independent_noise_gives_no_clustering(seed):
    y = np.random.default_rng(seed).standard_normal(1000)
    results, said = fit_with_warnings(sts.GARCH(y))
    assert 0 <= results.llf + 500 * (np.log(2 * np.pi * y.var()) + 1) < 5
    assert results.params[2] < 0.06
    assert ("no volatility clustering" in said) == (results.params[2] == 0)


def test_a_run_of_zero_returns_is_called_degenerate(pound):
    y = pound[:1000].copy()
    y[300:340] = 0
    assert "degenerate" in fit_with_warnings(sts.GARCH(y, dist="t"))[1]


@pytest.mark.parametrize("dist", ["normal", "t", "stable"])
def test_the_crash_of_1987_fits_without_a_warning(dist):
    results = sts.GARCH(shared_csv("sp500_returns_1987_2009.csv").iloc[:, -1], dist=dist).fit()
    assert 0.88 < results.params["garch.L1"] < 0.96
    assert results.is_strictly_stationary


def test_an_explosive_fit_says_so():
    y = given(named([0.3], [0.9])).simulate(300, rng=0)
    assert "not strictly stationary" in fit_with_warnings(sts.GARCH(y, presample="backcast"))[1]
    with pytest.raises(ValueError, match="explode"):
        given(named([5.0], [0.9])).simulate(5000, rng=0)


def test_supplied_shocks_drive_the_simulation():
    model = sts.GARCH(NOISE)
    assert_allclose(model.simulate(named([0.2], [0.7], const=3.0), 5, shocks=np.ones), 4.0, rtol=1e-5)


def test_an_early_outlier_does_not_inflate_the_first_stable_volatilities():
    source = given(named([0.04], [0.6], alpha=1.2), dist="symstable")
    y = source.simulate(300, rng=1)
    calm = source.apply(y).conditional_volatility[:20]
    y[20] = 1e6 * abs(y).max()
    assert_allclose(source.apply(y).conditional_volatility[:20], calm, rtol=0.5)


@pytest.mark.parametrize(
    ("vol", "dist", "truth", "seed"),
    [
        ("garch", "ged", named([0.1], [0.85], nu=0.5), 2),
        ("aparch", "t", named([0.1], [0.85], [0.3], power=0.5), 6),
    ],
)
def test_no_cusp_nearby_is_higher_than_the_fit(vol, dist, truth, seed):
    source = given(truth, vol, dist)
    y = source.simulate(1000, rng=seed)
    results, _ = fit_with_warnings(source.model.clone(y))
    assert "cusp" in str(results.summary())
    for const in y[np.argsort(abs(y - results.params[0]))[:80]]:
        assert results.model.loglike(np.r_[const, results.params[1:]]) < results.llf + 1e-3


@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning")
def test_the_cusp_search_keeps_a_held_level_and_ends_on_a_vertex():
    source = given(named([0.1], [0.85], nu=0.6, **{"ar.L1": 0.5, "ma.L1": 0.3}), dist="ged")
    results = source.model.clone(source.simulate(500, rng=0)).fit_constrained({"const": 0.02})
    assert results.params[0] == 0.02
    assert results.llf == pytest.approx(results.model.loglike(results.params))
    assert (abs(results.resid) < 1e-9).sum() == 2


@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning")
def test_a_residual_on_a_cusp_does_not_spoil_the_standard_errors():
    source = given(named([0.1], [0.85], nu=0.75), dist="ged")
    model = source.model.clone(source.simulate(2000, rng=0))
    oim, opg, robust = (model.fit(cov_type=kind).bse for kind in ("oim", "opg", "robust"))
    assert_allclose(opg, oim, rtol=0.4)
    assert_allclose(robust, oim, rtol=0.4)
