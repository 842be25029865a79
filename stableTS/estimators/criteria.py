"""The fit methods "lad" and "ols", for any model whose residuals are independent draws of one law."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.estimators.absolute import Minimum, least_absolute, residual_space
from stableTS.estimators.covariance import invert_information
from stableTS.estimators.likelihood import ResidualLikelihood
from stableTS.estimators.partial import PartialEstimate
from stableTS.estimators.squares import least_squares_search

CRITERIA = ("lad", "ols")


def fit_criterion(
    likelihood: ResidualLikelihood,
    method: str,
    start: Array | None,
    k_constant: int,
    starts: Sequence[Array] | None = None,
    maxiter: int = 200,
) -> PartialEstimate:
    """Minimise the sum of absolute ("lad") or squared ("ols") residuals.

    The first `k_constant` parameters are fitted too, but left to be fitted again with the noise law. The
    search begins at `start`, else at `starts`, else at the likelihood's own. The covariance is that of a
    regression on the residuals' Jacobian, which holds where each row depends on earlier shocks only.
    """
    k = likelihood.k_residual
    begin = [theta[:k] for theta in ([start] if start is not None else starts or likelihood.starts())]
    if k == k_constant:
        theta = likelihood.starts()[0] if start is None else start
        return PartialEstimate(theta, np.zeros(theta.size, dtype=bool), None)
    with np.errstate(all="ignore"):
        if method == "lad":
            found = least_absolute(likelihood, begin, maxiter)
        else:
            blocks = residual_space(likelihood).blocks
            found = least_squares_search(blocks, likelihood.residuals, likelihood.linearised, begin, maxiter)
    return as_partial(likelihood, found, k_constant, start, method == "lad")


def as_partial(
    likelihood: ResidualLikelihood, found: Minimum, k_constant: int, start: Array | None, is_lad: bool = False
) -> PartialEstimate:
    """Coefficients with their covariance and a start for the rest: the noise law of `start`, if there is one."""
    k = likelihood.k_residual
    resid, jacobian, _ = likelihood.linearised(found.theta)
    free = ~found.on_bound
    blocks = []
    for inner in (_lad_covariances if is_lad else _squares_covariances)(resid, jacobian[free]):
        whole = np.zeros((k, k))
        if inner is not None:
            whole[np.ix_(free, free)] = inner
        blocks.append(None if inner is None else whole[k_constant:, k_constant:])
    coefficients = found.theta.copy()
    if k_constant and not is_lad:  # heavy tails can put the mean far from the bulk of the residuals
        coefficients[0] -= np.median(resid) / (np.median(jacobian[0]) or math.inf)
    theta = likelihood.with_noise_start(coefficients) if start is None else np.concatenate([coefficients, start[k:]])
    place = np.arange(theta.size)
    return PartialEstimate(
        theta,
        (k_constant <= place) & (place < k),
        blocks[0],
        found.converged,
        {"method_iterations": int(found.iterations)},
        (Note("lad_errors" if is_lad else "squares_errors"),),
        sandwich=blocks[1],
        on_bound=np.isin(place, np.flatnonzero(found.on_bound)),
    )


def _squares_covariances(resid: Array, jacobian: Array) -> tuple[Array | None, Array | None]:
    """The classical covariance and White's."""
    if (bread := invert_information(jacobian @ jacobian.T)) is None:
        return None, None
    scores = bread @ (jacobian * resid)
    return bread * (resid @ resid) / (resid.size - len(jacobian)), scores @ scores.T


def _middle_band(resid: Array, k: int) -> tuple[float, float] | None:
    """The width of a band of residuals about their median, and the share that it holds; None if ties fill all."""
    # The k residuals that the fit forces to 0 would overstate the density there.
    others = resid[np.argpartition(abs(resid), k)[k:]]
    # Hall and Sheather's bandwidth for a 95% interval, widened while ties fill it.
    reach = (1.5 * special.ndtri(0.975) ** 2 / (2 * math.pi) / others.size) ** (1 / 3)
    for half in np.minimum(reach * 2.0 ** np.arange(8), 0.45):
        lower, upper = np.quantile(others, [0.5 - half, 0.5 + half])
        if upper - lower > 1e-9 * np.quantile(abs(others), 0.5 + half):
            return float(upper - lower), float(2 * half)
    return None


def median_density(resid: Array, k: int) -> float | None:
    """The density of the noise at its median, from the residuals of a LAD fit of k coefficients."""
    band = _middle_band(resid, k)
    return None if band is None else band[1] / band[0]


def _lad_covariances(resid: Array, jacobian: Array) -> tuple[Array | None, Array | None]:
    """The covariance under identically distributed noise, and Powell's, which lets its scale vary."""
    if (band := _middle_band(resid, len(jacobian))) is None:
        return None, None
    (width, share), gram = band, jacobian @ jacobian.T
    inverse = invert_information(gram)
    bread = invert_information((np.where(abs(resid) <= width / 2, jacobian, 0.0)) @ jacobian.T / width)
    return (
        None if inverse is None else inverse * (width / share / 2) ** 2,
        None if bread is None else bread @ gram @ bread / 4,
    )
