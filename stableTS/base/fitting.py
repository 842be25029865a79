"""From a model to its estimates: constraints, the search, the covariance, and what went wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stableTS._checks import check_options
from stableTS._notes import DEGENERACY, FIXED, NONE_FOR_METHOD, NOT_COMPUTED, ON_BOUND, SINGULAR, UNIDENTIFIED, Note
from stableTS._typing import Array
from stableTS.base.constraints import Constraints
from stableTS.base.estimates import DRAWS, Estimates, Held, Tie
from stableTS.base.family import Family
from stableTS.base.peaks import rival_peaks
from stableTS.base.troubles import troubles_of, unconverged, warn_of
from stableTS.estimators.covariance import covariance, invert_information
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import Chart, complex_jacobian
from stableTS.estimators.partial import PartialEstimate
from stableTS.estimators.search import Maximum


def check_estimable(family: Family) -> None:
    """Refuse a sample from which the parameters cannot be estimated."""
    nobs, values = family.data.nobs, family.data.sample.values
    if nobs <= len(family.param_names):
        raise ValueError(
            f"endog is too short: {nobs} usable observations for {len(family.param_names)} parameters. "
            "Use more data or a lower order."
        )
    if np.ptp(values) <= 4 * np.finfo(float).eps * abs(values[0]):
        raise ValueError("endog is constant, so there is nothing to model.")
    family.check_data()


def fit(
    family: Family,
    method: str,
    start: Array | None,
    fixed: Mapping[str, Held],
    cov_type: str,
    maxiter: int,
    options: dict[str, Any],
    own_starts: bool = False,
    rivals: Sequence[Array] = (),
) -> Estimates:
    """Estimate a model, warning of whatever a user must know before reporting the result.

    With `own_starts`, maximum likelihood searches from the model's start values as well as from `start`; and
    it always does from any `rivals`.
    """
    constraints = Constraints(family, fixed)
    held, partial = constraints.mask, None
    if method == "mle":
        check_options(method, options)
        starts = [] if start is None else [start, *rivals]
        if start is None or own_starts:
            starts += family.likelihood.starts()
            if constraints.is_tied.any():  # those were not made for a tie, and the free maximum is often nearer
                starts.insert(0, family.maximise(family.likelihood, starts, np.zeros(held.size, bool), maxiter).theta)
    else:
        partial = family.estimate(method, start, options)
        if constraints.is_tied.any():
            raise ValueError(f"Restrictions between parameters need method='mle', not {method!r}.")
        if (both := partial.determined & held).any():
            names = ", ".join(np.array(family.param_names)[both])
            raise ValueError(f"constraints fix {names}, which only method='mle' can hold fixed.")
        starts, held = [partial.theta], held | partial.determined
    starts = constraints.admissible(starts) if fixed else starts
    likelihood = constraints.likelihood(starts[0])
    if partial is not None and held.all():
        found = Maximum(starts[0], likelihood.loglike(starts[0]), True, 0, ~held)
    else:
        found = family.maximise(likelihood, starts, held, maxiter)
    if not np.isfinite(found.value):
        raise ValueError("The likelihood is not finite at the start values; pass other start_params or constraints.")
    if constraints.is_tied.any():
        found = found._replace(theta=constraints.impose(found.theta))
    converged = found.converged and (partial is None or partial.converged)
    retvals = {"converged": bool(converged), "iterations": found.iterations, "starts": len(starts)}
    retvals |= (partial and partial.retvals) or {}
    if partial is not None and partial.on_bound is not None:
        found = found._replace(on_bound=found.on_bound | partial.on_bound)
    params, cov, unavailable, troubles = _inference(family, likelihood, found, constraints, partial, cov_type)
    troubles += partial.troubles if partial else ()
    if DRAWS not in retvals:  # priors keep an average away from the troubles of a maximum
        troubles = [*troubles_of(family, likelihood, found, params, ~constraints.mask), *troubles]
    if method == "mle" and not any(note.code in DEGENERACY for note in troubles):
        troubles += rival_peaks(family, found, constraints)
    failure = None if converged else unconverged(found, troubles)
    warn_of(troubles, failure)
    notes = (*filter(None, [failure]), *troubles, *(_method_notes(partial, cov_type) if partial else ()))
    tied = {name: tie.weights for name, tie in fixed.items() if isinstance(tie, Tie)}
    held_names = tuple(name for name in family.param_names if name in fixed and name not in tied)
    options = {"maxiter": maxiter, **options}
    return Estimates(params, cov, cov_type, method, held_names, unavailable, retvals, notes, options, tied=tied)


def follow(family: Family, estimates: Estimates) -> Estimates:
    """Estimate as `estimates` were on nearly the same rows, from each of their peaks, so that none is lost."""
    (start, *rivals), options = map(family.to_working, estimates.peaks[0]), dict(estimates.options)
    maxiter, fixed, method = options.pop("maxiter", 200), estimates.held(family.param_names), estimates.method or "mle"
    return fit(
        family,
        method,
        None if DRAWS in estimates.retvals else start,
        fixed,
        estimates.cov_type,
        maxiter,
        options,
        rivals=rivals,
    )


def refit(family: Family, estimates: Estimates, changes: Mapping[str, float] | None = None) -> Estimates:
    """Estimate as `estimates` were, and starting from them; `changes` gives held parameters new values."""
    fixed = estimates.held(family.param_names) | dict(changes or {})
    start, options = family.to_working(estimates.params), dict(estimates.options)
    maxiter = options.pop("maxiter", 200)
    # Among many narrow peaks, one climb would stay by the start and make the estimator look better than it is.
    is_rugged = family.likelihood.is_rugged(start)
    found = fit(family, estimates.method or "mle", start, fixed, estimates.cov_type, maxiter, options, is_rugged)
    return replace(found, release=estimates.release)


def at_values(family: Family, params: Array, cov_type: str) -> Estimates:
    """The record of parameters that were given and not estimated."""
    theta = family.to_working(params)
    chart = Chart(family.likelihood.space, np.zeros(theta.size, dtype=bool))
    given = Maximum(theta, np.nan, True, 0, chart.on_bound(chart.point(theta)))
    _, cov, unavailable, troubles = _inference(
        family, family.likelihood, given, Constraints(family, {}), None, cov_type
    )
    notes = (Note("given"), *troubles)
    return Estimates(params, cov, cov_type, None, (), unavailable, {"converged": None}, notes)


def _method_covariance(partial: PartialEstimate, cov_type: str) -> Array | None:
    return partial.sandwich if cov_type == "robust" and partial.sandwich is not None else partial.covariance


def _method_notes(partial: PartialEstimate, cov_type: str) -> tuple[Note, ...]:
    if cov_type != "robust" or partial.covariance is None:
        return partial.notes
    return (*partial.notes, Note("not_robust_errors" if partial.sandwich is None else "robust_errors"))


def _passed_on(likelihood: Likelihood, theta: Array, free: Array, determined: Array, own: Array) -> Array:
    """The covariance of the `determined` parameters, and what it adds to the `free` ones fitted after them."""
    response = np.eye(theta.size)[:, determined]
    if determined.any() and free.any():
        with np.errstate(all="ignore"):
            with_shape = bool((free & (likelihood.space.roles == "shape")).any())
            hessian = likelihood.derivatives(theta, with_shape, expected=True).hessian
        if (inverse := invert_information(-hessian[np.ix_(free, free)])) is not None:
            response[free] = inverse @ hessian[np.ix_(free, determined)]
    return response @ own @ response.T


def _inference(
    family: Family,
    likelihood: Likelihood,
    found: Maximum,
    constraints: Constraints,
    partial: PartialEstimate | None,
    cov_type: str,
) -> tuple[Array, Array, dict[str, str], list[Note]]:
    """The public parameters, their covariance, the reason for each missing standard error, and warnings."""
    names = np.array(family.param_names)
    unidentified = likelihood.unidentified(found.theta)
    idle = np.array([name in unidentified for name in family.param_names]) & ~constraints.mask
    theta = np.where(idle, np.maximum(likelihood.space.lower, 0.0), found.theta)
    on_bound = found.on_bound & ~idle
    reasons = np.full(theta.size, "", dtype=object)
    reasons[on_bound], reasons[idle] = ON_BOUND, UNIDENTIFIED
    reasons[constraints.mask & ~constraints.is_tied] = FIXED
    troubles = []
    if on_bound.any():
        troubles.append(Note("on_bound", names=names[on_bound].tolist(), idle=names[idle].tolist()))
    determined = partial.determined if partial else np.zeros(theta.size, dtype=bool)
    free = (reasons == "") & ~determined & ~constraints.is_tied
    working = None if cov_type == "none" else covariance(likelihood, theta, free, cov_type)
    if working is None:
        working = np.zeros((theta.size, theta.size))
        reasons[reasons == ""] = NOT_COMPUTED if cov_type == "none" else SINGULAR
        if cov_type != "none":
            troubles.append(Note("singular"))
    elif partial is not None and (own := _method_covariance(partial, cov_type)) is not None:
        working += _passed_on(likelihood, theta, free, determined, own)
    elif partial is not None:
        reasons[determined & ~on_bound] = NONE_FOR_METHOD

    def public(theta: Array) -> Array:
        return family.to_public(constraints.impose(theta))

    params = constraints.completed(public(theta))
    jacobian = complex_jacobian(public, theta) * (reasons == "")[:, None] if working.any() else working
    cov = jacobian @ working @ jacobian.T
    unavailable = {str(name): reason for name, reason in zip(names, reasons, strict=True) if reason}
    return params, (cov + cov.T) / 2, unavailable, troubles
