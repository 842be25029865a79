"""Correlograms with their permutation bands."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stableTS._typing import Seed
from stableTS.diagnostics.correlation import TRANSFORMS, acf, pacf
from stableTS.graphics.canvas import axes, label_times

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_REACH = 0.02  # one outlier takes every correlation to about 0; a closer view shows only its position


def plot_correlogram(table: pd.DataFrame, ax: Any = None) -> "Figure":
    """Draw a table from `acf`, `pacf`, `sample_covariation` or `sample_codifference`, and return the figure.

    Lag 0 is left out, because its value of 1 would flatten the others.
    """
    if not isinstance(table, pd.DataFrame) or list(table.columns[1:]) != ["lower", "upper"]:
        raise ValueError("table must be a DataFrame of values, 'lower' and 'upper', as from diagnostics.acf.")
    table = table.drop(index=0, errors="ignore")
    lags, (values, lower, upper) = table.index.to_numpy(), table.to_numpy().T
    ax = axes(ax)
    steps = np.add.outer(lags, [-0.5, 0.5]).ravel()
    ax.fill_between(steps, lower.repeat(2), upper.repeat(2), color="C0", alpha=0.18, linewidth=0)
    ax.axhline(0, color="0.15", linewidth=0.7)
    ax.vlines(lags, 0, values, color="C0", linewidth=1.2)
    if lags.size <= 60:
        ax.plot(lags, values, "o", color="C0", markersize=3)
    ax.set(title=f"Sample {table.columns[0]}", xlabel="lag", xlim=(steps[0] - 0.5, steps[-1] + 0.5))
    ax.update_datalim([(lags[0], -_LEAST_REACH), (lags[0], _LEAST_REACH)])
    ax.autoscale_view()
    label_times(ax, lags)
    return ax.figure


def _titled(table: pd.DataFrame, transform: str, ax: Any) -> Any:
    ax = axes(ax)
    plot_correlogram(table, ax)
    ax.set_title(f"{table.columns[0].upper()} of {TRANSFORMS[transform]}")
    return ax.figure


def plot_acf(
    x: Any,
    ax: Any = None,
    lags: int | None = None,
    transform: str = "levels",
    *,
    alpha: float = 0.05,
    permutations: int = 999,
    rng: Seed = None,
) -> "Figure":
    """Draw `stableTS.diagnostics.acf` of a series or of a fit's residuals, and return the figure."""
    return _titled(acf(x, lags, transform, alpha=alpha, permutations=permutations, rng=rng), transform, ax)


def plot_pacf(
    x: Any,
    ax: Any = None,
    lags: int | None = None,
    transform: str = "levels",
    *,
    alpha: float = 0.05,
    permutations: int = 999,
    rng: Seed = None,
) -> "Figure":
    """Draw `stableTS.diagnostics.pacf` of a series or of a fit's residuals, and return the figure."""
    return _titled(pacf(x, lags, transform, alpha=alpha, permutations=permutations, rng=rng), transform, ax)
