"""Wald tests of linear hypotheses."""

from typing import Any

import numpy as np
import patsy

from stableTS._checks import EstimationWarning, warn
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.inference import curves
from stableTS.base.inference.unit_roots import NEAR_UNIT_ROOT
from stableTS.base.record import Record
from stableTS.base.results.intervals import wald_intervals
from stableTS.reporting.wording import REASONS, worded

_UNDERCOVERS = 1.6  # the tail index below which Wald tests of lags reject measurably too often
_LARGEST_SIZE = 0.1


def _distrusted(record: Record) -> Array:
    """The parameters whose Wald test at 5% rejects too often."""
    ends, troubles, *_ = record.inference.calibration
    if ends is None:
        return np.full(record.params.size, any(note.code == "uncalibrated" for note in troubles))
    sizes = sum(curves.pvalues(ends, side) for side in wald_intervals(record, 0.05).T) / 2
    return (record.tail_indices() < _UNDERCOVERS) | (sizes > _LARGEST_SIZE)


def restrictions(record: Record, r_matrix: Any, own_covariance: bool) -> tuple[Array, Array]:
    """``R, q`` of a hypothesis, refused if it involves a parameter without a standard error."""
    parsed, names = patsy.DesignInfo(record.param_names).linear_constraint(r_matrix), np.array(record.param_names)
    involved = parsed.coefs.any(axis=0) & own_covariance
    if lacking := names[involved & np.isnan(record.bse)].tolist():
        reason = REASONS[record.estimates.unavailable[lacking[0]]]
        raise ValueError(f"A Wald test of {lacking[0]} needs its standard error, but {reason}.")
    if own_covariance and (distrusted := names[involved & _distrusted(record)].tolist()):
        is_calibrated = record.inference.calibration.ends is not None
        warn(worded(Note("wald_distrusted", names=distrusted, is_calibrated=is_calibrated)), EstimationWarning)
    if (involved & record.family.is_of_mean).any() and NEAR_UNIT_ROOT in record.inference.calibration.troubles:
        warn(worded(NEAR_UNIT_ROOT), EstimationWarning)
    return parsed.coefs, parsed.constants.ravel()


def joint_restrictions(record: Record, r_matrix: Any, own_covariance: bool) -> tuple[Array, Array]:
    """`restrictions` in standard errors: in the data's units, statsmodels could take the covariance for singular."""
    matrix, values = restrictions(record, r_matrix, own_covariance)
    if not own_covariance:
        return matrix, values
    sizes = np.sqrt(np.diag(matrix @ record.estimates.covariance @ matrix.T))
    return matrix / sizes[:, None], values / sizes
