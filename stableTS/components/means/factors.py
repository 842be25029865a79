"""The lag structure of a mean: its AR and MA factors, and its differences."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stableTS._checks import listed_lags
from stableTS._typing import Array, Lags
from stableTS.estimators.parameters import Polynomial, lag_block
from stableTS.linear import polynomials
from stableTS.linear.process import padded

AR, MA = 1, -1


class Factor:
    """``1 - sign * (c[0] L**lags[0] + ...)``, whose lags are those of `order` times `spacing`.

    With gaps between the lags, filtering costs what the coefficients number and not what the longest lag is.
    """

    def __init__(self, sign: int, order: Lags, spacing: int = 1) -> None:
        self.sign, self.order, self.spacing = sign, order, spacing
        self.powers = np.array(listed_lags(order), dtype=np.int64)
        self.lags, self.size = spacing * self.powers, self.powers.size
        self.degree = int(self.lags.max(initial=0))
        self.has_gaps = self.degree > self.size

    @property
    def name(self) -> str:
        return ("ar" if self.sign == AR else "ma") + (".S" if self.spacing > 1 else "")

    def block(self) -> Polynomial:
        return lag_block(f"{self.name}.L", self.order, self.sign, self.spacing)

    def polynomial(self, values: Array, in_seasons: bool = False) -> Array:
        """The coefficients in L, or else in ``L**spacing``; the constant first."""
        if self.has_gaps:
            values = polynomials.scattered(values, self.powers if in_seasons else self.lags)
        return np.concatenate([[1.0], -values if self.sign == AR else values])

    def times(self, values: Array, others: Array) -> Array:
        """The product of each row of `others`, a polynomial, with the factor at that row of `values`."""
        product = padded(others, others.shape[1] + self.degree)
        for lag, column in zip(self.lags.tolist(), values.T, strict=True):
            product[:, lag : lag + others.shape[1]] -= self.sign * column[:, None] * others
        return product

    def multiply(self, values: Array, series: Array) -> Array:
        """The filtered series, without the first `degree` rows, which lack some lags."""
        if not self.has_gaps and self.size > 1:
            return np.convolve(series, self.polynomial(values), "valid")
        out = series[self.degree :]
        for lag, value in zip(self.lags.tolist(), values.tolist(), strict=True):
            out = out - self.sign * value * series[self.degree - lag : series.size - lag]
        return out

    def divide(self, values: Array, series: Array) -> Array:
        """The inverse filter along the last axis, with zeros before the start."""
        if not self.has_gaps and (self.size > 2 or "c" in (values.dtype.kind, series.dtype.kind)):
            return polynomials.divide(series, self.polynomial(values))
        return polynomials.divide_at_lags(series, self.lags, self.sign * values)


@dataclass(frozen=True)
class Orders:
    """`factors` are pairs of an AR and an MA factor: the regular pair, then one for each season.

    `differences` lists the lag of each difference. With `is_equation` the regressors stand in the series' equation.
    """

    title: str
    factors: Sequence[Factor]
    differences: Sequence[int] = ()
    is_fractional: bool = False
    is_equation: bool = False

    @classmethod
    def arma(cls, p: Lags, q: Lags) -> "Orders":
        return cls(f"ARMA{p, q}", (Factor(AR, p), Factor(MA, q)))

    @property
    def lags(self) -> int:
        """The observations that the first term of the likelihood looks back on."""
        return sum(self.differences) + sum(factor.degree for factor in self.factors[::2])

    @property
    def is_static(self) -> bool:
        """Whether the mean is the regression alone."""
        return not (self.is_fractional or self.differences or any(factor.size for factor in self.factors))
