"""Functions of the parameters, restrictions and stability tests, in every family."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stableTS as sts


def test_summary_reports_what_the_draws_give(case):
    results = case.fitted
    draws, ends = results.param_draws, results.conf_int(0.2)
    assert list(draws) == results.param_names
    assert len(draws) > 1000
    widths = ends[1] - ends[0]
    is_inside = results.bse.notna()
    assert (abs(draws.quantile([0.1, 0.9]).T.to_numpy() - ends).max(axis=1) < 0.05 * widths)[is_inside].all()
    name = results.param_names[0]
    for given in (name, lambda p: p[name]):
        estimate = results.get_estimate(given)
        assert estimate.value == results.params[name]
        assert_allclose(estimate.conf_int(0.2), ends.loc[name])
    assert_allclose(results.test_restrictions(f"{name} = {ends.loc[name, 1]!s}").pvalue, 0.2, rtol=1e-6)


def test_summary_reports_responses_from_horizon_0(case):
    results = case.fitted
    if not hasattr(results, "impulse_responses"):
        with pytest.raises(ValueError, match="no impulse responses"):
            results.get_impulse_responses(3)
        return
    responses = results.get_impulse_responses(3)
    frame = responses.summary_frame()
    assert (frame.index.name, list(frame.index), list(frame)) == (
        "horizon",
        [0, 1, 2, 3],
        ["response", "lower", "upper"],
    )
    assert_allclose(frame["response"], np.asarray(results.impulse_responses(3))[-4:], atol=1e-12)
    assert ((frame["lower"] <= frame["response"]) & (frame["response"] <= frame["upper"])).all()
    assert_allclose(results.get_impulse_responses(3, cumulative=True).value, frame["response"].cumsum())


def test_response_to_a_regressor_is_the_change_in_a_simulated_mean(exog_case):
    results = exog_case.fitted_with_exog
    if not hasattr(results, "impulse_responses"):
        pytest.skip("the model has no impulse responses")
    exog = np.zeros((40, 2))
    moved = exog + np.outer(np.arange(40) == 20, [1, 0])
    is_mixed = isinstance(results.model, sts.MixtureAR | sts.MarkovAR)
    plain, higher = (results.simulate(40, exog=x, rng=0, repetitions=400 if is_mixed else 1) for x in (exog, moved))
    found = results.get_impulse_responses(3, impulse="price", before=2).value
    assert list(found.index) == list(range(-2, 4))
    assert_allclose(found, (higher - plain).mean(axis=1).iloc[18:24], atol=0.04 if is_mixed else 1e-6)


def test_a_tie_is_the_best_of_the_fits_that_hold_both_sides(exog_case):
    full = exog_case.fitted_with_exog
    first, second = (next(name for name in full.param_names if name.startswith(stem)) for stem in ("price", "rain"))
    total = full.params[first] + full.params[second] + 0.05
    tied = full.model.fit_constrained(f"{first} + {second} = {total!s}")
    assert_allclose(tied.params[first] + tied.params[second], total)
    assert_allclose(tied.bse[first], tied.bse[second])
    assert (tied.df_model, tied.fixed_params) == (full.df_model - 1, [])
    for move in (-0.02, 0, 0.02):
        held = {first: tied.params[first] + move, second: tied.params[second] - move}
        assert full.model.fit_constrained(held, start_params=tied.params).llf <= tied.llf + 1e-4
    assert tied.llf <= full.llf + 1e-6
    assert copy.deepcopy(tied).df_model == tied.df_model


def test_stability_tests_accept_the_model_itself(case):
    results = case.fitted
    assert results.test_nyblom().pvalue > 0.001
    if results.model.family.is_of_mean.any():
        found = results.test_break(nrep=199)
        assert found.pvalue > 0.005
        assert found.date in case.series.index
