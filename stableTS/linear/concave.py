"""The past error of least dispersion for alpha <= 1.

The problem is that of `convex`: minimise ``sum |term|**alpha`` over the vector `past`, where ``matrix @ past = side``.
The *terms* are the error's weights on past shocks. The first ones, the *early* terms, are entries of `past`. The *tail*
terms follow from its last entries by the AR recursion, as ``tail @ past[n_early:]``.

For alpha <= 1 that sum is concave between the zeros of its terms. So its minimum lies at a *vertex*, where as many
terms are 0 as there are observations. There are too many vertices to try them all, except in the simplest cases, and
the search moves between them as the simplex method does: along an *edge* one zero term is released and the others are
kept, until another term reaches 0.
"""

import itertools
import math

import numpy as np
from scipy import linalg

from stableTS._typing import Array
from stableTS.linear.convex import least_dispersion
from stableTS.linear.process import signed_power, without_rounding

SEARCH_ROWS = 336
_EDGES_TRIED, _ENDS_TRIED = 16, 24  # from each vertex, and on each edge
_MOST_PIVOTS = 100
_SHORT_SAMPLE = 8
_MOST_VERTICES = 4000


class _Vertices:
    """A vertex is named by `nonzero`, its early terms that are not 0, and `zeros`, its tail terms that are 0."""

    def __init__(self, matrix: Array, tail: Array, alpha: float) -> None:
        self.matrix, self.tail, self.alpha = matrix, tail, alpha
        self.n_early = matrix.shape[1] - tail.shape[1]

    def terms(self, past: Array) -> Array:
        return np.concatenate([past[: self.n_early], self.tail @ past[self.n_early :]])

    def dispersion(self, terms: Array) -> Array:
        """Along the first axis."""
        return np.sum(abs(without_rounding(terms, abs(terms).max(axis=0))) ** self.alpha, axis=0)

    def descend(self, side: Array, columns: Array, past: Array) -> Array:
        """From the vertex that uses these columns of the matrix, move to a neighbour while that lowers the dispersion.

        If the columns make no vertex, `past` is returned.
        """
        n_early, size = self.n_early, self.matrix.shape[1]
        nonzero = [int(j) for j in columns if j < n_early]
        zeros = [j - n_early for j in range(n_early, size) if j not in columns]
        for _ in range(_MOST_PIVOTS):
            unknowns = [*nonzero, *range(n_early, size)]
            if (solved := self._solved(side, unknowns, zeros)) is None:
                break
            (point, edges), past = solved, np.zeros(size)
            past[unknowns] = without_rounding(point, abs(point).max())
            edges[:, nonzero] = 0  # those terms are released already
            if (pivot := self._best_pivot(point, edges, len(nonzero))) is None:
                break
            released, zeroed = pivot
            if zeroed < len(nonzero):
                del nonzero[zeroed]
            else:
                zeros.append(zeroed - len(nonzero))
            if released < n_early:
                nonzero.append(released)
            else:
                del zeros[released - n_early]
        return past

    def _solved(self, side: Array, unknowns: list[int], zeros: list[int]) -> tuple[Array, Array] | None:
        """The `unknowns` of `past` at a vertex, and how they move along each edge; None if it is no vertex.

        The edges are columns: one for each early term, and then one for each of `zeros`.
        """
        constraints, count = self.matrix[:, unknowns], len(self.matrix)
        zero_terms = np.hstack([np.zeros((len(zeros), len(unknowns) - self.tail.shape[1])), self.tail[zeros]])
        try:
            inverse = np.linalg.inv(np.vstack([constraints, zero_terms]))
        except np.linalg.LinAlgError:
            return None
        point = inverse[:, :count] @ side
        if not abs(constraints @ point - side).max() < 1e-10 * abs(side).max():
            return None
        return point, np.hstack([-inverse[:, :count] @ self.matrix[:, : self.n_early], inverse[:, count:]])

    def _best_pivot(self, point: Array, edges: Array, n_nonzero: int) -> tuple[int, int] | None:
        """The edge to follow and the term that then reaches 0, if any such move lowers the dispersion.

        Terms are counted through the nonzero early ones, then the tail, and last the early one that is released.
        """
        terms = np.concatenate([point[:n_nonzero], self.tail @ point[n_nonzero:], [0.0]])
        terms = without_rounding(terms, abs(terms).max())

        # The steepest edges, under a gradient that is kept finite next to 0.
        in_terms = np.sign(terms) * (abs(terms) + 0.05 * abs(terms).max()) ** (self.alpha - 1)
        gradient = np.concatenate([in_terms[:n_nonzero], in_terms[n_nonzero:-1] @ self.tail])
        tried = np.argsort(-abs(gradient @ edges))[:_EDGES_TRIED]
        slopes = np.vstack([edges[:n_nonzero, tried], self.tail @ edges[n_nonzero:, tried], tried < self.n_early])

        # On each of them, the neighbours at which one of the fastest-moving nonzero terms reaches 0.
        speeds = np.where(terms[:, None] != 0, without_rounding(abs(slopes), 1e4 * abs(slopes).max(axis=0)), 0.0)
        zeroed = np.argsort(-speeds, axis=0)[: min(point.size + 6, _ENDS_TRIED)]
        moves = np.take_along_axis(speeds, zeroed, 0) > 0
        lengths = -terms[zeroed] / np.where(moves, np.take_along_axis(slopes, zeroed, 0), np.inf)
        neighbours = terms[:, None, None] + slopes[:, None] * lengths
        dispersions = np.where(moves, self.dispersion(neighbours), np.inf)

        end, edge = np.unravel_index(dispersions.argmin(), dispersions.shape)
        if dispersions[end, edge] >= self.dispersion(terms) * (1 - 1e-10):
            return None
        return int(tried[edge]), int(zeroed[end, edge])

    def enumerated(self, side: Array) -> Array:
        """The best of all vertices whose zeros lie among the first terms."""
        origin, directions = np.linalg.lstsq(self.matrix, side, rcond=None)[0], linalg.null_space(self.matrix)
        terms, slopes, nobs = self.terms(origin), self.terms(directions), directions.shape[1]
        n_first = max(count for count in range(nobs, terms.size + 1) if math.comb(count, nobs) <= _MOST_VERTICES)
        zeros = np.array(list(itertools.combinations(range(n_first), nobs)))
        is_vertex = abs(np.linalg.det(slopes[zeros])) > 1e-10 * np.linalg.norm(slopes, axis=1)[zeros].prod(axis=1)
        moves = -np.linalg.solve(slopes[zeros[is_vertex]], terms[zeros[is_vertex]][..., None])[..., 0]
        past = origin + directions @ moves[self.dispersion(terms[:, None] + slopes @ moves.T).argmin()]
        return without_rounding(past, abs(past).max())


