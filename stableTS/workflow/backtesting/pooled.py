"""Pools, the automatic forecaster and quantile autoregressions as a backtest sees them."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from stableTS._typing import Array
from stableTS.base.forecast import ForecastResults
from stableTS.base.forecast.pools import combined
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.data import positions
from stableTS.data.sample import Sample
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.models.quantile import QuantileAR, QuantileARResults
from stableTS.workflow.automatic.model import AutoForecaster
from stableTS.workflow.automatic.results import AutoForecasterResults
from stableTS.workflow.backtesting.candidates import Candidate, Fit, Prediction, candidate_of
from stableTS.workflow.backtesting.plan import Plan
from stableTS.workflow.backtesting.windows import window_of
from stableTS.workflow.pools import PooledResults

__all__ = ["candidate_of"]  # with the kinds that are registered here


class _Composite(Candidate):
    """It has no parameters of its own; the state of a fit holds those of its members."""

    has_sums = True

    def __init__(self, title: str, sample: Sample, least_rows: int) -> None:
        self.title, self.name, self.param_names, self.least_rows = title, sample.name or "y", [], least_rows
        self._sample, self.values, self.index = sample, sample.observed, sample.index

    def row_of(self, start: Any) -> int:
        return positions.locate(self._sample, start, "start", MAX_STEPS)

    def looks_ahead(self, horizon: int) -> bool:
        return self._sample.formula is not None and self._sample.formula.looks_ahead(horizon)

    @abstractmethod
    def forecast(self, rows: slice, fit: Fit, horizon: int, point: str | None, rng: Any) -> ForecastResults: ...

    def law(self, rows: slice, fit: Fit, horizon: int, rng: np.random.Generator) -> PredictiveLaw:
        return self.forecast(rows, fit, horizon, None, rng).distribution(horizon)

    def predict(self, rows: slice, fit: Fit, plan: Plan, rng: np.random.Generator) -> Prediction:
        return Prediction.of(self.forecast(rows, fit, plan.horizon, plan.point, rng), plan)


class _Refitted(_Composite):
    """A model whose `fit` takes no arguments. Each refit starts afresh, and makes any choices again."""

    def __init__(self, model: Any, fit_kwargs: dict[str, Any], forecast_kwargs: dict[str, Any]) -> None:
        if fit_kwargs:
            raise TypeError(f"{type(model).__name__}.fit takes no arguments, so there can be no fit_kwargs.")
        is_quantile = isinstance(model, QuantileAR)
        super().__init__(
            model.title, model.sample, model.data.held_back[0] + 2 * len(model.param_names) + 1 if is_quantile else 1
        )
        self._model, self._forecast_kwargs = model, forecast_kwargs

    @classmethod
    def of_results(cls, results: Any, *keywords: dict[str, Any]) -> "_Refitted":
        results.forecaster.require_sample("A backtest")
        return cls(results.model, *keywords)

    def fit(self, rows: slice, start: Array | None) -> Fit:
        return Fit(np.zeros(0), True, self._model.clone(window_of(self._sample, rows)).fit())

    def forecast(self, rows: slice, fit: Fit, horizon: int, point: str | None, rng: Any) -> ForecastResults:
        ahead, results = self._sample.rows(slice(rows.stop, rows.stop + horizon)), fit.state
        exog = ahead.exog.values if ahead.exog.names else None
        later = results.on(window_of(self._sample, rows))
        return later.get_forecast(horizon, exog, ahead.index, point, rng, **self._forecast_kwargs)


class _FixedWeights(_Composite):
    """The members are estimated again, and the weights stay."""

    def __init__(self, pool: PooledResults, fit_kwargs: dict[str, Any], forecast_kwargs: dict[str, Any]) -> None:
        used = np.flatnonzero(pool.weights).tolist()
        self._members: list[Any] = [candidate_of(pool.members[i], fit_kwargs, forecast_kwargs) for i in used]
        if not all(member.index.equals(pool.sample.index) for member in self._members):
            raise ValueError("A backtest of a pool needs members that were fitted to the same rows.")
        super().__init__(pool.title, pool.sample, max(member.least_rows for member in self._members))
        self._weights, self._method = pool.weights[used], pool.method

    def looks_ahead(self, horizon: int) -> bool:
        return any(member.looks_ahead(horizon) for member in self._members)

    def fit(self, rows: slice, start: Array | None) -> Fit:
        each = [member.fit(rows, None) for member in self._members]
        return Fit(np.zeros(0), all(fit.converged for fit in each), each, any(fit.is_degenerate for fit in each))

    def forecast(self, rows: slice, fit: Fit, horizon: int, point: str | None, rng: Any) -> ForecastResults:
        each = [m.forecast(rows, own, horizon, None, rng) for m, own in zip(self._members, fit.state, strict=True)]
        return combined(each, self._weights, self._method, replace(each[0].request, point=point))


for _model, _results in ((AutoForecaster, AutoForecasterResults), (QuantileAR, QuantileARResults)):
    candidate_of.register(_model, _Refitted)
    candidate_of.register(_results, _Refitted.of_results)
candidate_of.register(PooledResults, _FixedWeights)
