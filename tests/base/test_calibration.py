"""Default intervals and p-values, against exact laws, quadrature and simulation."""

import io
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from benchmarks import study_coverage, study_forecast_coverage
from stableTS.base import persistence
from stableTS.base.inference import curves
from stableTS.distributions.stable import lattice, standard
from stableTS.estimators.draws.chains import run_chains
from tests.support import inflation, shared_csv


def noise(alpha, count, seed):
    return stats.levy_stable.rvs(alpha, 0, size=count, random_state=np.random.default_rng(seed))


@pytest.fixture(scope="module")
def white():
    """Its Wald p-value for the lag is 5.5e-51."""
    return sts.StableARMA(pd.Series(noise(1.2, 500, 51090123)), order=(1, 0)).fit()


@settings(max_examples=25)
@given(st.floats(0.6, 2), st.floats(-0.95, 0.95))
def test_the_lattice_gives_the_likelihood_of_the_exact_density(alpha, beta):
    z = sts.stable.rvs(alpha, beta, size=300, rng=0)
    rough = lattice.logpdf_rows(z[None], np.ones(1), np.array([alpha]), np.array([beta]))[0]
    assert rough.sum() == pytest.approx(standard.logpdf(z, alpha, beta).sum(), abs=0.8)


def test_chains_find_the_mass_under_a_narrow_peak():
    """The peak is 100 times as narrow as the shoulders, and holds a fifth of the mass."""

    def log_density(points):
        first = 0.2 * stats.norm.pdf(points[:, 0], 0, 0.01) + 0.8 * stats.norm.pdf(points[:, 0], 1, 1)
        return np.log(first + 1e-300) + stats.norm.logpdf(points[:, 1], 2 * points[:, 0], 0.1)

    root = np.array([[0.01, 0], [0.02, 0.1]])
    runs = [run_chains(log_density, np.zeros(2), root, np.ones(2, bool), np.random.default_rng(s)) for s in range(8)]
    levels = [np.mean([np.mean(chains.points[:, 0] < x) for chains in runs]) for x in (-0.5, 0.05, 1, 2.5)]
    assert_allclose(levels, 0.8 * stats.norm.cdf([-0.5, 0.05, 1, 2.5], 1) + [0, 0.2, 0.2, 0.2], atol=0.04)


def test_intervals_are_the_quantiles_of_the_likelihood():
    """For a location and a scale they are exact confidence intervals; here by quadrature."""
    y = stats.cauchy.rvs(3, 2, size=15, random_state=1)
    results = sts.StableARMA(y, order=(0, 0), dist="t").fit_constrained({"nu": 1})
    locs, scales = np.linspace(-8, 14, 700), np.geomspace(0.1, 40, 500)
    mass = np.exp(stats.cauchy.logpdf(y, locs[:, None, None], scales[:, None]).sum(axis=-1))
    for (lower, upper), grid, axis in zip(results.conf_int(0.1)[:2], (locs, scales), (1, 0), strict=True):
        levels = np.interp([lower, upper], grid, np.cumsum(mass.sum(axis=axis)) / mass.sum())
        assert_allclose(levels, [0.05, 0.95], atol=0.02)
    assert np.isnan(results.conf_int()[2]).all() and np.isnan(results.pvalues[2])


@settings(max_examples=25)
@given(st.floats(-3, 3), st.floats(0.001, 0.3))
def test_an_interval_leaves_out_a_value_just_when_its_pvalue_is_below_the_level(value, alpha):
    draws = np.random.default_rng(0).gumbel(size=(2000, 1))
    ends = curves.interval_ends(draws, np.zeros(1), np.array([[-np.inf], [np.inf]]))
    (lower, upper), (pvalue,) = curves.intervals(ends, alpha)[0], curves.pvalues(ends, np.array([value]))
    assert (lower <= value <= upper) == (pvalue >= alpha) or pvalue == pytest.approx(alpha)


def test_every_table_shows_the_same_numbers(white):
    assert white.pvalues["ar.L1"] > 0.01
    rows = {row[0].data: [cell.data for cell in row[3:]] for row in white.summary().tables[1][1:]}
    assert_allclose([float(text) for text in rows["ar.L1"]], [white.pvalues["ar.L1"], *white.conf_int().iloc[1]], 0.02)
    assert rows["scale"][0] == ""
    marked = "0.00758" + "*" * sum(white.pvalues["ar.L1"] < level for level in (0.1, 0.05))
    assert summary_col([white], stars=True).tables[0].loc["ar.L1"].item() == marked.replace("58", "6")
    table = sts.results_table([white], uncertainty="p", stars=True).as_text()
    assert marked in table.split() and f"({white.pvalues['ar.L1']:.3f})" in table
    assert white.model.fit().conf_int().equals(white.conf_int())


