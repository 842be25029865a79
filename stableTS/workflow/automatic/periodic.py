"""A periodic autoregression for rows within the day: each time of day has its own t regression on the last week."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy import stats

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.paths import KeptPaths
from stableTS.base.forecast.points import Laws
from stableTS.base.results.forecaster import Forecaster
from stableTS.data.dataset import Dataset
from stableTS.data.sample import Sample
from stableTS.distributions.noise.law import robust_spread
from stableTS.distributions.predictive.simulated.quantile_table import LEVELS, QuantileTables, quantiles_of_draws
from stableTS.workflow.automatic.members import Member, MemberForecaster, from_first_value, with_regressors

LEAST_PERIOD, LEAST_CYCLES = 24, 49
_MOST_CYCLES, _HALF_LIFE = 364, 200
_NU, _MEDIAN_SIZE = 4.0, 0.74  # of the absolute value of such a t variable
_BEND = 4.0  # median absolute deviations from the median, where the asinh leaves the straight line
_RIDGE, _MEMORY, _RESPONSE, _MOST_SIZE = 0.001, 0.5, 0.8, 6.0  # the memory is that of the scale over one cycle
_PATHS, _JITTER = 2048, 0.2


class Fit(NamedTuple):
    """`coefficients` and `scales` have a row for each place in the period, which is counted as a time trend is."""

    period: int
    week: int
    names: tuple[str, ...]
    centres: Array  # of the series, and of each regressor
    units: Array
    coefficients: Array
    scales: Array
    usual_size: float

    @property
    def reach(self) -> int:
        return self.week * self.period + 1

    def filters(self) -> Array:
        """Each regressor's weights on the earlier rows, the latest first."""
        day, lags = self.period, np.eye(self.reach)
        single = [0, 1, day - 2, day - 1, day, 2 * day - 1, self.reach - 2, self.reach - 1]
        means = [lags[:span].mean(axis=0) for span in (day // 4, day, self.reach - 1)]
        return np.vstack([lags[single], *means, lags[day - 1 :: day].mean(axis=0), lags[day::day].mean(axis=0)])

    def bent(self, values: Array) -> Array:
        return np.arcsinh((values - self.centres[0]) / self.units[0])

    def restored(self, bent: Array) -> Array:
        return self.centres[0] + self.units[0] * np.sinh(bent)

    def given(self, first: int, exog: Array) -> Array:
        """For the rows from `first` on: the day of the week, and the regressors. Those begin one row earlier."""
        days, exog = (
            (first + np.arange(len(exog) - 1)) // self.period % self.week,
            (exog - self.centres[1:]) / self.units[1:],
        )
        return np.column_stack([np.ones(days.size), days[:, None] == np.arange(1, self.week), exog[1:], exog[:-1]])

    def design(self, sample: Sample) -> Array:
        """For each row after the first `reach`."""
        lagged = scipy.signal.fftconvolve(self.bent(sample.values)[None, :-1], self.filters(), "valid", axes=1)
        return np.column_stack([lagged.T, self.given(sample.offset + self.reach, sample.exog.values[self.reach - 1 :])])

    def volatility(self, sizes: Array) -> Array:
        """The factor on the scale of each row and of the next, from the earlier errors over their `scales`."""
        memory, excess = (
            _MEMORY ** (1 / self.period),
            np.nan_to_num(np.minimum(sizes, _MOST_SIZE) / self.usual_size - 1),
        )
        return 1 + _RESPONSE * scipy.signal.lfilter([0, 1 - memory], [1, -memory], np.r_[excess, 0])


def fitted(sample: Sample, period: int, week: int) -> Fit:
    """By reweighted least squares on the last year, in which a day's weight falls with its age."""
    reach = week * period + 1
    cycles = min((len(sample) - reach) // period, _MOST_CYCLES)
    sample = sample.rows(slice(len(sample) - reach - cycles * period, None))
    columns = np.column_stack([sample.values, sample.exog.values])
    units = _BEND * np.array([robust_spread(column) or 1.0 for column in columns.T])
    fit = Fit(period, week, sample.exog.names, np.median(columns, axis=0), units, np.zeros(0), np.zeros(0), 1.0)
    design = fit.design(sample).reshape(cycles, period, -1).transpose(1, 0, 2)
    values, is_seen = (
        part[reach:].reshape(cycles, period).T for part in (fit.bent(sample.values), ~np.isnan(sample.observed))
    )
    ages = is_seen * 0.5 ** (np.arange(cycles)[::-1] / _HALF_LIFE)
    weights, volatility = ages, np.ones(values.shape)
    for _ in range(4):
        weighted = (design * weights[:, :, None]).transpose(0, 2, 1)
        gram = weighted @ design + _RIDGE * np.eye(design.shape[2])
        coefficients = np.linalg.solve(gram, weighted @ values[:, :, None])
        sizes = np.where(is_seen, abs(values - (design @ coefficients)[:, :, 0]), np.nan)
        scales = np.fmax(np.nanmedian(sizes / volatility, axis=1, keepdims=True) / _MEDIAN_SIZE, 1e-9)
        fit = fit._replace(usual_size=float(np.nanmean(np.minimum(sizes / scales, _MOST_SIZE))))
        volatility = fit.volatility((sizes / scales).T.ravel())[:-1].reshape(cycles, period).T
        weights = np.nan_to_num(ages * (_NU + 1) / (_NU * volatility**2 + (sizes / scales) ** 2))
    shift = sample.offset + reach
    return fit._replace(coefficients=np.roll(coefficients[:, :, 0], shift, axis=0), scales=np.roll(scales[:, 0], shift))


class PeriodicForecaster(Forecaster):
    """Paths take their shocks from past days, a day at a time, which keeps the dependence within the day."""

    has_sample, is_estimated = True, True

    def __init__(self, fit: Fit, sample: Sample) -> None:
        self._fit, self.degeneracies = fit, []
        self.data = Dataset(sample, "n", "const", (fit.reach, 0))

    @property
    def titles(self) -> tuple[str, str]:
        return f"Periodic AR({self._fit.period})", "past days"

    @cached_property
    def _filtered(self) -> tuple[Array, Array, Array]:
        """For each of the data's rows, its prediction, its scale and its standardised error; one more scale."""
        fit, sample = self._fit, self.data.sample
        places = (sample.offset + np.arange(fit.reach, len(sample) + 1)) % fit.period
        predictions = np.sum(fit.design(sample) * fit.coefficients[places[:-1]], axis=1)
        errors = fit.bent(sample.observed[fit.reach :]) - predictions
        scales = fit.scales[places] * fit.volatility(abs(errors) / fit.scales[places[:-1]])
        return predictions, scales, errors / scales[:-1]

    def terms(self) -> Array:
        """The log density of each observed row."""
        (_, scales, errors), bent = self._filtered, self._fit.bent(self.data.sample.observed[self.data.rows])
        return self.data.of_terms(
            stats.t.logpdf(errors, _NU) - np.log(scales[:-1] * self._fit.units[0] * np.cosh(bent))
        )

    def one_step(self) -> tuple[Laws, Array]:
        predictions, scales, _ = self._filtered
        points = self._fit.restored(predictions[:, None] + np.outer(scales[:-1], stats.t.ppf(LEVELS, _NU)))
        return QuantileTables(points, 0.0, _NU), self._fit.restored(predictions)

    def _shocks(self, steps: int, count: int, rng: np.random.Generator) -> Array:
        """In mirrored pairs. A random factor for each day fills in between the few that there are."""
        fit, (_, scales, errors), size = self._fit, self._filtered, (-(-steps // self._fit.period), -(-count // 2))
        days = np.nan_to_num(errors[errors.size % fit.period :]).reshape(-1, fit.period)[-_MOST_CYCLES:]
        days = days if len(days) >= LEAST_CYCLES / 2 else rng.standard_t(_NU, (_MOST_CYCLES, fit.period))
        drawn = days[rng.integers(len(days), size=size)] * rng.lognormal(0, _JITTER, (*size, 1))
        drawn = drawn.transpose(0, 2, 1).reshape(-1, size[1])[:steps]
        places = (self.data.sample.offset + len(self.data.sample) + np.arange(steps)) % fit.period
        volatility = 1 + (scales[-1] / fit.scales[places[0]] - 1) * 0.9 ** (np.arange(steps) // fit.period)
        return np.hstack([drawn, -drawn])[:, :count] * (fit.scales[places] * volatility)[:, None]

    def _paths(self, exog: Array, seed: int, count: int) -> Array:
        fit, sample, steps = self._fit, self.data.sample, len(exog)
        first, filters, past = sample.offset + len(sample), fit.filters()[:, ::-1], fit.bent(sample.values)
        places = (first + np.arange(steps)) % fit.period
        given = fit.given(first, np.vstack([sample.exog.values[-1:], exog])) * fit.coefficients[places, len(filters) :]
        paths = np.vstack(
            [
                np.repeat(past[-fit.reach :, None], count, axis=1),
                self._shocks(steps, count, np.random.default_rng(seed)),
            ]
        )
        weights, limits = fit.coefficients[:, : len(filters)] @ filters, (past.min() - 2, past.max() + 2)
        for step, place in enumerate(places.tolist()):  # nothing made the recursion stationary, hence the limits
            row = paths[fit.reach + step] + weights[place] @ paths[step : fit.reach + step] + given[step].sum()
            paths[fit.reach + step] = np.clip(row, *limits)
        return fit.restored(paths[fit.reach :])

    def forecast_of(self, request: ForecastRequest, uncertainty: Any, options: dict[str, Any]) -> ForecastResults:
        paths = KeptPaths(partial(self._paths, request.periods.design, request.seed))
        laws = QuantileTables(quantiles_of_draws(paths(_PATHS)), _PATHS**-0.5, _NU)
        return ForecastResults(laws, replace(request, paths=paths))

    def before(self, row: int) -> Forecaster:
        return PeriodicForecaster(self._fit, self.data.sample.rows(slice(row)))

    def cause(self, kind: str) -> Note:
        return Note("uneven_scale")


@dataclass
class PeriodicMember(Member):
    fit: Fit
    sample: Sample
    results = None

    def _seen(self, sample: Sample) -> Sample:
        return with_regressors(from_first_value(sample), self.fit.names)

    @cached_property
    def _own(self) -> PeriodicForecaster:
        return PeriodicForecaster(self.fit, self._seen(self.sample))

    @property
    def cells(self) -> list[str]:
        title, noise = self._own.titles
        return [title, "asinh", noise]

    def forecaster(self, sample: Sample) -> Forecaster:
        return MemberForecaster(self._own, sample)

    def on(self, sample: Sample) -> "PeriodicMember":
        return PeriodicMember(self.fit, sample)

    def moved_to(self, sample: Sample) -> "PeriodicMember":
        """Another series may begin anywhere in the week, so the one place that fits its last weeks is taken."""
        fit, seen = self.fit, self._seen(sample)
        latest = seen.rows(slice(max(len(seen) - 3 * fit.reach, 0), None))
        shifted = (replace(latest, offset=latest.offset + shift) for shift in range(fit.reach - 1))
        days, rows = divmod(
            int(np.argmax([PeriodicForecaster(fit, each).terms().sum() for each in shifted])), fit.period
        )
        first, effects = len(fit.filters()), fit.coefficients.copy()
        levels = effects[:, first, None] + np.insert(effects[:, first + 1 : first + fit.week], 0, 0, axis=1)
        levels = np.roll(levels.T.ravel(), -(days * fit.period + rows)).reshape(fit.week, fit.period).T
        effects = np.roll(effects, -rows, axis=0)
        effects[:, first], effects[:, first + 1 : first + fit.week] = levels[:, 0], levels[:, 1:] - levels[:, :1]
        return PeriodicMember(fit._replace(coefficients=effects, scales=np.roll(fit.scales, -rows)), sample)

    def admits(self, sample: Sample) -> bool:
        return len(from_first_value(sample)) > self.fit.reach

    def terms(self) -> Array:
        cycles = min(self._own.data.nobs / self.fit.period, _HALF_LIFE / math.log(2))
        return self._own.terms() - self.fit.coefficients.shape[1] / cycles
