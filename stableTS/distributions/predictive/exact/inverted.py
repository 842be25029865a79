"""A law that is known through its characteristic function."""

import math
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
    def _unit(self) -> float:
        """A power of 2 near the width, so that laws of like width ask for the same frequencies."""
        return 2.0 ** round(math.log2(self.width))

    @cached_property
    def _edges(self) -> Array:
        """Of the panels of frequencies, without those at which the cf is still 1, or already 0."""
        for least in (-40, -400):
            edges = 2.0 ** np.arange(least, 41)
            probes = self._centred_cf(edges / self._unit)
            if (first := min(int(np.argmax(abs(probes - 1) > 2e-9)), -32 - least)) > 0:
                break
        last = edges.size - int(np.argmax(abs(probes[::-1]) > 1e-11))
        return 2.0 ** np.arange(max(least + first - 10, -400), min(least + last, 40) + 1)

    @cached_property
    def _density_integral(self) -> FourierIntegral:
        return FourierIntegral(lambda t: self._centred_cf(t / self._unit), self._edges, 1e-10)

    @cached_property
    def _cdf_integral(self) -> FourierIntegral:
        return FourierIntegral(lambda t: self._centred_cf(t / self._unit) / t, self._edges, 1e-10)

    @property
    def exact(self) -> bool:
        return False

    @cached_property
    def error(self) -> float:  # type: ignore[override]
        return self._cdf_integral.error + _FAR

    def _standardised(self, x: Array) -> Array:
        return np.clip((x - self.centre) / self._unit, -1e100, 1e100)

    def _tail(self, x: Array) -> Array:
        """The probability beyond x, away from the centre."""
        z = self._standardised(x)
        sine = self._cdf_integral(z).imag - special.sici(z * self._edges[0])[0]
        tail = 0.5 + np.copysign(1, z) * sine / np.pi
        if (far := tail < _FAR).any():
            tail[far] = np.minimum(self._far_tail(x[far]), _FAR)
        return tail

    def _cdf(self, x: Array) -> Array:
        tail = self._tail(x)
        return np.where(x < self.centre, tail, 1 - tail)

    def _sf(self, x: Array) -> Array:
        tail = self._tail(x)
        return np.where(x < self.centre, 1 - tail, tail)

    def _logpdf(self, x: Array) -> Array:
        density = self._density_integral(self._standardised(x)).real / np.pi
        out = np.log(np.maximum(density, _FAR) / self._unit)
        if (far := density < _FAR).any():
            out[far] = np.minimum(self._far_logpdf(x[far]), out[far])
        return out

    def _cf(self, t: Array) -> Array:
        return self._centred_cf(t) * np.exp(1j * t * self.centre)
