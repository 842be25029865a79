"""Hamilton's filter, Kim's smoother, their derivatives and Viterbi's path.

Each row of the sample has some *cells*: the regimes, or after a gap the paths of its latest regimes. A path's number
has those as its digits, the latest last. So of g regimes cell c is in ``c % g``, and on a move to regime j it becomes
cell ``c * g + j`` of the next row, modulo that row's size. ``offsets[t]`` is the first cell of row t, and one row
after the sample has the regimes that come next. A last axis runs over parameter vectors.
"""

from functools import cached_property

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array

_NEGLIGIBLE = -300.0  # a log density this far below the row's highest counts as none: denormal numbers are slow


@kernel
def _levelled(logs: Array, offsets: Array, tops: Array) -> None:
    """Take each row's highest log density, which goes into `tops`, from all of them."""
    for t in range(tops.shape[0]):
        for c in range(offsets[t], offsets[t + 1]):
            for r in range(tops.shape[1]):
                tops[t, r] = max(tops[t, r], logs[c, r])
        for c in range(offsets[t], offsets[t + 1]):
            for r in range(tops.shape[1]):
                below = logs[c, r] - tops[t, r]
                logs[c, r] = -np.inf if below < _NEGLIGIBLE else below


@kernel
def _filter(filtered: Array, offsets: Array, transition: Array, predicted: Array, totals: Array) -> None:
    """Turn densities into `filtered` probabilities; `predicted` comes with its first row."""
    size, count = transition.shape[1:]
    for t in range(totals.shape[0]):
        begin, end, stop = offsets[t], offsets[t + 1], offsets[t + 2]
        for c in range(begin, end):
            for r in range(count):
                filtered[c, r] *= predicted[c, r]
                totals[t, r] += filtered[c, r]
        to, i = end, 0
        for c in range(begin, end):
            for r in range(count):
                filtered[c, r] /= totals[t, r]
            for j in range(size):
                for r in range(count):
                    predicted[to, r] += filtered[c, r] * transition[i, j, r]
                to = to + 1 if to + 1 < stop else end
            i = i + 1 if i + 1 < size else 0


@kernel
def _smooth(filtered: Array, offsets: Array, transition: Array, predicted: Array, ratios: Array, moves: Array) -> None:
    """Fill in the `ratios` of smoothed to predicted probabilities, and the expected number of `moves`."""
    size, count = transition.shape[1:]
    last = offsets.size - 3
    for t in range(last, -1, -1):
        begin, end, stop = offsets[t], offsets[t + 1], offsets[t + 2]
        to, i, is_inside = end, 0, t < last
        for c in range(begin, end):
            for j in range(size):
                for r in range(count):
                    flow = filtered[c, r] * transition[i, j, r] * ratios[to, r]
                    ratios[c, r] += flow
                    moves[i, j, r] += flow if is_inside else 0.0
                to = to + 1 if to + 1 < stop else end
            for r in range(count):
                ratios[c, r] /= predicted[c, r] + 1e-300
            i = i + 1 if i + 1 < size else 0


@kernel
def _differentiate(
    own: Array,
    steps: Array,
    offsets: Array,
    transition: Array,
    filtered: Array,
    predicted: Array,
    ratios: Array,
    scores: Array,
    variance: Array,
) -> None:
    """Each row's `scores`, and the lower triangle of the `variance` of a path's score given the sample.

    A path's score adds up the `own` ones of its cells and the `steps` between them. Given a cell, the earlier path
    owes nothing to later data, so its mean score comes from a forward pass.
    """
    size, width, most = len(transition), own.shape[1], np.diff(offsets).max()
    now, ahead, offset = np.zeros((most, width)), np.zeros((most, width)), np.empty(width)
    for t in range(len(scores)):
        begin, end, later = offsets[t], offsets[t + 1], offsets[t + 2] - offsets[t + 1]
        for c in range(end - begin):
            for a in range(width):
                now[c, a] = ahead[c, a] + own[begin + c, a]
                scores[t, a] += filtered[begin + c] * now[c, a]
        for to in range(later):
            for a in range(width):
                ahead[to, a] = 0.0
        is_inside = t + 1 < len(scores)  # after the last row, all cells lead to one place
        for has_means in range(2):
            to, i = 0, 0
            for c in range(end - begin):
                for j in range(size):
                    flow = filtered[begin + c] * transition[i, j]
                    for a in range(width):
                        offset[a] = now[c, a] - scores[t, a] + (steps[i, j, a] if is_inside else 0.0)
                    if has_means:
                        flow *= ratios[end + to]
                        for a in range(width):
                            offset[a] -= ahead[to, a]
                            for b in range(a + 1):
                                variance[a, b] += flow * offset[a] * offset[b]
                    else:
                        flow *= is_inside / (predicted[end + to] + 1e-300)
                        for a in range(width):
                            ahead[to, a] += flow * offset[a]
                    to = to + 1 if to + 1 < later else 0
                i = i + 1 if i + 1 < size else 0


