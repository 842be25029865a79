"""A volatility equation as a stochastic recurrence, driven by the noise alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.kernels import advance
from stableTS.linear.polynomials import ar_polynomial, power_series


class Recurrence(NamedTuple):
    """``h[t] = drive(L) intercept[t] + sum_i (c_i * |z[t - i]|**power + garch_i) * h[t - i]``; h is ``sigma**power``.

    The rows of `lags` are c for a rise, c for a fall, and garch. If `power` is 0, h is ``log sigma**2``, and
    ``c_i * size(z[t - i])`` is added to it, less `centre` times the mean of the two c.
    """

    lags: Array
    power: float
    drive: Array = np.ones(1)
    size: Callable[[Array], Array] = np.abs
    centre: float = 0.0

    @classmethod
    def of(cls, links: Array, weights: Array, power: float) -> "Recurrence":
        """From the links of one level to itself and to one kind of news, or to those of a rise and a fall."""
        by_signal = np.zeros((links[:, 1].max() + 1, links[:, 2].max()))
        by_signal[links[:, 1], links[:, 2] - 1] = weights
        return cls(by_signal[[1, -1, 0]], float(power))

    @property
    def is_exponential(self) -> bool:
        return self.power == 0

    @property
    def has_components(self) -> bool:
        """Whether it stands for two levels, and may then have negative coefficients."""
        return self.drive.size > 1

    def driven(self, intercepts: Array) -> Array:
        """The equation's intercepts as they enter the recurrence, from rest."""
        return np.convolve(intercepts, self.drive)[: intercepts.size]

    def volatilities(self, noise: Array, intercepts: Array, carried: Array) -> Array:
        """Run paths (the columns of `noise`) on from their rows of `carried`, which are updated.

        The intercepts are `driven` ones.
        """
        noise = np.ascontiguousarray(noise, dtype=float)
        sizes = self.size(noise) if self.is_exponential else noise
        out = advance(noise, sizes, intercepts, self.lags, self.power, self.centre, carried)
        if np.isnan(out).any():
            raise ValueError(
                "The variance is not positive on a simulated path, because exog_vol makes the intercept of the "
                "volatility equation negative. Use vol='egarch', whose variance is positive for any regressors."
            )
        return out

    def responses(self, count: int) -> Array:
        """For a log variance, the slope of h in the size of a rise and of a fall, 1 to `count` periods later."""
        return np.array([power_series(side, ar_polynomial(self.lags[2]), count) for side in self.lags[:2]])

    def news_impact(self, z: Array, volatility: float, intercept: float) -> Array:
        """The variance after the noise z, when all earlier volatilities and shock sizes are `volatility`."""
        rises, falls, garch = self.lags
        latest, earlier = np.where(z < 0, falls[0], rises[0]), (rises[1:].sum() + falls[1:].sum()) / 2
        if not self.is_exponential:
            level = intercept + (latest * abs(z) ** self.power + earlier + garch.sum()) * volatility**self.power
            return np.where(level > 0, level, np.nan) ** (2 / self.power)
        news = latest * self.size(z) + earlier - self.centre * self.lags[:2].sum() / 2
        with np.errstate(over="ignore"):
            return np.exp(intercept + news + 2 * garch.sum() * np.log(volatility))
