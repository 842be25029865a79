"""Forecasts that allow for the error of the estimates: paths from many draws of the parameters, pooled.

The same random numbers also drive paths at the estimates. Where their law is known, they tell the Monte Carlo error of
the pooled paths, which is then taken out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from stableTS._parallel import attempt
from stableTS._progress import tracked
from stableTS._typing import Array
from stableTS.base.family import Filtered
from stableTS.base.forecast.paths import KeptPaths, Paths, combined_paths, path_count, summed_paths
from stableTS.base.forecast.points import Laws
from stableTS.base.forecast.pools import mixed_paths
from stableTS.base.forecast.request import ForecastRequest
from stableTS.base.forecast.results import ForecastResults
from stableTS.base.record import Record
from stableTS.base.results.parameter_draws import ParameterDraws
from stableTS.distributions.predictive.deferred import DeferredLaw
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.pools import DensityPool
from stableTS.distributions.predictive.simulated.tabulated import TabulatedLaw, knots_of_draws
from stableTS.linear.predictors import check_combination

Continuation: TypeAlias = Callable[[Filtered, int, np.random.Generator], Array]
"""So many paths of a model at given parameters."""

_SPREAD = (0.05, 0.95)
_LONG_STEPS, _FEWEST_PATHS = 100, 4000


def _drawn_count(steps: int) -> int:
    """Every path has a twin, so a long horizon gets fewer of them than other simulations do."""
    return min(path_count(steps), max(path_count(_LONG_STEPS) * _LONG_STEPS // steps, _FEWEST_PATHS))


class _InStep(np.random.Generator):
    """Its t draws reject nothing, so that they take the same random numbers whatever their degrees of freedom."""

    def standard_t(self, df: Any, size: Any = None) -> Array:  # type: ignore[override]
        """Bailey's polar method."""
        with np.errstate(over="ignore"):
            radius = np.sqrt(df * np.expm1(2 / df * self.standard_exponential(size)))
        return radius * np.cos(np.pi * self.random(size))


class DrawnPaths:
    """Paths of `steps` periods, each at one of the `draws` of the parameters."""

    def __init__(
        self, record: Record, draws: ParameterDraws, continuation: Continuation, steps: int, seed: int
    ) -> None:
        self._record, self._draws, self._continuation = record, draws, continuation
        self._steps, self._seed = steps, seed
        self.has_one_mode, self.are_peaks = record.filtered.has_one_mode, draws.are_peaks
        self.keeps_median = self.has_one_mode and not draws.are_apart
        self._kept = KeptPaths(self._at_draws)

    def _member(self, params: Array) -> Filtered:
        member = self._record.family.filter(params)
        member.is_draw = True
        return member

    @cached_property
    def _members(self) -> list[Filtered]:
        return [self._member(params) for params in self._draws.rows()]

    @cached_property
    def _estimate(self) -> Filtered:
        return self._member(self._record.params)

    def _simulated(self, members: list[Filtered], count: int, seed: int) -> Array:
        rng, paths = np.random.default_rng(seed), np.empty((self._steps, count))
        shares = list(zip(rng.permutation(len(members)), np.array_split(np.arange(count), len(members)), strict=True))
        for place, columns in tracked(shares[:count], "paths at draws of the parameters"):
            # Warnings about a draw say nothing of the estimates, which also stand in for a draw that overflows.
            for member in members[place], self._estimate:
                generator = _InStep(np.random.PCG64([seed, place]))
                found, error, _ = attempt(self._continuation, member, columns.size, generator)
                if error is None and not np.isnan(found).any():
                    break
            if error is not None:
                raise error
            if member.transform and self._estimate.transform and member.transform != self._estimate.transform:
                found = self._estimate.transform.forward(member.transform.inverse(found))
            paths[:, columns[0] : columns[-1] + 1] = found
        return paths

    def _at_draws(self, count: int) -> Array:
        return self._simulated(self._members, count, self._seed)

    def at_estimates(self, count: int) -> Array:
        """The twins of `seeded`."""
        return self._simulated([self._estimate] * len(self._members), count, self._seed)

    def unshifted(self, count: int) -> Array:
        return self._kept(count)

    @cached_property
    def _shift(self) -> Array:
        """What gives each step the median of the paths at the estimates."""
        if not self.keeps_median:
            return np.zeros((self._steps, 1))
        count = max(_drawn_count(self._steps), 1)
        own, pooled = ([np.median(row) for row in paths(count)] for paths in (self.at_estimates, self._kept))
        return np.subtract(own, pooled)[:, None]

    def seeded(self, count: int) -> Array:
        """The same paths every time, those of each draw spread over the columns."""
        return np.random.default_rng(self._seed).permutation(self._kept(count), axis=1) + self._shift

    def fresh(self, count: int, rng: np.random.Generator) -> Array:
        return rng.permutation(self._simulated(self._members, count, int(rng.integers(2**63))), axis=1) + self._shift


def _knots(paths: Paths, steps: int) -> tuple[Array, list[Array]]:
    """Some levels, and each step's quantiles at them."""
    knots = [knots_of_draws(draws) for draws in paths(_drawn_count(steps))]
    return knots[0][0], [points for _, points in knots]


