"""Row labels: the rows that their calendar lacks, and their continuation into the future."""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from stableTS._checks import ForecastWarning, warn
from stableTS._typing import Array
from stableTS.data.calendar.continuation import RECENT, first_skipped, later_times, recent_timeline
from stableTS.data.calendar.grid import JITTER
from stableTS.data.calendar.inference import grid_of
from stableTS.data.calendar.lookup import is_position as is_position
from stableTS.data.calendar.lookup import locate as locate
from stableTS.data.calendar.timeline import Timeline, comparable, timeline_of
from stableTS.data.order import check_order as check_order
from stableTS.data.order import shown

_FEW_ROWS = 8  # any fewer have some calendar once a row is left out


def as_times(index: pd.Index) -> pd.Index | None:
    """The labels as something a plot's axis takes, or None if they are not times or numbers."""
    timeline = timeline_of(index)
    if timeline is None or (timeline.form is not None and timeline.times.hasnans):
        return None
    return timeline.times.to_timestamp() if isinstance(timeline.times, pd.PeriodIndex) else timeline.times


def written(timeline: Timeline, times: pd.Index, like: pd.Index) -> pd.Index:
    """Times as labels with the type and the name of others."""
    labels = pd.Index(timeline.write(times)).rename(like.name)
    return labels if labels.dtype == like.dtype or like.dtype == "category" else labels.astype(like.dtype)


def following(index: pd.Index, steps: int) -> pd.Index | None:
    """The next labels, of the same type and name; None if the index follows no rule."""
    timeline = recent_timeline(index)
    times = None if timeline is None else later_times(timeline.times, steps)
    return None if timeline is None or times is None else written(timeline, times, index)


def following_or_numbered(index: pd.Index, steps: int) -> pd.Index:
    """The next labels, or with a warning the next row numbers."""
    labels = following(index, steps)
    if labels is not None:
        return labels
    cause = "The index has no regular step"
    if timeline_of(index[-RECENT:]) is None:
        cause = f"Labels such as {shown(index[-1])} are not read as times (pd.to_datetime converts dates)"
    warn(
        f"{cause}, so later values are labelled with step numbers, counted from the start of the sample. "
        "Pass index= to label forecasts yourself.",
        ForecastWarning,
    )
    return pd.RangeIndex(len(index), len(index) + steps)


def extended(index: pd.Index, steps: int) -> pd.Index:
    """The labels followed by the next ones, or with a warning row numbers for all."""
    later = following(index, steps)
    if later is None:
        return pd.RangeIndex(len(index)).append(following_or_numbered(index, steps))
    return joined(index, later)


def joined(index: pd.Index, later: pd.Index) -> pd.Index:
    """Two indexes in a row, keeping the first's name, type and (where it still holds) frequency."""
    if later.dtype != index.dtype and index.dtype != "category":
        later = later.tz_convert(index.tz) if getattr(later, "tz", None) else later.astype(index.dtype)
    both = index.append(later.set_names(index.names))
    if isinstance(both, pd.DatetimeIndex) and both.freq is None and index.freq is not None:
        try:
            return pd.DatetimeIndex(both, freq=index.freq)
        except ValueError:
            pass  # a holiday came between
    return both


def span(index: pd.Index, first: int, count: int) -> pd.Index:
    """Labels from row `first` on, or row numbers where the index cannot be continued so far."""
    if first + count <= len(index):
        return index[first : first + count]
    try:
        later = following(index, first + count - len(index))
    except (OverflowError, ValueError):  # past the last date that pandas holds
        later = None
    if later is None:
        return pd.RangeIndex(first, first + count)
    return later if first == len(index) else index[first:].append(later)


def rows_that_tell(index: pd.Index, least: int) -> int:
    """How many of the last labels show the calendar, so that they continue as all of them do."""
    whole = span(index, len(index), RECENT)
    for count in least, RECENT:
        if span(index[-count:], min(count, len(index)), RECENT).equals(whole):
            return count
    timeline = recent_timeline(index)
    return least if timeline is None or grid_of(timeline.times) is None else len(timeline.times)


def seasonal_periods(index: pd.Index) -> tuple[int, ...]:
    """The natural periods of the calendar in rows, shortest first: (12,) for months, (24, 168) for hours."""
    if (timeline := recent_timeline(index)) is None:
        return ()
    times = timeline.times
    if isinstance(times, pd.DatetimeIndex) and times.freq is not None:  # a name tells less than the dates do
        times = pd.DatetimeIndex(pd.date_range(times[0], periods=max(len(times), 60), freq=times.freq), freq=None)
    grid = grid_of(times)
    return () if grid is None else grid.seasons


