"""The first and second derivatives of any equation's path in the parameters.

A term of the likelihood, and each kind of news, is a function of one local variable: the shock e, or
``z = e / sigma``. That moves with two things: the shock at a given volatility, and the log volatility. The slopes
of the latter follow a linear recursion forwards. Weights run backwards through it give all second derivatives
without a recursion for each pair of parameters.

The parameters are the mean's, any premium's, the equation's from place `first` on, and the noise law's shapes.
The Hessian is gathered as ``hessian + half + half.T``.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.components.volatility.derivative_kernels import (
    add_products,
    feed_backward,
    feed_forward,
    fill_bends,
)
from stableTS.components.volatility.equation import Equation, NewsSlopes, Premium
from stableTS.components.volatility.kernels import add_direct_effects
from stableTS.components.volatility.power import PowerEquation
from stableTS.distributions.noise import DensityTerms, Shape


class _Local(NamedTuple):
    """A local variable's slopes in the shock and in the log volatility."""

    on_shock: Array
    on_log: Array


def _combined(news: NewsSlopes, weights: Array) -> DensityTerms:
    """The derivatives of the weighted sum of the kinds of news. Its value is not needed."""

    def total(rows: Array) -> Array:
        out = weights[0] * rows[0]
        if len(rows) > 1:
            out += weights[1] * rows[1]
        return out

    further = [list(map(total, part)) for part in news[2:]] if news.ds else []
    return DensityTerms(weights[0], total(news.dx), total(news.dxx), *further)


