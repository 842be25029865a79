"""What anything that forecasts provides, and how a user's arguments are read for it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import ForecastWarning, LookAheadWarning, check_choice, check_integer, check_memory, warn
from stableTS._notes import Note
from stableTS._progress import tracked
from stableTS._typing import Array, Seed
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.by_row import PredictionResults
from stableTS.base.forecast.plausibility import Plausibility
from stableTS.base.forecast.points import Laws
from stableTS.base.forecast.request import MAX_STEPS
from stableTS.data import future, labels, positions
from stableTS.data.dataset import Dataset, Periods
from stableTS.reporting.wording import worded, worded_together

MAX_RESPONSES = 10_000_000
MAX_SIMULATED = 100_000_000
_POINTS = (None, "mean", "median")
_BANDS = (None, "bonferroni", "simulation")
_LEAST_PATHS = 512  # an average of quantiles needs many paths, however few are asked for


class Forecaster(ABC):
    """A fit, a pool, or a member of one: it gives the distribution of any row from the rows before it.

    Attributes
    ----------
    data : Dataset
        The sample, and which of its rows are predicted.
    latest : int or None
        After ``extend``, the number of last rows that the results describe.
    has_sample : bool
        False after ``remove_data``, when `data` holds only the latest rows.
    is_estimated : bool
        Whether any parameter was estimated, and not given.
    degeneracies : list of Note
    bounds : (float, float)
        The limits within which it keeps its forecasts.
    uses_later_rows : bool
        Whether `one_step` does.
    """

    data: Dataset
    latest: int | None = None
    has_sample: bool
    is_estimated: bool
    degeneracies: list[Note]
    bounds = (-np.inf, np.inf)
    uses_later_rows = False

    # What an implementation provides.

    @property
    @abstractmethod
    def titles(self) -> tuple[str, str]:
        """Of the model and of its noise, for a row of a table."""

    @abstractmethod
    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        """The periods after the sample. `uncertainty` is the user's ``parameter_uncertainty``."""

    @abstractmethod
    def one_step(self) -> tuple[Laws, Array]:
        """For each of ``data.rows``, its distribution given the earlier rows, and its fitted value."""

    @abstractmethod
    def before(self, row: int) -> "Forecaster":
        """With the same estimates, on the rows before this one."""

    @abstractmethod
    def cause(self, kind: str) -> Note:
        """The likeliest reason for a forecast that is "far" from the data, or too "wide" or "narrow"."""

    def paths(
        self, first: int, steps: int, count: int, given: dict[str, Any], rng: np.random.Generator, options: Any
    ) -> Array:
        """Columns of values from row `first` on. By default, rows that cannot be predicted are the observed ones."""
        sample, uncertainty = self.data.sample, options.pop("parameter_uncertainty", "auto")
        if first < len(sample):
            self.require_sample("A path from the start")
        origin = min(max(first, sum(self.data.held_back) + 1), len(sample))
        paths = np.repeat(sample.values[first:origin, None][:steps], count, axis=1)
        if (steps := steps - len(paths)) < 1:
            return paths
        past = self if origin == len(sample) else self.before(origin)
        periods, seeded = self.periods_from(origin, steps, given), np.random.default_rng(rng.integers(2**63))
        request = ForecastRequest(past.data.sample, pd.RangeIndex(steps), periods, None, seeded)
        drawn = past.forecast_of(request, uncertainty, options).request.simulated(max(count, _LEAST_PATHS))
        return np.vstack([paths, drawn[:, rng.permutation(drawn.shape[1])[:count]]])

    # What follows. The arguments are those of the results' methods.

    def require_sample(self, purpose: str) -> None:
        if not self.has_sample:
            raise ValueError(f"{purpose} needs the sample, which remove_data() dropped.")

    def _warn_if_degenerate(self) -> None:
        """Whoever asks for a forecast may not have seen the warnings of its fit."""
        if self.degeneracies:
            warn(f"This forecast comes from a degenerate fit. {worded_together(self.degeneracies)}", ForecastWarning)

    def _watch(self, forecast: ForecastResults, steps: int) -> None:
        self._warn_if_degenerate()
        if self.is_estimated and self.has_sample:
            forecast.plausibility = Plausibility(self.data.sample.values, steps, self.cause, self.bounds)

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
        given, options = self.data.split_options(exog, options)
        request = replace(self._request(steps, given, index, point, rng), simultaneous=simultaneous)
        forecast = self.forecast_of(request, uncertainty, options)
        self._watch(forecast, request.steps)
        if point == "mean":
            _ = forecast.predicted_mean  # refuse a mean that does not exist now, not on first use
        return forecast

    def _request(self, steps: Any, given: dict[str, Any], index: Any, point: str | None, rng: Seed) -> ForecastRequest:
        sample = self.data.sample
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
        periods, index = self.data.ahead(given, steps, index)
        index = labels.following_or_numbered(sample.index, steps) if index is None else index
        return ForecastRequest(sample, index, periods, point, np.random.default_rng(0 if rng is None else rng))

    def predict(
        self, start: Any, end: Any, dynamic: Any, exog: Any, point: str | None, rng: Seed, options: dict[str, Any]
    ) -> PredictionResults:
        self.require_sample("Prediction by row")
        sample, rows, end = self.data.sample, self.data.rows, self._in_whole(end, "end")
        start = (
            positions.Row(rows.stop - self.latest) if start is None and self.latest else self._in_whole(start, "start")
        )
        given, options = self.data.split_options(exog, options)
        asked = self._range(start, end, given)
        origin = min(self._dynamic_origin(dynamic, start, asked.start), len(sample))
        self._warn_of_nobs(start, asked.start)
        first, stop = max(asked.start, 0), max(asked.stop, 0)
        beyond = check_integer(max(stop - len(sample), 0), "The number of steps after the sample", 0, MAX_STEPS)
        periods, index = self.data.periods, sample.index
        if beyond:
            coming, dates = self.data.ahead(given, beyond, None)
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
            past = self if origin == len(sample) else self.before(origin)
            ahead = replace(request, sample=past.data.sample, index=index[origin:stop], periods=periods[origin:stop])
            later = past.forecast_of(ahead, uncertainty, options)
        elif options:  # nothing uses them, but a mistake is still refused
            self.forecast_of(replace(request, sample=sample, index=index[-1:], periods=periods[-1:]), False, options)
        terms = slice(max(first - rows.start, 0), max(min(stop, origin) - rows.start, 0))
        held_back = min(max(rows.start - asked.start, 0), len(asked))
        if asked.start < 0:  # trimmed rows have no law either
            leading = pd.RangeIndex(-sample.trimmed[0], 0) if sample.leading is None else sample.leading
            request = replace(request, index=leading[asked.start :].append(request.index)[: len(asked)])
        actual = pd.Series(sample.observed).reindex(asked).to_numpy()
        laws, fitted = self.one_step()
        if self.uses_later_rows and len(fitted[terms]):
            warn(worded(Note("looks_ahead")), LookAheadWarning)
        prediction = PredictionResults(held_back, laws[terms], fitted[terms], later, request, actual)
        if beyond:
            self._watch(prediction, beyond)
        return prediction

    def from_each_row(self, steps: int, start: Any, exog: Any, options: dict[str, Any]) -> Iterator[ForecastResults]:
        """The forecast after each row from `start` on."""
        self.require_sample("A forecast from each row")
        steps, (given, _), size = (
            check_integer(steps, "steps", 1, MAX_STEPS),
            self.data.split_options(exog, {}),
            len(self.data.sample),
        )
        first = max(
            0 if start is None else self._row(self._in_whole(start, "start"), "start", {}), sum(self.data.held_back)
        )
        if first >= size:
            raise ValueError(f"start={start!r} lies after the sample.")
        periods = self.data.periods + self.data.later(given, steps)
        for stop in tracked(range(first + 1, size + 1), "forecasts from each row"):
            past, rng = self.before(stop), np.random.default_rng(0)
            request = ForecastRequest(past.data.sample, pd.RangeIndex(steps), periods[stop : stop + steps], None, rng)
            yield past.forecast_of(request, "auto", options)

    def simulate(
        self, nsimulations: int, anchor: Any, repetitions: int | None, exog: Any, rng: Seed, options: dict[str, Any]
    ) -> tuple[int, Array]:
        """The row at which the paths begin, and the paths: as columns, unless `repetitions` is None."""
        count = 1 if repetitions is None else check_integer(repetitions, "repetitions", 1)
        steps = check_integer(nsimulations, "nsimulations", 1)
        size = "nsimulations" if repetitions is None else "nsimulations times repetitions"
        check_integer(steps * count, size, 1, MAX_SIMULATED)
        first = self._anchor_row(anchor)
        check_memory(self.working_floats(steps, count, first > 0), size)
        given, options = self.data.split_options(exog, options)
        paths = self.paths(first, steps, count, given, np.random.default_rng(rng), options)
        if first + steps > len(self.data.sample) and first:
            self._warn_if_degenerate()
        return first, paths[:, 0] if repetitions is None else paths

    def working_floats(self, steps: int, count: int, continues: bool) -> int:
        """The peak of memory, as measured over the families: all paths are drawn at once, and each carries a state."""
        return 12 * (steps + 5) * count

    def _anchor_row(self, anchor: Any) -> int:
        data, word = self.data, anchor if isinstance(anchor, str) else None
        if word == "end":
            return len(data.sample)
        key = 0 if anchor is None or word == "start" else anchor
        try:
            row = max(positions.locate(data.sample, self._in_whole(key, "anchor"), "anchor", MAX_STEPS), 0)
        except KeyError as error:
            raise ValueError(f"anchor must be 'start', 'end', a position or a label; got {anchor!r}.") from error
        if anchor is not None and word != "start":
            self.require_sample("An anchor other than 'start' or 'end'")
        if row > len(data.sample):
            raise ValueError(f"anchor={anchor!r} lies after the sample. Use anchor='end', and drop the first values.")
        if 0 < row <= sum(data.held_back):
            raise ValueError(f"anchor={anchor!r} needs at least {sum(data.held_back) + 1} observations before it.")
        return row

    def periods_from(self, first: int, steps: int, given: dict[str, Any]) -> Periods:
        """As in statsmodels, given regressors are for the rows after the sample; from the start they may be all."""
        data = self.data
        beyond = first + steps - len(data.sample)
        if not first and not any(np.shape(values)[:1] == (beyond,) for values in given.values()):
            return data.starting(given, steps)
        if beyond > 0:
            return data.periods[first:] + data.later(given, beyond)
        if names := [name for name, values in given.items() if values is not None]:
            raise ValueError(
                f"{names[0]} is for the periods after the sample, and this path ends inside it; leave it out."
            )
        return data.periods[first : first + steps]

    def _in_whole(self, key: Any, name: str) -> Any:
        """A row of the results as a row of the whole sample. After ``extend``, positions differ."""
        if self.latest is None or not isinstance(key, Integral):
            return key
        sample = self.data.sample
        own = sample.index[-self.latest :] if sample.labelled else pd.RangeIndex(self.latest)
        return positions.Row(len(sample) - self.latest + labels.locate(own, key, name, MAX_STEPS))

    def _row(self, key: Any, name: str, given: dict[str, Any], last: bool = False) -> int:
        """The row of a position or a label. Dated regressors label the rows after the sample."""
        sample, later = self.data.sample, None
        for argument, data in given.items():
            if later is None and data is not None and positions.is_label(sample, key):
                later = future.last_labels(sample.index, data, argument)
        return positions.locate(sample, key, name, MAX_STEPS, last, later)

    def _range(self, start: Any, end: Any, given: dict[str, Any]) -> range:
        """The rows of a prediction."""
        rows = self.data.rows
        first = rows.start if start is None else self._row(start, "start", given)
        stop = max(first + 1, rows.stop) if end is None else self._row(end, "end", given, last=True) + 1
        if stop <= first:
            raise ValueError(f"end={end!r} lies before start={start!r}, or no row lies between them.")
        return range(first, stop)

    def _warn_of_nobs(self, start: Any, first: int) -> None:
        """In statsmodels ``predict(nobs, ...)`` forecasts, because there nobs counts all the rows."""
        if isinstance(start, positions.TermCount) and first < (size := len(self.data.sample)):
            warn(
                f"start={start} is nobs, which counts only the terms of the likelihood, so it lies inside the sample. "
                f"Forecasts begin at start={positions.position_of(self.data.sample, size)}; or use forecast().",
                ForecastWarning,
            )

    def _dynamic_origin(self, dynamic: Any, start: Any, first: int) -> int:
        """The first row whose observation a prediction does not use."""
        sample, rows = self.data.sample, self.data.rows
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