class Calendar:
    """How an index departs from its calendar.

    `gaps` and `holidays` are the labels that it lacks, and `before` has the row that follows each gap. `extra` rows lie
    off the calendar, as a Saturday session does. Labels are slow to make, so they wait until they are asked for.
    """

    def __init__(self, index: pd.Index) -> None:
        self._index, self._timeline = index, timeline_of(index)
        is_plain = self._timeline is None or isinstance(self._timeline.times, pd.RangeIndex) or len(index) < 3
        self._grid = None if self._timeline is None or is_plain else grid_of(self._timeline.times)
        self.is_irregular = self._grid is None and not is_plain
        none: Array = np.empty(0, int)
        absent: tuple[Array, Array, Array] = (none, none, none > 0) if self._grid is None else self._grid.absent()
        self._ticks, self._rows, self._is_holiday = absent
        self.gaps, self.before = self._absent(~self._is_holiday)

    def _absent(self, chosen: Array) -> tuple[pd.Index, Array]:
        before = self._rows[chosen]
        if self._grid is None or self._timeline is None or not before.size:
            return self._index[:0], before
        times = self._grid.at(self._ticks[chosen])
        is_real = np.asarray(times < self._timeline.times[before])  # not an hour that a change of clocks skips
        return written(self._timeline, times, self._index)[is_real], before[is_real]

    @cached_property
    def holidays(self) -> pd.Index:
        return self._absent(self._is_holiday)[0]

    @property
    def extra(self) -> pd.Index:
        return self._index[:0] if self._grid is None or self._grid.extra is None else self._index[self._grid.extra]

    @property
    def stray(self) -> pd.Index:
        """The one row without which the others would be on a calendar, if there is such a row.

        A last row counts too if it lies further from its place than any other, and than a holiday would move it.
        """
        if self._timeline is None or len(self._index) < _FEW_ROWS:
            return self._index[:0]
        times, grid = self._timeline.times, self._grid
        if not isinstance(times, pd.DatetimeIndex) or times.freq is not None or times.hasnans:
            return self._index[:0]
        moves = np.diff(times.asi8)
        if grid is None:
            shortest = int(moves.argmin())
            rows = (row for row in (len(times) - 1, 0, shortest + 1, shortest) if grid_of(times.delete(row)))
            return self._index[list(itertools.islice(rows, 1))]
        if (moves[:-1] == moves[-1]).any():
            return self._index[:0]
        misses = abs(grid.at(grid.ticks[-RECENT:]).asi8 - times.asi8[-RECENT:])
        is_off = misses[-1] > max(misses[:-1].max(), JITTER * np.median(moves))
        return self._index[-1:] if is_off else self._index[:0]

    def filled(self) -> tuple[pd.Index, Array]:
        """The index with its gaps put back, and the places of its own rows in that."""
        rows = np.arange(len(self._index))
        order = np.insert(rows, self.before, rows.size + np.arange(len(self.gaps)))
        return self._index.append(self.gaps)[order], rows + np.searchsorted(self.before, rows, "right")


class Completed(NamedTuple):
    """`index` has the rows that are absent from a regular calendar put back. `holidays` are absent and stay so."""

    index: pd.Index
    holidays: pd.Index


def completed(index: pd.Index) -> Completed:
    calendar = Calendar(index)
    return Completed(calendar.filled()[0] if len(calendar.gaps) else index, calendar.holidays)


def check_continues(index: pd.Index, new: pd.Index, allow_gaps: bool) -> None:
    """Refuse new labels that overlap the old ones, or that begin after a gap."""
    if (old := recent_timeline(index)) is None:
        return
    times = comparable(old, new[:1])
    start = f"The index of endog starts at {shown(new[0])}"
    if times is None or not times[0] > old.times[-1]:
        raise ValueError(
            f"{start}, which does not follow the sample's end, {shown(index[-1])}. Pass the rows that follow the "
            "sample, or an array to have them labelled."
        )
    skipped = None if allow_gaps else first_skipped(old.times, times)
    if skipped is not None and skipped[0] < times[0]:
        raise ValueError(
            f"{start} and leaves a gap after the sample's end, {shown(index[-1])}. Begin at "
            f"{shown(written(old, skipped, index)[0])}, with NaN for the values that are missing."
        )
