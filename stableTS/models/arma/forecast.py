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
from stableTS.distributions.predictive.exact.sums import PartialSums, sums_of_shocks
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.stable.algebra import s1_shift
from stableTS.linear.predictors import Predictor, Solution, Targets, check_combination, combining
from stableTS.linear.process import Process, Shocks


class LinearFuture(NamedTuple):
    """The next values: `known`, plus `integrate` applied to the next values of a stationary process.

    `observed` is that process's sample, latest first, and `noise` its law, shape and scale. `doubt` has a row for
    each value: the weights in its error of the shocks that gaps leave unknown.
    """

    process: Process
    observed: Array
    known: Array
    integrate: Callable[[Array], Array]
    noise: tuple[NoiseLaw, Shape, float]
    doubt: Array

    def explained(self, solution: Solution) -> Array:
        """What the observations add to the `known` part of each prediction."""
        return solution.weights @ self.observed[: solution.weights.shape[1]]

    def filtered(self, outer: Callable[[Array], Array]) -> "LinearFuture":
        """A causal filter, along the first axis, of these values."""
        integrate = partial(_composed, outer, self.integrate)
        return self._replace(known=outer(self.known), integrate=integrate, doubt=outer(self.doubt))

    def laws(self, error: Shocks, predictions: Array, partial_sums: PartialSums | None = None) -> list[PredictiveLaw]:
        """Of the values that are the predictions plus these errors."""
        (noise, shape, scale), alpha = self.noise, self.process.alpha
        if error.repeated.size:  # collapsing a geometric series keeps its dispersion, but not its location
            if stable := noise.stable_form(shape):
                alpha += 1e-7 * (alpha == 1)  # the shift has a finite limit there
                centre = -s1_shift(alpha, stable[1], 1.0)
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

    def __init__(self, future: LinearFuture, predictor: str | Predictor, request: ForecastRequest) -> None:
        self._future, self._predictor = future, predictor
        steps = len(future.known)
        skipped = steps - request.steps  # a linear combination is the last value of a filter
        self.targets = Targets(future.process, future.observed.size, steps, future.integrate, skipped + 1)
        laws, self._dispersions = [], np.empty(request.steps)
        noise, shape, scale = future.noise
        partial_sums = PartialSums(noise, shape, scale * self.targets.future)
        solver, known, doubt = self.targets.solver(predictor), future.known[skipped:], future.doubt[skipped:]
        for rows in self.targets.batches(predictor):
            error = self.targets.errors(rows, solution := solver(rows))
            if doubt.size:
                error = error._replace(explicit=np.hstack([error.explicit, doubt[rows]]))
            laws += future.laws(error, known[rows] + future.explained(solution), partial_sums)
            self._dispersions[rows] = error.dispersion(future.process.alpha)
        super().__init__(laws, request)

    @cached_property
    def _bias_dispersions(self) -> Array:
        return self.targets.bias_dispersions(self._predictor)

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
        return LinearForecast(self._future.filtered(partial(np.cumsum, axis=0)), self._predictor, self.request.summed())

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
        return LinearForecast(future, self._predictor, self.request.combined(checked))
