"""A likelihood that is kept off the edge of a range that is no box, so that a search can slide along it."""

from collections.abc import Callable, Sequence

import numpy as np

from stableTS._newton import Derivatives
from stableTS._typing import Array
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import Block
from stableTS.estimators.wrapped import WrappedLikelihood

_STEP = 1e-5


def _differences(function: Callable[[Array], Array], point: Array) -> Array:
    """Central differences, with a row for each coordinate."""
    return np.array([function(point + move) - function(point - move) for move in _STEP * np.eye(point.size)]) / (
        2 * _STEP
    )


def _log_slack(block: Block, values: Array) -> Derivatives:
    """The slacks are differenced, and not their logs, which are steep next to the edge."""
    slack = block.slack(values)
    slopes = _differences(block.slack, values) / slack
    bend = _differences(lambda point: _differences(block.slack, point) @ (1 / slack), values)
    return Derivatives(np.log(slack).sum(), slopes.sum(axis=1), (bend + bend.T) / 2 - slopes @ slopes.T)


class Barrier(WrappedLikelihood):
    """`inner` plus `weight` times the log of each slack of the `guarded` blocks."""

    def __init__(self, inner: Likelihood, guarded: Sequence[tuple[Block, slice]], weight: float) -> None:
        super().__init__(inner)
        self._guarded, self._weight = guarded, weight

    def loglikeobs(self, theta: Array) -> Array:
        penalty = sum(np.log(block.slack(theta[part])).sum() for block, part in self._guarded)
        return self.inner.loglikeobs(theta) + self._weight * penalty / self.nobs

    def scoreobs(self, theta: Array) -> Array:
        return self.inner.scoreobs(theta) + self._penalty(theta).gradient / self.nobs

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        own, added = self.inner.derivatives(theta, with_shape, expected), self._penalty(theta)
        return Derivatives(own.value + added.value, own.gradient + added.gradient, own.hessian + added.hessian)

    def _penalty(self, theta: Array) -> Derivatives:
        value, gradient, hessian = 0.0, np.zeros(theta.size), np.zeros((theta.size, theta.size))
        for block, part in self._guarded:
            more, gradient[part], hessian[part, part] = _log_slack(block, theta[part])
            value += more
        return Derivatives(self._weight * value, self._weight * gradient, self._weight * hessian)
