"""Engle and Bollerslev's integrated equation, in which a shock to the variance never fades."""

from dataclasses import dataclass, replace

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.garch import Garch
from stableTS.components.volatility.notation import Coefficients, RightSide, t
from stableTS.estimators.parameters import Block


@dataclass(frozen=True)
class _Shares(Block):
    """Coefficients that leave a last one, which is not negative, to make the sum 1."""

    @property
    def is_guarded(self) -> bool:
        return len(self.names) > 1

    def slack(self, values: Array) -> Array:
        return np.array([1 - values.sum()])

    def problem(self, values: Array) -> str | None:
        return super().problem(values) or (f"{' + '.join(self.names)} must not exceed 1" if values.sum() > 1 else None)


class Igarch(Garch):
    """GARCH whose last garch coefficient is 1 less the others and the arch ones."""

    title = "IGARCH"
    n_implied = 1

    def right_sides(self, c: Coefficients) -> list[RightSide]:
        (sigma2, e2), i, j = self.signals, self.arch_lags, self.garch_lags
        last = 1 - c.arch.sum(axis=-1, keepdims=True) - c.garch.sum(axis=-1, keepdims=True)
        return [c.omega + c.arch * e2[t - i] + c.garch * sigma2[t - j[:-1]] + last * sigma2[t - j[-1]]]

    def _own_blocks(self, arch: list[str], garch: list[str], asym: list[str]) -> list[Block]:
        omega = self._omega_block()
        if not self.regressor_names:  # held at 0, it leaves an exponentially weighted variance
            omega = replace(omega, admitted=(0.0, np.inf), rule="must not be negative")
        return [omega, _Shares(arch + garch, lower=0.0, upper=1.0, max_step=0.4)]

    def start(self, arch: Array, garch: Array, size: float, noise_scale: float) -> Array:
        values = np.zeros(self.size)
        values[0] = 0.3 * (1 - arch.sum() - garch.sum()) * (size * noise_scale) ** 2
        values[self.arch] = arch * noise_scale**2 / (arch.sum() * noise_scale**2 + garch.sum())
        values[self.garch] = (garch * (1 - values[self.arch].sum()) / garch.sum())[:-1]
        return values
