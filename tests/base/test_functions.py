"""Estimates, joint tests and impulse responses, against closed forms, statsmodels and simulation."""

import copy
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg

import stableTS as sts
from benchmarks import study_functions
from benchmarks.study_coverage import run
from stableTS.base.inference.sampling import normal_moves


def series(noise, seed=0, n=400):
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(rng.standard_normal((n, 2)), pd.period_range("1990-01", periods=n, freq="M"), ["x", "z"])
    shocks = rng.standard_normal(n) if noise == "normal" else rng.standard_t(3, n)
    return pd.Series(lfilter([1], [1, -0.4, -0.15], 1 + x["x"] + shocks), x.index, name="y"), x


@pytest.fixture(scope="module")
def normal():
    return sts.StableARMA(*series("normal"), order=(2, 0), dist="normal", exog_in="equation").fit()


@pytest.fixture(scope="module")
def heavy():
    return sts.StableARMA(*series("t"), order=(2, 0), dist="t", exog_in="equation").fit()


def test_under_normal_noise_they_are_the_wald_tests_of_autoreg(normal):
    y, x = series("normal")
    peer = AutoReg(y, 2, exog=x).fit()
    own, theirs = normal.get_estimate("ar.L1 + 2 * ar.L2 - 1"), peer.t_test("y.L1 + 2 * y.L2 = 0.5")
    assert_allclose(own.conf_int(0.1) + 1, theirs.conf_int(0.1)[0], rtol=1e-6)
    assert_allclose(own.test(-0.5), [theirs.tvalue.item(), theirs.pvalue.item()], rtol=1e-5)
    joint, wald = normal.test_restrictions("ar.L1 = 0.4, z = 0"), peer.wald_test("y.L1 = 0.4, z = 0", scalar=True)
    assert_allclose(joint, [wald.statistic, wald.pvalue, 2], rtol=1e-5)
    by_draws = normal.test_restrictions(lambda p: [p["ar.L1"] - 0.4, p["z"]])
    assert abs(by_draws.pvalue - wald.pvalue) < 0.03


def test_a_ratio_has_fiellers_interval(normal):
    """Its ends are the values at which the linear form of the hypothesis is just rejected."""
    multiplier = normal.get_estimate(lambda p: p["x"] / (1 - p["ar.L1"] - p["ar.L2"]))
    for end in multiplier.conf_int().tolist():
        assert abs(normal.test_restrictions(f"x = {end} * (1 - ar.L1 - ar.L2)").pvalue - 0.05) < 0.015


def test_a_monotone_function_has_the_interval_of_its_parameter(heavy):
    half_life = heavy.get_estimate(lambda p: math.log(0.5) / math.log(p["ar.L1"]), "Half-life")
    assert_allclose(half_life.conf_int(), np.log(0.5) / np.log(heavy.conf_int().loc["ar.L1"]), rtol=2e-3)
    assert_allclose(half_life.test(half_life.conf_int(0.1)[0]).pvalue, 0.1)
    row = [cell.data.strip() for cell in half_life.summary(value=0.7).tables[0][1]]
    assert row[0] == "Half-life"
    assert_allclose(
        np.array(row[1:], float), [half_life.value, half_life.test(0.7).pvalue, *half_life.conf_int()], atol=6e-4
    )


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(-5, 5), st.floats(0.1, 5))
def test_a_joint_test_does_not_depend_on_how_it_is_written(heavy, mix, size):
    plain = heavy.test_restrictions("z = 0, ar.L2 = 0.1")
    matrix = np.zeros((3, 7))
    matrix[:, [2, 4]] = [[size, mix], [0, 1], [0, 2]]
    assert_allclose(heavy.test_restrictions((matrix, matrix[:, 4] * 0.1)), plain, atol=1e-6)


