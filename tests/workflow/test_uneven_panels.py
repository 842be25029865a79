"""Panels with bad, short or undated series, with ids of any type, and with other libraries' models."""

import datetime as dt
import decimal
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.forecasting.theta import ThetaModel
from statsmodels.tsa.holtwinters import ExponentialSmoothing

import stableTS as sts
from tests.workflow.test_panels import FIELDS, MODEL, MONTHS, one_by_one, panel

pytestmark = pytest.mark.filterwarnings("ignore:The fits of these", "ignore:These series", "ignore:No forecast of")

ODD = panel()[:60].assign(shop="odd")
SCATTERED = MONTHS[0] + pd.to_timedelta(np.random.default_rng(1).integers(30, 900, 60).cumsum(), "h")
BAD = {
    "two rows": ODD[:2],
    "empty": ODD.assign(y=np.nan),
    "infinite": ODD.assign(y=np.inf),
    "text": ODD.assign(y="n/a"),
    "no regressor": ODD.assign(x=np.nan),
    "repeated": pd.concat([ODD, ODD]),
    "undated row": ODD.assign(date=ODD["date"].mask(ODD.index == 7)),
    "no calendar": ODD.assign(date=SCATTERED),
}


@pytest.mark.parametrize("kind", BAD)
@pytest.mark.parametrize(("model", "keywords"), [(sts.StableARMA, MODEL), (ARIMA, {"order": (1, 1, 1)})])
@pytest.mark.filterwarnings("ignore")
def test_one_bad_series_does_not_stop_the_others(kind, model, keywords):
    frame, future = pd.concat([BAD[kind], panel()], ignore_index=True), panel(True)
    future = pd.concat([future, future[:2].assign(shop="odd")])
    if kind == "text":
        frame["y"] = frame["y"].astype(object)
    arguments = FIELDS | keywords | {"exog": "x"}
    expected = sts.fit_many(model, panel(), **arguments).forecast(2, panel(True))
    for found in (
        sts.fit_many(model, frame, **arguments).forecast(2, future),
        sts.forecast_many(model, frame, 2, forecast_kwargs={"exog": future}, **arguments).forecast,
    ):
        pd.testing.assert_frame_equal(found[:4], expected, check_dtype=False)
        assert found["date"].dtype.kind == "M"


def test_a_failing_forecast_is_named_and_spares_the_others():
    frame = pd.concat([panel(), BAD["no calendar"]])
    with pytest.warns(sts.ForecastWarning, match="No forecast of odd. The first failed with"):
        found = sts.fit_many(sts.StableARMA, frame, **FIELDS, **MODEL).forecast("2025-02", quantiles=[0.5])
    pd.testing.assert_frame_equal(found.forecast, one_by_one(panel()), check_dtype=False)
    assert list(found.failures) == ["odd"]
    arguments = {"exog": "x", "forecast_kwargs": {"exog": panel(True)}}
    found = sts.forecast_many(sts.StableARMA, pd.concat([panel(), ODD]), 2, **FIELDS, **MODEL, **arguments)
    assert found.failures == {"odd": "ValueError: exog has no rows for 'odd'."}


def test_a_series_without_a_calendar_gets_missing_dates_in_polars():
    pl = pytest.importorskip("polars")
    frame = pl.from_pandas(pd.concat([panel(), BAD["no calendar"]]))
    found = sts.forecast_many(sts.StableARMA, frame, 2, **FIELDS, **MODEL).forecast
    assert found["date"].to_list() == [*MONTHS[60:], *MONTHS[60:], None, None]
    assert found["date"].dtype == frame["date"].dtype


@pytest.mark.parametrize("spelt", [lambda dates: dates, lambda dates: dates.dt.strftime("%Y-%m")])
@pytest.mark.parametrize(("row", "steps"), [(59, 2), (59, "2025-02"), (0, 2)])
def test_a_series_of_one_row_follows_the_panel(spelt, row, steps):
    frame = pd.concat([panel(), ODD[row : row + 1]])
    frame["date"] = spelt(frame["date"])
    fits = sts.fit_many(sts.AutoForecaster, frame, **FIELDS)
    for found in fits.forecast(steps), sts.forecast_many(sts.AutoForecaster, frame, steps, **FIELDS).forecast:
        assert found["date"][4:].tolist() == spelt(MONTHS[row + 1 : row + 3].to_series()).tolist()
        assert_allclose(found["y"][4:], ODD["y"].iloc[row])


def test_quantiles_of_kept_fits():
    fits = sts.fit_many(sts.StableARMA, panel(), exog="x", **FIELDS, **MODEL)
    found = fits.forecast(2, panel(True), quantiles=[0.1, 0.9])
    pd.testing.assert_frame_equal(found.forecast, fits.forecast(2, panel(True)))
    own = fits["b"].get_forecast(2, panel(True)["x"][2:].to_numpy()).quantile([0.1, 0.9])
    assert_allclose(np.transpose([found.quantiles[level]["y"][2:] for level in (0.1, 0.9)]), own)


