"""The continuous ranked probability score and the shortfalls of any predictive law, however heavy its tails."""

import math
from collections.abc import Callable

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.predictive.affine import upper_shortfall
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.law import PredictiveLaw

# Panels in u = asinh((x - centre) / width), where a power tail decays exponentially.
_EDGES = np.array([0, 1, 2, 3.5, 5, 8, 12, 17, 23, 30, 40.0])
_NODES = (1 - np.cos(np.linspace(0, np.pi, 9))) / 2
_LEAST_DECAY = 1e-6  # how well the tail's exponent is known


def _weights(nodes: Array) -> Array:
    return np.linalg.solve(
        np.vander(2 * nodes - 1, increasing=True).T, [(1 - k % 2) / (k + 1) for k in range(len(nodes))]
    )


_FINE, _COARSE = _weights(_NODES), _weights(_NODES[::2])


def _integral(function: Callable[[Array], Array], low: Array, high: Array, tolerance: float) -> float:
    """The sum over panels by nested Clenshaw-Curtis rules.

    They take few points, which matters for a simulated law, and include the ends, so that no steep step of a
    distribution function can hide between the nodes.
    """
    total = 0.0
    for remaining in range(30, -1, -1):
        if not low.size:
            break
        points = low[:, None] + (high - low)[:, None] * _NODES
        values = function(points.ravel()).reshape(points.shape) * (high - low)[:, None]
        sums = values @ _FINE
        rough = abs(sums - values[:, ::2] @ _COARSE) > tolerance * (total + sums.sum() + 0.1)
        rough &= remaining > 0 and low.size < 500
        total += sums[~rough].sum()
        middle = (low + high)[rough] / 2
        low, high = np.r_[low[rough], middle], np.r_[middle, high[rough]]
    return float(total)


def _beyond(tail: Callable[[Array], Array], start: float, tolerance: float) -> float:
    """The integral of ``tail(z) ** 2`` over z from `start` on, where `tail` falls to 0."""

    def integrand(u: Array) -> Array:
        return tail(np.sinh(u)) ** 2 * np.cosh(u)

    first = math.asinh(start)
    edges = np.r_[-_EDGES[:0:-1], _EDGES]
    edges = np.r_[first, edges[edges > first]] if first < 20 else first + _EDGES[:-2]
    tails = tail(np.sinh(edges))
    heights = tails**2 * np.cosh(edges)
    negligible = tolerance / 100
    remainder = 0.0
    if heights[-1] > negligible * _LEAST_DECAY:  # a tail of index a decays at the rate 2a - 1
        decay = math.log(heights[-2] / heights[-1]) / (edges[-1] - edges[-2])
        if decay < _LEAST_DECAY and heights[-1] > negligible:
            return math.inf
        remainder = heights[-1] / decay if decay >= _LEAST_DECAY else 0.0
    matters = tails[:-1] ** 2 * np.diff(np.sinh(edges)) > negligible
    return _integral(integrand, edges[:-1][matters], edges[1:][matters], tolerance) + remainder


def _closed_form(law: ScaledNoise, z: float) -> float | None:
    """``E|X - z| - E|X - Y| / 2`` of the noise."""
    noise, shape = law.noise, law.shape
    if (partial := noise.partial_mean(z, shape)) is None or (difference := noise.mean_difference(shape)) is None:
        return None
    return z * (2 * noise.cdf(np.array([z]), shape).item() - 1) - 2 * partial + noise.mean(shape) - difference / 2


def crps(law: PredictiveLaw, actual: float) -> float:
    """The integral of ``(cdf(x) - 1[x >= actual]) ** 2``; inf if a tail has an index of 1/2 or less.

    It needs no mean. The relative error is about 1e-8, or the law's own error if that is larger.
    """
    if law.lower_tail_index <= 0.5:
        return math.inf
    centre, width, tolerance = law.centre, law.width, max(1e-8, law.error / 3)
    z = (actual - centre) / width
    if abs(z) > 1e100:  # the distance is all that is left, unless the score is infinite
        return abs(actual - centre) + crps(law, centre)
    if isinstance(law, ScaledNoise) and (closed := _closed_form(law, z)) is not None:
        return width * closed
    upper = _beyond(lambda z: law.sf(centre + width * z), z, tolerance)
    return width * (upper + _beyond(lambda z: law.cdf(centre - width * z), -z, tolerance))


def shortfalls(law: PredictiveLaw, levels: list[float], upper: Array) -> list[float]:
    """The expected shortfall at each level in the lower tail, and then above the `upper` quantiles."""
    lower = [law.expected_shortfall(level) for level in levels]
    if isinstance(law, ScaledNoise) and law.noise.mirrored(law.shape) == law.shape:
        return [*lower, *(loss + 2 * law.loc for loss in lower)]
    return [*lower, *(upper_shortfall(law, *pair) for pair in zip(levels, upper.tolist(), strict=True))]
