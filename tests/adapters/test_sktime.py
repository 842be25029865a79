"""sktime gets the numbers that the models themselves give."""

import pickle
import runpy
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import stableTS as sts
from tests.adapters.series import ELSEWHERE, HEAVY, LEVELS, heavy, seasonal
from tests.support import ROOT

pytest.importorskip("sktime", reason=ELSEWHERE)

from sktime.forecasting.model_evaluation import evaluate
from sktime.performance_metrics.forecasting.probabilistic import CRPS, PinballLoss
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

from stableTS.adapters.sktime import StableTSForecaster

Y, X = heavy()
PLAIN = {"parameter_uncertainty": False}


@pytest.fixture(scope="module")
def pair():
    forecaster = StableTSForecaster(sts.StableARMA, HEAVY, forecast_kwargs=PLAIN).fit(Y[:150], X[:150])
    return forecaster, sts.StableARMA(Y[:150], X[:150], **HEAVY).fit()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "subject",
    [
        pytest.param(StableTSForecaster.create_test_instance(), id="arma"),
        pytest.param(StableTSForecaster, id="class", marks=pytest.mark.slow),
        pytest.param(StableTSForecaster(), id="automatic", marks=pytest.mark.slow),
    ],
)
def test_sktime_accepts_it(subject):
    outcomes = check_estimator(subject, verbose=False)
    assert len(outcomes) > 300
    assert {name: outcome for name, outcome in outcomes.items() if outcome != "PASSED"} == {}


@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning")
@pytest.mark.parametrize(
    ("model", "keywords"),
    [
        (sts.StableARMA, {"order": (1, 0)}),
        (sts.StableARFIMA, {"order": (0, 0), "dist": "t"}),
        (sts.GARCH, {"dist": "t"}),
        (sts.MixtureAR, {"order": (1, 1), "dist": "normal"}),
        (sts.NoncausalAR, {"order": (0, 1), "dist": "t"}),
    ],
)
def test_every_family_hands_over_its_own_forecast(model, keywords):
    forecaster = StableTSForecaster(model, keywords, forecast_kwargs=PLAIN).fit(Y, fh=[1, 2])
    own = model(Y, **keywords).fit().get_forecast(2, **PLAIN)
    pd.testing.assert_series_equal(forecaster.predict(), own.predicted_mean.rename("sales"))
    assert_allclose(forecaster.predict_quantiles(alpha=LEVELS), own.quantile(LEVELS))
    assert_allclose(forecaster.predict_interval(coverage=0.98), own.conf_int(0.02))
    assert_allclose(forecaster.predict_var()["sales"], own.var_pred_mean)
    assert_allclose(forecaster.predict_proba().quantile(LEVELS), own.quantile(LEVELS))


def test_the_default_is_the_automatic_forecaster():
    y = seasonal()
    forecaster, own = StableTSForecaster().fit(y[:65], fh=[1, 2, 3]), sts.AutoForecaster(y[:65]).fit()
    assert forecaster.results_.period == 12
    assert_allclose(forecaster.predict_quantiles(alpha=LEVELS), own.get_forecast(3).quantile(LEVELS))
    forecaster = pickle.loads(pickle.dumps(forecaster)).update(y[65:], update_params=False)
    assert_allclose(forecaster.predict_proba().quantile(LEVELS), own.append(y[65:]).get_forecast(3).quantile(LEVELS))
    assert_allclose(forecaster.predict(fh=[-1, 0]), own.append(y[65:]).fittedvalues[-2:])
    assert StableTSForecaster(sp=1).fit(y[:20]).results_.model.period == 1


@settings(max_examples=10)
@given(st.sets(st.integers(-149, 4), min_size=1, max_size=4).map(sorted))
def test_any_horizon_in_or_after_the_sample(pair, steps):
    forecaster, results = pair
    rows = Y.index[149 + np.array(steps)]
    own = pd.concat(
        [results.get_prediction().quantile(0.9), results.get_forecast(4, X[150:154], **PLAIN).quantile(0.9)]
    )
    for found in forecaster.predict_quantiles(steps, X[150:], [0.9]), forecaster.predict_proba(steps, X[150:]).ppf(0.9):
        assert found.index.equals(rows)
        assert_allclose(found.iloc[:, 0], own.reindex(rows), rtol=1e-6)