class LinearisedPath:
    """The path at given parameters, with `log_rows`: the slopes of the log volatility, a row for each parameter.

    Those of the shapes are left out unless the news depends on them. `shock_rows` are the slopes of the shocks in
    the parameters before `first`, at given volatilities.
    """

    def __init__(
        self,
        equation: Equation,
        values: Array,
        resid: Array,
        jacobian: Array,
        shape: Shape,
        premium: Premium,
        with_shape: bool = True,
        expected: bool = False,
    ) -> None:
        self._equation, self._values, self._premium, self._jacobian = equation, values, premium, jacobian
        self.path = path = equation.path(values, resid, shape, premium)
        self.shrink = np.exp(-path.log_volatility)
        self.z = path.shocks * self.shrink
        self._first = first = len(jacobian) + bool(premium.power)
        self._stop, self._power = first + equation.size, equation.power(values)

        self.shock_rows = jacobian
        self._of_z, self._of_shock, self._drag = _Local(self.shrink, -self.z), None, np.zeros(self.z.size)
        if premium.power:
            self._term = np.exp(premium.power * path.log_volatility)
            self.shock_rows = np.vstack([jacobian, -self._term])
            self._drag = drag = premium.coefficient * premium.power * self._term
            self._of_z = _Local(self.shrink, -self.z - drag * self.shrink)
            self._of_shock = _Local(np.ones(drag.size), -drag)

        self._of_news = self._of_z if equation.is_logarithmic else self._of_shock
        x = self.z if equation.is_logarithmic else path.shocks
        news = path.signals[equation.news_rows, equation.pad :]
        self._news = self._early_news = equation.news_slopes(values, x, news, shape, with_shape, expected)
        if premium.power and isinstance(equation, PowerEquation):  # the pre-sample means leave the premium out
            news = equation.news(values, resid)
            self._early_news = equation.news_slopes(values, resid, news, shape, with_shape, expected)
        self._at_power = first + equation.extra.start if "power" in equation.extras else None
        origin = self._stop if self._at_power is None else self._at_power
        self._extras = list(range(origin, origin + len(self._news.ds)))  # the parameters inside the news
        self._presample = equation.presample_slopes(values, resid, jacobian, first)
        # The slope of the log volatility in the first level.
        self._gain = 0.5 if equation.is_logarithmic else 1 / self._power / path.signals[0, equation.pad :]
        self._weights, self._weight_slopes = path.weights, equation.weight_slopes(values)
        self._forwards()

    def _direct_news(self) -> Array:
        """The padded slopes of the news at a given level: by kind, and by the parameters of the mean and `_extras`."""
        equation, news, local, first = self._equation, self._news, self._of_news, self._first
        rows = np.zeros((len(news.dx), first + len(news.ds), equation.pad + equation.nobs))
        inside = rows[:, :, equation.pad :]
        np.multiply(
            (news.dx if local is None else news.dx * local.on_shock)[:, None], self.shock_rows, out=inside[:, :first]
        )
        for i, slopes in enumerate(news.ds, first):
            inside[:, i] = slopes
        if local is not None and self._at_power is not None:  # the power also turns the level into the volatility
            inside[:, first] -= news.dx * (local.on_log * self.path.log_volatility / self._power)
        if not equation.is_logarithmic:
            early, weights = self._early_news, equation.presample_weights
            add_products(means := np.zeros((len(rows), len(self._jacobian))), early.dx, weights, self._jacobian, False)
            rows[:, : len(self._jacobian), : equation.pad] = means[..., None]
            for i, slopes in enumerate(early.ds, first):
                rows[:, i, : equation.pad] = (slopes @ weights)[:, None]
        return rows

    def _close_loops(self) -> None:
        """The links by which a level acts on later ones: directly, and through news that moves with it."""
        equation, self._feedback = self._equation, None
        if self._of_news is None:
            self._loops, self._gains = equation.links[equation.level_links], self._weights[equation.level_links, None]
            return
        self._feedback = np.zeros((len(self._news.dx), equation.pad + equation.nobs))
        np.multiply(self._news.dx, self._of_news.on_log * self._gain, out=self._feedback[:, equation.pad :])
        by_signal = equation.loops.merger @ self._weights
        self._loops = equation.loops.merged
        self._gains = by_signal[:, 1:] @ self._feedback + by_signal[:, :1]

    def _forwards(self) -> None:
        equation, gradient = self._equation, self._presample.gradient
        self._news_rows, self._places = self._direct_news(), np.array([*range(self._first), *self._extras], np.int64)
        count = max(self._stop, max(self._extras, default=0) + 1)
        self._rows = rows = np.zeros((equation.n_levels, count, equation.pad + equation.nobs))
        rows[:, : gradient.size, : equation.pad] = gradient[:, None]
        links = equation.links, self._weights, self._weight_slopes
        add_direct_effects(rows, self.path.signals, *links, self._first, self._news_rows, self._places, equation.pad)
        self._close_loops()
        feed_forward(rows, self._loops, self._gains, equation.pad)
        self.log_rows = rows[0, :, equation.pad :] * self._gain
        if self._at_power is not None:
            self.log_rows[self._at_power] -= self.path.log_volatility / self._power

    def forgets(self) -> bool:
        """Whether an error in the pre-sample level dies out along the sample."""
        error, pad = np.zeros((len(self._rows), 1, self._rows.shape[2])), self._equation.pad
        error[..., :pad] = 1
        feed_forward(error, self._loops, self._gains, pad)
        return bool(abs(error[..., -pad:]).max() < 0.1)

    def scores(self, density: DensityTerms, size: int) -> Array:
        """The gradient of each term of the likelihood, as columns; `density` is the noise's at z."""
        scores = np.zeros((size, self.z.size))
        scores[: len(self.log_rows)] = self.log_rows * (density.dz * self._of_z.on_log - 1)
        scores[: self._first] += self.shock_rows * (density.dz * self.shrink)
        for i, slopes in enumerate(density.ds, self._stop):
            scores[i] += slopes
        return scores

    def derivatives(
        self, density: DensityTerms, size: int, expected_bend: float | None
    ) -> tuple[Array, Array, Callable[[], Array]]:
        """The likelihood's gradient; its Hessian if the mean were linear; and what gives its slope in each residual.

        `expected_bend` replaces the density's second derivative, where z moves because the shock does.
        """
        equation, logs, pad = self._equation, self.log_rows, self._equation.pad
        gradient, hessian, half = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
        on_log = density.dz * self._of_z.on_log - 1
        gradient[: len(logs)] = logs @ on_log
        gradient[: self._first] += self.shock_rows @ (density.dz * self.shrink)
        for place, slopes in enumerate(density.ds, self._stop):
            gradient[place] += slopes.sum()

        adjoint = np.zeros((equation.n_levels, pad + equation.nobs))
        np.multiply(on_log, self._gain, out=adjoint[0, pad:])
        feed_backward(adjoint, self._loops, self._gains, pad)
        on_news = self._link_curvature(adjoint[:, pad:], hessian, half)
        news = _combined(self._news, on_news[:, pad:])
        self._add_extras(density, range(self._stop, size), self._of_z, hessian, half)
        self._add_extras(news, self._extras, self._of_news, hessian, half)
        on_shock = self._add_bends(density, news, expected_bend, hessian, half)
        early = self._presample_curvature(adjoint[:, :pad].sum(), on_news[:, :pad].sum(axis=1), hessian, half)
        return gradient, hessian + half + half.T, lambda: on_shock + early()

    def _add_bends(
        self, density: DensityTerms, news: DensityTerms, expected: float | None, hessian: Array, half: Array
    ) -> Array:
        """Add what comes from the curvature in the shock and the log volatility. Returns the slope in each shock."""
        logs, shocks, bends = self.log_rows, self.shock_rows, np.empty((5, self.z.size))
        about = np.array([self._power, self._premium.power, math.nan if expected is None else expected])
        fill_bends(self.z, self.shrink, self._drag, density[1:3], news[1:3], about, bends)
        on_log, on_shock, shock_shock, shock_log, log_log = bends
        add_products(hessian, logs, log_log, logs, True)
        add_products(hessian, shocks, shock_shock, shocks, True)
        add_products(half, shocks, shock_log, logs, False)
        if self._premium.power:  # its coefficient multiplies a function of the log volatility
            half[self._first - 1, : len(logs)] -= logs @ (self._premium.power * self._term * on_shock)
        if self._at_power is not None:
            log = self.path.log_volatility
            half[self._at_power, : len(logs)] -= logs @ (on_log * (log + 1 / self._power))
            hessian[self._at_power, self._at_power] -= on_log @ (log * log) / self._power
        return on_shock

    def _link_curvature(self, adjoint: Array, hessian: Array, half: Array) -> Array:
        """Add what comes from a weight times a signal, both of which move. Returns the padded weights on the news."""
        equation, own = self._equation, slice(self._first, self._stop)
        pad, nobs, levels = equation.pad, equation.nobs, equation.n_levels
        on_news = np.zeros((len(self._news_rows), pad + nobs))
        moves = np.zeros((len(equation.links), self._rows.shape[1]))
        links = list(enumerate(equation.links.tolist()))
        for j, (level, source, lag) in links[equation.lag_links]:
            window, weights = slice(pad - lag, pad - lag + nobs), adjoint[level]
            if source < levels:
                moves[j] = self._rows[source, :, window] @ weights
                continue
            on_news[source - levels, window] += self._weights[j] * weights
            moves[j].put(self._places, self._news_rows[source - levels, :, window] @ weights)
            if self._feedback is not None:
                moves[j] += self._rows[0, :, window] @ (self._feedback[source - levels, window] * weights)
        half[own, : moves.shape[1]] += self._weight_slopes.T @ moves

        def on_weights() -> Array:
            signals = self.path.signals
            return np.array([signals[source, pad - lag :][:nobs] @ adjoint[level] for _, (level, source, lag) in links])

        if (curvature := equation.weight_curvature(self._values, on_weights)) is not None:
            hessian[own, own] += curvature
        return on_news

    def _add_extras(
        self, terms: DensityTerms, places: Sequence[int], local: _Local | None, hessian: Array, half: Array
    ) -> None:
        """Add the second derivatives in the parameters that a function of a local variable has besides."""
        if not len(terms.ds):
            return
        block = slice(places[0], places[-1] + 1)
        hessian[block, block] += terms.shape_hessian()
        for place, mixed in zip(places, terms.dzs, strict=True):
            half[place, : self._first] += self.shock_rows @ (mixed if local is None else mixed * local.on_shock)
            if local is not None:
                half[place, : len(self.log_rows)] += self.log_rows @ (mixed * local.on_log)

    def _presample_curvature(
        self, on_level: float, on_news: Array, hessian: Array, half: Array
    ) -> Callable[[], Array | float]:
        """Add the curvature of the pre-sample values, and return what gives their weighted slope in each residual."""
        presample, early, weights = self._presample, self._early_news, self._equation.presample_weights
        hessian[: len(presample.hessian), : len(presample.hessian)] += on_level * presample.hessian
        if self._equation.is_logarithmic:
            return lambda: on_level * presample.slopes()
        jacobian = self._jacobian
        add_products(hessian, jacobian, (on_news[: len(early.dxx)] @ early.dxx) * weights, jacobian, True)
        for place, mixed, twice in zip(self._extras, early.dxs, early.dss, strict=True):  # at most the power
            half[place, : len(jacobian)] += jacobian @ (on_news @ mixed * weights)
            hessian[place, place] += on_news @ twice @ weights
        return lambda: on_level * presample.slopes() + on_news @ early.dx * weights
