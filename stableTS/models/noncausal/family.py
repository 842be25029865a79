"""The family with leads as well as lags: its fit, its simulation and its forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stableTS._checks import check_integer, check_options
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family, Filtered, Report
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.inference.uneven_scale import evidence
from stableTS.base.shocks import START_SHARE, ShockSource, noise_draws
from stableTS.data.dataset import Periods
from stableTS.data.design import design_matrix
from stableTS.data.intake import read_apart
from stableTS.distributions.noise import NoiseLaw
from stableTS.estimators.criteria import fit_criterion
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.partial import PartialEstimate
from stableTS.estimators.search import Maximum
from stableTS.linear import polynomials
from stableTS.linear.polynomials import gain_at_one
from stableTS.models.noncausal.filters import Factors, drift_response
from stableTS.models.noncausal.forecasting import NoncausalFuture, earlier_shocks
from stableTS.models.noncausal.gcov import fit_gcov
from stableTS.models.noncausal.lad import fit_lad
from stableTS.models.noncausal.likelihood import NoncausalLikelihood
from stableTS.reporting.summary import roots_table

_MOST_SKEW, _LEAST_TESTED = 1 - 1e-6, 20


@dataclass(eq=False)
class NoncausalFamily(Family[NoncausalLikelihood]):
    name: str
    order: tuple[int, ...]
    ma_order: tuple[int, ...]
    noise: NoiseLaw

    @property
    def title(self) -> str:
        return self.name

    @property
    def methods(self) -> tuple[str, ...]:
        return ("mle", "lad", "gcov")

    @property
    def has_leads(self) -> bool:
        return bool(self.order[1] + self.ma_order[1])

    @property
    def needs_independence(self) -> bool:
        return self.has_leads and bool(self.order[0] + self.ma_order[0])

    def build_likelihood(self) -> NoncausalLikelihood:
        data = self.data
        return NoncausalLikelihood(
            *data.standardised(), data.design_names, self.order + self.ma_order, data.rows, self.noise
        )

    def filter(self, params: Array) -> "NoncausalFiltered":
        return NoncausalFiltered(self, params)

    def estimate(self, method: str, start: Array | None, options: Mapping[str, Any]) -> PartialEstimate:
        check_options(method, options, fit_gcov if method == "gcov" else None)
        if method == "gcov":
            return fit_gcov(self.likelihood, start, len(self.data.design_names), **options)
        return fit_lad(self.likelihood, start, int(self.scaling.has_constant))

    def maximise(self, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
        """With leads, an estimate keeps a trace of both power tails.

        The last observations have no term, but a forecast must explain them by later shocks. At a skewness of 1 the
        light tail would call them impossible, or all but certain to go on.
        """
        found = super().maximise(likelihood, starts, held, maxiter)
        if not (self.has_leads and self.noise.is_skewed):
            return found
        place = np.flatnonzero(likelihood.space.roles == "shape")[1]
        if held[place] or abs(found.theta[place]) <= _MOST_SKEW:
            return found
        theta = found.theta.copy()
        theta[place] *= _MOST_SKEW
        return found._replace(theta=theta, value=likelihood.loglike(theta))

    def causal_fit(self) -> tuple[Array, Array, Array]:
        """The residuals, and the AR and the MA polynomial, with every lead as a further lag.

        LAD is the more precise under independent noise. As far as the scale changes, least squares takes over: a
        bubble draws LAD to a unit root.
        """
        p, q = sum(self.order), sum(self.ma_order)
        if not p + q or len(self.data.sample) - p < max(_LEAST_TESTED, 5 * (p + q)):
            raise ValueError(f"The test needs a lag or a lead, and {_LEAST_TESTED} terms or more: five for each.")
        causal = replace(self, data=replace(self.data, held_back=(p, 0)), order=(p, 0), ma_order=(q, 0))
        lad, squares = (fit_criterion(causal.likelihood, method, None, 0).theta for method in ("lad", "ols"))
        theta = lad + evidence(causal.filter(causal.to_public(lad))) * (squares - lad)
        factors = causal.likelihood.factors(theta)
        return causal.likelihood.residuals(theta), factors.ar_lag, factors.ma_lag

    def _gain(self, vector: Array) -> complex:
        """What the AR side does to a constant."""
        factors = self.likelihood.factors(vector)
        return factors.ar_lag.sum() * factors.ar_lead.sum()

    def long_run_gain(self, params: Array) -> complex:
        """Of the side that is nearer to a unit root."""
        ar_lag, ar_lead, ma_lag, ma_lead = self.likelihood.factors(params)
        sides = zip(self.order, (gain_at_one(ar_lag, ma_lag), gain_at_one(ar_lead, ma_lead)), strict=True)
        return min((gain for order, gain in sides if order), key=lambda gain: gain.real, default=1.0)

    def responses(self, params: Array, horizons: range, regressor: int | None) -> Array:
        factors, size = self.likelihood.factors(params), 1.0
        if regressor is not None:
            factors, size = factors._replace(ma_lag=np.ones(1), ma_lead=np.ones(1)), params[regressor]
        # The lags carry forward what the leads did before the first horizon.
        earlier = min(factors.reach(1.0, 1e-16)) + sum(self.ma_order)
        return size * factors.response(np.eye(1, earlier + len(horizons), earlier - horizons.start)[0])[earlier:]

    def to_public(self, theta: Array) -> Array:
        params, k = super().to_public(theta), len(self.data.design_names)
        params[:k] = self.scaling.to_public(theta[:k], self._gain(theta))
        return params

    def to_working(self, params: Array) -> Array:
        theta, k = super().to_working(params), len(self.data.design_names)
        theta[:k] = self.scaling.to_working(params[:k], self._gain(params))
        return theta

    def troubles(self, params: Array) -> list[Note]:
        return (
            [Note("gaussian_leads")]
            if self.has_leads and self.noise.is_nearly_gaussian(self.noise.split(params)[0])
            else []
        )

    def drift(self, params: Array, design: Array) -> tuple[Array, float]:
        """``intercept + x'b`` for each row of a design, and the slope at which it goes on outside them."""
        slope = params[self.data.design_names.index("trend")] if "t" in self.data.trend else 0.0
        return design @ params[: design.shape[1]], float(slope)

    def simulate(self, params: Array, periods: Periods, rng: np.random.Generator, shocks: ShockSource | None) -> Array:
        factors, noise = self.likelihood.factors(params), self.likelihood.noise
        before, after = factors.reach(noise.tail_index(noise.split(params)[0]), START_SHARE)
        count = before + len(periods) + after
        path = factors.response(noise_draws(noise, params, count, rng, shocks))
        drift, slope = self.drift(params, periods.design)
        led = drift_response(factors.ar_lead, np.r_[drift[0] + slope * np.arange(-before, 0), drift], slope)
        level = drift_response(factors.ar_lag, led[::-1], -slope / factors.ar_lead.sum())[::-1]
        return (path[: count - after] + level)[before:]


