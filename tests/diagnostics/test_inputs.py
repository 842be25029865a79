"""What the diagnostics accept and refuse."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

from stableTS import diagnostics
from stableTS.diagnostics.inputs import observe
from tests.support import inflation, sp500_returns

# fit_gpd takes losses in any order, and has tests of its own.
FUNCTIONS = [getattr(diagnostics, name) for name in diagnostics.__all__ if name.islower() and name != "fit_gpd"]
X = np.random.default_rng(0).standard_t(3, 60).round(3)
DATED = pd.Series(X, pd.date_range("2020-01-01", periods=60))


@pytest.mark.parametrize(
    "x",
    [
        list(X),
        X[:, None],
        DATED.to_frame(),
        DATED.astype("Float64"),
        DATED.astype(str),
        np.r_[np.nan, X, np.nan],
        np.ma.masked_equal(np.r_[-99, X], -99),
    ],
)
def test_any_container_gives_the_same_values(x):
    assert_array_equal(observe(x).values, X)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_function_reads_its_input_alike(function):
    frozen = X.copy()
    frozen.flags.writeable = False
    assert str(function(frozen)) == str(function(DATED))
    assert str(function(X[:8]))
    bad = {
        "nan at 2020-01-04": DATED.mask(DATED.index == "2020-01-04"),
        "inf at 0": np.r_[np.inf, X],
        "'1,5' at 60": [*X, "1,5"],
        "ascending": DATED[::-1],
        "constant": np.ones(20),
        "too short": X[:3],
        "one series": X.reshape(-1, 2),
        "real numbers": X + 1j,
    }
    for message, x in bad.items():
        with pytest.raises(ValueError, match=message):
            function(x)


@pytest.mark.parametrize(
    ("name", "argument", "value"),
    [
        ("acf", "nlags", 60),
        ("acf", "alpha", 5),
        ("pacf", "transform", "square"),
        ("portmanteau_test", "lags", 0),
        ("portmanteau_test", "method", "lb"),
        ("portmanteau_test", "permutations", 10**9),
        ("arch_test", "transform", "levels"),
        ("breakvar_test", "alternative", "up"),
        ("distribution_test", "dist", "gumbel"),
        ("unit_root_test", "lags", 40),
        ("unit_root_test", "trend", "t"),
        ("sample_covariation", "power", 0.5),
        ("sample_codifference", "frequency", 0),
        ("hill", "tail", "left"),
    ],
)
def test_a_bad_argument_is_named(name, argument, value):
    with pytest.raises(ValueError, match=f"^{argument} "):
        getattr(diagnostics, name)(X, **{argument: value})


def test_state_space_results_give_the_residuals_that_statsmodels_tests():
    results = ARIMA(inflation(), order=(1, 1, 1)).filter([0.1, -0.6, 5.0])
    plain = observe(results)._replace(nudged=None)
    assert diagnostics.portmanteau_test(plain, 8, "levels")[0] == pytest.approx(
        results.test_serial_correlation("ljungbox", lags=8)[0, 0, -1]
    )
    assert diagnostics.breakvar_test(results, transform="squares")[0] == pytest.approx(
        results.test_heteroskedasticity("breakvar")[0, 0]
    )


def test_regression_and_arch_results():
    regression = OLS(DATED, np.ones(60)).fit()
    assert_allclose(observe(regression).values, X - X.mean())
    garch = arch_model(sp500_returns(), mean="AR", lags=1).fix([0.05, 0.0, 0.02, 0.1, 0.88])
    assert_allclose(observe(garch).values, garch.std_resid.dropna())


@pytest.mark.parametrize("model", ["AutoReg", "ARIMA"])
def test_the_fitted_lags_of_statsmodels_results_are_allowed_for(model):
    """With 2 coefficients and 4 lags, p-values that ignore the fit average about 0.75."""
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(60):
        y = lfilter([1], [1, -0.3, 0.2], rng.standard_normal(400))
        results = AutoReg(y, 2).fit()
        if model == "ARIMA":
            results = ARIMA(y, order=(2, 0, 0)).filter([y.mean(), *results.params[1:], 1.0], cov_type="none")
        pvalues.append([diagnostics.portmanteau_test(x, 4, permutations=39)[1] for x in (results, results.resid)])
    allowed, ignored = np.mean(pvalues, axis=0)
    assert allowed == pytest.approx(0.5, abs=0.1)
    assert ignored > 0.68
