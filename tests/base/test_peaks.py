"""Rival peaks of a likelihood: the note, and intervals and forecasts that weigh both."""

import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import stableTS as sts
from tests.support import shared_csv


def rivals(results):
    return [note.values for note in results.fit_notes if note.code == "rival_peak"]


@pytest.fixture(scope="module")
def two_peaks():
    """Under noise this light, a lag of 0.8 and a lead of 0.2 look much like the reverse."""
    model = sts.NoncausalAR(None, order=(1, 1), trend="n", dist="t")
    y = model.simulate([0.8, 0.2, 1, 6], 200, rng=0)
    return sts.NoncausalAR(y, order=(1, 1), trend="n", dist="t").fit_constrained({"scale": 1.0, "nu": 6.0})


def test_the_note_shows_a_true_maximum(two_peaks):
    (rival,) = rivals(two_peaks)
    other = two_peaks.model.fit_constrained({"scale": 1.0, "nu": 6.0}, start_params=rival["params"])
    assert_allclose(other.params, rival["params"], atol=1e-4)
    printed = re.search(r"only (\S+) lower, with ar.L1 = (\S+) ", " ".join(two_peaks.summary().notes))
    assert_allclose(list(map(float, printed.groups())), [two_peaks.llf - other.llf, other.params[0]], atol=0.006)


def test_draws_share_themselves_out_as_a_grid_does(two_peaks):
    grid = np.linspace(-0.3, 0.99, 70)
    heights = [[two_peaks.model.loglike([lag, lead, 1, 6]) for lead in grid] for lag in grid]
    mass, draws = special.softmax(heights), two_peaks.param_draws
    assert 0.1 < np.triu(mass).sum() < 0.9
    assert_allclose(np.mean(draws["ar.L1"] < draws["ar.F1"]), np.triu(mass).sum(), atol=0.06)
    assert np.ptp(two_peaks.conf_int()[0]) > 0.5


def test_forecasts_mix_the_peaks_by_their_likelihoods(two_peaks):
    (rival,), model = rivals(two_peaks), two_peaks.model
    weights, x = special.softmax([0, -rival["drop"]]), two_peaks.forecast(1)[0] - 1
    each = [model.filter(params, "none").get_forecast(2) for params in (two_peaks.params, rival["params"])]
    without_data = pickle.loads(pickle.dumps(two_peaks))
    without_data.remove_data()
    for forecast in (two_peaks.get_forecast(2), without_data.get_forecast(2)):
        assert_allclose(
            forecast.distribution(1).cdf(x), weights @ [own.distribution(1).cdf(x) for own in each], atol=5e-3
        )
        assert_allclose(forecast.predicted_mean, each[0].predicted_mean, atol=0.02)
    sums = two_peaks.simulate(2, anchor="end", repetitions=20_000, rng=0).sum(axis=0)
    assert_allclose(two_peaks.get_forecast(2).cumulative().distribution(2).cdf(np.median(sums)), 0.5, atol=0.02)


def test_one_clear_peak_has_no_rival():
    y = sts.NoncausalAR(None, order=(1, 1)).simulate([0, 0.3, 0.8, 1.3, 0, 1], 400, rng=0)
    assert not rivals(sts.NoncausalAR(y).fit())
    assert not rivals(sts.MixtureAR(sts.MixtureAR(None).simulate([0.6, 0, 0.5, 1, 6, -0.4, 2], 400, rng=0)).fit())


def test_nickel_before_its_crash():
    """At the highest peak the chance is 0.021, and at the other 0.155."""
    y = shared_csv("nickel.csv", index_col=0, parse_dates=True)["hp_cycle"]
    results = sts.NoncausalAR(y[:"2007-05"], order=(1, 1), dist="t").fit()
    assert_allclose(rivals(results)[0]["drop"], 0.97, atol=0.02)
    assert_allclose(results.crash_probability(parameter_uncertainty=False), 0.021, atol=0.002)
    assert_allclose(results.crash_probability(), special.softmax([0, -0.97]) @ [0.021, 0.155], atol=0.004)
    tested = sts.backtest(results.model.clone(y[:"2007-06"]), -2, events={"crash": 0.75 * y})
    assert_allclose(tested.forecasts["probability_crash"].iloc[-1], results.crash_probability(), atol=0.004)
