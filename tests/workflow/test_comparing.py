"""Backtests of several horizons and series, events, the upper tail, and the comparison of many forecasts."""

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import MCS
from numpy.testing import assert_allclose
from scipy import special, stats

import stableTS as sts
from stableTS.workflow.backtesting.confidence_set import confidence_pvalues
from stableTS.workflow.backtesting.pit import pit_test
from tests.latex import compiled_text
from tests.support import inflation, macro

ORDERS = {"AR(1)": (1, 0), "mean": (0, 0), "ARMA": (1, 1)}


def normal(y, order=(1, 0)):
    return sts.StableARMA(y, order=order, dist="normal")


@pytest.fixture(scope="module")
def backtests():
    return {
        name: sts.backtest(normal(inflation(), order), 110, [1, 4], refit_every=30) for name, order in ORDERS.items()
    }


def test_each_horizon_is_its_own_backtest(backtests):
    for horizon in (1, 4):
        alone, own = sts.backtest(normal(inflation()), 110, horizon, refit_every=30), backtests["AR(1)"][horizon]
        pd.testing.assert_frame_equal(own.scores, alone.scores)
        pd.testing.assert_frame_equal(own.params, alone.params)
    assert f"{alone.scores['crps'].mean():.4f}" in str(backtests["AR(1)"].summary())
    with pytest.raises(KeyError, match="2 is no horizon"):
        backtests["AR(1)"][2]


def test_a_step_takes_every_so_many_origins_and_removes_the_overlap():
    every, stepped = (sts.backtest(normal(inflation()), 150, 4, step=step) for step in (1, 4))
    assert_allclose(stepped.scores, every.scores[::4], rtol=1e-4)
    assert (every.overlap, stepped.overlap) == (4, 1)
    assert "Bonferroni" not in str(stepped.summary())


def test_no_series_of_a_panel_stops_the_others():
    models = {name: normal(macro()[name]) for name in ("infl", "realint")} | {"short": normal(inflation()[:9])}
    with pytest.warns(sts.EstimationWarning, match="could not be backtested: short"):
        panel = sts.backtest(models, 190, [1, 2], events={"low": 0.5 * macro()[["infl", "realint"]].assign(short=0)})
    alone = sts.backtest(models["realint"], 190, 2, events={"low": 0.5 * macro()["realint"]})
    pd.testing.assert_frame_equal(panel["realint"][2].scores, alone.scores)
    assert_allclose(panel.scores.loc["realint", 2], alone.scores)
    assert list(panel.failures) == ["short"]


def test_a_panel_is_compared_in_each_series_own_units():
    frame = macro()[["infl", "realint"]] * [1, 1000]
    panels = {
        p: sts.backtest(sts.fit_many(sts.StableARMA, frame, order=(p, 0), dist="normal"), 160, refit_every=50)
        for p in (0, 1)
    }
    ratios = [panels[1][name].scores["crps"].mean() / panels[0][name].scores["crps"].mean() for name in frame]
    assert_allclose(sts.compare_forecasts(panels).relative[1], np.mean(ratios))


def test_the_brier_score_of_an_event():
    y = inflation()
    tested = sts.backtest(normal(y), 170, 2, events={"halves": y / 2, "deflation": 0})
    centre = tested.forecasts["mean"]
    spread = (tested.forecasts["upper_0.95"] - centre) / special.ndtri(0.975)
    for name, threshold in {"halves": (y / 2).shift(2)[centre.index], "deflation": 0}.items():
        chances = special.ndtr((threshold - centre) / spread)
        assert_allclose(tested.scores[f"brier_{name}"], (chances - (tested.actual <= threshold)) ** 2, atol=1e-9)
    with pytest.raises(ValueError, match="each of the 202 rows"):
        sts.backtest(normal(y), 170, events={"halves": [1, 2]})
    with pytest.raises(TypeError, match="a threshold, not a function"):
        sts.backtest(normal(y), 170, events={"deflation": lambda value: value < 0})


@pytest.mark.parametrize(
    ("model", "keywords"),
    [(sts.StableARMA, {"dist": "skewt"}), (sts.GARCH, {"dist": "skewt"}), (sts.MixtureAR, {}), (sts.QuantileAR, {})],
)
def test_the_upper_tail_is_the_lower_one_of_the_negated_series(model, keywords):
    y = inflation().diff().dropna()
    own, negated = (model(sign * y, **keywords).fit().get_forecast(2, parameter_uncertainty=False) for sign in (1, -1))
    assert_allclose(own.value_at_risk(0.05, "upper"), negated.value_at_risk(0.05), rtol=0.03)
    assert_allclose(own.expected_shortfall(0.05, "upper"), negated.expected_shortfall(0.05), rtol=0.04)


