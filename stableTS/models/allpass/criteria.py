"""What the estimators minimise. A criterion maps columns of residuals to a mean loss and its slope in each."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from stableTS._checks import check_choice
from stableTS._typing import Array
from stableTS.models.allpass.filters import backward_residuals

Criterion: TypeAlias = Callable[[Array], tuple[Array, Array]]
Scores: TypeAlias = Callable[[Array], Array]

_NAMED_SCORES: dict[str, Scores] = {"wilcoxon": lambda u: u - 0.5, "normal": special.ndtri}


def rounded_absolute(width: float) -> Criterion:
    """The absolute value, rounded off within `width` of 0. Large shocks give it wide basins."""

    def criterion(resid: Array) -> tuple[Array, Array]:
        sizes = np.sqrt(resid * resid + width**2)
        return sizes.mean(axis=0), resid / sizes / len(resid)

    return criterion


def logarithmic(width: float) -> Criterion:
    """Minus the log density of a t law, up to constants: close to any heavy-tailed likelihood."""

    def criterion(resid: Array) -> tuple[Array, Array]:
        squares = resid * resid + width**2
        return np.log(squares).mean(axis=0), resid / squares * (2 / len(resid))

    return criterion


def cumulant(order: int) -> Criterion:
    """Minus the absolute skewness (order 3) or excess kurtosis (order 4), which mixing shocks can only shrink."""

    def criterion(resid: Array) -> tuple[Array, Array]:
        centred = resid - resid.mean(axis=0)
        spread = np.sqrt((centred * centred).mean(axis=0))
        z = centred / spread
        powers = z * z if order == 3 else z * z * z
        moment = (powers * z).mean(axis=0)
        value = moment - (3 if order == 4 else 0.0)
        slopes = (powers - powers.mean(axis=0) - moment * z) * (-np.sign(value) * order / spread / len(z))
        return -abs(value), slopes

    return criterion


def height(criterion: Criterion, series: Array, ar: Array) -> float:
    """The negated criterion of the residuals at one set of lags."""
    return -float(criterion(backward_residuals(series, ar)[:, None])[0][0])


def capped(inner: Criterion, variance: float) -> Criterion:
    """A criterion that is never positive, drawn steeply towards 0 where the residuals' variance exceeds a limit."""

    def criterion(resid: Array) -> tuple[Array, Array]:
        values, slopes = inner(resid)
        centred = resid - resid.mean(axis=0)
        excess = np.maximum((centred * centred).mean(axis=0) / variance - 1, 0)
        shrink = 1 / (1 + 100 * excess**2)
        return values * shrink, slopes * shrink - centred * (values * shrink**2 * excess * 400 / variance / len(resid))

    return criterion


def dispersion(scores: Scores) -> Criterion:
    """Jaeckel's dispersion: the ordered residuals, weighted by their scores."""
    by_size: dict[int, Array] = {}

    def criterion(resid: Array) -> tuple[Array, Array]:
        if (count := len(resid)) not in by_size:
            by_size[count] = score_table(scores, count) / count
        slopes = np.empty_like(resid)
        np.put_along_axis(slopes, np.argsort(resid, axis=0), by_size[count][:, None], axis=0)
        return np.einsum("tj,tj->j", slopes, resid), slopes

    return criterion


def _levels(count: int) -> Array:
    return np.arange(1, count + 1) / (count + 1)


def score_table(scores: Scores, count: int) -> Array:
    """The scores of ranks 1 to `count`, centred so that the level of the residuals does not matter."""
    table = scores(_levels(count))
    return table - table.mean()


def as_scores(scores: Any) -> Scores:
    """The score function that a name, a function on (0, 1), or its values at evenly spaced points stand for."""
    if isinstance(scores, str):
        return _NAMED_SCORES[check_choice(scores, "scores", _NAMED_SCORES)]
    if callable(scores):
        checked_scores(function := np.vectorize(scores, otypes=[float]), 99)
        return function
    table = checked_scores(scores, 0)
    return lambda u: np.interp(u, _levels(table.size), table)


def checked_scores(scores: Any, count: int) -> Array:
    """A user's scores as an array; a function is evaluated at ``i / (count + 1)``."""
    values = np.vectorize(scores, otypes=[float])(_levels(count)) if callable(scores) else scores
    try:
        table = np.array(values, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 1 or table.size < 2:
        raise ValueError(f"scores must be 'wilcoxon', 'normal', a function on (0, 1) or a vector, not {scores!r}.")
    if not (np.isfinite(table).all() and table[-1] > table[0] and np.diff(table).min() >= -1e-12 * np.ptp(table)):
        raise ValueError("scores must be finite, nondecreasing on (0, 1), and not constant.")
    return table