def test_the_distribution_is_students_t_at_one_step(pair):
    forecaster, results = pair
    const, slope, ar, *_ = results.params
    centre = const + slope * X.iloc[150, 0] + ar * (Y.iloc[149] - const - slope * X.iloc[149, 0])
    law, found = stats.t(results.params["nu"], centre, results.params["scale"]), forecaster.predict_proba([1, 2], X)
    for ours, theirs in [("pdf", law.pdf), ("log_pdf", law.logpdf), ("cdf", law.cdf), ("surv", law.sf)]:
        assert getattr(found, ours)(20.0).iloc[0, 0] == pytest.approx(theirs(20.0))
        assert getattr(found.iloc[0, 0], ours)(20.0) == pytest.approx(theirs(20.0))
    assert (found.mean().iloc[0, 0], found.var().iloc[0, 0]) == pytest.approx((law.mean(), law.var()))
    actual = Y[[Y.index[151], Y.index[150]]].to_frame()
    assert found.cdf(actual).iloc[1, 0] == pytest.approx(law.cdf(Y.iloc[150]))
    score = integrate.quad(lambda x: law.cdf(x) ** 2, -np.inf, Y.iloc[150])[0]
    score += integrate.quad(lambda x: law.sf(x) ** 2, Y.iloc[150], np.inf)[0]
    assert CRPS()(Y[150:151].to_frame(), found.iloc[[0]]) == pytest.approx(score, rel=1e-6)
    np.random.seed(0)
    draws = found.sample(2000)
    assert stats.kstest(draws.xs(Y.index[150], level=1)["sales"], law.cdf).pvalue > 0.01
    assert found.sample().index.equals(found.index)


def test_the_distribution_needs_no_skpro(pair, monkeypatch):
    monkeypatch.setitem(sys.modules, "skpro.distributions.base", None)
    plain = runpy.run_path(ROOT / "stableTS" / "adapters" / "sktime_distribution.py")["StableTSDistribution"]
    assert plain.__base__.__module__.startswith("sktime")
    found = plain(**pair[0].predict_proba([1, 2], X).get_params())
    assert_allclose(found.quantile(LEVELS), pair[1].get_forecast(2, X[150:152], **PLAIN).quantile(LEVELS))
    assert found.cdf(found.ppf(0.01)[1:]).iloc[0, 0] == pytest.approx(0.01, rel=1e-4)
    assert found.sample(3).shape == (6, 1)


@pytest.mark.parametrize("refit", [False, True])
def test_updates_append_and_may_overlap(pair, refit):
    forecaster = StableTSForecaster(sts.StableARMA, HEAVY).fit(Y[:150], X[:150])
    forecaster.update(Y[140:155], X[140:155], update_params=refit)
    own = pair[1].append(Y[150:155], X[150:155], refit=refit)
    found = forecaster.predict_interval([1, 2], X[155:157], coverage=0.95)
    assert_allclose(found, own.get_forecast(2, X[155:157]).conf_int(), rtol=1e-6)
    assert forecaster.get_fitted_params()["ar.L1"] == pytest.approx(own.params["ar.L1"])


def test_an_update_with_earlier_rows_moves_the_origin_back(pair):
    forecaster = StableTSForecaster(sts.StableARMA, HEAVY).fit(Y[:150], X[:150])
    forecaster.update(Y[90:100], X[90:100], update_params=False)
    assert forecaster.predict(1).to_dict() == pytest.approx(pair[1].fittedvalues[Y.index[100:101]].to_dict())


