"""Equations for the log of the variance, whose news are a size of z, and that size with the sign of z."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import Equation, Path, Premium
from stableTS.components.volatility.kernels import filter_log
from stableTS.components.volatility.recurrence import Recurrence
from stableTS.distributions.noise import Shape
from stableTS.estimators.parameters import Block, lag_block


class LogEquation(Equation):
    """The first kind of news is the size less `centre`. Before the sample there is none."""

    is_logarithmic = has_kink = True
    centre: ClassVar[float]

    @abstractmethod
    def _presample_level(self, values: Array, resid: Array) -> float: ...

    @abstractmethod
    def _size(self, shape: Shape) -> Callable[[Array], Array]:
        """The size as a function of z."""

    def _slope_table(self, shape: Shape) -> Array:
        """What `filter_log` needs for a size other than ``|z|``."""
        return np.empty((2, 0, 2))

    def _own_blocks(self, arch: list[str], garch: list[str], asym: list[str]) -> list[Block]:
        lags = lag_block("garch.L", self.order[1])
        return [Block(["omega"]), Block(arch, max_step=0.5), lags, Block(asym, max_step=0.5)]

    def power(self, values: Array) -> float:
        return 0.0

    def recurrence(self, values: Array, shape: Shape) -> Recurrence:
        plain = Recurrence.of(self.links[self.n_drivers :], self.weights(values)[self.n_drivers :], 0.0)
        size, signed, garch = plain.lags
        return plain._replace(
            lags=np.array([size + signed, size - signed, garch]), size=self._size(shape), centre=self.centre
        )

    def path(self, values: Array, resid: Array, shape: Shape, premium: Premium) -> Path:
        weights, placement = self.weights(values), self.noise.placement(shape) if self.follows_noise else (0.0, 1.0)
        signals = self._opened(self._presample_level(values, resid), weights)
        links, lagged = self.links[self.n_drivers :], weights[self.n_drivers :]
        about = np.array([self.centre, self.rounding, *placement])
        shocks = filter_log(resid, signals, links, lagged, self._slope_table(shape), about, np.array(premium, float))
        return Path(shocks, signals[0, self.pad :] / 2, signals, weights)

    def _rounded_sign(self, z: Array) -> tuple[Array, Array]:
        """The two derivatives of ``|z|`` with its kink rounded off."""
        if self.rounding < 1e-30:
            return np.sign(z), np.zeros(z.size)
        inverse = 1 / np.sqrt(z * z + self.rounding**2)
        return z * inverse, self.rounding**2 * inverse * inverse * inverse
