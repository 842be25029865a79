"""Stable noise, in the S0 parameterisation."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.noise.law import DensityTerms, NoiseLaw, Shape, ShapeParameter, robust_spread
from stableTS.distributions.stable import algebra, lattice, standard

_ALPHA = ShapeParameter("alpha", standard.MIN_ALPHA, 2.0, max_step=0.4)


class Stable(NoiseLaw):
    """The stable law with index ``alpha`` and skewness ``beta``."""

    name = "stable"
    title = "Stable (S0)"
    shapes: tuple[ShapeParameter, ...] = (_ALPHA, ShapeParameter("beta", -1.0, 1.0, max_step=0.7))
    scale_position, has_tail_index, is_skewed = 2, True, True

    def _pair(self, shape: Shape) -> tuple[float, float]:
        return shape[0], shape[1]

    def logpdf(self, z: Array, shape: Shape) -> Array:
        return standard.logpdf(z, *self._pair(shape))

    def logpdf_rows(self, z: Array, shapes: Array) -> Array:
        return lattice.logpdf_rows(z, np.ones(len(shapes)), shapes[:, 0], shapes[:, 1:].sum(axis=1))

    def loglikes(self, resid: Array, params: Array) -> Array:
        shapes, scales = params[:, -1 - len(self.shapes) : -1], params[:, -1]
        sums = lattice.logpdf_rows(resid, 1 / scales, shapes[:, 0], shapes[:, 1:].sum(axis=1), summed=True)
        return sums[:, 0] - resid.shape[1] * np.log(scales)

    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        if not with_shape:
            return DensityTerms(*standard.slopes(z, *self._pair(shape)))
        value, dz, dzz, a, b, za, zb, aa, ab, bb = standard.derivatives(z, *self._pair(shape))
        if len(shape) == 1:
            return DensityTerms(value, dz, dzz, [a], [za], [aa])
        if shape[0] == 2:  # beta has no effect: remove the rounding noise that suggests one
            b = zb = bb = np.zeros(z.size)
        return DensityTerms(value, dz, dzz, [a, b], [za, zb], [aa, ab, bb])

    def cdf(self, z: Array, shape: Shape) -> Array:
        return special.expit(standard.logit(z, *self._pair(shape)))

    def sf(self, z: Array, shape: Shape) -> Array:
        return special.expit(-standard.logit(z, *self._pair(shape)))

    def ppf(self, p: Array, shape: Shape) -> Array:
        return standard.quantile(special.logit(p), *self._pair(shape))

    def coarse(self, shape: Shape, step: float) -> Shape:
        gap = math.exp(step * round(math.log(2.001 - shape[0]) / step))  # a tail appears as the log of this
        alpha = min(max(2.001 - gap, _ALPHA.lower), 2.0)
        return (alpha, *(min(max(2 * step * round(beta / step / 2), -0.999), 0.999) for beta in shape[1:]))

    def ppf_rows(self, p: Array, shapes: Sequence[Shape]) -> Array:
        alphas, betas = np.array([self._pair(shape) for shape in shapes]).T
        return super().ppf_rows(p, shapes) if np.ptp(alphas) else standard.quantile_rows(p, alphas[0], betas)

    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        return algebra.draw(*self._pair(shape), size, rng)

    def cf(self, t: Array, shape: Shape) -> Array:
        return np.exp(algebra.log_cf(t, *self._pair(shape)))

    def mean(self, shape: Shape) -> float:
        return float(algebra.mean(*self._pair(shape)))

    def mean_residue(self, index: Array) -> Array:
        return np.sin(np.pi / 2 * (2 - index)) / (np.pi / 2 * np.sinc((index - 1) / 2))

    def var(self, shape: Shape) -> float:
        return float(algebra.variance(shape[0]))

    def mirrored(self, shape: Shape) -> Shape:
        return (shape[0], *(-beta for beta in shape[1:]))

    def tail_index(self, shape: Shape) -> float:
        return shape[0] if shape[0] < 2 else math.inf

    def stable_form(self, shape: Shape) -> tuple[float, float, float]:
        return *self._pair(shape), 1.0

    def unidentified(self, shape: Shape) -> tuple[str, ...]:
        return ("beta",) if shape[0] == 2 and len(shape) == 2 else ()

    def rival_shapes(self, shape: Shape) -> list[Shape]:
        # Whether alpha should leave 2 depends on beta, which cannot move while alpha is there.
        return [(1.97, -1.0), (1.97, 1.0)] if self.unidentified(shape) else []

    def start(self, centred: Array) -> tuple[Shape, float]:
        """Match the empirical characteristic function at two points."""
        spread = robust_spread(centred) or 1.0
        t = np.array([0.25, 0.9])
        phases = np.outer(t / spread, centred[:: 1 + centred.size // 5000])
        real, imaginary = np.cos(phases).mean(axis=1), np.sin(phases).mean(axis=1)
        log_decay = np.log(-np.log(np.clip(np.hypot(real, imaginary), 1e-3, 1 - 1e-6)))
        alpha = float(np.clip((log_decay[1] - log_decay[0]) / math.log(t[1] / t[0]), 0.3, 1.9))
        scale = float(np.clip(math.exp(log_decay[1] / alpha) / t[1], 0.05, 3))
        per_t = np.arctan2(imaginary, real) / t
        drifts = algebra.drift(scale * t, alpha) / t
        beta = float(np.clip((per_t[1] - per_t[0]) / (drifts[1] - drifts[0]), -0.7, 0.7))
        return (alpha, beta)[: len(self.shapes)], scale * spread


class SymmetricStable(Stable):
    """The stable law with ``beta = 0``."""

    name = "symstable"
    title = "Symmetric stable"
    shapes = (_ALPHA,)
    scale_position, is_skewed = 1, False

    def _pair(self, shape: Shape) -> tuple[float, float]:
        return shape[0], 0.0


class Cauchy(NoiseLaw):
    """``scipy.stats.cauchy``: the symmetric stable law with ``alpha = 1``, and Student's t with ``nu = 1``."""

    name = "cauchy"
    title = "Cauchy"

    def logpdf(self, z: Array, shape: Shape) -> Array:
        return -math.log(math.pi) - 2 * np.log(np.hypot(1, z))

    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        inverse = np.hypot(1, z) ** -2.0
        return DensityTerms(self.logpdf(z, shape), -2 * z * inverse, 2 * inverse * (1 - 2 * inverse))

    def cdf(self, z: Array, shape: Shape) -> Array:
        return np.arctan2(1, -z) / np.pi

    def ppf(self, p: Array, shape: Shape) -> Array:
        with np.errstate(divide="ignore"):
            return np.sin(np.pi * (p - 0.5)) / np.sin(np.pi * np.minimum(p, 1 - p))

    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        return np.tan(np.pi * (rng.random(size) - 0.5))

    def cf(self, t: Array, shape: Shape) -> Array:
        return np.exp(-abs(t)) + 0j

    def mean(self, shape: Shape) -> float:
        return math.nan

    def var(self, shape: Shape) -> float:
        return math.nan

    def tail_index(self, shape: Shape) -> float:
        return 1.0

    def stable_form(self, shape: Shape) -> tuple[float, float, float]:
        return 1.0, 0.0, 1.0

    def start(self, centred: Array) -> tuple[Shape, float]:
        return (), robust_spread(centred) or 1.0
