"""Draws of a family's parameters from its likelihood."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.base.constraints import Constraints
from stableTS.base.estimates import Estimates
from stableTS.base.family import Family
from stableTS.estimators.covariance import invert_information
from stableTS.estimators.draws.chains import MOST_STAGES, fitted_t, run_chains
from stableTS.estimators.draws.prior import FlatCoordinates, forecast_prior
from stableTS.estimators.likelihood import Likelihood

_SEED = 1925
MOST_ROWS = 2880
_LONG_NOBS = 1000  # beyond it, chains that mix badly stop sooner, and the intervals say how few draws they have
_BATCH_VALUES = 60_000  # residuals that are computed at once, so that they stay in the processor's cache


class Draws(NamedTuple):
    """Working parameters as rows, with their log-likelihoods and the number of independent draws that they are worth.

    `nearness` says how far each parameter lies from its lower and its upper bound, in units of its spread.
    `peaks` has the number of the peak that each row belongs to.
    """

    thetas: Array
    heights: Array
    effective: float
    nearness: Array
    peaks: Array


def _rough_root(likelihood: Likelihood, theta: Array, free: Array, slopes: Array) -> Array:
    """A root of the covariance in flat coordinates, which exists on a bound and on a ridge too."""
    block, units = np.ix_(free, free), np.outer(slopes, slopes)
    ridge = np.diag(np.full(slopes.size, 4.0))
    for information in (
        lambda: -likelihood.derivatives(theta, True, True).hessian,
        lambda: likelihood.score_variance(theta),
    ):
        if (covariance := invert_information(information()[block] * units + ridge)) is not None:
            return np.linalg.cholesky(covariance)
    return np.eye(slopes.size) / np.sqrt(likelihood.nobs)


def draw(family: Family[Any], estimates: Estimates, for_forecasts: bool = False) -> Draws:
    """The same draws every time, with the fit's constraints kept; under `forecast_prior` if `for_forecasts`.

    Chains seldom cross a valley, so each peak has its own, and a share of the draws that follows its mass.
    """
    peaks = np.array([family.to_working(params) for params in estimates.peaks[0]])
    with np.errstate(all="ignore"):
        parts, masses = zip(
            *(_around(family, estimates, peaks, own, for_forecasts) for own in range(len(peaks))), strict=True
        )
    if len(parts) == 1:
        return parts[0]
    shares = special.softmax(masses)
    rows = [
        np.linspace(0, len(part.thetas) - 1, round(share * MOST_ROWS)).astype(int)
        for part, share in zip(parts, shares, strict=True)
    ]
    pairs = list(zip(parts, rows, strict=True))
    return Draws(
        np.vstack([part.thetas[own] for part, own in pairs]),
        np.concatenate([part.heights[own] for part, own in pairs]),
        float(1 / np.sum(shares**2 / [part.effective for part in parts])),
        np.hstack([part.nearness[:, own] for part, own in pairs]),
        np.repeat(np.arange(len(parts)), list(map(len, rows))),
    )


def _around(
    family: Family[Any], estimates: Estimates, peaks: Array, own: int, for_forecasts: bool
) -> tuple[Draws, float]:
    """The draws that are nearest to one of the peaks, and the log of their mass, as a normal law's entropy gives it."""
    likelihood, space, theta = family.likelihood, family.likelihood.space, peaks[own]
    constraints = Constraints(family, estimates.held(family.param_names))
    free, is_tied = ~constraints.mask, constraints.likelihood(theta) is not likelihood
    flat, batch = FlatCoordinates(space, theta, free), max(_BATCH_VALUES // likelihood.nobs, 1)
    floor, parting = likelihood.tail_floor, (theta - peaks) * (space.roles != "shape")
    borders = np.sum(parting * (theta + peaks) / 2, axis=1)

    def completed(points: Array) -> Array:
        thetas = flat.thetas(points)
        return np.array([constraints.impose(row) for row in thetas]) if is_tied else thetas

    def log_density(points: Array) -> Array:
        thetas, heights = completed(points), np.full(len(points), -np.inf)
        is_bounded = (
            floor is None or not free[floor.place] or thetas[:, floor.place] >= min(floor.least, theta[floor.place])
        )
        is_own = len(peaks) == 1 or (thetas @ parting.T >= borders).all(axis=1)
        admitted = np.flatnonzero(family.admits(thetas) & likelihood.keeps_labels(thetas, theta) & is_bounded & is_own)
        for first in range(0, admitted.size, batch):
            rows = admitted[first : first + batch]
            heights[rows] = likelihood.loglikes(thetas[rows])
        heights += likelihood.log_prior(thetas) + (forecast_prior(space, thetas) if for_forecasts else 0.0)
        return np.where(heights < np.inf, heights, -np.inf)

    root = _rough_root(constraints.likelihood(theta) if estimates.tied else likelihood, theta, free, flat.slopes())
    stages = int(MOST_STAGES * np.clip(_LONG_NOBS / likelihood.nobs, 0.5, 1))
    bounds, rng = flat.points(np.array([space.lower, space.upper])), np.random.default_rng(_SEED)
    box = np.sort(np.where(np.isnan(bounds), [[-np.inf], [np.inf]], bounds), axis=0)
    chains = run_chains(log_density, flat.points(theta), root, space.roles[free] == "dynamic", rng, stages, box)
    nearness = np.full((2, len(chains.points), theta.size), np.inf)
    spreads = np.ptp(np.quantile(chains.points, [0.16, 0.84], axis=0), axis=0) / 2
    nearness[:, :, free] = abs(chains.points - bounds[:, None]) / spreads
    thetas, mass = completed(chains.points), 0.0
    if len(peaks) > 1:
        mass = chains.heights.mean() + np.log(fitted_t(chains.points)[1].diagonal()).sum()
    heights = chains.heights - likelihood.log_prior(thetas)
    return Draws(thetas, heights, chains.effective, nearness, np.zeros(len(thetas), int)), mass


def normal_moves(covariance: Array) -> Array:
    """Balanced normal draws of mean 0, as rows. They have this covariance, and very nearly its quantiles."""
    errors = np.sqrt(covariance.diagonal())
    units = np.where(errors > 0, errors, 1.0)
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(units, units))
    root = vectors * np.sqrt(np.where(eigenvalues > 1e-12, eigenvalues, 0.0))
    normal = np.random.default_rng(_SEED).standard_normal((max(MOST_ROWS // 2, 2 * errors.size), errors.size))
    normal = np.vstack([normal, -normal])
    quantiles, spanned = special.ndtri((np.arange(len(normal)) + 0.5) / len(normal)), np.linalg.pinv(root).T
    for _ in range(6):  # each of the two steps disturbs what the other achieved, but ever less
        ranks = (normal @ root.T).argsort(axis=0).argsort(axis=0)
        normal = quantiles[ranks] @ spanned
        spreads, axes = np.linalg.eigh(normal.T @ normal / len(normal))
        normal = normal @ (axes / np.sqrt(np.where(spreads > 1e-9, spreads, np.inf))) @ axes.T
    return normal @ root.T * errors