def test_wald_inference_is_there_on_request_and_its_tests_warn(white):
    wald = white.conf_int(0.05, ["ar.L1", 0], method="wald")
    assert list(wald.index) == ["ar.L1", "const"]
    assert_allclose(wald[1], (white.params + 1.959964 * white.bse)[wald.index], rtol=1e-6)
    for test in white.t_test, white.wald_test:
        with pytest.warns(sts.EstimationWarning, match="ar.L1 is not to be trusted"):
            test("ar.L1 = 0")
    white.t_test("beta = 0")
    with pytest.warns(sts.EstimationWarning, match="extrapolated"):
        white.conf_int(1e-6)
    with pytest.raises(ValueError, match="unknown entry 'ma"):
        white.conf_int(cols="ma.L1")
    with pytest.raises(ValueError, match="method must be one of"):
        white.conf_int(method="profile")


def test_normal_noise_keeps_the_intervals_of_statsmodels():
    y = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).standard_normal(600))
    ours, peer = sts.StableARMA(y, dist="normal").fit(), ARIMA(y, order=(1, 0, 0)).fit(cov_type="oim")
    assert_allclose(ours.conf_int(), ours.conf_int(method="wald"))
    assert_allclose(ours.conf_int()[:2], peer.conf_int()[:2], atol=5e-3)


def test_the_garch_benchmark_keeps_the_intervals_of_its_published_standard_errors():
    results = sts.GARCH(shared_csv("dem2gbp.csv")["ret"], dist="normal").fit()
    assert_allclose(results.conf_int(), results.conf_int(method="wald"))


def test_an_estimate_on_a_bound_has_a_one_sided_interval():
    results = sts.StableARMA(pd.Series(np.random.default_rng(0).standard_normal(200))).fit()
    intervals = results.conf_int()
    assert 1.7 < intervals.loc["alpha", 0] < intervals.loc["alpha", 1] == 2
    assert -1 <= intervals.loc["beta", 0] < -0.8 and 0.8 < intervals.loc["beta", 1] <= 1


def test_robust_errors_widen_the_intervals():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(300)
    model = sts.StableARMA(x + rng.uniform(-1, 1, 300) + 9 * (rng.random(300) < 0.05), x, order=(0, 0), dist="laplace")
    plain, robust = model.fit(), model.fit(cov_type="robust")
    assert robust.bse[2] > 1.2 * plain.bse[2]
    widths = np.ptp(np.log([robust.conf_int()[2], plain.conf_int()[2]]), axis=1)
    assert widths[0] / widths[1] == pytest.approx(robust.bse[2] / plain.bse[2], rel=1e-3)  # quantiles interpolate


def test_other_methods_warn():
    results = sts.StableARMA(inflation()).fit("lad")
    for use in results.conf_int, lambda: results.pvalues:
        with pytest.warns(sts.EstimationWarning, match="Wald intervals and p-values"):
            use()


def test_an_earlier_file_without_its_sample_says_that_it_is_not_calibrated(white):
    file = io.BytesIO()
    white.save(file, remove_data=True)
    state = pickle.loads(file.getvalue()).__reduce__()[1][0]
    earlier = persistence.restore({key: value for key, value in state.items() if key != "inference"} | {"format": 2})
    with pytest.warns(sts.EstimationWarning, match="saved without the sample"):
        assert_allclose(earlier.conf_int(), white.conf_int(method="wald"))


def test_the_fit_lets_go_of_a_shock_that_follows_a_huge_one():
    model = sts.StableARMA(signal.lfilter([1, 0.4, 0.2], [1, -0.5, 0.3], noise(0.8, 800, 55920075))[300:], order=(2, 2))
    assert model.fit().llf >= model.fit(start_params=[0, 0.5, -0.3, 0.4, 0.2, 0.8, 0, 1]).llf - 1e-6


def test_draws_that_find_a_higher_peak_say_so():
    with pytest.warns(UserWarning):
        stopped = sts.StableARMA(inflation()).fit(start_params=[3, 0.5, 1.6, 0, 2], maxiter=1)
    with pytest.warns(sts.EstimationWarning, match="not the highest peak"):
        stopped.conf_int()
    (note,) = stopped.record.inference.calibration.troubles
    assert stopped.model.loglike(note.values["params"]) == pytest.approx(stopped.llf + note.values["gain"])


