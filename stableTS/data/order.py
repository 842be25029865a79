"""Whether rows run from the oldest to the newest. Every remedy that is offered keeps all the rows."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, warn
from stableTS.data.calendar.inference import grid_of
from stableTS.data.calendar.timeline import Timeline, timeline_of

_DAY_FIRST = "Read the dates again with dayfirst=True, or with their format"


def shown(label: Any) -> str:
    """A label in a message."""
    return repr(label) if isinstance(label, str) else str(label).removesuffix(" 00:00:00")


def _has_swapped_days(times: pd.Index) -> bool:
    """Whether dates without a calendar have one once 01/02 is read as 1 February."""
    if not isinstance(times, pd.DatetimeIndex) or times.freq is not None or len(times) < 8:
        return False
    is_sorted = times.is_monotonic_increasing or times.is_monotonic_decreasing
    first = times.asi8[:40].view(f"M8[{times.unit}]")  # in UTC, which moves a date by a day at most
    if is_sorted and (first - first.astype("M8[M]")).max() >= np.timedelta64(12 + (times.tz is not None), "D"):
        return False
    dates = times.array  # the fields of an index change the warning filters, which threads share
    year, month, day = (part.astype(np.int64) for part in (dates.year, dates.month, dates.day))
    month, day = np.where(day <= 12, (day, month), (month, day))
    swapped = pd.DatetimeIndex(((year - 1970) * 12 + month - 1).astype("M8[M]") + (day - 1).astype("m8[D]")).unique()
    if grid_of(swapped if swapped[0] < swapped[-1] else swapped[::-1]) is None:
        return False
    return not is_sorted or grid_of(times.normalize().unique().sort_values()) is None


def _check_readable(labels: pd.Index, timeline: Timeline, subject: str) -> None:
    is_unread = np.asarray(timeline.times.isna())
    is_dated = [isinstance(label, str) and any(map(str.isdigit, label)) for label in labels[is_unread]]
    label, example = labels[is_unread][is_dated.index(False) if False in is_dated else 0], labels[~is_unread][0]
    if pd.isna(label):
        raise ValueError(
            f"{subject} has a missing label at position {labels.isna().argmax()}. Fill it in, or remove the row if it "
            "is empty or a footer."
        )
    message = (
        f"{subject} has {shown(label)} among labels such as {shown(example)}. If that row is a title or a footer, "
        "leave it out with skiprows= or skipfooter=; otherwise write its label like the others."
    )
    if not all(is_dated):
        raise ValueError(message)
    warn(f"{message} Until then the rows are taken as they come.", EstimationWarning)


def _sorting(timeline: Timeline, column: Hashable) -> str:
    """The call that sorts by time, which for text is not the alphabet's order."""
    call, comma = (".sort_index(", "") if column is None else (f".sort_values({column!r}", ", ")
    if timeline.form is None:
        return f"Use {call})"
    if any(code in timeline.form for code in ("%q", "%V", "%n")):
        return "Sort the rows by year first"
    utc = ", utc=True" if "%" not in timeline.form or "%z" in timeline.form else ""
    return f"Use {call}{comma}key=lambda dates: pd.to_datetime(dates.astype(str), format={timeline.form!r}{utc}))"


def _repeats(labels: pd.Index, times: pd.Index, subject: str) -> str:
    label, remedy = labels[times.duplicated().argmax()], "Remove a row only if it is a copy"
    if isinstance(times, pd.DatetimeIndex) and times.tz is None and 0 < times[times.duplicated()][0].hour < 4:
        remedy = "If the clocks went back, use .tz_localize(zone, ambiguous='infer')"
    return (
        f"{subject} has the duplicate label {shown(label)}. {remedy}. Parts of one period can be added up with "
        "groupby, and stacked series belong in fit_many(..., id=)"
    )


def _disorder(labels: pd.Index, timeline: Timeline, subject: str, column: Hashable) -> str:
    times = timeline.times
    if times.is_monotonic_decreasing:
        return f"{subject} runs newest first, not in ascending order. Reverse the rows with .iloc[::-1]"
    label, remedy = shown(labels[1 + np.argmax(times[1:] < times[:-1])]), _sorting(timeline, column)
    return f"{subject} is not sorted in ascending order: {label} follows a later label. {remedy}"


def _warn_of_levels(labels: pd.MultiIndex, name: str) -> None:
    timelines = (timeline_of(labels.get_level_values(level)) for level in range(labels.nlevels))
    dated = [timeline.times for timeline in timelines if timeline is not None and timeline.is_dated]
    if dated and not any(times.is_monotonic_increasing for times in dated):
        warn(
            f"The dates in the MultiIndex of {name} do not ascend, and its rows are taken as they come. Sort them if "
            "they run newest first; stacked series belong in fit_many.",
            EstimationWarning,
        )


def check_order(labels: pd.Index, name: str, column: Hashable = None, is_index: bool = True) -> None:
    """Refuse labels that are missing, repeated or not ascending.

    Labels that a model does not take as its index, such as a `column` of dates, may repeat, and must be dates to count.
    """
    if isinstance(labels, pd.MultiIndex):
        _warn_of_levels(labels, name)
    timeline = timeline_of(labels)
    if timeline is None or not (is_index or timeline.has_dates or column is not None):
        return
    subject = f"The index of {name}" if column is None else f"Column {column!r} of {name}"
    if timeline.times.hasnans:
        _check_readable(labels, timeline, subject)
        labels, timeline = labels[timeline.times.notna()], timeline._replace(times=timeline.times.dropna())
    times = timeline.times
    if timeline.form is None and _has_swapped_days(times):
        message = f"{subject} seems to hold day-first dates that were read month first. {_DAY_FIRST}."
        if not times.is_monotonic_increasing:
            raise ValueError(message)
        warn(message, EstimationWarning)
    if times.is_monotonic_increasing and (times.is_unique or not is_index):
        return
    has_repeats = not times.is_unique and is_index
    message = _repeats(labels, times, subject) if has_repeats else _disorder(labels, timeline, subject, column)
    if not timeline.is_dated:
        message += (
            ". If the labels are no times, use .reset_index(drop=True); if they are the numbers' digits before a "
            "decimal comma, read the file with sep=';' and decimal=','"
        )
    raise ValueError(f"{message}.")
