"""Rival peaks: other maxima of the likelihood that the data hardly tell from the highest."""

import numpy as np

from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.constraints import Constraints
from stableTS.base.family import Family
from stableTS.estimators.search import Maximum

_MOST_DROP, _LEAST_DIP = 4.0, 0.05  # in the log-likelihood
_APART = 0.1  # in working units. Under very heavy tails peaks lie side by side, and count as one
_SHOWN = 4


def _is_distinct(family: Family, higher: Array, lower: Array, height: float) -> bool:
    """Whether two maxima differ in more than the shape of the noise, and a valley parts them."""
    likelihood = family.likelihood
    if not (abs(higher - lower)[likelihood.space.roles != "shape"] > _APART).any():
        return False
    between = lower + np.outer([0.15, 0.3, 0.5, 0.7], higher - lower)
    return not family.admits(between).all() or min(map(likelihood.loglike, between)) < height - _LEAST_DIP


def _note(family: Family, best: Array, rival: Array, drop: float) -> Note:
    """It shows the parameters that differ most."""
    own, params, gaps = family.to_public(best), family.to_public(rival), abs(rival - best)
    gaps[family.likelihood.space.roles == "shape"] = 0
    places = sorted(place for place in np.argsort(-gaps)[:_SHOWN] if gaps[place] > _APART / 2)
    shown = {family.param_names[place]: (float(params[place]), float(own[place])) for place in places}
    return Note("rival_peak", drop=drop, params=params.tolist(), shown=shown)


def rival_peaks(family: Family, found: Maximum, constraints: Constraints) -> list[Note]:
    """A note on each distinct peak within a few points of the maximum, the highest first."""
    if not found.others:
        return []
    with np.errstate(all="ignore"):
        others = np.array([constraints.impose(theta) for theta in found.others])
        others = others[family.admits(others)]
        heights = np.array([family.likelihood.loglike(theta) for theta in others])
        peaks, notes = [constraints.impose(found.theta)], []
        for place in np.argsort(-heights):
            theta, drop = others[place], float(found.value - heights[place])
            if 0 <= drop < _MOST_DROP and all(_is_distinct(family, peak, theta, heights[place]) for peak in peaks):
                peaks.append(theta)
                notes.append(_note(family, peaks[0], theta, drop))
    return notes
