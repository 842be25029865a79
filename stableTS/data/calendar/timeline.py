"""Labels of any type as dates, periods or numbers, and the way back."""

import datetime as dt
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS.data.calendar import text
from stableTS.data.calendar.inference import are_years, grid_of

_TRIED = 200  # labels on which a format is tried first
_YEARS = 1600, 2200  # of digits that are taken for a date


class Timeline(NamedTuple):
    """`times` is missing where a label is unlike the others. `read` and `write` convert further labels and times."""

    times: pd.Index
    read: Callable[[pd.Index], pd.Index] | None = None
    write: Callable[[pd.Index], Any] = lambda times: times
    form: str | None = None

    @property
    def has_dates(self) -> bool:
        return isinstance(self.times, pd.DatetimeIndex | pd.PeriodIndex)

    @property
    def is_dated(self) -> bool:
        """Whether the labels are dates or years, and not mere numbers."""
        return self.has_dates or are_years(self.times)


def _texts(labels: pd.Index) -> pd.Index:
    if labels.dtype.kind == "f":  # integers beside an empty row
        return pd.Index([f"{label:.15g}" for label in labels])
    return pd.Index([str(label).strip() for label in labels.tolist()])


def _misfit(times: pd.Index) -> tuple[int, bool, float]:
    """How badly a reading does: in labels that it fails on, in order, and in rows absent from its calendar."""
    known = times.dropna()
    known = known if known.is_monotonic_increasing else known[::-1]
    grid = grid_of(known.unique())
    return len(times) - len(known), not known.is_monotonic_increasing, np.inf if grid is None else grid.n_absent


def _are_days(times: pd.Index, form: str) -> bool:
    """Whether labels such as "Jan 15" run through the days of each month, and so name no year."""
    if "%y" not in form or "%d" in form or "%q" in form:
        return False
    moves = np.diff(times.dropna().month) % 12
    return bool(set(moves) == {0, 1})


def _of_text(index: pd.Index) -> Timeline | None:
    """Of the formats that read most labels, such as day first and month first, the one that gives a calendar."""
    spread = _texts(index[:: -(-len(index) // _TRIED)])
    forms = dict.fromkeys(form for label in spread[[0, len(spread) // 2]] for form in text.forms(label))
    formats = [text.Format(form, spread.append(_texts(index[-24:]))) for form in forms]
    fallback = [each for each in formats if each.form == text.ISO]
    failures = {each.form: each.read(spread).isna().mean() for each in formats if each.form != text.ISO}
    least = min([0.4, *failures.values()])
    formats = [each for each in formats if failures.get(each.form) == least]
    formats = [each for each in formats if "%V" not in each.form] or formats  # 201501 to 201512 are months
    if not formats and not fallback:
        return None
    texts = _texts(index)
    readings = [(each.read(texts), each) for each in formats]
    if all(times.hasnans for times, _ in readings):
        readings += [(each.read(texts), each) for each in fallback]
    times, best = readings[0] if len(readings) == 1 else min(readings, key=lambda pair: _misfit(pair[0]))
    if times.isna().mean() > 0.4 or _are_days(times, best.form):
        return None
    return Timeline(times, lambda labels: best.read(_texts(labels)), best.write, best.form)


def _is_coded(low: Any, high: Any) -> bool:
    """Whether all numbers between two begin with a year, as 202301 does."""
    low, high = f"{low:.15g}", f"{high:.15g}"
    is_digits = (low + high).isdigit() and len(low) == len(high) > 4
    return is_digits and _YEARS[0] <= int(low[:4]) <= int(high[:4]) <= _YEARS[1]


def _of_numbers(numbers: pd.Index) -> Timeline:
    ends = sorted((numbers[0], numbers[-1])) if isinstance(numbers, pd.RangeIndex) else (numbers.min(), numbers.max())
    coded = _of_text(numbers) if _is_coded(*ends) else None
    if coded is None or not np.array_equal(coded.times.isna(), numbers.isna()):
        return Timeline(numbers)
    return coded._replace(write=lambda times: np.array(list(map(int, coded.write(times)))))


def timeline_of(index: pd.Index) -> Timeline | None:
    """None if the labels say nothing about time."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return Timeline(index)
    if isinstance(index, pd.MultiIndex) or not len(index):
        return None
    if isinstance(index.dtype, np.dtype) and index.dtype.kind in "iuf":
        return _of_numbers(index)
    usual = index[index.notna()][:: max(len(index) // 2, 1)][:2].tolist()[-1:]
    try:
        match usual:
            case [str()]:
                return _of_text(index)
            case [dt.datetime() as date]:
                zones = {label.tzinfo for label in index.dropna() if isinstance(label, dt.datetime)}
                dates = pd.to_datetime(index.tolist(), errors="coerce", utc=len(zones) > 1)
                return Timeline(dates.tz_convert(date.tzinfo) if len(zones) > 1 else dates)
            case [dt.date()]:
                return Timeline(pd.DatetimeIndex(index.tolist()), write=lambda times: times.date)
            case [pd.Period()]:
                return Timeline(pd.PeriodIndex(index.tolist()))
            case [Real() as number] if not isinstance(number, bool):
                return _of_numbers(pd.Index(pd.to_numeric(index.tolist(), errors="coerce"), name=index.name))
    except (ValueError, TypeError):
        pass  # labels of mixed types
    return None


def comparable(timeline: Timeline, labels: pd.Index) -> pd.Index | None:
    """Other labels as times of this timeline's type; None if they are not such times."""
    own = timeline.times
    times = None if timeline.read is None else timeline.read(labels)
    if times is None or times.hasnans:
        other = timeline_of(labels)
        if other is None or other.times.hasnans or other.has_dates != timeline.has_dates:
            return None
        times = other.times
    if isinstance(own, pd.PeriodIndex):
        is_periods = isinstance(times, pd.PeriodIndex)
        return times.asfreq(own.freq, "start") if is_periods else times.tz_localize(None).to_period(own.freq)
    if isinstance(own, pd.DatetimeIndex):
        times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
        if own.tz and times.tz:
            return times.tz_convert(own.tz)
        return times.tz_localize(own.tz, np.ones(len(times), bool), "shift_forward")
    return times if (times.dtype.kind == "m") == (own.dtype.kind == "m") else None
