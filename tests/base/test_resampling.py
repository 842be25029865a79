"""The bootstrap and profile likelihood, against exact laws and plain loops."""

from dataclasses import replace

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter

import stableTS as sts
from benchmarks import study_bootstrap
from stableTS._parallel import child_seeds
from stableTS.base import fitting
from tests.support import inflation, macro


def ar1(alpha=1.5, n=300, seed=0, phi=0.6):
    return lfilter([1], [1, -phi], sts.stable.rvs(alpha, 0, size=n, rng=seed))


@pytest.fixture(scope="module")
def fitted():
    return sts.StableARMA(inflation(), dist="t").fit()


@pytest.fixture(scope="module")
def boot(fitted):
    return fitted.bootstrap(39, rng=0)


def test_studentised_intervals_of_a_normal_sample_are_students_and_chi_squares():
    y = np.random.default_rng(0).standard_normal(8)
    intervals = sts.StableARMA(y, order=(0, 0), dist="normal").fit().bootstrap(999, rng=0).conf_int(0.2)
    # Each end is a quantile of 999 draws, whose level has a standard error of 0.0095.
    assert_allclose(stats.t.cdf((intervals[0] - y.mean()) / stats.sem(y), 7), [0.1, 0.9], atol=0.03)
    assert_allclose(stats.chi2.sf(8 * y.var() / intervals[1] ** 2, 7), [0.1, 0.9], atol=0.03)


def test_the_default_is_a_loop_over_simulate_and_fit(fitted, boot):
    model = fitted.model
    refits = [
        model.clone(model.simulate(fitted.params, len(inflation()), np.random.default_rng(seed))).fit()
        for seed in child_seeds(0, 39)
    ]
    z = np.array([(refit.params - fitted.params) / refit.bse for refit in refits])
    assert_allclose(boot.params, [refit.params for refit in refits], rtol=1e-4)
    assert_allclose(boot.bse, boot.params.std())
    assert_allclose(boot.cov_params(), boot.params.cov())
    expected = fitted.params["ar.L1"] - fitted.bse["ar.L1"] * np.array([z[:, 1].max(), z[:, 1].min()])
    assert_allclose(boot.conf_int().loc["ar.L1"], expected, rtol=1e-4)


def test_m_out_of_n_is_a_loop_over_resampled_residuals_at_the_stable_rate():
    results = sts.StableARMA(ar1(1.2), trend="n", dist="symstable").fit("lad")
    (phi, alpha, _), found = results.params, results.bootstrap(5, m=80, rng=1)
    for seed, replicate in zip(child_seeds(1, 5), found.params, strict=True):
        rng = np.random.default_rng(seed)
        y = results.model.simulate(results.params, 80, shocks=lambda size, rng=rng: rng.choice(results.std_resid, size))
        assert np.isclose((y[1:] - phi * y[:-1])[:, None], results.resid).any(axis=1).all()
        slope = sts.estimators.lad(y[1:], y[:-1]).params[0]
        assert replicate[0] == pytest.approx(phi + (slope - phi) * (79 / 299) ** (1 / alpha))
    assert (found.method, found.m) == ("residual", 80)


def test_m_out_of_n_has_the_right_spread_for_a_trend_and_a_slope():
    x, noise = np.random.default_rng(0).standard_normal((2, 400))
    results = sts.StableARMA(x + lfilter([1], [1, -0.4], noise), x, trend="ct", dist="normal").fit()
    assert_allclose(results.bootstrap(150, "residual", rng=0).bse, results.bse, rtol=0.25)


def test_any_backend_gives_the_same_result(fitted, boot):
    assert_array_equal(fitted.bootstrap(6, rng=0, n_jobs=2).params, boot.params[:6])
    with joblib.parallel_config(backend="threading"):
        assert_array_equal(fitted.bootstrap(6, rng=0, n_jobs=3).errors, boot.errors[:6])
    assert (fitted.bootstrap(6, rng=1).params != boot.params[:6]).all(axis=None)


