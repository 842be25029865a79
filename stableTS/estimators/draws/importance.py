"""Draws from a posterior by adaptive importance sampling, for a likelihood that takes many rows at once."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from stableTS._typing import Array

_ROWS, _MOST_STAGES, _LEAST_EFFECTIVE = 256, 12, 50
_WIDER = 1.15  # than the draws so far, so that their tails are found


@cache
def _normals(size: int, stage: int) -> Array:
    """Evenly spread standard normal rows, in opposite pairs."""
    half = special.ndtri(qmc.Halton(size, seed=stage).random(_ROWS // 2))
    return np.vstack([half, -half])


def _tempered(heights: Array, ratios: Array) -> tuple[Array, float]:
    """The weights under the highest power of the likelihood, up to 1, that leaves enough effective rows; and it."""
    powers = np.geomspace(1, 1e-5, 60)
    logs = ratios + powers[:, None] * heights
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    effective = 1 / np.sum(weights**2, axis=1)
    best = int(np.argmax(effective >= min(_LEAST_EFFECTIVE, effective.max())))
    return weights[best], float(powers[best])


def posterior(loglikes: Callable[[Array], Array], size: int, count: int) -> Array:
    """So many draws, always the same, under a standard normal prior of this size.

    Each stage draws from a normal law fitted to the weighted rows of all stages so far.
    """
    centre, root = np.zeros(size), np.eye(size)
    points, heights, proposals, power = np.empty((0, size)), np.empty(0), [], 0.0
    for stage in range(_MOST_STAGES):
        new = centre + _normals(size, stage) @ root.T
        found = np.nan_to_num(loglikes(new), nan=-1e200, posinf=-1e200, neginf=-1e200)
        points, heights = np.vstack([points, new]), np.r_[heights, found]
        proposals.append((centre, np.linalg.inv(root)))
        each = [
            np.log(inverse.diagonal()).sum() - np.sum(((points - at) @ inverse.T) ** 2, axis=1) / 2
            for at, inverse in proposals
        ]
        ratios = -np.sum(points**2, axis=1) / 2 - np.logaddexp.reduce(each)
        is_last = power == 1 or stage == _MOST_STAGES - 1
        weights, power = _tempered(heights - heights.max(), ratios)
        if is_last or (power == 1 and stage):
            break
        centre = weights @ points
        spread = (points - centre).T * weights @ (points - centre)
        # Few effective rows leave the correlations noisy.
        root = _WIDER * np.linalg.cholesky(0.8 * spread + np.diag(0.2 * spread.diagonal() + 1e-12))
    rows = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count)
    return points[rows]
