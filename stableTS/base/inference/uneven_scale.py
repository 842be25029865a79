"""Draws of the mean's parameters that hold their level when the scale clusters, or moves with a regressor.

The likelihood then trusts the rows of most leverage too much. A score over the root of its own sum of squares does not,
so the draws are stretched to the width at which that test rejects. It wastes the information of a single large shock,
and is therefore used only as far as the residuals show an uneven scale.
"""

from collections.abc import Callable

import numpy as np
import scipy
from scipy import special

from stableTS._typing import Array
from stableTS.base.family import Family, Filtered
from stableTS.diagnostics.correlation import midranks
from stableTS.estimators.covariance import score_dependence
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.wrapped import TiedLikelihood

_MEMORIES = (0.4, 0.85)  # of the averages of earlier sizes
_NO_EVIDENCE, _FULL_EVIDENCE = 1.0, 2.5  # normal scores
_REACH = 2.25  # in standard deviations: about the end of an interval
_ACROSS = 0.6  # the weight of what a move along one axis does to the score along another
_LEAST_CURVATURE, _MOST_STRETCH = 0.3, 8.0


def _ranks(values: Array) -> Array:
    return midranks(values) / (values.size + 1)


def evidence(filtered: Filtered) -> float:
    """From 0 to 1: how surely the size of a residual depends on earlier sizes, on time or on a regressor."""
    resid, data = filtered.standardized()[0], filtered.data
    sizes = _ranks(abs(resid - np.median(resid))) ** 2
    sizes -= sizes.mean()

    def score(driver: Array) -> float:
        driver = driver - driver.mean()
        return float(driver @ sizes / (np.linalg.norm(driver) * sizes.std() + 1e-300))

    earlier = [score(scipy.signal.lfilter([0, 1], [1, -memory], sizes)) for memory in _MEMORIES]
    columns = [column for column in data.of_terms(data.design[data.rows]).T if np.ptp(column)]
    beside = [abs(score(_ranks(driver))) for column in columns for driver in (column, abs(column - np.median(column)))]
    pvalue = special.ndtr(-max(earlier + beside)) * (len(earlier) + 2 * len(beside))
    return float(np.interp(-special.ndtri(np.clip(pvalue, 1e-9, 0.5)), [_NO_EVIDENCE, _FULL_EVIDENCE], [0, 1]))


def scatter_root(draws: Array) -> Array:
    """A triangular root of the covariance that normal draws with the same 95% intervals and dependence would have."""
    spreads = np.ptp(np.quantile(draws, [0.025, 0.975], axis=0), axis=0) / 3.92
    white = np.clip((draws - np.median(draws, axis=0)) / spreads, -3, 3)
    correlations = np.atleast_2d(np.corrcoef(white.T))
    return spreads[:, None] * np.linalg.cholesky(correlations + 1e-12 * np.eye(spreads.size))


class _Scores:
    """The scores of some parameters, in coordinates in which their draws have mean 0 and unit variance."""

    def __init__(self, family: Family, likelihood: Likelihood, theta: Array, places: Array, draws: Array) -> None:
        self._family, self._likelihood, self._theta = family, likelihood, theta
        self.centre, self.root = np.median(draws[:, places], axis=0), scatter_root(draws[:, places])
        self._places, self._dependence = places, score_dependence(likelihood, theta, places)

    def at(self, point: Array) -> tuple[Array, float]:
        """The terms' scores at a point, or at the share of the way there that is admissible; and that share."""
        theta, likelihood = self._theta.copy(), self._likelihood
        complete: Callable[[Array], Array] = np.copy
        if isinstance(likelihood, TiedLikelihood) and likelihood is not self._family.likelihood:  # by restrictions
            complete = likelihood.complete
        for share in (1.0, 0.7, 0.4, 0.1):
            theta[self._places] = self.centre + share * self.root @ point
            if self._family.admits(complete(theta)[None])[0]:
                scores = self._likelihood.scoreobs(theta)[:, self._places]
                if np.isfinite(scores).all():
                    return scores, share
        return self._likelihood.scoreobs(self._theta)[:, self._places], 0.0

    def variance(self, stretch: Array) -> Array:
        """The sandwich of the scores at the ends of stretched intervals, where large residuals are not fitted away."""
        count, axes = len(stretch), self.root @ stretch
        curvature, outer, dependent = np.eye(count), np.zeros((count, count)), self._dependence @ axes
        for i, axis in enumerate(stretch.T):
            (up, above), (down, below) = self.at(_REACH * axis), self.at(-_REACH * axis)
            if above + below:
                curvature[i] = (down - up).sum(axis=0) @ axes / (_REACH * (above + below))
            middle, change = (up + down) @ dependent / 2, (up - down) @ dependent / 2
            change *= np.where(np.arange(count) == i, 1.0, _ACROSS)
            outer += middle.T @ middle / count + change.T @ change
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        bread = stretch @ (vectors / np.maximum(values, _LEAST_CURVATURE)) @ vectors.T
        return bread @ outer @ bread.T


def stretched(family: Family, likelihood: Likelihood, theta: Array, free: Array, draws: Array, weight: float) -> Array:
    """Working draws, with the `free` parameters of the mean moved outwards; none is moved inwards."""
    places = np.flatnonzero(free & family.is_of_mean & (np.ptp(np.quantile(draws, [0.1, 0.9], axis=0), axis=0) > 0))
    if not places.size:
        return draws
    with np.errstate(all="ignore"):
        scores, stretch = _Scores(family, likelihood, theta, places, draws), np.eye(places.size)
        for _ in range(2):
            values, vectors = np.linalg.eigh(scores.variance(stretch))
            stretch = (vectors * np.sqrt(np.clip(values, 1, _MOST_STRETCH**2))) @ vectors.T
    values, vectors = np.linalg.eigh(stretch)
    stretch = (vectors * values**weight) @ vectors.T
    white = np.linalg.solve(scores.root, (draws[:, places] - scores.centre).T)
    moved = draws.copy()
    moved[:, places] += (scores.root @ (stretch @ white - white)).T
    return moved
