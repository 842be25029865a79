"""The forecast of one series of a panel, and those of all in the panel's shape."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import check_integer, check_probability
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.base.results import ForecastingResults
from stableTS.data import labels
from stableTS.workflow import fits
from stableTS.workflow.libraries import Container
from stableTS.workflow.panels import Forecast, Layout


@dataclass(frozen=True)
class ManyForecasts:
    """The results of `forecast_many`, and of ``fit_many(...).forecast`` with quantiles.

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


def check_levels(quantiles: Sequence[float]) -> list[float]:
    return [check_probability(level, "quantiles") for level in np.ravel(quantiles).tolist()]


@dataclass(frozen=True)
class Horizon:
    """What is asked of each series. `times` are the labels of the whole panel."""

    steps: Any
    levels: list[float]
    times: pd.Index | None

    def _lent_labels(self, results: Any) -> pd.Index | None:
        """One row shows no calendar, so it follows the panel's."""
        if self.times is None or not isinstance(results, ForecastingResults) or len(results.sample) > 1:
            return None
        row = self.times.get_indexer(results.sample.index)[0]
        if row < 0 or labels.following(self.times, 1) is None:
            return None
        steps = self.steps
        if not labels.is_position(self.times, steps):
            steps = labels.locate(self.times, steps, "steps", MAX_STEPS, last=True) - row
        return labels.span(self.times, row + 1, check_integer(steps, "steps", 1, MAX_STEPS))

    def forecast(self, results: Any, options: Mapping[str, Any] | ValueError) -> Forecast:
        """Its values have a column for the points, and one for each level. `options` is as a layout gives it."""
        if isinstance(options, ValueError):
            raise options
        steps = self.steps
        if "index" not in options and (index := self._lent_labels(results)) is not None:
            steps, options = len(index), {**options, "index": index}
        if not self.levels:
            point, further = results.forecast(steps, **options), []
        elif hasattr(results, "get_forecast") and hasattr(whole := results.get_forecast(steps, **options), "quantile"):
            point, further = whole.predicted_mean, [np.asarray(whole.quantile(self.levels))]
        else:
            raise TypeError("The keyword argument quantiles needs one of this package's models.")
        if np.isnan(np.asarray(point, float)).all():
            raise ValueError("The forecast is NaN, as from a model that cannot take missing values.")
        return Forecast(np.column_stack([point, *further]), getattr(point, "index", None), getattr(point, "name", None))

    def joined(self, forecasts: Mapping[Hashable, Forecast], layout: Layout, table: pd.DataFrame) -> ManyForecasts:
        def column(place: int) -> Container:
            each = {label: own._replace(values=own.values[:, place]) for label, own in forecasts.items()}
            return layout.joined(each, table.index)

        return ManyForecasts(column(0), {level: column(place) for place, level in enumerate(self.levels, 1)}, table)
