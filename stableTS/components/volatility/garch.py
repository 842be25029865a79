"""Bollerslev's equation, and that of Glosten, Jagannathan and Runkle."""

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import NewsSlopes, Restricted
from stableTS.components.volatility.notation import Coefficients, RightSide, t
from stableTS.components.volatility.power import SIGNS, PowerEquation
from stableTS.distributions.noise import Shape
from stableTS.estimators.parameters import Block

_TWO = np.full((1, 1), 2.0)


class Garch(PowerEquation):
    """The variance is linear in earlier squared shocks and variances."""

    title = "GARCH"
    is_asymmetric = False

    def right_sides(self, c: Coefficients) -> list[RightSide]:
        (sigma2, e2), i, j = self.signals, self.arch_lags, self.garch_lags
        return [c.omega + c.arch * e2[t - i] + c.garch * sigma2[t - j]]

    def _own_blocks(self, arch: list[str], garch: list[str], asym: list[str]) -> list[Block]:
        return [self._omega_block(), Block(arch, lower=0.0), Block(garch, lower=0.0, upper=1.0, max_step=0.4)]

    def news(self, values: Array, shocks: Array) -> Array:
        return (shocks * shocks)[None]

    def news_slopes(
        self, values: Array, x: Array, news: Array, shape: Shape, with_shape: bool, expected: bool
    ) -> NewsSlopes:
        return NewsSlopes(2 * x[None], _TWO)

    def start(self, arch: Array, garch: Array, size: float, noise_scale: float) -> Array:
        values = np.zeros(self.size)
        values[0] = (1 - arch.sum() - garch.sum()) * (size * noise_scale) ** 2
        values[self.arch], values[self.garch] = arch * noise_scale**2, garch
        return values


class Gjr(Garch):
    """Falls weigh ``arch + asym``. That sum is the working parameter, so that its range is a half-line."""

    title = "GJR-GARCH"
    is_asymmetric = True

    def right_sides(self, c: Coefficients) -> list[RightSide]:
        (sigma2, rise2, fall2), i, j = self.signals, self.arch_lags, self.garch_lags
        return [c.omega + c.arch * rise2[t - i] + c.asym * fall2[t - i] + c.garch * sigma2[t - j]]

    def _own_blocks(self, arch: list[str], garch: list[str], asym: list[str]) -> list[Block]:
        rule = "plus the arch coefficient of its lag must not be negative"
        return [*super()._own_blocks(arch, garch, asym), Restricted(asym, lower=0.0, bounds_public=False, rule=rule)]

    def weights(self, values: Array) -> Array:
        # With asym held, no bound keeps a search from a negative sum.
        return super().weights(values) if values[self.asym].min() >= 0 else np.full(len(self.links), np.nan)

    def news(self, values: Array, shocks: Array) -> Array:
        return np.maximum(SIGNS * shocks, 0) ** 2

    def news_slopes(
        self, values: Array, x: Array, news: Array, shape: Shape, with_shape: bool, expected: bool
    ) -> NewsSlopes:
        twice = 1 + SIGNS * np.sign(x)
        return NewsSlopes(twice * x, twice)

    def start(self, arch: Array, garch: Array, size: float, noise_scale: float) -> Array:
        values = super().start(arch, garch, size, noise_scale)
        values[self.asym] = values[self.arch]
        return values

    def to_public(self, values: Array, spread: float) -> Array:
        public = super().to_public(values, spread)
        public[self.asym] -= public[self.arch]
        return public

    def to_working(self, public: Array, spread: float) -> Array:
        values = super().to_working(public, spread)
        values[self.asym] += values[self.arch]
        return values
