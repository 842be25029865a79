"""The notation in which each equation is written, such as ``omega + arch * e2[t - i] + garch * sigma2[t - j]``.

Lags i and j are arrays, with a coefficient for each, and a product stands for the sum over them. Evaluating a right
side lists its terms, from which `Equation` reads the links and the weights of its compiled recursion.
"""

from typing import Any, NamedTuple

import numpy as np

from stableTS._typing import Array

t = 0  # times are counted from the present


class WeightedSignal(NamedTuple):
    """The last axis of `weights` runs over `lags`, or over `rows` of the signals."""

    weights: Any
    rows: int | Array
    lags: int | Array


class RightSide:
    """A sum of weighted signals."""

    __array_ufunc__ = None  # so that an array times a right side is a right side

    def __init__(self, terms: list[WeightedSignal]) -> None:
        self.terms = terms

    def __add__(self, other: "RightSide") -> "RightSide":
        return RightSide(self.terms + other.terms)

    def __sub__(self, other: "RightSide") -> "RightSide":
        return self + -1 * other

    def __rmul__(self, factor: Array | float) -> "RightSide":
        return RightSide([WeightedSignal(factor * weights, rows, lags) for weights, rows, lags in self.terms])

    def links(self, level: int) -> list[tuple[int, int, int]]:
        """For each weight: the level that it adds to, the row of its signal, and the lag."""
        return [(level, row, lag) for term in self.terms for row, lag in np.broadcast(term.rows, term.lags)]


class Signal:
    """A level or a kind of news, by its row among the signals."""

    def __init__(self, row: int) -> None:
        self._row = row

    def __getitem__(self, times: int | Array) -> RightSide:
        return RightSide([WeightedSignal(1.0, self._row, t - times)])


class Coefficients(NamedTuple):
    """An equation's parameters by name. `omega` is the whole intercept: the constant and the regressors' part."""

    omega: RightSide
    arch: Array
    garch: Array
    asym: Array
    extra: Array
