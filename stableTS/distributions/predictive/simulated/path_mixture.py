"""The law of a value along many simulated paths, each of which keeps its last shock exact.

It serves GARCH forecasts. Like paths are condensed into a few hundred components, so that the law is quick.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import interpolate

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.predictive.exact.scaled import lower_tail_index
from stableTS.distributions.predictive.mixtures.finite import NoiseMixture

_REACH = 40.0  # in asinh(z)
_MOST_GROUPS = 3000


@lru_cache(maxsize=8)
def _cdf_integral(noise: NoiseLaw, shape: Shape) -> Callable[[Array], Array]:
    """The function ``E max(z - noise, 0)`` of z, for a noise law with a mean."""
    u = np.linspace(-_REACH, _REACH, 8001)
    heights = noise.cdf(np.sinh(u), shape) * np.cosh(u)
    area = interpolate.CubicSpline(u, heights).antiderivative()
    beyond, edge = heights[0] / (lower_tail_index(noise, shape) - 1), math.sinh(_REACH)
    return lambda z: beyond + area(np.arcsinh(np.clip(z, -edge, edge))) + np.maximum(z - edge, 0)


def _condensed(locs: Array, scales: Array) -> tuple[Array, Array, Array]:
    """Counts, locs and scales of groups of nearly equal components.

    A group spans a tenth in the log of the scale and a fifth of the scale in loc, and more only far out or
    where the locs spread over many scales. That moves the cdf by about 1e-4.
    """
    logs, offsets = np.log(scales), locs - np.median(locs[:1000])
    heights = 30 * np.arcsinh((logs - np.median(logs[:1000])) / 3)
    across = np.clip(50 * np.arcsinh(offsets / scales / 10), -1500, 1500) if offsets.any() else offsets[:1]
    for width in (1, 2, 4, 8, 16):  # wider only if the volatility ranges over many orders of magnitude
        rows, columns = (np.rint(places / width).astype(np.intp) for places in (heights, across))
        cells = (rows - rows.min()) * (np.ptp(columns) + 1) + columns - columns.min()
        counts = np.bincount(cells)
        if (used := np.flatnonzero(counts)).size <= _MOST_GROUPS:
            break
    return counts[used], np.bincount(cells, locs)[used] / counts[used], np.bincount(cells, scales)[used] / counts[used]


class PathMixture(NoiseMixture):
    """``loc + scale * noise`` for a random one of many paths, each of which keeps its last shock exact."""

    def __init__(
        self, noise: NoiseLaw, shape: Shape, locs: Array, scales: Array, error: float, tail_index: float = np.inf
    ) -> None:
        super().__init__(noise, shape, *_condensed(locs, scales), error, tail_index=tail_index)

    def expected_shortfall(self, level: float) -> float:
        quantile = float(self.ppf(check_probability(level, "level")))
        if self.lower_tail_index <= 1:
            return math.inf
        excess = _cdf_integral(self.noise, self.shape)((quantile - self.locs) / self.scales)
        return float(self.weights @ (self.scales * excess)) / level - quantile
