"""A model as a backtest sees it: something to fit to a window of rows, and to forecast from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from functools import singledispatch
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stableTS._parallel import attempt
from stableTS._statsmodels import sarimax, time_series
from stableTS._typing import Array
from stableTS.base import fitting
from stableTS.base.compat import unwrap
from stableTS.base.estimates import Estimates
from stableTS.base.fitting import check_estimable
from stableTS.base.forecast import ForecastResults
from stableTS.base.forecast.points import default_point, point_forecasts
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.base.model import Model
from stableTS.base.results import Results, ResultsWrapper
from stableTS.data import positions
from stableTS.data.labels import locate
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.workflow import fits
from stableTS.workflow.backtesting.plan import Plan
from stableTS.workflow.backtesting.windows import Column, informative, window_of, without


class Fit(NamedTuple):
    """The estimates of one window; `state` is whatever else the candidate needs of them."""

    params: Array
    converged: bool
    state: Any = None
    is_degenerate: bool = False


class Prediction(NamedTuple):
    """A law to score, its point forecast, and the regressors that bear on it but whose coefficients the fit lacks."""

    law: PredictiveLaw
    point: float
    ignored: tuple[str, ...] = ()

    @classmethod
    def of(cls, forecast: ForecastResults, plan: Plan) -> "Prediction":
        """The last step of a forecast, or the sum of its steps."""
        scored = forecast.cumulative() if plan.cumulative else forecast
        return cls(scored.distribution(plan.horizon), float(np.asarray(scored.predicted_mean)[-1]))


class _State(NamedTuple):
    """The estimates of a window that began at row `first`, and the regressors that it could say nothing about."""

    estimates: Estimates
    omitted: list[Column]
    first: int


class Candidate(ABC):
    """Neither a fit nor a law may read an observation outside `rows`.

    `least_rows` is the shortest window that can be fitted, and `values` has NaN in the gaps. A candidate that knows
    the laws of sums sets `has_sums` and overrides `predict`.
    """

    title: str
    name: str
    values: Array
    index: pd.Index
    param_names: list[str]
    least_rows: int
    has_sums = False

    def row_of(self, start: Any) -> int:
        """The row of a position or a label."""
        return locate(self.index, start, "start", MAX_STEPS)

    def looks_ahead(self, horizon: int) -> bool:
        """Whether its regressors hold values of the series that come after the origin."""
        return False

    @abstractmethod
    def fit(self, rows: slice, start: Array | None) -> Fit:
        """Estimate from these rows, starting at earlier estimates if there are any."""

    def refit(self, rows: slice, last: Fit) -> Fit:
        """Estimate from these rows, after the fit of a neighbouring window."""
        return self.fit(rows, last.params)

    @abstractmethod
    def law(self, rows: slice, fit: Fit, horizon: int, rng: np.random.Generator) -> PredictiveLaw:
        """The law of the value `horizon` steps after these rows."""

    def predict(self, rows: slice, fit: Fit, plan: Plan, rng: np.random.Generator) -> Prediction:
        """What the plan asks for. As in ``get_forecast``, the law of step 1 chooses between mean and median."""
        law = self.law(rows, fit, plan.horizon, rng)
        first = law if plan.point or plan.horizon == 1 else self.law(rows, fit, 1, rng)
        is_median = (plan.point or default_point(first)) == "median"
        return Prediction(law, law.median() if is_median else point_forecasts([first, law], plan.point)[-1])


class _ModelCandidate(Candidate):
    has_sums = True

    def __init__(self, model: Any, fit_kwargs: Mapping[str, Any], forecast_kwargs: Mapping[str, Any]) -> None:
        self._model, self._forecast_kwargs = model, forecast_kwargs
        needs_covariance = forecast_kwargs.get("parameter_uncertainty", False)
        if not isinstance(needs_covariance, Integral | str | None):
            raise ValueError(
                "parameter_uncertainty must be 'auto', True or a number of draws: given draws would look ahead."
            )
        self._fit_kwargs = ({} if needs_covariance else {"cov_type": "none"}) | dict(fit_kwargs)
        self.title, self.name, self.param_names = fits.title(model), str(model.endog_names), list(model.param_names)

    @abstractmethod
    def _window(self, rows: slice) -> Any:
        """The model on these rows alone."""

    def _results(self, model: Any, start: Array | None) -> Any:
        return unwrap(fits.fit(model, self._fit_kwargs | ({} if start is None else {"start_params": start})))


class OwnCandidate(_ModelCandidate):
    """One of this package's models. Each window is standardised by itself, and a trend keeps its origin."""

    _last_window: tuple[slice, Collection[Column], Model] | None = None  # a forecast mostly follows its fit

    def __init__(self, model: Model, fit_kwargs: Mapping[str, Any], forecast_kwargs: Mapping[str, Any]) -> None:
        super().__init__(model, fit_kwargs, forecast_kwargs)
        self._sample = model.family.data.series
        self.values, self.index = self._sample.observed, self._sample.index
        self.least_rows = sum(model.family.data.held_back) + len(self.param_names) + 1

    def row_of(self, start: Any) -> int:
        return positions.locate(self._sample, start, "start", MAX_STEPS)

    def looks_ahead(self, horizon: int) -> bool:
        return self._sample.formula is not None and self._sample.formula.looks_ahead(horizon)

    def _window(self, rows: slice, omitted: Collection[Column] = ()) -> Model:
        last = self._last_window
        if last is None or last[:2] != (rows, omitted):
            last = self._last_window = rows, omitted, self._model.clone(without(window_of(self._sample, rows), omitted))
        return last[2]

    def _has_rank(self, rows: slice, omitted: Collection[Column]) -> bool:
        sample = without(informative(window_of(self._sample, rows)), omitted)
        return attempt(lambda: self._model.clone(sample).family.check_data()).error is None

    def _unidentified(self, rows: slice) -> list[Column]:
        """The regressors that add nothing to those before them in these rows, such as a dummy that stays 0."""
        columns = [(argument, name) for argument, part in self._sample.regressors.items() for name in part.names]
        if not columns or self._has_rank(rows, ()):
            return []
        omitted = [column for column in columns if column[1] not in self._fit_kwargs.get("constraints", {})]
        for column in tuple(omitted):
            if self._has_rank(rows, fewer := [other for other in omitted if other != column]):
                omitted = fewer
        return omitted

    def fit(self, rows: slice, start: Array | None) -> Fit:
        omitted = self._unidentified(rows)
        model = self._window(rows, omitted)
        check_estimable(model.family)
        places = [self.param_names.index(name) for name in model.param_names]
        results = self._results(model, None if start is None or np.isnan(start[places]).any() else start[places])
        estimates, params = results.record.estimates, np.full(len(self.param_names), np.nan)
        params[places] = results.params
        return Fit(params, fits.converged(results), _State(estimates, omitted, rows.start), estimates.is_degenerate)

    def refit(self, rows: slice, last: Fit) -> Fit:
        """Without reading the arguments again, or building results."""
        if last.state.omitted or self._unidentified(rows):
            return self.fit(rows, last.params)
        check_estimable(family := self._window(rows, []).family)
        estimates = fitting.follow(family, last.state.estimates)
        return Fit(
            estimates.params, estimates.retvals["converged"], _State(estimates, [], rows.start), estimates.is_degenerate
        )

    def forecast(
        self, rows: slice, fit: Fit, horizon: int, point: str | None, rng: np.random.Generator
    ) -> ForecastResults:
        ahead = without(self._sample.rows(slice(rows.stop, rows.stop + horizon)), fit.state.omitted)
        known = {name: part.values for name, part in ahead.regressors.items() if part.names}
        results = self._window(rows, fit.state.omitted).results_of(fit.state.estimates)
        return results.get_forecast(horizon, index=ahead.index, point=point, rng=rng, **known, **self._forecast_kwargs)

    def law(self, rows: slice, fit: Fit, horizon: int, rng: np.random.Generator) -> PredictiveLaw:
        return self.forecast(rows, fit, horizon, None, rng).distribution(horizon)

    def predict(self, rows: slice, fit: Fit, plan: Plan, rng: np.random.Generator) -> Prediction:
        omitted = fit.state.omitted
        idle = self._unidentified(slice(fit.state.first, rows.stop + plan.horizon)) if omitted else []
        prediction = Prediction.of(self.forecast(rows, fit, plan.horizon, plan.point, rng), plan)
        return prediction._replace(ignored=tuple(column[1] for column in omitted if column not in idle))


