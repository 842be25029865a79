"""Newton's method for a maximum inside a box."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv, dposv, dsyevd

from stableTS._typing import Array

_MOST_STALLED = 15  # steps in a row that the line search cuts to almost nothing
_NEGLIGIBLE = 1e-14  # the squared length of a step, in standard errors


class Derivatives(NamedTuple):
    """A function's value, gradient and Hessian at one point."""

    value: float
    gradient: Array
    hessian: Array

    @property
    def finite(self) -> bool:
        return math.isfinite(self.value + self.gradient.sum() + self.hessian.sum())


class Box(NamedTuple):
    """Bounds on each coordinate, and the longest step that it takes at once."""

    lower: Array
    upper: Array
    max_step: Array


class Optimum(NamedTuple):
    """Where a search ended."""

    point: Array
    value: float
    converged: bool
    iterations: int


def maximise(
    value: Callable[[Array], float],
    derivatives: Callable[[Array], Derivatives],
    start: Array,
    box: Box,
    maxiter: int = 200,
    tolerance: float = 1e-7,
    abandon: Callable[[Array, float], bool] | None = None,
) -> Optimum:
    """Climb until a step's predicted gain is below `tolerance`; the path does not depend on the units.

    `abandon` sees each new point with its value, and ends the search by returning true.
    """
    point, backwards = np.minimum(np.maximum(start, box.lower), box.upper), -box.max_step
    with np.errstate(all="ignore"):
        here = derivatives(point)
        if not here.finite:
            return Optimum(point, -np.inf, False, 0)
        trusted, stalled = False, 0
        for iteration in range(maxiter):
            room = box.lower - point, box.upper - point
            step = _ascent_step(here, np.maximum(room[0], backwards), np.minimum(room[1], box.max_step))
            slope = float(here.gradient @ step)
            if slope < 2 * tolerance:
                last = _move(point, step, box, room)
                is_needless = tolerance > 1e-6 or (slope < _NEGLIGIBLE and not _reaches_bound(step, room))
                if is_needless or not (reached := value(last)) >= here.value - 1e-6:
                    return Optimum(point, here.value, True, iteration)
                return Optimum(last, reached, True, iteration + 1)
            length = 1.0
            while True:
                trial = _move(point, length * step, box, room)
                # Derivatives cost more than a value, so they wait when the step may well fail.
                there = derivatives(trial) if length == 1 and (trusted or slope < 2) else None
                rise = (value(trial) if there is None else there.value) - here.value
                if rise > 1e-4 * length * slope and (there := there or derivatives(trial)).finite:
                    break
                shrink = 0.5 * length * slope / (length * slope - rise)
                length *= min(shrink, 0.5) if shrink > 0.1 else 0.1
                if length * slope < 1e-3 * tolerance:  # rounding hides what is left to gain
                    return Optimum(point, here.value, slope < 1e-4 + 1e-11 * abs(here.value), iteration)
            point, here, trusted = trial, there, length == 1
            stalled = stalled + 1 if length < 1e-3 else 0
            if stalled == _MOST_STALLED or (abandon is not None and abandon(point, here.value)):
                return Optimum(point, here.value, False, iteration + 1)
    return Optimum(point, here.value, False, maxiter)


def _reaches_bound(step: Array, room: tuple[Array, Array]) -> bool:
    return bool(step[(step <= room[0]) | (step >= room[1])].any())


def _move(point: Array, step: Array, box: Box, room: tuple[Array, Array]) -> Array:
    """Add a step, landing exactly on any bound that it reaches."""
    return np.where(step <= room[0], box.lower, np.where(step >= room[1], box.upper, point + step))


def _ascent_step(here: Derivatives, low: Array, high: Array) -> Array:
    """Raise the quadratic model, made concave, as far as the limits on the step allow."""
    step = np.zeros(low.size)
    about = zip(here.gradient.tolist(), here.hessian.diagonal().tolist(), low.tolist(), high.tolist(), strict=True)
    # A coordinate with neither slope nor curvature is unidentified here. Lists are quicker than arrays this short.
    movable = [
        (i, slope, bend, least, most)
        for i, (slope, bend, least, most) in enumerate(about)
        if (least < 0 or slope > 0) and (most > 0 or slope < 0) and abs(slope) + abs(bend) > 1e-9
    ]
    if not movable:
        return step
    free, *parts = zip(*movable, strict=True)
    hessian = here.hessian if len(free) == step.size else here.hessian.take(free, 0).take(free, 1)
    root, plain, failed = dposv(-hessian, parts[0])
    found = zip(root.diagonal().tolist(), plain.tolist(), *parts[1:], strict=True)
    # Usually the model is clearly concave, and its maximum within the limits.
    if failed or not all(pivot * pivot > -1e-6 * bend and a <= move <= b for pivot, move, bend, a, b in found):
        gradient, _, low, high = np.array(parts)
        plain = _limited_step(gradient, hessian, low, high)
    step.put(free, plain)
    return step


def _limited_step(gradient: Array, hessian: Array, low: Array, high: Array) -> Array:
    units = np.sqrt(np.maximum(abs(hessian.diagonal()), 1e-12 * gradient * gradient))
    eigenvalues, vectors, _ = dsyevd(hessian / units / units[:, None])
    eigenvalues = np.maximum(abs(eigenvalues), 1e-11)
    gradient = gradient / units
    target = vectors @ (gradient @ vectors / eigenvalues) / units
    move, moving = np.zeros(low.size), np.ones(low.size, dtype=bool)
    while (outside := moving & ((limit := np.minimum(np.maximum(target, low), high)) != target)).any():
        # Walk towards the target until a limit stops one coordinate, then solve again for the others.
        shares = np.where(outside, (limit - move) / (target - move), np.inf)
        first = shares.argmin()
        move += shares[first] * (target - move)
        move[first], moving[first] = limit[first], False
        target, (rest,) = move.copy(), moving.nonzero()
        if rest.size:
            concave = (vectors[rest] * eigenvalues) @ vectors.T
            target[rest] += dgesv(concave.take(rest, 1), gradient[rest] - concave @ (move * units))[2] / units[rest]
    return target
