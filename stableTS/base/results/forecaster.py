"""Forecasts and predictions by row, from the user's arguments to the family's hooks."""

import copy
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import ForecastWarning, check_choice, check_integer, warn
from stableTS._typing import Seed
from stableTS.base.family import Filtered
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.by_row import PredictionResults
from stableTS.base.forecast.paths import KeptPaths
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.base.record import Record
from stableTS.base.results.causes import plausibility_of, warn_if_degenerate
from stableTS.base.results.hooks import call_hook, check_options, continued, drawn_paths, options_of
from stableTS.base.results.uncertainty import WidenedForecast
from stableTS.data import future, labels, positions

MAX_RESPONSES = 10_000_000
_POINTS = (None, "mean", "median")
_BANDS = (None, "bonferroni", "simulation")


def _seed(request: ForecastRequest) -> int:
    return int(copy.deepcopy(request.rng).integers(2**63))  # the copy leaves the family its random numbers


def _forecast(filtered: Filtered, request: ForecastRequest, options: dict[str, Any]) -> ForecastResults:
    if options:
        check_options(filtered.family, "A forecast", options_of(filtered.forecast, filtered.paths), options)
    paths = KeptPaths(partial(continued, request.periods, options, filtered, rng=_seed(request)))
    return call_hook(filtered.forecast, options, replace(request, paths=paths))


def _with_uncertainty(
    record: Record, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]
) -> ForecastResults:
    drawn = drawn_paths(record, uncertainty, request.periods, options, _seed(request))
    forecast = _forecast(record.filtered, request, options)
    return WidenedForecast(forecast, drawn) if drawn else forecast


