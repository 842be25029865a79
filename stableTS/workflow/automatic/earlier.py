"""Automatic forecasters that release 0.2.0 saved: ARIMA members on views of the series. They forecast as they did."""

import copy
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from itertools import zip_longest
from numbers import Integral
from typing import Any

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base import encoding
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.points import Laws
from stableTS.base.results.forecaster import Forecaster
from stableTS.base.results.new_data import results_on
from stableTS.data.dataset import Dataset
from stableTS.data.sample import Sample
from stableTS.distributions.noise.law import commonest
from stableTS.distributions.predictive.simulated.empirical import EmpiricalLaw
from stableTS.workflow.automatic.earlier_views import View
from stableTS.workflow.automatic.forecaster import Limits
from stableTS.workflow.automatic.members import Member, MemberForecaster, check_uncertainty, with_regressors
from stableTS.workflow.automatic.results import AutoForecasterResults
from stableTS.workflow.pool_forecaster import PoolForecaster
from stableTS.workflow.pools import PooledResults

_RESAMPLED = 120  # latest values
_PERSISTENCE_ERROR = 20  # for each step


class _Demand(EmpiricalLaw):
    def mean_is_central(self) -> bool:
        """The mean is the point forecast: the median of intermittent demand is often 0."""
        return True


def _resampled_paths(values: Array, steps: int, seed: int, count: int) -> Array:
    return np.random.default_rng(seed).choice(values, (steps, count))


class _ViewedForecaster(MemberForecaster):
    def __init__(self, member: "ViewedMember", sample: Sample) -> None:
        super().__init__(member.results.forecaster, sample)
        self._member, self.data = member, Dataset(sample, "n", "const", self._inner.data.held_back)
        self.is_estimated |= member.view.resamples

    @cached_property
    def _past_values(self) -> Array:
        observed = self.data.sample.observed
        return observed[~np.isnan(observed)][-_RESAMPLED:]

    @cached_property
    def _demand(self) -> _Demand:
        return _Demand(self._past_values, self._past_values.size**-0.5)

    def _widening(self, steps: int) -> Array:
        """By how much the error of the estimates widens each step's distribution, to first order.

        With k estimates from n terms that is Akaike's ``(n + k) / (n - k)`` in the variance. The errors of a
        drift and of a volatility's persistence grow with the horizon.
        """
        member, results = self._member, self._member.results
        if not self.is_estimated:  # a simple rule, whose t noise allows for it
            return np.ones(steps)
        nobs, error = results.record.inference.nobs, results.record.bse[0]
        count = min(member.df_model, nobs / 2)
        variances = np.full(steps, (nobs + count) / (nobs - count))
        if results.model.vol:
            variances += _PERSISTENCE_ERROR * np.minimum(np.arange(steps), 12) / nobs
        if results.model.trend == "t" and math.isfinite(error):
            shocks = np.cumsum(np.asarray(results.impulse_responses(steps - 1)) ** 2)
            variances += (np.arange(1, steps + 1) * error / member.typical_shock) ** 2 / shocks
        return np.sqrt(variances)

    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        check_uncertainty(uncertainty, options)
        inner, view, steps = self._inner, self._member.view, request.steps
        if view.resamples:
            paths = partial(_resampled_paths, self._past_values, steps, request.seed)
            return ForecastResults([self._demand] * steps, replace(request, paths=paths))
        model = self._member.results.model
        own = {"predictor": "least_squares"} if model.release and not model.vol else {}
        is_drawn = isinstance(uncertainty, Integral) and not isinstance(uncertainty, bool) and self.is_estimated
        forecast = inner.forecast_of(self._own(request), uncertainty if is_drawn else False, own)
        return view.restored(forecast, self._widening(steps) if uncertainty and not is_drawn else np.ones(steps))

    def one_step(self) -> tuple[Laws, Array]:
        laws, fitted = self._inner.one_step()
        if self._member.view.resamples:
            return [self._demand] * len(laws), np.full(len(laws), self._demand.mean())
        return self._member.view.restored_rows(laws, fitted, self.data.sample.offset + self.data.rows.start)

    def before(self, row: int) -> Forecaster:
        sample = self.data.sample.rows(slice(row))
        return _ViewedForecaster(self._member.on(sample), sample)

    def cause(self, kind: str) -> Note:
        if self._member.view.resamples:
            return commonest(self._past_values, "intermittent").note
        if self._member.view.in_logs and kind != "narrow":
            return Note("growth_in_logs")
        return self._inner.cause(kind)


