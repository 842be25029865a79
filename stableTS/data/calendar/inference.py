"""The grid that some ascending times lie on."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.data.calendar.grid import MOST_ABSENT, CalendarGrid, divided, jittered, lattice, stepped
from stableTS.data.calendar.months import monthly
from stableTS.data.calendar.patterns import cyclic, weekly

_MONDAY = 4  # days after 1 January 1970
_SECONDS = 86_400
_HALF_MONTH = 365.2425 / 24  # in days
_PER_YEAR = {"M": 12, "Q": 4, "W": 52, "Y": 1, "A": 1}


def _first_regular(grids: Iterable[CalendarGrid | None]) -> CalendarGrid | None:
    return next((grid for grid in grids if grid is not None and grid.is_regular), None)


def _day_length(times: pd.Index) -> int:
    return int(np.timedelta64(1, "D") // np.timedelta64(1, times.unit))


def are_years(numbers: pd.Index) -> bool:
    return numbers.dtype.kind in "iuf" and bool(1000 <= numbers.min() <= numbers.max() <= 2200)


def _counts_days(values: Array) -> bool:
    """Whether uneven steps are the lengths of months or of a year's weeks, as in spreadsheet serials, and no jitter."""
    if (values % 1).any() or np.ptp(moves := np.diff(values).astype(np.int64)) == 0:
        return False
    days = moves // np.gcd.reduce(moves)
    halves = np.round(days / _HALF_MONTH)
    return bool(np.median(days) == 7 or (halves.all() and abs(np.cumsum(days - halves * _HALF_MONTH)).max() < 4))


def _of_numbers(numbers: pd.Index) -> CalendarGrid | None:
    """Cycles of 10, 100 and 1000 are those of codes such as 2015.4 for a quarter."""
    is_whole, year = numbers.dtype.kind != "f", ((1,) if are_years(numbers) else ())
    values = numbers.to_numpy(np.int64 if is_whole else float)
    grids = [stepped(values) if is_whole else None, None if _counts_days(values) else jittered(values, *year)]
    grid = _first_regular(grid and cyclic(grid, 7, 10, 100, 1000) for grid in grids)
    if grid is not None and not year and numbers.name is None:  # row numbers that a filter left need not count time
        grid = grid._replace(is_closure=lambda first, counts: counts > 0)
    return grid and grid.then(pd.Index)


