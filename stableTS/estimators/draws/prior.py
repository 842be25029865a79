"""The coordinates in which draws weigh all values alike: the prior, in Bayesian terms."""

import numpy as np

from stableTS._typing import Array
from stableTS.estimators.parameters import ParameterSpace

_NEARLY_NORMAL = 4.0  # degrees of freedom beyond which their reciprocal, and not their log, tells laws apart
_HEAVIEST = 0.75  # the tail index that gets half the weight


class FlatCoordinates:
    """The free parameters themselves, except for the log of a scale and ``log(1 + 4 / nu)``."""

    def __init__(self, space: ParameterSpace, theta: Array, free: Array) -> None:
        self._theta, self._free = theta, free
        self._degrees = (space.in_logs & (space.roles == "shape"))[free]
        self._logs = space.in_logs[free] & ~self._degrees

    def points(self, thetas: Array) -> Array:
        """Along the last axis."""
        points = thetas[..., self._free].copy()
        points[..., self._logs] = np.log(points[..., self._logs])
        points[..., self._degrees] = np.log1p(_NEARLY_NORMAL / points[..., self._degrees])
        return points

    def thetas(self, points: Array) -> Array:
        """The inverse of `points`, for rows."""
        thetas, values = np.repeat(self._theta[None], len(points), axis=0), points.copy()
        for place in np.flatnonzero(self._logs | self._degrees).tolist():
            column = points[:, place]
            values[:, place] = np.exp(column) if self._logs[place] else _NEARLY_NORMAL / np.expm1(column)
        thetas[:, self._free] = values
        return thetas

    def slopes(self) -> Array:
        """Of each free parameter in its coordinate, at theta."""
        values = self._theta[self._free]
        return np.where(self._degrees, -values * (1 + values / _NEARLY_NORMAL), np.where(self._logs, values, 1.0))


def forecast_prior(space: ParameterSpace, thetas: Array) -> Array:
    """The log of a weight for each row: flat in a scale, against very heavy tails, and for the normal law.

    A short sample cannot tell the tail, and an interval's width grows without limit as the tail index falls.
    """
    is_shape = space.roles == "shape"
    indices = thetas[:, is_shape & ((space.upper == 2) | space.in_logs)]
    alphas, scales = thetas[:, is_shape & (space.upper == 2)], thetas[:, space.roles == "scale"]
    nearly_normal = np.log1p(5 * np.exp((alphas - 2) / 0.08))
    return nearly_normal.sum(axis=1) - np.log1p((_HEAVIEST / indices) ** 8).sum(axis=1) + np.log(scales).sum(axis=1)
