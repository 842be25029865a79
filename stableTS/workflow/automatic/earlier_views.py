"""How a member of an automatic forecast of 0.2.0 sees the series, and the way back from its forecasts."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from stableTS._typing import Array
from stableTS.base.forecast import ForecastResults
from stableTS.base.forecast.paths import Paths
from stableTS.base.forecast.points import Laws, LawsByRow, quantiles
from stableTS.data.gaps import bridged
from stableTS.data.sample import Sample
from stableTS.distributions.predictive.affine import affine
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.transformed import exponentiated


def with_omitted(sample: Sample, rows: tuple[int, ...]) -> Sample:
    """The sample with gaps at these rows, which are numbered as in `View.omitted`."""
    omitted = np.isin(sample.offset + np.arange(len(sample)), rows)
    if not omitted[1:].any():
        return sample
    gaps = np.r_[False, omitted[1:]] | np.isnan(sample.observed)
    return replace(sample, values=bridged(sample.values, gaps), gaps=gaps)


@dataclass(frozen=True, eq=False)
class View:
    """The series, perhaps in logs and without its season.

    Attributes
    ----------
    in_logs : bool
    pattern : ndarray
        The effect of each place in the period; empty if the season stays in.
    is_relative : bool
        Whether `pattern` holds the logs of factors.
    filling : {None, "lines"} or float
        What stands in the gaps, for a model that cannot keep them.
    omitted : tuple of int
        Rows that count as gaps, numbered as a time trend is, from 0.
    resamples : bool
        Whether forecasts are the distribution of the past values, in place of the model's.
    """

    in_logs: bool = False
    pattern: Array = field(default_factory=lambda: np.zeros(0))
    is_relative: bool = False
    filling: str | float | None = None
    omitted: tuple[int, ...] = ()
    resamples: bool = False

    @property
    def words(self) -> str:
        scale = "logs" if self.in_logs else "levels"
        return f"adjusted {scale}" if self.pattern.size else scale

    def _season(self, first: int, count: int) -> tuple[Array, Array]:
        """What to add to the values of these rows, and what to multiply them by."""
        effects = self.pattern[(first + np.arange(count)) % self.pattern.size] if self.pattern.size else np.zeros(count)
        return (0 * effects, np.exp(effects)) if self.is_relative and not self.in_logs else (effects, np.ones(count))

    def phase_in(self, sample: Sample) -> int:
        """The offset at which the season leaves the smallest changes in another series."""
        moved = (self.of(replace(sample, offset=offset)).values for offset in range(max(self.pattern.size, 1)))
        return int(np.argmin([abs(np.diff(values)).sum() for values in moved]))

    def admits(self, sample: Sample) -> bool:
        return not self.in_logs or sample.values.min() > 0

    def of(self, sample: Sample) -> Sample:
        """The sample that the member's model gets."""
        sample = with_omitted(sample, self.omitted)
        shifts, factors = self._season(sample.offset, len(sample))
        values = ((np.log(sample.values) if self.in_logs else sample.values) - shifts) / factors
        name = f"{sample.name or 'y'}, {self.words}" if self.in_logs or self.pattern.size else sample.name
        if sample.gaps is None or self.filling is None:
            return replace(sample, values=values, name=name, formula=None)
        filled = (
            bridged(values, sample.gaps)
            if isinstance(self.filling, str)
            else np.where(sample.gaps, self.filling, values)
        )
        return replace(sample, values=filled, name=name, formula=None, gaps=None)

    def restored(self, forecast: ForecastResults, widening: Array) -> ForecastResults:
        """The forecast of the series itself, after each step's law is widened about its centre."""
        sample = forecast.request.sample
        shifts, factors = self._season(sample.offset + len(sample), len(forecast))
        shifts = shifts + factors * (1 - widening) * [law.centre for law in forecast.laws]
        about = shifts, factors * widening, self.in_logs
        laws = [_restored_law(forecast.laws, *about, step) for step in range(len(forecast))]
        paths = partial(_restored_paths, forecast.request.simulated, *about)
        return ForecastResults(laws, replace(forecast.request, paths=paths))

    def restored_rows(self, laws: Laws, fitted: Array, first: int) -> tuple[Laws, Array]:
        """One-step laws and fitted values of the series itself, for rows from `first` on, numbered as `omitted` is."""
        shifts, factors = self._season(first, len(laws))
        about = laws, shifts, factors, self.in_logs
        restored = LawsByRow(range(len(laws)), partial(_restored_law, *about), partial(_restored_quantiles, *about))
        return restored, _restored(fitted, shifts, factors, self.in_logs)


def _restored(values: Array, shifts: Array, factors: Array, in_logs: bool) -> Array:
    """Values with a row for each period."""
    values = (shifts + factors * values.T).T
    with np.errstate(over="ignore"):
        return np.exp(values) if in_logs else values


def _restored_law(laws: Laws, shifts: Array, factors: Array, in_logs: bool, row: int) -> PredictiveLaw:
    law = affine(laws[row], shifts[row], factors[row])
    return exponentiated(law, 1.0, 1.0) if in_logs else law


def _restored_quantiles(laws: Laws, shifts: Array, factors: Array, in_logs: bool, rows: slice, levels: Array) -> Array:
    return _restored(quantiles(laws[rows], levels), shifts[rows], factors[rows], in_logs)


def _restored_paths(paths: Paths, shifts: Array, factors: Array, in_logs: bool, count: int) -> Array:
    return _restored(paths(count), shifts, factors, in_logs)
