"""The global search of an all-pass criterion: many quasi-Newton descents side by side, thinned as they go.

A point holds the arcsines of the partial autocorrelations. Every point is then stationary, and the estimates are
about equally precise everywhere.
"""

import math
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from stableTS._typing import Array
from stableTS.estimators.parameters import Polynomial
from stableTS.linear.polynomials import ar_polynomial, from_partial, to_partial
from stableTS.models.allpass.criteria import Criterion
from stableTS.models.allpass.filters import gradient_columns, residual_columns

_LIMIT = Polynomial.upper
_MOST_VALUES = 400_000  # residuals held at once; a large field sees only the start of a long series
_LEAST_ROWS = 2000
_FIRST_STEP, _LONGEST_STEP = 0.1, 0.4
_SAME = 0.02
_REAL_FACTORS = [np.array([1, -root]) for root in np.sin(np.linspace(-1.35, 1.35, 10))]
_QUADRATIC_FACTORS = [
    np.array([1, -2 * modulus * math.cos(angle), modulus**2])
    for modulus, count in ((0.3, 3), (0.6, 6), (0.8, 10), (0.93, 20))
    for angle in (np.arange(count) + 0.5) * math.pi / count
] + [np.array([1, 0, -square]) for square in (0.2, 0.6)]


class Minima(NamedTuple):
    """Local minima as rows, the lowest first."""

    ar: Array
    values: Array
    converged: Array
    iterations: int


def _coefficients(points: Array) -> Array:
    return from_partial(_LIMIT * np.sin(points))


def _points(ar: Array) -> Array:
    # At the very edge the slope in the arcsine is 0, and a descent could not leave.
    return np.arcsin(np.clip([to_partial(row) for row in ar], -0.9999, 0.9999))


def _evaluate(series: Array, criterion: Criterion, points: Array) -> tuple[Array, Array]:
    """The criterion and its gradient at each point."""
    partial = _LIMIT * np.sin(points.T)
    ar, stages = partial.copy(order="C"), []
    for k in range(1, len(ar)):
        stages.append(ar[k - 1 :: -1].copy())
        ar[:k] -= partial[k] * stages[-1]
    resid, gradient = np.zeros((series.size, len(points))), np.zeros_like(ar)
    residual_columns(series, ar, resid)
    values, slopes = criterion(resid[: series.size - len(ar)])
    gradient_columns(series, ar, resid, slopes, gradient)
    for k in range(len(ar) - 1, 0, -1):  # back through the Durbin-Levinson steps
        gradient[k] -= (gradient[:k] * stages[k - 1]).sum(axis=0)
        gradient[:k] -= partial[k] * gradient[k - 1 :: -1]
    return np.where(np.isfinite(values), values, np.inf), np.nan_to_num(gradient.T * _LIMIT * np.cos(points))


