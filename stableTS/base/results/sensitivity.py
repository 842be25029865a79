"""How a fit's residuals depend on its estimated parameters, which tests of the residuals must allow for."""

from contextlib import suppress
from functools import cache, cached_property

import numpy as np

from stableTS._notes import KNOWN, ON_BOUND
from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.record import Record
from stableTS.base.results.extension import own_terms
from stableTS.diagnostics.goodness import SCORED_NOBS
from stableTS.diagnostics.inputs import NUDGE, Observed
from stableTS.estimators.likelihood import ResidualLikelihood

_LEVEL_SLOPE = 0.25  # in standard deviations of a score; a kink leaves less than this at a maximum


class Sensitivity:
    """The scores and the nudged residuals of `diagnostics.inputs.Observed`, from the head of a long sample."""

    def __init__(self, record: Record) -> None:
        self._estimates, data = record.estimates, record.data
        self._share = min(SCORED_NOBS / data.nobs, 1.0)
        rows = slice(SCORED_NOBS + sum(data.held_back))
        self._family = record.family if self._share == 1 else record.family.on(data.sample.rows(rows))
        self._free = np.array([self._estimates.unavailable.get(name) not in KNOWN for name in record.param_names])
        # A fractional difference makes the constant fade, so that it no longer centres the residuals.
        column = record.family.effective_design(record.params)[:, :1]
        self._fades = bool(column.size and np.ptp(column) > 1e-8 * abs(column).max())
        self.estimated = self._of_the_noise(record)
        self.needs_refit = self._fades and self.estimated is not None

    def _of_the_noise(self, record: Record) -> Array | None:
        """Beside a free constant, lags and slopes have no part in the test of a law of constant scale."""
        likelihood = record.filtered.family.likelihood
        if isinstance(likelihood, ResidualLikelihood) and record.family.scaling.has_constant and self._free[0]:
            return (
                np.r_[True, self._free[-len(likelihood.noise.param_names) :]]
                if self._estimates.method == "mle" or self._fades
                else None
            )
        return None

    @cached_property
    def _scores(self) -> Array:
        with np.errstate(all="ignore"):
            return parameters.score_obs(self._family, self._estimates.params)[:, self._free]

    def scores(self) -> Array:
        """The gradient of each term of the likelihood in the free parameters, as rows.

        A parameter that a bound ties to another is not at its own maximum, and counts as known.
        """
        scores, estimates = self._scores, self._estimates
        if estimates.method != "mle" or self._share < 1 or ON_BOUND not in estimates.unavailable.values():
            return scores
        return scores[:, abs(scores.sum(axis=0)) <= _LEVEL_SLOPE * np.linalg.norm(scores, axis=0)]

    def _steps(self) -> Array:
        """Rows whose outer products add up to the mean squared error of the free parameters."""
        covariance = self._estimates.covariance[np.ix_(self._free, self._free)]
        if (units := np.sqrt(covariance.diagonal())).all():
            variances, directions = np.linalg.eigh(covariance / units / units[:, None])
            return directions * np.sqrt(abs(variances)) @ directions.T * units  # whatever signs the vectors have
        # Without standard errors: those of maximum likelihood, and the distance from its estimate.
        scores = np.nan_to_num(self._scores, posinf=0.0, neginf=0.0)
        lengths = np.maximum(np.linalg.norm(scores, axis=0), 1e-300)
        left, singular, directions = np.linalg.svd(scores / lengths, full_matrices=False)
        kept = singular > 1e-6
        steps = directions[kept] / singular[kept, None] / lengths * np.sqrt(self._share)
        return np.vstack([steps, left[:, kept].sum(axis=0) @ steps])

    def _residuals(self, params: Array) -> Array:
        return self._family.filter(params).standardized()[0]

    def _moved(self, step: Array, base: Array) -> Array:
        """The residuals after a step, either way; a shorter step is extrapolated where the space ends."""
        for share in (1.0, -1.0, 0.1, -0.1, 0.001, -0.001):
            params = self._estimates.params.copy()
            params[self._free] += share * step
            with np.errstate(all="ignore"), suppress(ValueError):  # the filter may refuse the moved parameters
                if self._family.likelihood.space.problem(self._family.to_working(params)) is None:
                    moved = base + (self._residuals(params) - base) / share
                    if np.isfinite(moved).all():
                        return moved
        return base

    def nudged(self) -> Array:
        """The standardised residuals, and the same after each step of the parameters, as rows."""
        base = self._residuals(self._estimates.params)
        return np.array([base, *(self._moved(NUDGE * step, base) for step in self._steps())])


def observed_residuals(record: Record) -> Observed:
    """A fit's standardised residuals, with their sensitivity if the parameters were estimated from them."""
    resid, law = record.filtered.standardized()
    if not record.estimates.fit_this_sample:
        return Observed(own_terms(record, resid), law)
    sensitivity = Sensitivity(record)
    nudged = cache(sensitivity.nudged)
    return Observed(resid, law, nudged, sensitivity.scores, sensitivity.estimated, sensitivity.needs_refit)
