"""A regression with fractionally integrated ARMA errors, which exist only for d below ``1 - 1/alpha``."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import special

from stableTS._newton import Derivatives
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.components.means.arima import ArimaMean, Search
from stableTS.components.means.fractional_residuals import LEAST_D, MARGIN, FractionalLikelihood
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.search import Maximum
from stableTS.estimators.wrapped import TiedLikelihood
from stableTS.linear.differencing import fractional_difference
from stableTS.linear.polynomials import arma_filter, power_series

_LEAST_BURN = 5000


class _AlongLimit(TiedLikelihood):
    """The tail index is held only to follow d, so its derivatives are always needed."""

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        return super().derivatives(theta, True, expected)


def _at_alpha(likelihood: Likelihood) -> int:
    return int((likelihood.space.roles == "shape").argmax())


def _integrated(summed: Callable[[Array], Array], d: float, values: Array) -> Array:
    return summed(fractional_difference(-d, values))


class FractionalMean(ArimaMean):
    """The errors before the sample are 0, once any whole differences are taken."""

    recursion: FractionalLikelihood

    def _recursion(self, y: Array, design: Array) -> FractionalLikelihood:
        start = self.data.rows.start - sum(self.orders.differences)
        return FractionalLikelihood(y, design, self.data.design_names, self.orders.factors, start, self.noise)

    def _limit(self, likelihood: Likelihood, params: Array) -> float:
        shape = tuple(params[likelihood.space.roles == "shape"].tolist())
        return 1 - 1 / min(self.noise.tail_index(shape), 2)

    def _room(self, likelihood: Likelihood, params: Array) -> float:
        """How far d lies below its limit."""
        return self._limit(likelihood, params) - params[self.recursion.at_d]

    def inside_limit(self, likelihood: Likelihood, params: Array) -> Array:
        """The parameters, with lighter tails if d needs them."""
        params = params.copy()
        if self._room(likelihood, params) <= 0:
            params[_at_alpha(likelihood)] = 1 / (0.95 - params[self.recursion.at_d])
        return params

    def problem(self, likelihood: Likelihood, params: Array) -> str | None:
        if self._room(likelihood, params) > 0:
            return None
        return f"d must lie below 1 - 1/alpha, here {self._limit(likelihood, params):.4g}"

    def admits(self, likelihood: Likelihood, thetas: Array) -> Array:
        return np.array([self._room(likelihood, theta) > 0 for theta in thetas])

    def with_unseen_errors(self, likelihood: Likelihood, thetas: Array, rng: np.random.Generator) -> Array:
        """The shocks before the sample move its whole level, which the likelihood takes for the constant.

        The one that is ``u n`` periods earlier has the weight ``(n (u + 0.27))**(d - 1) / Gamma(d)``, nearly.
        """
        if not self.scaling.has_constant:
            return thetas
        recursion, centre = self.recursion, np.median(thetas, axis=0)
        d, room = thetas[:, recursion.at_d], np.array([self._room(likelihood, theta) for theta in thetas])
        alpha, (ma, ar) = 1 / (1 - d - room), recursion.lag_polynomials(centre)
        sizes = (0.27 * likelihood.nobs) ** -room * (alpha * room) ** (-1 / alpha) * special.rgamma(d)
        shocks, moved = rng.choice(recursion.residuals(centre), d.size) * rng.choice([-1, 1], d.size), thetas.copy()
        moved[:, 0] += sizes * shocks * ma.sum() / ar.sum()
        return moved

    def troubles(self, likelihood: Likelihood, params: Array) -> list[Note]:
        if self._room(likelihood, params) > 2 * MARGIN:
            return []
        d = float(params[self.recursion.at_d])
        return [Note("on_memory_limit", d=d, diff=len(self.orders.differences))]

    def maximise(
        self, search: Search, likelihood: Likelihood, starts: Sequence[Array], held: Array, maxiter: int
    ) -> Maximum:
        """The maximum over the box; if that has too large a d, the best on the limit or at a mode inside it."""
        found = search(likelihood, starts, held, maxiter)
        if not np.isfinite(found.value) or self._room(likelihood, found.theta) > 0:
            return found
        at_d, limit = self.recursion.at_d, self._limit(likelihood, found.theta)
        # With AR terms, a root near 1 can take over the persistence from d.
        lower = [start for start in starts if start[at_d] < min(limit, 0.1)] if self.recursion.order[0] else []
        rivals = [search(likelihood, [start], held, maxiter) for start in lower[-6:]]
        inside = [rival for rival in rivals if self._room(likelihood, rival.theta) > 0]
        return max(
            [self._on_limit(search, likelihood, found, held, maxiter), *inside], key=lambda maximum: maximum.value
        )

    def _on_limit(self, search: Search, likelihood: Likelihood, found: Maximum, held: Array, maxiter: int) -> Maximum:
        """The maximum along ``d = 1 - 1/alpha``, from one that lies past it."""
        at_d, at_alpha = self.recursion.at_d, _at_alpha(likelihood)
        place, limit = np.arange(held.size), self._limit(likelihood, found.theta) - MARGIN
        if held[at_alpha] and (held[at_d] or limit < LEAST_D):
            raise ValueError(
                f"With {likelihood.space.names[at_alpha]} fixed at {found.theta[at_alpha]:g}, d must lie below "
                f"1 - 1/alpha = {limit + MARGIN:.4g} and cannot; change the constraints."
            )

        def on_limit(theta: Array) -> Array:
            if held[at_alpha]:
                return np.where(place == at_d, limit, theta)
            return np.where(place == at_alpha, 1 / (1 - theta[at_d] - MARGIN / 2), theta)

        tied = held | (place == (at_d if held[at_alpha] else at_alpha))
        trials = [found.theta, *([] if tied[at_d] else [np.where(place == at_d, max(limit, LEAST_D), found.theta)])]
        along = _AlongLimit(likelihood, on_limit)
        found = max((search(along, [trial], tied, maxiter) for trial in trials), key=lambda maximum: maximum.value)
        on_bound = found.on_bound | (place == (at_alpha if held[at_d] else at_d))
        return found._replace(theta=on_limit(found.theta), on_bound=on_bound)

    def differenced(self, params: Array, values: Array) -> Array:
        return fractional_difference(params[self.recursion.at_d], super().differenced(params, values))

    def integration(self, params: Array) -> Callable[[Array], Array]:
        return partial(_integrated, super().integration(params), float(params[self.recursion.at_d]))

    def carried(self, params: Array, errors: Array, steps: int) -> Array:
        later = self.differenced(params, np.concatenate([errors, np.zeros(steps)]))[-steps:]
        return -self.integration(params)(later)

    def whole_filter(self, params: Array, steps: int) -> tuple[Array, Array]:
        return self.integration(params)(power_series(*self.recursion.lag_polynomials(params), steps)), np.ones(1)

    def lead_in(self, rows: int) -> int:
        return max(rows, _LEAST_BURN)

    def series(self, params: Array, design: Array, shocks: Array, burn: int) -> Array:
        """Long memory builds up over the lead-in, and whole differences add up only from the first row."""
        stationary = arma_filter(*self.recursion.lag_polynomials(params), shocks)[burn:]
        changes = fractional_difference(-params[self.recursion.at_d], stationary)[-len(design) :]
        return design @ params[: design.shape[1]] + super().integration(params)(changes)
