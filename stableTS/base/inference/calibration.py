"""What results keep of the draws: the ends of intervals, the draws behind them, and a few draws for forecasts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base import parameters
from stableTS.base.constraints import Constraints
from stableTS.base.estimates import DRAWS, Estimates
from stableTS.base.family import Family
from stableTS.base.inference import curves
from stableTS.base.inference.need import wald_holds
from stableTS.base.inference.sampling import MOST_ROWS, Draws, draw, normal_moves
from stableTS.base.inference.uneven_scale import evidence, stretched
from stableTS.base.inference.unit_roots import near_unit_root
from stableTS.estimators.covariance import covariance
from stableTS.estimators.parameters import ParameterSpace, complex_jacobian

FORECAST_DRAWS = 128
_NOTICEABLE = 0.04  # parameters over terms: about the share that estimation adds to a forecast's variance
NOTICEABLE_WIDENING = 1.1
_AS_IF_ON_BOUND = 0.3  # of a parameter's spread
_LEAST_EFFECTIVE = 120
_HIGHER = 0.1  # in the log-likelihood


class Calibration(NamedTuple):
    """What calibrated intervals rest on.

    `ends` are `curves.interval_ends` of the `draws`, which are in the user's units; both are None where intervals are
    Wald's. A user must be warned of `troubles`. `widening` is the most that an uneven scale widened an interval by, and
    None if the intervals do not allow for one.
    """

    ends: Array | None = None
    troubles: tuple[Note, ...] = ()
    widening: float | None = None
    draws: Array | None = None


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
        """Whether the error of the estimates matters to a forecast."""
        estimates = self.estimates
        return (
            estimates.method is not None and estimates.count > _NOTICEABLE * self.nobs and not estimates.has_collapsed
        )

    @cached_property
    def forecast_draws(self) -> Array | None:
        """Parameter vectors as rows, under a weak prior against very heavy tails; only if it `is_short`."""
        if not self.is_short:
            return None
        thetas = draw(self.family, self.estimates, for_forecasts=True).thetas
        # The scale matters most to an interval, so its quantiles are spread evenly; if it is held, another's.
        is_scale = self.family.likelihood.space.roles == "scale"
        order = np.argsort(thetas[:, ((1 + is_scale) * (np.ptp(thetas, axis=0) > 0)).argmax()], kind="stable")
        chosen = order[((np.arange(FORECAST_DRAWS) + 0.5) / FORECAST_DRAWS * order.size).astype(int)]
        return self.family.public_rows(thetas[chosen])

    @cached_property
    def unevenness(self) -> float:
        """From 0 to 1: the evidence that the scale of the residuals changes."""
        return evidence(self.family.filter(self.estimates.params))

    @cached_property
    def calibration(self) -> Calibration:
        family, estimates = self.family, self.estimates
        if estimates.method is None or estimates.cov_type == "none":
            return Calibration()
        if (draws := estimates.retvals.get(DRAWS)) is not None:
            ends = curves.interval_ends(draws, estimates.params, parameters.limits(family, estimates.params))
            return Calibration(ends, draws=draws)
        found = self._of_normal_estimates() if wald_holds(family, estimates) else self._of_likelihood()
        if family.needs_independence and self.unevenness == 1:
            found = found._replace(troubles=(*found.troubles, Note("dependent_noise")), widening=None)
        return found._replace(troubles=(*found.troubles, *near_unit_root(family, estimates)))

    def kept(self, with_draws: bool = True) -> "KeptInference":
        return KeptInference(self.calibration, self.forecast_draws, self.nobs).kept(with_draws)

    @cached_property
    def _theta(self) -> Array:
        return self.family.to_working(self.estimates.params)

    def _of_normal_estimates(self) -> Calibration:
        """Wald's intervals, as in statsmodels, unless the scale is clearly uneven and that matters."""
        family, estimates = self.family, self.estimates
        if estimates.cov_type == "robust" or self.unevenness < 1:
            return Calibration(widening=1.0)
        if estimates.method != "mle":
            return Calibration(troubles=(Note("uncalibrated", cause="scale"),))
        jacobian = complex_jacobian(family.to_working, estimates.params)
        thetas = self._theta + normal_moves(jacobian @ estimates.covariance @ jacobian.T)
        found = self._of_draws(thetas, np.full((2, *thetas.shape), np.inf))
        return found if (found.widening or 1) > NOTICEABLE_WIDENING else Calibration(widening=1.0)

    def _of_likelihood(self) -> Calibration:
        family, estimates = self.family, self.estimates
        # With tails this heavy, draws would only slide down the scale onto the ties.
        has_ties = any(note.code.startswith(("ties", "steps")) for note in estimates.notes)
        if estimates.has_collapsed or (has_ties and family.likelihood.is_rugged(self._theta)):
            return Calibration(troubles=(Note("uncalibrated", cause="collapse"),))
        if estimates.method != "mle":
            return Calibration(troubles=(Note("uncalibrated", cause="method"),))
        draws = draw(family, estimates)
        rows = np.linspace(0, len(draws.thetas) - 1, min(len(draws.thetas), MOST_ROWS)).astype(int)
        found = self._of_draws(draws.thetas[rows], draws.nearness[:, rows], self._robust_ratios(), draws.peaks[rows])
        return found._replace(troubles=self._troubles(draws))

    def _of_draws(
        self, thetas: Array, nearness: Array, ratios: Array | float = 1.0, peaks: Array | int = 0
    ) -> Calibration:
        family, estimates, space = self.family, self.estimates, self.family.likelihood.space
        constraints = Constraints(family, estimates.held(family.param_names))
        free, likelihood = ~constraints.mask, constraints.likelihood(self._theta)
        weight, widening = self.unevenness, 1.0
        moved = thetas.copy()
        for number, peak in enumerate(estimates.peaks[0] if weight else ()):
            if (rows := np.broadcast_to(peaks == number, len(thetas))).sum() > _LEAST_EFFECTIVE:
                moved[rows] = stretched(family, likelihood, family.to_working(peak), free, thetas[rows], weight)
        if weight or np.any(ratios != 1):
            gained = np.fmax(_widths(moved) / _widths(thetas), 1)
            moved = _widened(space, moved, np.fmax(ratios / gained, 1))
            moved = np.array([constraints.impose(theta) for theta in moved]) if constraints.mask.any() else moved
            is_admitted, widening = family.admits(moved), float(gained[free].max(initial=1))
            moved, nearness = moved[is_admitted], nearness[:, is_admitted]
        public = family.public_rows(family.with_unseen_errors(moved, np.random.default_rng(0)))
        limits = parameters.limits(family, estimates.params)
        # Draws next to a limit are put on it: a continuous law would give a true value there no chance.
        for limit, bound, near in zip(limits, (space.lower, space.upper), nearness, strict=True):
            public = np.where((near < _AS_IF_ON_BOUND) & np.isclose(limit, bound), limit, public)
        is_fixed = np.isin(family.param_names, estimates.fixed)
        public[:, is_fixed] = estimates.params[is_fixed]
        ends = curves.interval_ends(public, estimates.params, limits)
        ends[:, is_fixed] = np.nan
        return Calibration(ends, (), widening, public)

    def _robust_ratios(self) -> Array | float:
        """The likelihood trusts its model, so intervals widen by as much as robust standard errors are larger."""
        family, estimates, theta = self.family, self.estimates, self._theta
        errors = estimates.standard_errors(family.param_names)
        if estimates.cov_type != "robust":
            return 1.0
        constraints = Constraints(family, estimates.held(family.param_names))
        if (own := covariance(constraints.likelihood(theta), theta, (errors > 0) & ~constraints.mask, "oim")) is None:
            return 1.0
        jacobian = complex_jacobian(family.to_public, theta)
        with np.errstate(all="ignore"):
            return np.where(constraints.mask, 1, np.fmax(errors / np.sqrt((jacobian @ own @ jacobian.T).diagonal()), 1))

    def _troubles(self, draws: Draws) -> tuple[Note, ...]:
        family, troubles = self.family, []
        best = draws.thetas[draws.heights.argmax()]
        gain = family.likelihood.loglike(best) - family.likelihood.loglike(self._theta)
        if gain > _HIGHER:
            troubles.append(Note("higher_peak", gain=gain, params=family.to_public(best).tolist()))
        if draws.effective < _LEAST_EFFECTIVE:
            troubles.append(Note("slow_chains", effective=draws.effective))
        return tuple(troubles)


