"""MarkovAR's likelihood, filter and search, against brute force, statsmodels and published values."""

import ast
import inspect
import itertools
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import stableTS as sts
from stableTS.base.inference.sampling import draw
from tests.support import differences


def example(name):
    """A list in statsmodels' tests, whose marks forbid importing them here."""
    path = Path(inspect.getfile(MarkovRegression)).parent / "tests" / "test_markov_regression.py"
    assignments = (node for node in ast.parse(path.read_text("utf-8")).body if isinstance(node, ast.Assign))
    return next(ast.literal_eval(node.value) for node in assignments if ast.unparse(node.targets[0]) == name)


fedfunds, areturns = example("fedfunds"), example("areturns")
RATE = pd.Series(fedfunds, pd.period_range("1954Q3", periods=len(fedfunds), freq="Q"), name="rate")
TWO = [0.9, 0.2, 0.5, 0.7, 0.5, -0.5, 0.3, 1.5]
NOISE = np.random.default_rng(0).standard_normal(60)


def simulated(params, nobs, seed=0, **settings):
    model = sts.MarkovAR(NOISE, **settings)
    return model.clone(model.simulate(params, nobs, rng=seed))


@pytest.fixture(scope="module")
def funds():
    return sts.MarkovAR(RATE).fit()


@pytest.mark.parametrize(
    ("y", "switches", "llf", "params"),
    [
        (fedfunds, False, -264.710689, [0.637818, 0.130630, 0.724457, 0.763142, -0.098876, 1.061174, 0.691576]),
        (
            fedfunds,
            True,
            -226.393808,
            [0.905814, 0.143755, 0.052564, 1.028481, 0.295865, -0.019073, 0.967079, 1.353671],
        ),
        (areturns, True, -745.797697, [0.753086, 0.682536, 0.764142, 0.079074, 0.589579, 1.972771, 0.527953, 1.605333]),
    ],
)
def test_the_reference_fits_are_reached(y, switches, llf, params):
    results = sts.MarkovAR(y, switching_variance=switches).fit()
    assert results.llf == pytest.approx(llf, abs=2e-6)
    assert_allclose(results.params, params, atol=2e-5)


def test_probabilities_and_errors_are_statsmodels(funds):
    model = MarkovRegression(RATE.to_numpy()[1:], 2, exog=RATE.to_numpy()[:-1], switching_variance=True)
    peer = model.smooth(
        funds.params.to_numpy()[[0, 1, 2, 5, 3, 6, 4, 7]] ** [1, 1, 1, 1, 1, 1, 2, 2], cov_type="approx"
    )
    for kind in ("predicted", "filtered", "smoothed"):
        name = f"{kind}_marginal_probabilities"
        assert_allclose(getattr(funds, name), getattr(peer, name), atol=1e-10)
    for name in ("regime_transition", "expected_durations", "initial_probabilities"):
        assert_allclose(getattr(funds, name), getattr(peer, name), strict=True)
    assert_allclose(funds.transition_matrix.loc[0], [funds.params["p00"], 1 - funds.params["p00"]])
    assert_allclose(funds.fittedvalues, peer.predict(probabilities="predicted"))
    assert_allclose(funds.bse.iloc[[0, 1, 2, 5, 3, 6]], peer.bse[:6], rtol=1e-4)


def path_densities(y, process):
    """Each path of regimes, with its probability times the normal density that it gives the observed values."""
    lags, count = process.lags, y.size - process.lags
    paths, seen, densities = list(itertools.product(range(process.size), repeat=count)), ~np.isnan(y[lags:]), []
    for path in paths:
        means, loadings = list(y[:lags]), list(np.zeros((lags, count)))
        for t, k in enumerate(path):
            means.append(process.levels[k, 0] + sum(a * m for a, m in zip(process.ar[k], means[::-1], strict=False)))
            earlier = sum(a * row for a, row in zip(process.ar[k], loadings[::-1], strict=False))
            loadings.append(earlier + process.scales[k] * np.eye(count)[t])
        root = np.array(loadings[lags:])[seen]
        chance = process.weights[path[0]] * process.transition[path[:-1], path[1:]].prod()
        densities.append(
            chance * stats.multivariate_normal.pdf(y[lags:][seen], np.array(means[lags:])[seen], root @ root.T)
        )
    return np.array(paths), np.array(densities)


def at(y, params, **settings):
    """The results of a series that is too short to fit."""
    return sts.MarkovAR(NOISE, **settings).filter(params, "none").apply(y)