def test_a_tail_without_a_mean_has_no_upper_shortfall():
    forecast = sts.StableARMA(np.exp(inflation() / 10), dist="t", transform="log").fit().get_forecast(1)
    with pytest.warns(sts.ForecastWarning, match="infinite"):
        assert np.isinf(forecast.expected_shortfall(tail="upper")).all()


def test_risk_tests_of_the_upper_tail():
    y = inflation().diff().dropna()
    own, negated = (
        sts.backtest(sts.StableARMA(sign * y, order=(0, 0), dist="skewt"), 100, refit_every=200) for sign in (1, -1)
    )
    upper, lower = own.risk(0.05, tail="upper"), negated.risk(0.05)
    given = sts.risk_backtest(own.actual, upper.value_at_risk, upper.expected_shortfall, 0.05, tail="upper")
    for found in (upper, given):
        assert_allclose(
            [found.exceedances, found.fz0, found.calibration.statistic],
            [lower.exceedances, lower.fz0, lower.calibration.statistic],
            1e-3,
        )
    assert_allclose(upper.plot().axes[0].lines[0].get_ydata(), upper.value_at_risk)


def test_without_overlap_the_pit_test_is_cramer_and_von_mises(backtests):
    own = backtests["ARMA"][1]
    expected = stats.cramervonmises(own.pit, "uniform")
    assert_allclose(own.test_pit(repetitions=9999), [expected.statistic, expected.pvalue], atol=0.01)


def test_the_pit_test_allows_for_overlap():
    rng = np.random.default_rng(0)
    scores = [np.convolve(rng.normal(size=205), np.ones(6) / np.sqrt(6), "valid") for _ in range(200)]
    rates = [
        np.mean([pit_test(special.ndtr(z + shift), overlap, 39, rng).pvalue <= 0.05 for z in scores])
        for shift, overlap in ((0, 6), (0, 1), (0.7, 6))
    ]
    assert 0.01 < rates[0] < 0.09 < 0.3 < rates[1] and rates[2] > 0.8


@pytest.mark.parametrize("seed", range(3))
def test_the_confidence_set_is_that_of_arch(seed):
    rng = np.random.default_rng(seed)
    losses = rng.normal(size=(300, 1)) + rng.standard_t(5, (300, 5)) + [0, 0.05, 0.1, 0.2, 0.5]
    peer = MCS(losses, 0.1, 5000, seed=1)
    peer.compute()
    assert_allclose(confidence_pvalues(losses, 1, 5000, rng), peer.pvalues["Pvalue"].sort_index(), atol=0.03)


@pytest.mark.parametrize("score", ["crps", "log_score"])
def test_the_table_has_the_scores_the_stars_and_the_set(backtests, score):
    found = sts.compare_forecasts(backtests, score)
    lines = {line.split()[0]: line.split()[1:] for line in str(found.summary()).splitlines()}
    for place, horizon in enumerate((1, 4)):
        base = backtests["AR(1)"][horizon]
        assert_allclose(float(lines["AR(1)"][place].rstrip("†")), base.scores[score].mean(), atol=5e-4)
        for name in ("mean", "ARMA"):
            own, cell = backtests[name][horizon], lines[name][place]
            relative = (np.divide if score == "crps" else np.subtract)(
                own.scores[score].mean(), base.scores[score].mean()
            )
            assert_allclose(float(cell.rstrip("*†")), relative, atol=5e-4)
            assert cell.count("*") == sum(own.compare(base, score).pvalue < level for level in (0.1, 0.05, 0.01))
            assert ("†" in cell) == (name in found.included[horizon]) == (found.pvalues.loc[name, horizon] > 0.1)
    assert "ARMA" in found.included[1] and (score == "log_score" or "mean" not in found.included[1])


def test_the_table_compiles(backtests, tmp_path):
    assert "confidence set" in " ".join(compiled_text([sts.compare_forecasts(backtests).as_latex()], tmp_path).split())


def test_one_horizon_gives_a_list_and_a_twin_stays_in(backtests):
    own = {name: each[1] for name, each in backtests.items()} | {"twin": backtests["ARMA"][1]}
    found = sts.compare_forecasts(own, benchmark="mean")
    assert {"ARMA", "twin"} <= set(found.included) and found.relative["mean"] == 1


def test_what_cannot_be_compared_is_named(backtests):
    first, other = backtests["ARMA"], sts.backtest(normal(2 * inflation()), 190)
    for second, error, cause in (
        (first[4], ValueError, "horizons"),
        (other, ValueError, "different values"),
        (3, TypeError, "results of"),
    ):
        with pytest.raises(error, match=cause):
            sts.compare_forecasts({"a": first[1], "b": second})
    with pytest.raises(TypeError, match="two or more"):
        sts.compare_forecasts(first)
