"""A law that is known through its characteristic function."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.oscillatory import FourierIntegral
from stableTS.distributions.predictive.law import PredictiveLaw

_FAR = 1e-8  # below this probability the inversion has too few digits, and the tail formula takes over


class InvertedLaw(PredictiveLaw):
    """Density and distribution function by Gil-Pelaez inversion.

    A subclass sets `centre` and `width`, and gives the characteristic function about the centre and an
    approximation for the far tails.
    """

    @abstractmethod
    def _centred_cf(self, t: Array) -> Array:
        """The characteristic function of ``X - centre``."""

    @abstractmethod
    def _far_logpdf(self, x: Array) -> Array:
        """An approximate log density, for where the probability beyond x is below 1e-8."""

    @abstractmethod
    def _far_tail(self, x: Array) -> Array:
        """The approximate probability beyond x, away from the centre, where it is below 1e-8."""

    @cached_property
    def _integrals(self) -> tuple[FourierIntegral, FourierIntegral, float]:
        """The integrals for the density and for the cdf, and the frequency at which they start."""
        edges = 2.0 ** np.arange(-400, 41)
        probes = self._centred_cf(edges / self.width)
        # Skip the frequencies at which the cf is still 1, or already 0.
        first = min(np.argmax(abs(probes - 1) > 2e-9), np.searchsorted(edges, 2.0**-50))
        last = edges.size - np.argmax(abs(probes[::-1]) > 1e-11)
        edges = edges[max(first - 10, 0) : last + 1]
        known: dict[bytes, Array] = {}  # the two integrals begin with the same panels

        def cf(t: Array) -> Array:
            if (key := t.tobytes()) not in known:
                known[key] = self._centred_cf(t / self.width)
            return known[key]

        return FourierIntegral(cf, edges, 1e-10), FourierIntegral(lambda t: cf(t) / t, edges, 1e-10), edges[0]

    @property
    def exact(self) -> bool:
        return False

    @cached_property
    def error(self) -> float:  # type: ignore[override]
        return self._integrals[1].error + _FAR

    def _standardised(self, x: Array) -> Array:
        return np.clip((x - self.centre) / self.width, -1e100, 1e100)

    def _tail(self, x: Array) -> Array:
        """The probability beyond x, away from the centre."""
        z = self._standardised(x)
        _, integral, least_frequency = self._integrals
        sine = integral(z).imag - special.sici(z * least_frequency)[0]
        tail = 0.5 + np.copysign(1, z) * sine / np.pi
        far = tail < _FAR
        tail[far] = np.minimum(self._far_tail(x[far]), _FAR)
        return tail

    def _cdf(self, x: Array) -> Array:
        tail = self._tail(x)
        return np.where(x < self.centre, tail, 1 - tail)

    def _sf(self, x: Array) -> Array:
        tail = self._tail(x)
        return np.where(x < self.centre, 1 - tail, tail)

    def _logpdf(self, x: Array) -> Array:
        density = self._integrals[0](self._standardised(x)).real / np.pi
        out = np.log(np.maximum(density, _FAR) / self.width)
        far = density < _FAR
        out[far] = np.minimum(self._far_logpdf(x[far]), out[far])
        return out

    def _cf(self, t: Array) -> Array:
        return self._centred_cf(t) * np.exp(1j * t * self.centre)
