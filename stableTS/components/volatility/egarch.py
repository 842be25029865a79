"""Nelson's equation for the log of the variance."""

import math
from collections.abc import Callable

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import NewsSlopes
from stableTS.components.volatility.logarithmic import LogEquation
from stableTS.components.volatility.notation import Coefficients, RightSide, t
from stableTS.components.volatility.presample import Presample, log_mean_square, mean_square
from stableTS.distributions.noise import Shape


class Egarch(LogEquation):
    """``log sigma**2`` is linear in its own lags and in earlier z and ``|z| - sqrt(2 / pi)``."""

    title = "EGARCH"
    centre = math.sqrt(2 / math.pi)

    def right_sides(self, c: Coefficients) -> list[RightSide]:
        (log_sigma2, centred_size, z), i, j = self.signals, self.arch_lags, self.garch_lags
        return [c.omega + c.arch * centred_size[t - i] + c.asym * z[t - i] + c.garch * log_sigma2[t - j]]

    def _size(self, shape: Shape) -> Callable[[Array], Array]:
        return np.abs

    def news_slopes(
        self, values: Array, x: Array, news: Array, shape: Shape, with_shape: bool, expected: bool
    ) -> NewsSlopes:
        slopes = np.ones((2, x.size))
        slopes[0], bend = self._rounded_sign(x)
        return NewsSlopes(slopes, bend[None])

    def _presample_log_variances(self, values: Array, resid: Array) -> Array:
        return np.log([mean_square(row, self.presample_weights) for row in resid])

    def presample_slopes(self, values: Array, resid: Array, jacobian: Array, first: int) -> Presample:
        return log_mean_square(resid, jacobian, self.presample_weights)

    def rescaled(self, values: Array, factor: float) -> Array:
        out = values.copy()
        out[0] += 2 * math.log(factor) * (1 - values[self.garch].sum())
        return out

    def start(self, arch: Array, garch: Array, size: float, noise_scale: float) -> Array:
        values = np.zeros(self.size)
        persistence = arch.sum() + garch.sum()
        values[self.arch] = 1.5 * arch * noise_scale
        values[self.garch] = garch * (persistence / (garch.sum() or 1.0))
        values[0] = self.centre * values[self.arch].sum() * (1 - 1 / noise_scale)
        return self.rescaled(values, size * noise_scale)
