"""A unit-root test that needs no variance."""

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_toeplitz

from stableTS._checks import check_choice, check_integer
from stableTS._typing import Array, Seed
from stableTS.diagnostics.correlation import lagged_products, unit_scores
from stableTS.diagnostics.inputs import observe
from stableTS.diagnostics.permutation import permuted, upper_pvalue

MAX_LAGS = 50
_MOST_CHOSEN_LAGS = 24
_TREND_TERMS = {"n": 0, "c": 1, "ct": 2}


class UnitRootResult(NamedTuple):
    """The augmented Dickey-Fuller statistic, with its p-value and critical values by permutation."""

    statistic: float
    pvalue: float
    lags: int
    nobs: int
    critical_values: dict[str, float]


def _regression(first: float, changes: Array, lags: int, terms: int) -> Array:
    """Columns of the trend, the lagged changes, the lagged level and the change; the last axis is time."""
    recent = sliding_window_view(changes, lags + 1, axis=-1)[..., ::-1]
    level = (first + np.cumsum(changes, axis=-1) - changes)[..., lags:, None]
    trend = np.vander(np.linspace(-1, 1, level.shape[-2]), terms)
    trend = np.broadcast_to(trend, (*level.shape[:-1], terms))
    return np.concatenate([trend, recent[..., 1:], level, recent[..., :1]], axis=-1)


def _triangle(columns: Array) -> Array:
    return np.asarray(np.linalg.qr(columns, mode="r"))


def _t_ratio(columns: Array) -> Array:
    """The t ratio of the last regressor, which is followed by the response."""
    triangle = _triangle(columns)
    spare = columns.shape[-2] - columns.shape[-1] + 1
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sign(triangle[..., -2, -2]) * triangle[..., -2, -1] / abs(triangle[..., -1, -1]) * np.sqrt(spare)


def _lags_by_bic(first: float, changes: Array, most: int, terms: int) -> int:
    columns = _regression(first, changes, most, terms)
    level_first = np.r_[-2, : terms + most, -1]
    explained = _triangle(columns[:, level_first])[terms + 1 :, -1] ** 2
    squares, nobs = np.cumsum(explained[::-1])[::-1], len(columns)
    return int(np.argmin(nobs * np.log(squares + np.finfo(float).tiny) + np.log(nobs) * np.arange(most + 1)))


def unit_root_test(
    x: Any, lags: int | None = None, trend: str = "c", *, permutations: int = 999, rng: Seed = None
) -> UnitRootResult:
    r"""Test for a unit root, against stationarity, under stable or any other independent noise.

    The statistic is the t ratio of :math:`\gamma` in

    .. math:: \Delta y_t = a + b t + \gamma y_{t-1} + \sum_{j=1}^p c_j \Delta y_{t-j} + e_t.

    Its null distribution depends on the tail index and the skewness. It is found by rebuilding the series from random
    orderings of the shocks of an autoregression of the changes, which is exact for ``lags=0``.

    Parameters
    ----------
    x : array_like or results
        A series, or a fitted model whose residuals are used.
    lags : int, optional
        p, at most 50. By default BIC chooses it, up to ``12 (n / 100) ** 0.25`` and 24.
    trend : {"c", "n", "ct"}
        A constant, nothing, or a constant and a linear trend.
    permutations : int
    rng : int or Generator, optional
        By default a fixed seed.

    Returns
    -------
    UnitRootResult
        ``statistic``, ``pvalue``, ``lags``, ``nobs`` and ``critical_values``. A small p-value rejects the unit root.

    References
    ----------
    - Dickey and Fuller (1979). Distribution of the estimators for autoregressive time series with a unit root. Journal
      of the American Statistical Association 74.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> round(sts.diagnostics.unit_root_test(y).statistic, 1)
    -3.1
    """
    terms = _TREND_TERMS[check_choice(trend, "trend", _TREND_TERMS)]
    values = observe(x).values
    values = values / np.ptp(values) if trend == "n" else (values - values[0]) / np.ptp(values)
    changes, room = np.diff(values), (values.size - terms) // 2 - 2
    if lags is None:
        most = min(int(12 * (values.size / 100) ** 0.25), _MOST_CHOSEN_LAGS, room // 2)
        lags = _lags_by_bic(values[0], changes, most, terms)
    elif check_integer(lags, "lags", 0, MAX_LAGS) > room:
        raise ValueError(f"lags is {lags}, but {values.size} observations allow at most {room}.")
    columns = _regression(values[0], changes, lags, terms)
    if np.linalg.matrix_rank(columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)) < columns.shape[1]:
        raise ValueError("x is an exact function of time and its own past, so it has no noise to test.")
    polynomial = _whitening_filter(changes, lags)
    drift = changes.mean() if lags else 0.0
    shocks = scipy.signal.lfilter(polynomial, 1, changes - drift)

    def rebuilt(rows: Array) -> Array:
        return _t_ratio(_regression(values[0], drift + scipy.signal.lfilter([1.0], polynomial, rows), lags, terms))

    statistic, null = float(_t_ratio(columns)), permuted(rebuilt, shocks, permutations, rng)
    critical = {f"{level}%": float(np.nanquantile(null, level / 100, method="weibull")) for level in (1, 5, 10)}
    return UnitRootResult(statistic, upper_pvalue(-statistic, -null), int(lags), len(columns), critical)


def _whitening_filter(changes: Array, lags: int) -> Array:
    """The AR polynomial by Yule and Walker's equations, whose solution is always stationary."""
    if not lags:
        return np.ones(1)
    correlations = lagged_products(unit_scores(changes, "levels"), lags)
    return np.r_[1.0, -solve_toeplitz(np.r_[1.0, correlations[:-1]], correlations)]
