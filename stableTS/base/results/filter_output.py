"""What statsmodels' Kalman filter reports, in its layout: the series' axes come first, and time last."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stableTS._typing import Array
from stableTS.base.forecast.points import tabulate


def _laid_out(values: Callable[[Any], Any], axes: int, doc: str) -> property:
    def get(results: Any) -> Array | None:
        found = values(results)
        return None if found is None else np.asarray(found).reshape(*[1] * axes, -1)

    return property(get, doc=doc)


def _standardised(results: Any) -> Array | None:
    values = results.std_resid
    return None if values is None else np.where(np.isnan(values), 0.0, values)


def _variances(results: Any) -> Any:
    return results.record.on_rows(lambda: tabulate(results.forecaster.one_step()[0], lambda law: law.var(), 2, 0))


forecasts = _laid_out(lambda results: results.fittedvalues, 1, "`fittedvalues`, as an array of one row.")
errors = _laid_out(lambda results: results.resid, 1, "`resid`, as an array of one row.")
standardized_errors = _laid_out(_standardised, 1, "`std_resid`, as an array of one row; as in statsmodels, 0 in a gap.")
error_variances = _laid_out(
    _variances,
    2,
    "The variance of each one-step distribution, in the shape (1, 1, rows).",
)
