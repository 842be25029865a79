"""Predictive laws of the periods after a sample, and of their running sum."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.forecast.points import Laws
from stableTS.components.volatility.equation import Premium
from stableTS.components.volatility.theory import VolatilityProcess
from stableTS.data.sample import Vector
from stableTS.distributions.predictive.deferred import DeferredLaw
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.simulated.empirical import EmpiricalLaw
from stableTS.distributions.predictive.simulated.pareto_tails import ParetoTailsLaw
from stableTS.distributions.predictive.simulated.path_mixture import PathMixture
from stableTS.distributions.predictive.simulated.tabulated import law_of_draws, moments_of_draws
from stableTS.linear.polynomials import power_series

Draw = Callable[[Any, np.random.Generator], Array]


class _LagWindow:
    """The latest values on each path, and their sum under the weights of lags 1, 2, ..."""

    def __init__(self, weights: Array, paths: int) -> None:
        self._weights, self._count = np.trim_zeros(weights, "b"), 0
        self._values = np.zeros((self._weights.size, paths))

    def total(self) -> Array:
        filled = min(self._count, self._weights.size)
        return np.roll(self._weights[::-1], self._count)[:filled] @ self._values[:filled]

    def push(self, values: Array) -> None:
        if self._weights.size:
            self._values[self._count % self._weights.size] = values
        self._count += 1


@dataclass(frozen=True)
class GarchFuture:
    """What is known of the periods after the sample.

    `centres` is the series' course if the mean's residuals were 0, and ``theta(L) / phi(L)`` passes those on.
    `intercepts` and `carried` belong to the recurrence, whose volatilities are in units of `spread`.
    """

    process: VolatilityProcess
    intercepts: Array
    carried: Array
    spread: float
    premium: Premium
    centres: Array
    theta: Array
    phi: Array

    @cached_property
    def next_volatility(self) -> float:
        recurrence = self.process.recurrence
        return self.spread * recurrence.volatilities(np.zeros((1, 1)), self.intercepts, self._states(1)).item()

    @property
    def next_mean(self) -> float:
        return self.centres[0] + self.premium.of(self.next_volatility)

    def _states(self, paths: int) -> Array:
        return np.tile(self.carried, (paths, 1))

    def residuals(self, noise: Array) -> Array:
        """The residuals of the mean under given noise, with a column for each path."""
        volatilities = self.process.recurrence.volatilities(noise, self.intercepts, self._states(noise.shape[1]))
        return self.spread * volatilities * noise + self.premium.of(self.spread * volatilities)

    def periods(self, draw: Draw, paths: int, seed: int) -> Iterator[tuple[Array, Array, Array]]:
        """Each period's conditional mean, volatility and shock on each path, without keeping earlier ones."""
        rng, states = np.random.default_rng(seed), self._states(paths)
        deviations, residuals = _LagWindow(-self.phi[1:], paths), _LagWindow(self.theta[1:], paths)
        for step, centre in enumerate(self.centres):
            noise = draw(paths, rng)
            volatility = self.process.recurrence.volatilities(noise[None], self.intercepts[step:], states)[0]
            volatility = self.spread * np.maximum(volatility, 1e-100)
            shock, premium = volatility * noise, self.premium.of(volatility)
            expected = deviations.total() + residuals.total() + premium
            yield centre + expected, volatility, shock
            deviations.push(expected + shock)
            residuals.push(premium + shock)


def _weighted_sums(weights: Array, values: Array) -> Array:
    """``sum_j weights[j] * values[h - j]`` for each h, which from the first value that is not finite is that."""
    finite = int(np.isfinite(values).cumprod().sum())
    out = np.full(values.size, values[min(finite, values.size - 1)])
    if finite:
        out[:finite] = np.convolve(np.trim_zeros(weights[:finite], "b"), values[:finite])[:finite]
    return out


