"""Noise whose log density is a power of the absolute value: normal, Laplace and generalised error."""

import math

import numpy as np
from scipy import special

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.distributions.noise.law import DensityTerms, NoiseLaw, Shape, ShapeParameter, robust_spread
from stableTS.distributions.oscillatory import tabulated_cf

ON_CUSP = 1e-6  # a smaller residual is one that the search has set to 0


class Normal(NoiseLaw):
    """The standard normal law; ``scale`` is the standard deviation."""

    name = "normal"
    title = "Normal"

    def logpdf(self, z: Array, shape: Shape) -> Array:
        return -0.5 * (z * z + math.log(2 * math.pi))

    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        return DensityTerms(self.logpdf(z, shape), -z, np.full(z.size, -1.0))

    def cdf(self, z: Array, shape: Shape) -> Array:
        return special.ndtr(z)

    def ppf(self, p: Array, shape: Shape) -> Array:
        return special.ndtri(p)

    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        return rng.standard_normal(size)

    def cf(self, t: Array, shape: Shape) -> Array:
        return np.exp(-0.5 * t * t + 0j)

    def var(self, shape: Shape) -> float:
        return 1.0

    def partial_mean(self, z: float, shape: Shape) -> float:
        return -math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    def mean_difference(self, shape: Shape) -> float:
        return 2 / math.sqrt(math.pi)

    def stable_form(self, shape: Shape) -> tuple[float, float, float]:
        return 2.0, 0.0, math.sqrt(0.5)

    def start(self, centred: Array) -> tuple[Shape, float]:
        return (), math.sqrt(np.mean(centred * centred)) or 1.0


class GED(NoiseLaw):
    """The generalised error law ``scipy.stats.gennorm``, with density proportional to ``exp(-|z|**nu)``."""

    name = "ged"
    title = "Generalised error"
    shapes: tuple[ShapeParameter, ...] = (ShapeParameter("nu", 0.1, 50.0, max_step=0.7, log=True),)
    smoothing = (0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)

    def __init__(self, rounding: float = 0.0) -> None:
        self._rounding = rounding

    def smoothed(self, width: float) -> NoiseLaw:
        return type(self)(width)

    def _nu(self, shape: Shape) -> float:
        return shape[0]

    def logpdf(self, z: Array, shape: Shape) -> Array:
        nu = self._nu(shape)
        with np.errstate(over="ignore"):
            size = np.sqrt(z * z + self._rounding**2) if self._rounding else abs(z)
            return -math.log(2) - special.gammaln(1 + 1 / nu) - size**nu

    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        nu = self._nu(shape)
        rounding = max(self._rounding**2, 1e-100)
        square = z * z + rounding
        power = square ** (nu / 2)
        ratio = power / square
        if nu < 1 and not self._rounding:  # the slopes beside the cusp cancel, and either would swamp the information
            ratio[abs(z) < ON_CUSP] = 0
        value = -math.log(2) - math.lgamma(1 + 1 / nu) - power
        dz, dzz = -nu * z * ratio, -nu * ratio * ((nu - 1) * z * z + rounding) / square
        if not (with_shape and self.shapes):
            return DensityTerms(value, dz, dzz)
        log = 0.5 * np.log(square)
        first = special.digamma(1 + 1 / nu) / nu**2
        second = -2 * first / nu - special.zeta(2, 1 + 1 / nu) / nu**4
        return DensityTerms(value, dz, dzz, [first - power * log], [dz * (1 / nu + log)], [second - power * log * log])

    def expected_curvature(self, shape: Shape) -> float | None:
        nu = self._nu(shape)
        if nu > 1.5:  # the observed curvature has a finite variance
            return None
        return -(nu**2) * math.gamma(2 - 1 / nu) / math.gamma(1 / nu) if nu > 0.5 else -math.inf

    def caveats(self, shape: Shape) -> list[Note]:
        return [Note("ged_cusps")] if self._nu(shape) < 0.8 else []

    def cdf(self, z: Array, shape: Shape) -> Array:
        nu = self._nu(shape)
        with np.errstate(over="ignore"):
            tail = special.gammaincc(1 / nu, abs(z) ** nu) / 2
        return np.where(z < 0, tail, 1 - tail)

    def ppf(self, p: Array, shape: Shape) -> Array:
        nu = self._nu(shape)
        return np.sign(p - 0.5) * special.gammainccinv(1 / nu, 2 * np.minimum(p, 1 - p)) ** (1 / nu)

    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        nu = self._nu(shape)
        return rng.uniform(-1, 1, size) * rng.standard_gamma(1 + 1 / nu, size) ** (1 / nu)

    def cf(self, t: Array, shape: Shape) -> Array:
        return tabulated_cf(self.logpdf, shape)(t)

    def var(self, shape: Shape) -> float:
        nu = self._nu(shape)
        return math.exp(math.lgamma(3 / nu) - math.lgamma(1 / nu))

    def start(self, centred: Array) -> tuple[Shape, float]:
        size = float(np.mean(abs(centred))) or 1.0
        # The ratio of the median to the mean absolute value grows with nu.
        nu = float(np.interp(robust_spread(centred) / size, [0.25, 0.47, 0.69, 0.85], [0.3, 0.5, 1, 2]))
        shape = (nu,)[: len(self.shapes)]
        nu = self._nu(shape)
        return shape, (nu * float(np.mean(abs(centred) ** nu))) ** (1 / nu) or 1.0


class Laplace(GED):
    """``scipy.stats.laplace``: the generalised error law with ``nu = 1``."""

    name = "laplace"
    title = "Laplace"
    shapes = ()

    def _nu(self, shape: Shape) -> float:
        return 1.0

    def cf(self, t: Array, shape: Shape) -> Array:
        return 1 / (1 + t * t) + 0j
