"""A mean whose regressors enter the equation of the series itself: the ARX form."""

import numpy as np

from stableTS._typing import Array
from stableTS.components.means.arima import ArimaMean
from stableTS.components.means.residuals import ArmaLikelihood
from stableTS.components.means.starts import factored_starts
from stableTS.estimators.pilot import rough_lad
from stableTS.linear.polynomials import arma_filter, power_series

FORMS = ("errors", "equation")
"""Where the regressors stand: the values of ``exog_in``."""


class EquationLikelihood(ArmaLikelihood):
    """``theta(L) e = phi(L) y - b'x``."""

    @property
    def k_direct(self) -> int:
        return self.k_level

    def coefficient_starts(self) -> list[Array]:
        """The lags of a median regression on them and the regressors, and those of a regression with ARMA errors."""
        k, regular, regressors = self.k_level, self.factors[0], self.design[:, self.start :]
        pilot, first = np.zeros(self.k_residual), self.place(0).stop
        if first:
            pilot[:first] = rough_lad(
                self.y[self.start :], np.vstack([regressors, *self._lagged(self.y, regular.lags)])
            )
        while regular.size and regular.block().problem(pilot[k:first] * 1.001):
            pilot[k:first] *= 0.98
        has_constant = bool(self.k_constant)
        errors = ArmaLikelihood(self.y, self.design, self.names, has_constant, self.factors, self.start, self.noise)
        starts = [pilot, *factored_starts(self.y, self.design, has_constant, self.factors, errors.residuals)]
        for start in starts if k else ():
            start[:k] = 0
            resid, jacobian, _ = self.linearised(start)
            start[:k] = rough_lad(resid, -jacobian[:k])
        return sorted(starts, key=lambda start: abs(self.residuals(start)).sum())


class EquationMean(ArimaMean):
    """``phi(L) delta(L) y = b'x + theta(L) e``, where the differences delta also act on the trend, but not on exog.

    That is a regression with ARIMA errors on the regressors' filtered values. Before the sample they are taken to have
    stayed at their first row, on which no term of the likelihood and no forecast depends.
    """

    def _differenced_design(self) -> Array:
        design, exog = super()._differenced_design(), self.data.sample.exog.values
        design[:, design.shape[1] - exog.shape[1] :] = exog[len(exog) - len(design) :]
        return design

    def _recursion(self, y: Array, design: Array) -> ArmaLikelihood:
        start, has_constant = self.data.rows.start - sum(self.orders.differences), self.scaling.has_constant
        return EquationLikelihood(
            y, design, self.data.design_names, has_constant, self.orders.factors, start, self.noise
        )

    def to_public(self, theta: Array) -> Array:
        params, k = theta.copy(), self.recursion.k_level
        params[..., :k] = self.scaling.to_public(theta[..., :k], self.recursion.gain(theta.T))
        params[..., 0] /= self._drift_unit
        return params

    def to_working(self, params: Array) -> Array:
        theta, k = params.copy(), self.recursion.k_level
        theta[0] *= self._drift_unit
        theta[:k] = self.scaling.to_working(theta[:k], self.recursion.gain(params))
        return theta

    def level(self, params: Array, design: Array) -> Array:
        k, powers = design.shape[1], design.shape[1] - len(self.data.sample.exog.names)
        pushes = design[:, :powers] @ params[:powers] + self.integration(params)(design[:, powers:] @ params[powers:k])
        ar = self.recursion.lag_polynomials(params)[1]
        return pushes[0] / ar.sum() + arma_filter(np.ones(1), ar, pushes - pushes[0])

    def later_level(self, params: Array, design: Array) -> Array:
        return self.level(params, np.vstack([self.data.design, design]))[len(self.data.design) :]

    def multipliers(self, params: Array, count: int) -> Array:
        return self.integration(params)(power_series(np.ones(1), self.recursion.lag_polynomials(params)[1], count))

    def effective_design(self, params: Array) -> Array:
        return self._differenced_design()
