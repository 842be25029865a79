"""Student's t noise and its two-piece skewed form."""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import special

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.noise.law import DensityTerms, NoiseLaw, Shape, ShapeParameter, robust_spread
from stableTS.distributions.oscillatory import tabulated_cf
from stableTS.distributions.panels import PanelTable, panel_nodes

_NU = ShapeParameter("nu", 0.1, 1000.0, max_step=1.5, log=True)
_START_NUS = np.array([30, 10, 5, 3, 2, 1.5, 1, 0.7, 0.5, 0.3])
_START_QUARTILES = special.stdtrit(_START_NUS, 0.75)
_START_RATIOS = special.stdtrit(_START_NUS, 0.95) / _START_QUARTILES
_TABULATED_FROM = 500
_LEAST_CLOSED = 1.001  # nearer to 1, the closed forms of a score cancel


def _log_constant(nu: Any) -> Any:
    return -special.betaln(nu / 2, 0.5) - 0.5 * np.log(nu)


def _logits(nu: float, panels: Array, depths: Array) -> Array:
    z = np.sinh(panel_nodes(panels))
    return np.log(special.stdtr(nu, z) / special.stdtr(nu, -z))[None]


@lru_cache(maxsize=16)
def _logit_table(nu: float) -> PanelTable:
    return PanelTable(partial(_logits, nu), 1)


def _cdf(nu: float, z: Array) -> Array:
    """At many points a table, which keeps eleven digits of each tail, is several times as quick as SciPy."""
    if np.size(z) < _TABULATED_FROM:
        return special.stdtr(nu, z)
    flat, end = z.ravel(), 27.0 if nu > 50 else 1e4  # further out, the tail may underflow
    inside = np.minimum(np.maximum(flat, -end), end)
    out = 1 / (1 + np.exp(-_logit_table(float(nu))(inside, 1)[0]))
    if (beyond := np.isnan(out) | (inside != flat)).any():
        out[beyond] = special.stdtr(nu, flat[beyond])
    return out.reshape(z.shape)


@kernel
def _fill_terms(z: Array, logs: Array, about: Array, out: Array) -> None:
    """The rows of `DensityTerms`. `about` is nu, and the log of the constant factor with its two derivatives."""
    nu, constant, first, second = about[0], about[1], about[2], about[3]
    value, dz, dzz, dn, dzn, dnn, half = out[0], out[1], out[2], out[3], out[4], out[5], 0.5 / nu
    for t in range(z.size):
        inverse = 1 / (nu + z[t] * z[t])
        share, gain = z[t] * z[t] * inverse, (nu + 1) * inverse
        value[t], dz[t], dzz[t] = constant - (nu + 1) / 2 * logs[t], -z[t] * gain, (2 * share - 1) * gain
        dn[t], dzn[t] = first - 0.5 * logs[t] + (nu + 1) * half * share, z[t] * inverse * (inverse - share)
        dnn[t] = second + share * (1 - 2 * half - gain) * half


