"""One forecast from several forecasts of the same periods."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stableTS._typing import Array
from stableTS.base.forecast.paths import KeptPaths, Paths
from stableTS.base.forecast.points import Laws, LawsByRow, quantiles
from stableTS.base.forecast.request import ForecastRequest
from stableTS.base.forecast.results import ForecastResults
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.predictive.pools import DensityPool, QuantilePool

METHODS = ("quantiles", "densities")


def mixed_paths(sources: Sequence[Paths], weights: Array, count: int) -> Array:
    sizes = np.diff(np.round(count * np.cumsum(weights)), prepend=0).astype(int).tolist()
    paths = np.hstack([source(size) for source, size in zip(sources, sizes, strict=True) if size])
    return np.random.default_rng(0).permutation(paths, axis=1)


def pooled_ranks(each: Sequence[Array], weights: Array) -> Array:
    """The ranks of paths among their own kind, step by step. Each column is that of one member, chosen by weight."""
    owners = np.random.default_rng(0).choice(len(each), each[0].shape[1], p=weights)
    ranks = np.empty(each[0].shape, dtype=int)
    for number, paths in enumerate(each):
        ranks[:, owners == number] = paths.argsort().argsort()[:, owners == number]
    return ranks


def _averaged_paths(sources: Sequence[Paths], weights: Array, count: int) -> Array:
    """Each step has the average quantiles, and the steps depend on each other as the members' ranks do."""
    each = [source(count) for source in sources]
    averages = sum(weight * np.sort(paths) for weight, paths in zip(weights, each, strict=True))
    return np.take_along_axis(averages, pooled_ranks(each, weights), axis=1)


def combined(
    forecasts: Sequence[ForecastResults], weights: Array, method: str, request: ForecastRequest
) -> ForecastResults:
    """The average of the forecasts' quantiles or densities, under positive weights that add up to 1."""
    sources = [forecast.request.simulated for forecast in forecasts]
    if request.point is None and any(forecast.request.point == "median" for forecast in forecasts):
        request = replace(request, point="median")  # as a transformed series has by default
    if len(forecasts) == 1:
        return ForecastResults(forecasts[0].laws, replace(request, paths=sources[0]))
    paths = _averaged_paths if method == "quantiles" else mixed_paths
    laws = list(combined_laws([forecast.laws for forecast in forecasts], weights, method))
    return ForecastResults(laws, replace(request, paths=KeptPaths(partial(paths, sources, weights))))


def _pooled_law(runs: Sequence[Laws], weights: Array, method: str, row: int) -> PredictiveLaw:
    return (QuantilePool if method == "quantiles" else DensityPool)([laws[row] for laws in runs], weights)


def _averaged_quantiles(runs: Sequence[Laws], weights: Array, rows: slice, levels: Array) -> Array:
    return np.tensordot(weights, [quantiles(laws[rows], levels) for laws in runs], 1)


def combined_laws(runs: Sequence[Laws], weights: Array, method: str) -> Laws:
    """The same average in each row of runs of one length."""
    if len(runs) == 1:
        return runs[0]
    at_once = partial(_averaged_quantiles, runs, weights) if method == "quantiles" else None
    return LawsByRow(range(len(runs[0])), partial(_pooled_law, runs, weights, method), at_once)
