"""Rows that are off the calendar of the others, and calendars whose steps are uneven."""

import decimal
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stableTS as sts

NORMAL = {"order": (1, 0), "dist": "normal"}


def series(index):
    return pd.Series(np.random.default_rng(0).standard_normal(len(index)), index)


def fitted(y):
    return sts.StableARMA(y, **NORMAL).fit()


def dates(freq, last, count=60):
    return pd.DatetimeIndex(pd.date_range(end=last, periods=count, freq=freq), freq=None)


@pytest.mark.parametrize(
    ("freq", "last", "stray"),
    [
        ("MS", "2024-03-01", "2024-03-19"),
        ("MS", "2024-03-01", "2024-04-12"),
        ("ME", "2024-02-29", "2024-03-12"),
        ("QS", "2024-01-01", "2024-02-20"),
        ("W-MON", "2024-03-04", "2024-03-08"),
        ("W-MON", "2024-03-04", "2024-03-06"),
        ("W-FRI", "2024-03-01", "2024-03-05"),
        ("h", "2024-03-01 10:00", "2024-03-01 10:37:00"),
        ("MS", "2024-03-01", "2022-06-09"),
    ],
)
def test_a_row_off_the_calendar_is_named(freq, last, stray):
    with pytest.warns(sts.EstimationWarning, match=f"The row {stray} is off the calendar"):
        sts.StableARMA(series(dates(freq, last).union([pd.Timestamp(stray)])))


@pytest.mark.parametrize(
    ("freq", "last", "moved", "following"),
    [("W-FRI", "2024-03-22", "2024-03-28", "2024-04-05"), ("BME", "2024-02-29", "2024-03-28", "2024-04-30")],
)
def test_a_last_row_that_a_holiday_moved_is_on_the_calendar(freq, last, moved, following):
    assert fitted(series(dates(freq, last).union([pd.Timestamp(moved)]))).forecast(1).index[0] == pd.Timestamp(
        following
    )


@pytest.mark.parametrize("model", [sts.StableARMA, sts.NoncausalAR, sts.AutoForecaster])
@pytest.mark.parametrize(("freq", "every", "days"), [("MS", 3, 8), ("W-MON", 13, 3), ("QE", 5, -40)])
@pytest.mark.filterwarnings("ignore:The fitted noise")
def test_empty_rows_between_the_periods_are_none(model, freq, every, days):
    y = series(dates(freq, "2024-03-31")) ** 3
    y.iloc[20] = y.iloc[20] if model is sts.NoncausalAR else np.nan  # a true gap stays one
    padded = y.reindex(y.index.union(y.index[2:-1:every] + pd.Timedelta(days=days)))
    pd.testing.assert_series_equal(model(padded).fit().forecast(2), model(y).fit().forecast(2))


def test_values_on_a_coarser_calendar_than_their_rows_are_pointed_out():
    y = series(dates("QS", "2024-01-01")).asfreq("MS")
    with pytest.warns(sts.EstimationWarning, match=r"coarser calendar.*2009-05-01.*dropna"):
        assert len(sts.StableARMA(y).endog) == len(y)
    weekdays = series(dates("B", "2024-03-01")).asfreq("D")
    assert len(sts.StableARMA(weekdays).endog) == len(weekdays)


@pytest.mark.parametrize("count", [52, 53])
@pytest.mark.parametrize("known", [60, 104, 150])
def test_weeks_that_begin_anew_each_year(count, known):
    weeks = pd.DatetimeIndex(
        np.concatenate([pd.date_range(str(y), periods=count, freq="7D") for y in range(2019, 2024)])
    )
    assert fitted(series(weeks[:known])).forecast(60).index.equals(weeks[known : known + 60])


def test_weeks_go_on_from_their_latest_day():
    index = dates("W-FRI", "2024-01-05").append(dates("W-SAT", "2024-02-03", 4))
    assert fitted(series(index)).forecast(1).index[0] == pd.Timestamp("2024-02-10")


@pytest.mark.parametrize("freq", ["MS", "QE", "YS"])
@pytest.mark.parametrize("spelling", ["serial", "float", "seconds", "duration"])
def test_an_average_step_is_not_continued(freq, spelling):
    elapsed = dates(freq, "2024-01-01", 40) - pd.Timestamp("1899-12-30")
    spelt = {"serial": elapsed.days, "float": elapsed.days * 1.0, "seconds": elapsed.days.astype("int64") * 86400}
    with pytest.warns(sts.ForecastWarning, match="no regular step"):
        assert fitted(series(spelt.get(spelling, elapsed))).forecast(2).index.tolist() == [40, 41]


@pytest.mark.parametrize("step", [30, 60, 3600])
def test_whole_seconds_that_are_a_little_off_keep_their_calendar(step):
    stamps = 1_700_000_000 + step * np.arange(202) + np.random.default_rng(0).integers(0, 2, 202)
    results = fitted(series(pd.Index(stamps[:200], name="time").delete(range(90, 100))))
    assert len(results.model.endog) == 200
    assert_allclose(results.forecast(2).index, stamps[200:], rtol=0, atol=1)


HOLIDAYS = ["2024-04-01", "2024-04-30", "2024-03-29"]
OFFSETS = [
    pd.offsets.CustomBusinessMonthBegin(holidays=HOLIDAYS),
    pd.offsets.CustomBusinessMonthEnd(holidays=HOLIDAYS, weekmask="Mon Tue Wed Thu"),
    pd.offsets.CustomBusinessHour(holidays=HOLIDAYS, start=["08:00", "13:00"], end=["11:00", "15:00"]),
    pd.offsets.CustomBusinessDay(calendar=np.busdaycalendar("1111110", HOLIDAYS)),
    pd.offsets.BusinessHour(start="07:30", end="12:30"),
]


@pytest.mark.parametrize("offset", OFFSETS, ids=lambda offset: type(offset).__name__)
def test_a_saved_fit_keeps_the_settings_of_its_frequency(offset):
    index = pd.date_range("2023-06-01" if "Month" not in type(offset).__name__ else "2019", "2024-06-05", freq=offset)
    file, known = io.BytesIO(), index.searchsorted("2024-03-20")
    fitted(series(index[known - 50 : known])).save(file)
    file.seek(0)
    assert sts.load(file).forecast(len(index) - known).index.equals(index[known:])


def test_a_fit_that_cannot_be_saved_says_why_and_spares_the_file(tmp_path):
    path, results = tmp_path / "fit.pickle", fitted(series(range(40)))
    results.save(path)
    with pytest.raises(TypeError, match=r"Decimal cannot be saved.*labels.*astype"):
        fitted(series([decimal.Decimal(row) for row in range(40)])).save(path)

    class Local(sts.StableARMA):
        pass

    with pytest.raises(TypeError, match="no later process could import it"):
        Local(series(range(40)), **NORMAL).fit().save(path)
    assert_allclose(sts.load(path).params, results.params)


@pytest.mark.parametrize("space", [" ", "\u00a0", "'"])
def test_cents_after_a_grouped_number_are_not_fitted(space):
    text = "year;sales\n" + "".join(f"{2000 + row};1{space}{200 + row},{10 + 7 * row % 80}\n" for row in range(24))
    with pytest.raises(ValueError, match="not split at the separator, so endog holds only the digits"):
        sts.StableARMA(pd.read_csv(io.StringIO(text)))
    with pytest.raises(ValueError, match=r"which is not a number.*replace\("):
        sts.StableARMA(pd.read_csv(io.StringIO(text), sep=";", index_col=0, decimal=","))
