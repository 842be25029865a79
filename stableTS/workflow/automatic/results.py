"""The results of the automatic forecaster."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stableTS._checks import EstimationWarning, warn
from stableTS._typing import Array
from stableTS.base import encoding, persistence
from stableTS.base.results.new_data import appended
from stableTS.data import gaps, intake
from stableTS.data.sample import Sample
from stableTS.workflow.automatic.forecaster import AutoPoolForecaster, Limits
from stableTS.workflow.automatic.members import FittedMember, Member
from stableTS.workflow.automatic.periodic import Fit, PeriodicMember
from stableTS.workflow.pool_forecaster import PoolForecaster
from stableTS.workflow.pools import PooledResults


def _refuse_fit_arguments(fit_kwargs: Any) -> None:
    if fit_kwargs:
        raise TypeError("AutoForecaster.fit takes no arguments, so there can be no fit_kwargs.")


class AutoForecasterResults(PooledResults):
    """A fitted `AutoForecaster`, with the methods of all `ForecastingResults`.

    Its point forecast is the median; but the mean for a series with zeros, and for small counts.

    Attributes
    ----------
    members : list
        The results of each member, in the order of `summary`. They see zeros as gaps.
    weights : ndarray
    method : str
        "quantiles", which are what is averaged.
    periods : tuple of float
        The periods of the seasons that were found.
    period : int
        The longest whole one of them, or 1.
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
    refits_by_default = True  # its scale, its seasons and its weights belong to one series

    def __init__(
        self,
        model: Any,
        members: Sequence[Member],
        weights: Array,
        periods: tuple[float, ...],
        limits: Limits,
        reasons: list[str],
        method: str = "quantiles",
    ) -> None:
        self.model, self.periods, self._own, self._limits, self._why = model, periods, members, limits, reasons
        self.period = int(max((period for period in periods if not period % 1), default=round(max(periods, default=1))))
        # A member that is no public model stands as a forecaster of its own.
        alone = (
            member.results or (self if len(members) == 1 else self._with(model.sample, [member], np.ones(1)))
            for member in members
        )
        super().__init__(list(alone), weights, method)

    def _pooled(self) -> PoolForecaster:
        sample = self.model.sample
        members = [member.forecaster(self._limits.modelled(sample)) for member in self._own]
        return AutoPoolForecaster(members, self.weights, sample, self._limits)

    def _with(self, sample: Sample, members: Sequence[Member], weights: Array) -> "AutoForecasterResults":
        model = self.model.clone(sample)
        limits = self._limits._replace(low=model.low, skips_zeros=self._limits.skips_zeros and model.low == 0)
        method = getattr(self, "method", "quantiles")
        return type(self)(model, members, weights, self.periods, limits, self._why, method)

    def on(self, sample: Sample, is_other: bool = False) -> "AutoForecasterResults":
        """The same members and estimates on other rows of the series, or on another; members leave if they must."""
        seen = sample if self.model.clone(sample).low else self._limits.modelled(sample)
        kept = [i for i, member in enumerate(self._own) if member.admits(seen)]
        if len(kept) < len(self._own):
            cause = "too short for some members" if np.nanmin(seen.observed) > 0 else "no longer positive"
            remedy = "they are left out" if kept else "the members were chosen again"
            warn(
                f"The series is {cause}, so {remedy.replace('they', 'the members that need that')}.", EstimationWarning
            )
        if not kept:
            return self.model.clone(sample).fit()
        members = [self._own[i].moved_to(seen) if is_other else self._own[i].on(seen) for i in kept]
        return self._with(sample, members, self.weights[kept] / self.weights[kept].sum())

    def _appended(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> PooledResults:
        _refuse_fit_arguments(fit_kwargs)
        longer = appended(self.sample, intake.read_like(self.sample, endog, regressors, continues=True), "keep")
        sample = gaps.settled(longer, "keep", False, None, keeps_end=True)
        return self.model.clone(sample).fit() if refit else self.on(sample)

    def _applied(self, endog: Any, regressors: dict[str, Any], refit: bool, fit_kwargs: Any) -> PooledResults:
        _refuse_fit_arguments(fit_kwargs)
        if refit and self.sample.formula is None:
            return self.model.clone(endog, **regressors).fit()
        sample, own = (
            self.model.settled(intake.read_like(self.sample, endog, regressors, is_refitted=refit)),
            self.sample,
        )
        if refit:
            return self.model.clone(sample).fit()
        if len(rows := np.flatnonzero(own.index.isin(sample.index[:1]) & (own.observed == sample.values[0]))):
            return self.on(replace(sample, offset=own.offset + int(rows[0])))
        return self.on(replace(sample, offset=0), is_other=True)

    def _shortened(self) -> PooledResults:
        """The members' states rest on every row, so the sample stays."""
        return self._with(self.sample, [member.without_data() for member in self._own], self.weights)

    def _described(self) -> tuple[list[str], list[list[str]]]:
        return ["Member", "transform", "noise"], [member.cells for member in self._own]

    def _reasons(self) -> list[str]:
        (low, high, skips_zeros, period), reasons = self._limits, list(self._why)
        if skips_zeros and (count := int(np.sum(self.sample.observed == 0))):
            place = f", and its place in a period of {period}" if period > 1 else ""
            reasons.append(
                f"Zeros: {count}, which the members see as gaps. The chance of one follows the latest rows{place}."
            )
        ends = [f"{side} {end:g}" for side, end in (("at least", low), ("at most", high)) if np.isfinite(end)]
        return reasons + ([f"Bounds: forecasts are {' and '.join(ends)}."] if ends else [])

    def _state(self) -> dict[str, Any]:
        members = [member.results if isinstance(member, FittedMember) else None for member in self._own]
        fits = [tuple(member.fit) for member in self._own if isinstance(member, PeriodicMember)]
        return super()._state() | {
            "members": members,
            "periodic": encoding.encode(fits),
            "data": encoding.encode(persistence.sample_state(self.sample)),
            "specification": {"period": self.model.period, "bounds": self.model.bounds},
            "periods": self.periods,
            "limits": tuple(self._limits),
            "reasons": self._why,
        }

    @classmethod
    def restored(cls, model: Any, state: dict[str, Any]) -> PooledResults:
        """Saved results, of the model that was rebuilt from the same state."""
        limits, fits = Limits(*state["limits"]), iter(encoding.decode(state["periodic"]))
        members = [
            PeriodicMember(Fit(*next(fits)), limits.modelled(model.sample))
            if results is None
            else FittedMember(results)
            for results in state["members"]
        ]
        return cls(model, members, np.array(state["weights"]), state["periods"], limits, state["reasons"]).covering_as(
            state
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return persistence.restore_pool, (persistence.FORMAT_VERSION, "AutoForecasterResults", self._state())