@settings(max_examples=12)
@given(st.sampled_from([(0, 0), (1, 1), (2, 1), (3, 3)]), st.sets(st.integers(1, 5), max_size=3), st.integers(0, 99))
def test_filter_smoother_and_path_are_those_of_all_paths(order, gaps, seed):
    rng, lags = np.random.default_rng(seed), max(order)
    regimes = [[rng.normal(), *rng.uniform(-0.9, 0.9, p), rng.uniform(0.5, 2)] for p in order]
    y = rng.standard_normal(lags + 7)
    y[[lags + gap for gap in gaps]] = np.nan
    results = at(y, [*rng.uniform(0.1, 0.9, 2), *regimes[0], *regimes[1]], order=order)
    paths, densities = path_densities(y, results.filtered.process)
    assert results.llf == pytest.approx(np.log(densities.sum()), abs=1e-10)
    assert_allclose(results.smoothed_marginal_probabilities[:, 1], densities @ paths / densities.sum(), atol=1e-12)
    assert_array_equal(results.most_likely_regimes, paths[densities.argmax()])
    assert results.nobs == 7 - len(gaps)


def test_a_long_gap_merges_paths_and_says_so():
    y = np.r_[NOISE[:2], [np.nan] * 7, NOISE[2:4]]
    results = at(y, TWO)
    assert results.llf == pytest.approx(np.log(path_densities(y, results.filtered.process)[1].sum()), abs=2e-3)
    assert "approximation" in str(results.summary())
    assert "approximation" not in str(at(np.delete(y, [3, 4, 5]), TWO).summary())


def test_gaps_are_exact_under_symmetric_stable_noise_with_one_lag():
    y = np.array([0.3, 1.0, np.nan, np.nan, -2.0])
    results = at(y, [*TWO, 1.3], dist="symstable")
    law = at(y[:2], [*TWO, 1.3], dist="symstable").get_forecast(3).distribution(3)
    assert results.llf_obs[-1] == pytest.approx(law.logpdf(-2.0), abs=1e-9)
    assert results.get_prediction(4, 4).distribution().cdf(0.5) == pytest.approx(law.cdf(0.5), abs=1e-9)
    assert results.std_resid[-1] == pytest.approx(stats.norm.ppf(law.cdf(-2.0)))


def test_one_regime_keeps_gaps_as_an_autoregression_does():
    y = RATE.mask(np.isin(np.arange(RATE.size), [20, 21, 23, *range(100, 112)]))
    own, plain = sts.MarkovAR(y, order=(2,)).fit(), sts.StableARMA(y, order=(2, 0), dist="normal").fit()
    assert own.llf == pytest.approx(plain.llf, abs=1e-6)
    for name in ("interpolated", "fittedvalues", "resid"):
        assert_allclose(getattr(own, name), getattr(plain, name), atol=1e-4)


@pytest.mark.parametrize("gaps", [[], [1, 20, 21, 23, *range(40, 50)]])
@pytest.mark.parametrize(
    "settings",
    [
        {"order": (1, 2, 0), "dist": ("t", "normal", "skewt")},
        {"order": (2, 2), "dist": "stable", "switching_trend": False, "switching_variance": False},
        {"order": ([1, 3], [1, 3]), "dist": "t", "switching_ar": False, "switching_shape": False},
    ],
)
def test_derivatives_match_differences(settings, gaps):
    y = RATE.iloc[:70].mask(np.isin(np.arange(70), gaps))
    likelihood = sts.MarkovAR(y, **settings).family.likelihood
    theta = likelihood.starts()[9]
    _, gradient, hessian = likelihood.derivatives(theta)
    assert_allclose(likelihood.scoreobs(theta).T, differences(likelihood.loglikeobs, theta, 1e-6), atol=1e-5, rtol=1e-5)
    bends = differences(lambda point: likelihood.derivatives(point).gradient, theta, 1e-6)
    assert_allclose(hessian, bends, atol=1e-6 * abs(hessian).max())
    assert_allclose(gradient, likelihood.scoreobs(theta).sum(axis=0), atol=1e-8)
    if settings["dist"] != "stable":  # whose rough density has its own tests
        thetas = np.array(likelihood.starts()[8:12])
        assert_allclose(likelihood.loglikes(thetas), list(map(likelihood.loglike, thetas)))


def test_equal_rows_are_a_mixture():
    chain, mixture = (
        sts.MarkovAR(RATE).filter([0.7, 0.7, *TWO[2:]], "none"),
        sts.MixtureAR(RATE).filter([0.7, *TWO[2:]], "none"),
    )
    assert_allclose(chain.llf_obs, mixture.llf_obs)
    assert_allclose(chain.std_resid, mixture.std_resid)
    assert_allclose(chain.smoothed_marginal_probabilities, mixture.responsibilities, atol=1e-12)
    assert_allclose(chain.spectral_radii, mixture.spectral_radii)
    assert_allclose(chain.impulse_responses(5), mixture.impulse_responses(5))
    assert_allclose(chain.get_forecast(5).summary_frame(), mixture.get_forecast(5).summary_frame())