def single_term(matrix: Array, tail: Array, sides: Array) -> Array:
    """The exact optimum under one constraint with at most one AR lag: all of the error lies on one term."""
    effect_per_size = abs(matrix[0]) / np.concatenate([np.ones(matrix.shape[1] - tail.size), tail.ravel()])
    past, best = np.zeros((len(sides), matrix.shape[1])), effect_per_size.argmax()
    past[:, best] = sides[:, 0] * signed_power(matrix[0, best], -1)
    return past


def best_vertices(matrix: Array, tail: Array, sides: Array, alpha: float, nobs: int) -> Array:
    """For each side, the best vertex reached from the truncated predictor and from the optimum at alpha = 1."""
    vertices, (count, size) = _Vertices(matrix, tail, alpha), matrix.shape
    # Under a small alpha, a tail term that stands for many lags is so large that it would decide that optimum alone.
    capped_tail = tail / np.maximum(abs(tail).max(axis=1, keepdims=True, initial=0.0) / 1e4, 1)
    found = []
    for side, at_one in zip(sides, least_dispersion(matrix, capped_tail, sides, 1.0, rough=True), strict=True):
        truncated = np.arange(size - count, size)
        heaviest = linalg.qr(matrix * (abs(at_one) + 1e-6 * abs(at_one).max()), mode="r", pivoting=True)[1][:count]
        candidates = [vertices.descend(side, columns, at_one) for columns in (truncated, heaviest)]
        if nobs <= _SHORT_SAMPLE and size > count:
            candidates.append(vertices.enumerated(side))
        found.append(min(candidates, key=lambda past: float(vertices.dispersion(vertices.terms(past)))))
    return np.array(found)
