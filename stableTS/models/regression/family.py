"""The family of a regression with ARMA errors, and its mean at given parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from statsmodels.iolib.table import SimpleTable

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.family import Family, Filtered, L
from stableTS.base.forecast.points import default_point
from stableTS.components.means.arima import ArimaMean
from stableTS.components.means.equation import EquationMean
from stableTS.components.means.factors import Orders
from stableTS.components.means.fractional import FractionalMean
from stableTS.data.design import Scaling
from stableTS.distributions.noise import NoiseLaw
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.search import Maximum, search
from stableTS.linear.differencing import differenced
from stableTS.linear.polynomials import arma_filter, gain_at_one, psi_weights, roots
from stableTS.reporting.summary import roots_table

R = TypeVar("R", bound="RegressionFamily[Any]")


@dataclass(eq=False)
class RegressionFamily(Family[L]):
    """A mean and a noise law. A subclass adds the volatility, whose parameters follow the mean's."""

    orders: Orders
    noise: NoiseLaw
    presample: str | None = field(default=None, kw_only=True)

    @cached_property
    def mean(self) -> ArimaMean:
        kind = FractionalMean if self.orders.is_fractional else EquationMean if self.orders.is_equation else ArimaMean
        return kind(self.data, self.orders, self.noise, self.presample)

    @property
    def scaling(self) -> Scaling:
        return self.mean.scaling

    def maximise(self, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
        return self.mean.maximise(self._search, likelihood, starts, held, maxiter)

    def _search(self, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int) -> Maximum:
        """The maximum, whatever limit the mean has."""
        return search(likelihood, starts, held, maxiter)

    def problem(self, params: Array) -> str | None:
        return super().problem(params) or self.mean.problem(self.likelihood, params)

    def admits(self, thetas: Array) -> Array:
        return super().admits(thetas) & self.mean.admits(self.likelihood, thetas)

    def with_unseen_errors(self, thetas: Array, rng: np.random.Generator) -> Array:
        return self.mean.with_unseen_errors(self.likelihood, thetas, rng)

    def check_data(self) -> None:
        self.mean.check_data()

    def troubles(self, params: Array) -> list[Note]:
        return self.mean.troubles(self.likelihood, params)

    def exact_fits(self) -> dict[str, Array]:
        values, has_lags = self.data.sample.observed, any(factor.size for factor in self.orders.factors[::2])
        if not self.orders.differences:
            return {"ties": values} | ({"steps": np.diff(values)} if has_lags else {})
        changes = differenced(values, self.orders.differences)
        fits = {"ties_after_differencing": changes} | (
            {"ties_after_differencing_twice": np.diff(changes)} if has_lags else {}
        )
        return fits | ({"ties": values} if any(factor.size for factor in self.orders.factors[1::2]) else {})

    def effective_design(self, params: Array) -> Array:
        return self.mean.effective_design(params)

    def long_run_gain(self, params: Array) -> complex:
        ma, ar = self.mean.recursion.lag_polynomials(params)
        return gain_at_one(ar, ma) if ar.size > 1 else 1.0

    def responses(self, params: Array, horizons: range, regressor: int | None) -> Array:
        if regressor is not None:
            return params[regressor] * self.mean.multipliers(params, horizons.stop)
        return self.mean.integration(params)(psi_weights(*self.mean.recursion.lag_coefficients(params), horizons.stop))


class RegressionFiltered(Filtered[R]):
    """The mean at given parameters."""

    has_one_mode = True

    @cached_property
    def lag_polynomials(self) -> tuple[Array, Array]:
        """The MA and the AR polynomial, with any seasonal factors multiplied in."""
        return self.family.mean.recursion.lag_polynomials(self.params)

    @cached_property
    def lags(self) -> tuple[Array, Array]:
        """Their AR and MA coefficients."""
        return self.family.mean.recursion.lag_coefficients(self.params)

    @property
    def integrate(self) -> Callable[[Array], Array]:
        return self.family.mean.integration(self.params)

    def coefficients(self, factors: slice) -> Array:
        """The parameters of some of the mean's factors."""
        recursion = self.family.mean.recursion
        chosen = range(len(recursion.factors))[factors]
        return np.concatenate([[], *(self.params[recursion.place(i)] for i in chosen)])

    def polynomial(self, factor: int) -> Array:
        """One of the mean's factors, in powers of its own season."""
        recursion = self.family.mean.recursion
        return recursion.factors[factor].polynomial(self.params[recursion.place(factor)], in_seasons=True)

    def level(self, design: Array) -> Array:
        return self.family.mean.level(self.params, design)

    @cached_property
    def _errors(self) -> Array:
        return self.data.sample.values - self.level(self.data.design)

    @cached_property
    def stationary(self) -> Array:
        """The sample of the ARMA process, latest first."""
        return self.family.mean.differenced(self.params, self._errors)[::-1].copy()

    @property
    def differenced_errors(self) -> Array:
        """The regression's errors after their whole differences."""
        return differenced(self._errors, self.family.orders.differences)

    def known(self, design: Array) -> Array:
        """The part of the next values that does not depend on the ARMA process."""
        mean = self.family.mean
        return mean.later_level(self.params, design) + mean.carried(self.params, self._errors, len(design))

    def continued(self, design: Array, past: Array, shocks: Array) -> Array:
        """The next values, if the `past` shocks of the mean are followed by these; a column for each path."""
        paths = arma_filter(*self.lag_polynomials, shocks, (self.stationary, past[::-1]))
        return self.known(design)[:, None] + self.integrate(paths)

    def seasonal_polynomial(self, side: int) -> Array:
        """The product of the seasonal AR (0) or MA (1) factors, in powers of the lag operator."""
        recursion, product = self.family.mean.recursion, np.ones(1)
        for i in range(2 + side, len(recursion.factors), 2):
            product = np.convolve(product, recursion.factors[i].polynomial(self.params[recursion.place(i)]))
        return product

    def roots(self) -> dict[str, Array]:
        return {"AR": roots(self.lag_polynomials[1]), "MA": roots(self.lag_polynomials[0])}

    def _mean_report(self) -> tuple[list[SimpleTable], list[Note]]:
        """The roots go factor by factor: multiplied out, a season of 52 would fill the page."""
        factors, named, is_cut = self.family.orders.factors, {}, False
        for i, factor in enumerate(factors):
            found = roots(self.polynomial(i))
            name = factor.name.upper() + (str(factor.spacing) if i > 1 and len(factors) > 4 else "")
            named[name] = found[: max(factor.size, 4)]
            is_cut |= found.size > named[name].size
        is_median = default_point(ScaledNoise(*self.noise[:2], 0.0, 1.0)) == "median"
        holds = {
            "equation_form": self.family.orders.is_equation,
            "nearest_roots": is_cut,
            "median_forecasts": is_median,
        }
        return roots_table(named), [Note(code) for code, applies in holds.items() if applies]