@pytest.mark.parametrize(
    ("own", "peer"),
    [
        ({"switching_trend": False}, {"switching_trend": False}),
        ({"switching_exog": [True, False], "switching_ar": False}, {"switching_exog": [True, False, False]}),
        (
            {"switching_trend": False, "switching_exog": False, "switching_ar": False},
            {"switching_trend": False, "switching_exog": False},
        ),
    ],
)
def test_common_parameters_give_statsmodels_maximum(own, peer):
    x = np.random.default_rng(1).normal(3, 2, (300, 2))
    y = simulated(TWO, 300).endog + x @ [0.3, -0.2] + 5
    results = sts.MarkovAR(y, x, **own).fit()
    model = MarkovRegression(y[1:], 2, exog=np.column_stack([x[1:], y[:-1]]), switching_variance=True, **peer)
    values = dict(zip(results.param_names, results.params, strict=True))
    columns = [
        [name] if name in values else [f"{name}[0]", f"{name}[1]"] for name in ("intercept", "x1", "x2", "ar.L1")
    ]
    named = [values[name] for name in ("p00", "p10", *itertools.chain(*columns))]
    params = np.array([*named, values["scale[0]"] ** 2, values["scale[1]"] ** 2])
    assert results.llf == pytest.approx(model.loglike(params), abs=1e-8)
    assert abs(model.score(params)).max() < 1e-3


def test_three_regimes_of_a_long_gapped_sample_are_recovered():
    truth = [0.9, 0.05, 0.1, 0.8, 0.05, 0.1, 1.0, 0.5, 0.4, -1.0, 0.7, 0.9, 0.0, -0.4, 2.0]
    model = simulated(truth, 8000, order=(1, 1, 1))
    results = model.clone(np.where(np.arange(8000) % 97 == 50, np.nan, model.endog)).fit()
    assert (abs(results.params - truth) < 4 * results.bse).all()


def test_regimes_may_differ_in_their_tails_alone():
    truth = [0.98, 0.02, 1.0, 6.0, 1.0]
    results = simulated(truth, 2000, order=(0, 0), trend="n", dist="t", switching_variance=False).fit()
    assert (abs(results.params - truth) < 3 * results.bse).all()


def test_a_break_is_found():
    y = np.r_[NOISE, np.random.default_rng(1).normal(4, 1, 80)]
    spells = sts.MarkovAR(y, order=(0, 0), switching_variance=False).fit().spells
    assert spells.to_numpy().tolist() == [[0, 0, 59, 60], [1, 60, 139, 80]]


def test_labels_follow_the_scales_or_the_start(funds):
    swapped = [0.86, 0.09, *funds.params.iloc[5:], *funds.params.iloc[2:5]]
    results = funds.model.fit(start_params=swapped)
    assert_allclose(results.transition_matrix, funds.transition_matrix.iloc[::-1, ::-1], atol=1e-5)
    held = funds.model.fit_constrained({"scale[0]": funds.params["scale[1]"]})
    assert_allclose(held.params, results.params, atol=1e-4)


def test_draws_keep_the_labels_of_regimes_with_like_scales():
    results = simulated([0.9, 0.1, 0.8, 1.0, -0.8, 1.0], 70, 3, order=(0, 0)).fit()
    draws = draw(results.model.family, results.record.estimates)
    thetas = draws.thetas[draws.peaks == 0]
    assert np.mean(np.sign(thetas[:, 2] - thetas[:, 4]) == np.sign(results.params[2] - results.params[4])) > 0.95
    assert 0.1 < np.mean(thetas[:, 3] < thetas[:, 5]) < 0.9


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning")
def test_intervals_reach_long_spells():
    """Equal weights for all probabilities covered the first in 69 of 100 such samples."""
    truth = np.array([0.95, 0.05, 0, 0.5, 1, 0, 0.5, 2])
    ends = np.array([simulated(truth, 200, seed).fit().conf_int()[:2] for seed in range(100)])
    assert (((ends[..., 0] <= truth[:2]) & (truth[:2] <= ends[..., 1])).mean(axis=0) > 0.83).all()


