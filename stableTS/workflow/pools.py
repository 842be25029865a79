"""Forecasts from several fits at once."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableTS._checks import check_choice
from stableTS._typing import Array
from stableTS.base import persistence
from stableTS.base.forecast.pools import METHODS
from stableTS.base.results import ForecastingResults
from stableTS.base.results.without_likelihood import ResultsWithoutLikelihood
from stableTS.base.spellings import attributes
from stableTS.base.spellings.rules import hinting
from stableTS.reporting.summary import ModelSummary, facts_table, make_table
from stableTS.workflow.pool_forecaster import PoolForecaster

_COMPARED = 20  # latest values, which must be the same in all members


@hinting(attributes.POOL)
class PooledResults(ResultsWithoutLikelihood):
    """A weighted average of the forecasts of several fits, with the methods of all `ForecastingResults`.

    A member gets only the regressors that it has, and every member gets the other options of a call.

    Attributes
    ----------
    members : list
        The results that are averaged.
    weights : ndarray
        Their weights, which add up to 1.
    method : {"quantiles", "densities"}
        What is averaged.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> pooled = sts.pool([sts.StableARMA(y, dist=dist).fit() for dist in ("normal", "t")])
    >>> list(map(float, pooled.weights))
    [0.5, 0.5]
    """

    title = "Pool"
    forecaster: PoolForecaster

    def __init__(self, members: Sequence[Any], weights: Array, method: str) -> None:
        self.members, self.weights, self.method = list(members), weights, method
        self.forecaster = self._pooled()
        self.covering(None, None)

    def _pooled(self) -> PoolForecaster:
        return PoolForecaster([member.forecaster for member in self.members], self.weights, self.method, self.title)

    def _of_members(self, regressors: dict[str, Any], changed: Callable[..., Any]) -> "PooledResults":
        each = zip(self.members, self.forecaster.data.shared_out(regressors), strict=True)
        return PooledResults([changed(member, own) for member, own in each], self.weights, self.method)

    def _appended(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> "PooledResults":
        return self._of_members(regressors, lambda m, own: m.append(endog, refit=refit, fit_kwargs=fit_kwargs, **own))

    def _applied(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> "PooledResults":
        settings = {"refit": refit, "fit_kwargs": fit_kwargs}
        return self._of_members(regressors, lambda member, own: member.apply(endog, **settings, **own))

    def _shortened(self) -> "PooledResults":
        members = [copy.copy(member) for member in self.members]  # the user may still hold them
        for member in members:
            member.remove_data()
        return PooledResults(members, self.weights, self.method)

    def _described(self) -> tuple[list[str], list[list[str]]]:
        return ["Member", "noise"], [_description(member) for member in self.members]

    def _reasons(self) -> list[str]:
        return []

    def summary(self) -> ModelSummary:
        """The members and their weights. Each member has a summary of its own.

        Returns
        -------
        statsmodels.iolib.summary.Summary

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> pooled = sts.pool([sts.StableARMA(y, dist=dist).fit() for dist in ("normal", "t")])
        >>> text = pooled.summary().as_text()
        """
        (first, last, count, gaps), (headers, rows) = self._facts, self._described()
        left = {"Dep. Variable:": self.sample.name or "y", "Sample:": first, "": f"- {last}"}
        right = {"No. Observations:": str(count), "Average of:": self.method}
        if gaps:
            right["Missing (gaps):"] = str(gaps)
        rows = [[*row, f"{weight:.3f}"] for row, weight in zip(rows, self.weights, strict=True)]
        table = make_table(rows, [*headers, "weight"], left=range(len(headers)))
        notes = [*self._reasons(), f"The forecast is the weighted average of the members' {self.method}."]
        return ModelSummary([facts_table(left, right, f"{self.title} Results"), table], notes)

    def _state(self) -> dict[str, Any]:
        """All that rebuilds them, as results and built-in values."""
        return super()._state() | {"members": self.members, "weights": self.weights.tolist(), "method": self.method}

    def __reduce__(self) -> tuple[Any, ...]:
        return persistence.restore_pool, (persistence.FORMAT_VERSION, "PooledResults", self._state())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.members)} members, {len(self.sample)} observations>"


def _restored(state: dict[str, Any]) -> PooledResults:
    return PooledResults(state["members"], np.array(state["weights"]), state["method"]).covering_as(state)


persistence.POOLS["PooledResults"] = _restored


def _description(member: ForecastingResults) -> list[str]:
    title, noise = member.forecaster.titles
    return [title.removeprefix("Stable"), noise]


def _read_weights(weights: ArrayLike | None, count: int) -> Array:
    values = np.ones(count) if weights is None else np.array(weights, dtype=float)
    if values.shape != (count,) or not (np.isfinite(values).all() and (values >= 0).all() and values.any()):
        raise ValueError(f"weights must be {count} numbers, none negative and not all 0; got {weights!r}.")
    return values / values.sum()


def _check_same_series(members: Sequence[Any]) -> None:
    first, *others = (member.sample for member in members)
    for number, other in enumerate(others, 1):
        count = min(len(first), len(other), _COMPARED)
        if first.labelled and other.labelled and first.index[-1] != other.index[-1]:
            raise ValueError(f"results[{number}] ends at {other.index[-1]}, but results[0] at {first.index[-1]}.")
        if not np.allclose(first.observed[-count:], other.observed[-count:], 1e-6, 0, equal_nan=True):
            raise ValueError(f"results[{number}] was fitted to another series than results[0], or in other units.")


def pool(results: Sequence[Any], weights: ArrayLike | None = None, method: str = "quantiles") -> PooledResults:
    """Average the forecasts of several fits of one series.

    Parameters
    ----------
    results : sequence
        Results of any of this package's models, or other pools. Their samples must end at the same observation.
    weights : array_like, optional
        One for each, in any units; by default equal.
    method : {"quantiles", "densities"}
        Averaged quantiles are as sharp as the members are. Averaged densities form a mixture, which is wider
        where they disagree, and whose log score is at least their average.

    Returns
    -------
    PooledResults

    See Also
    --------
    stableTS.AutoForecaster : Chooses the model by itself.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.stable.rvs(1.7, 0, size=300, random_state=0)
    >>> fits = [sts.StableARMA(y, order=order).fit() for order in [(1, 0), (0, 1)]]
    >>> sts.pool(fits, [3, 1]).get_forecast(4).conf_int().shape
    (4, 2)
    """
    members = list(results) if isinstance(results, list | tuple) else []
    if not members or not all(isinstance(member, ForecastingResults) for member in members):
        raise TypeError("results must be a list of fitted stableTS models, such as [model.fit(), other.fit()].")
    _check_same_series(members)
    return PooledResults(members, _read_weights(weights, len(members)), check_choice(method, "method", METHODS))
