"""A distribution function interpolated on the scale where power tails are straight lines."""

import numpy as np
from scipy import interpolate, special

from stableTS._typing import Array


class LogitCurve:
    """The cdf whose logit is `curve` of ``asinh((x - centre) / width)``, continued with the two `end_slopes`.

    The density takes the curve's slope to be at least `least_slope`.
    """

    def __init__(
        self, centre: float, width: float, curve: interpolate.PPoly, end_slopes: tuple[float, float], least_slope: float
    ) -> None:
        self._centre, self._width, self._curve = centre, width, curve
        self._end_slopes, self._least_slope = end_slopes, least_slope

    def _logit(self, x: Array) -> tuple[Array, Array]:
        """The logit of the cdf, and the curve's coordinate."""
        u = np.arcsinh((x - self._centre) / self._width)
        inside = np.clip(u, self._curve.x[0], self._curve.x[-1])
        return self._curve(inside) + (u - inside) * np.where(u < inside, *self._end_slopes), u

    def cdf(self, x: Array) -> Array:
        return special.expit(self._logit(x)[0])

    def sf(self, x: Array) -> Array:
        return special.expit(-self._logit(x)[0])

    def logpdf(self, x: Array) -> Array:
        logit, u = self._logit(x)
        slope, inside = np.where(u < 0, *self._end_slopes), (self._curve.x[0] < u) & (u < self._curve.x[-1])
        slope[inside] = np.maximum(self._curve(u[inside], 1), self._least_slope)
        stretch = np.hypot(self._width, x - self._centre)
        return special.log_expit(logit) + special.log_expit(-logit) + np.log(slope) - np.log(stretch)
