"""The residual recursion of a regression with ARMA errors, and its derivatives."""

import copy
import math
from collections.abc import Sequence
from functools import partial, reduce
from itertools import combinations

import numpy as np

from stableTS._typing import Array
from stableTS.components.means.factors import AR, Factor
from stableTS.components.means.starts import factored_starts
from stableTS.distributions.noise import NoiseLaw
from stableTS.estimators.likelihood import Likelihood, Linearised, ResidualLikelihood
from stableTS.estimators.parameters import Block
from stableTS.linear.polynomials import divide_rows, multiply_rows


class ArmaLikelihood(ResidualLikelihood):
    """``theta(L) e = phi(L) (y - slopes'x) - intercept`` from row `start` on, with earlier shocks 0.

    Each polynomial is a product of `factors`. The constant enters as the recursion's intercept, which stays
    well determined next to a unit root where the level does not. `design` has a row for each regressor, the
    constant (if any) first. A subclass adds its own parameters as `further` blocks, after the factors'.
    """

    def __init__(
        self,
        y: Array,
        design: Array,
        names: list[str],
        has_constant: bool,
        factors: Sequence[Factor],
        start: int,
        noise: NoiseLaw,
        further: Sequence[Block] = (),
    ) -> None:
        self.y, self.design, self.names, self.factors, self.start = y, design, names, factors, start
        self.k_constant, self.k_level = int(has_constant), len(design)
        self._ends = np.cumsum([0, *(factor.size for factor in factors)]).tolist()
        used = [i for i, factor in enumerate(factors) if factor.size]
        self._ar, self._ma = ([i for i in used if i % 2 == side] for side in (0, 1))
        blocks = [Block(names, "level"), *(factor.block() for factor in factors), *further]
        super().__init__(blocks, noise, y.size - start)

    @property
    def screening_margin(self) -> float:  # type: ignore[override]
        return 60 + 0.02 * self.nobs

    @property
    def k_direct(self) -> int:
        """How many of the first regressors are subtracted after the AR filter, and not before it."""
        return self.k_constant

    @property
    def order(self) -> tuple[int, int]:
        """How many coefficients the regular AR and MA factors have."""
        return self.factors[0].size, self.factors[1].size

    @property
    def is_plain(self) -> bool:
        """Whether there are neither seasonal terms nor gaps between the lags."""
        return not any(factor.has_gaps for factor in self.factors)

    @property
    def is_linear(self) -> bool:
        """Whether the residuals are linear in their parameters."""
        has_slopes = self.k_level > self.k_direct
        return not self._ma and len(self._ar) + has_slopes <= 1 and self.k_residual == self.k_level + self._ends[-1]

    def place(self, factor: int) -> slice:
        """Where the coefficients of a factor lie in theta."""
        return slice(self.k_level + self._ends[factor], self.k_level + self._ends[factor + 1])

    def lag_polynomials(self, theta: Array) -> tuple[Array, Array]:
        """The MA and the AR polynomial of the whole recursion, in the order that a filter takes them."""
        ma, ar = (
            reduce(np.convolve, (self.factors[i].polynomial(theta[self.place(i)]) for i in side), np.ones(1))
            for side in (self._ma, self._ar)
        )
        return ma, ar

    def polynomial_rows(self, thetas: Array) -> tuple[Array, Array]:
        """`lag_polynomials` of each row."""
        ma, ar = (np.ones((len(thetas), 1)),) * 2
        for i in self._ma:
            ma = self.factors[i].times(thetas[:, self.place(i)], ma)
        for i in self._ar:
            ar = self.factors[i].times(thetas[:, self.place(i)], ar)
        return ma, ar

    def lag_coefficients(self, theta: Array) -> tuple[Array, Array]:
        """The AR and MA coefficients of the whole recursion."""
        ma, ar = self.lag_polynomials(theta)
        return -ar[1:], ma[1:]

    def gain(self, theta: Array) -> complex:
        """What the AR side does to a constant."""
        return math.prod(1 - theta[self.place(i)].sum(axis=0) for i in self._ar)

    def _errors(self, theta: Array) -> Array:
        slopes = slice(self.k_direct, self.k_level)
        return self.y - theta[slopes] @ self.design[slopes] if self.k_level > self.k_direct else self.y

    def _multiplied(self, theta: Array, series: Array, side: list[int], skipped: Sequence[int] = ()) -> Array:
        """A side's factors applied to a series that ends with the last term.

        The result starts as many rows before the first term as the `skipped` factors look back.
        """
        missing = sum(self.factors[i].degree for i in side) + self.nobs - series.size
        series = np.concatenate([np.zeros(missing), series]) if missing > 0 else series[-missing:]
        for i in side:
            if i not in skipped:
                series = self.factors[i].multiply(theta[self.place(i)], series)
        return series

    def _divided(self, theta: Array, series: Array, factors: Sequence[int]) -> Array:
        for i in factors:
            series = self.factors[i].divide(theta[self.place(i)], series)
        return series

    def _lagged(self, series: Array, lags: Array) -> list[Array]:
        """A series that ends with the last term, as a row for each lag."""
        return [series[series.size - lag - self.nobs : series.size - lag] for lag in lags.tolist()]

    def _drivers(self, theta: Array, series: Array, factor: int) -> list[Array]:
        """What each coefficient of a factor multiplies: the series after the others on its side, lagged."""
        side = self._ar if self.factors[factor].sign == AR else self._ma
        return self._lagged(self._multiplied(theta, series, side, [factor]), self.factors[factor].lags)

    def residuals(self, theta: Array) -> Array:
        driven = self._multiplied(theta, self._errors(theta), self._ar)
        return self._divided(theta, driven - self._intercepts(theta) if self.k_direct else driven, self._ma)

    def _intercepts(self, theta: Array) -> Array:
        """For one vector, or for each row."""
        if self.k_direct == self.k_constant:
            return theta[..., :1]
        return theta[..., : self.k_direct] @ self.design[: self.k_direct, self.start :]

    def _error_rows(self, thetas: Array) -> Array:
        slopes = slice(self.k_direct, self.k_level)
        return self.y - thetas[:, slopes] @ self.design[slopes] if self.k_level > self.k_direct else self.y[None]

    def residual_rows(self, thetas: Array) -> Array:
        rows = self._error_rows(thetas)
        if (missing := sum(self.factors[i].degree for i in self._ar) - self.start) > 0:
            rows = np.hstack([np.zeros((len(rows), missing)), rows])
        is_folded = len(self._ar) == 1 and self.k_direct == self.k_constant == 1  # into the one product
        for i in self._ar:
            rows = multiply_rows(
                rows, self.factors[i].lags, thetas[:, self.place(i)], thetas[:, 0] if is_folded else None
            )
        rows = rows[:, -self.nobs :]
        if self.k_direct and not is_folded:
            rows = np.subtract(rows, self._intercepts(thetas), out=rows if self._ar else None)
        for i in self._ma:
            rows = divide_rows(rows, self.factors[i].lags, -thetas[:, self.place(i)], bool(self._ar or self.k_direct))
        return rows

    def linearised(self, theta: Array) -> Linearised:
        errors, resid = self._errors(theta), self.residuals(theta)
        drivers = np.empty((self.k_residual, self.nobs))
        drivers[: self.k_direct] = self.design[: self.k_direct, self.start :]
        for i in range(self.k_direct, self.k_level):
            drivers[i] = self._multiplied(theta, self.design[i], self._ar)
        for side, series in ((self._ar, errors), (self._ma, resid)):
            for i in side:
                for row, lagged in enumerate(self._drivers(theta, series, i), self.place(i).start):
                    drivers[row] = lagged
        jacobian = self._divided(theta, np.negative(drivers, out=drivers), self._ma)
        return Linearised(resid, jacobian, partial(self._curvature, theta, errors, jacobian))

    def _curvature(self, theta: Array, errors: Array, jacobian: Array, weights: Array) -> Array:
        """Running the weights backwards through the MA filter spares a recursion for each pair of parameters."""
        half = np.zeros((self.k_residual, self.k_residual))
        adjoint = np.ascontiguousarray(self._divided(theta, weights[::-1], self._ma)[::-1])
        for i in self._ma:
            own = adjoint if len(self._ma) == 1 else self._divided(theta, weights[::-1], [i])[::-1].copy()
            for row, lag in zip(half[self.place(i)], self.factors[i].lags.tolist(), strict=True):
                row[:] = -(jacobian[:, :-lag] @ own[lag:])
        for i, j in combinations(self._ma, 2):  # each of the two factors gave the whole term
            half[self.place(i), self.place(j)] = 0
        for i in self._ar:
            for slope in range(self.k_direct, self.k_level):
                half[self.place(i), slope] = np.dot(self._drivers(theta, self.design[slope], i), adjoint)
        for i, j in combinations(self._ar, 2):
            rest = self._multiplied(theta, errors, self._ar, [i, j])
            for row, lag in zip(half[self.place(i)], self.factors[i].lags, strict=True):
                row[self.place(j)] = np.dot(self._lagged(rest, lag + self.factors[j].lags), adjoint)
        return half + half.T

    def coefficient_starts(self) -> list[Array]:
        """Starts of all but the noise law."""
        return factored_starts(self.y, self.design, bool(self.k_constant), self.factors, self.residuals)

    def starts(self) -> list[Array]:
        return self.with_shared_noise_start(self.coefficient_starts())

    def head(self, nobs: int) -> Likelihood:
        part, rows = copy.copy(self), slice(self.start + nobs)
        part.y, part.design, part.nobs = self.y[rows], self.design[:, rows], min(nobs, self.nobs)
        return part
