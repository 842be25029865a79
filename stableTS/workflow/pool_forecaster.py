"""The average of several forecasters of one series, each of which has its own first row and regressors."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.points import Laws, quantiles
from stableTS.base.forecast.pools import combined, combined_laws
from stableTS.base.results.forecaster import Forecaster
from stableTS.data.dataset import Dataset, Periods

_SCORES = np.sinh(np.linspace(-2.55, 2.55, 201))  # normal scores, out to a tail probability of 1e-10
_VAGUE_CAUSES = ("extrapolated", "short_sample", "uneven_scale")


@dataclass(frozen=True)
class _PooledPeriods(Periods):
    """The same periods as each member sees them."""

    each: tuple[Periods, ...] = ()

    @classmethod
    def of(cls, each: Sequence[Periods]) -> "_PooledPeriods":
        return cls(np.empty((len(each[0]), 0)), {}, tuple(each))

    def __getitem__(self, rows: slice | Array) -> Periods:
        return self.of([periods[rows] for periods in self.each])

    def __add__(self, later: Any) -> Periods:
        return self.of([periods + own for periods, own in zip(self.each, later.each, strict=True)])


@dataclass(frozen=True, eq=False)
class PooledData(Dataset):
    """The first member's sample. Its predicted rows are those that all members predict, counted from the end."""

    members: tuple[Dataset, ...] = ()

    @classmethod
    def of(cls, members: Sequence[Dataset]) -> "PooledData":
        sample = members[0].sample
        front = max(len(sample) - _shared_rows(sample.observed, data.sample.observed) for data in members)
        front = max(front, *(data.held_back[0] + len(sample) - len(data.sample) for data in members))
        return cls(sample, "n", "const", (front, max(data.held_back[1] for data in members)), tuple(members))

    def __post_init__(self) -> None:
        """The members have been checked; a pool can forecast though they share no predicted row."""

    def regressor_names(self, argument: str) -> list[str]:
        return list(dict.fromkeys(name for data in self.members for name in data.regressor_names(argument)))

    @property
    def further_names(self) -> list[str]:
        return list(dict.fromkeys(name for data in self.members for name in data.further_names))

    def _with_names(self, argument: str, values: Any) -> Any:
        """An array has the pool's columns, which a member may have fewer of, or in another order."""
        names = self.regressor_names(argument)
        is_alike = all(data.regressor_names(argument) in ([], names) for data in self.members)
        if is_alike or not isinstance(values, np.ndarray | list) or np.shape(values)[-1:] != (len(names),):
            return values
        return dict(zip(names, np.atleast_2d(values).T, strict=True))

    def shared_out(self, given: Mapping[str, Any]) -> list[dict[str, Any]]:
        """For each member, the regressors that it has. Those that none has go to all, which refuse them."""
        each: list[dict[str, Any]] = [dict.fromkeys(["exog", *data.further_names]) for data in self.members]
        for argument, values in given.items():
            values = self._with_names(argument, values)
            for own, data in zip(each, self.members, strict=True):
                if names := data.regressor_names(argument):
                    is_named = isinstance(values, pd.DataFrame) and set(names) <= set(values.columns)
                    own[argument] = values[names] if is_named else values
                elif values is not None and not self.regressor_names(argument):
                    own[argument] = values
        return each

    @property
    def periods(self) -> Periods:
        from_end = np.arange(-len(self.sample), 0)
        return _PooledPeriods.of([data.periods[np.maximum(from_end, -len(data.sample))] for data in self.members])

    def ahead(self, given: Mapping[str, Any], steps: int, index: pd.Index | None) -> tuple[Periods, pd.Index | None]:
        read = [data.ahead(own, steps, index) for data, own in zip(self.members, self.shared_out(given), strict=True)]
        dates = next((labels for _, labels in read if labels is not None), None)
        return _PooledPeriods.of([periods for periods, _ in read]), dates


def _shared_rows(first: Array, other: Array) -> int:
    """How many last values two samples have in common. A member that dropped a gap parts from the others there."""
    count = min(first.size, other.size)
    is_same = np.isclose(first[-count:], other[-count:], 1e-6, 0, equal_nan=True)
    return count if is_same.all() else int(is_same[::-1].argmin())


class PoolForecaster(Forecaster):
    """Members without weight are read for their regressors, and otherwise left out."""

    data: PooledData

    def __init__(self, members: Sequence[Forecaster], weights: Array, method: str, title: str) -> None:
        self._members, self._weights, self._method, self._title = members, weights, method, title
        self._used = np.flatnonzero(weights).tolist()
        self.data = PooledData.of([member.data for member in members])
        self.has_sample = all(member.has_sample for member in members)
        self.is_estimated = any(member.is_estimated for member in members)
        self.uses_later_rows = any(members[i].uses_later_rows for i in self._used)
        self.degeneracies = [note for i in self._used for note in members[i].degeneracies]

    @property
    def titles(self) -> tuple[str, str]:
        return self._title, ""

    def _generator(self, request: ForecastRequest) -> np.random.Generator:
        """A member gives the forecast that it would give alone."""
        return copy.deepcopy(request.rng)

    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        periods: Any = request.periods
        forecasts = []
        for i in self._used:
            member, rng = self._members[i], self._generator(request)
            own = ForecastRequest(member.data.sample, request.index, periods.each[i], None, rng)
            forecasts.append(member.forecast_of(own, uncertainty, options))
        return combined(forecasts, self._weights[self._used], self._method, request)

    def one_step(self) -> tuple[Laws, Array]:
        return self._one_step

    @cached_property
    def _one_step(self) -> tuple[Laws, Array]:
        runs, fitted, count = [], [], len(range(len(self.data.sample))[self.data.rows])
        for i in self._used:
            laws, values = self._members[i].one_step()
            stop = len(laws) - (self.data.held_back[1] - self._members[i].data.held_back[1])
            runs.append(laws[stop - count : stop])
            fitted.append(values[stop - count : stop])
        weights = self._weights[self._used]
        return combined_laws(runs, weights, self._method), weights @ np.array(fitted)

    @cached_property
    def normal_scores(self) -> Array:
        """For each of ``data.rows``, the normal quantile at its observation's level in its one-step distribution."""
        laws, observed = self.one_step()[0], self.data.sample.observed[self.data.rows]
        if self._method == "quantiles":  # their averages are the distribution, and are quick for all rows at once
            table = quantiles(laws, special.ndtr(_SCORES))
            return np.array([np.interp(value, row, _SCORES) for value, row in zip(observed, table, strict=True)])
        levels = [np.nan if np.isnan(value) else law.cdf(value) for value, law in zip(observed, laws, strict=True)]
        return np.clip(special.ndtri(levels), _SCORES[0], _SCORES[-1])

    def before(self, row: int) -> "PoolForecaster":
        dropped = len(self.data.sample) - row
        members = [member.before(len(member.data.sample) - dropped) for member in self._members]
        return type(self)(members, self._weights, self._method, self._title)

    def cause(self, kind: str) -> Note:
        causes = [self._members[i].cause(kind) for i in self._used]
        return min(causes, key=lambda note: note.code in _VAGUE_CAUSES)
