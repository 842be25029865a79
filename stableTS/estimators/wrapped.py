"""Likelihoods that stand for another one. Each changes what is its own, and leaves every other hook to that one."""

import copy
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from stableTS._newton import Derivatives
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.estimators.likelihood import Likelihood, TailFloor
from stableTS.estimators.parameters import Block, ParameterSpace, complex_jacobian, pull_back

Self = TypeVar("Self", bound="WrappedLikelihood")


class WrappedLikelihood(Likelihood):
    """`inner`, at ``complete(theta)``. By default that is theta itself."""

    def __init__(self, inner: Likelihood) -> None:
        self.inner, self.space, self.nobs = inner, inner.space, inner.nobs
        self.smoothing, self.screening_margin = inner.smoothing, inner.screening_margin
        self.is_least_squares = inner.is_least_squares

    def complete(self, theta: Array) -> Array:
        """The vector of `inner`. It must accept complex values."""
        return theta

    def own(self, inner_theta: Array) -> Array:
        """An admissible vector of this likelihood that is near one of `inner`."""
        return inner_theta

    def jacobian(self, theta: Array) -> Array:
        return complex_jacobian(self.complete, theta)

    def _rows(self, thetas: Array) -> Array:
        return np.array([self.complete(theta) for theta in thetas])

    def _around(self: Self, inner: Likelihood) -> Self:
        other = copy.copy(self)
        other.inner, other.nobs = inner, inner.nobs
        return other

    def loglikeobs(self, theta: Array) -> Array:
        return self.inner.loglikeobs(self.complete(theta))

    def loglikes(self, thetas: Array) -> Array:
        return self.inner.loglikes(self._rows(thetas))

    def log_prior(self, thetas: Array) -> Array | float:
        return self.inner.log_prior(self._rows(thetas))

    def keeps_labels(self, thetas: Array, estimate: Array) -> Array | bool:
        return self.inner.keeps_labels(self._rows(thetas), self.complete(estimate))

    def scoreobs(self, theta: Array) -> Array:
        return self.inner.scoreobs(self.complete(theta)) @ self.jacobian(theta)

    def score_variance(self, theta: Array) -> Array:
        jacobian = self.jacobian(theta)
        return jacobian.T @ self.inner.score_variance(self.complete(theta)) @ jacobian

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        outer = self.inner.derivatives(self.complete(theta), with_shape, expected)
        return pull_back(self.complete, theta, outer, np.full(theta.size, 1e-7))

    def starts(self) -> list[Array]:
        return [self.own(start) for start in self.inner.starts()]

    def restarts(self, theta: Array) -> list[Array]:
        return [self.own(start) for start in self.inner.restarts(self.complete(theta))]

    def unidentified(self, theta: Array) -> Sequence[str]:
        return self.inner.unidentified(self.complete(theta))

    def is_rugged(self, theta: Array) -> bool:
        return self.inner.is_rugged(self.complete(theta))

    def caveats(self, theta: Array) -> list[Note]:
        return self.inner.caveats(self.complete(theta))

    @property
    def tail_floor(self) -> TailFloor | None:
        return self.inner.tail_floor

    @property
    def gaps_are_exact(self) -> bool:
        return self.inner.gaps_are_exact

    def smoothed(self: Self, width: float) -> Self:
        return self._around(self.inner.smoothed(width))

    def head(self: Self, nobs: int) -> Self:
        return self._around(self.inner.head(nobs))

    def untied(self) -> tuple[Likelihood, Callable[[Array], Array]]:
        innermost, then = self.inner.untied()
        return innermost, lambda theta: then(self.complete(theta))


class TiedLikelihood(WrappedLikelihood):
    """A likelihood in which `tie` overwrites some parameters with a function of the others."""

    def __init__(self, inner: Likelihood, tie: Callable[[Array], Array]) -> None:
        super().__init__(inner)
        self._tie = tie

    def complete(self, theta: Array) -> Array:
        return self._tie(theta)


class RestrictedLikelihood(TiedLikelihood):
    """The range of a tied parameter is a box in no coordinates, so the likelihood is -inf outside it."""

    def __init__(self, inner: Likelihood, tie: Callable[[Array], Array], is_tied: Array) -> None:
        super().__init__(inner, tie)
        self.space = ParameterSpace(
            [
                Block(block.names, block.role, max_step=block.max_step)
                if is_tied[part].any() and (block.is_joint or block.is_guarded)
                else block
                for block, part in inner.space.slices()
            ]
        )

    def _is_outside(self, theta: Array) -> bool:
        return self.inner.space.problem(self.complete(theta)) is not None

    def loglikeobs(self, theta: Array) -> Array:
        return np.full(self.nobs, -np.inf) if self._is_outside(theta) else super().loglikeobs(theta)

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        if self._is_outside(theta):
            return Derivatives(-np.inf, np.zeros(theta.size), np.zeros((theta.size, theta.size)))
        return super().derivatives(theta, with_shape, expected)