def test_infinite_values_count_and_undefined_ones_warn(heavy):
    cut = heavy.param_draws["z"].quantile(0.9)
    lower, upper = heavy.get_estimate(lambda p: p["z"] if p["z"] < cut else math.inf).conf_int()
    assert (lower, upper) == (pytest.approx(heavy.conf_int().loc["z", 0]), math.inf)
    with pytest.warns(sts.EstimationWarning, match=r"not defined \(NaN\) at 10.0%"):
        heavy.get_estimate(lambda p: math.sqrt(cut - p["z"]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda res: res.get_estimate("x / (1 - ar.L1)"), "unlike a function, must be linear"),
        (lambda res: res.get_estimate("ar.L3"), "parameters const, x, z"),
        (lambda res: res.get_estimate(lambda p: p["ar.L3"]), "'ar.L3' is no parameter"),
        (lambda res: res.get_estimate("x = 0"), "test_restrictions takes equations"),
        (lambda res: res.get_estimate(lambda p: p * 2), "one number"),
        (lambda res: res.get_estimate(lambda p: np.log(-p["scale"])), "at the estimates"),
        (lambda res: res.test_restrictions("x = 0, x = 1"), "contradict"),
        (lambda res: res.get_impulse_responses(2, impulse="w"), r"name regressors \(x, z\)"),
        (lambda res: res.get_impulse_responses(10**5), "limit of 10,000"),
        (lambda res: res.model.fit_constrained({"z": 0}).test_restrictions("x = 1, z = 0"), "fit holds"),
        (lambda res: res.model.fit_constrained("x = z").test_restrictions("x = z"), "fit holds"),
    ],
)
def test_bad_requests_are_refused(normal, heavy, call, message):
    for results in (normal, heavy):
        with pytest.raises(ValueError, match=message):
            call(results)


def test_draws_outlive_saving_and_new_rows_but_not_remove_data(heavy):
    y, x = series("t", 1, 403)
    longer = pickle.loads(pickle.dumps(heavy.append(y[400:], x[400:])))
    pd.testing.assert_frame_equal(longer.param_draws, heavy.param_draws)
    bare = copy.copy(heavy)
    bare.remove_data()
    assert_allclose(bare.get_estimate("x").conf_int(), heavy.conf_int().loc["x"])
    with pytest.raises(ValueError, match="remove_data"):
        bare.get_estimate("x + z")


def test_responses_to_a_distributed_lag_and_their_plot(heavy):
    p = heavy.params
    expected = lfilter([p["x"], 0, p["z"]], [1, -p["ar.L1"], -p["ar.L2"]], np.ones(7))
    responses = heavy.get_impulse_responses(6, cumulative=True, impulse={"x": 0, "z": 2})
    assert_allclose(responses.value, expected)
    assert_allclose(responses[1].conf_int(), heavy.get_estimate(lambda p: p["x"] * (1 + p["ar.L1"])).conf_int())
    (ax,) = responses.plot(0.1).axes
    assert ax.get_title() == "Cumulative response of y to x"
    assert_allclose(ax.lines[0].get_ydata(), expected)
    corners = ax.collections[0].get_paths()[0].vertices
    assert_allclose(np.unique(corners[corners[:, 0] == 3, 1]), responses.conf_int(0.1).loc[3])


def test_normal_draws_have_the_covariance_and_the_quantiles():
    covariance = np.array([[4, -1.9, 0], [-1.9, 1, 0], [0, 0, 0]])
    moves = normal_moves(covariance)
    assert_allclose(moves.T @ moves / len(moves), covariance, atol=1e-9)
    assert_allclose(np.quantile(moves, 0.975, axis=0), [3.92, 1.96, 0], rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["alpha 1.2", "GARCH, fitted as t"])
def test_sizes(noise):
    granger, wald, *others, power = run(study_functions.rejections, noise, 300, 3, 2).mean(axis=0)
    assert max(granger, *others) < 0.085 < power / 5
    assert wald > 0.12 or noise != "alpha 1.2"
