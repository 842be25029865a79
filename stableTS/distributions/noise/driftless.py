"""A skewed noise law, moved so that sums of its draws do not drift.

With a tail index of 1.5 or more its mean is 0. Up to 1 it has no mean, and a sum of about 100 draws has location 0
instead. In between the two rules are blended smoothly, since the mean runs off to infinity as the index falls to 1.
"""

import itertools
import math

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.noise.law import DensityTerms, NoiseLaw, Shape

_SUMMED = 100
_MEAN_FROM = 1.5
_STENCILS = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12  # of orders 0, 1 and 2


def without_drift(noise: NoiseLaw) -> NoiseLaw:
    """The law itself if it is symmetric."""
    return Driftless(noise) if noise.is_skewed else noise


class Driftless(NoiseLaw):
    """`inner`, whose shapes are a tail index and a skewness, plus a location that is proportional to the latter."""

    def __init__(self, inner: NoiseLaw) -> None:
        self._inner = inner
        self.name, self.title, self.shapes = inner.name, inner.title, inner.shapes
        self.scale_position, self.has_tail_index = inner.scale_position, True

    def _unit_location(self, index: Array) -> Array:
        """The location at a skewness of 1: minus the mean, times ``1 - (1 - w) exp(-rate (index - 1))``.

        A rate of ``log(100) / index`` would centre the sum exactly. This one touches it at 1, and stays moderate under
        the heaviest tails, where the skewness is next to 0 in any case and a search would crawl.
        """
        excess, rate = index - 1, math.log(_SUMMED) * np.exp(1 - index)
        span = np.clip(excess / (_MEAN_FROM - 1), 0, 1)
        w = span**3 * (10 - 15 * span + 6 * span**2)  # rises from 0 to 1 with two continuous derivatives
        over_excess = rate * special.exprel(-excess * rate) + w * np.exp(-excess * rate) / np.maximum(excess, 1e-9)
        return -self._inner.mean_residue(index) * over_excess

    def _location(self, shape: Shape) -> float:
        return shape[1] * float(self._unit_location(np.array(shape[0])))

    def located(self, shape: Shape) -> tuple[NoiseLaw, float]:
        return self._inner, self._location(shape)

    def logpdf(self, z: Array, shape: Shape) -> Array:
        return self._inner.logpdf(z - self._location(shape), shape)

    def logpdf_rows(self, z: Array, shapes: Array) -> Array:
        return self._inner.logpdf_rows(z - shapes[:, 1:] * self._unit_location(shapes[:, :1]), shapes)

    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        f = self._inner.terms(z - self._location(shape), shape, with_shape)
        if not with_shape:
            return f
        step = 2e-4 * shape[0] * min(shape[0], 1)
        unit, slope, bend = -_STENCILS @ self._unit_location(shape[0] + step * np.arange(-2, 3)) / step ** np.arange(3)
        first, second = (shape[1] * slope, unit), (shape[1] * bend, slope, 0.0)  # of the inner law's argument
        dzs = [own + f.dzz * move for own, move in zip(f.dzs, first, strict=True)]
        pairs = zip(itertools.combinations_with_replacement(range(2), 2), f.dss, second, strict=True)
        dss = [own + dzs[i] * first[j] + f.dzs[j] * first[i] + f.dz * move for (i, j), own, move in pairs]
        return DensityTerms(*f[:3], [own + f.dz * move for own, move in zip(f.ds, first, strict=True)], dzs, dss)

    def cdf(self, z: Array, shape: Shape) -> Array:
        return self._inner.cdf(z - self._location(shape), shape)

    def sf(self, z: Array, shape: Shape) -> Array:
        return self._inner.sf(z - self._location(shape), shape)

    def ppf(self, p: Array, shape: Shape) -> Array:
        return self._inner.ppf(p, shape) + self._location(shape)

    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        return self._inner.rvs(size, shape, rng) + self._location(shape)

    def cf(self, t: Array, shape: Shape) -> Array:
        return self._inner.cf(t, shape) * np.exp(1j * t * self._location(shape))

    def mean(self, shape: Shape) -> float:
        return 0.0 if shape[0] >= _MEAN_FROM else self._inner.mean(shape) + self._location(shape)

    def start(self, centred: Array) -> tuple[Shape, float]:
        """Without skewness, which under a heavy tail would move the law far from the residuals."""
        (index, _), scale = self._inner.start(centred)
        return (index, 0.0), scale

    # The location changes nothing of the rest.

    def var(self, shape: Shape) -> float:
        return self._inner.var(shape)

    def coarse(self, shape: Shape, step: float) -> Shape:
        return self._inner.coarse(shape, step)

    def mirrored(self, shape: Shape) -> Shape:
        return self._inner.mirrored(shape)

    def tail_index(self, shape: Shape) -> float:
        return self._inner.tail_index(shape)

    def stable_form(self, shape: Shape) -> tuple[float, float, float] | None:
        return self._inner.stable_form(shape)

    def unidentified(self, shape: Shape) -> tuple[str, ...]:
        return self._inner.unidentified(shape)

    def rival_shapes(self, shape: Shape) -> list[Shape]:
        return self._inner.rival_shapes(shape)
