import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.tsa.arima.model import ARIMA

import stableTS as sts

MONTHS = pd.date_range("2020-01-01", periods=62, freq="MS", name="date")
MODEL = {"order": (1, 0), "dist": "normal"}
FIELDS = {"id": "shop", "time": "date", "target": "y"}


def panel(future=False):
    rng, shops = np.random.default_rng(0), []
    for number, shop in enumerate("ab"):
        x = rng.standard_normal(62)
        shops.append(pd.DataFrame({"shop": shop, "date": MONTHS, "x": x, "y": 99 * number + 3 * x + rng.random(62)}))
    frame = pd.concat(shops, ignore_index=True)
    return frame[frame["date"] >= MONTHS[60]].drop(columns="y") if future else frame[frame["date"] < MONTHS[60]]


def one_by_one(frame, exog=False):
    """The forecasts of separate fits, as a long frame."""
    parts = []
    for shop, rows in frame.set_index("date").groupby("shop"):
        later = panel(True).query("shop == @shop")[["x"]].to_numpy() if exog else None
        forecast = sts.StableARMA(rows["y"], rows[["x"]] if exog else None, **MODEL).fit().forecast(2, exog=later)
        parts.append(pd.DataFrame({"shop": shop, "date": forecast.index, "y": forecast.to_numpy()}))
    return pd.concat(parts, ignore_index=True)


def many(frame, **options):
    return sts.fit_many(sts.StableARMA, frame, **MODEL | options)


@settings(max_examples=5)
@given(st.integers(0, 99), st.integers(1, 20))
def test_shuffled_rows_of_series_that_end_apart(seed, cut):
    frame = panel()[:-cut]
    shuffled = frame.sample(frac=1, random_state=seed)
    before, fits = shuffled.copy(), pickle.loads(pickle.dumps(many(shuffled, **FIELDS)))
    pd.testing.assert_frame_equal(fits.forecast(2), one_by_one(frame))
    assert fits.params.index.equals(pd.Index(["a", "b"])) and fits.params.index.name == "shop"
    pd.testing.assert_frame_equal(shuffled, before)


@pytest.mark.parametrize("levels", [["shop", "date"], ["date", "shop"]])
def test_an_index_of_ids_and_dates_needs_no_arguments(levels):
    frame, expected = panel().set_index(levels), one_by_one(panel()).set_index(levels)
    pd.testing.assert_frame_equal(many(frame[["y"]]).forecast(2), expected)
    pd.testing.assert_series_equal(many(frame["y"]).forecast(2), expected["y"])
    found = many(frame["y"], exog=frame["x"]).forecast(2, panel(True).set_index(levels)["x"])
    np.testing.assert_allclose(found, one_by_one(panel(), exog=True)["y"])


def test_two_id_columns_and_years():
    frame = panel().assign(date=np.tile(np.arange(1960, 2020), 2), country="FR")
    found = many(frame, id=["country", "shop"], time="date", target="y").forecast(2)
    assert found.drop(columns="y").to_numpy().tolist() == [["FR", s, year] for s in "ab" for year in (2020, 2021)]
    numbered = frame.assign(shop=np.repeat([7, 8], 60)).set_index(["shop", "date"])["y"]
    np.testing.assert_allclose(many(numbered).forecast(2), found["y"])


def test_future_regressors_go_to_their_own_series():
    fits = many(panel(), exog="x", **FIELDS)
    pd.testing.assert_frame_equal(fits.forecast(2, panel(True)[::-1]), one_by_one(panel(), exog=True))
    with pytest.raises(ValueError, match="long frame of the periods"):
        fits.forecast(2)
    with pytest.warns(sts.ForecastWarning, match="no rows for 'b'"):
        pd.testing.assert_frame_equal(fits.forecast(2, panel(True)[:2]), one_by_one(panel(), exog=True)[:2])


@pytest.mark.parametrize("library", ["polars", "lazy", "arrow"])
def test_polars_and_arrow_get_their_own_types_back(library):
    pl = pytest.importorskip("polars")
    pytest.importorskip("pyarrow")

    def converted(frame):
        frame = pl.from_pandas(frame).cast(
            {"date": pl.Date, "shop": pl.Enum(["a", "b"]) if library == "lazy" else pl.String}
        )
        return frame.to_arrow() if library == "arrow" else frame

    given = converted(panel()).lazy() if library == "lazy" else converted(panel())
    found = many(given, exog=["x"], **FIELDS).forecast(2, converted(panel(True)))
    expected = converted(one_by_one(panel(), exog=True))
    assert found.schema == expected.schema
    assert found.equals(expected)


def test_a_wide_frame_is_forecast_wide():
    wide = panel().pivot(index="date", columns="shop", values="y")
    expected = one_by_one(panel()).pivot(index="date", columns="shop", values="y")
    pd.testing.assert_frame_equal(many(wide).forecast(2), expected, check_freq=False)
    np.testing.assert_allclose(many(wide.to_numpy()).forecast(2), expected)
    pd.testing.assert_frame_equal(many(wide.reset_index()[::-1]).forecast(2), expected.reset_index())
    assert list(many(dict(wide)).forecast(2)) == ["a", "b"]


def test_a_failing_series_spares_the_others():
    frame = pd.concat([panel(), panel()[:60].assign(shop="closed", y=0.0)])
    with pytest.warns(sts.EstimationWarning, match="series could not be fitted: closed"):
        fits = many(frame, **FIELDS)
    with pytest.warns(sts.ForecastWarning, match="No forecast of closed"):
        pd.testing.assert_frame_equal(fits.forecast(2), one_by_one(panel()))
    assert "constant" in fits.failures["closed"]


def test_statsmodels_arima():
    with pytest.warns(sts.EstimationWarning, match="warned"):  # that it inferred the frequency
        found = sts.fit_many(ARIMA, panel(), order=(0, 1, 0), **FIELDS).forecast(1)
    np.testing.assert_allclose(found["y"], panel().groupby("shop")["y"].last())


class LastValue:
    """A forecaster without parameters or a likelihood."""

    def __init__(self, endog):
        self.endog = endog

    def fit(self):
        return self

    def forecast(self, steps):
        return pd.Series(self.endog.iloc[-1], MONTHS[60 : 60 + steps])


def test_fit_and_forecast_are_all_that_a_class_needs():
    fits = sts.fit_many(LastValue, panel(), **FIELDS)
    np.testing.assert_array_equal(fits.forecast(1)["y"], panel().groupby("shop")["y"].last())
    assert fits.params.shape == fits.bse.shape == (2, 0)
    assert fits.table["aic"].isna().all()
    assert repr(fits) == "Fitted: a, b"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "date"}, "long panel, pass id="),
        ({"id": "shop"}, r"target= must name.*\['x', 'y'\]"),
        ({"target": "y"}, "pass id= too"),
        (FIELDS | {"id": "store"}, "'store' is neither a column"),
        (FIELDS | {"exog": "price"}, "exog names 'price'"),
        (FIELDS | {"exog": panel()["y"].shift()}, "own column 'y'"),
    ],
)
def test_unclear_requests_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        many(panel(), **options)


def test_an_index_that_may_be_one_series_is_pointed_out():
    frame = panel()[:60][["y"]].set_index([MONTHS[:60].year, MONTHS[:60].month])
    with pytest.warns(sts.EstimationWarning, match="taken as one series"):
        assert list(many(frame)) == ["y"]
