"""Autocorrelations of a series or of a transform of it, with permutation bands."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft

from stableTS._checks import check_choice, check_integer, check_probability
from stableTS._typing import Array, Seed
from stableTS.diagnostics.inputs import observe
from stableTS.diagnostics.permutation import check_permutations, generator, permuted

MAX_LAGS = 1000
TRANSFORMS = {
    "levels": "levels",
    "absolute": "absolute values",
    "squares": "squares",
    "ranks": "ranks",
    "absolute_ranks": "ranks of absolute values",
}
_LIMIT_DRAWS = 9999
_MOST_KEPT = 100_000
_NEGLIGIBLE_KURTOSIS = 0.002


def midranks(values: Array) -> Array:
    """Ranks from 1, with tied values sharing their mean; several times quicker than ``scipy.stats.rankdata``."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[group]


def transformed(values: Array, transform: str) -> Array:
    """The transform of a series, in units that keep its powers finite."""
    check_choice(transform, "transform", TRANSFORMS)
    values = values if transform in ("levels", "ranks") else abs(values)
    if values.min() == values.max():
        raise ValueError(f"The {TRANSFORMS[transform]} of x are constant, so there is nothing to check.")
    if transform.endswith("ranks"):
        return midranks(values)
    return np.ldexp(values, -np.frexp(abs(values).max())[1]) ** (2 if transform == "squares" else 1)


def unit_scores(values: Array, transform: str) -> Array:
    """The transform with mean 0 and length 1, so that its lagged products are its autocorrelations."""
    scores = transformed(values, transform)
    scores = scores - scores.mean()
    return scores / math.sqrt(scores @ scores)


def lagged_products(scores: Array, lags: int) -> Array:
    """Sums of products at lags 1 to `lags`, along the last axis."""
    if lags > 60:
        size = fft.next_fast_len(scores.shape[-1] + lags, real=True)
        return fft.irfft(abs(fft.rfft(scores, size)) ** 2, size)[..., 1 : lags + 1]
    return np.stack([np.einsum("...t,...t", scores[..., k:], scores[..., :-k]) for k in range(1, lags + 1)], axis=-1)


def _null(scores: bytes, lags: int, permutations: int, rng: Seed) -> Array:
    return permuted(lambda rows: lagged_products(rows, lags), np.frombuffer(scores), permutations, rng)


_kept_null = lru_cache(maxsize=4)(_null)  # sorted ranks are the same in every test of a summary


def null_correlations(scores: Array, lags: int, permutations: int, rng: Seed) -> Array:
    """Autocorrelations of random orderings as rows, drawn from their normal limit where that is as good."""
    n, squares = scores.size, scores**2
    if n * (squares @ squares) ** 2 > _NEGLIGIBLE_KURTOSIS or lags > n // 20:
        is_kept = rng is None and check_permutations(permutations) * lags <= _MOST_KEPT
        return (_kept_null if is_kept else _null)(np.sort(scores).tobytes(), lags, permutations, rng).copy()
    pairs = n - np.arange(1, lags + 1)
    draws = generator(rng).standard_normal((max(check_permutations(permutations, lags), _LIMIT_DRAWS), lags))
    return draws * np.sqrt(pairs / (n * (n + 2))) - pairs / (n * (n - 1))


def partial_correlations(correlations: Array) -> Array:
    """Durbin and Levinson's recursion along the last axis, which holds lags from 1."""
    partial, weights = np.empty_like(correlations), np.zeros_like(correlations)
    variance = np.ones(correlations.shape[:-1])
    for k in range(correlations.shape[-1]):
        backwards = weights[..., :k][..., ::-1]
        latest = (correlations[..., k] - np.einsum("...j,...j", backwards, correlations[..., :k])) / variance
        weights[..., :k] -= latest[..., None] * backwards
        weights[..., k] = partial[..., k] = latest
        variance = variance * (1 - latest**2)
    return partial


def check_lags(lags: int | None, name: str, nobs: int, default: int) -> int:
    """The user's number of lags, or a default that suits a short series too."""
    if lags is None:
        return max(min(default, nobs // 5), 1)
    if check_integer(lags, name, 1, MAX_LAGS) >= nobs:
        raise ValueError(f"{name} is {lags}, but must be less than the {nobs} observations.")
    return int(lags)


def correlogram(name: str, lags: Array, values: Array, null: Array, alpha: float) -> pd.DataFrame:
    """A table of values at `lags` with the quantiles of their `null` rows, and of the value 1 at lag 0."""
    lower, upper = np.quantile(null, [alpha / 2, 1 - alpha / 2], axis=0, method="weibull")
    table = pd.DataFrame({name: values, "lower": lower, "upper": upper}, pd.Index(lags, name="lag"))
    table.loc[0] = 1.0
    return table.sort_index()


def correlogram_lags(nlags: int | None, nobs: int) -> Array:
    """Lags from 1; by default as many as statsmodels shows."""
    return np.arange(1, 1 + check_lags(nlags, "nlags", nobs, int(10 * math.log10(nobs))))


def _correlations(
    x: Any, nlags: int | None, transform: str, permutations: int, rng: Seed
) -> tuple[Array, Array, Array]:
    scores = unit_scores(observe(x).values, transform)
    lags = correlogram_lags(nlags, scores.size)
    return lags, lagged_products(scores, lags.size), null_correlations(scores, lags.size, permutations, rng)


def acf(
    x: Any,
    nlags: int | None = None,
    transform: str = "levels",
    *,
    alpha: float = 0.05,
    permutations: int = 999,
    rng: Seed = None,
) -> pd.DataFrame:
    """Sample autocorrelations, with a band that holds for independent values of any distribution.

    Parameters
    ----------
    x : array_like or results
        A series, or a fitted model whose standardised residuals are used.
    nlags : int, optional
        By default ``10 log10(n)``, and at most a fifth of the sample.
    transform : {"levels", "absolute", "squares", "ranks", "absolute_ranks"}
        What is correlated. Absolute values and squares are taken about 0.
    alpha : float
        Each lag of an independent series leaves the band with this probability.
    permutations : int
        The number of random orderings behind the band.
    rng : int or Generator, optional
        By default a fixed seed.

    Returns
    -------
    DataFrame
        The columns ``acf``, ``lower`` and ``upper`` at lags from 0.

    See Also
    --------
    pacf, portmanteau_test

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> sts.diagnostics.acf(y, 2)["acf"].round(2).tolist()
    [1.0, 0.64, 0.6]
    """
    alpha = check_probability(alpha, "alpha")
    return correlogram("acf", *_correlations(x, nlags, transform, permutations, rng), alpha)


def pacf(
    x: Any,
    nlags: int | None = None,
    transform: str = "levels",
    *,
    alpha: float = 0.05,
    permutations: int = 999,
    rng: Seed = None,
) -> pd.DataFrame:
    """Yule-Walker partial autocorrelations, in the column ``pacf``. The arguments and the band are `acf`'s.

    Parameters
    ----------
    x, nlags, transform, alpha, permutations, rng
        As in `acf`.

    Returns
    -------
    DataFrame
        The columns ``pacf``, ``lower`` and ``upper``, by lag.

    See Also
    --------
    acf

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> sts.diagnostics.pacf(y, 2)["pacf"].round(2).tolist()
    [1.0, 0.64, 0.31]
    """
    alpha = check_probability(alpha, "alpha")
    lags, observed, null = _correlations(x, nlags, transform, permutations, rng)
    return correlogram("pacf", lags, partial_correlations(observed), partial_correlations(null), alpha)
