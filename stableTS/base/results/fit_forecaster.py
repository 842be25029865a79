"""The forecasts and paths of one model at its estimates, from its family's hooks."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stableTS._notes import DEGENERACY, Note
from stableTS._typing import Array
from stableTS.base.estimates import DRAWS
from stableTS.base.family import Filtered
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.paths import KeptPaths
from stableTS.base.forecast.points import Laws
from stableTS.base.record import Record
from stableTS.base.results.extension import Extension
from stableTS.base.results.forecaster import Forecaster
from stableTS.base.results.given_shocks import GivenShocks
from stableTS.base.results.hooks import call_hook, check_options, continued, drawn_paths, options_of
from stableTS.base.results.uncertainty import PeaksForecast, WidenedForecast
from stableTS.data.dataset import Periods

_HEAVY_TAIL = 1.5


def _columns(path: Callable[[], Array], steps: int, count: int) -> Array:
    paths = np.empty((steps, count))
    for column in range(count):
        paths[:, column] = path()
    return paths


def _source(record: Record, uncertainty: Any) -> tuple[Filtered, Any]:
    """What forecasts, and the uncertainty that it leaves out. Estimates that are an average bring their own draws."""
    is_asked = uncertainty is True or (isinstance(uncertainty, str) and uncertainty == "auto")
    if is_asked and DRAWS in record.estimates.retvals:
        return record.averaged, False
    return record.filtered, uncertainty


def _forecast(filtered: Filtered, request: ForecastRequest, options: dict[str, Any], seed: int) -> ForecastResults:
    paths = KeptPaths(partial(continued, request.periods, options, filtered, rng=seed))
    return call_hook(filtered.forecast, options, replace(request, paths=paths))


class FitForecaster(Forecaster):
    """If the series `is_linear` in past shocks, a user may give those."""

    def __init__(self, record: Record, is_linear: bool) -> None:
        self._record, self._is_linear, self.data = record, is_linear, record.data
        self.latest = record.rows if isinstance(record, Extension) else None
        self.has_sample, self.is_estimated = record.kept is None, record.estimates.method is not None
        self.uses_later_rows = record.filtered.uses_later_rows
        self.degeneracies = [note for note in record.estimates.notes if note.code in DEGENERACY]

    @property
    def titles(self) -> tuple[str, str]:
        return self._record.family.title, self._record.filtered.noise_title

    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        (filtered, uncertainty), seed = _source(self._record, uncertainty), request.seed
        drawn = drawn_paths(self._record, uncertainty, request.periods, options, seed)
        if options:
            check_options(filtered.family, "A forecast", options_of(filtered.forecast, filtered.paths), options)
        forecast = _forecast(filtered, request, options, seed)
        if drawn and drawn.are_peaks and filtered.transform == self.data.transform:  # a mixture needs no paths
            peaks, weights = self._record.estimates.peaks
            rivals = [_forecast(self._record.family.filter(peak), request, options, seed) for peak in peaks[1:]]
            return PeaksForecast([forecast, *rivals], weights)
        return WidenedForecast(forecast, drawn) if drawn else forecast

    def one_step(self) -> tuple[Laws, Array]:
        return self._record.filtered.one_step_laws(), self._record.filtered.fitted

    def before(self, row: int) -> "FitForecaster":
        return FitForecaster(self._record.on(self.data.sample.rows(slice(row))), self._is_linear)

    def cause(self, kind: str) -> Note:
        record, estimates = self._record, self._record.estimates
        if self.degeneracies:
            return Note("from_degenerate_fit")
        if estimates.release is not None and kind == "far":
            return Note("earlier_release", release=estimates.release)
        if own := record.filtered.forecast_trouble():
            return own
        index = min(record.filtered.lag_tail_indices().values(), default=math.inf)
        has_root = any(note.code == "unit_root" for note in estimates.notes)
        if index < 1 or (index < _HEAVY_TAIL and kind != "far"):
            return Note("heavy_tail", index=index)
        if has_root or kind == "far":
            return Note("extrapolated", has_root=has_root, has_regressors=bool(self.data.sample.exog.names))
        if kind == "wide" and record.inference.is_short:
            return Note("short_sample", nobs=record.nobs)
        return Note("uneven_scale")

    def working_floats(self, steps: int, count: int, continues: bool) -> int:
        if continues:
            return super().working_floats(steps, count, continues)
        # New paths are drawn one at a time, and long memory is convolved by FFT.
        return steps * (count + (12 if self._record.filtered.memory() is not None else 35))

    def paths(
        self, first: int, steps: int, count: int, given: dict[str, Any], rng: np.random.Generator, options: Any
    ) -> Array:
        """From row 0, new paths of the stationary process."""
        shocks, periods = GivenShocks.taken_from(options, steps), self.periods_from(first, steps, given)
        record, source = self._record, options.get("shocks")
        if 0 < first < len(self.data.sample):
            record = record.on(self.data.sample.rows(slice(first)))
        is_driven = shocks.drives_path or (first > 0 and source is not None)
        if is_driven and not self._is_linear:
            raise ValueError(
                "state_shocks, initial_state, and shocks after an anchor need ARMA errors of constant volatility. "
                "A path from the start takes shocks=, a function that returns standardised shocks."
            )
        if shocks.drives_path and source is not None:
            raise ValueError("shocks cannot be combined with state_shocks or initial_state.")
        if first and not is_driven:
            paths = _continuations(record, periods, count, rng, options)
        else:
            check_options(record.family, "A simulation", ["shocks"], options)
            if first:
                path = partial(shocks.continuation, record.filtered, periods, rng, source)
            elif is_driven:
                path = partial(shocks.new_path, record.filtered, periods, rng)
            else:
                path = partial(record.family.simulate, record.params, periods, rng, source)
            paths = _columns(path, steps, count)
        if shocks.measurement is not None:
            paths += shocks.measurement[:, None]
        return paths


def _continuations(
    record: Record, periods: Periods, count: int, rng: np.random.Generator, options: dict[str, Any]
) -> Array:
    filtered, uncertainty = _source(record, options.pop("parameter_uncertainty", "auto"))
    check_options(record.family, "A continuation", options_of(record.filtered.paths), options)
    drawn = drawn_paths(record, uncertainty, periods, options, 0)
    return drawn.fresh(count, rng) if drawn else continued(periods, options, filtered, count, rng)
