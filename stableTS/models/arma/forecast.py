"""Forecasts by a linear predictor, with the law of its own error."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stableTS._typing import Array
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.data.sample import Vector
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.predictive.exact.sums import (
    PartialSums,
    running_sums_of_shocks,
    sum_of_shocks,
    sums_of_shocks,
)
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.stable.algebra import s1_shift
from stableTS.linear.predictors import Predictor, Solution, Targets, check_combination, combining
from stableTS.linear.process import LinearProcess, Shocks


class Continuation(NamedTuple):
    """The next values as the likelihood's own filter sees them: `centres`, plus the `responses` to later shocks.

    `unknown` has a row for each value: the weights of the earlier shocks that gaps or the start leave unknown. `noise`
    is the law, shape and scale of a shock, and `alpha` the power of a dispersion.
    """

    centres: Array
    responses: Array
    unknown: Array
    noise: tuple[NoiseLaw, Shape, float]
    alpha: float

    def filtered(self, outer: Callable[[Array], Array]) -> "Continuation":
        """A causal filter, along the first axis, of these values."""
        return self._replace(centres=outer(self.centres), responses=outer(self.responses), unknown=outer(self.unknown))

    def predicted(self, count: int) -> tuple[list[PredictiveLaw], Array]:
        """The laws of the last so many values, and the dispersions of their errors."""
        (noise, shape, scale), weights, unknown = self.noise, self.responses, self.unknown
        dispersions = np.cumsum(abs(weights) ** self.alpha) + Shocks(unknown).dispersion(self.alpha)
        if count == 1:
            return [sum_of_shocks(noise, shape, scale * np.r_[weights, unknown[-1]], self.centres[-1])], dispersions[
                -1:
            ]
        return running_sums_of_shocks(noise, shape, scale * weights, self.centres, scale * unknown), dispersions

    def bias_dispersions(self, count: int) -> Array:
        """Given its start, the filter has no bias."""
        return np.zeros(count)


class LinearFuture(NamedTuple):
    """The next values: `known`, plus `integrate` applied to the next values of a stationary process.

    `observed` is that process's sample, latest first, which the `predictor` weights. `noise` and `unknown` are as in a
    `Continuation`.
    """

    process: LinearProcess
    observed: Array
    known: Array
    integrate: Callable[[Array], Array]
    noise: tuple[NoiseLaw, Shape, float]
    unknown: Array
    predictor: str | Predictor

    def targets(self, count: int) -> Targets:
        """The last so many values."""
        steps = len(self.known)
        return Targets(self.process, self.observed.size, steps, self.integrate, steps - count + 1)

    def predicted(self, count: int) -> tuple[list[PredictiveLaw], Array]:
        """The laws of the last so many values, and the dispersions of their errors."""
        (noise, shape, scale), targets = self.noise, self.targets(count)
        laws, dispersions = [], np.empty(count)
        partial_sums, solver = PartialSums(noise, shape, scale * targets.future), targets.solver(self.predictor)
        for rows in targets.batches(self.predictor):
            error = targets.errors(rows, solution := solver(rows))
            if self.unknown.size:
                error = error._replace(explicit=np.hstack([error.explicit, self.unknown[-count:][rows]]))
            laws += self.laws(error, self.known[-count:][rows] + self.explained(solution), partial_sums)
            dispersions[rows] = error.dispersion(self.process.alpha)
        return laws, dispersions

    def bias_dispersions(self, count: int) -> Array:
        return self.targets(count).bias_dispersions(self.predictor)

    def explained(self, solution: Solution) -> Array:
        """What the observations add to the `known` part of each prediction."""
        return solution.weights @ self.observed[: solution.weights.shape[1]]

    def filtered(self, outer: Callable[[Array], Array]) -> "LinearFuture":
        """A causal filter, along the first axis, of these values."""
        integrate = partial(_composed, outer, self.integrate)
        return self._replace(known=outer(self.known), integrate=integrate, unknown=outer(self.unknown))

    def laws(self, error: Shocks, predictions: Array, partial_sums: PartialSums | None = None) -> list[PredictiveLaw]:
        """Of the values that are the predictions plus these errors."""
        (noise, shape, scale), alpha = self.noise, self.process.alpha
        if error.repeated.size:  # collapsing a geometric series keeps its dispersion, but not its location
            if stable := noise.stable_form(shape):
                if alpha == 1:  # the shift has a finite limit there
                    alpha += 1e-7
                centre = noise.located(shape)[1] - s1_shift(alpha, stable[1], 1.0)
            else:
                centre = noise.mean(shape) if math.isfinite(noise.mean(shape)) else 0.0
            lost = error.repeated.sum(axis=1) * (1 / (1 - error.ratio) - error.gain(alpha))
            predictions = predictions + scale * centre * lost
        return sums_of_shocks(noise, shape, scale * error.collapsed(self.process.alpha), predictions, partial_sums)


def _composed(outer: Callable[[Array], Array], inner: Callable[[Array], Array], values: Array) -> Array:
    return outer(inner(values))


class LinearForecast(ForecastResults):
    """A forecast of the ARMA family. Dispersions are sums of alpha powers, for noise of unit scale.

    Attributes
    ----------
    dispersion, bias_dispersion : Series or ndarray
        The dispersion of each step's error, and of its distance from the covariation predictor.

    References
    ----------
    - Cline and Brockwell (1985). Linear prediction of ARMA processes with infinite variance. Stochastic Processes and
      their Applications 19.
    - Hill (2000). Minimum dispersion and unbiasedness: 'best' linear predictors for stationary ARMA alpha-stable
      processes. Department of Economics, University of Colorado at Boulder.

    Examples
    --------
    >>> import stableTS as sts
    >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
    >>> forecast.dispersion.round(2).tolist()
    [1.0, 1.08, 1.16, 1.23]
    """

    def __init__(self, future: Continuation | LinearFuture, request: ForecastRequest) -> None:
        laws, self._dispersions = future.predicted(request.steps)  # a linear combination is the last value of a filter
        super().__init__(laws, request)
        self._future = future

    @cached_property
    def _bias_dispersions(self) -> Array:
        return self._future.bias_dispersions(len(self))

    @property
    def dispersion(self) -> Vector:
        """The dispersion of each step's error. Under stable noise its scale is ``scale * dispersion**(1 / alpha)``."""
        return self._wrap(self._dispersions.copy(), "dispersion")

    @property
    def bias_dispersion(self) -> Vector:
        """Hill's measure of bias: the dispersion of each prediction less the covariation predictor's.

        NaN if that predictor cannot be computed from the whole sample.
        """
        return self._wrap(self._bias_dispersions.copy(), "bias_dispersion")

    def cumulative(self) -> "LinearForecast":
        """The forecast of the sum of steps 1 to h by the same predictor, with distributions as exact as the steps' own.

        Returns
        -------
        LinearForecast
            Of the running sums.

        See Also
        --------
        linear_combination

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> forecast.cumulative().dispersion.round(1).tolist()
        [1.0, 2.7, 5.1, 8.5]
        """
        if len(self) == 1:
            return self
        return LinearForecast(self._future.filtered(partial(np.cumsum, axis=0)), self.request.summed())

    def linear_combination(self, weights: ArrayLike) -> "LinearForecast":
        """The forecast of a weighted sum of the steps by the same predictor, with a distribution as exact as theirs.

        Parameters
        ----------
        weights : array_like
            One for each step, the nearest first. Of four quarters, ``[0.25] * 4`` is the year's average, and
            ``[-1, 0, 0, 1]`` the change from the first to the last.

        Returns
        -------
        LinearForecast
            Of one period, under the label of the last step.

        See Also
        --------
        cumulative

        Examples
        --------
        >>> import stableTS as sts
        >>> forecast = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit().get_forecast(4)
        >>> forecast.linear_combination([0.25] * 4).predicted_mean.round(1).tolist()
        [2.3]
        """
        checked = check_combination(weights, "weights", len(self))
        future = self._future.filtered(partial(combining, checked))
        return LinearForecast(future, self.request.combined(checked))