class StatsmodelsCandidate(_ModelCandidate):
    """statsmodels' ``ARIMA`` or ``SARIMAX``, whose predictive law is normal."""

    def __init__(self, model: Any, fit_kwargs: Mapping[str, Any], forecast_kwargs: Mapping[str, Any]) -> None:
        if model.simple_differencing:
            raise ValueError("A model with simple_differencing=True forecasts differences; pass it the differences.")
        if forecast_kwargs:
            raise TypeError("forecast_kwargs applies only to stableTS models.")
        super().__init__(model, fit_kwargs, forecast_kwargs)
        self.values, labels = np.array(model.endog, dtype=float).ravel(), model.data.row_labels
        self.index = pd.RangeIndex(self.values.size) if labels is None else labels
        self.least_rows = model.loglikelihood_burn + model.k_ar + model.k_seasonal_ar + len(self.param_names) + 1

    def _exog(self, rows: slice) -> pd.DataFrame | None:
        exog = self._model.exog
        return None if exog is None else pd.DataFrame(exog[rows], columns=self._model.exog_names)

    def _window(self, rows: slice, ahead: int = 0) -> Any:
        """The model on these rows, followed by so many missing values."""
        # ARIMA's forecasts ignore trend_offset, but its trend terms are columns of its exog and can stay there.
        is_arima = isinstance(self._model, time_series("arima.model").ARIMA)
        trend = {"trend": "n"} if is_arima else {"trend_offset": self._model.trend_offset + rows.start}
        # Numbered rows, because statsmodels cannot forecast from many kinds of index.
        endog = pd.Series(np.r_[self.values[rows], np.full(ahead, np.nan)])
        return self._model.clone(endog, self._exog(slice(rows.start, rows.stop + ahead)), **trend)

    def fit(self, rows: slice, start: Array | None) -> Fit:
        results = self._results(self._window(rows), start)
        return Fit(np.asarray(results.params), fits.converged(results))

    def _law_of_sum(self, rows: slice, fit: Fit, horizon: int, count: int) -> PredictiveLaw:
        """The law of the sum of the last `count` steps up to the horizon."""
        kalman = self._window(rows, horizon).filter(fit.params, cov_type="none").filter_results
        mean, variance = kalman.forecasts[0, -count:].sum(), kalman.forecasts_error_cov[0, 0, -count:].sum()
        with_sum = np.zeros(kalman.k_states)  # the covariance of the state with the sum of the earlier steps
        for row in range(kalman.nobs - count, kalman.nobs):
            design = kalman.design[0, :, min(row, kalman.design.shape[2] - 1)]
            variance += 2 * design @ with_sum
            with_sum = kalman.transition[:, :, 0] @ (with_sum + kalman.predicted_state_cov[:, :, row] @ design)
        if not (math.isfinite(mean) and 0 < variance < math.inf):
            raise ValueError(f"The forecast has mean {mean} and variance {variance}.")
        return ScaledNoise(NOISE_LAWS["normal"], (), mean, math.sqrt(variance))

    def law(self, rows: slice, fit: Fit, horizon: int, rng: np.random.Generator) -> PredictiveLaw:
        return self._law_of_sum(rows, fit, horizon, 1)

    def predict(self, rows: slice, fit: Fit, plan: Plan, rng: np.random.Generator) -> Prediction:
        law = self._law_of_sum(rows, fit, plan.horizon, plan.horizon if plan.cumulative else 1)
        return Prediction(law, law.mean())


