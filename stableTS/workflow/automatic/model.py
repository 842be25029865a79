"""The automatic forecaster that users hold."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from stableTS._checks import EstimationWarning, check_integer, warn
from stableTS._typing import Array
from stableTS.base import encoding, persistence
from stableTS.base.results.new_data import appended
from stableTS.data import gaps, intake
from stableTS.data.sample import Sample
from stableTS.workflow.automatic.choice import choose, with_seasonal_holidays
from stableTS.workflow.automatic.forecasters import RESAMPLED, AutoPoolForecaster, MemberForecaster
from stableTS.workflow.automatic.members import Member
from stableTS.workflow.automatic.views import View
from stableTS.workflow.pool_forecaster import PoolForecaster
from stableTS.workflow.pools import PooledResults

MAX_PERIOD = 10_000


def _settled(sample: Sample, period: int | None) -> Sample:
    """The sample with its gaps in their place, among them the holidays that would shift its season."""
    return with_seasonal_holidays(gaps.settled(sample, "keep", False, None), period)


def refuse_fit_arguments(fit_kwargs: Any) -> None:
    if fit_kwargs:
        raise TypeError("AutoForecaster.fit takes no arguments, so there can be no fit_kwargs.")


class AutoForecaster:
    """A forecast from the series alone: a pool of this package's models, chosen by tests and by their likelihood.

    It decides on the season, logs, differences, orders, the noise distribution and a volatility equation.

    Parameters
    ----------
    endog : array_like
        The series. Missing values inside it stay in their place.
    exog : array_like, optional
        Regressors, a column each. Forecasts then need their future values.
    period : int, optional
        The rows in one season, or 1 for none. By default the calendar gives it; without one, 4, 7, 12 and 24 are
        tested.

    See Also
    --------
    pool : The same average over fits of your own choice.

    References
    ----------
    - Hyndman and Khandakar (2008). Automatic time series forecasting: the forecast package for R. Journal of
      Statistical Software 27.
    - Assimakopoulos and Nikolopoulos (2000). The theta model: a decomposition approach to forecasting. International
      Journal of Forecasting 16.

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import co2
    >>> monthly = co2.load_pandas().data["co2"].resample("MS").mean()
    >>> results = sts.AutoForecaster(monthly["1990":]).fit()
    >>> results.period, results.forecast(2).round().tolist()
    (12, [372.0, 373.0])
    """

    title = "AutoForecaster"

    def __init__(self, endog: Any, exog: Any = None, period: int | None = None) -> None:
        self.period = None if period is None else check_integer(period, "period", 1, MAX_PERIOD)
        self.sample = (
            endog if isinstance(endog, Sample) else _settled(intake.read_sample(endog, {"exog": exog}), self.period)
        )
        self.endog_names = self.sample.name or "y"

    def clone(self, endog: Any, exog: Any = None) -> "AutoForecaster":
        """The same forecaster on other data.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, a column each.

        Returns
        -------
        AutoForecaster

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> shorter = sts.AutoForecaster(y).clone(y["1990":])
        """
        return AutoForecaster(endog, exog, self.period)

    def fit(self) -> "AutoForecasterResults":
        """Choose and estimate the members. The same data always give the same results.

        Returns
        -------
        AutoForecasterResults

        Warns
        -----
        EstimationWarning
            If a simple rule stands in for a model, or a regressor is left out.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> sts.AutoForecaster(y["1990":]).fit().forecast(2).shape
        (2,)
        """
        choice = choose(self.sample, self.period)
        for trouble in choice.troubles:
            warn(trouble, EstimationWarning)
        reasons = [*choice.troubles, *choice.reasons]
        return AutoForecasterResults(self, choice.members, choice.weights, choice.method, choice.period, reasons)

    def __repr__(self) -> str:
        return f"<AutoForecaster of {self.endog_names}, {len(self.sample)} observations>"


class AutoForecasterResults(PooledResults):
    """A fitted `AutoForecaster`, with the methods of all `ForecastingResults`.

    Unless ``parameter_uncertainty=`` is False or a number of draws, each member's distribution is widened to first
    order for the error of its estimates.

    Attributes
    ----------
    members : list
        Ordinary results, each of the series, its logs or their seasonally adjusted values, as `summary` lists.
    weights : ndarray
    method : {"quantiles", "densities"}
    period : int
        The period of the season that was found, or 1.
    model : AutoForecaster

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> res = sts.AutoForecaster(y["1990":"2007"]).fit()
    >>> len(res.members) == len(res.weights)
    True
    """

    title = "AutoForecaster"
    refits_by_default = True  # its seasonal pattern and its choices belong to one series

    def __init__(
        self,
        model: AutoForecaster,
        members: Sequence[Member],
        weights: Array,
        method: str,
        period: int,
        reasons: list[str],
    ) -> None:
        self.model, self.period, self._viewed, self._why = model, period, members, reasons
        super().__init__([member.results for member in members], weights, method)

    def _pooled(self) -> PoolForecaster:
        members = [MemberForecaster(member, self.model.sample) for member in self._viewed]
        return AutoPoolForecaster(members, self.weights, self.method, self.title)

    def _with(self, sample: Sample, members: Sequence[Member], weights: Array) -> "AutoForecasterResults":
        return AutoForecasterResults(self.model.clone(sample), members, weights, self.method, self.period, self._why)

    def on(self, sample: Sample) -> "AutoForecasterResults":
        """The same members and estimates on other rows of the series; members in logs leave if they must."""
        return self._on(sample, self._viewed)

    def _on(self, sample: Sample, members: Sequence[Member]) -> "AutoForecasterResults":
        kept = [i for i, member in enumerate(members) if member.view.admits(sample)]
        if len(kept) < len(self.members):
            remedy = "the members in logs are left out" if kept else "the members were chosen again"
            warn(f"The series is no longer positive, so {remedy}.", EstimationWarning)
        if not kept:
            return self.model.clone(sample).fit()
        return self._with(sample, [members[i].on(sample) for i in kept], self.weights[kept] / self.weights[kept].sum())

    def _appended(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> PooledResults:
        refuse_fit_arguments(fit_kwargs)
        longer = appended(self.sample, intake.read_like(self.sample, endog, regressors, continues=True), "keep")
        sample = gaps.settled(longer, "keep", False, None, keeps_end=True)
        return self.model.clone(sample).fit() if refit else self.on(sample)

    def _applied(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> PooledResults:
        refuse_fit_arguments(fit_kwargs)
        if refit:
            return self.model.clone(endog, **regressors).fit()
        sample = _settled(intake.read_like(self.sample, endog, regressors), self.model.period)
        own, members = self.sample, self._viewed
        if len(rows := np.flatnonzero(own.index.isin(sample.index[:1]) & (own.observed == sample.values[0]))):
            return self.on(replace(sample, offset=own.offset + int(rows[0])))
        # Another series has its own wild rows, and may begin anywhere in the season.
        members = [member._replace(view=replace(member.view, omitted=())) for member in members]
        views = [member.view for member in members if member.view.pattern.size and member.view.admits(sample)]
        return self._on(replace(sample, offset=views[0].phase_in(sample) if views else 0), members)

    def _shortened(self) -> PooledResults:
        members = [member.without_data() for member in self._viewed]
        count = max(len(member.results.sample) for member in members)
        if any(member.view.resamples for member in members):
            count = max(count, len(self.sample) - np.flatnonzero(~np.isnan(self.sample.observed))[-RESAMPLED:][0])
        return self._with(self.sample.rows(slice(len(self.sample) - count, None)), members, self.weights)

    def _described(self) -> tuple[list[str], list[list[str]]]:
        headers, rows = super()._described()
        return [headers[0], "series", *headers[1:]], [
            [member.title, member.view.words, *row[1:]] for member, row in zip(self._viewed, rows, strict=True)
        ]

    def _reasons(self) -> list[str]:
        return self._why

    def _state(self) -> dict[str, Any]:
        views = encoding.encode([asdict(member.view) for member in self._viewed])
        own: dict[str, Any] = {"views": views, "periods": (self.model.period, self.period), "reasons": self._why}
        own |= {"data": encoding.encode(persistence.sample_state(self.sample))}
        return super()._state() | own | {"resid_stds": [member.resid_std for member in self._viewed]}

    @classmethod
    def _constructed(cls, state: dict[str, Any]) -> PooledResults:
        asked, period = state["periods"]
        views = [View(**view) for view in encoding.decode(state["views"])]
        members = [Member(*parts) for parts in zip_longest(state["members"], views, state.get("resid_stds", ()))]
        model = AutoForecaster(persistence.sample_from(encoding.decode(state["data"])), period=asked)
        return cls(model, members, np.array(state["weights"]), state["method"], period, state["reasons"])
