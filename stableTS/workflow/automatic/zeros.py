"""The chance that a row is exactly 0: in intermittent demand, on days that are closed, or in a series that stopped."""

import itertools

import numpy as np
import scipy

from stableTS._typing import Array

_MEMORIES = (1.0, 0.99, 0.95, 0.8, 0.5, 0.2)
_DOUBTS = (0.01, 0.1, 1.0)  # rows' worth of an even chance
_POOLED = (np.inf, 4.0, 0.3, 0.01)  # cycles' worth of the belief that a place in the season is like the others
_LEAST = 1e-6


def _earlier_sums(values: Array, memory: float) -> Array:
    return scipy.signal.lfilter([0, 1], [1, -memory], values, axis=0)


def zero_chances(observed: Array, period: int, steps: int) -> Array:
    """For each row given the rows before it, and for the steps after the last.

    A row is open with a chance that is a discounted average of earlier rows, times a factor for its place in the
    period. Memories and factors are averaged over by how well they have predicted.
    """
    count = observed.size + steps
    padded = np.r_[observed, np.full(steps + -count % period, np.nan)]
    is_seen, is_open = ~np.isnan(padded), padded > 0
    usual = (_earlier_sums(is_open, 1.0) + 0.5) / (_earlier_sums(is_seen, 1.0) + 1)
    usual = np.repeat(usual[::period], period)  # or the place before a closed one would seem less often open
    opens, expected = (_earlier_sums(part.reshape(-1, period), 1.0).ravel() for part in (is_open, usual * is_seen))
    latest = np.cumsum(is_seen) - is_seen  # a gap, and the future, forget nothing
    total, weighted, top = np.zeros(padded.size), np.zeros(padded.size), np.full(padded.size, -np.inf)
    for pooled in _POOLED if period > 1 else _POOLED[:1]:
        # Earlier rows are judged by what their places proved to be, or the first cycle would count as a fall for ever.
        factors, proved = (
            np.ones(padded.size)
            if pooled == np.inf
            else (opens + own * is_open + pooled) / (expected + own * usual + pooled)
            for own in (0, 1)
        )
        for memory, doubt in itertools.product(_MEMORIES, _DOUBTS):
            found, due = (_earlier_sums(np.r_[part[is_seen], 0], memory)[latest] for part in (is_open, proved))
            chances = np.clip(1 - factors * (found + doubt / 2) / (due + doubt), _LEAST, 1 - _LEAST)
            heights = _earlier_sums(is_seen * np.log(np.where(is_open, 1 - chances, chances)), 1.0)
            kept, top = np.exp(top - np.maximum(top, heights)), np.maximum(top, heights)
            total, weighted = kept * total + np.exp(heights - top), kept * weighted + np.exp(heights - top) * chances
    return (weighted / total)[:count]