class StudentT(NoiseLaw):
    """``scipy.stats.t`` with ``nu`` degrees of freedom."""

    name = "t"
    title = "Student's t"
    shapes: tuple[ShapeParameter, ...] = (_NU,)
    has_tail_index = True

    def logpdf(self, z: Array, shape: Shape) -> Array:
        nu = shape[0]
        with np.errstate(over="ignore"):
            return _log_constant(nu) - (nu + 1) / 2 * np.log1p(z * z * (1 / nu))

    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        nu, first, second = shape[0], 0.0, 0.0
        if with_shape:
            first = (special.digamma((nu + 1) / 2) - special.digamma(nu / 2) - 1 / nu) / 2
            second = (special.zeta(2, (nu + 1) / 2) - special.zeta(2, nu / 2)) / 4 + 0.5 / nu**2
        about, out = np.array([nu, _log_constant(nu), first, second]), np.empty((6, z.size))
        _fill_terms(np.array(z, float), np.log1p(z * z * (1 / nu)), about, out)
        return DensityTerms(*out[:3], *out[3:, None]) if with_shape else DensityTerms(*out[:3])

    def cdf(self, z: Array, shape: Shape) -> Array:
        return _cdf(shape[0], z)

    def ppf(self, p: Array, shape: Shape) -> Array:
        return special.stdtrit(shape[0], p)

    def coarse(self, shape: Shape, step: float) -> Shape:
        nu = math.exp(step * round(math.log(shape[0]) / step))
        return (nu, *(min(max(step * round(skew / step), -0.999), 0.999) for skew in shape[1:]))

    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        return rng.standard_t(shape[0], size)

    def cf(self, t: Array, shape: Shape) -> Array:
        return tabulated_cf(self.logpdf, shape)(t)

    def mean(self, shape: Shape) -> float:
        return 0.0 if shape[0] > 1 else math.nan

    def var(self, shape: Shape) -> float:
        nu = shape[0]
        return nu / (nu - 2) if nu > 2 else math.inf if nu > 1 else math.nan

    def partial_mean(self, z: float, shape: Shape) -> float | None:
        if (nu := shape[0]) < _LEAST_CLOSED or any(shape[1:]):
            return None
        return -nu / (nu - 1) * math.exp(_log_constant(nu) - (nu - 1) / 2 * math.log1p(z * z / nu))

    def mean_difference(self, shape: Shape) -> float | None:
        if (nu := shape[0]) < _LEAST_CLOSED or any(shape[1:]):
            return None
        return 4 * nu**1.5 / (nu - 1) * math.exp(special.betaln(0.5, nu - 0.5) + 2 * _log_constant(nu))

    def tail_index(self, shape: Shape) -> float:
        return shape[0]

    def start(self, centred: Array) -> tuple[Shape, float]:
        """Match the ratio of the 90% and 50% quantiles of the absolute values."""
        spread = robust_spread(centred) or 1.0
        ratio = np.quantile(abs(centred), 0.9) / spread
        shape = (float(np.interp(ratio, _START_RATIOS, _START_NUS)), 0.0)[: len(self.shapes)]
        return shape, spread / float(np.interp(ratio, _START_RATIOS, _START_QUARTILES))


class SkewT(StudentT):
    """A t density stretched by ``1 + skew`` right of its mode and by ``1 - skew`` left of it.

    Standardised to mean 0 and variance 1, this is Hansen's skewed t.
    """

    name = "skewt"
    title = "Skewed t"
    shapes = (_NU, ShapeParameter("skew", -0.999, 0.999, max_step=0.5))
    is_skewed = True

    def logpdf(self, z: Array, shape: Shape) -> Array:
        return super().logpdf(z / (1 + shape[1] * np.sign(z)), shape)

    def terms(self, z: Array, shape: Shape, with_shape: bool = True) -> DensityTerms:
        sign = np.copysign(1.0, z)
        shrink = 1 / (1 + shape[1] * sign)
        w = z * shrink
        plain = super().terms(w, shape, with_shape)
        dz, dzz = shrink * plain.dz, shrink**2 * plain.dzz
        if not with_shape:
            return DensityTerms(plain.value, dz, dzz)
        w_skew = -sign * shrink * w
        return DensityTerms(
            plain.value,
            dz,
            dzz,
            [plain.ds[0], w_skew * plain.dz],
            [shrink * plain.dzs[0], -sign * shrink * (dz + z * dzz)],
            [plain.dss[0], w_skew * plain.dzs[0], w * (2 * shrink * dz + w * dzz)],
        )

    def cdf(self, z: Array, shape: Shape) -> Array:
        stretch = 1 + shape[1] * np.copysign(1.0, z)
        tail = stretch * _cdf(shape[0], -abs(z) / stretch)
        return np.where(np.signbit(z), tail, 1 - tail)

    def ppf(self, p: Array, shape: Shape) -> Array:
        nu, skew = shape
        left = p < (1 - skew) / 2
        stretch = np.where(left, 1 - skew, 1 + skew)
        return np.where(left, stretch, -stretch) * special.stdtrit(nu, np.where(left, p, 1 - p) / stretch)

    def rvs(self, size: int | tuple[int, ...], shape: Shape, rng: np.random.Generator) -> Array:
        nu, skew = shape
        return abs(rng.standard_t(nu, size)) * np.where(rng.random(size) < (1 + skew) / 2, skew + 1, skew - 1)

    def mean(self, shape: Shape) -> float:
        nu, skew = shape
        return 4 * skew * math.exp(_log_constant(nu)) * nu / (nu - 1) if nu > 1 else math.nan

    def mean_residue(self, index: Array) -> Array:
        return 4 * np.exp(_log_constant(index)) * index

    def var(self, shape: Shape) -> float:
        return (1 + 3 * shape[1] ** 2) * super().var(shape) - self.mean(shape) ** 2

    def mirrored(self, shape: Shape) -> Shape:
        return shape[0], -shape[1]
