"""Intervals and p-values: from draws of the likelihood, or from the normal law of the estimates where that holds."""

from typing import Any

import numpy as np
from scipy import special

from stableTS._checks import EstimationWarning, check_choice, check_probability, warn
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.inference import curves
from stableTS.base.inference.calibration import NOTICEABLE_WIDENING
from stableTS.base.record import Record
from stableTS.reporting.wording import worded


def pvalues(record: Record) -> Array:
    if (ends := record.inference.calibration.ends) is None:
        return 2 * special.ndtr(-abs(record.params / record.bse))
    return curves.pvalues(ends, np.zeros(record.params.size))


def wald_intervals(record: Record, alpha: float) -> Array:
    reach = -special.ndtri(check_probability(alpha, "alpha") / 2) * record.bse
    return np.column_stack([record.params - reach, record.params + reach])


def intervals(record: Record, alpha: float) -> Array:
    alpha, ends = check_probability(alpha, "alpha"), record.inference.calibration.ends
    found = wald_intervals(record, alpha) if ends is None else curves.intervals(ends, alpha)
    return np.clip(found, *parameters.limits(record.family, record.params)[:, :, None])


def troubles(record: Record, alpha: float = 0.05) -> list[Note]:
    """Why intervals of this level, or p-values, may not hold it."""
    ends, found, *_ = record.inference.calibration
    return [
        *found,
        *([Note("far_level", least=curves.LEAST_PVALUE)] if ends is not None and alpha < curves.LEAST_PVALUE else []),
    ]


def notes(record: Record, alpha: float) -> list[Note]:
    """For a table: where the intervals come from, and their troubles."""
    ends, _, widening, _ = record.inference.calibration
    widened = [Note("widened", factor=widening)] if (widening or 1) > NOTICEABLE_WIDENING else []
    return ([Note("calibrated")] if ends is not None else []) + widened + troubles(record, alpha)


def warn_of_troubles(record: Record, alpha: float = 0.05, but: tuple[Note, ...] = ()) -> None:
    for trouble in troubles(record, alpha):
        if trouble not in but:
            warn(worded(trouble), EstimationWarning)


def conf_int(record: Record, alpha: float, cols: Any, method: str) -> Array:
    rows = parameters.positions(record.family, cols, "cols")
    if check_choice(method, "method", ("auto", "wald")) == "wald":
        return wald_intervals(record, alpha)[rows]
    found = intervals(record, alpha)[rows]
    warn_of_troubles(record, alpha)
    return found