@pytest.mark.slow
def test_dask_gives_the_same_result(fitted, boot):
    distributed = pytest.importorskip("distributed")
    cluster = {"processes": False, "n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(**cluster), joblib.parallel_config(backend="dask"):
        assert_array_equal(fitted.bootstrap(6, rng=0, n_jobs=-1, progress=True).params, boot.params[:6])


def test_refits_keep_the_method_the_options_and_the_constraints():
    model = sts.StableARMA(ar1(), order=(1, 1), dist="t")
    results = model.fit_constrained({"nu": 2.0}, "innovations", initial_ma_order=4)
    found = results.bootstrap(1, rng=0)
    series = model.simulate(results.params, 300, np.random.default_rng(child_seeds(0, 1)[0]))
    expected = model.clone(series).fit_constrained({"nu": 2.0}, "innovations", initial_ma_order=4)
    assert_allclose(found.params[0], expected.params, atol=1e-5)
    assert np.isnan(results.bootstrap(3, rng=0).bse).tolist() == [False] * 4 + [True]


def test_a_fit_without_standard_errors_is_studentised_all_the_same(fitted, boot):
    assert_allclose(fitted.model.fit(cov_type="none").bootstrap(4, rng=0).errors, boot.errors[:4], rtol=1e-4)


def test_an_estimate_on_a_bound_gets_a_percentile_interval():
    results = sts.StableARMA(np.random.default_rng(0).uniform(size=100), dist="symstable").fit()
    found = results.bootstrap(39, rng=0)
    assert_allclose(found.conf_int()[2], [found.params[:, 2].min(), 2])
    assert "percentile" in str(results.summary(bootstrap=found))


def test_failed_refits_are_counted_reported_and_left_out(fitted, boot, monkeypatch):
    calls, refit = iter(range(100)), fitting.refit

    def unreliable(model, estimates):
        if (number := next(calls)) == 1:
            raise np.linalg.LinAlgError("Singular matrix")
        return replace(refit(model, estimates), retvals={"converged": number < 3})

    monkeypatch.setattr(fitting, "refit", unreliable)
    with pytest.warns(sts.EstimationWarning, match="3 of 5 bootstrap refits failed"):
        found = fitted.bootstrap(5, rng=0)
    assert (found.nfailed, found.failures[1], list(found.params.index)) == (3, "Singular matrix", [0, 2])
    assert_array_equal(found.params, boot.params.loc[[0, 2]])
    with pytest.warns(sts.EstimationWarning, match="nrep must be at least 39"):
        assert "3 of 5" in str(fitted.summary(bootstrap=found))
    with pytest.raises(ValueError, match="All 2 bootstrap refits failed"):
        fitted.bootstrap(2)


def test_a_function_of_the_results_gets_percentile_intervals(boot):
    squares = boot.params["ar.L1"] ** 2
    intervals = boot.conf_int(function=lambda results: results.impulse_responses(2))
    assert_allclose(intervals.loc[2], [squares.min(), squares.max()])
    with pytest.raises(ValueError, match="finite real"):
        boot.conf_int(function=lambda results: results.arroots)


@pytest.mark.parametrize(("order", "name", "value"), [((2, 0), "ar.L1", 1.3), ((0, 3), "ma.L2", 1.2)])
def test_free_lags_offset_a_held_one_that_is_inadmissible_alone(order, name, value):
    y = lfilter(*([[1], [1, -1.3, 0.5]] if order[0] else [[1, 1.5, 1.2, 0.4], [1]]), ar1(2, phi=0))
    model = sts.StableARMA(y, order=order, dist="normal")
    assert 0 <= model.fit().llf - model.fit_constrained({name: value}).llf < 5
    with pytest.raises(ValueError, match="no admissible start"):
        model.fit_constrained({name: 3.5})


def test_p_values_agree_with_the_intervals():
    found = sts.StableARMA(ar1(2, 60, phi=0.1), dist="normal").fit().bootstrap(99, rng=0)
    for place in (0, 1):
        for change, covers in ((-0.02, True), (0, False)):
            lower, upper = found.conf_int(found.pvalues[place] + change)[place]
            assert (lower <= 0 <= upper) == covers


def test_the_summary_names_the_remedy_and_then_shows_it():
    results = sts.StableARMA(ar1(1.2)).fit("lad")
    assert any("Wald intervals" in note and "bootstrap" in note for note in results.summary().notes)
    found = results.bootstrap(19, rng=0)
    summary = results.summary(0.1, bootstrap=found)
    assert_allclose([float(cell.data) for cell in summary.tables[1][2][-2:]], found.conf_int(0.1)[1], atol=5e-5)
    assert "studentised parametric bootstrap (19 refits)" in summary.notes[0]
    assert not any("Wald intervals" in note for note in summary.notes)
    assert "bootstrap" not in str(sts.StableARMA(ar1(2), dist="normal").fit().summary())


def test_bad_requests_are_refused(fitted, boot):
    for arguments, message in [
        ({"nrep": 0}, "nrep"),
        ({"nrep": 10**7}, "limit"),
        ({"method": "wild"}, "'parametric', 'residual'"),
        ({"m": 3}, "m must be"),
        ({"m": 1000}, "m is 1000"),
        ({"m": 50, "method": "parametric"}, "m belongs"),
    ]:
        with pytest.raises(ValueError, match=message):
            fitted.bootstrap(**arguments)
    for other in (fitted.model.filter(fitted.params), fitted.apply(inflation()[:100])):
        with pytest.raises(ValueError, match="estimated on this sample"):
            other.bootstrap()
    with pytest.raises(ValueError, match="another fit"):
        fitted.model.fit("lad").summary(bootstrap=boot)
    with pytest.raises(ValueError, match="first m = 50 rows"):
        sts.StableARMA(ar1(), np.arange(300) > 200, dist="t").fit().bootstrap(m=50)
    with pytest.raises(ValueError, match="method='mle'"):
        fitted.model.fit("lad").conf_int_profile()
    with pytest.raises(ValueError, match="unknown name"):
        fitted.conf_int_profile(names="phi")


def test_the_profile_of_a_normal_mean_has_its_closed_form():
    y = np.random.default_rng(0).standard_normal(12)
    reach = y.std() * np.sqrt(np.expm1(stats.chi2.ppf(0.95, 1) / 12))
    found = sts.StableARMA(y, order=(0, 0), dist="normal").fit().conf_int_profile(names="const")
    assert_allclose(found, [[y.mean() - reach, y.mean() + reach]], atol=1e-5)


@pytest.mark.parametrize("cov_type", ["oim", "none"])
def test_each_end_of_a_profile_is_where_the_ratio_test_rejects(cov_type):
    results = sts.StableARMA(inflation(), order=(2, 0), dist="t").fit_constrained({"nu": 3}, cov_type=cov_type)
    intervals = results.conf_int_profile(0.1)
    assert intervals.loc["nu"].isna().all()
    for (name, _), value in intervals.drop("nu").stack().items():
        ratio = 2 * (results.llf - results.model.fit_constrained({"nu": 3, name: value}).llf)
        assert ratio == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-3)


