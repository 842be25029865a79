"""The ways in which a few shocks can explain the last observations on their own.

The observations tie the shocks z by a few linear equations ``matrix @ z = target``. With heavy tails the shocks
given those equations are nearly all ordinary, except for as many as there are equations, which take whatever values
solve them. Such a set of columns is a basis; with one lead, it is the date at which a bubble ends. The columns whose
values are extreme make the basis's *story*. A proposal stands in for other bases with its story, and for no others.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from stableTS._typing import Array

_FIRST_ROUND, _LAST_ROUND = 1500, 30_000  # candidates
_ROUND_CELLS = 1_000_000  # entries of the matrices inverted in one round
_MOST_STORIES = 1500
_EXTREME = 5.0  # how far below an ordinary shock's log density an extreme one's lies
_NEGLIGIBLE = 5e-4


class Bases(NamedTuple):
    """Sets of columns, with the inverse and log determinant of each set's matrix, and the chance of proposing it.

    `neglected` estimates the probability of the stories that none of them tells.
    """

    columns: Array
    inverses: Array
    log_determinants: Array
    chances: Array
    neglected: float


class _Candidates(NamedTuple):
    columns: Array
    inverses: Array
    log_determinants: Array
    scores: Array  # rough log probabilities
    stories: Array


class _BasisSearch:
    """Bases found by exchanging one column at a time, from the most probable ones on."""

    def __init__(
        self, matrix: Array, target: Array, logpdf: Callable[[Array], Array], ordinary: float, alpha: float
    ) -> None:
        self._matrix, self._target, self._logpdf, self._ordinary, self._alpha = matrix, target, logpdf, ordinary, alpha
        self._rng = np.random.default_rng(0)
        self._codes = self._rng.integers(2**55, size=matrix.shape[1:])  # their sum identifies a set
        self.found = self._assess(np.arange(len(matrix))[None])
        self._explored = np.zeros(1, dtype=bool)

    def _assess(self, columns: Array) -> _Candidates:
        """A basis's probability is roughly the density of its solution, blurred by all the other shocks."""
        squares = self._matrix[:, columns].transpose(1, 0, 2)
        signs, log_determinants = np.linalg.slogdet(squares)
        columns, log_determinants = columns[signs != 0], log_determinants[signs != 0]
        inverses = np.linalg.inv(squares[signs != 0])
        spreads = ((inverses @ (self._matrix @ self._matrix.T)) * inverses).sum(axis=2) - 1
        blur = np.log(np.maximum(spreads, 1e-300)) * (1 + self._alpha) / 2 - self._ordinary
        sharp = -self._logpdf(inverses @ self._target)
        scores = -np.logaddexp(sharp, blur).sum(axis=1) - log_determinants
        extreme = sharp > np.maximum(blur, -self._ordinary) + _EXTREME
        return _Candidates(columns, inverses, log_determinants, scores, (self._codes[columns] * extreme).sum(axis=1))

    def widen(self, most: int) -> float:
        """Try up to `most` neighbours of probable, unexplored bases; return the probability of the new stories."""
        old, matrix = self.found, self._matrix
        # The very best bases share their neighbours, so chance has a say in which are explored.
        merits = old.scores + 1.5 * self._rng.gumbel(size=old.scores.size)
        leaders = np.argsort(np.where(self._explored, np.inf, -merits))[: max(most // matrix.size, 1)]
        self._explored[leaders] = True
        pivots = abs(old.inverses[leaders] @ matrix)
        # An exchange multiplies the determinant by its pivot; a tiny one is rounding noise.
        usable = pivots > 1e-9 * (abs(old.inverses[leaders]) @ abs(matrix)) + 1e-30
        leader, leaving, entering = np.nonzero(usable)
        trials = old.columns[leaders[leader]]
        trials[np.arange(len(trials)), leaving] = entering
        keys, first = np.unique(self._codes[trials].sum(axis=1), return_index=True)
        fresh = np.sort(first[~np.isin(keys, self._codes[old.columns].sum(axis=1))])
        new = self._assess(trials[fresh[np.argsort(-pivots[usable][fresh], kind="stable")[:most]]])
        self.found = _Candidates(*(np.concatenate(pair) for pair in zip(old, new, strict=True)))
        self._explored = np.r_[self._explored, np.zeros(new.scores.size, dtype=bool)]
        return float(special.softmax(self.found.scores)[old.scores.size :] @ ~np.isin(new.stories, old.stories))


def likely_bases(
    matrix: Array, target: Array, logpdf: Callable[[Array], Array], ordinary: float, alpha: float
) -> Bases:
    """The bases that hold most of the probability.

    `matrix` begins with the identity. `ordinary` is the log density of a typical shock, and `alpha` the tail
    index, at most 2.
    """
    rank, size = matrix.shape
    search, unseen = _BasisSearch(matrix, target, logpdf, ordinary, alpha), 0.0
    if rank == 1:
        search.widen(size)
    for number in range(0 if rank == 1 else 8 + min(rank, 16)):
        most = min(max(_FIRST_ROUND << max(number - min(rank, 4), 0), matrix.size), _LAST_ROUND)
        unseen = search.widen(min(most, _ROUND_CELLS // rank**2))
        if unseen < _NEGLIGIBLE and number >= min(rank, 4):
            break
    found = search.found
    order = np.argsort(-found.scores, kind="stable")
    _, best, story = np.unique(found.stories[order], return_index=True, return_inverse=True)
    shares = special.softmax(found.scores[order])
    # The best bases, and the best of each other story that matters.
    masses = np.bincount(story, shares)
    ranked = np.argsort(-masses, kind="stable")[:_MOST_STORIES]
    told = ranked[np.cumsum(masses[ranked]) - masses[ranked] < 1 - _NEGLIGIBLE]
    kept = np.union1d(np.arange(min(size + 100, order.size)), best[told])
    covered = np.bincount(story[kept], shares[kept], masses.size)
    chances = shares[kept] * (masses / np.maximum(covered, 1e-300))[story[kept]]
    # The flatter part insures against a poor score, and reaches the rare, late crashes that carry the mean.
    chances = 0.8 * chances / chances.sum() + 0.2 * special.softmax(0.35 * found.scores[order[kept]])
    # In the order of their discovery, so that a slight change of parameters leaves the draws as they were.
    place = np.argsort(order[kept])
    chosen, neglected = order[kept][place], min(float(masses[covered == 0].sum()) + 3 * unseen, 1.0)
    return Bases(
        found.columns[chosen], found.inverses[chosen], found.log_determinants[chosen], chances[place], neglected
    )
