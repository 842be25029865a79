"""Exact least absolute deviations for a linear regression."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from stableTS._checks import warn
from stableTS._typing import Array
from stableTS.estimators.vertices import descend, orthogonalise

_EPS = float(np.finfo(float).eps)
_JITTERS = (1e-11, 1e-13, 1e-15)  # relative to each observation
_LARGE = 5000  # from this many observations, a smaller problem gives the start


class LADResult(NamedTuple):
    """A least-absolute-deviations fit.

    Attributes
    ----------
    params : ndarray
    objective : float
        The sum of the absolute residuals.
    iterations : int
        The number of weighted medians taken.
    converged : bool
        Whether the fit passed the optimality check.
    resid : ndarray
    dual : ndarray
        The proof of optimality: ``abs(dual) <= 1``, ``dual @ X = 0`` and ``dual @ y = objective``, to rounding.
    """

    params: Array
    objective: float
    iterations: int
    converged: bool
    resid: Array
    dual: Array


def lad(y: Any, X: Any) -> LADResult:
    r"""Minimise :math:`\sum_i |y_i - x_i'b|` exactly.

    In the manner of Bloomfield and Steiger, the fit passes through as many observations as it has
    coefficients, and exchanges one at a time by a weighted median. It stops when the dual of the linear
    programme proves it optimal. If several fits are optimal, the result is one of them.

    Parameters
    ----------
    y : array_like, shape (n,)
    X : array_like, shape (n, k) or (n,)
        Regressors of full column rank. No constant is added.

    Returns
    -------
    LADResult
        With ``params``, ``objective``, ``iterations``, ``converged``, ``resid`` and ``dual``.

    Warns
    -----
    ConvergenceWarning
        If rounding defeats the optimality check.

    References
    ----------
    - Bloomfield and Steiger (1980). Least absolute deviations curve-fitting. SIAM Journal on Scientific and Statistical
      Computing 1.
    - Gross and Steiger (1979). Least absolute deviation estimates in autoregression with infinite variance. Journal of
      Applied Probability 16.

    Examples
    --------
    >>> import stableTS as sts
    >>> fit = sts.estimators.lad([1, 3, 5, 7, 100], [[1, 0], [1, 1], [1, 2], [1, 3], [1, 2]])
    >>> fit.params.round(9).tolist(), round(fit.objective, 9)
    ([1.0, 2.0], 95.0)
    """
    response, regressors = _numbers(y, "y"), _numbers(X, "X")
    if response.shape[1] != 1:
        raise ValueError(f"y must be one column, not {response.shape[1]}.")
    n, k = regressors.shape
    if len(response) != n:
        raise ValueError(f"y has {len(response)} rows but X has {n}.")
    if hasattr(y, "iloc") and hasattr(X, "iloc") and not y.index.equals(X.index):
        raise ValueError("y and X have different indexes; align them first.")
    if not 0 < k <= n:
        raise ValueError(f"X needs at least one column, and no fewer rows than columns; it has shape {(n, k)}.")
    fit = solve_lad(response[:, 0], regressors.T)
    if not fit.converged:
        warn("LAD failed its optimality check, probably because X is nearly collinear.", ConvergenceWarning)
    return fit


def _numbers(values: Any, name: str) -> Array:
    """Finite real values, as columns."""
    try:
        if np.ma.is_masked(values) or np.asarray(values).dtype.kind in "cmM":
            raise ValueError("it is complex, masked or made of dates")
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}.") from None
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have one or two dimensions, not {array.ndim}.")
    array = array[:, None] if array.ndim == 1 else array
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has NaN or inf in row {np.isfinite(array).all(axis=1).argmin()}; drop that row.")
    return array


def _typical(rows: Array) -> Array:
    """A middling absolute value of each row, never 0."""
    some = np.sort(abs(rows[:, :: 1 + rows.shape[1] // 64]), axis=1)
    sizes = some[:, some.shape[1] // 2]
    return sizes if sizes.all() else np.where(sizes > 0, sizes, abs(rows).mean(axis=1) + 1e-300)


@lru_cache(maxsize=1)
def _jitter(n: int) -> Array:
    return np.random.default_rng(0).uniform(-1, 1, n)


def untied(centred: Array) -> Array:
    """With a faint jitter, since the descent can stall at ties."""
    return centred + (abs(centred) + _typical(centred[None])) * _JITTERS[0] * _jitter(centred.size)


def coordinates(y: Array, rows: Array) -> tuple[Array, Array]:
    """A change of basis that makes the regressors well conditioned, and a rough fit in that basis."""
    sizes = _typical(rows)
    for stride in dict.fromkeys((1 + y.size // (200 * len(rows)), 1)):  # some observations suffice, as a rule
        x, change = np.ascontiguousarray(rows[:, ::stride] / sizes[:, None]), np.diag(1 / sizes)
        # Equal weight for each observation's direction keeps a few huge ones from deciding the coordinates.
        weights = 1 / (np.einsum("ji,ji->i", x, x) + 1e-3)
        if (redundant := orthogonalise(x, weights, change, 1e-26 if stride == 1 else 1e-12)) < 0:
            some = np.sort(y[:: 1 + y.size // 64])
            return change, x @ (weights * np.clip(y[::stride], some[some.size // 8], some[-1 - some.size // 8]))
    raise ValueError(f"X is not of full rank: column {redundant} is zero, or collinear with earlier ones.")


def solve_lad(y: Array, rows: Array) -> LADResult:
    """`lad` on checked arrays, with a row for each regressor. It leaves any warning to the caller."""
    k, n = rows.shape
    change, pilot = coordinates(y, rows)
    x = np.ascontiguousarray(change @ rows)
    centred = y - pilot @ x
    magnitudes = abs(centred) + _typical(centred[None])
    iterations, basis, params = 0, np.full(k, -1), np.zeros(k)
    # Ties make vertices degenerate, where the descent can stall or cycle. A faint jitter removes them, and
    # the vertex that it leads to is then checked on the data as they are.
    for size in _JITTERS:
        jittered = centred + magnitudes * size * _jitter(n)
        if n >= _LARGE and not iterations:
            basis, params, dual, moves, finished = _descend_large(x, jittered)
        else:
            dual, moves, finished = _descend(x, jittered, basis, params)
        iterations += moves
        coefficients = (params + pilot) @ change
        for _ in range(2 if basis.min() >= 0 else 0):  # the same vertex, on the caller's own data
            coefficients += np.linalg.solve(x[:, basis].T, y[basis] - coefficients @ rows[:, basis]) @ change
        resid = y - coefficients @ rows
        objective = float(abs(resid).sum())
        # The duality gap comes from the residuals whose sign the jitter changed.
        gap = objective - dual @ resid
        if converged := bool(finished and gap <= 1e-12 * objective):
            break
        # That may ask for more than the rounding of the residuals allows.
        if converged := bool(finished and gap <= 4 * _EPS * (abs(y) + abs(coefficients) @ abs(rows)).sum()):
            break
        magnitudes = np.maximum(magnitudes, abs(params) @ abs(x))
    return LADResult(coefficients, objective, iterations, converged, resid, dual)


def _descend(x: Array, y: Array, basis: Array, params: Array) -> tuple[Array, int, bool]:
    """Update `basis` and `params`; return the multipliers, the number of moves, and whether they sufficed."""
    dual, limit = np.empty(y.size), 500 + 100 * len(x)
    moves = descend(x, y, x @ x.T, np.zeros(len(x)), basis, params, dual, limit)
    return dual, moves, moves < limit


def _descend_large(x: Array, y: Array) -> tuple[Array, Array, Array, int, bool]:
    """The basis, the parameters and the results of `_descend`, through two smaller problems.

    After Portnoy and Koenker: a subsample's fit shows which residuals are sure of their sign, and those of
    each sign then act as one observation. If any proves otherwise, the descent goes on with all the data.
    """
    k, n = x.shape
    basis, params = np.full(k, -1), np.zeros(k)
    size = (k * n) ** (2 / 3) / 2
    if 10 * size > n:
        return basis, params, *_descend(x, y, basis, params)
    leverage = np.einsum("ji,ji->i", x, x)
    np.sqrt(leverage, out=leverage)
    # Sampling in proportion to leverage, with weights to match, keeps every large shock.
    usual = np.median(leverage[:: n // 500]) + 1e-100
    certain = usual * n / size
    chosen = np.flatnonzero(leverage > certain * abs(_jitter(n)))
    weights = np.maximum(certain / leverage[chosen], 1)
    moves = _descend(x.take(chosen, axis=1) * weights, y[chosen] * weights, basis, params)[1]

    resid = y - params @ x
    some = slice(None, None, n // 2000)
    # Large shocks pin down their own direction, so that their fitted values are little less sure than others.
    np.maximum(np.minimum(leverage, 2 * usual), leverage * (size / n), out=leverage)
    leverage *= np.quantile(abs(resid[some]) / (leverage[some] + 1e-100), 4 * size / n)
    near, dual = np.flatnonzero(abs(resid) <= leverage), np.copysign(1.0, resid, out=resid)
    dual[near], basis[:] = 0, -1
    # The sum of the signed far observations has a positive residual, and the gradient of them all.
    merged = np.column_stack([x.take(near, axis=1), x @ dual]), np.append(y[near], dual @ y)
    inner, more, finished = _descend(*merged, basis, params)
    if finished and basis.max() < near.size:
        basis = near[basis]
        if inner[-1] == 1 and ((y - params @ x) * dual).min() >= 0:
            dual[near] = inner[:-1]
            return basis, params, dual, moves + more, True
    else:
        basis, params = np.full(k, -1), np.zeros(k)
    dual, last, finished = _descend(x, y, basis, params)
    return basis, params, dual, moves + more + last, finished