@dataclass
class ViewedMember(Member):
    """`resid_std` is that of the fit, once its sample has changed or gone."""

    results: Any
    view: View
    resid_std: float | None = None

    @property
    def cells(self) -> list[str]:
        model, held = self.results.model, self.results.fixed_params
        trend = model.trend == "t" and ("half trend" if "trend" in held else "drift")
        title = model.title.removeprefix("Stable").replace(", ", ",") + (f", {trend}" if trend else "")
        return ["past values" if self.view.resamples else title, self.view.words, self.results.forecaster.titles[1]]

    @property
    def typical_shock(self) -> float:
        return float(self.results.record.filtered.resid.std()) if self.resid_std is None else self.resid_std

    @property
    def df_model(self) -> int:
        """Of the estimated parameters, with the seasonal effects and a tail index that was cut off."""
        return self.results.df_model + ("nu" in self.results.fixed_params) + max(self.view.pattern.size - 1, 0)

    def forecaster(self, sample: Sample) -> Forecaster:
        return _ViewedForecaster(self, sample)

    def on(self, sample: Sample) -> "ViewedMember":
        record = self.results.record
        seen = with_regressors(self.view.of(sample), record.data.sample.exog.names, record.data.further_names)
        return ViewedMember(
            results_on(self.results.model.clone(seen), record, False, None), self.view, self.typical_shock
        )

    def moved_to(self, sample: Sample) -> "ViewedMember":
        """Another series has its own wild rows."""
        return replace(self, view=replace(self.view, omitted=())).on(sample)

    def admits(self, sample: Sample) -> bool:
        return self.view.admits(sample)

    def without_data(self) -> "ViewedMember":
        results = copy.copy(self.results)
        results.remove_data()
        return ViewedMember(results, self.view, self.typical_shock)


class _SharedStream(PoolForecaster):
    def _generator(self, request: ForecastRequest) -> np.random.Generator:
        return request.rng


class EarlierResults(AutoForecasterResults):
    """A refit gives today's results."""

    _own: Sequence[ViewedMember]

    def _pooled(self) -> PoolForecaster:
        members = [member.forecaster(self.model.sample) for member in self._own]
        return _SharedStream(members, self.weights, self.method, self.title)

    def on(self, sample: Sample, is_other: bool = False) -> AutoForecasterResults:
        views = [member.view for member in self._own if member.view.pattern.size and member.admits(sample)]
        return super().on(replace(sample, offset=views[0].phase_in(sample)) if is_other and views else sample, is_other)

    def _shortened(self) -> PooledResults:
        members = [member.without_data() for member in self._own]
        count = max(len(member.results.sample) for member in members)
        if any(member.view.resamples for member in members):
            count = max(count, len(self.sample) - np.flatnonzero(~np.isnan(self.sample.observed))[-_RESAMPLED:][0])
        return self._with(self.sample.rows(slice(len(self.sample) - count, None)), members, self.weights)

    def _described(self) -> tuple[list[str], list[list[str]]]:
        return ["Member", "series", "noise"], super()._described()[1]

    def _reasons(self) -> list[str]:
        return self._why

    def _state(self) -> dict[str, Any]:
        return super()._state() | {
            "members": self.members,
            "views": encoding.encode([asdict(member.view) for member in self._own]),
            "periods": (self.model.period, self.period),
            "resid_stds": [member.resid_std for member in self._own],
        }


def earlier_results(model: Any, state: dict[str, Any]) -> PooledResults:
    """Saved results, of the model that was rebuilt from the same state."""
    views, period = [View(**view) for view in encoding.decode(state["views"])], state["periods"][1]
    members = [ViewedMember(*parts) for parts in zip_longest(state["members"], views, state.get("resid_stds", ()))]
    about = (period,) if period > 1 else (), Limits(-math.inf, math.inf, False, 1), state["reasons"], state["method"]
    return EarlierResults(model, members, np.array(state["weights"]), *about).covering_as(state)
