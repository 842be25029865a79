"""Intervals at every level, and so p-values too, from draws of the parameters."""

import numpy as np
from scipy import special

from stableTS._typing import Array

SCORES = np.linspace(0, 3.5, 15)
"""The ends of each interval are kept at the levels of these normal scores. Saved files rely on them."""
LEAST_PVALUE = float(2 * special.ndtr(-SCORES[-1]))
_HOLDS_ESTIMATE = 1.0  # the score from which every interval does
_WELL_SAMPLED = 10  # the place of the last score whose tail holds enough draws


def interval_ends(draws: Array, estimate: Array, limits: Array) -> Array:
    """The lower and the upper ends, by column and score: equal-tailed, or one-sided from an estimate on a limit."""
    tails = special.ndtr(-SCORES)
    found = np.quantile(draws, [tails, 1 - tails, 2 * tails, 1 - 2 * tails], axis=0).transpose(0, 2, 1)
    median, sides = found[0, :, :1], np.array([-1.0, 1.0])[:, None, None]
    is_on = np.isclose(estimate, limits, rtol=1e-9, atol=0)[:, :, None]
    reach = sides * (np.where(is_on[::-1], found[2:], found[:2]) - median)
    # A few draws may miss a far tail, so it is taken to be no lighter than a normal one.
    last = reach[..., _WELL_SAMPLED, None]
    slope = (last - reach[..., _WELL_SAMPLED - 3, None]) / (SCORES[_WELL_SAMPLED] - SCORES[_WELL_SAMPLED - 3])
    reach[..., _WELL_SAMPLED:] = np.maximum(
        reach[..., _WELL_SAMPLED:], last + slope * (SCORES[_WELL_SAMPLED:] - SCORES[_WELL_SAMPLED])
    )
    ends = sides * np.maximum(
        sides * median + reach, np.where(SCORES >= _HOLDS_ESTIMATE, sides * estimate[:, None], -np.inf)
    )
    return np.where(is_on, estimate[:, None], np.clip(ends, *limits[:, :, None]))


def intervals(ends: Array, alpha: float) -> Array:
    """A row for each parameter. Beyond the last score the ends go on in a straight line."""
    place = -special.ndtri(alpha / 2) / SCORES[1]
    first = min(int(place), SCORES.size - 2)
    return (ends[..., first] + (place - first) * (ends[..., first + 1] - ends[..., first])).T


def pvalues(ends: Array, values: Array) -> Array:
    """For each parameter, the least alpha whose interval leaves its value out; no less than `LEAST_PVALUE`."""
    scores = np.zeros(values.size)
    for side, rows in zip((-1, 1), ends, strict=True):
        for i, row in enumerate(side * (rows - values[:, None])):
            if (short := np.count_nonzero(row < 0)) > 0:
                scores[i] = np.interp(0, row[short - 1 : short + 1], SCORES[short - 1 : short + 1])
    return np.where(np.isnan(ends[0, :, 0] + values), np.nan, 2 * special.ndtr(-scores))
