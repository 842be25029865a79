"""Find the structure that seasons and decayed roots give to a dense matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqp3

from stableTS._typing import Array

_PARALLEL, _NEGLIGIBLE = 1e-12, 1e-14


class Directions(NamedTuple):
    """Row i of a matrix is ``factors[i]`` times row ``leaders[groups[i]]``, the longest of those parallel to it."""

    leaders: Array
    groups: Array
    factors: Array

    def sizes(self, power: float) -> Array:
        """For each leader, the sum of its factors to this power."""
        return np.bincount(self.groups, abs(self.factors) ** power)


def directions(rows: Array) -> Directions:
    """The rows that are multiples of one another, to rounding. At least one must not be 0."""
    places, sizes = np.arange(len(rows)), abs(rows).max(axis=1)
    if len(rows) == 1:
        return Directions(places, places, np.ones(1))
    units = rows / np.where(sizes > 0, sizes, 1)[:, None]
    probes = units @ np.sin(np.arange(1, rows.shape[1] + 1) ** 2)  # any irregular vector
    order = abs(probes).argsort()
    ranked, runs = abs(probes[order]), np.zeros_like(order)
    runs[order[1:]] = (ranked[1:] - ranked[:-1] > _PARALLEL).cumsum()
    by_size, longest = (-sizes).argsort(kind="stable"), np.full_like(order, order.size)
    np.minimum.at(longest, runs[by_size], places)
    leader = by_size[longest[runs]]
    signs = np.sign(probes * probes[leader])
    is_parallel = abs(units - signs[:, None] * units[leader]).max(axis=1) < 10 * _PARALLEL
    leader = np.where(sizes > 0, np.where(is_parallel, leader, places), by_size[0])
    leads = np.bincount(leader) > 0
    factors = np.where(is_parallel, signs, 1) * sizes / sizes[leader]
    return Directions(leads.nonzero()[0], leads.cumsum()[leader] - 1, factors)


def by_direction(solve: Callable[[Array], Array], sides: Array) -> Array:
    """Rows of solutions that scale with their sides, from one side of size 1 for each direction."""
    alike = directions(sides)
    sizes = abs(sides[alike.leaders]).max(axis=1, keepdims=True)
    return (solve(sides[alike.leaders] / sizes) * sizes)[alike.groups] * alike.factors[:, None]


def without_dust(values: Array) -> Array:
    """For values of order 1: zeros in place of rounding errors."""
    return np.where(abs(values) < _NEGLIGIBLE, 0.0, values)


def echelon(matrix: Array) -> tuple[Array, Array]:
    """Pivots, with ``matrix[:, pivots] @ reduced`` the matrix. The rows of `reduced` are sparse if any can be.

    The sparsest come first.
    """
    pivots = dgeqp3(matrix)[1][: len(matrix)] - 1
    reduced = without_dust(np.linalg.solve(matrix[:, pivots], matrix))
    reduced[:, pivots] = np.eye(len(matrix))
    order = (reduced != 0).sum(axis=1).argsort(kind="stable")
    return pivots[order], reduced[order]
