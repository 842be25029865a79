"""Harvey's score-driven equation: the log volatility follows the slope of the last terms' likelihood in it.

Under heavy tails that score is bounded, so one outlier cannot blow the volatility up.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import NewsSlopes, Path
from stableTS.components.volatility.kernels import LOG_RANGE, NODES_PER_UNIT
from stableTS.components.volatility.logarithmic import LogEquation
from stableTS.components.volatility.notation import Coefficients, RightSide, t
from stableTS.components.volatility.presample import Presample
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.noise.unit import UnitNoise

_PERSISTENT, _OPENING_NOBS = 0.95, 30
_STRETCH = 1e-5  # of the differences that give a density's third derivatives


@lru_cache(maxsize=256)
def _slope_table(law: NoiseLaw, shape: Shape) -> Array:
    """On a grid in ``log |y|``, where the slope of any law's log density is smooth on each side."""
    sizes = np.exp(np.linspace(*LOG_RANGE, round(np.ptp(LOG_RANGE) * NODES_PER_UNIT) + 1))
    y = np.concatenate([sizes, -sizes])
    with np.errstate(all="ignore"):
        terms = law.terms(y, shape, with_shape=False)
        return np.stack([terms.dz, y * terms.dzz / NODES_PER_UNIT], axis=-1).reshape(2, -1, 2)


def _size(noise: UnitNoise, shape: Shape, z: Array) -> Array:
    """The score plus 1."""
    with np.errstate(all="ignore"):
        return -z * noise.terms(z.ravel(), shape, with_shape=False).dz.reshape(z.shape)


class Score(LogEquation):
    """``log sigma`` is linear in its own lags, in earlier scores u, and in ``sign(-z) (u + 1)``.

    It starts from its long-run level. That level, and not omega, is the working parameter: it stays well
    determined next to a unit root. The weights are doubled, since the signal is ``log sigma**2``.
    """

    title = "Score-EGARCH"
    centre = 1.0
    follows_noise = True
    is_affine = False
    prior_power = 0.75  # the level, unlike omega, does not shrink with 1 - garch

    def right_sides(self, c: Coefficients) -> list[RightSide]:
        (log_sigma2, u, signed_size), i, j = self.signals, self.arch_lags, self.garch_lags
        return [2 * (c.omega + c.arch * u[t - i] - c.asym * signed_size[t - i]) + c.garch * log_sigma2[t - j]]

    def _size(self, shape: Shape) -> Callable[[Array], Array]:
        return partial(_size, self.noise, shape)

    def _slope_table(self, shape: Shape) -> Array:
        return _slope_table(self.noise.law, shape)

    def news_slopes(
        self, values: Array, x: Array, news: Array, shape: Shape, with_shape: bool, expected: bool
    ) -> NewsSlopes:
        here, above, below = (self.noise.terms(x * (1 + step), shape, with_shape) for step in (0, _STRETCH, -_STRETCH))
        sign, turn = self._rounded_sign(x)

        def stretched(upper: Array, lower: Array) -> Array:
            """x times the derivative in x."""
            return (upper - lower) / (2 * _STRETCH)

        size, slope = -x * here.dz, -here.dz - x * here.dzz
        bend = -2 * here.dzz - stretched(above.dzz, below.dzz)
        bend = np.zeros(x.size) if expected and self.noise.expected_curvature(shape) is not None else bend
        signed_bend = sign * bend + 2 * turn * slope - 3 * turn * size * x / (x * x + self.rounding**2)
        ds = [-x * dzs for dzs in here.dzs]
        dzs = [-own - stretched(*ends) for own, *ends in zip(here.dzs, above.dzs, below.dzs, strict=True)]
        dss = [-stretched(*ends) for ends in zip(above.dss, below.dss, strict=True)]
        return NewsSlopes(
            np.array([slope, sign * slope + turn * size]),
            np.array([bend, signed_bend]),
            [np.array([each, sign * each]) for each in ds],
            [np.array([mixed, sign * mixed + turn * each]) for mixed, each in zip(dzs, ds, strict=True)],
            [np.array([each, sign * each]) for each in dss],
        )

    @cached_property
    def _regressor_means(self) -> Array:
        return self.regressors.mean(axis=1)

    def _omega(self, values: Array) -> Array:
        long_run_level, persistence = values[..., :1], values[..., self.garch].sum(axis=-1, keepdims=True)
        return long_run_level * (1 - persistence) - values[..., self.slopes] @ self._regressor_means[:, None]

    def weight_slopes(self, values: Array) -> Array:
        slopes = super().weight_slopes(values).copy()
        slopes[0, 0], slopes[0, self.garch] = 2 * (1 - values[self.garch].sum()), -2 * values[0]
        return slopes

    def weight_curvature(self, values: Array, gradient: Callable[[], Array]) -> Array:
        curvature = np.zeros((self.size, self.size))
        curvature[0, self.garch] = curvature[self.garch, 0] = -2 * gradient()[0]
        return curvature

    def _presample_log_variances(self, values: Array, resid: Array) -> Array:
        return 2 * values[:, 0]

    def presample_slopes(self, values: Array, resid: Array, jacobian: Array, first: int) -> Presample:
        return Presample(2 * values[0], np.r_[np.zeros(first), 2.0], np.zeros((0, 0)), lambda: 0.0)

    def rescaled(self, values: Array, factor: float) -> Array:
        return np.concatenate([values[:1] + math.log(factor), values[1:]])

    def to_public(self, values: Array, spread: float) -> Array:
        public = super().to_public(values, spread)
        public[:1] = self._omega(self.rescaled(values, spread))
        return public

    def to_working(self, public: Array, spread: float) -> Array:
        values = super().to_working(public, spread)
        level = (public[0] + values[self.slopes] @ self._regressor_means) / (1 - public[self.garch].sum())
        values[0] = level - math.log(spread)
        return values

    def rivals(self, values: Array, path: Callable[[], Path]) -> list[Array]:
        """The long-run level is also the first one. Next to a unit root, there is a mode for each of those roles."""
        if (persistence := values[self.garch].sum()) < _PERSISTENT:
            return []
        shocks, logs, *_ = path()
        opening, whole = (np.median(abs(part)) + 1e-30 for part in (shocks[:_OPENING_NOBS], shocks))
        rival, is_near_root = values.copy(), persistence > 0.998
        rival[0] = np.median(logs) + (0.0 if is_near_root else math.log(opening / whole))
        rival[self.garch] *= (0.99 if is_near_root else 0.9995) / persistence
        return [] if self.blocks()[2].problem(rival[self.garch]) else [rival]

    def start(self, arch: Array, garch: Array, size: float, noise_scale: float) -> Array:
        values = np.zeros(self.size)
        values[0], values[self.arch] = math.log(size * noise_scale), 0.5 * arch
        values[self.garch] = garch * ((arch.sum() + garch.sum()) / (garch.sum() or 1.0))
        return values