class ModelLaws:
    """Laws under the fitted noise: exact at step 1, and simulated later with each last shock kept exact."""

    def __init__(self, future: GarchFuture, paths: int, seed: int) -> None:
        self._future, self._paths, self._seed = future, paths, seed
        self._noise, self._shape = future.process.noise, future.process.shape
        self._loc, self._scale = self._noise.placement(self._shape)
        self._error = paths**-0.5
        self._simulated: dict[bool, list[PredictiveLaw]] = {}
        self._moments: dict[tuple[int, bool], Array] = {}

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        return self._noise.rvs(size, self._shape, rng)

    def _periods(self) -> Iterator[tuple[Array, Array, Array]]:
        return self._future.periods(self.draw, self._paths, self._seed)

    @cached_property
    def _tail_indexes(self) -> Array:
        return self._future.process.step_tail_indexes(self._future.centres.size)

    def _expected_volatility(self, order: int) -> Array:
        future = self._future
        with np.errstate(over="ignore"):
            known = future.process.expected_volatility(order, future.intercepts, future.carried)
            if known is None:
                return np.array([np.mean(volatility**order) for _, volatility, _ in self._periods()])
            if not (known > 0).all():
                raise ValueError("The forecast of the variance is not positive at these values of exog_vol.")
            return known * future.spread**order

    @cached_property
    def shock_variances(self) -> Array:
        """The variance of each period's shock."""
        if (variance := self._future.process.noise_variance) < math.inf:
            return np.where(self._tail_indexes > 2, variance * self._expected_volatility(2), math.inf)
        return np.full(self._tail_indexes.size, variance)

    @cached_property
    def _premium_indexes(self) -> Array:
        """The tail index of each period's premium."""
        future, steps = self._future, self._future.centres.size
        if not future.premium.coefficient:
            return np.full(steps, math.inf)
        return future.process.volatility_tail_indexes(steps) / future.premium.power

    @cached_property
    def _residual_means(self) -> Array:
        mean, premium = self._noise.law.mean(self._shape) if self._noise.is_stable else 0.0, self._future.premium
        means = np.where(self._tail_indexes > 1, mean, math.nan)
        if mean and np.isfinite(means).any():
            means *= self._expected_volatility(1) if np.isfinite(means[1:]).any() else self._future.next_volatility
        if premium.coefficient:
            powers = np.where(self._premium_indexes > 1, self._expected_volatility(premium.power), math.inf)
            means += premium.coefficient * powers
        return means

    @cached_property
    def _responses(self) -> Array:
        return power_series(self._future.theta, self._future.phi, self._future.centres.size)

    def _moment(self, order: int, summed: bool, step: int) -> float:
        """The mean (order 1) or the variance (order 2)."""
        if (order, summed) not in self._moments:
            weights, centres = self._responses, self._future.centres
            if summed:
                weights, centres = np.cumsum(weights), np.cumsum(centres)
            self._moments[order, summed] = (
                centres + _weighted_sums(weights, self._residual_means)
                if order == 1
                else _weighted_sums(weights**2, self.shock_variances)
            )
        moment = self._moments[order, summed][step]
        if order == 2 and self._future.premium.coefficient and math.isfinite(moment):  # the residuals are correlated
            return self._simulated_law(summed, step).var() if self._premium_indexes[step] > 2 else math.inf
        return moment

    def _lower_tail_indexes(self) -> Array:
        """A premium that can only raise the series leaves its lower tail alone."""
        can_lower = (self._future.premium.coefficient * self._responses < 0).any()
        return np.minimum(self._tail_indexes, self._premium_indexes) if can_lower else self._tail_indexes

    def _simulated_law(self, summed: bool, step: int) -> PredictiveLaw:
        if summed not in self._simulated:
            laws: list[PredictiveLaw] = []
            total: Array | float = 0.0
            for (mean, volatility, shock), index in zip(self._periods(), self._lower_tail_indexes(), strict=True):
                locs, scales = total + mean + self._loc * volatility, self._scale * volatility
                laws.append(PathMixture(self._noise.law, self._shape, locs, scales, self._error, index))
                total = total + mean + shock if summed else 0.0
            self._simulated[summed] = laws
        return self._simulated[summed][step]

    def _mean_is_central(self, summed: bool, step: int) -> bool:
        """Rare bursts of volatility can carry the mean of a premium far from its usual values."""
        return bool(0.25 <= self._simulated_law(summed, step).cdf(self._moment(1, summed, step)) <= 0.75)

    def laws(self, summed: bool) -> Laws:
        """The law of each period, or of the sum up to it."""
        volatility, centre = self._future.next_volatility, self._future.next_mean
        first = ScaledNoise(self._noise.law, self._shape, centre + self._loc * volatility, self._scale * volatility)
        later = (
            DeferredLaw(
                partial(self._simulated_law, summed, step),
                partial(self._moment, 1, summed, step),
                partial(self._moment, 2, summed, step),
                partial(self._mean_is_central, summed, step)
                if self._future.premium.coefficient
                else first.mean_is_central,
                self._error,
            )
            for step in range(1, self._future.centres.size)
        )
        return [first, *later]


