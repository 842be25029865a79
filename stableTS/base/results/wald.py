"""Inference from the normal law of the estimates."""

from typing import Any

import numpy as np
import patsy
from scipy import special

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.base.record import Record
from stableTS.reporting.wording import REASONS


def pvalues(record: Record) -> Array:
    return 2 * special.ndtr(-abs(record.params / record.bse))


def intervals(record: Record, alpha: float) -> Array:
    reach = -special.ndtri(check_probability(alpha, "alpha") / 2) * record.bse
    return np.column_stack([record.params - reach, record.params + reach])


def restrictions(record: Record, r_matrix: Any, own_covariance: bool) -> tuple[Array, Array]:
    """``R, q`` of a hypothesis, refused if it involves a parameter without a standard error."""
    parsed = patsy.DesignInfo(record.param_names).linear_constraint(r_matrix)
    involved = parsed.coefs.any(axis=0) & np.isnan(record.bse)
    if own_covariance and involved.any():
        name = record.param_names[involved.argmax()]
        reason = REASONS[record.estimates.unavailable[name]]
        raise ValueError(f"A Wald test of {name} needs its standard error, but {reason}.")
    return parsed.coefs, parsed.constants.ravel()


def joint_restrictions(record: Record, r_matrix: Any, own_covariance: bool) -> tuple[Array, Array]:
    """`restrictions` in standard errors: in the data's units, statsmodels could take the covariance for singular."""
    matrix, values = restrictions(record, r_matrix, own_covariance)
    if not own_covariance:
        return matrix, values
    sizes = np.sqrt(np.diag(matrix @ record.estimates.covariance @ matrix.T))
    return matrix / sizes[:, None], values / sizes