class _AboutEstimates(ForecastResults):
    """Other laws than those of `estimated`, which still gives the point forecasts and its family's own attributes."""

    def __init__(self, estimated: ForecastResults, request: ForecastRequest) -> None:
        self.estimated, self._built = estimated, dict[int, PredictiveLaw]()
        laws = [
            _WidenedLaw(partial(self._law, step), partial(self._variance, step), estimated, step)
            for step in range(len(estimated))
        ]
        super().__init__(laws, request)

    def _build(self, step: int) -> PredictiveLaw:
        raise NotImplementedError

    def _law(self, step: int) -> PredictiveLaw:
        if step not in self._built:
            self._built[step] = self._build(step)
        return self._built[step]

    @cached_property
    def outlines(self) -> Laws:
        return self.estimated.outlines

    @cached_property
    def _own_spreads(self) -> Array:
        return np.ptp(np.asarray(self.estimated.quantile(_SPREAD)), axis=1)

    def _variance(self, step: int) -> float:
        """It grows as the law widens; that of the draws themselves would hang on the heaviest tail among them."""
        if not math.isfinite(variance := self.outlines[step].var()):
            return variance
        return variance * float(np.ptp(self._law(step).ppf(_SPREAD)) / self._own_spreads[step]) ** 2

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "estimated":
            raise AttributeError(name)
        return getattr(self.estimated, name)


class PeaksForecast(_AboutEstimates):
    """The mixture of the forecasts at each peak of the likelihood, the highest first."""

    def __init__(self, each: Sequence[ForecastResults], weights: Array) -> None:
        self._each, self._weights = each, weights
        paths = partial(mixed_paths, [forecast.request.simulated for forecast in each], weights)
        super().__init__(each[0], replace(each[0].request, paths=KeptPaths(paths)))

    def _build(self, step: int) -> PredictiveLaw:
        return DensityPool([forecast.laws[step] for forecast in self._each], self._weights)

    def cumulative(self) -> ForecastResults:
        """The forecast of the sum of steps 1 to h, for each h."""
        return PeaksForecast([forecast.cumulative() for forecast in self._each], self._weights)

    def linear_combination(self, weights: ArrayLike) -> ForecastResults:
        """The forecast of a weighted sum of the steps, if the family has one."""
        return PeaksForecast([cast(Any, each).linear_combination(weights) for each in self._each], self._weights)


class WidenedForecast(_AboutEstimates):
    """Nothing is drawn until an interval or a law is asked for. Each of `sums` in turn adds up the paths' steps."""

    def __init__(
        self,
        estimated: ForecastResults,
        drawn: DrawnPaths,
        sums: tuple[Callable[..., Array], ...] = (),
    ) -> None:
        self._drawn, self._sums = drawn, sums
        super().__init__(estimated, replace(estimated.request, paths=self._added(drawn.seeded)))

    def _added(self, paths: Paths) -> Paths:
        for add in self._sums:
            paths = partial(add, paths)
        return paths

    @cached_property
    def _pooled_knots(self) -> tuple[Array, list[Array]]:
        return _knots(self._added(self._drawn.unshifted), len(self))

    @cached_property
    def _twin_knots(self) -> list[Array]:
        return _knots(self._added(self._drawn.at_estimates), len(self))[1]

    def _build(self, step: int) -> PredictiveLaw:
        (levels, points), own = self._pooled_knots, self.outlines[step]
        if self._drawn.has_one_mode and own.exact:
            levels = own.cdf(self._twin_knots[step])
        known = _drawn_count(len(self)) ** -0.5, (own.mean(), math.nan), own.lower_tail_index
        law = TabulatedLaw(points[step], levels, *known)
        if self._drawn.keeps_median:
            law = TabulatedLaw(points[step] + (own.median() - law.median()), levels, *known)
        return law

    def cumulative(self) -> ForecastResults:
        """The forecast of the sum of steps 1 to h, for each h, with the same allowance."""
        return WidenedForecast(self.estimated.cumulative(), self._drawn, (*self._sums, summed_paths))

    def linear_combination(self, weights: ArrayLike) -> ForecastResults:
        """The forecast of a weighted sum of the steps, with the same allowance, if the family has one."""
        add = partial(combined_paths, weights=check_combination(weights, "weights", len(self)))
        return WidenedForecast(self.__getattr__("linear_combination")(weights), self._drawn, (*self._sums, add))


class _WidenedLaw(DeferredLaw):
    """The law of a step's draws. Its mean, tail index and further attributes are those at the estimates."""

    def __init__(
        self, build: Callable[[], PredictiveLaw], variance: Callable[[], float], estimated: ForecastResults, step: int
    ) -> None:
        self._estimated, self._step = estimated, step
        super().__init__(build, self._own_mean, variance, self._is_central)

    def _own_mean(self) -> float:
        return self._estimated.outlines[self._step].mean()

    def _is_central(self) -> bool:
        return self._estimated.outlines[self._step].mean_is_central()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._estimated.laws[self._step], name)