@singledispatch
def candidate_of(model: Any, fit_kwargs: dict[str, Any], forecast_kwargs: dict[str, Any]) -> Candidate:
    """What `backtest` makes of its argument. Results lend their model, method and constraints, but no estimates."""
    if isinstance(getattr(model, "model", None), sarimax()):
        model, fit_kwargs = model.model, _constraints(unwrap(model)) | fit_kwargs
    if isinstance(model, sarimax()):  # it is imported on first use, and so cannot be registered
        return StatsmodelsCandidate(model, fit_kwargs, forecast_kwargs)
    raise TypeError(
        f"model must be a stableTS model such as sts.StableARMA(y), or statsmodels' ARIMA(y), not {model!r}."
    )


candidate_of.register(Model, OwnCandidate)
candidate_of.register(Candidate, lambda candidate, *_: candidate)


@candidate_of.register(Results)
@candidate_of.register(ResultsWrapper)
def _of_results(results: Any, fit_kwargs: dict[str, Any], forecast_kwargs: dict[str, Any]) -> Candidate:
    results.forecaster.require_sample("A backtest")
    own = {} if "method" in fit_kwargs else {"method": results.method or "mle", **results.record.estimates.options}
    return OwnCandidate(results.model, _constraints(unwrap(results)) | own | fit_kwargs, forecast_kwargs)


def _constraints(results: Any) -> dict[str, Any]:
    values = dict(zip(results.model.param_names, results.params, strict=True))
    return {"constraints": {name: values[name] for name in results.fixed_params}} if results.fixed_params else {}