def _all_roots(lag: Array, lead: Array) -> Array:
    return np.r_[polynomials.roots(lag), 1 / polynomials.roots(lead)]


class NoncausalFiltered(Filtered[NoncausalFamily]):
    most_draws = 32

    @property
    def uses_later_rows(self) -> bool:  # type: ignore[override]
        return self.family.has_leads

    @property
    def factors(self) -> Factors:
        return self.family.likelihood.factors(self.params)

    def roots(self) -> dict[str, Array]:
        factors = self.factors
        return {"AR": _all_roots(factors.ar_lag, factors.ar_lead), "MA": _all_roots(factors.ma_lag, factors.ma_lead)}

    def _future(self, design: Array, exog_beyond: Any) -> NoncausalFuture:
        """What follows the sample, for the steps whose regressors are the rows of `design`."""
        data, factors, front = self.data, self.factors, self.data.rows.start
        whole = known = np.vstack([data.design[front:], design])
        if exog_beyond is not None:
            rows = check_integer(len(np.atleast_1d(exog_beyond)), "The number of rows of exog_beyond", 1)
            try:
                exog = read_apart(data.sample, exog_beyond, "exog", rows, is_start=False)
            except ValueError as error:
                raise ValueError(f"In exog_beyond: {error}") from None
            whole = np.vstack([known, design_matrix(data.trend, exog, data.sample.offset + front + len(known))])
        level = drift_response(factors.ar_lead, *self.family.drift(self.params, whole))[: len(known)]
        return NoncausalFuture(
            factors, *self.noise, data.sample.values[front - self.family.order[0] :], level, self.is_draw
        )

    def forecast(
        self, request: ForecastRequest, *, draws: int | None = None, exog_beyond: Any = None
    ) -> ForecastResults:
        return ForecastResults(self._future(request.periods.design, exog_beyond).laws(draws, request.rng), request)

    def paths(
        self,
        periods: Periods,
        repetitions: int,
        rng: np.random.Generator,
        *,
        draws: int | None = None,
        exog_beyond: Any = None,
    ) -> Array:
        return self._future(periods.design, exog_beyond).paths(repetitions, rng, draws)

    def forecast_trouble(self) -> Note | None:
        return Note("bubble") if self.family.order[1] and self.alpha >= 1 else None

    def memory(self) -> int:
        # One more than the sampler's reach, so that it still knows when that reach was cut short.
        return earlier_shocks(self.factors) + 1 + self.family.ma_order[0] + polynomials.memory(self.factors.ma_lag)

    def report(self, estimates: Estimates) -> Report:
        notes = [Note("leads")] if self.family.has_leads else []
        if self.family.order[1] and self.data.sample.exog.names:
            notes.append(Note("exog_beyond"))
        return Report(roots_table(self.roots()), notes)
