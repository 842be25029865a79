"""The autocovariances and the spectral density of a linear filter of uncorrelated noise with variance 1."""

from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from stableTS._statsmodels import time_series
from stableTS._typing import Array
from stableTS.linear import polynomials


class LinearFilter(NamedTuple):
    """``theta(L) / phi(L) / (1 - L)**d``, which is stationary. Each polynomial starts with its constant, 1."""

    theta: Array
    phi: Array
    d: float = 0.0

    def autocovariances(self, nlags: int) -> Array:
        """At lags 0 to `nlags`."""
        if not self.d:
            return time_series("arima_process").arma_acovf(self.phi, self.theta, nlags + 1)
        reach = self.theta.size + polynomials.memory(self.phi, tolerance=1e-12)
        if reach > polynomials.MAX_MEMORY:
            raise ValueError(
                f"An AR root is too near 1: the sums need more than the limit of {polynomials.MAX_MEMORY:,} terms."
            )
        short = time_series("arima_process").arma_acovf(self.phi, self.theta, reach + 1)
        lags = np.arange(1, reach + nlags + 1)
        variance = special.gamma(1 - 2 * self.d) / special.gamma(1 - self.d) ** 2
        long = variance * np.cumprod(np.r_[1, (lags - 1 + self.d) / (lags - self.d)])
        return scipy.signal.convolve(np.r_[long[reach:0:-1], long], np.r_[short[:0:-1], short], "valid")

    def density(self, frequencies: Array) -> Array:
        """At frequencies in radians; its integral from -pi to pi is the variance."""
        response = scipy.signal.freqz(self.theta, self.phi, np.asarray(frequencies, dtype=float))[1]
        with np.errstate(divide="ignore"):
            return abs(response) ** 2 * (2 * np.sin(frequencies / 2)) ** (-2 * self.d) / (2 * np.pi)