def _moved_weeks(days: Array) -> CalendarGrid | None:
    """Weekly dates, some of which a holiday moved to another day of their week."""
    counts = np.bincount(divided(days, 7)[1])
    usual = int(counts.argmax())
    if counts[usual] < 0.7 * days.size:
        return None
    if not (np.diff(days[-3:]) % 7).any():  # holidays do not move three in a row, so that is the day from now on
        usual = int(days[-1] % 7)
    readings = [weeks for shift in (3, 6, 0) if (np.diff(weeks := (days - usual + shift) // 7) > 0).all()]
    return min((stepped(7 * weeks + usual, 364) for weeks in readings), key=lambda grid: grid.n_absent, default=None)


def _weeks_of_years(days: Array) -> CalendarGrid | None:
    """Weeks that are counted anew from each 1 January."""
    if days[-1] - days[0] < 6 * (days.size - 1):
        return None
    years = days.astype("M8[D]").astype("M8[Y]")
    weeks, within = divided(days - years.astype("M8[D]").view(np.int64), 7)
    if years[0] == years[-1] or (within != within[0]).any():
        return None
    count = max(int(weeks.max()) + 1, 52)

    def at(ticks: Array) -> Array:
        return (ticks // count).astype("M8[Y]").astype("M8[D]").view(np.int64) + ticks % count * 7 + within[0]

    return CalendarGrid(years.view(np.int64) * count + weeks, at, (count,))


def _day_grids(days: Array) -> Iterator[CalendarGrid | None]:
    yield from monthly(days, is_exact=True)
    if (moves := np.diff(days)).min() > 1 and (step := np.gcd.reduce(moves)) > 1:
        yield stepped(days, 364) if step % 7 == 0 else cyclic(stepped(days), 7)
    yield from monthly(days, is_exact=False)
    yield _weeks_of_years(days)
    yield _moved_weeks(days)
    yield weekly(lattice(days, _MONDAY, 1, 7), 1)


def _of_days(wall: Array, day: int) -> CalendarGrid | None:
    """At most one row a day. Its hour may wander, also across midnight."""
    days, hours = divided(wall, day)
    hour = int(hours[0])
    if (hours != hour).any():
        if stepped(wall).is_regular:  # such as every 36 hours
            return None
        usual = np.quantile(hours, 0.5, method="lower")
        hour = int(usual if np.mean(hours == usual) > 0.9 else hours[-1])
        nearest, off = np.divmod(wall - hour + day // 2, day)
        days = days if abs(off - day // 2).max() > day // 8 else nearest
    grid = _first_regular(_day_grids(days)) if (np.diff(days) > 0).all() else None
    return grid and grid.then(lattice(wall, hour, day).at)


def _clock_grids(clock: Array, day: int) -> Iterator[CalendarGrid | None]:
    moves = np.diff(clock)
    if moves.min() <= 0:  # an hour that a change of clocks repeats
        return
    even, step = stepped(clock, day, 7 * day), int(np.gcd(np.gcd.reduce(moves), day))
    if not even.n_absent:
        yield even
    near = jittered(clock, day, 7 * day) if step < day else None  # whole days are not a little off
    if near is not None and not near.n_absent:
        yield near
    if day // step <= _SECONDS:
        yield weekly(lattice(clock, _MONDAY * day + int(clock[0] % step), step, day, 7 * day), day // step)
    yield from (even, near)


def _dates(like: pd.DatetimeIndex, is_wall: bool, values: Array) -> pd.DatetimeIndex:
    dates = pd.DatetimeIndex(values.view(f"M8[{like.unit}]"))
    if like.tz is None:
        return dates
    if not is_wall:
        return dates.tz_localize("UTC").tz_convert(like.tz)
    return dates.tz_localize(like.tz, ambiguous=np.ones(len(dates), bool), nonexistent=pd.Timedelta(hours=1))


def _of_dates(dates: pd.DatetimeIndex) -> CalendarGrid | None:
    """Days and opening hours follow the clock on the wall, and an unbroken run of hours follows UTC."""
    day, wall = _day_length(dates), (dates if dates.tz is None else dates.tz_localize(None)).asi8
    if wall[-1] - wall[0] > 0.9 * day * (wall.size - 1) and (grid := _of_days(wall, day)) is not None:
        return grid.then(partial(_dates, dates, True))
    found = []
    for is_wall in (False, True)[: 1 + (dates.tz is not None)]:
        if (grid := _first_regular(_clock_grids(wall if is_wall else dates.asi8, day))) is not None:
            rank = grid.n_absent + grid.n_extra, is_wall == (grid.extra is None)
            found.append((rank, grid.then(partial(_dates, dates, is_wall))))
    return min(found, key=lambda pair: pair[0])[1] if found else None


def _of_periods(periods: pd.PeriodIndex) -> CalendarGrid | None:
    code = periods.freq.rule_code
    if code[0] not in _PER_YEAR or code.startswith("min"):  # days or less, which may follow weeks or months
        grid = _of_dates(periods.to_timestamp()) if len(periods) > 2 else None
        if grid is not None:
            return grid.then(lambda dates: dates.to_period(periods.freq))
    ordinals, year = periods.asi8, _PER_YEAR.get(code[0], 1)
    own = lattice(ordinals, int(ordinals[0]), periods.freq.n, year)
    grids = ([stepped(ordinals, year)] if len(periods) > 2 else []) + [own]
    grid = _first_regular(cyclic(grid, *grid.seasons) for grid in grids)
    if grid is None and own.n_absent <= MOST_ABSENT * len(periods):  # periods name their step, though most be absent
        grid = own
    return grid and grid.then(partial(pd.PeriodIndex.from_ordinals, freq=periods.freq))


def _of_frequency(dates: pd.DatetimeIndex) -> CalendarGrid:
    """A stated frequency leaves nothing absent, so only later ticks are asked for."""
    is_wall = not isinstance(dates.freq, pd.offsets.Tick) or dates.freq.rule_code == "D"
    last = dates[-1].tz_localize(None) if is_wall else dates[-1]

    def at(ticks: Array) -> pd.DatetimeIndex:
        later = pd.date_range(last, periods=ticks.max(initial=0) + 1, freq=dates.freq, unit=dates.unit)
        return _dates(dates, is_wall, later.asi8[ticks])

    return CalendarGrid(np.arange(1 - len(dates), 1), at)


def grid_of(times: pd.Index) -> CalendarGrid | None:
    """None if the times follow no rule, or do not ascend."""
    if not len(times) or times.hasnans or not (times.is_monotonic_increasing and times.is_unique):
        return None
    if isinstance(times, pd.DatetimeIndex) and times.freq is not None:
        return _of_frequency(times)
    if isinstance(times, pd.RangeIndex):
        return lattice(times.to_numpy(), times.start, times.step).then(pd.Index)
    if isinstance(times, pd.PeriodIndex):
        return _of_periods(times)
    if len(times) < 2:
        return None
    if isinstance(times, pd.DatetimeIndex):
        return _of_dates(times)
    if isinstance(times, pd.TimedeltaIndex):
        day = _day_length(times)
        kinds = (stepped, jittered) if (np.diff(times.asi8) % day).any() else (stepped,)
        grid = _first_regular(kind(times.asi8, day, 7 * day) for kind in kinds)
        return grid and grid.then(lambda values: pd.TimedeltaIndex(values.view(f"m8[{times.unit}]")))
    return _of_numbers(times)
