"""Grids with places that stay empty in every cycle: weekends, nights, the winter months.

A pattern is taken if it describes the rows more briefly than a list of the absent ones does.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import gammaln

from stableTS._typing import Array
from stableTS.data.calendar.grid import CalendarGrid, divided

_LONGEST_CLOSURE = 14  # in trading days; the lunar new year has closed markets for 12


def _tally(ticks: Array, cycle: int) -> tuple[Array, Array]:
    """How many rows each place of the cycle has, and how many it could have had."""
    places, seen = np.arange(cycle), np.bincount(divided(ticks, cycle)[1], minlength=cycle)
    return seen, (ticks[-1] - places) // cycle - (ticks[0] - 1 - places) // cycle


def _is_usual(seen: Array, chances: Array, share: float = 0.5) -> Array:
    """The places that have at least this share of the rows that most places have, given their chances."""
    rates = seen / np.maximum(chances, 1)
    return seen >= share * ((rates * seen).sum() / seen.sum()) * chances


def _open_places(ticks: Array, cycle: int) -> Array:
    if cycle == 1:
        return np.ones(1, bool)
    seen, chances = _tally(ticks, cycle)
    return _is_usual(seen, chances) | (chances < 2)


def _changes(cycle: Array) -> Array:
    """Where each place differs from the one before it, around the cycle."""
    return cycle != cycle[np.arange(-1, len(cycle) - 1)]


def _price(is_open: Array) -> float:
    return np.count_nonzero(_changes(is_open)) * math.log(is_open.size)


def _price_of_week(days: Array) -> float:
    """Each kind of day is described once, and then the days on which the kind changes."""
    kinds = {day.tobytes(): day for day in days}
    return sum(map(_price, kinds.values())) + _changes(days).any(axis=1).sum() * math.log(7)


def _thinned(grid: CalendarGrid, is_open: Array) -> CalendarGrid:
    cycle, places = is_open.size, np.flatnonzero(is_open)
    turns, within = divided(grid.ticks, cycle)
    return CalendarGrid(
        turns * places.size + np.cumsum(is_open)[within] - 1,
        lambda ticks: grid.at(ticks // places.size * cycle + places[ticks % places.size]),
        ((places.size,) if places.size > 1 and cycle in grid.seasons else ()),
        ~is_open[within],
    )


def _misfit(grid: CalendarGrid) -> float:
    """The length of a list of the absent and the extra rows."""
    span, absent = grid.ticks[-1] - grid.ticks[0] + 1, grid.n_absent
    return float(gammaln(span + 1) - gammaln(absent + 1) - gammaln(span - absent + 1) + grid.n_extra * math.log(span))


def _briefest(grid: CalendarGrid, patterns: Iterable[tuple[Array, float]]) -> tuple[CalendarGrid, Array | None]:
    best, chosen, least = grid, None, _misfit(grid)
    for is_open, price in patterns:
        if not is_open.all() and (length := price + _misfit(thin := _thinned(grid, is_open))) < least:
            best, chosen, least = thin, is_open, length
    return best, chosen


def cyclic(grid: CalendarGrid, *cycles: int) -> CalendarGrid:
    """The grid without the places that one of these cycles leaves empty."""
    if not grid.n_absent:
        return grid
    patterns = [_open_places(grid.ticks, cycle) for cycle in cycles]
    return _briefest(grid, [(is_open, _price(is_open)) for is_open in patterns])[0]


def weekly(grid: CalendarGrid, per_day: int) -> CalendarGrid:
    """The grid without the days and hours that each week leaves empty. Tick 0 begins a Monday."""
    if not grid.n_absent:
        return grid
    dates = grid.ticks // per_day
    seen, chances = _tally(dates[np.append(True, dates[1:] > dates[:-1])], 7)
    hours, is_weekday = _open_places(grid.ticks, per_day), np.arange(7) < 5
    days = _is_usual(seen, chances) | (is_weekday & (chances < 2))
    if not hours.all() and not seen[5:].any():  # business hours, though no weekend may have come yet
        days &= is_weekday
    product = np.outer(days, hours).ravel()
    rows, turns = _tally(grid.ticks, 7 * per_day)
    free = np.where(turns < 2, product, _is_usual(rows, turns))
    weeks = [product] + ([free] if (free != product).any() else [])
    best, is_open = _briefest(grid, [(week, _price_of_week(week.reshape(7, per_day))) for week in weeks])
    if is_open is None:
        return grid
    sessions = is_open.reshape(7, per_day).sum(axis=1)
    seasons = ((int(sessions.max()),) if len(set(sessions.tolist()) - {0}) == 1 else ()) + (int(sessions.sum()),)
    best = best._replace(seasons=tuple(sorted(set(seasons) - {1})))
    return _with_closures(best, sessions) if _is_trading_week(sessions, seen, chances) else best


def _is_trading_week(sessions: Array, seen: Array, chances: Array) -> bool:
    """Five days in a row. A sixth does not count if it is often closed, or is only an evening's session."""
    days = sessions > 0
    if days.sum() == 6:
        days &= _is_usual(seen, chances, 0.85) & (2 * sessions > sessions.max())
    return days.sum() == 5 and np.count_nonzero(_changes(days)) == 2


def _with_closures(grid: CalendarGrid, sessions: Array) -> CalendarGrid:
    """Holidays and early closes last until the end of a day, and not for long."""
    ends, longest = np.cumsum(sessions), int(sessions.max())

    def is_closure(first: Array, counts: Array) -> Array:
        within = first % ends[-1]
        left = ends[np.searchsorted(ends, within, "right")] - within
        return (counts >= np.maximum(left, min(longest, 2))) & (counts <= _LONGEST_CLOSURE * longest)

    return grid._replace(is_closure=is_closure)
