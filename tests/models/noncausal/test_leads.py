"""Whether there is a lead at all; the generalised covariance estimator; Cauchy noise; and crashes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import stableTS as sts
from stableTS.diagnostics.leads import leads_test


def simulated(params, count, seed, dist="t", **orders):
    return sts.NoncausalARMA(None, dist=dist, **orders).simulate(params, count, rng=seed)


def clustered(seed, count=300):
    return signal.lfilter([1], [1, -0.7], sts.GARCH(None, dist="t").simulate([0, 0.05, 0.2, 0.78, 5], count, rng=seed))


def pvalue(y, **orders):
    model = sts.NoncausalARMA(y, dist="t", **orders)
    return model.filter(model.start_params, "none").test_leads(permutations=39).pvalue


def test_clustering_seldom_passes_for_a_lead():
    pvalues = [pvalue(clustered(seed), order=(0, 1)) for seed in range(120)]
    assert np.mean(np.less_equal(pvalues, 0.05)) < 0.11
    assert 0.4 < np.mean(pvalues) < 0.6


@pytest.mark.parametrize(
    ("params", "orders"),
    [
        ([0, 0.7, 1, 1], {"order": (0, 1)}),
        ([0, 0.3, 0.7, 1, 3], {"order": (1, 1)}),
        ([0, 0.8, -0.5, 1, 3], {"order": (0, 2)}),
        ([0, -0.5, 1, 3], {"order": (0, 0), "ma_order": (0, 1)}),
    ],
)
def test_leads_are_found(params, orders):
    assert sum(pvalue(simulated(params, 400, seed, **orders), **orders) <= 0.05 for seed in range(10)) >= 8


def test_the_statistic_is_the_gain_of_the_reversed_regression():
    y = simulated([0, 0.7, 1, 3], 2000, 0, order=(0, 1))
    slope = np.polyfit(y[:-1], y[1:], 1)[0]
    forwards, backwards = (resid - np.median(resid) for resid in (y[1:] - slope * y[:-1], y[:-1] - slope * y[1:]))
    heights = [stats.t.logpdf(resid / np.median(abs(forwards)), 4).sum() for resid in (backwards, forwards)]
    assert_allclose(
        leads_test(forwards, np.array([1, -slope]), np.ones(1), 19, 0).statistic, np.subtract(*heights), 0.03
    )


def test_select_order_warns_of_a_lead_that_clustering_explains():
    with pytest.warns(sts.EstimationWarning, match="test_leads.*no evidence"):
        assert sts.select_order(sts.NoncausalAR, clustered(0), [1], dist="t").order == (0, 1)


def test_a_short_series_is_refused():
    with pytest.raises(ValueError, match="20 terms"):
        pvalue(clustered(0, 15), order=(0, 1))


def criterion(resid, lags):
    """Gouriéroux and Jasiak's, of the residuals and their squares."""
    values = np.column_stack([resid, resid**2])
    values = values - values.mean(axis=0)
    inverse, products = np.linalg.inv(values.T @ values), [values[h:].T @ values[:-h] for h in range(1, lags + 1)]
    return sum(np.trace(product @ inverse @ product.T @ inverse) for product in products)


def test_gcov_minimises_its_criterion():
    y = simulated([0, 0.3, 0.7, 1, 5], 500, 1, order=(1, 1))
    results = sts.NoncausalAR(y, dist="t").fit("gcov", lags=3, functions=["levels", "squares"])

    def at(lag, lead):
        return criterion(np.convolve(y, np.convolve([1, -lag], [-lead, 1]), "valid"), 3)

    least, test = at(*results.params[1:3]), results.test_gcov()
    assert least <= min(at(lag, lead) for lag in np.linspace(0, 0.95, 20) for lead in np.linspace(0, 0.95, 20))
    assert_allclose(test, [498 * least, stats.chi2.sf(498 * least, 4 * 3 - 2)], rtol=1e-6)
    assert f"{test.statistic:.2f} with 10 degrees" in " ".join(results.summary().notes)


def test_gcov_has_its_errors_in_a_long_sample_and_rejects_a_wrong_order():
    series = [simulated([2, 0.3, 0.7, 1, 4], 4000, seed, order=(1, 1)) for seed in range(16)]
    fits = [sts.NoncausalAR(y, dist="t").fit("gcov") for y in series]
    scores = np.array([(fit.params[1:3] - [0.3, 0.7]) / fit.bse[1:3] for fit in fits])
    assert np.mean(abs(scores) < 1.96) > 0.85
    assert np.mean([fit.test_gcov().pvalue < 0.05 for fit in fits]) < 0.2
    assert sts.NoncausalAR(series[0], order=(2, 0), dist="t").fit("gcov").test_gcov().pvalue < 0.01


