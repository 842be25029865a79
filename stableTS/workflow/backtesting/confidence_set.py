"""Hansen, Lunde and Nason's model confidence set."""

import math

import numpy as np

from stableTS._batches import in_batches
from stableTS._typing import Array
from stableTS.diagnostics.permutation import upper_pvalue

_BLOCK = 1_000_000


def _resampled_means(losses: Array, length: float, count: int, rng: np.random.Generator) -> Array:
    """By the stationary bootstrap, whose blocks have this mean length."""
    size, means = len(losses), []
    for block in in_batches(np.arange(count), losses.size, _BLOCK):
        shape = block.size, size
        began = np.maximum.accumulate(np.where(rng.random(shape) < 1 / length, np.arange(size), 0), axis=1)
        rows = np.take_along_axis(rng.integers(size, size=shape), began, axis=1) + np.arange(size) - began
        means.append(losses[rows % size].mean(axis=1))
    return np.vstack(means)


def confidence_pvalues(losses: Array, overlap: int, count: int, rng: np.random.Generator) -> Array:
    """For each column of losses, the greatest alpha at which it is in the set.

    The worst model leaves in turn, by the range of the t ratios of all pairs.
    """
    losses = losses / (abs(losses).max() or 1.0)
    means = losses.mean(axis=0)
    errors = _resampled_means(losses, max(math.isqrt(len(losses)), overlap), count, rng) - means
    gaps = errors[:, :, None] - errors[:, None]
    spreads = np.sqrt(np.mean(gaps**2, axis=0)) + 1e-12
    ratios, null = (means[:, None] - means) / spreads, gaps / spreads
    left, pvalues, reached = list(range(means.size)), np.ones(means.size), 0.0
    while len(left) > 1:
        own = ratios[np.ix_(left, left)]
        reached = max(reached, upper_pvalue(own.max(), null[:, left][:, :, left].max(axis=(1, 2))))
        pvalues[left.pop(int(own.max(axis=1).argmax()))] = reached
    return pvalues