def test_the_error_says_where_future_regressors_go():
    with pytest.raises(ValueError, match=r"forecast\(steps, exog=future\)"):
        sts.fit_many(sts.StableARMA, panel(), exog="x", **FIELDS, **MODEL).forecast(2)
    for frame, fields in (panel(), FIELDS), (panel()[:60][["x", "y"]], {}):
        with pytest.raises(ValueError, match=r"forecast_kwargs=\{'exog': future\}"):
            sts.forecast_many(sts.StableARMA, frame, 2, exog="x", **fields, **MODEL)


@pytest.mark.parametrize(
    ("model", "keywords", "name"), [(ExponentialSmoothing, {"trend": "add"}, "smoothing_trend"), (ThetaModel, {}, "b0")]
)
@pytest.mark.filterwarnings("ignore")
def test_other_classes_of_statsmodels_serve(model, keywords, name):
    wide = panel().pivot(index="date", columns="shop", values="y").asfreq("MS")
    wide.iloc[:12, 0] = np.nan
    fits, own = sts.fit_many(model, wide, **keywords), model(wide["a"][12:], **keywords).fit()
    assert_allclose(fits.forecast(2)["a"], own.forecast(2))
    assert fits.params.loc["a", name] == pytest.approx(own.params[name])
    assert repr(fits) == repr(fits.params)
    long = sts.forecast_many(model, panel()[12:], 2, **FIELDS, **keywords).forecast
    assert_allclose(long["y"][:2], own.forecast(2))
    assert long["date"].tolist() == [*MONTHS[60:]] * 2


def ids_in(library):
    big = decimal.Decimal(10**20)
    if library.__name__ == "polars":
        return [
            ([big, big + 1], library.Decimal(38, 0)),
            ([1, 2**63 + 1], library.UInt64),
            (["a", "b"], library.Enum(["c", "a", "b"])),
            ([0.5, 1.5], library.Float32),
            ([2**70, 2**70 + 1], library.Int128),
            ([dt.date(2001, 1, 1), dt.date(2002, 1, 1)], library.Date),
        ]
    return [
        ([big, big + 1], library.decimal128(30, 0)),
        ([1, 2**63 + 1], library.uint64()),
        ([7, 9], library.dictionary(library.int8(), library.int64())),
        (["a", "b"], library.dictionary(library.int32(), library.string())),
        ([b"a", b"b"], library.binary()),
        ([False, True], library.bool_()),
    ]


@pytest.mark.parametrize("case", range(6))
@pytest.mark.parametrize("name", ["polars", "pyarrow"])
def test_ids_keep_their_type_and_their_digits(name, case):
    library = pytest.importorskip(name)
    ids, dtype = ids_in(library)[case]

    def native(frame):
        each = [ids[shop == "b"] for shop in frame["shop"]]
        columns = {column: frame[column].to_numpy() for column in frame if column != "shop"}
        columns["unused"] = [{"a": [1]}] * len(frame)
        if name == "polars":
            return library.DataFrame(columns | {"shop": library.Series(each, dtype=dtype)})
        return library.table(columns | {"shop": library.array(each, dtype)})

    found = sts.fit_many(sts.StableARMA, native(panel()), exog="x", **FIELDS, **MODEL).forecast(2, native(panel(True)))
    column = found["shop"]
    values, kind = (column.to_list(), column.dtype) if name == "polars" else (column.to_pylist(), column.type)
    assert (values, kind) == (2 * ids[:1] + 2 * ids[1:], dtype)
    assert_allclose(found["y"].to_numpy(), one_by_one(panel(), exog=True)["y"])


@pytest.mark.parametrize("dtype", ["category", "string", "int8", "UInt64"])
def test_pandas_ids_keep_their_type(dtype):
    frame = panel().assign(shop=lambda rows: (rows["shop"] == "b").astype(int).astype(dtype))
    assert sts.fit_many(sts.StableARMA, frame, **FIELDS, **MODEL).forecast(1)["shop"].dtype == frame["shop"].dtype


def test_ids_may_be_tuples():
    frame = panel().assign(shop=lambda rows: [(shop, 1) for shop in rows["shop"]])
    assert sts.fit_many(sts.StableARMA, frame, **FIELDS, **MODEL).forecast(1)["shop"].tolist() == [("a", 1), ("b", 1)]


def test_unused_columns_are_never_read():
    pl = pytest.importorskip("polars")
    lazy = pl.from_pandas(panel()).lazy().with_columns(broken=pl.col("shop").cast(pl.Int64))
    twice = pd.concat([panel(), panel()[["x"]]], axis=1)
    for frame in lazy, twice:
        assert_allclose(
            sts.fit_many(sts.StableARMA, frame, **FIELDS, **MODEL).forecast(2)["y"], one_by_one(panel())["y"]
        )


def test_panels_and_backtests_with_the_attributes_of_an_earlier_release():
    fits = sts.fit_many(sts.StableARMA, panel(), **FIELDS, **MODEL)
    del vars(fits._layout)["times"], vars(fits._layout.stacking)["types"]
    assert_allclose(pickle.loads(pickle.dumps(fits)).forecast(2)["y"], one_by_one(panel())["y"])
    test = sts.backtest(sts.StableARMA(panel()["x"], **MODEL), 115)
    risks = {name: vars(test).pop(f"_{name}") for name in ("value_at_risk", "expected_shortfall")}
    vars(test).update(risks)
    for name, expected in risks.items():
        pd.testing.assert_frame_equal(getattr(pickle.loads(pickle.dumps(test)), name), expected)