@kernel
def _likeliest(logs: Array, offsets: Array, log_transition: Array) -> Array:
    """The regimes of the likeliest path; the `logs` of the first row hold its probabilities too."""
    size, count = len(log_transition), offsets.size - 2
    best, sources = np.full(logs.size, -np.inf), np.zeros(logs.size, np.int64)
    best[:size] = logs[:size]
    for t in range(count - 1):
        for c in range(offsets[t], offsets[t + 1]):
            for j in range(size):
                to = offsets[t + 1] + ((c - offsets[t]) * size + j) % (offsets[t + 2] - offsets[t + 1])
                value = best[c] + log_transition[c % size, j] + logs[to]
                if value > best[to]:
                    best[to], sources[to] = value, c
    regimes, cell = np.empty(count, np.int64), offsets[count - 1] + best[offsets[count - 1] :].argmax()
    for t in range(count - 1, -1, -1):
        regimes[t], cell = cell % size, sources[cell]
    return regimes


def likeliest_path(logs: Array, offsets: Array, transition: Array, first: Array) -> Array:
    """The regime of each row on the path with the highest probability, for one parameter vector."""
    return _likeliest(np.r_[logs[: first.size] + np.log(first), logs[first.size :]], offsets, np.log(transition))


class Trellis:
    """The filter's pass over the cells' log densities, which it overwrites.

    `transitions` and the `first` probabilities are stacked by parameter vector along their first axis.
    """

    def __init__(self, logs: Array, offsets: Array, transitions: Array, first: Array) -> None:
        self._offsets, self._transition = offsets, np.ascontiguousarray(transitions.transpose(1, 2, 0))
        shape = offsets.size - 2, len(first)
        tops, totals = np.full(shape, -np.finfo(float).max), np.zeros(shape)
        self.filtered, self.predicted = np.ascontiguousarray(logs), np.zeros((offsets[-1], len(first)))
        self.predicted[: first.shape[1]] = first.T
        _levelled(self.filtered, offsets, tops)
        _filter(np.exp(self.filtered, out=self.filtered), offsets, self._transition, self.predicted, totals)
        with np.errstate(divide="ignore"):
            self.terms = np.add(np.log(totals, out=totals), tops, out=tops)

    @cached_property
    def _backward(self) -> tuple[Array, Array]:
        ratios, moves = np.zeros(self.predicted.shape), np.zeros(self._transition.shape)
        ratios[len(self.filtered) :] = 1
        _smooth(self.filtered, self._offsets, self._transition, self.predicted, ratios, moves)
        return ratios, moves

    @property
    def smoothed(self) -> Array:
        """The probability of each cell, given the whole sample."""
        return (self._backward[0] * self.predicted)[: len(self.filtered)]

    @property
    def moves(self) -> Array:
        """The expected number of moves from each regime to each, by parameter vector."""
        return self._backward[1].transpose(2, 0, 1)

    def differentiated(self, own: Array, steps: Array) -> tuple[Array, Array]:
        """For one parameter vector: each row's score, and the variance of a path's score.

        `own` has the score of each cell, and `steps` that of each move from one regime to another.
        """
        scores, variance = np.zeros((len(self.terms), own.shape[1])), np.zeros((own.shape[1],) * 2)
        passes = self.filtered[:, 0], self.predicted[:, 0], self._backward[0][:, 0]
        _differentiate(own, steps, self._offsets, self._transition[..., 0], *passes, scores, variance)
        return scores, variance + np.tril(variance, -1).T