def test_arrays_follow_the_rows_seen(pair):
    y, exog = Y.to_numpy(), X.to_numpy()
    forecaster = StableTSForecaster(sts.StableARMA, HEAVY).fit(y[:150], exog[:150])
    found = forecaster.update(y[150:155], exog[150:155], update_params=False).predict([1, 2], exog[155:157])
    own = pair[1].append(Y[150:155], X[150:155]).forecast(2, X[155:157])
    assert_allclose(np.ravel(found), own)
    found = forecaster.fit(y[:150], exog[:150]).update_predict_single(y[150:155], [1, 2], exog[150:], False)
    assert_allclose(np.ravel(found), own)
    assert_allclose(np.ravel(forecaster.fit_predict(y[:150], exog, [1, 2])), pair[1].forecast(2, X[150:152]))


def test_missing_last_values_count_as_steps():
    y = Y[:150].mask(np.isin(np.arange(150), [0, 70, 148, 149]))
    kept = y.copy()
    found = StableTSForecaster(sts.StableARMA, HEAVY).fit(y, X[:150]).predict_quantiles([1, 2], X[150:152], LEVELS)
    own = sts.StableARMA(y[:148], X[:148], **HEAVY).fit().get_forecast(4, X[148:152]).quantile(LEVELS)
    assert_allclose(found, own.loc[found.index])
    pd.testing.assert_series_equal(y, kept)


def test_evaluate_scores_our_quantiles():
    splits = ExpandingWindowSplitter(fh=[1], initial_window=158)
    forecaster = StableTSForecaster(sts.StableARMA, HEAVY)
    table = evaluate(forecaster, splits, Y, scoring=PinballLoss(alpha=[0.05]), error_score="raise")
    errors = [Y.iloc[n] - sts.StableARMA(Y[:n], **HEAVY).fit().get_forecast().quantile(0.05).item() for n in (158, 159)]
    assert_allclose(table.filter(like="PinballLoss").squeeze(), [max(0.05 * e, -0.95 * e) for e in errors])


def test_sp_completes_a_seasonal_order():
    keywords = {"seasonal_order": (1, 0, 0), "dist": "normal"}
    assert "ar.S.L12" in StableTSForecaster(sts.StableARIMA, keywords, sp=12).fit(Y).get_fitted_params()


def test_bad_requests_name_their_cause(pair):
    with pytest.raises(TypeError, match="model class"):
        StableTSForecaster(sts.StableARMA(Y))
    with pytest.raises(ValueError, match="sp=12 would have no effect on GARCH"):
        StableTSForecaster(sts.GARCH, sp=12)
    with pytest.raises(ValueError, match="simultaneous"):
        StableTSForecaster(forecast_kwargs={"simultaneous": "bonferroni"})
    for future in None, X[151:]:
        with pytest.raises(ValueError, match="X has no row for 2013-07"):
            pair[0].predict([2], future)
    with pytest.raises(ValueError, match="lacks the column 'price'"):
        pair[0].predict([1], X.add_prefix("other "))
    with pytest.raises(NotImplementedError, match="cov=False"):
        pair[0].predict_var([1], X, cov=True)
    with pytest.raises(NotImplementedError, match="marginal=True"):
        pair[0].predict_proba([1], X, marginal=False)


@pytest.mark.parametrize("has_regressor", [False, True])
def test_a_horizon_counts_labels_and_not_rows(has_regressor):
    years = np.arange(1500, 2020, 5)
    y, x = pd.Series(Y.to_numpy()[:104], years), pd.DataFrame(X.to_numpy()[:104], years) if has_regressor else None
    forecaster = StableTSForecaster(sts.StableARMA, {"order": (1, 0), "trend": "ct", "dist": "normal"})
    forecaster.fit(y.iloc[:100], None if x is None else x.iloc[:100])
    future = None if x is None else x.iloc[100:103]
    own = forecaster.results_.forecast(3, None if x is None else future.to_numpy())
    assert_allclose(forecaster.predict([5, 15], future), own.loc[[2000, 2010]])
    with pytest.raises(ValueError, match="asks for 1996, but the series goes on with 2000"):
        forecaster.predict([1, 2, 3], future)
