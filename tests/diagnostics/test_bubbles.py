"""The tests for explosive episodes, against a regression in each window and the published values."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import adfuller

import stableTS as sts
from stableTS.diagnostics import bubble_test
from tests.support import shared_csv


@pytest.mark.filterwarnings("ignore::FutureWarning")
@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 100), st.integers(0, 3), st.floats(-6, 6))
def test_statistics_are_those_of_a_regression_in_each_window(seed, lags, power):
    y, least = np.random.default_rng(seed).standard_cauchy(34).cumsum(), 12 + lags + 1
    each = [
        [adfuller(y[first:stop], lags, autolag=None)[0] for first in range(stop - least + 1)]
        for stop in range(least, 35)
    ]
    found = bubble_test((y + 1e4) * 10**power, 12, lags, repetitions=19)
    assert_allclose(found.bsadf.dropna(), list(map(max, each)), atol=1e-6)
    assert_allclose([found.sadf, found.gsadf], [max(row[0] for row in each), max(map(max, each))], atol=1e-6)


def test_published_statistics_and_the_dot_com_episode():
    ratio = shared_csv("sp500_price_dividend.csv", index_col=0, parse_dates=True)["ratio"]
    found = bubble_test(ratio, 36, repetitions=199)
    assert_allclose([found.sadf, found.gsadf], [3.4432, 4.2069], atol=5e-5)
    assert found.episodes["peak"].dt.year.isin([1998, 1999]).any()


def test_gaussian_critical_values_are_exubers():
    found = bubble_test(np.random.default_rng(0).normal(size=100).cumsum(), 19, method="asymptotic", repetitions=4999)
    assert_allclose(found.critical_values.loc["GSADF"], [1.71, 1.97, 2.57], atol=0.1)


@pytest.mark.parametrize(
    "steps",
    [
        lambda rng: rng.standard_cauchy(100),
        lambda rng: rng.normal(size=100) * np.repeat([1, 4], [70, 30]),
        lambda rng: rng.normal(0.4, size=100),
    ],
)
def test_the_bootstrap_keeps_its_level_where_gaussian_values_do_not(steps):
    walks = [steps(np.random.default_rng(seed)).cumsum() for seed in range(600)]
    found = [bubble_test(walk, 19, repetitions=19, rng=seed) for seed, walk in enumerate(walks)]
    assert np.mean([each.pvalue <= 0.05 for each in found]) < 0.1
    assert np.mean([(each.episodes["pvalue"] <= 0.05).any() for each in found]) < 0.1
    assert np.mean([each.gsadf > 1.97 for each in found]) > 0.15


@pytest.fixture(scope="module")
def episode():
    values = np.random.default_rng(0).standard_t(4, 200).cumsum()
    values[100:130] += 3 * 1.12 ** np.arange(30)
    return bubble_test(pd.Series(values, pd.period_range("2000-01", periods=200, freq="M"), name="price"))


def test_an_episode_is_dated_printed_and_drawn(episode):
    (found,), index = episode.episodes.itertuples(), episode.series.index
    assert (index[100] < found.start < index[122], found.end, found.direction) == (True, index[129], "up")
    assert f"{episode.gsadf:.3f}  <0.002" in repr(episode)
    top, below = episode.plot().axes
    assert_allclose([line.get_ydata() for line in below.lines], [episode.bsadf, episode.threshold])
    assert len(top.patches) == 1
    plt.close(top.figure)


def test_rows_without_a_change_do_no_harm(episode):
    values = episode.series.to_numpy()
    assert bubble_test(np.r_[np.full(60, values[0]), values], repetitions=39).pvalue <= 0.05


@pytest.mark.parametrize(
    ("y", "keywords", "cause"),
    [
        (np.arange(7.0) ** 2, {}, "too short"),
        (np.ones(50), {}, "constant"),
        (np.arange(50.0), {}, "rule exactly"),
        (np.r_[np.sin(np.arange(30)), np.nan, 1], {}, "nan at 30"),
        (np.sin(np.arange(20_000)), {}, "limit of 8,953"),
        (np.sin(np.arange(50)), {"method": "wild"}, "method"),
        (np.sin(np.arange(50)), {"min_window": 2}, "min_window"),
    ],
)
def test_bad_input_is_named(y, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        sts.diagnostics.bubble_test(y, **keywords)
