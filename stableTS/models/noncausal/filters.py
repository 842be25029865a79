"""The four polynomials of a noncausal model, and the two-sided filter that they make."""

from typing import NamedTuple

import numpy as np
import scipy

from stableTS._typing import Array
from stableTS.linear import polynomials
from stableTS.linear.process import padded


def backwards(numerator: Array, denominator: Array, series: Array) -> Array:
    """Apply a ratio of polynomials in the lead operator along the last axis, with zeros after the end."""
    if max(numerator.size, denominator.size) == 1:
        return series
    return scipy.signal.lfilter(numerator, denominator, series[..., ::-1])[..., ::-1]


def drift_response(polynomial: Array, drift: Array, slope: float) -> Array:
    """Solve ``polynomial(F) x = drift``, where `drift` goes on rising by `slope` after its end."""
    order, gain = polynomial.size - 1, polynomial.sum()
    if not order:
        return drift
    later = (drift[-1] + slope * (np.arange(1, order + 1) - polynomial @ np.arange(order + 1) / gain)) / gain
    state = -np.correlate(np.r_[polynomial[1:], np.zeros(order - 1)], later, "valid")
    return scipy.signal.lfilter([1.0], polynomial, drift[::-1], zi=state)[0][::-1]


class Factors(NamedTuple):
    """The polynomials of ``ar_lag(L) ar_lead(F) y = ma_lag(L) ma_lead(F) e``, each starting with 1."""

    ar_lag: Array
    ar_lead: Array
    ma_lag: Array
    ma_lead: Array

    def trimmed(self) -> "Factors":
        """The same filter without last coefficients that are 0, or leads that cancel each other."""
        short = Factors(*(polynomial[: np.flatnonzero(polynomial)[-1] + 1] for polynomial in self))
        cancel = np.array_equal(short.ar_lead, short.ma_lead)
        return short._replace(ar_lead=np.ones(1), ma_lead=np.ones(1)) if cancel else short

    def lead_weights(self, count: int) -> Array:
        """The first coefficients of ``ma_lead / ar_lead``."""
        return polynomials.power_series(self.ma_lead, self.ar_lead, count)

    def reach(self, alpha: float, tolerance: float) -> tuple[int, int]:
        """How many earlier and later shocks matter to an observation."""
        return (
            self.ma_lag.size - 1 + polynomials.memory(self.ar_lag, alpha, tolerance),
            self.ma_lead.size - 1 + polynomials.memory(self.ar_lead, alpha, tolerance),
        )

    def response(self, shocks: Array) -> Array:
        """The series that these shocks make, with no others before or after them."""
        return scipy.signal.lfilter(self.ma_lag, self.ar_lag, backwards(self.ma_lead, self.ar_lead, shocks))

    def without_ma_lags(self, series: Array) -> tuple[Array, Array]:
        """The v with ``ma_lag(L) v = series``, and its values before the start.

        Those make ``ar_lead(F) v`` 0 before the start, as the likelihood has it.
        """
        order = self.ma_lag.size - 1
        own = np.r_[np.zeros(order), polynomials.divide(series, self.ma_lag)]
        if order and self.ar_lead.size > 1:
            free = polynomials.divide(padded(np.eye(order), own.size), self.ma_lag)
            led = backwards(self.ar_lead, np.ones(1), np.vstack([own, free]))[:, :order]
            own -= np.linalg.solve(led[1:].T, led[0]) @ free
        return own[order:], own[:order]

    def expanded(self) -> tuple[Array, Array]:
        """The AR and the MA side as polynomials in L alone, not yet scaled to start with 1."""
        return np.convolve(self.ar_lag, self.ar_lead[::-1]), np.convolve(self.ma_lag, self.ma_lead[::-1])
