"""statsforecast gets the numbers that the models themselves give."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stableTS as sts
from tests.adapters.series import ELSEWHERE, HEAVY, heavy, seasonal

pytest.importorskip("statsforecast", reason=ELSEWHERE)

from statsforecast import StatsForecast
from statsforecast.models import MSTL, Naive
from statsforecast.utils import ConformalIntervals

from stableTS.adapters.statsforecast import StableTSModel

SERIES = {"a": heavy(), "b": heavy(140, seed=1)}
Y, X = SERIES["a"]
ENDS = {"ours-lo-99": 0.005, "ours-lo-80": 0.1, "ours-hi-80": 0.9, "ours-hi-99": 0.995}


def long(name, y, exog=None):
    frame = pd.DataFrame({"unique_id": name, "ds": y.index.to_timestamp(), "y": y})
    return frame if exog is None else frame.join(exog)


PANEL = pd.concat([long(name, *data) for name, data in SERIES.items()], ignore_index=True)


def ours(**options):
    return StableTSModel(sts.StableARMA, **HEAVY, alias="ours", **options)


def assert_holds(table, forecast):
    assert_allclose(table["ours"], forecast.predicted_mean, rtol=1e-6)
    assert_allclose(table[list(ENDS)], forecast.quantile(list(ENDS.values())), rtol=1e-6)


@pytest.mark.parametrize(("refit", "n_jobs"), [(True, 1), (False, 1), (True, 2), (False, 2), (2, 1)])
def test_cross_validation(refit, n_jobs):
    runner = StatsForecast([ours()], freq="MS", n_jobs=n_jobs)
    table = runner.cross_validation(2, PANEL, n_windows=3, step_size=2, level=[99, 80], refit=refit)
    for name, (y, exog) in SERIES.items():
        for window, (_, rows) in enumerate(table[table["unique_id"] == name].groupby("cutoff")):
            end = len(y) - 6 + 2 * window
            if not window or (refit and window % refit == 0):
                results = sts.StableARMA(y[:end], exog[:end], **HEAVY).fit()
            else:
                results = results.append(y[end - 2 : end], exog[end - 2 : end])
            assert_holds(rows, results.get_forecast(2, exog[end : end + 2]))
    assert len(table) == 12


def test_fit_predict_forecast_and_fitted_values(tmp_path):
    past, future = long("a", Y[:157], X), long("a", Y[157:], X).drop(columns="y")
    results = sts.StableARMA(Y[:157], X[:157], **HEAVY).fit()
    runner = StatsForecast([ours()], freq="MS")
    runner.fit(past).save(tmp_path / "runner.pickle")
    own = results.get_forecast(3, X[157:])
    assert_holds(StatsForecast.load(tmp_path / "runner.pickle").predict(3, future, level=[80, 99]), own)
    assert_allclose(runner.fitted_[0, 0].results_.params, results.params)
    assert_allclose(runner.fitted_[0, 0].predict_in_sample()["fitted"], results.fittedvalues.reindex(Y.index[:157]))
    assert_holds(runner.forecast(3, past, future, level=[80, 99], fitted=True), own)
    assert_holds(runner.forecast_fitted_values(), results.get_prediction(start=0))


def test_the_default_keeps_its_season_in_a_sliding_window():
    y, model = seasonal(), StableTSModel(season_length=12, alias="ours")
    options = {"n_windows": 3, "step_size": 5, "input_size": 48, "refit": False, "level": [80, 99]}
    table = StatsForecast([model], freq="MS").cross_validation(2, long("a", y), **options)
    results = sts.AutoForecaster(y.to_numpy()[12:60], period=12).fit()
    assert_holds(table[:2], results.get_forecast(2))
    assert_holds(table[4:], results.append(y.to_numpy()[60:70]).get_forecast(2))
    assert abs(table["ours"] - table["y"]).max() < 4
    model.fit(y.to_numpy()[12:60])
    assert_allclose(model.predict_in_sample([80])["fitted-hi-80"][-20:], results.get_prediction(28).conf_int(0.2)[:, 1])
    with pytest.warns(sts.EstimationWarning, match="fitted again"):
        assert model.forward(y.to_numpy()[:48] + 100, 1)["mean"] == pytest.approx(y.iloc[48] + 100, abs=4)
    assert repr(StableTSModel()) == "AutoForecaster"


def test_a_trend_keeps_its_place_after_the_window_has_left_the_fitted_rows():
    y = (Y + np.arange(160)).to_numpy()
    model = StableTSModel(sts.StableARMA, order=(1, 0), trend="ct", dist="normal").fit(y[:40])
    first = model.predict(1)["mean"]
    for end in 70, 100, 130:
        found = model.forward(y[end - 40 : end], 2, fitted=True)
    own = model.results_.append(y[40:130])
    assert_allclose(found["mean"], own.forecast(2))
    assert_allclose(found["fitted"], own.fittedvalues[-40:])
    assert model.predict(1)["mean"] == first


def test_forward_applies_the_estimates_to_another_series():
    model, other = ours().fit(Y.to_numpy()), SERIES["b"][0].to_numpy()
    own = sts.StableARMA(Y, **HEAVY).fit().apply(other).get_forecast(2)
    assert_allclose(model.forward(other, 2, level=[90])["lo-90"], own.quantile(0.05))


def test_missing_values_at_the_ends_keep_rows_in_place():
    y = np.r_[np.nan, np.nan, Y, np.nan]
    found, own = ours().forecast(y, 2, fitted=True), sts.StableARMA(Y, **HEAVY).fit()
    assert_allclose(found["mean"], own.forecast(3)[1:])
    assert_allclose(found["fitted"], np.r_[np.nan, np.nan, own.fittedvalues.reindex(Y.index), np.nan])


def test_conformal_intervals_replace_ours():
    walk = StableTSModel(sts.StableARIMA, order=(0, 1, 0), dist="normal", alias="ours")
    runner = StatsForecast([walk, Naive()], freq="MS")
    table = runner.forecast(2, long("a", Y), level=[80], prediction_intervals=ConformalIntervals(n_windows=3, h=2))
    assert_allclose(table.filter(like="ours"), table.filter(like="Naive"))


def test_season_length_completes_a_seasonal_order():
    model = StableTSModel(sts.StableARIMA, seasonal_order=(1, 0, 0), season_length=12, dist="normal")
    assert "ar.S.L12" in model.fit(Y.to_numpy()).results_.param_names


def test_bad_requests_name_their_cause():
    with pytest.raises(ValueError, match="season_length=4 contradicts seasonal_order"):
        StableTSModel(sts.StableARIMA, seasonal_order=(1, 0, 0, 12), season_length=4)
    with pytest.raises(ValueError, match="season_length=4 contradicts period"):
        StableTSModel(period=12, season_length=4)
    with pytest.raises(TypeError, match="ordre"):
        StableTSModel(sts.StableARMA, ordre=(1, 0)).fit(Y.to_numpy())
    with pytest.raises(ValueError, match="fit first"):
        ours().predict(1)
    model = ours().fit(Y.to_numpy(), X.to_numpy())
    with pytest.raises(ValueError, match="future values"):
        model.predict(1)
    with pytest.raises(ValueError, match="regressors"):
        model.forward(Y.to_numpy(), 1)
    with pytest.raises(ValueError, match="percentages"):
        model.predict(1, X.to_numpy()[:1], level=[120])


def test_mstl_takes_it_for_the_trend():
    y, keywords = seasonal().to_numpy(), {"order": (0, 1, 0), "dist": "normal"}
    ours, walk = MSTL(12, StableTSModel(sts.StableARIMA, **keywords)).fit(y[:60]), MSTL(12, Naive()).fit(y[:60])
    assert_allclose(ours.predict(3)["mean"], walk.predict(3)["mean"])
    assert_allclose(ours.forward(y, 3)["mean"], walk.forward(y, 3)["mean"])
