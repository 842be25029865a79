import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from stableTS._parallel import attempt
from stableTS.distributions.stable.algebra import weighted_sum
from stableTS.linear import predictors
from stableTS.linear.predictors import PREDICTORS
from tests.support import inflation


class Latest:
    def weights(self, ar, ma, alpha, nobs, steps):
        return [1.0]


def on_sample(values, order, params, dist="stable"):
    return sts.StableARMA(inflation(), order=order, dist=dist).filter(params, "none").apply(np.asarray(values, float))


@pytest.mark.parametrize("predictor", [*PREDICTORS, Latest()], ids=[*PREDICTORS, "own"])
@pytest.mark.parametrize("alpha", [0.7, 1.6])
def test_each_predictor_s_errors_follow_its_own_skewed_law(alpha, predictor):
    shocks = sts.stable.rvs(alpha, 0.8, size=(6000, 60), rng=0)
    paths = signal.lfilter([1, 0.9, 0.5], [1, -0.5], shocks)[:, -5:]
    params = [0.0, 0.5, 0.9, 0.5, alpha, 0.8, 1.0]
    weights = sts.predictor_weights([0.5], [0.9, 0.5], alpha, 3, 2, predictor).weights
    law = on_sample(np.zeros(3), (1, 2), params).get_forecast(2, predictor=predictor).distribution(2)
    assert stats.kstest(paths[:, 4] - paths[:, 2::-1] @ weights, law.cdf).pvalue > 0.01
    moved = on_sample([1, -2, 4], (1, 2), params).get_forecast(2, predictor=predictor).distribution(2)
    assert moved.loc - law.loc == pytest.approx(weights @ [4, -2, 1])


def test_least_squares_equals_arima_in_a_short_sample():
    y, params = inflation().to_numpy()[:12], [1.0, 0.5, 0.3, -0.95, 0.1]
    ours = on_sample(y, (2, 2), [*params, 1.4, 0.0, 1.0]).forecast(8, predictor="least_squares")
    assert_allclose(ours, ARIMA(y, order=(2, 0, 2)).filter([*params, 1.0]).forecast(8), rtol=1e-10)


def test_the_table_of_predictors():
    results = on_sample([1, -2, 4], (1, 1), [0.0, 0.3, 0.8, 1.75, 0.0, 2.0])
    table = results.compare_predictors()
    assert list(table.index) == list(PREDICTORS)
    assert_allclose(table["dispersion"].iloc[:3], [1.1504602, 1.1514300, 1.1514300], atol=1e-7)
    assert list(table["bias_dispersion"] > 0) == [True, False, False, True, True]
    assert_allclose(
        table["upper"] - table["forecast"], sts.stable.ppf(0.975, 1.75, 0) * 2 * table["dispersion"] ** (4 / 7)
    )
    assert table.loc["dispersion", "forecast"] == results.forecast(1, predictor="dispersion")[0]
    assert table.loc["truncated", "forecast"] == results.predict(3, 3, predictor="truncated")[0]
    assert results.compare_predictors(3, predictors=[Latest()]).loc["Latest", "forecast"] == 4


def test_a_forecast_warns_once_of_a_covariation_predictor_that_does_not_converge():
    results = on_sample(inflation()[:200], (1, 1), [4.0, 0.9, -0.95, 1.1, 0.0, 1.0])
    with pytest.warns(sts.ForecastWarning, match="1.744") as caught:
        forecast = results.get_forecast(5, predictor="covariation")
    assert len(caught) == 1
    assert forecast.dispersion[0] == pytest.approx(1.744, abs=5e-4)


@pytest.mark.parametrize(("alpha", "phi"), [(0.8, 0.9995), (1.0, 0.9995), (1.5, -0.9999)])
def test_a_repeating_tail_has_the_law_of_all_its_shocks(alpha, phi):
    law = on_sample([0, 0], (1, 1), [0, phi, 0.5, alpha, 0.7, 1]).get_forecast(predictor="truncated").distribution()
    shocks = np.r_[1, (phi + 0.5) * 0.25 * phi ** np.arange(400_000)]
    assert_allclose(list(law.params.values()), weighted_sum(shocks, alpha, 0.7), rtol=1e-5)


@pytest.mark.parametrize("dist", ["t", "skewt", "laplace", "ged", "normal", "symstable"])
def test_roots_on_the_bounds_of_a_fit_forecast_under_every_law(dist):
    noise = {"t": [1, 0.7], "skewt": [1, 3, 0.3], "ged": [1, 1.3], "symstable": [0.4, 1]}.get(dist, [1])
    results = on_sample(inflation()[:40], (2, 2), [4, 1.499999, -0.5, -0.699999, -0.3, *noise], dist)
    forecast, truncated = results.get_forecast(3), results.get_forecast(3, predictor="truncated")
    assert np.isfinite(forecast.predicted_mean).all()
    assert (forecast.dispersion <= truncated.dispersion).all()


def test_sums_are_exact():
    results = on_sample([1, 2], (1, 0), [0.0, 0.5, 1.5, 0.0, 2.0])
    law = results.get_forecast(3).cumulative().distribution(3)
    assert law.exact
    assert_allclose([law.loc, law.scale], [1.75, 2 * (1 + 1.5**1.5 + 1.75**1.5) ** (2 / 3)])


def test_bad_predictors_are_named():
    class TooMany:
        def weights(self, ar, ma, alpha, nobs, steps):
            return np.ones(nobs + 1)

    results = on_sample([1, 2], (1, 0), [0.0, 0.5, 1.5, 0.0, 2.0])
    for predictor in ("best", Latest, TooMany()):
        with pytest.raises(ValueError, match="predictor"):
            results.forecast(predictor=predictor)


@pytest.mark.parametrize("predictor", [*PREDICTORS, Latest()])
@pytest.mark.parametrize(("ar", "alpha"), [(0.5, 1.5), (-0.6, 0.8), (0.9995, 1.5)])
def test_steps_predicted_together_are_those_predicted_one_by_one(predictor, ar, alpha, monkeypatch):
    results = on_sample(inflation()[:12], (1, 2), [1, ar, 1.15, 0.19, alpha, 0.4, 2])

    def numbers():
        forecast = attempt(results.get_forecast, 6, predictor=predictor).value
        return np.c_[forecast.conf_int(), forecast.dispersion, forecast.bias_dispersion]

    together = numbers()
    monkeypatch.setattr(predictors, "_BATCH_VALUES", 1)
    assert_allclose(together, numbers(), rtol=1e-8, atol=1e-9)
