"""``transform=``: a fit is that of the transformed series, and all that it predicts is in the series' own units."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, special, stats

import stableTS as sts

MAPS = {
    "log": (np.log, np.exp),
    "logit": (special.logit, special.expit),
    "asinh": (np.arcsinh, np.sinh),
    0.5: (lambda y: 2 * (np.sqrt(y) - 1), lambda z: (1 + z / 2) ** 2),
}
MODELS = {
    "arma": (sts.StableARMA, {"order": (1, 1), "dist": "t"}),
    "arima": (sts.StableARIMA, {"order": (0, 1, 1), "dist": "normal"}),
    "arfima": (sts.StableARFIMA, {"order": (0, 0), "dist": "normal"}),
    "garch": (sts.GARCH, {"dist": "normal"}),
    "noncausal": (sts.NoncausalAR, {"order": (1, 1), "dist": "t"}),
    "allpass": (sts.AllPass, {"order": 1, "dist": "t"}),
    "mixture": (sts.MixtureAR, {"order": (1, 0), "dist": "normal"}),
    "markov": (sts.MarkovAR, {"order": (0, 0)}),
    "ets": (sts.RobustETS, {"slope": None}),
}
Z = pd.Series(
    1 + signal.lfilter([0.15], [1, -0.4], np.random.default_rng(3).standard_t(4, 200)),
    pd.period_range("2000-01", periods=200, freq="M"),
    name="y",
)


@cache
def pair(name, transform):
    """Results of the series with the transform, and of its transformed values at the same estimates."""
    (model, keywords), y = MODELS[name], MAPS[transform][1](Z)
    results = model(y, transform=transform, **keywords).fit()
    return y, results, model(Z, **keywords).fit()


@pytest.mark.filterwarnings("ignore::stableTS.EstimationWarning")
@pytest.mark.parametrize(
    ("name", "transform"), [*((name, "log") for name in MODELS), *(("arma", t) for t in list(MAPS)[1:])]
)
def test_fit_is_that_of_the_transformed_series(name, transform):
    (y, results, plain), (forward, inverse) = pair(name, transform), MAPS[transform]
    assert_allclose(results.params, plain.params, rtol=1e-3, atol=1e-4)
    used = y[plain.resid.dropna().index]
    jacobian = np.log((forward(used + 1e-6) - forward(used - 1e-6)) / 2e-6).sum()
    assert_allclose(results.llf, plain.llf + jacobian, atol=1e-3)
    assert_allclose(results.aic - plain.aic, -2 * jacobian, atol=2e-3)
    own, other = (each.get_forecast(3, parameter_uncertainty=False) for each in (results, plain))
    assert_allclose(own.conf_int(), inverse(other.conf_int()), rtol=2e-3)
    assert_allclose(own.predicted_mean, inverse(other.quantile(0.5)), rtol=2e-3)
    assert_allclose(results.fittedvalues.dropna(), inverse(plain.fittedvalues.dropna()), rtol=2e-3)
    assert_allclose(pickle.loads(pickle.dumps(results)).forecast(2), results.forecast(2))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(-3, 3), st.floats(0.05, 0.5))
def test_the_log_of_normal_noise_forecasts_a_lognormal(mean, scale):
    y, expected = np.exp(mean + scale * np.random.default_rng(0).normal(size=80)), stats.lognorm(scale, 0, np.exp(mean))
    results = sts.StableARMA(y, order=(0, 0), dist="normal", transform="log").filter([mean, scale], "none")
    assert_allclose(results.llf, expected.logpdf(y).sum())
    assert_allclose(results.get_forecast(1).conf_int()[0], expected.interval(0.95))
    assert_allclose(
        [results.forecast(1)[0], results.forecast(1, point="mean")[0]], [expected.median(), expected.mean()]
    )
    law, low = results.get_forecast(1).laws[0], expected.ppf(0.05)
    assert_allclose([law.var(), law.cdf(low), law.logpdf(low)], [expected.var(), 0.05, expected.logpdf(low)], rtol=1e-6)
    assert_allclose(law.expected_shortfall(0.05), -expected.expect(ub=low, conditional=True), rtol=1e-6)


def test_new_rows_simulations_and_backtests_are_in_the_units_of_the_series():
    _, results, plain = pair("arima", "log")
    assert_allclose(results.append([3.0]).forecast(2), np.exp(plain.append([np.log(3)]).forecast(2)), rtol=1e-4)
    assert_allclose(results.simulate(4, anchor="end", rng=0), np.exp(plain.simulate(4, anchor="end", rng=0)), rtol=1e-4)
    own, other = (sts.backtest(each.model, 190, refit_every=20) for each in (results, plain))
    assert_allclose(own.pit, other.pit, atol=1e-3)
    assert_allclose(own.forecasts["mean"], np.exp(other.forecasts["mean"]), rtol=1e-3)


def test_criteria_compare_across_transforms():
    y = np.exp(5 * Z)
    fits = [sts.StableARMA(y, dist="t", transform=transform).fit() for transform in ("log", 0.5, None)]
    assert fits[0].aic < fits[1].aic < fits[2].aic
    assert "not comparable" not in " ".join(str(sts.results_table(fits)).split())
    assert "log" in str(fits[0].summary().tables[0])


@pytest.mark.parametrize(("transform", "value"), [("log", 0.0), (0.5, -1.0), ("logit", 1.0)])
def test_a_value_without_a_transform_is_named(transform, value):
    y = special.expit(Z)
    with pytest.raises(ValueError, match="2000-06"):
        sts.StableARMA(y.mask(y.index == "2000-06", value), transform=transform)
    with pytest.raises(ValueError, match="2016-09"):
        sts.StableARMA(y, dist="normal", transform=transform).fit().append([value])


@pytest.mark.parametrize("transform", ["sqrt", 3, True, "auto"])
def test_an_unknown_transform_is_refused(transform):
    with pytest.raises(ValueError, match="transform must be"):
        sts.StableARMA(np.exp(Z), transform=transform)
