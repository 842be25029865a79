"""Dates that a frame keeps in a column and not in its index."""

import re
from collections.abc import Hashable, Iterator
from typing import Any

import pandas as pd

from stableTS._checks import EstimationWarning, warn
from stableTS.data import labels
from stableTS.data.calendar.timeline import Timeline, timeline_of
from stableTS.data.containers import as_pandas, is_pandas
from stableTS.data.order import check_order, shown

_NAMES_A_TIME = re.compile(r"\w*date|(time|year|yr|quarter|month|week|day|period|yyyy|mm|dd|ds|ym|_)+", re.IGNORECASE)


def is_dated(index: pd.Index) -> bool:
    timeline = timeline_of(index)
    return timeline is not None and timeline.is_dated and not isinstance(timeline.times, pd.RangeIndex)


def date_columns(frame: pd.DataFrame) -> Iterator[tuple[Hashable, Timeline]]:
    """The columns of dates, finest first. Numbers count only under a name such as "year"."""
    found = []
    for name, column in frame.items():
        is_number = column.dtype.kind in "biuf"
        if (is_number and not _NAMES_A_TIME.fullmatch(str(name).strip())) or not frame.columns.is_unique:
            continue
        if (timeline := timeline_of(pd.Index(column))) is not None and timeline.is_dated:
            found.append((name, timeline))
    yield from sorted(found, key=lambda pair: -pair[1].times.nunique())


def indexed(data: Any, drop: bool = True) -> tuple[Any, bool]:
    """Data as pandas if they have names, and whether their rows have labels.

    A polars or Arrow frame has no index, so its column of dates becomes one. A dict takes the dates of its Series.
    """
    if is_pandas(data):
        return data, True
    if isinstance(data, dict) and data and all(isinstance(column, pd.Series) for column in data.values()):
        first, *others = (column.index for column in data.values())
        if is_dated(first) and all(map(is_dated, others)):
            return pd.DataFrame(data), True
    data = as_pandas(data)
    if isinstance(data, pd.DataFrame) and data.shape[1] > 1:
        for name, timeline in date_columns(data):
            if data[name].dtype.kind not in "iuf" and timeline.times.is_unique:
                return data.set_index(name, drop=drop).rename_axis(name), True
    return data, False


def check_date_column(frame: pd.DataFrame, name: str) -> None:
    """Check the order of a frame whose index cannot tell it. Any column of dates that ascends vouches for it."""
    columns = [] if is_dated(frame.index) else list(date_columns(frame))
    if not columns:
        return
    ascending = [
        pair for pair in columns if (times := pair[1].times.dropna()).is_monotonic_increasing and times[0] < times[-1]
    ]
    column, timeline = (ascending or columns)[0]
    dates, times = pd.Index(frame[column]), timeline.times
    is_key = 2 * times.nunique() > len(times)
    if not (ascending or is_key or times.dropna().is_monotonic_decreasing):
        return  # such as a year of birth
    check_order(dates, name, column, is_index=False)
    if not is_key or times.hasnans:
        return
    if not times.is_unique:
        trouble = f"repeats {shown(dates[times.duplicated()][0])}"
    elif len(gaps := labels.Calendar(dates).gaps):
        trouble = f"lacks {shown(gaps[0])}"
    else:
        return
    warn(
        f"Column {column!r} of {name} {trouble}, but the rows are taken as consecutive, with no gap. "
        f"Pass {name}.set_index({column!r}) to have them follow the calendar.",
        EstimationWarning,
    )
