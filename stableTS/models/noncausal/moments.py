"""Means and variances of simulated forecasts, and when they cannot be trusted.

Under a tail index a, a bubble of size u outlasts h steps with a chance near ``rate**(a h)``, and has then grown to
``u / rate**h``. A moment can therefore rest on outcomes that are far too rare to matter to any probability.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stableTS._checks import ForecastWarning, warn
from stableTS._typing import Array
from stableTS.distributions.predictive.simulated.smoothed import SmoothedSample

_ROUGH_MEAN, _POOR_MEAN = 0.05, 0.2  # of the law's spread, plus the way from its median to its mean
_POOR_VARIANCE = 0.6  # of itself


def batch_gaps(weights: Array, values: Array) -> Array:
    """How far each batch, a row of `weights`, moves the weighted mean of `values`; a row for each batch."""
    sums = np.einsum("bi,bi...->b...", weights, values)
    return sums - np.multiply.outer(weights.sum(axis=1), sums.sum(axis=0))


def _sampling_error(gaps: Array) -> float:
    """Three standard errors."""
    return 3 * math.hypot(*gaps) * math.sqrt(gaps.size / (gaps.size - 1))


class Bubbles(NamedTuple):
    """What the draws miss: bubbles that start near `size`, grow by ``1 / rate`` a step, and outlast step `reach`."""

    size: float
    rate: float
    tail_index: float
    reach: int

    def moment(self, step: int, power: int) -> float:
        """Roughly what they add to an absolute moment of a step."""
        if not self.rate or math.isinf(self.tail_index):
            return 0.0
        exponent = (self.tail_index * max(step, self.reach) - power * step) * math.log(self.rate)
        return math.exp(min(power * math.log(self.size) + exponent, 700))


class MomentWarnings:
    """Warns once for each moment of a forecast."""

    def __init__(self) -> None:
        self._raised: set[str] = set()

    def report(self, moment: str, step: int, remedy: str) -> None:
        if moment not in self._raised:
            self._raised.add(moment)
            warn(
                f"The simulated {moment} of step {step} is unreliable, as later ones may be: it rests on outcomes "
                f"that are seldom or never drawn, such as a bubble that lasts so long. {remedy}",
                ForecastWarning,
            )


class SimulatedStep(SmoothedSample):
    """The simulated law of one step, whose moments are checked when they are asked for.

    `mean` is the simulation's estimate, with its `batch_gaps` in `gaps`. Where it is rough or NaN, the slower
    `computed_mean` of a step replaces it, if the model has one.
    """

    def __init__(
        self,
        draws: Array,
        weights: Array,
        loc: float,
        mean: float,
        tail_index: float,
        bias: float,
        *,
        step: int,
        gaps: Array,
        missed: Bubbles,
        moment_warnings: MomentWarnings,
        computed_mean: Callable[[int], float] | None,
    ) -> None:
        super().__init__(draws, weights, loc, mean, tail_index, bias)
        self._gaps = gaps
        self._step, self._missed, self._moment_warnings, self._computed_mean = (
            step,
            missed,
            moment_warnings,
            computed_mean,
        )

    @cached_property
    def _checked_mean(self) -> float:
        if math.isnan(self._mean):
            return self._computed_mean(self._step) if self._computed_mean else math.nan
        # One batch is enough for a yardstick.
        order = np.argsort(self._draws[0])
        shares = np.cumsum(self._weights[0, order])
        low, middle, high = np.interp(shares[-1] * np.array([0.15, 0.5, 0.85]), shares, self._draws[0, order])
        yardstick = (high - low) / 2 + abs(self._mean - self._loc - middle)
        error = _sampling_error(self._gaps) + self._missed.moment(self._step, 1)
        if error > _ROUGH_MEAN * yardstick and self._computed_mean:
            return self._computed_mean(self._step)
        if error > _POOR_MEAN * yardstick:
            self._moment_warnings.report("mean", self._step, "point='median' and the quantiles are not affected.")
        return self._mean

    def mean(self) -> float:
        return self._checked_mean

    def var(self) -> float:
        if self.lower_tail_index <= 2:
            return math.inf if self.lower_tail_index > 1 else math.nan
        squares = (self._draws - np.vdot(self._weights, self._draws)) ** 2
        variance = float(np.vdot(self._weights, squares))
        error = _sampling_error(batch_gaps(self._weights, squares)) + self._missed.moment(self._step, 2)
        if error > _POOR_VARIANCE * variance:
            self._moment_warnings.report("variance", self._step, "Intervals do not use it.")
        return variance
