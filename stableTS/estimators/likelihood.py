"""The likelihood that a model family hands to the shared maximiser."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stableTS._newton import Derivatives
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw
from stableTS.estimators.parameters import (
    Block,
    ParameterSpace,
    complex_jacobian,
    noise_blocks,
    weighted_curvature,
)
from stableTS.estimators.pilot import winsorised

LEAST_TAIL_INDEX = 0.25  # below it the density's peak is a spike, onto which any rounded data collapse


class TailFloor(NamedTuple):
    """The place of a tail index in theta, and the value below which the likelihood rises without limit."""

    place: int
    least: float


class Likelihood(ABC):
    """A log-likelihood on standardised data, as a function of a plain vector theta."""

    space: ParameterSpace
    nobs: int
    smoothing: tuple[float, ...] = ()
    """Falling widths of `smoothed`, if the likelihood has kinks."""
    screening_margin: float = np.inf
    """A start that lies this far below a mode already found is not climbed from."""
    is_least_squares = False
    """Whether the noise is normal and of constant scale, so that Wald intervals are the convention."""
    tied_share = 0.0
    """The share of the terms that ties let the model fit exactly. The family sets it."""

    @abstractmethod
    def loglikeobs(self, theta: Array) -> Array:
        """The terms of the log-likelihood."""

    @abstractmethod
    def scoreobs(self, theta: Array) -> Array:
        """The gradient of each term, as rows."""

    @abstractmethod
    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        """Value, gradient and Hessian.

        Without `with_shape` the entries of the shape parameters are not needed. `expected` asks for the
        Hessian that standard errors should use where the noise density has a kink.
        """

    @abstractmethod
    def starts(self) -> list[Array]:
        """Deterministic start values, the likeliest first."""

    def loglike(self, theta: Array) -> float:
        """The log-likelihood; a search treats NaN and -inf as inadmissible."""
        return float(self.loglikeobs(theta).sum())

    def loglikes(self, thetas: Array) -> Array:
        """The log-likelihood of each admissible row. Draws need thousands of these, and only to about 0.05."""
        return np.array([self.loglike(theta) for theta in thetas])

    def log_prior(self, thetas: Array) -> Array | float:
        """The log of a weight for each row of the draws, where equal weights would give intervals that miss."""
        return 0.0

    def keeps_labels(self, thetas: Array, estimate: Array) -> Array | bool:
        """Whether each row of the draws numbers any exchangeable parts, such as regimes, as the estimate does."""
        return True

    @property
    def gaps_are_exact(self) -> bool:
        """Whether the terms that follow any gaps are exact."""
        return self.is_least_squares

    def score_variance(self, theta: Array) -> Array:
        """The variance of the score, for "opg" and "robust". Leads correlate the terms, and need an override."""
        rows = self.scoreobs(theta)
        return rows.T @ rows

    def restarts(self, theta: Array) -> list[Array]:
        """Further starts, given the best point so far."""
        return []

    def unidentified(self, theta: Array) -> Sequence[str]:
        """Names of the parameters that have no effect at this point."""
        return ()

    def is_rugged(self, theta: Array) -> bool:
        """Whether the tails are so heavy that each large shock makes a narrow peak of its own."""
        return False

    @property
    def tail_floor(self) -> TailFloor | None:
        """Where a search gives up a climb, and where it holds the tail if it finds no maximum above."""
        return None

    def caveats(self, theta: Array) -> list[Note]:
        """Reasons to distrust a maximum at this point."""
        return []

    def smoothed(self, width: float) -> "Likelihood":
        """The likelihood with its kinks rounded off."""
        return self

    def head(self, nobs: int) -> "Likelihood":
        """The likelihood of about the first `nobs` terms, on which starts are screened."""
        return self

    def untied(self) -> tuple["Likelihood", Callable[[Array], Array]]:
        """The family's own likelihood, and the function that completes a theta for it."""
        return self, np.copy


class Linearised(NamedTuple):
    """Residuals, their Jacobian (a row for each parameter), and their weighted second derivatives."""

    resid: Array
    jacobian: Array
    curvature: Callable[[Array], Array]


