"""Equations that are linear in a power of the volatility, and in the same power of the shocks."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.equation import Equation, Path, Premium, Restricted
from stableTS.components.volatility.kernels import add_links, filter_power, recurse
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

    def log_prior(self, rows: Array) -> Array:
        """omega is nearly a scale; beside regressors it has no origin, and persistence stands in for it."""
        if self.regressor_names:
            return (1 + _OMEGA_POWER / self.prior_power) * super().log_prior(rows)
        return super().log_prior(rows) - _OMEGA_POWER * np.log(rows[:, 0] + _LEAST_OMEGA)

    def _omega(self) -> Restricted:
        if self.regressor_names:  # a bound would depend on the regressors' origin; the variance still has one
            return Restricted(["omega"], admitted=(-np.inf, np.inf))
        return Restricted(["omega"], lower=_LEAST_OMEGA, admitted=(1e-300, np.inf), rule="must be positive")

    def rescaled(self, values: Array, factor: float) -> Array:
        out, gain = values.copy(), factor ** self.power(values)
        out[0] *= gain
        out[self.slopes] *= gain
        return out

    def recurrence(self, values: Array, shape: Shape) -> Recurrence:
        return Recurrence.of(self.links[self.n_drivers :], self.weights(values)[self.n_drivers :], self.power(values))

    def path(self, values: Array, resid: Array, shape: Shape, premium: Premium) -> Path:
        power, weights, news = self.power(values), self.weights(values), self.news(values, resid)
        signals = self._opened(mean_square(resid, self.presample_weights) ** (power / 2), weights)
        signals[self.news_rows, : self.pad] = (news @ self.presample_weights)[:, None]
        links, lagged = self.links[self.n_drivers :], weights[self.n_drivers :]
        if premium.power:
            rounding, rows = self.rounding * self.has_kink, signals[self.news_rows]
            resid = filter_power(resid, signals, links, lagged, rows, power, rounding, np.array(premium, float))
        else:
            signals[self.news_rows, self.pad :], known = news, self._n_news_links
            add_links(signals, links[:known], lagged, self.pad)
            recurse(signals, links[known:], lagged[known:], self.pad)
        return Path(resid, np.log(signals[0, self.pad :]) * (1 / power), signals, weights)

    @cached_property
    def _n_news_links(self) -> int:
        return int((self.links[self.n_drivers :, 1] >= self.n_levels).sum())

    def presample_slopes(self, values: Array, resid: Array, jacobian: Array, first: int) -> Presample:
        power, k = self.power(values), len(jacobian)
        square = log_mean_square(resid, jacobian, self.presample_weights)
        level = np.exp(power / 2 * square.value)
        growth, bend = power / 2 * square.gradient, power / 2 * square.hessian  # the derivatives of its log
        if "power" in self.extras:
            size = first + self.extra.stop
            growth, bend = padded(growth, size), padded(padded(bend, size).T, size)
            growth[-1] = square.value / 2
            bend[-1, :k] = bend[:k, -1] = square.gradient / 2
        hessian = level * (bend + growth * growth[:, None])
        return Presample(level, level * growth, hessian, lambda: level * power / 2 * square.slopes())
