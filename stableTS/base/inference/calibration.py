"""What results keep of the draws: the ends of intervals, and a few draws for forecasts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family
from stableTS.base.inference import curves
from stableTS.base.inference.need import wald_holds
from stableTS.base.inference.sampling import Draws, draw
from stableTS.estimators.covariance import covariance
from stableTS.estimators.parameters import complex_jacobian

FORECAST_DRAWS = 128
_NOTICEABLE = 0.04  # parameters over terms: about the share that estimation adds to a forecast's variance
_MOST_ROWS = 2400
_AS_IF_ON_BOUND = 0.3  # of a parameter's spread
_LEAST_EFFECTIVE = 120
_HIGHER = 0.1  # in the log-likelihood


class Calibration(NamedTuple):
    """`curves.interval_ends`, or None where intervals are Wald's; and what a user must be warned of."""

    ends: Array | None = None
    troubles: tuple[Note, ...] = ()


@dataclass(eq=False)
class Inference:
    """The uncertainty of estimates, worked out on first use from the sample that they were fitted to."""

    family: Family
    estimates: Estimates

    @property
    def nobs(self) -> int:
        return self.family.data.nobs

    @property
    def is_short(self) -> bool:
        """Whether there are `forecast_draws`."""
        estimates = self.estimates
        count = estimates.params.size - len(estimates.fixed)
        return estimates.method is not None and count > _NOTICEABLE * self.nobs and not estimates.has_collapsed

    @cached_property
    def forecast_draws(self) -> Array | None:
        """Parameter vectors as rows, under a weak prior against very heavy tails."""
        if not self.is_short:
            return None
        thetas = draw(self.family, self.estimates, for_forecasts=True).thetas
        # The scale matters most to an interval, so its quantiles are spread evenly.
        order = np.argsort(thetas[:, (self.family.likelihood.space.roles == "scale").argmax()], kind="stable")
        chosen = order[((np.arange(FORECAST_DRAWS) + 0.5) / FORECAST_DRAWS * order.size).astype(int)]
        return self.family.public_rows(thetas[chosen])

    @cached_property
    def _draws(self) -> Draws:
        return draw(self.family, self.estimates)

    @cached_property
    def calibration(self) -> Calibration:
        family, estimates = self.family, self.estimates
        if estimates.method is None or estimates.cov_type == "none" or wald_holds(family, estimates):
            return Calibration()
        # With tails this heavy, draws would only slide down the scale onto the ties.
        has_ties = any(note.code.startswith(("ties", "steps")) for note in estimates.notes)
        if estimates.has_collapsed or (has_ties and family.likelihood.is_rugged(family.to_working(estimates.params))):
            return Calibration(troubles=(Note("uncalibrated", cause="collapse"),))
        if estimates.method != "mle":
            return Calibration(troubles=(Note("uncalibrated", cause="method"),))
        limits = parameters.limits(family, estimates.params)
        ends = curves.interval_ends(self._public_draws(limits), estimates.params, limits, self._stretch())
        ends[:, np.isin(family.param_names, estimates.fixed)] = np.nan
        return Calibration(ends, self._troubles())

    def kept(self) -> "KeptInference":
        return KeptInference(self.calibration, self.forecast_draws, self.nobs)

    def _public_draws(self, limits: Array) -> Array:
        """Those next to a limit are put on it: a continuous law would give a true value there no chance."""
        draws, space = self._draws, self.family.likelihood.space
        rows = np.linspace(0, len(draws.thetas) - 1, min(len(draws.thetas), _MOST_ROWS)).astype(int)
        thetas = self.family.with_unseen_errors(draws.thetas[rows], np.random.default_rng(0))
        public = self.family.public_rows(thetas)
        for limit, bound, nearness in zip(limits, (space.lower, space.upper), draws.nearness[:, rows], strict=True):
            public = np.where((nearness < _AS_IF_ON_BOUND) & np.isclose(limit, bound), limit, public)
        return public

    def _stretch(self) -> Array:
        """The likelihood trusts its model, so intervals widen by as much as robust standard errors are larger."""
        family, estimates = self.family, self.estimates
        errors, theta = estimates.standard_errors(family.param_names), family.to_working(estimates.params)
        if estimates.cov_type != "robust" or (own := covariance(family.likelihood, theta, errors > 0, "oim")) is None:
            return np.ones(theta.size)
        jacobian = complex_jacobian(family.to_public, theta)
        return np.fmax(errors / np.sqrt((jacobian @ own @ jacobian.T).diagonal()), 1)

    def _troubles(self) -> tuple[Note, ...]:
        family, draws, troubles = self.family, self._draws, []
        best = draws.thetas[draws.heights.argmax()]
        gain = family.likelihood.loglike(best) - family.likelihood.loglike(family.to_working(self.estimates.params))
        if gain > _HIGHER:
            troubles.append(Note("higher_peak", gain=gain, params=family.to_public(best).tolist()))
        if draws.effective < _LEAST_EFFECTIVE:
            troubles.append(Note("slow_chains", effective=draws.effective))
        return tuple(troubles)


class KeptInference(NamedTuple):
    """An `Inference` without its sample."""

    calibration: Calibration
    forecast_draws: Array | None
    nobs: int

    @property
    def is_short(self) -> bool:
        return self.forecast_draws is not None

    def kept(self) -> "KeptInference":
        return self


AnyInference = Inference | KeptInference