class ResidualLikelihood(Likelihood):
    """The likelihood of residuals that are independent draws of a scaled noise law.

    theta is the parameters of the residuals, followed by the noise law's.
    """

    def __init__(self, blocks: Sequence[Block], noise: NoiseLaw, nobs: int) -> None:
        self.space = ParameterSpace([*blocks, *noise_blocks(noise)])
        self.noise, self.nobs, self.smoothing = noise, nobs, noise.smoothing
        self.k_residual = len(self.space) - len(noise.param_names)
        self.is_least_squares = noise.name == "normal"

    @abstractmethod
    def residuals(self, theta: Array) -> Array:
        """The residuals; only the first `k_residual` entries of theta are read."""

    def residual_rows(self, thetas: Array) -> Array:
        """The `residuals` of each row; one row will do if they are all the same."""
        return np.array([self.residuals(theta) for theta in thetas])

    def linearised(self, theta: Array) -> Linearised:
        """The residuals with their derivatives; ``curvature(w)`` is the Hessian of ``w @ resid``.

        The default takes complex steps, for which `residuals` must accept a complex theta.
        """
        point = theta[: self.k_residual]

        def curvature(weights: Array) -> Array:
            return weighted_curvature(self.residuals, point, weights, np.full(point.size, 1e-6))

        return Linearised(self.residuals(point), complex_jacobian(self.residuals, point).T, curvature)

    def with_noise_start(self, coefficients: Array) -> Array:
        """A whole start vector, with the noise law estimated roughly from the residuals."""
        resid = self.residuals(coefficients)
        return np.concatenate([coefficients, self.noise.join(*self.noise.start(resid))])

    def with_shared_noise_start(self, coefficients: Sequence[Array]) -> list[Array]:
        """Whole start vectors, all with the noise law that suits the first."""
        noise = self.with_noise_start(coefficients[0])[self.k_residual :]
        return [np.concatenate([start, noise]) for start in coefficients]

    def loglikeobs(self, theta: Array) -> Array:
        return self.noise.loglikeobs(self.residuals(theta), theta)

    def loglikes(self, thetas: Array) -> Array:
        return self.noise.loglikes(self.residual_rows(thetas), thetas)

    def scoreobs(self, theta: Array) -> Array:
        resid, jacobian, _ = self.linearised(theta)
        return self.noise.scoreobs(resid, jacobian, theta)

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        resid, jacobian, curvature = self.linearised(theta)
        derivatives, slopes = self.noise.derivatives(resid, jacobian, theta, with_shape, expected)
        derivatives.hessian[: self.k_residual, : self.k_residual] += curvature(slopes)
        return derivatives

    def restarts(self, theta: Array) -> list[Array]:
        shape, scale = self.noise.split(theta)
        if (floor := self.tail_floor) and theta[floor.place] < floor.least:
            lags = [start[: self.k_residual] for start in (theta, *self.starts()[:3])]
            lighter = [self.noise.start(winsorised(self.residuals(start), 3.0)) for start in lags]
            return [np.r_[start, self.noise.join(*noise)] for start, noise in zip(lags, lighter, strict=True)]
        rivals = self.noise.rival_shapes(shape)
        return [np.concatenate([theta[: self.k_residual], self.noise.join(rival, scale)]) for rival in rivals]

    def unidentified(self, theta: Array) -> Sequence[str]:
        return self.noise.unidentified(self.noise.split(theta)[0])

    def is_rugged(self, theta: Array) -> bool:
        return self.noise.tail_index(self.noise.split(theta)[0]) < 1.05

    @property
    def tail_floor(self) -> TailFloor | None:
        # If a share s of the residuals can be 0, a shrinking scale gains more on them than it loses on the others
        # where the tail index is below s / (1 - s). Climbs do not return from a little above that.
        if not self.noise.has_tail_index:
            return None
        share = max(self.k_residual / self.nobs, self.tied_share)
        place = self.k_residual + (self.noise.scale_position == 0)
        index = max(1.5 * share / max(1 - share, 1e-9), LEAST_TAIL_INDEX)
        return TailFloor(place, min(index, float(self.space.upper[place])))

    def caveats(self, theta: Array) -> list[Note]:
        return self.noise.caveats(self.noise.split(theta)[0])

    def smoothed(self, width: float) -> Likelihood:
        other = copy.copy(self)
        other.noise = self.noise.smoothed(width)
        return other