class Forecaster:
    """The arguments of its methods are those of the results' methods."""

    def __init__(self, record: Record) -> None:
        self._record, self._data, self._sample = record, record.data, record.data.sample

    def forecast(
        self,
        steps: Any,
        exog: Any,
        index: Any,
        point: str | None,
        rng: Seed,
        simultaneous: str | None,
        uncertainty: Any,
        options: dict[str, Any],
    ) -> ForecastResults:
        check_choice(simultaneous, "simultaneous", _BANDS)
        given, options = self._data.split_options(exog, options)
        request = replace(self._request(steps, given, index, point, rng), simultaneous=simultaneous)
        forecast = _with_uncertainty(self._record, request, uncertainty, options)
        warn_if_degenerate(self._record)
        forecast.plausibility = plausibility_of(self._record, request.steps)
        if point == "mean":
            _ = forecast.predicted_mean  # refuse a mean that does not exist now, not on first use
        return forecast

    def _request(self, steps: Any, given: dict[str, Any], index: Any, point: str | None, rng: Seed) -> ForecastRequest:
        sample = self._sample
        if not isinstance(steps, Real) or (float(steps) > MAX_STEPS and positions.is_year(sample, steps)):
            last, steps = steps, self._row(steps, "steps", given, last=True) + 1 - len(sample)
            if steps < 1:
                raise ValueError(f"steps={last!r} does not lie after the sample. Use predict for rows inside it.")
        steps = check_integer(steps, "steps", 1, MAX_STEPS)
        check_choice(point, "point", _POINTS)
        if index is not None:
            index, sample = pd.Index(index), replace(sample, labelled=True)
            if len(index) != steps:
                raise ValueError(f"index has {len(index)} labels for {steps} steps.")
        periods, index = self._data.ahead(given, steps, index)
        index = labels.following_or_numbered(sample.index, steps) if index is None else index
        return ForecastRequest(sample, index, periods, point, np.random.default_rng(0 if rng is None else rng))

    def predict(
        self, start: Any, end: Any, dynamic: Any, exog: Any, point: str | None, rng: Seed, options: dict[str, Any]
    ) -> PredictionResults:
        filtered, sample, rows = self._record.filtered, self._sample, self._data.rows
        filtered.require_sample("Prediction by row")
        given, options = self._data.split_options(exog, options)
        asked = self._range(start, end, given)
        origin = min(self._dynamic_origin(dynamic, start, asked.start), len(sample))
        self._warn_of_nobs(start, asked.start)
        first, stop = max(asked.start, 0), max(asked.stop, 0)
        beyond = check_integer(max(stop - len(sample), 0), "The number of steps after the sample", 0, MAX_STEPS)
        periods, index = self._data.periods, sample.index
        if beyond:
            coming, dates = self._data.ahead(given, beyond, None)
            periods, index = (
                periods + coming,
                labels.extended(index, beyond) if dates is None else labels.joined(index, dates),
            )
        check_choice(point, "point", _POINTS)
        generator = np.random.default_rng(0 if rng is None else rng)
        request = ForecastRequest(sample.rows(slice(first)), index[first:stop], periods[first:stop], point, generator)

        later, uncertainty = None, options.pop("parameter_uncertainty", "auto")
        if stop > origin:
            check_integer(stop - origin, "The number of dynamic steps", 1, MAX_STEPS)
            past = self._record if origin == len(sample) else self._record.on(sample.rows(slice(origin)))
            ahead = replace(request, sample=past.data.sample, index=index[origin:stop], periods=periods[origin:stop])
            later = _with_uncertainty(past, ahead, uncertainty, options)
        elif options:  # nothing uses them, but a mistake is still refused
            _forecast(filtered, replace(request, index=index[-1:], periods=periods[-1:]), options)
        terms = slice(max(first - rows.start, 0), max(min(stop, origin) - rows.start, 0))
        held_back = min(max(rows.start - asked.start, 0), len(asked))
        if asked.start < 0:  # trimmed rows have no law either
            leading = pd.RangeIndex(-sample.trimmed[0], 0) if sample.leading is None else sample.leading
            request = replace(request, index=leading[asked.start :].append(request.index)[: len(asked)])
        actual = pd.Series(sample.observed).reindex(asked).to_numpy()
        inside = filtered.one_step_laws()[terms], filtered.fitted[terms]
        prediction = PredictionResults(held_back, *inside, later, request, actual)
        if beyond:
            warn_if_degenerate(self._record)
            prediction.plausibility = plausibility_of(self._record, beyond)
        return prediction

    def _row(self, key: Any, name: str, given: dict[str, Any], last: bool = False) -> int:
        """The row of a position or a label. Dated regressors label the rows after the sample."""
        sample, later = self._sample, None
        for argument, data in given.items():
            if later is None and data is not None and positions.is_label(sample, key):
                later = future.last_labels(sample.index, data, argument)
        return positions.locate(sample, key, name, MAX_STEPS, last, later)

    def _range(self, start: Any, end: Any, given: dict[str, Any]) -> range:
        """The rows of a prediction."""
        rows = self._data.rows
        first = rows.start if start is None else self._row(start, "start", given)
        stop = max(first + 1, rows.stop) if end is None else self._row(end, "end", given, last=True) + 1
        if stop <= first:
            raise ValueError(f"end={end!r} lies before start={start!r}, or no row lies between them.")
        return range(first, stop)

    def _warn_of_nobs(self, start: Any, first: int) -> None:
        """In statsmodels ``predict(nobs, ...)`` forecasts, because there nobs counts all the rows."""
        if isinstance(start, positions.Terms) and first < (size := len(self._sample)):
            warn(
                f"start={start} is nobs, which counts only the terms of the likelihood, so it lies inside the sample. "
                f"Forecasts begin at start={positions.position_of(self._sample, size)}; or use forecast().",
                ForecastWarning,
            )

    def _dynamic_origin(self, dynamic: Any, start: Any, first: int) -> int:
        """The first row whose observation a prediction does not use."""
        sample, rows = self._sample, self._data.rows
        dynamic = bool(dynamic) if isinstance(dynamic, np.bool_) else dynamic
        if dynamic is None or dynamic is False:
            return len(sample)
        if dynamic is True:
            origin = first
        elif isinstance(dynamic, Integral) and not positions.is_year(sample, dynamic):
            counted_from = 0 if start is None else positions.position_of(sample, first)
            origin = positions.row_at(sample, counted_from + check_integer(dynamic, "dynamic"))
        else:
            origin = positions.locate(sample, dynamic, "dynamic", MAX_STEPS)
        return max(origin, rows.start + len(sample) - rows.stop + 1)
