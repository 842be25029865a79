"""Regressors of the periods to forecast that come with dates: which rows serve, and how they label the forecast."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS._checks import ForecastWarning, warn
from stableTS._typing import Array
from stableTS.data import labels
from stableTS.data.calendar.continuation import first_skipped, later_times, recent_timeline
from stableTS.data.calendar.timeline import Timeline, comparable
from stableTS.data.date_columns import check_date_column, date_columns, indexed, is_dated
from stableTS.data.order import check_order, shown


class Match(NamedTuple):
    """Rows of the user's regressors, and their labels in the sample's spelling."""

    rows: Array
    labels: pd.Index


def _times(timeline: Timeline | None, data: Any, name: str) -> pd.Index | None:
    """The rows' times, if the sample's are comparable. Other dates need only be in order."""
    data, has_labels = indexed(data)
    if not isinstance(data, pd.Series | pd.DataFrame) or not len(data):
        return None
    own = [data.index] if has_labels else []
    if isinstance(data, pd.DataFrame) and not is_dated(data.index):
        own = [pd.Index(data[column]) for column, found in date_columns(data) if found.has_dates][:1] + own
    for index in own:
        if timeline is not None and (times := comparable(timeline, index)) is not None:
            return times
    check_order(data.index, name, is_index=False)
    if isinstance(data, pd.DataFrame):
        check_date_column(data, name)
    return None


def _rows_of(times: pd.Index, wanted: pd.Index | None) -> Array | None:
    rows = None if wanted is None or not times.is_unique else times.get_indexer(wanted)
    return None if rows is None or (rows < 0).any() else rows


def _later_rows(times: pd.Index, end: Any) -> Array:
    order = times.argsort()
    return order[np.asarray(times[order] > end)]


def last_labels(index: pd.Index, data: Any, name: str) -> pd.Index | None:
    """All the labels that dated regressors give the periods after the sample."""
    timeline = recent_timeline(index)
    if timeline is None or not timeline.has_dates or (times := _times(timeline, data, name)) is None:
        return None
    later = times[_later_rows(times, timeline.times[-1])].unique()
    if not len(later):
        return None
    due = later_times(timeline.times, len(later))
    if due is not None and len(due := due[due <= later[-1]]) and due.isin(later).all():
        later = due
    return labels.written(timeline, later, index)


def matched(index: pd.Index, data: Any, name: str, steps: int, chosen: pd.Index | None) -> Match | None:
    """The rows for the steps after a sample, which may have `chosen` labels. None if they go by position."""
    timeline = recent_timeline(index)
    times = _times(timeline, data, name)
    if timeline is None or times is None:
        return None
    end = timeline.times[-1]
    has_dates = timeline.has_dates or (timeline.is_dated and Timeline(times).is_dated)
    if not has_dates and len(times) != steps and times[0] <= end:
        return None  # row numbers, which may have begun anew
    wanted = later_times(timeline.times, steps) if chosen is None else comparable(timeline, chosen)
    if (rows := _rows_of(times, wanted)) is not None:
        return Match(rows, labels.written(timeline, wanted, index) if chosen is None else chosen)
    if not has_dates:
        return None
    rows = _later_rows(times, end)[:steps]
    if len(times) == steps and (chosen is not None or not rows.size):
        if chosen is None or wanted is not None:
            warn(
                f"{name} is dated from {shown(times.min())} on, which are not the periods that are forecast after "
                f"{shown(index[-1])}. Its rows are taken in their order; pass {name}.to_numpy() if you mean that.",
                ForecastWarning,
            )
        return None
    if not times.is_unique:
        raise ValueError(f"{name} has the duplicate label {shown(times[times.duplicated()][0])}.")
    if not rows.size:
        return Match(rows, index[:0])
    if (skipped := first_skipped(timeline.times, times[rows])) is not None:
        raise ValueError(
            f"{name} has no row for {shown(labels.written(timeline, skipped, index)[0])}. It is matched by label, and "
            f"needs each period after the sample's end, {shown(index[-1])}; an array is taken by position."
        )
    return Match(rows, labels.written(timeline, times[rows], index) if chosen is None else chosen)
