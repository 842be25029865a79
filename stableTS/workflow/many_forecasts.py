"""Forecasts of more series than their fits could be kept for."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import check_probability
from stableTS._parallel import QUICK_BATCH, Outcome, attempt, parallel_stream
from stableTS._typing import Array
from stableTS.workflow import fits
from stableTS.workflow.libraries import Container
from stableTS.workflow.many import read_series, reported
from stableTS.workflow.panels import Forecast


@dataclass(frozen=True)
class ManyForecasts:
    """The results of `forecast_many`.

    Attributes
    ----------
    forecast : DataFrame, ndarray or dict
        The point forecasts, in the shape and the kind of container of the series.
    quantiles : dict
        The same for each level that was asked for.
    table : DataFrame
        A row for each series, as `fit_many` gives it.
    """

    forecast: Container
    quantiles: dict[float, Container]
    table: pd.DataFrame

    @property
    def failures(self) -> dict[Hashable, str]:
        """The error of each series that has no forecast."""
        return fits.failures(self.table)


@dataclass(frozen=True)
class _Job:
    Model: type
    model_kwargs: Mapping[str, Any]
    fit_kwargs: Mapping[str, Any]
    steps: Any
    levels: list[float]

    def _run(self, data: dict[str, Any], options: dict[str, Any]) -> tuple[fits.Figures, pd.Index | None, Array]:
        own = {name: value for name, value in data.items() if name != "endog"}
        results = fits.fit(self.Model(data["endog"], **{**self.model_kwargs, **own}), self.fit_kwargs)
        if self.levels:
            forecast = results.get_forecast(self.steps, **options)
            if not hasattr(forecast, "quantile"):
                raise TypeError(f"quantiles need one of this package's models, not {self.Model.__name__}.")
            point, further = forecast.predicted_mean, [np.asarray(forecast.quantile(self.levels))]
        else:
            point, further = results.forecast(self.steps, **options), []
        return fits.figures(results), getattr(point, "index", None), np.column_stack([point, *further])

    def __call__(self, task: tuple[dict[str, Any], dict[str, Any]]) -> Outcome:
        return attempt(self._run, *task)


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
    levels = [check_probability(level, "quantiles") for level in np.ravel(quantiles).tolist()]
    job = _Job(Model, model_kwargs, fits.check_keywords(fit_kwargs, "fit_kwargs"), steps, levels)
    labels, data, layout = read_series(frame, id, time, target, model_kwargs)
    options = layout.options_of(labels, fits.check_keywords(forecast_kwargs, "forecast_kwargs"))
    parallel: dict[str, Any] = {"n_jobs": n_jobs, "progress": progress, "description": "forecast_many"}
    outcomes, kept, latest = [], {}, None
    stream = parallel_stream(job, zip(data, options, strict=True), len(labels), batch=QUICK_BATCH, **parallel)
    for outcome, label in zip(stream, labels, strict=True):
        if outcome.error is None:
            figures, index, values = outcome.value
            # Most series end together, and their labels take more memory than their forecasts.
            latest = latest if index is not None and index.identical(latest) else index
            kept[label], outcome = Forecast(values, latest), outcome._replace(value=figures)
        outcomes.append(outcome)
    table = reported(outcomes, labels, layout)
    del outcomes
    point, *others = (
        layout.joined({label: each._replace(values=each.values[:, column]) for label, each in kept.items()}, labels)
        for column in range(1 + len(levels))
    )
    return ManyForecasts(point, dict(zip(levels, others, strict=True)), table)
