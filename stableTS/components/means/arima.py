"""A regression with seasonal, integrated ARMA errors, whatever drives them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
import scipy

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.components.means.factors import Orders
from stableTS.components.means.residuals import ArmaLikelihood
from stableTS.data.dataset import Dataset
from stableTS.data.design import Scaling, check_rank, trend_powers
from stableTS.distributions.noise import NoiseLaw
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.search import Maximum
from stableTS.linear.differencing import difference_polynomial, differenced
from stableTS.linear.polynomials import arma_filter
from stableTS.linear.process import padded, without_rounding

PRESAMPLES = (None, "estimate", "exact")
"""The shocks before the first term are 0, or unknown, or those of a stationary process."""
Search: TypeAlias = Callable[[Likelihood, Sequence[Array], Array, int], Maximum]
"""Takes a likelihood, starts, the mask of held parameters and ``maxiter``."""


def _integrated(delta: Array, values: Array) -> Array:
    return scipy.signal.lfilter([1.0], delta, values, axis=0) if values.size and delta.size > 1 else values


class ArimaMean:
    """The mean's parameters come first in a vector, and its methods leave the others alone.

    `recursion` gives the residuals in the working units of `scaling`. Those are the units of the differences,
    since the spread of the levels says nothing of the noise. `presample` is one of `PRESAMPLES`.
    """

    def __init__(self, data: Dataset, orders: Orders, noise: NoiseLaw, presample: str | None = None) -> None:
        self.data, self.orders, self.noise, self.presample = data, orders, noise, presample
        self._delta = difference_polynomial(orders.differences)
        count = len(orders.differences)
        has_drift = count > 0 and trend_powers(data.trend)[:1] == [count]
        # So many differences turn that power of time into a constant of this size.
        self._drift_unit = math.factorial(count) * math.prod(orders.differences) if has_drift else 1
        values, design = differenced(data.sample.values, orders.differences), self._differenced_design()
        self.scaling = Scaling.of(values, design, has_drift or "c" in data.trend)
        self.recursion = self._recursion(*self.scaling.standardise(values, design))

    def _differenced_design(self) -> Array:
        design = differenced(self.data.design, self.orders.differences).copy()
        if self.orders.differences:
            design = without_rounding(design, 0.05 * abs(self.data.design).max(axis=0))
            design[:, :1] /= self._drift_unit
        return design

    def _recursion(self, y: Array, design: Array) -> ArmaLikelihood:
        names, start = self.data.design_names, self.data.rows.start - sum(self.orders.differences)
        if self.presample == "exact":  # the first value tells the level, which is then a regressor like any other
            return ArmaLikelihood(y, design, names, False, self.orders.factors, 0, self.noise)
        return ArmaLikelihood(y, design, names, self.scaling.has_constant, self.orders.factors, start, self.noise)

    # Fitting.

    def to_public(self, theta: Array) -> Array:
        params, recursion = theta.copy(), self.recursion
        params.T[: recursion.k_constant] /= recursion.gain(theta.T)  # theta may have rows
        params[..., : recursion.k_level] = self.scaling.to_public(params[..., : recursion.k_level])
        params[..., 0] /= self._drift_unit
        return params

    def to_working(self, params: Array) -> Array:
        theta, recursion = params.copy(), self.recursion
        theta[0] *= self._drift_unit
        theta[: recursion.k_level] = self.scaling.to_working(theta[: recursion.k_level])
        theta[: recursion.k_constant] *= recursion.gain(params)
        return theta

    def check_data(self) -> None:
        differences, values = self.orders.differences, self.data.sample.values
        check_rank(
            self.recursion.design.T, self.data.design_names, "After differencing, exog" if differences else "exog"
        )
        if (gaps := self.data.sample.gaps) is not None:  # no value shows a regressor's effect there
            seen = np.diff(self.data.design[~gaps], axis=0) if differences else self.recursion.design.T[~gaps]
            check_rank(seen, self.data.design_names, "Outside the gaps, exog")
        rounding = 4 * abs(self._delta).sum() * np.finfo(float).eps * abs(values).max()
        if differences and np.ptp(differenced(values, differences)) <= rounding:
            raise ValueError("endog is constant after differencing, so there is nothing to model.")

    def maximise(
        self, search: Search, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int
    ) -> Maximum:
        """The maximum by `search`, among the parameters at which the mean exists."""
        return search(likelihood, starts, held, maxiter)

    def problem(self, likelihood: Likelihood, params: Array) -> str | None:
        """Why the mean does not exist at parameters that lie in their ranges, if it does not."""
        return None

    def admits(self, likelihood: Likelihood, thetas: Array) -> Array | bool:
        """For each row, whether it has no `problem`."""
        return True

    def with_unseen_errors(self, likelihood: Likelihood, thetas: Array, rng: np.random.Generator) -> Array:
        return thetas

    def troubles(self, likelihood: Likelihood, params: Array) -> list[Note]:
        return []

    # The process, in the user's units.

    def level(self, params: Array, design: Array) -> Array:
        """The part of the series that the regressors explain, for rows from the start."""
        return design @ params[: design.shape[1]]

    def later_level(self, params: Array, design: Array) -> Array:
        """The same for rows that follow the sample."""
        return self.level(params, design)

    def multipliers(self, params: Array, count: int) -> Array:
        """The responses to a regressor that is higher for one period, in units of its coefficient."""
        return np.eye(1, count)[0]

    def effective_design(self, params: Array) -> Array:
        return self.differenced(params, self.data.design)

    def differenced(self, params: Array, values: Array) -> Array:
        """The filter, along the first axis, that makes the regression's errors an ARMA process."""
        return differenced(values, self.orders.differences)

    def integration(self, params: Array) -> Callable[[Array], Array]:
        """Its inverse, from rest."""
        return partial(_integrated, self._delta)

    def carried(self, params: Array, errors: Array, steps: int) -> Array:
        """What the sample's errors alone add to the next ones, whatever the ARMA process does."""
        latest = errors[-self._delta.size :]
        return -_integrated(self._delta, padded(np.convolve(latest, self._delta)[latest.size :], steps))

    def whole_filter(self, params: Array, steps: int) -> tuple[Array, Array]:
        """An MA and an AR polynomial that turn shocks into the next `steps` errors."""
        theta, phi = self.recursion.lag_polynomials(params)
        return theta[:steps], np.convolve(phi, self._delta)[:steps]

    def lead_in(self, rows: int) -> int:
        """How many values a simulation integrates and discards before it returns `rows`."""
        return 0

    def series(self, params: Array, design: Array, shocks: Array, burn: int) -> Array:
        """The path that shocks drive; the ARMA process discards its first `burn` values."""
        stationary = arma_filter(*self.recursion.lag_polynomials(params), shocks)[burn:]
        return self.level(params, design) + self.integration(params)(stationary)[-len(design) :]
