"""Any mean with any volatility equation and any noise law."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.shocks import ShockSource, burn_in, supplied_shocks
from stableTS.components.volatility import EQUATIONS, Volatility
from stableTS.components.volatility.kernels import LARGEST_VOLATILITY
from stableTS.components.volatility.likelihood import GarchLikelihood, PowerBelowAlpha
from stableTS.components.volatility.presample import presample_weights
from stableTS.data.dataset import Periods
from stableTS.data.design import check_rank
from stableTS.distributions.noise.unit import UnitNoise
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.search import Maximum, search
from stableTS.models.garch.cusps import highest_cusp
from stableTS.models.garch.edges import search_below_alpha, search_invertible
from stableTS.models.garch.filtered import GarchFiltered
from stableTS.models.regression.family import RegressionFamily


@dataclass(eq=False)
class GarchFamily(RegressionFamily[GarchLikelihood]):
    volatility: Volatility

    @property
    def title(self) -> str:
        return self.volatility.title if self.orders.is_static else f"{self.orders.title}-{self.volatility.title}"

    def build_likelihood(self) -> GarchLikelihood:
        mean, noise, chosen = self.mean.recursion, UnitNoise(self.noise), self.volatility
        regressors, names = self.data.sample.regressors["exog_vol"]
        presample = presample_weights(
            chosen.presample or ("robust" if noise.is_stable else "sample"), mean.y[mean.start :]
        )
        equation = EQUATIONS[chosen.name](chosen.order, regressors[self.data.rows].T, names, presample, noise)
        return GarchLikelihood(mean, equation, chosen.premium_power)

    def filter(self, params: Array) -> GarchFiltered:
        return GarchFiltered(self, params)

    def check_data(self) -> None:
        super().check_data()
        equation = self.likelihood.equation
        if equation.regressor_names:
            columns = np.vstack([np.ones(self.data.nobs), equation.regressors]).T
            check_rank(columns, ["omega", *equation.regressor_names], "exog_vol")

    def to_public(self, theta: Array) -> Array:
        likelihood, spread, params = self.likelihood, self.scaling.spread, self.mean.to_public(theta)
        params[likelihood.mean.k_residual : likelihood.k_mean] *= spread ** (1 - likelihood.premium_power)
        params[likelihood.volatility] = likelihood.equation.to_public(theta[likelihood.volatility], spread)
        return params

    def to_working(self, params: Array) -> Array:
        likelihood, spread, theta = self.likelihood, self.scaling.spread, self.mean.to_working(params)
        theta[likelihood.mean.k_residual : likelihood.k_mean] *= spread ** (likelihood.premium_power - 1)
        theta[likelihood.volatility] = likelihood.equation.to_working(params[likelihood.volatility], spread)
        return theta

    def _search(self, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
        if self.likelihood.equation.is_logarithmic:
            found = search_invertible(self.likelihood, likelihood, starts, held, maxiter)
        elif isinstance(likelihood.space, PowerBelowAlpha):
            found = search_below_alpha(likelihood, starts, held, maxiter)
        else:
            found = search(likelihood, starts, held, maxiter)
        if np.isfinite(found.value) and self.likelihood.has_cusps(found.theta):
            return highest_cusp(self.likelihood, likelihood, found, held, maxiter)
        return found

    def troubles(self, params: Array) -> list[Note]:
        filtered, troubles = self.filter(params), super().troubles(params)
        process, (shocks, logs, *_) = filtered.process, self.likelihood.path(filtered.theta)
        if np.mean(abs(shocks) > 1e3 * np.exp(logs.min())) > 0.75 or logs.min() < -11:
            troubles.append(Note("volatility_collapsed"))
        if 0 < process.recurrence.power <= 0.5 and self.likelihood.k_mean:
            troubles.append(Note("low_power"))
        if not process.recurrence.lags[:2].any():
            troubles.append(Note("no_clustering"))
        elif not process.is_strictly_stationary:
            troubles.append(Note("not_stationary", exponent=process.lyapunov_exponent))
        if self.likelihood.equation.n_implied and process.noise.is_stable:  # the coefficients are tied to a sum of 1
            troubles.append(Note("integrated_stable"))
        return troubles

    def simulate(self, params: Array, periods: Periods, rng: np.random.Generator, shocks: ShockSource | None) -> Array:
        filtered, likelihood = self.filter(params), self.likelihood
        process, recurrence = filtered.process, filtered.process.recurrence
        intercepts = likelihood.equation.intercepts(filtered.equation_values, periods.further["exog_vol"])
        usual, burn, lead_in = intercepts.mean(), process.burn_in(), 0
        start = process.quiet_start(usual * recurrence.drive.sum(), 1)
        if not (usual or recurrence.is_exponential):  # without an intercept the variance has no level of its own
            start, burn = process.unit_start(1), 0
        if burn:  # a volatility that is not stationary starts with the path
            burn += burn_in(*filtered.lag_polynomials, process.noise_index)
            lead_in = self.mean.lead_in(len(periods))
        count = burn + lead_in + len(periods)
        noise = process.noise.rvs(count, process.shape, rng) if shocks is None else supplied_shocks(shocks, count)
        driven = recurrence.driven(np.r_[np.full(recurrence.drive.size + burn + lead_in, usual), intercepts])[-count:]
        volatility = recurrence.volatilities(noise[:, None], driven, start)[:, 0]
        if volatility[burn:].max() >= LARGEST_VOLATILITY:
            raise ValueError("The simulated volatility overflows: these parameters make it explode.")
        volatility = self.scaling.spread * volatility
        # Long memory adds up a premium without limit, so there it starts with the path, as in the likelihood.
        premium = np.where(np.arange(count) >= (burn + lead_in if lead_in else 0), filtered.premium.of(volatility), 0.0)
        return self.mean.series(params, periods.design, volatility * noise + premium, burn)