def test_a_short_normal_sample_gets_the_t_law_that_its_prior_implies():
    """Flat in the mean and the scale, the next value has n - 2 degrees of freedom."""
    y = np.random.default_rng(0).normal(5, 2, 14)
    results = sts.StableARMA(y, order=(0, 0), dist="normal").fit()
    law = stats.t(12, y.mean(), y.std() * np.sqrt(15 / 12))
    assert_allclose(law.cdf(results.get_forecast(1).quantile([0.025, 0.1, 0.9])[0]), [0.025, 0.1, 0.9], atol=0.008)
    assert results.model.filter(results.params).get_forecast(1).distribution(1).exact
    assert_allclose(results.get_prediction(14, 15).conf_int(), results.get_forecast(2).conf_int())
    assert_allclose(pickle.loads(pickle.dumps(results.get_forecast(2))).conf_int(), results.get_forecast(2).conf_int())
    with pytest.raises(ValueError, match="must be 'auto'"):
        results.get_forecast(parameter_uncertainty="yes")


def test_a_long_sample_allows_only_for_a_far_drift():
    walk = np.random.default_rng(0).normal(0.1, 1, 201).cumsum()
    results = sts.StableARIMA(walk, order=(0, 1, 0), trend="t", dist="normal").fit()
    assert results.get_forecast(12).distribution(12).exact
    assert results.get_forecast(200).se_mean[-1] == pytest.approx(results.params[1] * np.sqrt(400), rel=0.04)


def test_four_years_of_months_say_that_they_are_few_and_give_a_sane_interval():
    y = shared_csv("airline.csv")["passengers"]
    with pytest.warns(sts.EstimationWarning, match="data are few: 22"):
        results = sts.StableARIMA(y[:48], order=(1, 1, 1), seasonal_order=(1, 1, 1, 12)).fit()
    intervals = results.get_forecast(12).conf_int()
    assert intervals.min(axis=None) > 50 and intervals.max(axis=None) < 500
    assert y[48:60].between(*intervals.to_numpy().T).all()


@pytest.mark.parametrize("uncertainty", ["auto", False])
def test_paths_beside_a_unit_ma_root_average_to_the_forecast(uncertainty):
    y = np.array(shared_csv("panel_m3.csv", index_col="id").loc["N1405", "train"].split(), float)
    results = sts.StableARIMA(y, order=(1, 1, 1), seasonal_order=(0, 1, 1, 12), dist="normal").fit()
    paths = results.simulate(6, anchor="end", repetitions=20_000, rng=0, parameter_uncertainty=uncertainty)
    forecast = results.get_forecast(6, parameter_uncertainty=uncertainty)
    assert_allclose(paths.mean(axis=1), forecast.predicted_mean, atol=80)
    assert_allclose(paths.std(axis=1), forecast.se_mean, rtol=0.03)


@pytest.mark.parametrize(
    ("dist", "shape"), [("stable", [1.4, 0.7, 1]), ("stable", [0.9, 0, 1]), ("skewt", [1, 4, 0.4])]
)
@pytest.mark.parametrize("predictor", ["dispersion", "truncated"])
def test_paths_and_their_sums_follow_each_predictor(dist, shape, predictor):
    y = np.random.default_rng(0).standard_t(2, 150).cumsum()
    results = sts.StableARIMA(y, order=(1, 1, 1), dist=dist).filter([0.9, -0.999, *shape], "none")
    forecast = results.get_forecast(5, predictor=predictor)
    paths = results.simulate(5, anchor="end", repetitions=20_000, rng=0, predictor=predictor)
    for laws, values in (forecast.laws, paths), (forecast.cumulative().laws, paths.cumsum(axis=0)):
        assert_allclose(laws[-1].cdf(np.quantile(values[-1], [0.05, 0.5, 0.95])), [0.05, 0.5, 0.95], atol=0.012)


@pytest.mark.slow
@pytest.mark.parametrize("title", ["AR(1), alpha 0.8", "ARMA(1,1), alpha 1.2", "NoncausalAR(1,1), alpha 1.5"])
def test_intervals_cover(title):
    shares = study_coverage.run(study_coverage.hits, study_coverage.DESIGNS[title], 1000, seed=77)[:, 0].mean(axis=0)
    assert 0.925 <= shares.min() <= shares.max() <= 0.98


@pytest.mark.slow
def test_short_forecasts_cover():
    study = study_forecast_coverage
    middle, wide, too_wide = study_coverage.run(study.scores, study.DESIGNS["AR(1), alpha 1.5"], 300, 77)[:, 0].mean(0)
    assert 0.78 <= middle <= 0.82 and 0.935 <= wide <= 0.965 and too_wide <= 0.02


def test_component_without_observations_does_not_blow_up_a_short_forecast():
    """One law would do for these data, so the draws can empty a component."""
    for seed in range(3):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sts.EstimationWarning)
            res = sts.MixtureAR(np.random.default_rng(seed).normal(size=40), order=(1, 1), dist="normal").fit()
            widths = np.ptp(res.get_forecast(8).conf_int(), axis=1)
        assert widths.max() < 2.5 * 2 * 1.96
