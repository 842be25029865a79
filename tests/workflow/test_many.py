import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts
from tests.support import macro


def frame():
    return macro()[["infl", "realint"]].assign(late=macro()["tbilrate"].diff()["1970Q1":])


def test_each_column_is_fitted_as_it_would_be_alone():
    data, options = frame(), {"exog": macro()["unemp"], "order": (1, 0), "dist": "t"}
    many = sts.fit_many(sts.StableARMA, data, fit_kwargs={"cov_type": "robust"}, **options)
    assert list(many) == list(data)
    for name, column in data.items():
        alone = sts.StableARMA(column, **options).fit(cov_type="robust")
        pd.testing.assert_series_equal(many.params.loc[name], alone.params, check_names=False)
        pd.testing.assert_series_equal(many.bse.loc[name], alone.bse, check_names=False)
        assert many[name].resid.index.equals(alone.resid.index)
        assert list(many.table.loc[name, ["nobs", "bic"]]) == [alone.nobs, alone.bic]
    assert list(sts.results_table(many).to_frame()) == list(data)


def test_failed_columns_are_listed():
    with pytest.warns(sts.EstimationWarning, match="could not be fitted: flat, ticker"):
        many = sts.fit_many(sts.StableARMA, frame().assign(flat=1.0, ticker="IBM"), dist="normal")
    many = pickle.loads(pickle.dumps(many))
    assert list(many) == ["infl", "realint", "late"]
    assert "not a number" in many.failures["ticker"]
    assert many.params.loc["flat"].isna().all()
    with pytest.raises(KeyError, match="constant"):
        many["flat"]


def test_warnings_name_their_columns():
    tied = np.random.default_rng(0).standard_normal(203) * (np.arange(203) % 3 == 0)
    with pytest.warns(sts.EstimationWarning, match=r"warned: tied\.") as caught:
        many = sts.fit_many(sts.StableARMA, frame().assign(tied=tied)[["infl", "tied"]])
    assert len(caught) == 1
    assert "ties" in many.table.loc["tied", "warnings"]


def test_arrays_dicts_nested_columns_and_arima():
    data = frame()[["infl", "realint"]]
    expected = sts.fit_many(sts.StableARMA, data, dist="normal").params.to_numpy()
    for other in (data.to_numpy(), dict(data), pd.concat({"US": data}, axis=1)):
        np.testing.assert_array_equal(sts.fit_many(sts.StableARMA, other, dist="normal").params, expected)
    assert sts.fit_many(ARIMA, data, order=(1, 0, 0))["infl"].llf == ARIMA(data["infl"], order=(1, 0, 0)).fit().llf


def test_bad_requests_are_refused():
    for data, message in [
        (frame()["infl"], "DataFrame"),
        (frame()[["infl", "infl"]], "duplicate"),
        (frame()[[]], "no col"),
    ]:
        with pytest.raises(ValueError, match=message):
            sts.fit_many(sts.StableARMA, data)
    with pytest.raises(ValueError, match="dist must be"):
        sts.fit_many(sts.StableARMA, frame(), dist="gauss")
    with pytest.raises(TypeError, match="ordr"):
        sts.fit_many(sts.StableARMA, frame(), ordr=(1, 0))
    with pytest.raises(TypeError, match="model class"):
        sts.fit_many(frame(), sts.StableARMA)


def test_statsmodels_fit_of_an_empty_column_is_a_failure():
    data, options = macro()[["infl"]].assign(empty=np.nan), {"constraints": {"ar.L1": 0.5}}
    with pytest.warns(sts.EstimationWarning, match="could not be fitted: empty"):
        many = sts.fit_many(ARIMA, data, order=(1, 0, 0), fit_kwargs=options)
    assert list(many) == ["infl"]
    assert many.params.loc["infl", "ar.L1"] == 0.5
