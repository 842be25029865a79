"""The joint likelihood of any mean, any volatility equation and any noise law."""

import copy
import math
from collections.abc import Callable, Sequence

import numpy as np

from stableTS._newton import Derivatives
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.components.means.residuals import ArmaLikelihood
from stableTS.components.volatility.derivatives import LinearisedPath
from stableTS.components.volatility.equation import Equation, Path, Premium
from stableTS.components.volatility.starts import garch_starts
from stableTS.distributions.noise import Shape
from stableTS.distributions.noise.power import GED
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import Block, ParameterSpace

_ROUNDINGS = (1e-2, 1e-4, 1e-6, 1e-8)
MOST_LOG_VOLATILITY = 300  # either way; beyond it a variance leaves the range of floats


def _is_usable(z: Array, log_volatility: Array) -> bool:
    return math.isfinite(z.sum()) and abs(log_volatility).max() < MOST_LOG_VOLATILITY


class PowerBelowAlpha(ParameterSpace):
    """APARCH with stable noise, where only powers of a shock below alpha have a mean."""

    def problem(self, theta: Array) -> str | None:
        power, alpha = theta[self.names.index("power")], theta[self.names.index("alpha")]
        return super().problem(theta) if power < alpha else "power must be below alpha under stable noise"

    def admits(self, thetas: Array) -> Array:
        return super().admits(thetas) & (thetas[:, self.names.index("power")] < thetas[:, self.names.index("alpha")])


class GarchLikelihood(Likelihood):
    """theta is the parameters of the mean's residuals, ``in_mean``, the equation's, and the noise law's shape.

    Each residual is a shock plus ``in_mean * sigma**premium_power``; a power of 0 stands for no such term.
    """

    def __init__(self, mean: ArmaLikelihood, equation: Equation, premium_power: int = 0) -> None:
        self.mean, self.equation, self.noise, self.nobs = mean, equation, equation.noise, mean.nobs
        self.premium_power, self.k_mean = premium_power, mean.k_residual + bool(premium_power)
        self.volatility = slice(self.k_mean, self.k_mean + equation.size)
        blocks = [block for block, part in mean.space.slices() if part.start < mean.k_residual]
        blocks += [Block(["in_mean"] if premium_power else []), *equation.blocks()]
        blocks += [Block([s.name], "shape", s.lower, s.upper, s.max_step, s.log) for s in self.noise.shapes]
        is_tied = "power" in equation.extras and self.noise.is_stable
        if is_tied and not self.noise.shapes:
            raise ValueError("vol='aparch' ties its power to a free tail index; use dist='symstable', not 'cauchy'.")
        self.space = (PowerBelowAlpha if is_tied else ParameterSpace)(blocks)
        self.screening_margin = 60 + 0.02 * self.nobs
        # Residuals cross a kink only if the mean has parameters.
        self.smoothing = (self.noise.law.smoothing or (_ROUNDINGS if equation.has_kink else ())) if self.k_mean else ()

    def shape(self, theta: Array) -> Shape:
        """The noise law's parameters."""
        return tuple(theta[self.volatility.stop :].tolist())

    def premium(self, theta: Array) -> Premium:
        return Premium(theta[self.k_mean - 1], self.premium_power) if self.premium_power else Premium()

    def has_cusps(self, theta: Array) -> bool:
        """Whether the slope in a residual is infinite at 0: under a GED nu or an APARCH power below 1."""
        in_noise = isinstance(self.noise.law, GED) and min(self.shape(theta), default=1.0) < 1
        return in_noise or 0 < self.equation.power(theta[self.volatility]) < 1

    def path(self, theta: Array) -> Path:
        """The shocks and the volatility, which is NaN where a variance is not positive."""
        with np.errstate(all="ignore"):
            resid = self.mean.residuals(theta)
            return self.equation.path(theta[self.volatility], resid, self.shape(theta), self.premium(theta))

    def linearised(
        self, theta: Array, with_shape: bool = True, expected: bool = False
    ) -> tuple[LinearisedPath, Callable[[Array], Array]]:
        """The path with its derivatives, and the curvature of the mean's residuals."""
        resid, jacobian, curvature = self.mean.linearised(theta)
        about = self.shape(theta), self.premium(theta), with_shape, expected
        return LinearisedPath(self.equation, theta[self.volatility], resid, jacobian, *about), curvature

    def loglikeobs(self, theta: Array) -> Array:
        shocks, logs, *_ = self.path(theta)
        with np.errstate(all="ignore"):
            z = shocks * np.exp(-logs)
            if not _is_usable(z, logs):
                return np.full(self.nobs, -np.inf)
            return self.noise.logpdf(z, self.shape(theta)) - logs

    def loglikes(self, thetas: Array) -> Array:
        resid = np.broadcast_to(self.mean.residual_rows(thetas), (len(thetas), self.nobs))
        shapes = thetas[:, self.volatility.stop :]
        premium = Premium(thetas[:, self.k_mean - 1], self.premium_power) if self.premium_power else Premium()
        shocks, logs = self.equation.filtered_rows(thetas[:, self.volatility], resid, shapes, premium)
        return (self.noise.logpdf_rows(shocks * np.exp(-logs), shapes) - logs).sum(axis=1)

    def log_prior(self, thetas: Array) -> Array:
        return self.equation.log_prior(thetas[:, self.volatility])

    def scoreobs(self, theta: Array) -> Array:
        linear, _ = self.linearised(theta)
        return linear.scores(self.noise.terms(linear.z, self.shape(theta)), theta.size).T

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        (linear, mean_curvature), shape = self.linearised(theta, with_shape, expected), self.shape(theta)
        if not _is_usable(linear.z, linear.path.log_volatility):
            return Derivatives(-np.inf, np.zeros(theta.size), np.zeros((theta.size, theta.size)))
        density = self.noise.terms(linear.z, shape, with_shape)
        bend = self.noise.expected_curvature(shape) if expected else None
        gradient, hessian, on_resid = linear.derivatives(density, theta.size, bend)
        if not self.mean.is_linear:
            hessian[: self.mean.k_residual, : self.mean.k_residual] += mean_curvature(on_resid())
        return Derivatives(density.value.sum() - linear.path.log_volatility.sum(), gradient, hessian)

    def starts(self) -> list[Array]:
        return garch_starts(self.mean, self.equation, self.k_mean, self.loglike)

    def restarts(self, theta: Array) -> list[Array]:
        mean, values, shape = theta[: self.k_mean], theta[self.volatility], self.shape(theta)
        rivals = [(values, rival) for rival in self.noise.law.rival_shapes(shape)]
        rivals += [(rival, shape) for rival in self.equation.rivals(values, lambda: self.path(theta))]
        return [np.concatenate([mean, *rival]) for rival in rivals]

    def unidentified(self, theta: Array) -> Sequence[str]:
        return [*self.equation.unidentified(theta[self.volatility]), *self.noise.law.unidentified(self.shape(theta))]

    def caveats(self, theta: Array) -> list[Note]:
        return self.noise.law.caveats(self.shape(theta))

    def smoothed(self, width: float) -> Likelihood:
        other = copy.copy(self)
        other.equation = self.equation.smoothed(width)
        other.noise = other.equation.noise
        return other
