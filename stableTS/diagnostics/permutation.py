"""Null distributions by permutation, and the result of a test."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stableTS._checks import check_integer
from stableTS._typing import Array, Seed

MAX_PERMUTATIONS = 100_000
MAX_STATISTICS = 20_000_000  # permutations times lags; the tests hold a few arrays of this size
_ALIKE, _GROWTH = 10, 1.5  # the largest values that exchange signs, and how much larger each later group is
_BLOCK = 200_000  # values shuffled at a time, so that a block stays in the processor's cache


class DiagnosticResult(NamedTuple):
    """A test statistic and its p-value."""

    statistic: float
    pvalue: float


def generator(rng: Seed) -> np.random.Generator:
    """The user's generator; without one a fixed seed, so that a reported p-value can be reproduced."""
    return np.random.default_rng(7919 if rng is None else rng)


def check_permutations(permutations: int, lags: int = 1) -> int:
    """Return the number of permutations, of which 19 are the fewest that can reject at 5%."""
    count = check_integer(permutations, "permutations", 19, MAX_PERMUTATIONS)
    check_integer(count * lags, "permutations times the number of lags", 0, MAX_STATISTICS)
    return count


def permuted(statistic: Callable[[Array], Array], values: Array, permutations: int, rng: Seed) -> Array:
    """A statistic of random orderings of `values`. It takes series as rows, and gives a result for each."""
    count, random = check_permutations(permutations), generator(rng)
    rows = max(_BLOCK // values.size, 1)
    one = statistic(values.reshape(1, -1).copy())
    null = np.empty((check_permutations(count, one.size), *one.shape[1:]), one.dtype)
    for done in range(0, count, rows):
        block = np.tile(values, (min(rows, count - done), 1))
        null[done : done + rows] = statistic(random.permuted(block, axis=1, out=block))
    return null


def exchanged_signs(values: Array, sizes: Array, count: int, random: np.random.Generator) -> Array:
    """Rows in which each value keeps its place and its magnitude, and takes the sign of another of like `sizes`.

    That keeps a changing scale, and any skew.
    """
    order, rows = np.argsort(-sizes, kind="stable"), np.empty((count, values.size))
    groups = np.floor(np.log1p(np.arange(values.size) * (_GROWTH - 1) / _ALIKE) / np.log(_GROWTH) + 1e-9)
    lots = groups + random.random(rows.shape)
    rows[:, order] = np.where(values[order] < 0, -1.0, 1.0)[np.argsort(lots)]
    return rows * abs(values)


def upper_pvalue(observed: float, null: Array) -> float:
    """The share of orderings, the observed one included, with a statistic as large to rounding."""
    return float((1 + np.count_nonzero(null >= observed - 1e-12 * abs(observed))) / (1 + null.size))
