"""A noise law moved to mean 0 and variance 1, as volatility models need it."""

import itertools
import math
from dataclasses import dataclass
from functools import cache, lru_cache, reduce

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.noise.law import DensityTerms, NoiseLaw, Shape, ShapeParameter
from stableTS.distributions.noise.stable import Cauchy, Stable, SymmetricStable
from stableTS.distributions.noise.student import StudentT

_LEAST_NU = 2.01
# Five-point differences of orders 0, 1 and 2.
_STENCILS = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12


def _moments(law: NoiseLaw, shape: Shape) -> tuple[float, float]:
    """The mean and the log of the standard deviation."""
    return law.mean(shape), 0.5 * math.log(law.var(shape))


@cache
def _stencils(count: int) -> list[Array]:
    """Weights on a grid in so many shapes: a row for the derivative in each, and one for that in each pair."""
    return [
        np.array([reduce(np.kron, (_STENCILS[positions.count(i)] for i in range(count))) for positions in chosen])
        for chosen in (itertools.combinations_with_replacement(range(count), order) for order in (1, 2))
    ]


@lru_cache(maxsize=16)
def _moment_slopes(law: NoiseLaw, shape: Shape) -> tuple[Array, Array]:
    """The derivatives of `_moments` in each shape and in each pair of shapes, to about ten digits."""
    pole = 2.0 if isinstance(law, StudentT) else 0.0
    steps = [2e-3 * (value - pole if about.log else 1) for about, value in zip(law.shapes, shape, strict=True)]
    axes = [[value + k * step for k in range(-2, 3)] for value, step in zip(shape, steps, strict=True)]
    grid = np.array([_moments(law, point) for point in itertools.product(*axes)])

    first, second = _stencils(len(shape))
    pairs = [a * b for a, b in itertools.combinations_with_replacement(steps, 2)]
    return first @ grid / np.array(steps)[:, None], second @ grid / np.array(pairs)[:, None]


@kernel
def _follow_moments(
    x: Array, dz: Array, dzz: Array, first: Array, second: Array, deviation: float, ds: Array, dzs: Array, dss: Array
) -> None:
    """Amend the derivatives in the shapes: the law is evaluated at ``mean + x``, and both move with them."""
    pair = 0
    for i in range(first.shape[0]):
        mean, log, own = first[i, 0], first[i, 1], dzs[i]
        for j in range(i, first.shape[0]):
            other_mean, other_log, other, row = first[j, 0], first[j, 1], dzs[j], dss[pair]
            mean_bend, log_bend = second[pair, 0], second[pair, 1]
            for t in range(x.size):
                move, other_move = mean + log * x[t], other_mean + other_log * x[t]
                bend = mean_bend + (log_bend + log * other_log) * x[t]
                row[t] += own[t] * other_move + (other[t] + dzz[t] * other_move) * move + dz[t] * bend + log_bend
            pair += 1
        row = ds[i]
        for t in range(x.size):
            move = mean + log * x[t]
            row[t] += dz[t] * move + log
            own[t] = (own[t] + dzz[t] * move + log * dz[t]) * deviation


@dataclass(frozen=True)
class UnitNoise:
    """A law with mean 0 and variance 1. A stable law has no variance, and keeps location 0 and scale 1."""

    law: NoiseLaw

    @property
    def is_stable(self) -> bool:
        return self.law.name in (Stable.name, SymmetricStable.name, Cauchy.name)

    @property
    def shapes(self) -> tuple[ShapeParameter, ...]:
        """The law's shape parameters, with the ranges in which the variance is finite."""
        if isinstance(self.law, StudentT):
            return self.law.shapes[0]._replace(lower=_LEAST_NU), *self.law.shapes[1:]
        return self.law.shapes

    def placement(self, shape: Shape) -> tuple[float, float]:
        """The loc and scale for which this noise is ``loc + scale * law``."""
        if self.is_stable:
            return 0.0, 1.0
        scale = self.law.var(shape) ** -0.5
        return 0.0 - self.law.mean(shape) * scale, scale

    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        """Independent draws."""
        loc, scale = self.placement(shape)
        return loc + scale * self.law.rvs(size, shape, rng)

    def logpdf(self, z: Array, shape: Shape) -> Array:
        """The log density."""
        loc, scale = self.placement(shape)
        if scale == 1 and not loc:
            return self.law.logpdf(z, shape)
        return self.law.logpdf((z - loc if loc else z) * (1 / scale), shape) - math.log(scale)

    def logpdf_rows(self, z: Array, shapes: Array) -> Array:
        """As for a `NoiseLaw`."""
        locs, scales = np.array([self.placement(tuple(shape)) for shape in shapes.tolist()]).T[:, :, None]
        return self.law.logpdf_rows((z - locs) / scales, shapes) - np.log(scales)

    def expected_curvature(self, shape: Shape) -> float | None:
        """As for a `NoiseLaw`."""
        curvature = self.law.expected_curvature(shape)
        return None if curvature is None else curvature * self.law.var(shape)

    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        """The log density with its first and second derivatives."""
        loc, scale = self.placement(shape)
        if scale == 1 and (self.is_stable or not shape):
            return self.law.terms(z, shape, with_shape)
        stretched = z * (1 / scale)
        plain = self.law.terms(stretched - loc / scale if loc else stretched, shape, with_shape)
        value, dz, dzz = plain.value - math.log(scale), plain.dz * (1 / scale), plain.dzz * scale**-2
        if not len(plain.ds):
            return DensityTerms(value, dz, dzz)
        ds, dzs, dss = (np.array(part) for part in plain[3:])
        _follow_moments(stretched, plain.dz, plain.dzz, *_moment_slopes(self.law, shape), 1 / scale, ds, dzs, dss)
        return DensityTerms(value, dz, dzz, list(ds), list(dzs), list(dss))
