"""Dates that follow the months: their ends, a day of each, the last trading day, the third Friday."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from stableTS._typing import Array
from stableTS.data.calendar.grid import CalendarGrid, stepped
from stableTS.data.calendar.patterns import cyclic

Rule = Callable[[Array], Array]  # from months to days, both as numpy's dates

_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_PARTS = ((), (15,), (16,), (11, 21))  # the days that begin the later parts of a month


def _last(months: Array) -> Array:
    return (months + _MONTH).astype("M8[D]") - _DAY


def _day(day: int, months: Array) -> Array:
    return np.minimum(months.astype("M8[D]") + (day - 1) * _DAY, _last(months))


def _rules(day: int, weekday: int) -> Iterator[Rule]:
    """The rules that could give dates around this day of the month, or on this day of the week."""
    only = [day_of_week == weekday for day_of_week in range(7)]
    yield _last
    yield partial(_day, day)
    yield lambda months: np.busday_offset(_last(months), 0, "backward")
    yield lambda months: np.busday_offset(_day(1, months), 0, "forward")
    yield lambda months: np.busday_offset(_last(months), 0, "backward", only)
    yield lambda months: np.busday_offset(_day(1, months), (day - 1) // 7, "forward", only)


def _best_rule(dates: Array) -> tuple[Rule, Array]:
    """The rule that gives most of the dates, and by how many days it misses each."""
    months = dates.astype("M8[M]")
    day = int(np.median((dates - months).astype(np.int64))) + 1
    weekday = int(np.bincount((dates.view(np.int64) + 3) % 7).argmax())
    tried = [(rule, abs(rule(months) - dates).astype(np.int64)) for rule in _rules(day, weekday)]
    return min(tried, key=lambda pair: np.count_nonzero(pair[1]))


def _in_parts(dates: Array, edges: tuple[int, ...], is_exact: bool) -> CalendarGrid | None:
    months, count = dates.astype("M8[M]"), len(edges) + 1
    parts = np.searchsorted(edges, (dates - months).astype(np.int64) + 1, "right")
    ticks = months.view(np.int64) * count + parts
    if (np.diff(ticks) < 1).any() or np.unique(parts).size < count:
        return None
    rules, misses = zip(*(_best_rule(dates[parts == part]) for part in range(count)), strict=True)
    if np.quantile(np.concatenate(misses), 1 if is_exact else 0.8) > (0 if is_exact else 7):
        return None

    def days(ticks: Array) -> Array:
        return np.choose(ticks % count, [rule((ticks // count).astype("M8[M]")) for rule in rules]).view(np.int64)

    grid = stepped(ticks, 12 * count)
    return cyclic(grid, *grid.seasons).then(days)


def monthly(days: Array, is_exact: bool) -> Iterator[CalendarGrid | None]:
    """Grids for days counted from 1970. Unless `is_exact`, a date may lie a few days from its rule."""
    if days[-1] - days[0] >= 9 * (days.size - 1):
        for edges in _PARTS if is_exact else _PARTS[:1]:
            yield _in_parts(days.astype("M8[D]"), edges, is_exact)
