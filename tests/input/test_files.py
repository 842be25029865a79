"""Files as people save them, read by a plain read_csv. Each remedy that a message offers is followed."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stableTS as sts

MONTHS = pd.date_range("2015-01-01", periods=60, freq="MS")
VALUES = (900 + 4 * np.arange(60) + np.random.default_rng(0).standard_t(4, 60)).round(2)


def text(header="date,y", row="{:%Y-%m-%d},{:.2f}".format, order=slice(None), footer=()):
    return "\n".join([header, *np.array(list(map(row, MONTHS, VALUES)))[order], *footer])


def read(file, **options):
    return pd.read_csv(io.StringIO(file), **options)


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def by_index(file, **options):
    return sts.StableARMA(read(file, index_col=0, **options).iloc[:, -1])


def by_formula(file, **options):
    return sts.StableARMA.from_formula("y ~ 1", read(file, **options))


WAYS = pytest.mark.parametrize("way", [by_index, by_formula])
# name: the file, what the message says, and those options
FILES = {
    "semicolons": (
        text("date;y", lambda day, y: f"{day:%d.%m.%Y};{y:.2f}"[:11] + f"{y:.2f}".replace(".", ",")),
        "'01.07.2017;1019' was not split",
        {"sep": ";", "decimal": ","},
    ),
    "thousands": (text(row='{:%Y-%m-%d},"{:,.2f}"'.format), "'1,000.83' at", {"thousands": ","}),
    "apostrophes": (
        text(row=lambda day, y: f"{day:%Y-%m-%d}," + f"{y:,.2f}".replace(",", "'")),
        "1'000.83",
        {"thousands": "'"},
    ),
    "points and commas": (
        text(row=lambda day, y: f'{day:%Y-%m-%d},"{european(y)}"'),
        "'900,15' at",
        {"thousands": ".", "decimal": ","},
    ),
    "title": (text("Monthly sales,\ndate,y"), "'y'", {"skiprows": 1}),
    "units": (text("date,y\n,tonnes"), "'tonnes' at", {"skiprows": [1]}),
    "total": (text(footer=["Total,61000"]), "'Total'", {"skipfooter": 1, "engine": "python"}),
    "marker": (text(footer=["2020-01-01,."]), r"'\.' at", {"na_values": ["."]}),
}


@WAYS
@pytest.mark.parametrize("name", FILES)
def test_the_cause_is_named_and_the_remedy_keeps_every_row(way, name):
    file, cause, options = FILES[name]
    with pytest.raises(ValueError, match=cause) as caught:
        way(file) if way is by_formula or name != "semicolons" else sts.StableARMA(read(file))
    assert all(f"{option}=" in str(caught.value) for option in options if option != "engine")
    assert_allclose(way(file, **options).endog, VALUES)


@WAYS
def test_empty_rows_and_notes_at_the_ends_do_no_harm(way):
    model = way(text("date,y\n,", footer=[",", "Source: our books,"]))
    assert_allclose(model.endog, VALUES)
    assert model.filter(model.start_params, "none").forecast(1).index[0] in ("2020-01-01", 61)


@WAYS
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%b-%y", "%Y%m"])
def test_rows_out_of_order(way, form):
    row = f"{{:{form}}},{{}}".format
    with pytest.raises(ValueError, match=r"newest first.*iloc\[::-1\]"):
        way(text(row=row, order=slice(None, None, -1)))
    file = text(row=row, order=np.random.default_rng(0).permutation(60))
    with pytest.raises(ValueError, match="not sorted") as caught:
        way(file)
    frame = read(file, index_col=0 if way is by_index else None)
    remedy = re.search(r"Use (\.sort.*\))\.", str(caught.value))[1]
    assert_allclose(eval(f"frame{remedy}", {"pd": pd, "frame": frame})["y"], VALUES)


def test_day_first_dates_that_pandas_read_month_first():
    file = text(row="{:%d/%m/%Y},{}".format)
    with pytest.warns(sts.EstimationWarning, match="dayfirst=True"):
        assert_allclose(by_index(file, parse_dates=True).endog, VALUES)
    mixed = pd.to_datetime(pd.date_range("2023-01-01", periods=60).strftime("%d/%m/%Y"), format="mixed")
    with pytest.raises(ValueError, match="dayfirst=True"):  # sorting would scramble them
        sts.StableARMA(pd.Series(VALUES, mixed))


def test_numbers_that_look_sound():
    with pytest.warns(sts.EstimationWarning, match="sum of the others"):
        sts.StableARMA(read(text(footer=[f"Total,{VALUES.sum()}"]))["y"])
    with pytest.warns(sts.EstimationWarning, match=r"thousands='\.'"):
        by_index(text(row=lambda day, y: f"{day:%Y-%m-%d},{european(round(y))[:-3]}"))


def test_a_formula_points_out_the_rows_that_its_dates_lack_or_repeat():
    for order, cause in (np.r_[:20, 21:60], "lacks '2016-09-01'"), (np.r_[:21, 20:60], "repeats '2016-09-01'"):
        with pytest.warns(sts.EstimationWarning, match=f"{cause}.*set_index"):
            by_formula(text(order=order))


def test_text_on_the_right_of_a_formula():
    frame = pd.DataFrame({"y": VALUES, "price": np.arange(60) % 9 + 0.25, "code": (np.arange(60) % 3).astype(str)})
    as_text = frame.astype({"price": str, "y": str})
    ours, theirs = (sts.StableARMA.from_formula("y ~ np.log(price) + C(code)", data) for data in (as_text, frame))
    assert_allclose(ours.exog, theirs.exog)
    results = ours.filter(theirs.start_params, "none")
    assert_allclose(results.forecast(2, as_text[:2]), results.forecast(2, frame[:2]))
    with pytest.raises(ValueError, match=r"'price'.*'0,25'.*decimal="):
        sts.StableARMA.from_formula("y ~ price", as_text.assign(price=as_text["price"].str.replace(".", ",")))
    with pytest.warns(sts.EstimationWarning, match=r"C\(code\)"):
        assert sts.StableARMA.from_formula("y ~ code", frame).k_exog == 2


def test_repeated_labels_get_no_remedy_that_drops_rows():
    hours = pd.date_range("2023-10-28", periods=60, freq="h", tz="Europe/Berlin").tz_localize(None)
    y = pd.Series(VALUES, hours)
    with pytest.raises(ValueError, match="tz_localize"):
        sts.StableARMA(y)
    assert_allclose(sts.StableARMA(y.tz_localize("Europe/Berlin", ambiguous="infer")).endog, VALUES)
    with pytest.raises(ValueError, match="It lacks 2015-01-01"):  # reindex would blank them all
        sts.StableARMA(pd.Series(VALUES, MONTHS), pd.Series(VALUES, MONTHS + pd.offsets.MonthEnd()))


def test_diagnostics_read_by_the_same_rules():
    for file, cause in (FILES["total"][0], "Total"), (text(order=slice(None, None, -1)), "newest first"):
        with pytest.raises(ValueError, match=cause):
            sts.diagnostics.acf(read(file, index_col=0))


def test_dates_in_a_multi_index_are_looked_at():
    months = pd.Series(VALUES, pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]))
    assert_allclose(sts.StableARMA(months).endog, VALUES)
    for y in months[::-1], pd.concat(dict.fromkeys("ab", pd.Series(VALUES, MONTHS))):
        with pytest.warns(sts.EstimationWarning, match="do not ascend"):
            sts.StableARMA(y)


def test_ordinary_columns_are_taken_for_neither_dates_nor_numbers():
    frame = pd.DataFrame({"y": VALUES, "sales_per_day": 2200 - VALUES.round(), "item": ["SKU1", "SKU2", "#3"] * 20})
    assert sts.StableARMA.from_formula("y ~ item", frame).k_exog == 2
    with pytest.raises(ValueError, match="'Unnamed: 2' is empty"):
        sts.StableARMA(VALUES, read(text("date,y,", "{},{},".format), index_col=0))
