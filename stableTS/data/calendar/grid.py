"""A grid numbers the times at which a series can have a row."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stableTS._typing import Array

MOST_ABSENT = 10  # for each row that is present
_MOST_EXTRA = 0.15
JITTER = 0.15  # of a step; twelfths rounded to two decimals need 0.12


class CalendarGrid(NamedTuple):
    """The tick of each row, and the time of any tick.

    An `extra` row lies off the grid, and shares the tick before it. `seasons` are the natural periods in ticks.
    A trading calendar has `is_closure`, which tells from its first tick and its length whether an absence is a holiday.
    """

    ticks: Array
    at: Callable[[Array], Any]
    seasons: tuple[int, ...] = ()
    extra: Array | None = None
    is_closure: Callable[[Array, Array], Array] | None = None

    @property
    def n_extra(self) -> int:
        return 0 if self.extra is None else int(np.count_nonzero(self.extra))

    @property
    def n_absent(self) -> int:
        return int(self.ticks[-1] - self.ticks[0] - np.count_nonzero(self.ticks[1:] != self.ticks[:-1]))

    @property
    def is_regular(self) -> bool:
        """Whether most rows are one tick apart."""
        rows = self.ticks.size
        neighbours = int(np.count_nonzero(np.diff(self.ticks) == 1))
        return 2 * neighbours > rows - 1 and self.n_absent <= MOST_ABSENT * rows and self.n_extra <= _MOST_EXTRA * rows

    def then(self, convert: Callable[[Any], Any]) -> "CalendarGrid":
        """The same grid with its times converted."""
        return self._replace(at=lambda ticks: convert(self.at(ticks)))

    def absent(self) -> tuple[Array, Array, Array]:
        """Each tick without a row, the row that follows it, and whether it is a holiday."""
        before = np.flatnonzero(np.diff(self.ticks) > 1)
        first = self.ticks[before] + 1
        counts = self.ticks[before + 1] - first
        closed = np.zeros(first.size, bool) if self.is_closure is None else self.is_closure(first, counts)
        ticks = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        return ticks, np.repeat(before + 1, counts), np.repeat(closed, counts)


def divided(values: Array, divisor: int) -> tuple[Array, Array]:
    """``np.divmod``, several times as quickly."""
    turns = values // divisor
    return turns, values - turns * divisor


def whole_ratios(step: float, *spans: float) -> tuple[int, ...]:
    """How many steps make each span, where that is a whole number above 1."""
    return tuple(round(span / step) for span in spans if span > 1.5 * step and abs(span / step % 1 - 0.5) > 0.49)


def lattice(values: Array, origin: int, step: int, *spans: int) -> CalendarGrid:
    """Integers that lie a whole number of steps from the origin. `spans` are the lengths of the seasons."""

    def at(ticks: Array) -> Array:
        if ticks.size and origin + step * int(ticks.max()) > np.iinfo(np.int64).max:
            raise OverflowError("The labels run past the last one that pandas can hold.")
        return origin + step * ticks

    return CalendarGrid((values - origin) // step, at, whole_ratios(step, *spans))


def stepped(values: Array, *spans: int) -> CalendarGrid:
    """The coarsest lattice that holds some ascending integers."""
    return lattice(values, int(values[0]), int(np.gcd.reduce(np.diff(values))) or 1, *spans)


def jittered(values: Array, *spans: float) -> CalendarGrid | None:
    """Even steps that are a little off, as rounded fractions and the stamps of a sensor are."""
    moves = np.diff(values).astype(float)
    usual = np.quantile(moves, 0.5, method="lower")
    counts = np.round(moves / moves[moves < 1.5 * usual].mean())
    if counts.min() < 1 or counts.sum() > 2.0**53:
        return None
    step = moves.sum() / counts.sum()
    if (abs(moves / step - counts) > JITTER).any():
        return None
    known = np.r_[0, counts.cumsum()].astype(np.int64)

    def at(ticks: Array) -> Array:
        rows = np.searchsorted(known, ticks, "right") - 1
        onward = step * (ticks - known[rows])
        return values[rows] + (onward if values.dtype.kind == "f" else onward.round().astype(np.int64))

    return CalendarGrid(known, at, whole_ratios(step, *spans))
