"""Least absolute deviations for residuals that are not linear in their parameters: a series of exact linear fits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.estimators.lad import solve_lad
from stableTS.estimators.likelihood import ResidualLikelihood
from stableTS.estimators.parameters import Chart, ParameterSpace

_SCREENING_NOBS = 10_000
_ROUGH, _EXACT = 1e-2, 1e-9  # what is left to gain, in typical residuals
_MARGIN = 2.0  # a rough minimum this many typical residuals behind is still polished


class Minimum(NamedTuple):
    """A local minimum of a criterion, and which parameters lie on a bound."""

    theta: Array
    value: float
    converged: bool
    iterations: int
    on_bound: Array


def residual_space(likelihood: ResidualLikelihood) -> ParameterSpace:
    """The parameters of the residuals, without those of the noise law."""
    return ParameterSpace([block for block, part in likelihood.space.slices() if part.stop <= likelihood.k_residual])


def least_absolute(likelihood: ResidualLikelihood, starts: Sequence[Array], maxiter: int = 200) -> Minimum:
    """The least sum of absolute residuals that the starts lead to, within the admissible region."""
    descent = _Descent(likelihood)
    if (exact := descent.solve_if_linear(starts[0])) is not None:
        return exact
    if len(starts) > 1:
        part = likelihood.head(_SCREENING_NOBS) if likelihood.nobs > 1.5 * _SCREENING_NOBS else likelihood
        starts = _Descent(part if isinstance(part, ResidualLikelihood) else likelihood).screen(starts)
    return min((descent.run(start, maxiter, _EXACT) for start in starts), key=lambda found: found.value)


def _typical(resid: Array) -> float:
    sizes = abs(resid)
    return float(np.partition(sizes, sizes.size // 2)[sizes.size // 2] + 1e-12 * sizes.sum())


def _boxed_step(resid: Array, jacobian: Array, low: Array, high: Array) -> Array:
    """The step within limits that minimises ``sum(abs(resid + step @ jacobian))``.

    Each limit is an observation too heavy to be outweighed; between the two, their gradients cancel.
    """
    heavy = abs(jacobian).sum(axis=1) + 1.0
    walls = np.diag(heavy)
    step = solve_lad(np.concatenate([-resid, heavy * low, heavy * high]), np.hstack([jacobian, walls, walls])).params
    slack = 1e-10 * (high - low)
    return np.where(step <= low + slack, low, np.where(step >= high - slack, high, step))


class _Descent:
    """Trust-region steps in the coordinates where the admissible region is a box."""

    def __init__(self, likelihood: ResidualLikelihood) -> None:
        self.likelihood, self.space = likelihood, residual_space(likelihood)
        self.chart = Chart(self.space, np.zeros(len(self.space), dtype=bool))

    def solve_if_linear(self, start: Array) -> Minimum | None:
        """The exact solution, if the residuals are linear in the parameters and it is admissible."""
        resid, jacobian, curvature = self.likelihood.linearised(start)
        if curvature(np.cos(np.arange(resid.size))).any():
            return None
        try:
            fit = solve_lad(start @ jacobian - resid, jacobian)
        except ValueError:  # collinear lags, which the limits on a step can resolve
            return None
        if self.space.problem(fit.params) or (on_bound := self.chart.on_bound(self.chart.point(fit.params))).any():
            return None
        value = float(abs(self.likelihood.residuals(fit.params)).sum())
        if abs(value - fit.objective) > 1e-9 * abs(resid).sum():
            return None
        return Minimum(fit.params, value, fit.converged, fit.iterations, on_bound)

    def screen(self, starts: Sequence[Array]) -> list[Array]:
        """The distinct minima worth polishing."""
        found = sorted((self.run(start, 25, _ROUGH) for start in starts), key=lambda minimum: minimum.value)
        ceiling = found[0].value + _MARGIN * _typical(self.likelihood.residuals(found[0].theta))
        leaders = [found[0].theta]
        for rival in found[1:]:
            if rival.value < ceiling and all(abs(rival.theta - theta).max() > 0.01 for theta in leaders):
                leaders.append(rival.theta)
        return leaders[:4]

    def _residuals(self, point: Array) -> Array:
        theta = self.chart.theta(point)
        return self.likelihood.residuals(theta) if self.chart.admits(theta) else np.full(self.likelihood.nobs, np.inf)

    def _linearised(self, point: Array) -> tuple[Array, Array]:
        resid, jacobian, _ = self.likelihood.linearised(self.chart.theta(point))
        for block, part in self.chart.joint:
            jacobian[part] = block.slopes(point[part], np.zeros(len(block.names)))[0].T @ jacobian[part]
        return resid, jacobian

    def run(self, start: Array, maxiter: int, tolerance: float) -> Minimum:
        """Descend until the linearised problem predicts a gain of less than `tolerance`."""
        chart, point = self.chart, self.chart.point(start)
        lower, upper, max_step = chart.box(point)
        point = np.clip(point, lower, upper)
        resid, jacobian = self._linearised(point)
        # Parameters without a natural step may move the typical residual by its own size, or by 1 themselves.
        reach = _typical(resid) / (abs(jacobian).mean(axis=1) + 1e-12)
        units = np.where(np.isfinite(max_step), max_step, np.maximum(4 * reach, 1))
        radius, converged, iteration = 0.5, False, 0
        while iteration < maxiter and np.isfinite(resid.sum() + jacobian.sum()):
            iteration += 1
            limits = np.maximum(lower - point, -radius * units), np.minimum(upper - point, radius * units)
            step = _boxed_step(resid, jacobian, *limits)
            sizes = abs(resid)
            predicted_gain = (sizes - abs(resid + step @ jacobian)).sum()
            if converged := bool(predicted_gain <= tolerance * _typical(resid) + 1e-14 * sizes.sum()):
                break
            reached = self._residuals(np.clip(point + step, lower, upper))
            if not (gain := (sizes - abs(reached)).sum()) > 0.5 * predicted_gain and np.isfinite(gain):
                # A huge shock makes a narrow, curved valley; correcting for the bend stays on its floor.
                bent = _boxed_step(reached - step @ jacobian, jacobian, *limits)
                reached = self._residuals(np.clip(point + bent, lower, upper))
                if (other := (sizes - abs(reached)).sum()) > gain:
                    step, gain = bent, other
            if gain > 0:
                point = np.clip(point + step, lower, upper)
                resid, jacobian = self._linearised(point)
            length = abs(step / units).max()
            radius = (
                max(radius, 2 * length)
                if gain > 0.7 * predicted_gain
                else radius
                if gain > 0.3 * predicted_gain
                else length / 3
            )
        value = float(np.nan_to_num(abs(resid).sum(), nan=np.inf))
        return Minimum(chart.theta(point), value, converged, iteration, chart.on_bound(point))
