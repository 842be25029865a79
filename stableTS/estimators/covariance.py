"""The covariance of a maximum-likelihood estimate."""

import numpy as np
from scipy.linalg.lapack import dsyevd

from stableTS._typing import Array
from stableTS.estimators.likelihood import Likelihood

COV_TYPES = ("oim", "opg", "robust", "none")


def invert_information(information: Array) -> Array | None:
    """The inverse of a matrix whose rows differ widely in size; None unless it is positive definite."""
    diagonal = information.diagonal()
    if not (np.isfinite(information).all() and (diagonal > 0).all()):
        return None
    units = np.sqrt(diagonal * diagonal[:, None])
    eigenvalues, vectors, failed = dsyevd(information / units) if units.size else (diagonal, units, False)
    if failed or eigenvalues.min(initial=1.0) < 1e-13:
        return None
    return (vectors / eigenvalues) @ vectors.T / units


def covariance(likelihood: Likelihood, theta: Array, free: Array, cov_type: str) -> Array | None:
    """The covariance of the `free` parameters, zero elsewhere; None if the information is singular."""
    if not free.any():
        return np.zeros((theta.size, theta.size))
    block = (slice(None),) * 2 if free.all() else np.ix_(free, free)
    with np.errstate(all="ignore"):
        if cov_type != "oim":
            outer = likelihood.score_variance(theta)[block]
        if cov_type == "opg":
            inner = invert_information(outer)
        else:
            with_shape = bool((free & (likelihood.space.roles == "shape")).any())
            inner = invert_information(-likelihood.derivatives(theta, with_shape, expected=True).hessian[block])
    if inner is None:
        return None
    out = np.zeros((theta.size, theta.size))
    out[block] = inner @ outer @ inner if cov_type == "robust" else inner
    return out


def _power(matrix: Array, power: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** power) @ vectors.T


def score_dependence(likelihood: Likelihood, theta: Array, places: Array) -> Array:
    """What to multiply the terms' scores by, so that their outer product is the variance of their sum.

    It is the identity, unless leads make the terms depend on each other.
    """
    rows = likelihood.scoreobs(theta)[:, places]
    outer, whole = rows.T @ rows, likelihood.score_variance(theta)[np.ix_(places, places)]
    sizes = np.sqrt(outer.diagonal())
    if not np.isfinite(whole).all() or not sizes.all() or np.allclose(whole, outer, rtol=1e-6, atol=0):
        return np.eye(places.size)
    units = np.outer(sizes, sizes)
    return _power(outer / units, -0.5) @ _power(whole / units, 0.5) * sizes / sizes[:, None]