def test_a_regime_that_collapses_onto_ties_is_named():
    y = np.r_[NOISE, np.zeros(60), NOISE[::-1]]
    with pytest.warns(sts.EstimationWarning) as caught:
        sts.MarkovAR(y, order=(0, 0)).fit(start_params=[0.9, 0.1, 0.0, 0.01, 0.0, 1.0])
    assert any("regime 0 collapsed" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(("stay", "is_stationary"), [(0.6, True), (0.97, False)])
def test_the_summary_says_whether_an_explosive_regime_is_outweighed(stay, is_stationary):
    results = at(NOISE, [stay, 0.1, 0.0, 1.3, 1.0, 0.0, 0.5, 1.0])
    share = 0.1 / (1.1 - stay)
    assert results.lyapunov_exponent == pytest.approx(share * np.log(1.3) + (1 - share) * np.log(0.5))
    assert results.is_stationary == is_stationary
    text = " ".join(str(results.summary()).split())
    assert "regime 0 is explosive" in text
    assert ("is strictly stationary" in text) == is_stationary
    assert f"0 1 Normal {stay:.4f} {1 / (1 - stay):.4f} {share:.4f}" in text
    longer = at(NOISE, [stay, 0.1, 0.0, 1.3, *[0.0] * 11, 1.0, 0.0, 0.5, 1.0], order=(12, 1))
    assert longer.lyapunov_exponent == pytest.approx(results.lyapunov_exponent, abs=0.01)
    matrix = results.transition_matrix
    radii = [abs(np.linalg.eigvals(matrix * np.array([1.3, 0.5]) ** power)).max() for power in (1, 2)]
    assert_allclose([results.spectral_radii, longer.spectral_radii], [radii, radii])


def test_the_plot_shows_the_path_and_the_probabilities(funds, pyplot):
    upper, lower = funds.plot_regimes().axes
    times = lower.convert_xunits(RATE.index[1:].to_timestamp()) + 1.0
    assert_allclose(upper.lines[0].get_ydata(), RATE.iloc[1:])
    shaded = upper.collections[1].get_paths()[0].contains_points(np.column_stack([times, 0.5 + 0 * times]))
    assert_array_equal(shaded[:-1], funds.most_likely_regimes.iloc[:-1])
    first, area = funds.smoothed_marginal_probabilities[0].to_numpy(), lower.collections[0].get_paths()[0]
    assert not area.contains_points(np.column_stack([times, first + 1e-3])).any()
    assert area.contains_points(np.column_stack([times, first * 0.99]))[first > 0.01][:-1].all()


def test_the_tests_tell_one_regime_a_mixture_and_a_chain_apart(funds):
    regimes, persistence = funds.test_regimes(4, rng=0), funds.test_persistence(4, rng=0)
    assert regimes.statistic == pytest.approx(
        2 * (funds.llf - sts.StableARMA(RATE, order=(1, 0), dist="normal").fit().llf)
    )
    assert persistence.statistic == pytest.approx(2 * (funds.llf - sts.MixtureAR(RATE).fit().llf))
    assert regimes.pvalue == persistence.pvalue == 0.2
    assert f"{regimes.statistic:.3f}, p-value <0.200 (4 " in repr(regimes)
    assert simulated([0.7, 0.7, 0.0, 0.5, 1.0, 1.0, -0.5, 3.0], 200).fit().test_persistence(9, rng=0).pvalue > 0.1
    with pytest.raises(ValueError, match="constraints"):
        funds.model.fit_constrained({"p00": 0.9}).test_regimes()


def test_a_gapped_fit_works_through_the_workflow():
    y = simulated(TWO, 200).endog.copy()
    y[[30, 31, 90, 197]] = np.nan
    results = sts.MarkovAR(y).fit()
    assert (abs(results.bootstrap(2, rng=0).params - results.params) < 5 * results.bse).all(axis=None)
    scores = sts.backtest(results.model, -4, fit_kwargs={"start_params": TWO}).scores["crps"]
    assert_array_equal(np.isnan(scores), np.isnan(y[-4:]))
    assert sts.select_order(sts.MarkovAR, y, [(1,), (1, 1)]).order == (1, 1)
    assert_array_equal(pickle.loads(pickle.dumps(results)).most_likely_regimes, results.most_likely_regimes)
    assert "From 1 to 0" in sts.results_table([results], uncertainty=None).as_html()
    y[120] += 40
    assert sts.MarkovAR(y).fit().outliers().loc[120, "kind"] == "additive"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"order": 1}, "order of each regime"),
        ({"order": (0,) * 11}, "number of regimes"),
        ({"order": (1, 2), "switching_ar": False}, "same order"),
        ({"dist": ("t", "ged"), "switching_shape": False}, "same dist"),
        ({"switching_trend": [True, False]}, "switching_trend must be one flag"),
        ({"switching_variance": "no"}, "switching_variance"),
        ({"order": (0, 0), "switching_trend": False, "switching_variance": False}, "Nothing switches"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        sts.MarkovAR(NOISE, **settings)
