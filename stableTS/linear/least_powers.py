"""The least sum of powers, of 1 or more, under linear constraints: a compiled Newton method that skips zeros.

The unknowns are x and z, the terms are x and ``tail @ z``, and the constraints are ``early @ x + late @ z = side``.
A step eliminates x, which leaves a symmetric system in z and in the constraints' multipliers. Where the
constraints leave little freedom, it is quicker to eliminate them, and to move along their null space.
"""

import math
from functools import partial

import numpy as np

from stableTS._checks import ForecastWarning, warn
from stableTS._jit import inlined, kernel
from stableTS._typing import Array
from stableTS.linear.sparsity import by_direction, echelon, without_dust

_TOLERANCE = 1e-11
_MOST_ITERATIONS = 200


def least_powers(matrix: Array, tail: Array, sides: Array, alpha: float, rough: bool) -> Array:
    """(x, z) for each side, as rows."""
    p = tail.shape[1]
    free = matrix.shape[1] - p
    change = tail
    if len(tail) > p:
        chosen, rows = echelon(tail.T)
        change, tail = tail[chosen], rows.T
    else:
        tail = np.eye(p)
    # From here on z is ``change @ z``, which is p of the terms.
    back = np.linalg.inv(change)
    matrix = np.concatenate([matrix[:, :free], matrix[:, free:] @ back], axis=1)
    pivots, reduced = echelon(matrix)
    sides = np.linalg.solve(matrix[:, pivots], sides.T).T
    sides = without_dust(sides / (units := abs(sides).max(axis=1, keepdims=True))) * units

    # A constraint on a single x settles it. Most of a long season's are of that kind.
    settles = ((reduced != 0).sum(axis=1) == 1) & (pivots < free)
    found, is_open = np.zeros((len(sides), free + p)), np.ones(free + p, bool)
    found[:, pivots[settles]], is_open[pivots[settles]] = sides[:, settles], False
    if sides[:, ~settles].any():
        problem = reduced[~settles][:, is_open], is_open.cumsum()[pivots[~settles]] - 1, tail
        found[:, is_open] = by_direction(partial(_solutions, *problem, alpha, rough), sides[:, ~settles])
    found[:, free:] = found[:, free:] @ back.T
    return found


def _work(entries: Array) -> float:
    """The multiplications in one step, if each term has a row of entries in the system."""
    return entries.shape[1] ** 3 / 6 + float(np.square((entries != 0).sum(axis=1)).sum())


def _solutions(matrix: Array, pivots: Array, tail: Array, alpha: float, rough: bool, sides: Array) -> Array:
    (count, size), p = matrix.shape, tail.shape[1]
    free = size - p
    entries = np.zeros((free + len(tail), p + count))  # the system's first unknowns are z
    entries[:free, p:], entries[free:, :p] = matrix[:, :free].T, tail
    if size - count < p + count:
        null, origins = np.delete(np.eye(size), pivots, axis=1), np.zeros((len(sides), size))
        null[pivots], origins[:, pivots] = -np.delete(matrix, pivots, axis=1), sides
        moves, offsets = (np.vstack([part[:free], tail @ part[free:]]) for part in (null, origins.T))
        if _work(moves) < _work(entries):
            return origins + _descents(moves, offsets.T, null[:0], sides[:, :0], alpha, rough) @ null.T
    return _descents(entries, np.zeros((len(sides), 1)), matrix[:, free:], sides, alpha, rough, free)


def _descents(
    entries: Array, offsets: Array, late: Array, sides: Array, alpha: float, rough: bool, free: int = 0
) -> Array:
    """(x, z) for each side, and each row of `offsets` to the terms."""
    (terms, places), size, p = entries.nonzero(), entries.shape[1], late.shape[1]
    starts = np.searchsorted(terms, np.arange(len(entries) + 1)).astype(np.uint64)
    sparse = starts, places.astype(np.uint64), entries[terms, places], free, np.array(late, order="C")
    found, system, gain = np.zeros((len(sides), free + p)), np.empty((size, size)), 0.0
    for side, offset, row in zip(sides, offsets, found, strict=True):
        by_term, by_unknown = np.zeros((7, len(entries))), np.zeros((3, size))
        by_term[0] = by_term[3] = offset
        gain = max(gain, _descend(*sparse, side.copy(), alpha, rough, system, by_term, by_unknown))
        row[:free], row[free:] = by_term[0, :free], by_unknown[0, :p]
    if gain > 1e-10 and not rough:
        warn("The search for the predictor of least dispersion stopped short of the optimum.", ForecastWarning)
    return found


@kernel
def _solve(system: Array, vector: Array, scratch: Array) -> None:
    """Solve in place, from the upper triangle. The system is quasi-definite, so it needs no pivoting."""
    size = vector.size
    for k in range(size):
        scratch[k] = abs(system[k, k])
    for k in range(size):
        row = system[k]
        if not abs(row[k]) > 1e-15 * scratch[k]:  # all its digits have cancelled: leave this unknown at 0
            row[k] = math.inf
        for i in range(k + 1, size):
            if row[i] != 0:
                factor, target = row[i] / row[k], system[i]
                vector[i] -= factor * vector[k]
                for j in range(i, size):
                    target[np.uint64(j)] -= factor * row[np.uint64(j)]
    for k in range(size - 1, -1, -1):
        if vector[k] != 0:
            vector[k] /= system[k, k]
            for i in range(k):
                vector[i] -= system[i, k] * vector[k]


