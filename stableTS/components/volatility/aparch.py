"""Ding, Granger and Engle's equation, whose power is estimated."""

import math
from collections.abc import Callable

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import ALMOST_ONE, NewsSlopes, Restricted
from stableTS.components.volatility.garch import Garch
from stableTS.components.volatility.notation import Coefficients, RightSide, t
from stableTS.components.volatility.power import SIGNS
from stableTS.distributions.noise import Shape
from stableTS.distributions.noise.power import ON_CUSP
from stableTS.estimators.parameters import Block

_LEAST_TILT = 1e-100


class Aparch(Garch):
    """``sigma**power`` is linear in ``(|e| - asym * e)**power``: in the powers of a rise and of a fall."""

    title = "APARCH"
    is_asymmetric = has_kink = True
    is_affine = False
    extras = ("power",)

    def right_sides(self, c: Coefficients) -> list[RightSide]:
        (sigma_to_power, rise, fall), i, j = self.signals, self.arch_lags, self.garch_lags
        on_rise, on_fall = (c.arch * np.maximum(1 - sign * c.asym, _LEAST_TILT) ** c.extra for sign in (1, -1))
        return [c.omega + on_rise * rise[t - i] + on_fall * fall[t - i] + c.garch * sigma_to_power[t - j]]

    def _own_blocks(self, arch: list[str], garch: list[str], asym: list[str]) -> list[Block]:
        tilts = Restricted(asym, "dynamic", -ALMOST_ONE, ALMOST_ONE, 0.5, admitted=(-1, 1), rule="must lie in [-1, 1]")
        power = Restricted(["power"], "dynamic", 0.3, 5.0, 0.5, admitted=(0.05, 5.0), rule="must lie in [0.05, 5]")
        return [*super()._own_blocks(arch, garch, asym), tilts, power]

    def power(self, values: Array) -> float:
        return values[self.extra.start]

    def _tilts(self, values: Array) -> Array:
        return np.maximum(1 - SIGNS * values[self.asym], _LEAST_TILT)

    @property
    def _sides(self) -> Array:
        """The places of the links of rises and of falls, as rows."""
        return self.news_links.start + np.arange(2 * self.p).reshape(2, -1)

    def weight_slopes(self, values: Array) -> Array:
        arch, power, tilts, sides = values[self.arch], self.power(values), self._tilts(values), self._sides
        slopes, gains = super().weight_slopes(values).copy(), tilts**power
        slopes[sides, np.r_[self.arch]], slopes[sides, np.r_[self.asym]] = gains, -SIGNS * arch * power * gains / tilts
        slopes[sides, self.extra.start] = arch * gains * np.log(tilts)
        return slopes

    def weight_curvature(self, values: Array, gradient: Callable[[], Array]) -> Array:
        arch, power, tilts = values[self.arch], self.power(values), self._tilts(values)
        gains, logs = gradient()[self._sides] * tilts**power, np.log(tilts)
        turns, half = -SIGNS * gains / tilts, np.zeros((self.size, self.size))
        at_arch, at_asym, at_power = np.r_[self.arch], np.r_[self.asym], self.extra.start
        half[at_arch, at_asym] = np.sum(power * turns, axis=0)
        half[at_arch, at_power] = np.sum(gains * logs, axis=0)
        half[at_asym, at_power] = np.sum(arch * turns * (1 + power * logs), axis=0)
        half[at_asym, at_asym] = np.sum(arch * power * (power - 1) * gains / tilts**2, axis=0) / 2
        half[at_power, at_power] = np.sum(arch * gains * logs * logs) / 2
        return half + half.T

    def _log_parts(self, shocks: Array) -> tuple[Array, Array]:
        """The rounded size, and the logs of the positive and negative parts, whose sum it is."""
        size = np.sqrt(shocks * shocks + self.rounding**2)
        larger = np.log((size + abs(shocks)) / 2)
        return size, np.where(SIGNS * shocks > 0, larger, 2 * math.log(self.rounding / 2) - larger)

    def news(self, values: Array, shocks: Array) -> Array:
        return np.exp(np.maximum(self.power(values) * self._log_parts(shocks)[1], -150))

    def news_slopes(
        self, values: Array, x: Array, news: Array, shape: Shape, with_shape: bool, expected: bool
    ) -> NewsSlopes:
        power, (size, logs) = self.power(values), self._log_parts(x)
        # Near power 1 and below, a residual next to 0 would swamp the curvature with a term whose mean is 0.
        spiky = expected and power < 1.2
        if spiky:
            size = np.maximum(size, 1e-2)
        elif power < 1 and self.rounding < 1e-30:  # the slopes on the two sides of a cusp are infinite, and cancel
            size = np.where(size < ON_CUSP, np.inf, size)
        ratio = SIGNS * news / size
        bend = np.zeros((1, 1)) if spiky else power * ratio * (SIGNS * power - x / size) / size
        in_power = news * logs
        return NewsSlopes(power * ratio, bend, [in_power], [ratio * (1 + power * logs)], [in_power * logs])

    def start(self, arch: Array, garch: Array, size: float, noise_scale: float) -> Array:
        values, power = np.zeros(self.size), 1.4
        values[0] = (1 - arch.sum() - garch.sum()) * (size * noise_scale) ** power
        values[self.arch], values[self.garch], values[self.extra] = 1.2 * arch * noise_scale**power, garch, power
        return values

    def unidentified(self, values: Array) -> list[str]:
        return [f"asym.L{lag}" for lag, arch in zip(self.arch_lags, values[self.arch], strict=True) if arch == 0]
