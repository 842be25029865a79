"""Whether a fit is so near to a unit root that no interval of its mean holds its level."""

import numpy as np

from stableTS._notes import Note
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family
from stableTS.estimators.parameters import complex_jacobian

NEAR_UNIT_ROOT = Note("near_unit_root")

# By the number of powers of time in the trend. Each is above Dickey and Fuller's 1% value.
_CRITICAL = (2.6, 4.2, 5.2, 6.0)
_PERSISTENT = 0.35  # a larger gain is far from a unit root, however short the sample


def near_unit_root(family: Family, estimates: Estimates) -> tuple[Note, ...]:
    """With a constant, the bias of the estimates, in standard errors, is about 2 over the t ratio of the gain."""
    gain = family.long_run_gain(estimates.params).real
    if gain > _PERSISTENT or any(note.code == "unit_root" for note in estimates.notes):
        return ()
    slopes = complex_jacobian(lambda params: np.array([family.long_run_gain(params)]), estimates.params)[0]
    powers = len(family.data.design_names) - len(family.data.sample.exog.names)
    is_near = gain**2 < _CRITICAL[min(powers, 3)] ** 2 * (slopes @ estimates.covariance @ slopes)
    return (NEAR_UNIT_ROOT,) if is_near else ()
