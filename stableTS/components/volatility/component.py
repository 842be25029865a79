"""Engle and Lee's equation: a variance that moves about a long-run level, which itself moves slowly."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.components.volatility.equation import ALMOST_ONE, Path
from stableTS.components.volatility.garch import Garch
from stableTS.components.volatility.notation import Coefficients, RightSide, t
from stableTS.components.volatility.recurrence import Recurrence
from stableTS.distributions.noise import Shape
from stableTS.estimators.parameters import Block
from stableTS.linear.polynomials import ar_polynomial, power_series


def _reduced(values: Array, arch_lags: Array, garch_lags: Array) -> tuple[Array, Array, Array]:
    """The arch and garch coefficients of the equation without q, and the polynomial that filters its intercept."""
    pad, (rho, phi) = max(arch_lags.max(), garch_lags.max(initial=0)), values[-2:]
    arch, garch = np.zeros((2, pad + 1))
    arch[arch_lags], garch[garch_lags] = values[: arch_lags.size], values[arch_lags.size : -2]
    one = np.eye(1, pad + 1)[0]
    short_run = one - arch - garch
    news = np.convolve(short_run, [0, phi])
    return (news + np.convolve(arch, [1, -rho]))[1:], -(news + np.convolve(one - garch, [1, -rho]))[1:], short_run


@dataclass(frozen=True)
class _Positive(Block):
    """The arch and garch coefficients, rho and phi, where no variance can turn negative."""

    lags: tuple[Array, ...] = field(default=(), compare=False)

    @property
    def is_guarded(self) -> bool:
        return True

    def slack(self, values: Array) -> Array:
        """The share of q in the variance, then the variance's responses to a squared shock.

        The first response is never negative, and for one lag the later ones take their sign from the second.
        """
        arch, garch, short_run = _reduced(values, *self.lags)
        responses = power_series(arch, ar_polynomial(garch), 2 * arch.size - 2)[1:]
        return np.concatenate([[short_run.sum()], responses + 1e-12])

    def problem(self, values: Array) -> str | None:
        rule = "the arch and garch coefficients must sum to less than 1, and phi be too small to lower a later variance"
        return super().problem(values) or (rule if self.slack(values).min() < 0 else None)


class ComponentGarch(Garch):
    """The levels are the variance and its long-run level q."""

    title = "Component GARCH"
    extras = ("rho", "phi")
    n_levels = 2

    def right_sides(self, c: Coefficients) -> list[RightSide]:
        (sigma2, q, e2), i, j = self.signals, self.arch_lags, self.garch_lags
        rho, phi = c.extra[..., :1], c.extra[..., 1:]
        long_run = c.omega + rho * q[t - 1] + phi * (e2[t - 1] - sigma2[t - 1])
        return [long_run + c.arch * (e2[t - i] - q[t - i]) + c.garch * (sigma2[t - j] - q[t - j]), long_run]

    def _own_blocks(self, arch: list[str], garch: list[str], asym: list[str]) -> list[Block]:
        names, lags = [*arch, *garch, *self.extras], (self.arch_lags, self.garch_lags)
        return [self._omega_block(), _Positive(names, lower=0.0, upper=1.0, max_step=0.3, lags=lags)]

    def _persistences(self, rows: Array) -> Array:
        return rows[:, self.extra.start]

    def recurrence(self, values: Array, shape: Shape) -> Recurrence:
        arch, garch, short_run = _reduced(values[1 : self.extra.stop], self.arch_lags, self.garch_lags)
        return Recurrence(np.array([arch, arch, garch]), 2.0, short_run)

    def start(self, arch: Array, garch: Array, size: float, noise_scale: float) -> Array:
        values, gap = np.zeros(self.size), min((1 - arch.sum() - garch.sum()) / 4, 0.03)
        values[0] = gap * (size * noise_scale) ** 2
        values[self.arch], values[self.garch] = 0.6 * arch * noise_scale**2, 0.8 * garch
        values[self.extra] = 1 - gap, 0.3 * min(arch.sum(), 0.15) * noise_scale**2
        return values

    def rivals(self, values: Array, path: Callable[[], Path]) -> list[Array]:
        """The same response to a shock given to one component alone; and the slower component made q, if it is not."""
        (rho, phi), short_run = values[self.extra], values[1 : self.garch.stop].sum()
        response = min(max(values[self.arch].sum() + phi, 0.05), 0.9)
        level, rivals = np.exp(2 * np.median(path().log_volatility)), []
        for share in (0.99, 0.1):
            rival = np.zeros(self.size)
            rival[0], rival[self.extra] = 0.003 * level, (0.997, (1 - share) * response)
            rival[self.arch] = share * response / self.p
            rival[self.garch] = (0.97 if share > 0.5 else 0.7) * (1 - share * response) / max(self.q, 1)
            rivals.append(rival)
        if self.pad == 1 and self.q and rho < short_run < ALMOST_ONE:
            swapped, gain = values.copy(), (1 - short_run) / (1 - rho)
            swapped[1 : self.extra.stop] = min(phi, rho), max(rho - phi, 0), short_run, values[1]
            swapped[0], swapped[self.slopes] = gain * values[0], gain * values[self.slopes]
            rivals.append(swapped)
        return rivals

    def notes(self, values: Array) -> list[Note]:
        is_swapped = values[1 : self.garch.stop].sum() > values[self.extra.start]
        return [Note("components_swapped")] if is_swapped else []

    def unidentified(self, values: Array) -> list[str]:
        return [] if values[self.arch].any() else [f"garch.L{lag}" for lag in self.garch_lags]
