"""What a forecast learns from simulated paths: the laws of sums, and the width of simultaneous bands."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.simulated.tabulated import law_of_draws, moments_of_draws

Paths: TypeAlias = Callable[[int], Array]
"""Seeded paths: a row for each step, and as many columns as asked for."""

_MOST_PATHS = 40_000
_MOST_VALUES = 10_000_000
_LEAST_RANK = 10


class KeptPaths:
    """Paths that are simulated once, though sums, prices and bands all ask for them."""

    def __init__(self, simulate: Paths) -> None:
        self._simulate, self._kept = simulate, np.zeros((0, 0))

    def __call__(self, count: int) -> Array:
        if self._kept.shape[1] != count:
            self._kept = self._simulate(count)
        return self._kept


def path_count(steps: int) -> int:
    """How many paths of this length to simulate."""
    return min(_MOST_PATHS, _MOST_VALUES // steps)


def summed_paths(paths: Paths, count: int) -> Array:
    """The running sums of paths."""
    return np.cumsum(paths(count), axis=0)


def combined_paths(paths: Paths, count: int, weights: Array) -> Array:
    """One row: the weighted sum of each path. Long paths give fewer columns, so as to fit in memory."""
    return weights[None] @ paths(min(count, path_count(weights.size)))


def laws_of_paths(paths: Paths, steps: int, tail_index: float) -> list[PredictiveLaw]:
    """The law of each step, from draws alone; moments from the order `tail_index` on do not exist."""
    return [law_of_draws(draws, moments_of_draws(draws, tail_index), tail_index) for draws in paths(path_count(steps))]


def laws_of_sums(laws: Sequence[PredictiveLaw], paths: Paths) -> list[PredictiveLaw]:
    """The law of each running sum. Means add whatever the dependence, so they need no simulation."""
    sums = [laws[0]]
    mean, variance, tail_index = laws[0].mean(), laws[0].var(), laws[0].lower_tail_index
    for step, draws in enumerate(summed_paths(paths, path_count(len(laws)))[1:] if len(laws) > 1 else (), 1):
        law = laws[step]
        mean, variance, tail_index = mean + law.mean(), variance + law.var(), min(tail_index, law.lower_tail_index)
        sums.append(
            law_of_draws(draws, (mean, float(draws.var()) if math.isfinite(variance) else variance), tail_index)
        )
    return sums


def extreme_levels(paths: Array) -> Array:
    """Each path's least two-sided tail probability over the steps, from its ranks; ascending."""
    count = paths.shape[1]
    tails = (2 * np.minimum(np.arange(count), np.arange(count)[::-1]) + 1) / count
    least, levels = np.ones(count), np.empty(count)
    for values in paths:
        levels[np.argsort(values)] = tails
        np.minimum(least, levels, out=least)
    return np.sort(least)


def pointwise_level(extremes: Array, alpha: float, steps: int) -> float:
    """The level of each step's interval at which a share `alpha` of the paths leaves one of them."""
    level = float(extremes[int(alpha * extremes.size)])
    # Ranks cannot resolve so far a tail, and Bonferroni's level is always safe.
    return alpha / steps if level * extremes.size < 2 * _LEAST_RANK else min(max(level, alpha / steps), alpha)
