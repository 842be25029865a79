"""The search among the cusps of a likelihood, which has one wherever a residual is 0.

A peak is a vertex, as in least absolute deviations: as many residuals are 0 as the mean has free parameters.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from stableTS._typing import Array
from stableTS.components.volatility.likelihood import GarchLikelihood
from stableTS.distributions.noise.power import ON_CUSP
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import complex_jacobian
from stableTS.estimators.search import Maximum, climb

_MOVES = 20
_REFITTED = 3  # of the best vertices, before each move
_CORRECTIONS = 4  # steps back to a vertex, since residuals need not be linear in their parameters


def _shocks(own: GarchLikelihood, theta: Array) -> Array:
    return own.path(theta).shocks if own.premium_power else own.mean.residuals(theta)


def _linearised_shocks(own: GarchLikelihood, theta: Array) -> tuple[Array, Array]:
    """The shocks, and their slopes in the parameters of the mean at given volatilities."""
    linear, _ = own.linearised(theta, with_shape=False)
    return linear.path.shocks, linear.shock_rows


def _vertices(own: GarchLikelihood, likelihood: Likelihood, theta: Array, moving: Array) -> Iterator[Array]:
    """The vertex next to theta, and the nearest ones along each of its edges."""
    _, complete = likelihood.untied()
    resid, jacobian = _linearised_shocks(own, complete(theta))
    jacobian = complex_jacobian(complete, theta)[: len(jacobian), moving].T @ jacobian
    basis = linalg.qr(jacobian / (abs(resid) + ON_CUSP), mode="r", pivoting=True)[1][: len(jacobian)]
    edges = np.linalg.pinv(jacobian[:, basis]) @ jacobian
    resid = resid - resid[basis] @ edges
    # About sqrt(n) residuals cross 0 within a standard error.
    reach = int(min(1.5 * np.sqrt(resid.size), 100))
    for leaving, edge in enumerate(edges):
        distances = np.where(abs(edge) > 1e-9, resid / edge, np.inf)
        steps, rows = np.unique(distances.round(12), return_index=True)  # tied residuals share a vertex
        for entering in rows[np.argsort(abs(steps))[: min(reach, np.isfinite(steps).sum())]]:
            zeros, trial = np.where(np.arange(basis.size) == leaving, entering, basis), theta.copy()
            inverse = np.linalg.pinv(jacobian[:, zeros].T)
            for _ in range(_CORRECTIONS if own.k_mean > own.mean.k_level else 1):
                trial[moving] -= inverse @ _shocks(own, complete(trial))[zeros]
            if likelihood.space.problem(trial) is None:
                yield trial


def highest_cusp(own: GarchLikelihood, likelihood: Likelihood, found: Maximum, held: Array, maxiter: int) -> Maximum:
    """Move from a maximum to higher vertices while there are any; it is returned if there are none.

    Parameters on a bound stay there.
    """
    fixed = held | found.on_bound
    moving = ~fixed & (np.arange(held.size) < own.k_mean)
    for _ in range(_MOVES if moving.any() else 0):
        with np.errstate(all="ignore"):
            trials = list(_vertices(own, likelihood, found.theta, moving))
            values = np.nan_to_num([likelihood.loglike(trial) for trial in trials], nan=-np.inf)
        peaks = (climb(likelihood, trials[i], fixed | moving, maxiter) for i in np.argsort(-values)[:_REFITTED])
        proper = [peak for peak in peaks if peak.converged and likelihood.space.problem(peak.theta) is None]
        top = max(proper, key=lambda peak: peak.value, default=found)
        if not top.value > found.value + 1e-7:
            break
        found = top._replace(iterations=found.iterations + top.iterations, on_bound=found.on_bound | top.on_bound)
        fixed |= top.on_bound
    return found
