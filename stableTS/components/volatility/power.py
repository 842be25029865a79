"""Equations for ``sigma**power``, whose news is the same power of the shock's size: GARCH and its relatives."""

from abc import abstractmethod

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import Equation, Path, Premium, Restricted
from stableTS.components.volatility.kernels import add_links, filter_with_premium, recurse
from stableTS.components.volatility.presample import Presample, log_mean_square, mean_square
from stableTS.components.volatility.recurrence import Recurrence
from stableTS.distributions.noise import Shape
from stableTS.linear.process import padded

SIGNS = np.array([[1.0], [-1.0]])  # of the news of a rise and of a fall
_OMEGA_POWER = 0.6
_LEAST_OMEGA = 1e-12


class PowerEquation(Equation):
    """Before the sample, each kind of news is its mean over the residuals, and the variance their mean square."""

    @abstractmethod
    def news(self, values: Array, shocks: Array) -> Array:
        """Each kind of news, as a row."""

    def power(self, values: Array) -> float:
        return 2.0

    def path(self, values: Array, resid: Array, shape: Shape, premium: Premium) -> Path:
        power, weights, news = self.power(values), self.weights(values), self.news(values, resid)
        presample_variance = mean_square(resid, self.presample_weights)
        signals = self._initial_signals(presample_variance ** (power / 2), weights)
        signals[self.news_rows, : self.pad] = (news @ self.presample_weights)[:, None]
        if premium.power:  # the shock, and so the news, is known only once its period's volatility is
            links, rounding = self.lag_links, self.rounding if self.has_kink else 0.0
            shocks = filter_with_premium(
                resid, signals, self.links[links], weights[links], signals[self.news_rows], power, rounding,
                float(premium.coefficient), premium.power,
            )  # fmt: skip
        else:  # all news is known beforehand, and only the levels need a recursion
            shocks, signals[self.news_rows, self.pad :] = resid, news
            add_links(signals, self.links[self.news_links], weights[self.news_links], self.pad)
            recurse(signals, self.links[self.level_links], weights[self.level_links], self.pad)
        sigma_to_power = signals[0, self.pad :]
        return Path(shocks, np.log(sigma_to_power) * (1 / power), signals, weights)

    def recurrence(self, values: Array, shape: Shape) -> Recurrence:
        return Recurrence.of(self.links[self.lag_links], self.weights(values)[self.lag_links], self.power(values))

    def presample_slopes(self, values: Array, resid: Array, jacobian: Array, first: int) -> Presample:
        """The level is ``exp(power / 2 * log_variance)``, so its derivatives follow from those of the exponent."""
        power, n_mean = self.power(values), len(jacobian)
        log_variance = log_mean_square(resid, jacobian, self.presample_weights)
        level = np.exp(power / 2 * log_variance.value)
        gradient, hessian = power / 2 * log_variance.gradient, power / 2 * log_variance.hessian
        if "power" in self.extras:  # it is the last parameter that the exponent depends on
            size = first + self.extra.stop
            gradient, hessian = padded(gradient, size), padded(padded(hessian, size).T, size)
            gradient[-1] = log_variance.value / 2
            hessian[-1, :n_mean] = hessian[:n_mean, -1] = log_variance.gradient / 2
        hessian = hessian + gradient * gradient[:, None]
        return Presample(level, level * gradient, level * hessian, lambda: level * power / 2 * log_variance.slopes())

    def _omega_block(self) -> Restricted:
        if self.regressor_names:  # a bound would depend on the regressors' origin; the variance still has one
            return Restricted(["omega"], admitted=(-np.inf, np.inf))
        return Restricted(["omega"], lower=_LEAST_OMEGA, admitted=(1e-300, np.inf), rule="must be positive")

    def log_prior(self, rows: Array) -> Array:
        """omega is nearly a scale; beside regressors it has no origin, and persistence stands in for it."""
        if self.regressor_names:
            return (1 + _OMEGA_POWER / self.prior_power) * super().log_prior(rows)
        return super().log_prior(rows) - _OMEGA_POWER * np.log(rows[:, 0] + _LEAST_OMEGA)

    def rescaled(self, values: Array, factor: float) -> Array:
        """The intercept has the units of ``sigma**power``, and the other coefficients have none."""
        out, unit = values.copy(), factor ** self.power(values)
        out[0] *= unit
        out[self.slopes] *= unit
        return out
