"""Closed forms of the S0 law: characteristic function, moments, sums, draws and the S1 form."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from stableTS._typing import Array

Parameters = tuple[float, float, float, float]


def _tan(alpha: ArrayLike) -> Array:
    """``tan(pi alpha / 2)``: exactly 0 at 2, accurate next to 1, and 0 in place of the pole at 1."""
    if isinstance(alpha, float):
        return np.asarray(0.0 if alpha in (1, 2) else 1 / math.tan(math.pi / 2 * (1 - alpha)))
    alpha = np.asarray(alpha, dtype=float)
    with np.errstate(divide="ignore"):
        return np.where((alpha == 1) | (alpha == 2), 0.0, 1 / np.tan(np.pi / 2 * (1 - alpha)))


def drift(size: Array, alpha: ArrayLike) -> Array:
    """``tan(pi alpha / 2) (size**alpha - size)`` for ``size >= 0``, continuous through alpha = 1."""
    log = np.log(np.where(size > 0, size, 1.0))
    delta = np.subtract(alpha, 1)
    return size * np.where(delta == 0, -2 / np.pi * log, _tan(alpha) * np.expm1(delta * log))


def log_cf(t: Array, alpha: ArrayLike, beta: ArrayLike) -> Array:
    """Log of the characteristic function of the standard law."""
    return -np.power(abs(t), alpha) + 1j * np.sign(t) * np.asarray(beta) * drift(abs(t), alpha)


def mean(alpha: ArrayLike, beta: ArrayLike) -> Array:
    """Mean of the standard law: infinite with one heavy tail of index up to 1, undefined with two."""
    beta = np.asarray(beta, dtype=float)
    return np.where(
        np.greater(alpha, 1), 0.0 - beta * _tan(alpha), np.where(abs(beta) == 1, np.copysign(np.inf, beta), np.nan)
    )


def variance(alpha: ArrayLike) -> Array:
    """Variance of the standard law: undefined where there is no finite mean."""
    return np.where(np.equal(alpha, 2), 2.0, np.where(np.greater(alpha, 1), np.inf, np.nan))


def s1_shift(alpha: float, beta: float, scale: float) -> float:
    """The S0 location less the S1 location."""
    return beta * scale * (2 / math.pi * math.log(scale) if alpha == 1 else float(_tan(alpha)))


def weighted_sums(weights: Array, alpha: float, beta: ArrayLike) -> tuple[Array, Array, Array]:
    """beta, loc and scale of the sum of independent standard variables under each row of weights."""
    largest = abs(weights).max(axis=1, initial=0.0, keepdims=True)
    return _sums(weights, alpha, beta, largest, lambda ufunc, terms: ufunc.reduce(terms, axis=1))


def running_sums(weights: Array, alpha: float, beta: float) -> tuple[Array, Array, Array]:
    """The same for the first weight, which is not 0, for the first two, and so on."""
    return _sums(weights, alpha, beta, abs(weights[:1]), lambda ufunc, terms: ufunc.accumulate(terms))


def _sums(
    weights: Array, alpha: float, beta: ArrayLike, unit: Array, gather: Callable[[np.ufunc, Array], Array]
) -> tuple[Array, Array, Array]:
    """`gather` applies an operation across the terms of each sum."""
    if not unit.all():
        raise ValueError("weights must hold at least one value that is not zero.")
    shares, skews = abs(weights) / unit, np.sign(weights) * beta
    logs = np.log(np.maximum(shares, 1e-300))
    excess = shares * np.expm1((alpha - 1) * logs)  # of each power over its share
    total = gather(np.add, shares + excess)
    on_shares, on_excess = gather(np.add, skews * shares), gather(np.add, skews * excess)
    # Terms of one skewness pass it on exactly, so that such sums share a density table.
    least, most = gather(np.minimum, np.where(shares, skews, 1)), gather(np.maximum, np.where(shares, skews, -1))
    skew = np.minimum(np.maximum((on_shares + on_excess) / total, least), most)
    # The drift of each share, and what it gains when the shares are scaled to make the sum standard.
    drifts = -2 / np.pi * gather(np.add, skews * shares * logs) if alpha == 1 else on_excess * float(_tan(alpha))
    shrink = total ** (-1 / alpha)
    loc = shrink ** (alpha - 1) * drifts + drift(shrink, alpha) / shrink * on_shares
    return skew, unit.ravel() * loc, unit.ravel() / shrink


def weighted_sum(weights: Array, alpha: float, beta: ArrayLike) -> Parameters:
    """(alpha, beta, loc, scale) of one such sum."""
    skew, loc, scale = (part.item() for part in weighted_sums(weights[None], alpha, beta))
    return alpha, skew, loc, scale


def draw(
    alpha: ArrayLike, beta: ArrayLike, size: int | tuple[int, ...], rng: np.random.Generator | np.random.RandomState
) -> Array:
    """Standard variates by the method of Chambers, Mallows and Stuck, in a form without a pole at alpha = 1."""
    angle, exponential = rng.uniform(-np.pi / 2, np.pi / 2, size), rng.standard_exponential(size)
    alpha = np.where(np.equal(alpha, 1), 1 + 2e-16, alpha)
    gap, shift = 1 - alpha, beta * _tan(alpha)
    cosine = np.cos(angle)
    log_factor = gap / alpha * np.log((np.cos(gap * angle) + shift * np.sin(gap * angle)) / (exponential * cosine))
    excess = 2 * np.sin((1 + alpha) * angle / 2) * np.sin(gap * angle / 2)  # cos(alpha angle) - cos(angle)
    with np.errstate(over="ignore"):
        return (np.sin(alpha * angle) + shift * excess) / cosine * np.exp(log_factor) + shift * np.expm1(log_factor)
