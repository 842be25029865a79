"""Equations for ``log sigma**2``, whose news is a function of ``z = e / sigma``: EGARCH and the score-driven one.

The first kind of news is the *size* of z less `centre`, its usual value. The second is the size with the sign of z.
The size is ``|z|`` in EGARCH, and the score plus 1 in the score-driven equation. Before the sample there is no news.
"""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import Equation, Path, Premium
from stableTS.components.volatility.kernels import filter_log_variance
from stableTS.components.volatility.recurrence import Recurrence
from stableTS.distributions.noise import Shape
from stableTS.estimators.parameters import Block, lag_block

_NO_TABLE = np.empty((2, 0, 2))


class LogEquation(Equation):
    """Its variance is positive whatever the coefficients, so only the garch lags are restricted."""

    is_logarithmic = has_kink = True
    centre: ClassVar[float]

    @abstractmethod
    def _presample_log_variances(self, values: Array, resid: Array) -> Array:
        """One for each row of the values and the residuals."""

    @abstractmethod
    def _size(self, shape: Shape) -> Callable[[Array], Array]:
        """The size as a function of z."""

    def _slope_table(self, shape: Shape) -> Array:
        """The slope of the noise's log density, if the size is made from that."""
        return _NO_TABLE

    def _own_blocks(self, arch: list[str], garch: list[str], asym: list[str]) -> list[Block]:
        stationary_lags = lag_block("garch.L", self.order[1])
        return [Block(["omega"]), Block(arch, max_step=0.5), stationary_lags, Block(asym, max_step=0.5)]

    def power(self, values: Array) -> float:
        return 0.0

    def _filtered(
        self, values: Array, resid: Array, shapes: list[Shape], tabulated: list[Shape], premium: Premium
    ) -> tuple[Array, Array, Array]:
        """The shocks, the signals and the weights of each row. Rows with one `tabulated` shape follow each other."""
        weights, shocks = self.weights(values), np.array(resid, order="C")
        signals = self._initial_signals(self._presample_log_variances(values, resid)[:, None, None], weights)
        links, lag_weights = self.links[self.lag_links], weights[:, self.lag_links].copy()
        placements = np.array([self.noise.placement(shape) if self.follows_noise else (0.0, 1.0) for shape in shapes])
        in_mean, first = np.full(len(values), premium.coefficient), 0
        for shape, run in itertools.groupby(tabulated):
            rows = slice(first, first := first + len(list(run)))
            filter_log_variance(
                shocks[rows], signals[rows], links, lag_weights[rows], self.centre, self.rounding,
                self._slope_table(shape), placements[rows], in_mean[rows], premium.power,
            )  # fmt: skip
        return shocks, signals, weights

    def path(self, values: Array, resid: Array, shape: Shape, premium: Premium) -> Path:
        shocks, signals, weights = self._filtered(values[None], resid[None], [shape], [shape], premium)
        return Path(shocks[0], signals[0, 0, self.pad :] / 2, signals[0], weights[0])

    def filtered_rows(self, values: Array, resid: Array, shapes: Array, premium: Premium) -> tuple[Array, Array]:
        """Shapes are rounded within a standard error for the table of the score, so that rows share it."""
        own, step = list(map(tuple, shapes.tolist())), 2 / math.sqrt(self.nobs)
        rounded = [self.noise.law.coarse(shape, step) if self.follows_noise else () for shape in own]
        order = sorted(range(len(own)), key=rounded.__getitem__)
        premium = premium._replace(coefficient=np.broadcast_to(premium.coefficient, len(own))[order])
        shocks, signals, _ = self._filtered(
            values[order], resid[order], [own[i] for i in order], sorted(rounded), premium
        )
        back = np.argsort(order)
        return shocks[back], signals[back, 0, self.pad :] / 2

    def recurrence(self, values: Array, shape: Shape) -> Recurrence:
        on_size, on_signed, garch = Recurrence.of(
            self.links[self.lag_links], self.weights(values)[self.lag_links], 0.0
        ).lags
        after_rise, after_fall = on_size + on_signed, on_size - on_signed
        return Recurrence(np.array([after_rise, after_fall, garch]), 0.0, size=self._size(shape), centre=self.centre)

    def _rounded_sign(self, z: Array) -> tuple[Array, Array]:
        """The first and the second derivative of ``sqrt(z**2 + rounding**2)``, which is ``|z|`` without its kink."""
        if self.rounding < 1e-30:
            return np.sign(z), np.zeros(z.size)
        inverse = 1 / np.sqrt(z * z + self.rounding**2)
        return z * inverse, self.rounding**2 * inverse * inverse * inverse