@kernel
def _step(
    starts: Array,
    places: Array,
    values: Array,
    free: int,
    late: Array,
    side: Array,
    system: Array,
    by_term: Array,
    by_unknown: Array,
) -> None:
    """The move that meets the constraints and minimises a quadratic in the terms."""
    terms, change, curvatures, slopes = by_term[0], by_term[1], by_term[2], by_term[3]
    z, vector, p = by_unknown[0], by_unknown[1], late.shape[1]
    for i in range(vector.size):
        vector[i] = side[i - p] if i >= p else 0.0
        for j in range(i, vector.size):
            system[i, np.uint64(j)] = 0.0
    for i in range(side.size):
        for j in range(p):
            system[j, p + i] = late[i, j]
            vector[p + i] -= late[i, j] * z[j]
    for t in range(terms.size):
        weight = 1 / curvatures[t] if t < free else -curvatures[t]
        contribution = slopes[t] * weight - terms[t] if t < free else slopes[t]
        for a in range(starts[t], starts[t + 1]):
            vector[places[a]] += contribution * values[a]
            row, factor = system[places[a]], weight * values[a]
            for b in range(a, starts[t + 1]):
                row[places[b]] += factor * values[b]
    _solve(system, vector, by_unknown[2])
    for t in range(terms.size):
        total = 0.0
        for a in range(starts[t], starts[t + 1]):
            total += values[a] * vector[places[a]]
        change[t] = (total - slopes[t]) / curvatures[t] if t < free else total


@inlined
def _power_less_one(x: float, power: float) -> float:
    """``(1 + x)**power - 1``. Most terms hardly move, and need only the start of the series."""
    if abs(x) < 1e-3:
        return power * x * (1 + (power - 1) / 2 * x * (1 + (power - 2) / 3 * x * (1 + (power - 3) / 4 * x)))
    return (1 + x) ** power - 1 if x > -1 else -1.0


@kernel
def _descend(
    starts: Array,
    places: Array,
    values: Array,
    free: int,
    late: Array,
    side: Array,
    alpha: float,
    rough: bool,
    system: Array,
    by_term: Array,
    by_unknown: Array,
) -> float:
    """Newton steps on ``(term**2 + rounding**2) ** (alpha / 2)`` as the rounding shrinks, from least squares.

    Next to alpha = 1 they would overshoot, so the curvature uses a separate estimate of each term's sign, as in
    primal-dual methods. The terms end in the first row of `by_term`, and z in that of `by_unknown`. Returns
    the relative gain of the last step if that did not finish the search, and else 0.
    """
    terms, change, curvatures, slopes = by_term[0], by_term[1], by_term[2], by_term[3]
    signs, inverses, weights = by_term[4], by_term[5], by_term[6]
    fall = 1e-2 if alpha < 1.2 else 1e-4  # further from 1, the rounding hardly moves the optimum
    shrink, rounding, tolerance, gain = 0.0, fall, 1e-3 if rough else _TOLERANCE, 0.0
    for iteration in range(_MOST_ITERATIONS):
        before = 0.0
        for t in range(terms.size):
            curvatures[t] = 1.0
            if iteration:
                square = terms[t] * shrink * terms[t] * shrink + rounding * rounding
                weights[t], inverses[t] = square ** (alpha / 2 - 1), shrink / math.sqrt(square)
                bend = alpha - 1 + (2 - alpha) * (1 - signs[t] * terms[t] * inverses[t])
                curvatures[t], slopes[t] = weights[t] * max(bend, 1e-9), weights[t] * terms[t]
                before += weights[t] * square
        _step(starts, places, values, free, late, side, system, by_term, by_unknown)
        length, rise = 1.0, 0.0
        for _ in range(30 if iteration else 0):
            rise = 0.0
            for t in range(terms.size):
                start, move = terms[t] * inverses[t], length * change[t] * inverses[t]
                growth = move * (2 * start + move)
                rise += weights[t] * (shrink / inverses[t]) ** 2 * _power_less_one(growth, alpha / 2)
            if not rise > before * 1e-14:
                break
            length /= 3
        distance = 0.0
        for t in range(terms.size):
            if iteration:
                share = terms[t] * inverses[t]
                signs[t] = min(max(share + (1 - signs[t] * share) * length * change[t] * inverses[t], -1.0), 1.0)
            terms[t] += length * change[t]
            distance = max(distance, abs(change[t] if iteration else terms[t]))
        for j in range(late.shape[1]):
            by_unknown[0, j] += length * by_unknown[1, j]
        if alpha == 2:
            return 0.0
        if not iteration:
            shrink = 1 / distance
            continue
        gain = -rise / before
        distance = distance * shrink if gain > 1e-15 else 0.0
        if rounding <= tolerance and distance <= 10 * tolerance:
            return 0.0
        rounding = max(min(fall * max(distance, rounding), rounding), tolerance)
    return gain