@pytest.mark.parametrize("options", [{"functions": "levels"}, {"functions": ["levels", "logs"]}, {"lags": 0}])
def test_bad_options_of_gcov(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        sts.NoncausalAR(clustered(0), dist="t").fit("gcov", **options)


def test_cauchy_noise_has_its_closed_forms():
    """Gouriéroux and Zakoïan (2017): the series is a martingale, with this transition density."""
    lead, last, x = 0.8, 7.0, np.linspace(-15, 25, 9)
    model = sts.NoncausalAR([0.3, -1.2, 4.9, last], order=(0, 1), trend="n", dist="cauchy")
    forecast, marginal = model.filter([lead, 1.0]).get_forecast(3), stats.cauchy(0, 1 / (1 - lead))
    for h in (1, 3):
        given = stats.cauchy.pdf(last - lead**h * x, 0, (1 - lead**h) / (1 - lead))
        assert_allclose(forecast.distribution(h).pdf(x), given * marginal.pdf(x) / marginal.pdf(last), rtol=1e-6)
    assert_allclose(forecast.predicted_mean, last, rtol=1e-6)
    assert_allclose(forecast.var_pred_mean[0], (1 / lead - 1) * last**2 + 1 / (lead * (1 - lead)), rtol=1e-5)


@pytest.mark.parametrize("model", [sts.StableARMA, sts.GARCH, sts.NoncausalAR, sts.MixtureAR, sts.RobustETS])
def test_cauchy_noise_is_stable_noise_at_an_alpha_of_1(model):
    y = simulated([0, 0.5, 1, 1], 150, 0, order=(1, 0))
    own, stable = model(y, dist="cauchy"), model(y, dist="symstable")
    values = dict(zip(own.param_names, own.start_params, strict=True))
    assert_allclose(own.loglike(values), stable.loglike([values.get(name, 1.0) for name in stable.param_names]), 1e-7)


@pytest.mark.parametrize(("model", "keywords"), [(sts.StableARFIMA, {}), (sts.GARCH, {"vol": "aparch"})])
def test_models_that_need_a_free_tail_refuse_cauchy_noise(model, keywords):
    with pytest.raises(ValueError, match="cauchy"):
        model(clustered(0), dist="cauchy", **keywords)


@pytest.mark.parametrize(
    ("dist", "noise", "alpha"), [("cauchy", [1], 1), ("symstable", [1.6, 1], 1.6), ("t", [1, 2.5], 2.5)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_chance_of_a_crash_tends_to_the_limit_of_fries(dist, noise, alpha, sign):
    model = sts.NoncausalAR(sign * 1e4 * 0.9 ** np.arange(4, -1, -1), order=(0, 1), trend="n", dist=dist)
    results = model.filter([0.9, *noise], "none")
    assert_allclose(results.get_forecast(4).crash_probability(0.5), 1 - 0.9 ** (alpha * np.arange(1, 5)), atol=0.015)


def test_chances_at_each_row_see_no_later_one_and_come_true():
    y = pd.Series(simulated([0, 0.7, 1], 400, 0, "cauchy", order=(0, 1)))
    results = sts.NoncausalAR(y, order=(0, 1), dist="cauchy").filter([0, 0.7, 1], "none")
    chances = results.crash_probabilities()
    assert_allclose(chances[[200, 399]], [results.apply(y[:201]).crash_probability(), results.crash_probability()])
    has_fallen = (y.shift(-1) / y < 0.75)[chances.index[:-1]]
    assert_allclose(chances[:-1].mean(), has_fallen.mean(), atol=0.06)
    assert_allclose(results.crash_probabilities(3, start=399), results.crash_probability(3), atol=0.03)


def test_predictions_in_the_sample_say_that_they_use_the_leads(recwarn):
    results = sts.NoncausalAR(simulated([0, 0.3, 0.7, 1, 2], 200, 0, order=(1, 1)), dist="t").fit()
    results.predict(200, 202), results.predict(150, 152, dynamic=True)
    assert not recwarn.list
    for own in (results, sts.pool([results])):
        with pytest.warns(sts.LookAheadWarning, match="use the leads"):
            own.predict()


def test_the_summary_of_an_identification_is_its_verdict():
    y = simulated([0, 0.7, 1, 2], 400, 0, order=(0, 1))
    found = sts.identify_noncausal(sts.StableARMA(y, dist="normal").fit(), "t")
    heading, _, splits, estimates = found.summary().tables
    assert heading[0][1].data == "noncausal"
    assert_allclose([float(row[2].data) for row in splits[1:]], found.table["gain"], atol=0.005)
    assert "ar.F1" in str(estimates)
