"""Forecasts of more series than their fits could be kept for."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stableTS._parallel import QUICK_BATCH, Outcome, attempt_any, parallel_stream
from stableTS.workflow import fits
from stableTS.workflow.many import read_series, reported
from stableTS.workflow.panel_forecasts import Horizon, check_levels
from stableTS.workflow.panel_forecasts import ManyForecasts as ManyForecasts
from stableTS.workflow.panels import Forecast
from stableTS.workflow.stacking import is_regressor


@dataclass(frozen=True)
class _Job:
    Model: type
    model_kwargs: Mapping[str, Any]
    fit_kwargs: Mapping[str, Any]
    horizon: Horizon

    def _run(self, data: dict[str, Any], options: Any) -> tuple[fits.Figures, Forecast]:
        results = fits.fit(fits.built(self.Model, **{**self.model_kwargs, **data}), self.fit_kwargs)
        return fits.figures(results), self.horizon.forecast(results, options)._replace(name=None)

    def __call__(self, task: tuple[dict[str, Any], Any]) -> Outcome:
        return attempt_any(self._run, *task)


def forecast_many(
    Model: type,
    frame: Any,
    steps: Any,
    id: Hashable | list[Hashable] = None,
    time: Hashable = None,
    target: Hashable = None,
    *,
    quantiles: Sequence[float] = (),
    fit_kwargs: Mapping[str, Any] | None = None,
    forecast_kwargs: Mapping[str, Any] | None = None,
    n_jobs: int | None = 1,
    progress: bool = False,
    **model_kwargs: Any,
) -> ManyForecasts:
    """Fit and forecast each series of a panel, and keep the forecasts alone.

    Each fit is dropped by the worker that made it, so memory hardly grows with the number of series.

    Parameters
    ----------
    Model, frame, id, time, target, fit_kwargs, n_jobs, progress, **model_kwargs
        As in `fit_many`.
    steps : int or label
        How far to forecast, from each series' own end.
    quantiles : sequence of float
        The levels of the predictive quantiles to keep.
    forecast_kwargs : dict, optional
        Arguments of the forecast. ``"exog"`` holds the future regressors, in the shape of `frame`.

    Returns
    -------
    ManyForecasts
        With ``forecast``, ``quantiles``, ``table`` and ``failures``.

    See Also
    --------
    fit_many : Keeps every fit.

    Examples
    --------
    >>> import stableTS as sts
    >>> frame = sts.datasets.macro()[["infl", "realint"]]
    >>> found = sts.forecast_many(sts.StableARMA, frame, 4, quantiles=[0.05, 0.95], dist="t")
    >>> found.forecast.shape, found.quantiles[0.95].shape
    ((4, 2), (4, 2))
    """
    fits.check_model_class(Model, only_fit=True)
    levels, fit_kwargs = check_levels(quantiles), fits.check_keywords(fit_kwargs, "fit_kwargs")
    forecast_kwargs = fits.check_keywords(forecast_kwargs, "forecast_kwargs")
    regressors = [name for name, data in model_kwargs.items() if is_regressor(name) and data is not None]
    if regressors and not any(map(is_regressor, forecast_kwargs)):
        raise ValueError(
            f"{regressors[0]} is required for the periods to forecast. Pass it as forecast_kwargs={{{regressors[0]!r}: "
            "future}, in the shape of frame: for a long panel, a long frame of the periods with their ids and times."
        )
    labels, data, layout = read_series(frame, id, time, target, model_kwargs)
    job = _Job(Model, model_kwargs, fit_kwargs, Horizon(steps, levels, layout.times))
    tasks = zip(data, layout.options_of(labels, forecast_kwargs), strict=True)
    parallel: dict[str, Any] = {"n_jobs": n_jobs, "progress": progress, "description": "forecast_many"}
    outcomes, kept, latest = [], {}, None
    stream = parallel_stream(job, tasks, len(labels), batch=QUICK_BATCH, **parallel)
    for outcome, label in zip(stream, labels, strict=True):
        if outcome.error is None:
            figures, (values, index, _) = outcome.value
            # Most series end together, and their labels take more memory than their forecasts.
            latest = latest if index is not None and index.identical(latest) else index
            kept[label], outcome = Forecast(values, latest), outcome._replace(value=figures)
        outcomes.append(outcome)
    table = reported(outcomes, labels, layout)
    del outcomes
    return job.horizon.joined(kept, layout, table)
