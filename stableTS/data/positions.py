"""Positions count the rows that the user passed, though a sample has lost some of them and gained others."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS.data import labels
from stableTS.data.calendar.lookup import is_position, row_of_label
from stableTS.data.calendar.timeline import timeline_of
from stableTS.data.sample import Sample


class Row(NamedTuple):
    """A key that is a row of the sample already."""

    row: int


class TermCount(int):
    """``nobs``, marked so that its use as a position is told from a position that happens to equal it."""


def position_of(sample: Sample, row: int) -> int:
    """The user's position for a row, or for the next one that they passed."""
    places, inside = sample.places, min(max(row, 0), len(sample) - 1)
    return sample.trimmed[0] + math.ceil(places[inside]) + row - inside


def row_at(sample: Sample, position: int, last: bool = False) -> int:
    """The inverse of `position_of`. A row that was dropped stands for the next, or as the `last` for the one before."""
    places, place = sample.places, position - sample.trimmed[0]
    if place < 0:
        return place
    if place > places[-1]:
        return len(sample) - 1 + place - math.floor(places[-1])
    return int(np.searchsorted(places, place, "right")) - 1 if last else int(np.searchsorted(places, place))


def is_label(sample: Sample, key: Any) -> bool:
    return not (is_position(sample.index, key) if sample.labelled else isinstance(key, int | np.integer))


def is_year(sample: Sample, key: Any) -> bool:
    """Whether an integer is a year or a date such as 202301, and so no count of rows."""
    timeline = timeline_of(sample.index) if is_label(sample, key) else None
    return timeline is not None and timeline.is_dated


def locate(sample: Sample, key: Any, name: str, limit: int, last: bool = False, later: pd.Index | None = None) -> int:
    """The row of a position or a label; negative among the rows that were trimmed from the start.

    `later` has the labels after the sample, if they are not those of its calendar.
    """
    if isinstance(key, Row):
        return key.row
    if is_label(sample, key):
        index = sample.index if later is None else labels.joined(sample.index, later)
        row, leading = row_of_label(index, key, name, limit, last), sample.leading
        if row > 0 or leading is None or (times := labels.as_times(whole := leading.append(index))) is None:
            return row
        return row_of_label(whole, key, name, limit, last) - len(leading) if times.is_monotonic_increasing else row
    passed = position_of(sample, len(sample) - 1) + 1 + sample.trimmed[1]
    if key < -passed:
        raise ValueError(f"{name}={key} lies before the sample.")
    return row_at(sample, int(key) + (passed if key < 0 else 0), last)
