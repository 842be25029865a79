"""Estimators of the stable law from an independent sample."""

import math

import numpy as np
from scipy import optimize, special
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from stableTS._checks import EstimationWarning, warn
from stableTS._newton import Box, Derivatives, Optimum, maximise
from stableTS._typing import Array
from stableTS.distributions.noise.law import find_ties, robust_spread
from stableTS.distributions.noise.stable import Stable
from stableTS.distributions.stable import standard
from stableTS.distributions.stable.algebra import Parameters

_LAW = Stable()
_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_LEAST_SCALE = 1e-12  # relative to the spread of the data


def maximum_likelihood(data: Array, guess: dict[str, float], fixed: dict[str, float]) -> Parameters:
    """(alpha, beta, loc, scale) by Newton's method; `guess` and `fixed` are keyed by those names."""
    centre, spread = float(np.median(data)), robust_spread(data)
    z = (data - centre) / spread
    (alpha, beta), scale = _LAW.start(z)
    given = {"alpha": alpha, "beta": beta, "loc": centre, "scale": scale * spread} | guess | fixed
    names = ("loc", "alpha", "beta", "scale")
    start = np.array(
        [(given["loc"] - centre) / spread, given["alpha"], given["beta"], math.log(given["scale"] / spread)]
    )
    if "loc" not in guess | fixed and given["alpha"] < 1 and abs(given["beta"]) == 1:
        side = given["beta"]  # the support ends on one side: start with every observation inside it
        start[0] = side * ((side * z).min() + 0.7 * math.tan(math.pi / 2 * given["alpha"]) * math.exp(start[3]))
    held = np.array([name in fixed for name in names])
    box = Box(
        np.where(held, start, [-np.inf, standard.MIN_ALPHA, -1, math.log(_LEAST_SCALE)]),
        np.where(held, start, [np.inf, 2, 1, np.inf]),
        np.array([np.inf, *(shape.max_step for shape in _LAW.shapes), 2]),
    )
    jacobian = np.full((1, z.size), -1.0)

    def value(point: Array) -> float:
        return float(_LAW.loglikeobs(z - point[0], np.r_[point[:3], np.exp(point[3])]).sum())

    def derivatives(point: Array) -> Derivatives:
        params = np.r_[point[:3], np.exp(point[3])]
        (total, gradient, hessian), _ = _LAW.derivatives(z - point[0], jacobian, params, not held[1:3].all())
        units = np.array([1, 1, 1, params[3]])
        hessian = hessian * units * units[:, None]
        hessian[3, 3] += gradient[3] * params[3]
        return Derivatives(total, gradient * units, hessian)

    best = maximise(value, derivatives, start, box)
    if not held[1:3].any():
        for shape in _LAW.rival_shapes(tuple(best.point[1:3])):
            rival = maximise(value, derivatives, np.r_[best.point[0], shape, best.point[3]], box)
            best = rival if rival.value > best.value + 1e-7 else best
    _warn_of_trouble(best, box, held)
    if not held[3] and (ties := find_ties(data)):
        warn(f"The stable likelihood is degenerate, so this is at best a local maximum: {ties}.", EstimationWarning)
    loc, alpha, beta, log_scale = best.point.tolist()
    found = {"alpha": alpha, "beta": beta if alpha < 2 else 0.0, "loc": centre + spread * loc}
    found |= {"scale": spread * math.exp(log_scale)} | fixed
    return found["alpha"], found["beta"], found["loc"], found["scale"]


def _warn_of_trouble(best: Optimum, box: Box, held: Array) -> None:
    if best.value == -np.inf:
        raise ValueError("The data are impossible under the given parameters; free one or change the guess.")
    if not best.converged:
        warn("The stable fit did not converge.", ConvergenceWarning)
    on_bound = ~held & ((best.point <= box.lower) | (best.point >= box.upper))
    on_bound[2] &= best.point[1] < 2
    if on_bound[3]:
        warn("The stable likelihood is degenerate: the scale collapsed onto tied values.", EstimationWarning)
    elif on_bound.any():
        names = " and ".join(np.array(["loc", "alpha", "beta", "scale"])[on_bound])
        warn(f"The estimate of {names} lies on a bound of its range.", EstimationWarning)


def from_quantiles(data: Array) -> Parameters:
    """McCulloch's estimator, solved on the exact quantiles and not on his tables."""
    sample = np.quantile(data, _LEVELS, method="hazen")
    if not (np.diff(sample[[0, 1, 3, 4]]) > 0).all():
        raise ValueError("data has so many ties that its 5%, 25%, 75% and 95% quantiles are not distinct.")

    def ratios(q: Array) -> Array:
        return np.array([math.log((q[4] - q[0]) / (q[3] - q[1])), (q[4] + q[0] - 2 * q[2]) / (q[4] - q[0])])

    def quantiles(shape: Array) -> Array:
        return standard.quantile(special.logit(_LEVELS), shape[0], shape[1])

    shape = np.array([2.0, 0.0])
    if ratios(sample)[0] > ratios(quantiles(shape))[0]:
        shape = optimize.least_squares(
            lambda shape: (ratios(quantiles(shape)) - ratios(sample)) * [100, 1],  # the tails decide alpha
            _LAW.start(data - sample[2])[0],
            bounds=([standard.MIN_ALPHA, -1], [2, 1]),
            diff_step=1e-6,
            method="dogbox",
        ).x
    law = quantiles(shape)
    scale = (sample[3] - sample[1]) / (law[3] - law[1])
    return float(shape[0]), float(shape[1]), float(sample[2] - scale * law[2]), float(scale)