class HistoricalLaws:
    """Filtered historical simulation: the noise is drawn from the standardised residuals."""

    def __init__(self, future: GarchFuture, paths: int, seed: int, residuals: Array) -> None:
        self._future, self._residuals = future, residuals
        self._periods = partial(future.periods, self.draw, paths, seed)
        self._error = math.sqrt(1 / residuals.size + 1 / paths)

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        return rng.choice(self._residuals, size)

    def _noise_moments(self) -> tuple[float, float]:
        """The mean and the mean square."""
        return self._residuals.mean(), np.mean(self._residuals**2)

    def _first_law(self, values: Array) -> PredictiveLaw:
        return EmpiricalLaw(values, values.size**-0.5)

    def _later_law(self, values: Array) -> PredictiveLaw:
        return EmpiricalLaw(values, self._error)

    @cached_property
    def shock_variances(self) -> Array:
        """The variance of each period's shock."""
        mean, square = self._noise_moments()
        return np.array([square * np.mean(sigma**2) - (mean * sigma.mean()) ** 2 for _, sigma, _ in self._periods()])

    def laws(self, summed: bool) -> Laws:
        """The law of each period, or of the sum up to it."""
        future = self._future
        laws = [self._first_law(future.next_mean + future.next_volatility * self._residuals)]
        total: Array | float = 0.0
        for step, (mean, _, shock) in enumerate(self._periods() if future.centres.size > 1 else ()):
            total = values = (total if summed else 0.0) + mean + shock
            if step:
                laws.append(self._later_law(values))
        return laws


class ExtremeValueLaws(HistoricalLaws):
    """McNeil and Frey's method: the residuals' smallest and largest values give way to generalised Pareto tails."""

    @cached_property
    def _noise(self) -> ParetoTailsLaw:
        return ParetoTailsLaw(self._residuals)

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        return np.asarray(self._noise.rvs(size, rng))

    def _noise_moments(self) -> tuple[float, float]:
        mean = self._noise.mean()
        return mean, self._noise.var() + mean**2

    @cached_property
    def _volatility_index(self) -> float:
        """The tail index of the volatility after step 1. The exponential of unbounded news has no moments."""
        recurrence, index = self._future.process.recurrence, self._noise.tail_index
        if not recurrence.is_exponential or (recurrence.size is np.abs and index == math.inf):
            return index
        near, far = recurrence.size(np.outer([1e4, 1e8], [-1, 1])).max(axis=1)
        return math.inf if far < 2 * near else 0.0

    @cached_property
    def shock_variances(self) -> Array:
        """The variance of each period's shock."""
        variances = super().shock_variances
        return variances if self._volatility_index > 2 else np.r_[variances[0], np.full(variances.size - 1, math.inf)]

    def _first_law(self, values: Array) -> PredictiveLaw:
        return ParetoTailsLaw(values)

    def _later_law(self, values: Array) -> PredictiveLaw:
        index = min(self._noise.tail_index, self._volatility_index / max(self._future.premium.power, 1))
        law = law_of_draws(values, moments_of_draws(values, index), index)
        law.error = self._error
        return law


class GARCHForecastResults(ForecastResults):
    """Forecasts under a changing volatility. ``var_pred_mean`` is the variance of the series, and not of its shock.

    Attributes
    ----------
    residual_variance : Series or ndarray
        The variance of each step's shock, as in arch.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
    >>> res.get_forecast(2).residual_variance.round().tolist()
    [11.0, 12.0]
    """

    def __init__(self, source: ModelLaws | HistoricalLaws, request: ForecastRequest) -> None:
        super().__init__(source.laws(summed=False), request)
        self._source = source

    @property
    def residual_variance(self) -> Vector:
        """The variance of each period's shock: the forecast of the conditional variance."""
        return self._wrap(self._source.shock_variances.copy(), "residual_variance")

    @cached_property
    def _laws_of_sums(self) -> Laws:
        return self._source.laws(summed=True)

    def cumulative(self) -> ForecastResults:
        """The distributions of the sums over steps 1 to h: for log returns, the return over h periods.

        Returns
        -------
        GARCHForecastResults
            Of the running sums.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.GARCH(sts.datasets.inflation().diff(), dist="t").fit()
        >>> res.get_forecast(4).cumulative().value_at_risk(0.05).shape
        (4,)
        """
        return ForecastResults(self._laws_of_sums, self.request.summed())
