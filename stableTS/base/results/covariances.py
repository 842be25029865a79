"""The covariance of the estimates under another ``cov_type`` than the fit's, or with some of them held."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from stableTS._notes import FIXED, NOT_COMPUTED, SINGULAR
from stableTS._typing import Array
from stableTS.base.constraints import Constraints
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family
from stableTS.base.record import Record
from stableTS.estimators.covariance import covariance
from stableTS.estimators.parameters import complex_jacobian


def _computed(family: Family, estimates: Estimates, cov_type: str) -> Array:
    names, theta = family.param_names, family.to_working(estimates.params)
    constraints = Constraints(family, estimates.held(names))
    free = np.array([estimates.unavailable.get(name) in (None, NOT_COMPUTED, SINGULAR) for name in names])
    working = covariance(constraints.likelihood(theta), theta, free & ~constraints.is_tied, cov_type)
    if working is None:
        raise ValueError(f"There is no covariance of type {cov_type!r}: the information is singular at these values.")
    jacobian = complex_jacobian(lambda theta: family.to_public(constraints.impose(theta)), theta) * free[:, None]
    return jacobian @ working @ jacobian.T


def holding(family: Family, given: Estimates, fixed: Collection[str]) -> Estimates:
    """Given values of which some are `fixed`: those have no error, and add none to the others."""
    names = tuple(name for name in family.param_names if name in fixed)
    held = replace(given, fixed=names, unavailable=dict(given.unavailable) | dict.fromkeys(names, FIXED))
    if not names or {NOT_COMPUTED, SINGULAR} & set(given.unavailable.values()):
        return held
    return replace(held, covariance=_computed(family, held, given.cov_type))


def _covariance(record: Record, cov_type: str) -> Array:
    estimates = record.estimates
    if cov_type == estimates.cov_type:
        return estimates.covariance.copy()
    record.filtered.require_sample("Another covariance")
    if estimates.method not in ("mle", None) or (estimates.method and not estimates.fit_this_sample):
        raise ValueError(
            f"Another covariance needs a fit of this sample by maximum likelihood. Use fit(cov_type={cov_type!r})."
        )
    return _computed(record.family, estimates, cov_type)


def of_type(cov_type: str | None) -> property:
    """The attribute of results that holds one type of covariance; for None, the fit's own."""

    def get(results: Any) -> Array:
        return _covariance(results.record, cov_type or results.cov_type)

    return property(get, doc=f"`cov_params` under ``cov_type={cov_type!r}``." if cov_type else "`cov_params`.")
