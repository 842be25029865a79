"""Least absolute deviations, with the covariance that leads call for."""

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.estimators.covariance import invert_information
from stableTS.estimators.criteria import fit_criterion, median_density
from stableTS.estimators.likelihood import ResidualLikelihood
from stableTS.estimators.parameters import complex_jacobian
from stableTS.estimators.partial import PartialEstimate
from stableTS.models.noncausal.likelihood import NoncausalLikelihood


def fit_lad(likelihood: ResidualLikelihood, start: Array | None, k_constant: int) -> PartialEstimate:
    """Minimise the sum of absolute residuals; `k_constant` is 1 if there is an intercept."""
    found = fit_criterion(likelihood, "lad", start, k_constant)
    whole, complete = likelihood.untied()  # a list of lags holds some of its coefficients at 0
    assert isinstance(whole, NoncausalLikelihood)
    if not (any(whole.orders[::2]) and any(whole.orders[1::2])) or found.on_bound is None:
        return found  # in one direction of time, it is an ordinary median regression
    k = likelihood.k_residual
    free = ~found.on_bound[:k]
    resid, jacobian, _ = likelihood.linearised(found.theta)
    gram, size = jacobian[free] @ jacobian[free].T, abs(resid).mean()
    selection = complex_jacobian(complete, found.theta)[: whole.k_residual, :k][:, free]
    overlap = likelihood.nobs * selection.T @ whole.overlap(complete(found.theta)) @ selection
    density = median_density(resid, int(free.sum()))
    bread = None if density is None else invert_information(2 * density * gram + size * overlap)
    meat = gram + size**2 * overlap
    if bread is None or invert_information(meat) is None:
        return found._replace(covariance=None, sandwich=None)
    covariance = np.zeros((k, k))
    covariance[np.ix_(free, free)] = bread @ meat @ bread
    return found._replace(
        covariance=covariance[k_constant:, k_constant:], sandwich=None, notes=(Note("two_sided_lad_errors"),)
    )
