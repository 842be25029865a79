"""Results that describe only the latest rows of their sample, as those of ``extend`` do."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family
from stableTS.base.inference.calibration import AnyInference
from stableTS.base.record import Kept, Record
from stableTS.data.sample import Table, Vector

PerTerm = TypeVar("PerTerm", Array, pd.Index)

_ROWS = "extended_by"  # in the estimates' retvals, so that it is saved with them


def covering(estimates: Estimates, rows: int | None) -> Estimates:
    """The estimates for results of the latest `rows`, or for None of all."""
    retvals = {name: value for name, value in estimates.retvals.items() if name != _ROWS}
    return replace(estimates, retvals=retvals if rows is None else retvals | {_ROWS: rows})


class Extension(Record):
    """The filter still runs over the whole sample, whose earlier shocks the latest rows feel."""

    def __init__(self, whole: Record, rows: int) -> None:
        super().__init__(whole.family, whole.estimates, None, whole.inference)
        self._whole, self.filtered, self.rows = whole, whole.filtered, rows
        self.nobs = rows if self.data.has_term is None else int(self.data.has_term[-rows:].sum())

    @cached_property
    def llf(self) -> float:
        return float(own_terms(self, parameters.loglikeobs(self.family, self.params)).sum())

    def criteria(self) -> dict[str, float]:
        return super().criteria() if self.nobs else dict.fromkeys(self._whole.criteria(), math.nan)

    @property
    def span(self) -> tuple[str, str]:
        first = self.data.sample.index[self.data.rows.stop - self.rows]
        is_day = isinstance(first, pd.Timestamp) and first == first.normalize()
        return str(first.date() if is_day else first), self._whole.span[1]

    def on_rows(self, values: Callable[[], Array], name: str | None = None, columns: Any = None) -> Vector | Table:
        whole: Any = self._whole.on_rows(values, name, columns)
        return getattr(whole, "iloc", whole)[-self.rows :]


def record_of(family: Family, estimates: Estimates, kept: Kept | None, inference: AnyInference | None) -> Record:
    whole = Record(family, estimates, kept, inference)
    return Extension(whole, estimates.retvals[_ROWS]) if kept is None and _ROWS in estimates.retvals else whole


def own_terms(record: Record, per_term: PerTerm) -> PerTerm:
    """Of something with an entry for each term of the whole sample, the part that the results describe."""
    return per_term[len(per_term) - record.nobs :] if isinstance(record, Extension) else per_term


def residual_sum(record: Record, power: int, name: str) -> float:
    """The sum of a power of the absolute residuals that the results describe."""
    record.filtered.require_sample(name)
    return float((abs(own_terms(record, record.resid)) ** power).sum())
