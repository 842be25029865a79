"""The all-pass family: its fit, its simulation and its forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from stableTS._checks import ForecastWarning, check_options, warn
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family, Filtered, Report
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.shocks import ShockSource, burn_in, noise_draws
from stableTS.data.dataset import Periods
from stableTS.distributions.noise import NoiseLaw
from stableTS.distributions.predictive.exact.sums import sum_of_shocks
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.partial import PartialEstimate
from stableTS.estimators.search import Maximum, search
from stableTS.linear import polynomials
from stableTS.linear.last_shocks import MAX_ROWS, LastShocks, last_shocks
from stableTS.linear.polynomials import ar_polynomial, arma_filter
from stableTS.models.allpass import filters
from stableTS.models.allpass.descent import spread_coefficients
from stableTS.models.allpass.likelihood import AllPassLikelihood
from stableTS.models.allpass.methods import METHODS
from stableTS.reporting.summary import roots_table

_LARGE_ERROR = 0.06
_MOST_STEPS = 200  # of the methods other than maximum likelihood


@dataclass(eq=False)
class AllPassFamily(Family[AllPassLikelihood]):
    order: int
    noise: NoiseLaw

    @property
    def title(self) -> str:
        return f"AllPass({self.order})"

    @property
    def methods(self) -> tuple[str, ...]:
        return ("mle", *METHODS)

    @property
    def needs_independence(self) -> bool:
        return self.order > 0

    def build_likelihood(self) -> AllPassLikelihood:
        data = self.data
        return AllPassLikelihood(
            *data.standardised(), data.design_names, self.scaling.has_constant, self.order, data.rows, self.noise
        )

    def filter(self, params: Array) -> "AllPassFiltered":
        return AllPassFiltered(self, params)

    def responses(self, params: Array, horizons: range, regressor: int | None) -> Array:
        if regressor is not None:
            return params[regressor] * np.eye(1, horizons.stop)[0]
        return filters.weights(params[self.likelihood.lags], horizons.stop)

    def common_hold_back(self, front: int, back: int) -> tuple[int, int]:
        """The rows on which this order is a special case of a higher one: a zero coefficient delays the shocks."""
        return front + back - self.order, self.order

    def estimate(self, method: str, start: Array | None, options: Mapping[str, Any]) -> PartialEstimate:
        estimator = METHODS[method]
        check_options(method, options, estimator)
        if self.order:
            return estimator(self.likelihood, start, _MOST_STEPS, **options)
        theta = self.likelihood.starts()[0] if start is None else start
        return PartialEstimate(theta, np.zeros(theta.size, dtype=bool), None)

    def maximise(self, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
        lags = self.likelihood.lags
        if len(starts) > 1 and 0 < held[lags].sum() < self.order:  # the usual starts know nothing of the constraint
            trials = np.tile(starts[0], (len(spread := spread_coefficients(self.order)), 1))
            trials[:, lags] = np.where(held[lags], trials[:, lags], spread)
            admissible = [theta for theta in trials if likelihood.space.problem(theta) is None]
            starts = [*starts, *sorted(admissible, key=likelihood.loglike, reverse=True)[:8]]
        return search(likelihood, starts, held, maxiter)

    def troubles(self, params: Array) -> list[Note]:
        return (
            [Note("gaussian_allpass")]
            if self.order and self.noise.is_nearly_gaussian(self.noise.split(params)[0])
            else []
        )

    def simulate(self, params: Array, periods: Periods, rng: np.random.Generator, shocks: ShockSource | None) -> Array:
        ar, noise = params[self.likelihood.lags], self.noise
        sides = filters.ma_side(ar), ar_polynomial(ar)
        burn = burn_in(*sides, noise.tail_index(noise.split(params)[0]))
        errors = arma_filter(*sides, noise_draws(noise, params, burn + len(periods), rng, shocks))[burn:]
        return periods.design @ params[: periods.design.shape[1]] + errors


class AllPassFiltered(Filtered[AllPassFamily]):
    most_draws = 32

    @property
    def ar(self) -> Array:
        return self.params[self.family.likelihood.lags].copy()

    def roots(self) -> dict[str, Array]:
        outside = polynomials.roots(ar_polynomial(self.ar))
        return {"AR": outside, "MA": 1 / outside.conj()}

    def report(self, estimates: Estimates) -> Report:
        return Report(roots_table({"AR": self.roots()["AR"]}))

    @property
    def _active(self) -> Array:
        """The coefficients without trailing zeros, which only delay the shocks."""
        return np.trim_zeros(self.ar, "b")

    def memory(self) -> int:
        return min(polynomials.memory(ar_polynomial(self._active)), MAX_ROWS) + self.family.order + 1

    def _carried_over(self, steps: int, rng: np.random.Generator) -> tuple[Array, Array, LastShocks]:
        """The future without new shocks: the part that is known, its slopes in the last shocks, and their law."""
        ar, recent = self._active, slice(-self.memory(), None)
        errors = self.data.sample.values[recent] - self.level(self.data.design[recent])
        phi, theta = ar_polynomial(ar), filters.ma_side(ar)
        states = [scipy.signal.lfiltic(theta, phi, errors[::-1][: ar.size])]
        states += [scipy.signal.lfiltic(theta, phi, np.zeros(ar.size), unit[::-1]) for unit in np.eye(ar.size)]
        paths, _ = scipy.signal.lfilter(theta, phi, np.zeros((len(states), steps)), zi=np.array(states))
        return paths[0], paths[1:].T, last_shocks(filters.backward_residuals(errors, ar), phi, *self.noise, rng)

    def forecast(self, request: ForecastRequest) -> ForecastResults:
        ar, levels, (noise, shape, scale) = self._active, self.level(request.periods.design), self.noise
        if not ar.size:
            return ForecastResults([sum_of_shocks(noise, shape, np.array([-scale]), loc) for loc in levels], request)
        known, slopes, last = self._carried_over(request.steps, request.rng)
        memory = ar.size + polynomials.memory(ar_polynomial(ar), noise.tail_index(shape))
        weights = filters.weights(ar, min(request.steps, memory))
        laws: list[PredictiveLaw] = []
        for step, loc in enumerate(levels + known):
            is_marginal = step > memory and levels[step] == levels[step - 1]
            laws.append(laws[-1] if is_marginal else last.law(loc, slopes[step], weights[: step + 1]))
        if laws[0].error > _LARGE_ERROR:
            warn(
                f"The predictive probabilities may be off by {laws[0].error:.2f}: the sample is short beside the "
                "model's memory, or the last shocks are hard to sample at this order.",
                ForecastWarning,
            )
        return ForecastResults(laws, request)

    def paths(self, periods: Periods, repetitions: int, rng: np.random.Generator) -> Array:
        ar, (noise, shape, scale) = self._active, self.noise
        shocks = scale * noise.rvs((len(periods), repetitions), shape, rng)
        if not ar.size:
            return self.level(periods.design)[:, None] - shocks
        known, slopes, last = self._carried_over(len(periods), rng)
        paths = scipy.signal.lfilter(filters.ma_side(ar), ar_polynomial(ar), shocks, axis=0)
        return (self.level(periods.design) + known)[:, None] + slopes @ last.resample(repetitions, rng).T + paths