def _widths(draws: Array) -> Array:
    return np.ptp(np.quantile(draws, [0.025, 0.975], axis=0), axis=0) + 1e-300


def _widened(space: ParameterSpace, thetas: Array, factors: Array) -> Array:
    """Each column moved outwards from its median, in logs where a search uses them, as far as its own bounds."""
    if (factors == 1).all():
        return thetas
    with np.errstate(all="ignore"):
        centre = np.median(thetas, axis=0)
        moved = np.where(space.in_logs, centre * (thetas / centre) ** factors, centre + factors * (thetas - centre))
    has_box = np.array([not (block.is_joint or block.is_guarded) for block in space.blocks for _ in block.names])
    return np.where(has_box, np.clip(moved, space.lower, space.upper), moved)


class KeptInference(NamedTuple):
    """An `Inference` without its sample."""

    calibration: Calibration
    forecast_draws: Array | None
    nobs: int

    @property
    def is_short(self) -> bool:
        return self.forecast_draws is not None

    @property
    def unevenness(self) -> float:
        return float((self.calibration.widening or 1) > NOTICEABLE_WIDENING)

    def kept(self, with_draws: bool = True) -> "KeptInference":
        """The draws would be many times the size of all else that results without data keep."""
        return self if with_draws else self._replace(calibration=self.calibration._replace(draws=None))


AnyInference = Inference | KeptInference
