"""The members of an automatic forecast as forecasters of the series itself, whatever view of it they model."""

import math
from dataclasses import replace
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.points import Laws
from stableTS.base.results.forecaster import Forecaster
from stableTS.data.dataset import Dataset
from stableTS.data.sample import Sample
from stableTS.distributions.noise.law import commonest
from stableTS.distributions.predictive.simulated.empirical import EmpiricalLaw
from stableTS.workflow.automatic.members import Member
from stableTS.workflow.pool_forecaster import PoolForecaster

RESAMPLED = 120  # latest values
_PERSISTENCE_ERROR = 20  # for each step; from the coverage on macroeconomic series


class _Demand(EmpiricalLaw):
    def mean_is_central(self) -> bool:
        """The mean is the point forecast: the median of intermittent demand is often 0."""
        return True


def _resampled_paths(values: Array, steps: int, seed: int, count: int) -> Array:
    return np.random.default_rng(seed).choice(values, (steps, count))


class MemberForecaster(Forecaster):
    """The design of its periods holds all the regressors of the series, of which the member may use fewer."""

    def __init__(self, member: Member, sample: Sample) -> None:
        self._member, self._inner = member, member.results.forecaster
        self.data = Dataset(sample, "n", "const", self._inner.data.held_back)
        self.has_sample, self.is_estimated = self._inner.has_sample, self._inner.is_estimated or member.view.resamples
        self.degeneracies = self._inner.degeneracies

    @property
    def titles(self) -> tuple[str, str]:
        return self._member.title, self._inner.titles[1]

    @cached_property
    def _past_values(self) -> Array:
        observed = self.data.sample.observed
        return observed[~np.isnan(observed)][-RESAMPLED:]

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
        if options:
            raise TypeError(f"A forecast of AutoForecaster got an unexpected keyword argument {min(options)!r}.")
        if not (uncertainty is None or isinstance(uncertainty, bool | np.bool_ | Integral) or _is_auto(uncertainty)):
            raise ValueError(
                "parameter_uncertainty must be 'auto', True, False or a number of draws: the members have parameters "
                f"of their own. Got {uncertainty!r}."
            )
        inner, view, steps = self._inner, self._member.view, request.steps
        if view.resamples:
            paths = partial(_resampled_paths, self._past_values, steps, request.seed)
            return ForecastResults([self._demand] * steps, replace(request, paths=paths))
        columns = [self.data.sample.exog.names.index(name) for name in inner.data.sample.exog.names]
        exog = request.periods.design[:, columns] if columns else None
        periods = inner.data.later(inner.data.split_options(exog, {})[0], steps)
        model = self._member.results.model
        own = {"predictor": "least_squares"} if model.release and not model.vol else {}
        is_drawn = isinstance(uncertainty, Integral) and not isinstance(uncertainty, bool) and self.is_estimated
        request = replace(request, sample=inner.data.sample, periods=periods)
        forecast = inner.forecast_of(request, uncertainty if is_drawn else False, own)
        return view.restored(forecast, self._widening(steps) if uncertainty and not is_drawn else np.ones(steps))

    def one_step(self) -> tuple[Laws, Array]:
        laws, fitted = self._inner.one_step()
        if self._member.view.resamples:
            return [self._demand] * len(laws), np.full(len(laws), self._demand.mean())
        return self._member.view.restored_rows(laws, fitted, self.data.sample.offset + self.data.rows.start)

    def before(self, row: int) -> "MemberForecaster":
        sample = self.data.sample.rows(slice(row))
        return MemberForecaster(self._member.on(sample), sample)

    def cause(self, kind: str) -> Note:
        if self._member.view.resamples:
            return commonest(self._past_values, "intermittent").note
        if self._member.view.in_logs and kind != "narrow":
            return Note("growth_in_logs")
        return self._inner.cause(kind)


def _is_auto(uncertainty: Any) -> bool:
    return isinstance(uncertainty, str) and uncertainty == "auto"


class AutoPoolForecaster(PoolForecaster):
    def _generator(self, request: ForecastRequest) -> np.random.Generator:
        """The members share one stream, so that the errors of their simulations average out."""
        return request.rng
