"""Whether the normal law of the estimates will do, or draws from the likelihood are needed."""

import numpy as np

from stableTS._notes import FIXED
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family
from stableTS.estimators.covariance import covariance

_LONG = 400  # terms for each parameter
_SCORE, _SLACK = 1.96, 1.45  # a skew of that size moves an interval, and hardly changes its coverage


def wald_holds(family: Family, estimates: Estimates) -> bool:
    """True under normal noise of constant scale, and in a long sample whose likelihood is nearly quadratic."""
    if set(estimates.unavailable.values()) - {FIXED} or len(estimates.peaks[0]) > 1:
        return False
    likelihood, free = family.likelihood, ~np.isin(family.param_names, estimates.fixed)
    if likelihood.is_least_squares or not free.any():
        return True
    if estimates.tied or likelihood.nobs < _LONG * free.sum():
        return False
    if min(family.filter(estimates.params).lag_tail_indices().values(), default=2) < 2:
        return False
    if estimates.method != "mle":
        return True
    theta = family.to_working(estimates.params)
    if (matrix := covariance(likelihood, theta, free, "oim")) is None:
        return False
    moves = _SCORE * matrix[free] / np.sqrt(matrix.diagonal()[free, None])
    ends = theta + np.vstack([moves, -moves])
    with np.errstate(all="ignore"):
        if not family.admits(ends).all():
            return False
        scores = np.sqrt(2 * (likelihood.loglike(theta) - np.array([likelihood.loglike(end) for end in ends])))
        return bool((abs(np.log(scores / _SCORE)) < np.log(_SLACK)).all())
