"""Paths that have the laws of a linear predictor's forecast.

Beside an MA root near the unit circle, a sample does not reveal the latest shocks. A path is then the prediction, plus
its error: the future shocks, and a draw of the past ones.
"""

from itertools import chain

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.predictive.exact.sums import sums_of_shocks
from stableTS.linear.polynomials import arma_filter
from stableTS.linear.process import Shocks, padded
from stableTS.models.arma.forecast import LinearFuture

_PAST_SHOCKS = 48  # and four for each lag
_NEGLIGIBLE = 1e-5  # of one shock's dispersion


def _thinned(rows: list[Array], count: int, alpha: float) -> tuple[Array, Array]:
    """At most `count` shocks, with factors for their weights that keep the dispersion of any sum of the rows."""
    length = max(row.size for row in rows)
    powers = abs(np.array([padded(row, length) for row in rows])) ** alpha
    powers /= np.maximum(powers.sum(axis=1, keepdims=True), 1e-300)
    order = np.argsort(powers.argmax(axis=0), kind="stable")  # so that each season gets its share
    order = order[powers.sum(axis=0)[order] > 0]
    if order.size <= count:
        return order, np.ones(order.size)
    shares = powers.sum(axis=0)[order] / powers.sum()
    places, times = np.unique(np.cumsum(shares).searchsorted((np.arange(count) + 0.5) / count), return_counts=True)
    return order[places], (times / (count * shares[places])) ** (1 / alpha)


def linear_paths(future: LinearFuture, count: int, rng: np.random.Generator) -> Array:
    """`count` columns."""
    process, steps, (noise, shape, scale) = future.process, len(future.known), future.noise
    targets, alpha = future.targets(steps), process.alpha
    paths = future.integrate(arma_filter(process.theta, process.phi, scale * noise.rvs((steps, count), shape, rng)))
    solver, batches = targets.solver(future.predictor), targets.batches(future.predictor)
    solved = zip(batches, map(solver, batches), strict=True)
    each = ((rows, future.explained(found), process.shocks(found.past)) for rows, found in solved)
    leading = 2 * process.degree + 4  # later errors are nearly combinations of so many first ones
    first = [next(each) for rows in batches if rows.start < leading]
    errors = [row for *_, past in first for row in past.collapsed(alpha)][:leading]
    chosen, factors = _thinned(errors, _PAST_SHOCKS + 4 * process.degree, alpha)
    weights = np.zeros((steps, chosen.size))
    for rows, explained, past in chain(first, each):
        kept = padded(past.collapsed(alpha), chosen.max(initial=0) + 1)[:, chosen] * factors
        predictions, dispersions = future.known[rows] + explained, past.dispersion(alpha)
        if (matters := (dispersions > _NEGLIGIBLE) & kept.any(axis=1)).any():
            kept = kept[matters] * (dispersions[matters] / Shocks(kept[matters]).dispersion(alpha))[:, None] ** (
                1 / alpha
            )
            weights[rows][matters] = scale * kept
            whole = future.laws(past.rows(matters), predictions[matters])
            drawn = sums_of_shocks(noise, shape, scale * kept, np.zeros(len(kept)))
            predictions[matters] = [a.centre - b.centre for a, b in zip(whole, drawn, strict=True)]
        paths[rows] += predictions[:, None]
    weights = np.hstack([weights, scale * future.unknown])
    weights = weights[:, weights.any(axis=0)]
    return paths + weights @ noise.rvs((weights.shape[1], count), shape, rng)