def test_a_profile_stops_at_a_bound_and_may_be_unbounded():
    walk = np.random.default_rng(3).standard_normal(80).cumsum()
    level, lag = sts.StableARMA(walk, dist="normal").fit().conf_int_profile(names=["const", "ar.L1"])
    assert lag[1] == pytest.approx(1, abs=1e-5)
    assert np.ptp(level) > 100 * np.ptp(walk)  # a unit root leaves the level undetermined


def test_a_profile_that_rises_above_the_fit_warns():
    model = sts.StableARMA(macro()["tbilrate"].diff(), order=(1, 1))
    second_mode = model.fit(start_params=[0.1, 0.5, -0.1, 1.4, -0.3, 0.3])
    assert second_mode.llf == pytest.approx(-191.3234, abs=1e-3)
    with pytest.warns(sts.EstimationWarning, match="not the maximum"):
        second_mode.conf_int_profile(1e-3, "ar.L1")


@pytest.mark.slow
@pytest.mark.parametrize(("method", "alpha"), study_bootstrap.CELLS)
def test_the_default_interval_covers(method, alpha):
    rows = study_bootstrap.run(study_bootstrap.pooled_sample, method, alpha, 1500, seed=100)
    assert 0.92 <= study_bootstrap.pooled_coverage(rows) <= 0.98
