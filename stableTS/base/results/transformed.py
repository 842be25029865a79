"""The forecasts of a transformed series, in the units of the series itself."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.paths import Paths
from stableTS.base.forecast.points import Laws, LawsByRow, quantiles
from stableTS.base.record import Record
from stableTS.base.results.fit_forecaster import FitForecaster
from stableTS.base.results.forecaster import Forecaster
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.transformed import TransformedLaw
from stableTS.distributions.transforms import Transform


def _law(laws: Laws, transform: Transform, row: int) -> PredictiveLaw:
    return TransformedLaw(laws[row], transform)


def _quantiles(laws: Laws, transform: Transform, rows: slice, levels: Array) -> Array:
    return transform.inverse(quantiles(laws[rows], levels))


def _restored(laws: Laws, transform: Transform) -> Laws:
    return LawsByRow(range(len(laws)), partial(_law, laws, transform), partial(_quantiles, laws, transform))


def _paths(paths: Paths, transform: Transform, count: int) -> Array:
    return transform.inverse(paths(count))


class TransformedForecast(ForecastResults):
    """Its point forecast is the median, unless the mean is asked for. `transformed` is the model's own forecast."""

    def __init__(self, transformed: ForecastResults, transform: Transform, request: ForecastRequest) -> None:
        self.transformed, self._transform = transformed, transform
        paths = partial(_paths, transformed.request.simulated, transform)
        request = replace(request, point=request.point or "median", paths=paths)
        super().__init__(_restored(transformed.laws, transform), request)

    @cached_property
    def outlines(self) -> Laws:
        # The mean of the series depends on the whole distribution of its transform.
        return self.laws if self.point == "mean" else _restored(self.transformed.outlines, self._transform)


class TransformedForecaster(Forecaster):
    def __init__(self, inner: Forecaster, transform: Transform) -> None:
        self._inner, self._transform, self.data = inner, transform, inner.data.untransformed()
        self.latest, self.has_sample, self.is_estimated = inner.latest, inner.has_sample, inner.is_estimated
        self.degeneracies, self.uses_later_rows = inner.degeneracies, inner.uses_later_rows

    @property
    def titles(self) -> tuple[str, str]:
        title, noise = self._inner.titles
        return f"{title} on the {self._transform.words} scale", noise

    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        own = replace(request, sample=self._inner.data.sample, point=None)
        return TransformedForecast(self._inner.forecast_of(own, uncertainty, options), self._transform, request)

    def one_step(self) -> tuple[Laws, Array]:
        laws, fitted = self._inner.one_step()
        return _restored(laws, self._transform), self._transform.inverse(fitted)

    @property
    def normal_scores(self) -> Array:
        return cast(Any, self._inner).normal_scores

    def before(self, row: int) -> Forecaster:
        return TransformedForecaster(self._inner.before(row), self._transform)

    def cause(self, kind: str) -> Note:
        cause = self._inner.cause(kind)
        is_magnified = kind != "narrow" and self._transform.growth > 1 and not self.degeneracies
        return Note("magnified", transform=self._transform.words) if is_magnified else cause

    def working_floats(self, steps: int, count: int, continues: bool) -> int:
        return self._inner.working_floats(steps, count, continues) + 3 * steps * count

    def paths(
        self, first: int, steps: int, count: int, given: dict[str, Any], rng: np.random.Generator, options: Any
    ) -> Array:
        return self._transform.inverse(self._inner.paths(first, steps, count, given, rng, options))


def forecaster_of(record: Record, is_linear: bool) -> Forecaster:
    """The forecaster of the user's series."""
    fit, transform = FitForecaster(record, is_linear), record.filtered.transform
    return fit if transform is None else TransformedForecaster(fit, transform)