class _Field:
    """BFGS descents with a weak Wolfe search, which copes with kinks. Each step tries one point for each."""

    def __init__(self, series: Array, criterion: Criterion, points: Array) -> None:
        self._whole, self._criterion, self.points = series, criterion, points.copy()
        self._inverse = np.zeros((*points.shape, points.shape[1]))  # 0 until the first step gives its size
        self._rows = self.iterations = 0
        self._restart()

    def _restart(self) -> None:
        """Take as much of the series as the size of the field allows."""
        count = len(self.points)
        if (rows := min(self._whole.size, max(_MOST_VALUES // count, _LEAST_ROWS))) > self._rows:
            self._rows = rows
            self.values, self._gradients = _evaluate(self._whole[:rows], self._criterion, self.points)
            self._bracket = np.tile([0.0, 1.0, np.inf], (count, 1))  # too short, next to try, too long
            self.settled = np.zeros(count, dtype=bool)

    def _directions(self, which: Array) -> Array:
        gradients, inverse = self._gradients[which], self._inverse[which]
        steepest = -_FIRST_STEP * gradients / (np.linalg.norm(gradients, axis=1, keepdims=True) + 1e-300)
        steps = np.where(inverse[:, :1, 0] > 0, -np.einsum("kij,kj->ki", inverse, gradients), steepest)
        return steps * (_LONGEST_STEP / np.maximum(abs(steps).max(axis=1, keepdims=True), _LONGEST_STEP))

    def _learn(self, which: Array, moves: Array, changes: Array) -> None:
        bends = np.einsum("ki,ki->k", moves, changes)
        convex = bends > 0
        which, moves, changes, bends = which[convex], moves[convex], changes[convex], bends[convex, None, None]
        eye, inverse = np.eye(moves.shape[1]), self._inverse[which]
        inverse = np.where(inverse[:, :1, :1] > 0, inverse, eye * bends / (changes**2).sum(axis=1)[:, None, None])
        left = eye - moves[:, :, None] * changes[:, None, :] / bends
        self._inverse[which] = left @ inverse @ left.swapaxes(1, 2) + moves[:, :, None] * moves[:, None, :] / bends

    def advance(self, steps: int, tolerance: float) -> None:
        """Move every descent until its steps are shorter than `tolerance`."""
        self.settled[:] = False
        for _ in range(steps):
            if not (which := np.flatnonzero(~self.settled)).size:
                break
            self.iterations += 1
            short, length, long = self._bracket[which].T
            moves = length[:, None] * self._directions(which)
            values, gradients = _evaluate(self._whole[: self._rows], self._criterion, self.points[which] + moves)
            slopes, size = np.einsum("ki,ki->k", moves, self._gradients[which]), abs(moves).max(axis=1)
            lower = values < self.values[which] + 1e-4 * slopes
            flatter = np.einsum("ki,ki->k", moves, gradients) >= 0.9 * slopes
            taken = lower & (flatter | (size > _FIRST_STEP) | (short > 0.7 * long))
            short, long = np.where(lower, [length, long], [short, length])
            length = np.where(np.isinf(long), 3 * length, np.where(short > 0, (short + long) / 2, long / 3))
            self._bracket[which] = np.where(taken[:, None], [0.0, 1.0, np.inf], np.column_stack([short, length, long]))
            self.settled[which] = ~(size >= tolerance) & (taken | ~lower)
            moved = which[taken]
            self._learn(moved, moves[taken], gradients[taken] - self._gradients[moved])
            self.points[moved] += moves[taken]
            self.values[moved], self._gradients[moved] = values[taken], gradients[taken]

    def keep(self, count: int) -> None:
        """Keep the lowest descents that are not beside a lower one, in order."""
        order = np.argsort(self.values, kind="stable")[: 4 * count + 8]
        angles = np.arcsin(np.sin(self.points[order]))
        beside = abs(angles[:, None] - angles).max(axis=2) < _SAME
        kept = order[~np.tril(beside, -1).any(axis=1)][:count]
        self.points, self.values, self.settled = self.points[kept], self.values[kept], self.settled[kept]
        self._gradients, self._inverse, self._bracket = self._gradients[kept], self._inverse[kept], self._bracket[kept]
        self._restart()

    def minima(self) -> Minima:
        order = np.argsort(self.values, kind="stable")
        sines = np.sin(self.points[order])
        partial = _LIMIT * np.where(abs(sines) > 1 - 1e-9, np.sign(sines), sines)
        return Minima(from_partial(partial), self.values[order], self.settled[order], self.iterations)


@cache
def _spread_points(order: int, count: int | None = None) -> Array:
    uniform = qmc.Halton(order, seed=0).random(count or min(24 * 3 ** (order - 1), 384))
    # Many large partial autocorrelations would put every root next to the unit circle.
    return (2 * uniform - 1) * 1.4 * min(1.0, (3 / order) ** 0.5)


def spread_coefficients(order: int) -> Array:
    """Rows of coefficients that are spread over the stationary region."""
    return _coefficients(_spread_points(order))


def _refactored(ar: Array) -> Array:
    """The filter with one or two of its roots replaced: a cascade is often wrong in only one section."""
    roots = np.roots(ar_polynomial(ar))
    real = np.flatnonzero(roots.imag == 0).tolist()
    pairs = [[i, int(np.argmin(abs(roots - root.conjugate())))] for i, root in enumerate(roots) if root.imag > 0]
    rows = []
    for dropped in [[i] for i in real] + pairs + [list(pair) for pair in combinations(real, 2)][:6]:
        rest = np.atleast_1d(np.poly(np.delete(roots, dropped))).real
        rows += [-np.convolve(rest, new)[1:] for new in (_QUADRATIC_FACTORS if len(dropped) == 2 else _REAL_FACTORS)]
    return np.array(rows)


def _race(series: Array, criterion: Criterion, points: Array, count: int) -> _Field:
    field, order = _Field(series, criterion, points), points.shape[1]
    field.keep(max(len(points) // 2, 2 * count))
    while len(field.points) > count:
        field.advance(2 + order, 1e-3)
        field.keep(max(len(field.points) // 2, count))
    field.advance(10 + 5 * order, 1e-4)
    field.keep(count)
    return field


def global_minima(series: Array, order: int, criterion: Criterion, count: int = 6) -> Minima:
    """Up to `count` of the lowest local minima, roughly located. The search is deterministic."""
    with np.errstate(all="ignore"):
        field = _race(series, criterion, _spread_points(order), count)
        for _ in range(order if order > 2 else 0):
            before = field.minima()
            field = _race(series, criterion, np.vstack([field.points, _points(_refactored(before.ar[0]))]), count)
            if abs(field.minima().ar[0] - before.ar[0]).max() < _SAME:
                break
        return field.minima()


def lowest_nearby(series: Array, ar: Array, criterion: Criterion) -> Array:
    """The lowest of many points within a few standard errors of `ar`: kinks ripple a criterion at that scale."""
    offsets = _spread_points(ar.size, max(min(_MOST_VALUES // series.size, 128), 1)) * 1.5 / math.sqrt(series.size)
    points = _points(ar[None]) + np.vstack([offsets, offsets / 4])
    return _coefficients(points[_evaluate(series, criterion, points)[0].argmin()])


def local_minima(series: Array, starts: Array, criterion: Criterion, steps: int, tolerance: float) -> Minima:
    """The distinct minima that the rows of `starts` lead to."""
    with np.errstate(all="ignore"):
        field = _Field(series, criterion, _points(starts))
        field.advance(steps, tolerance)
        if len(field.points) > 1 and series.size > _MOST_VALUES // len(field.points):
            field.keep(1)
            field.advance(steps, tolerance)
        field.keep(len(starts))
        return field.minima()
