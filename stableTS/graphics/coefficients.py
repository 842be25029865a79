"""The coefficients of a quantile regression, across the quantiles."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from stableTS._typing import Array
from stableTS.graphics.canvas import label_axis, panels
from stableTS.graphics.look import GUIDE, add_legend, curve, tint

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def coefficient_panels(
    params: pd.DataFrame, ends: Array, alpha: float, fig: Any, figsize: tuple[float, float] | None
) -> "Figure":
    """A panel for each row of `params`. `ends` are by end, row and column."""
    axes, levels = (
        panels((len(params), 1), 0.7 + 1.3 * len(params), fig, figsize, None, sharex=True, squeeze=False),
        params.columns.to_numpy(),
    )
    for ax, (name, values), lower, upper in zip(axes, params.iterrows(), *ends, strict=True):
        ax.plot(levels, values.to_numpy(), marker="o", markersize=3, label="estimate", zorder=3, **curve(0))
        ax.fill_between(levels, lower, upper, color=tint(0.22), label=f"{100 * (1 - alpha):g}% interval")
        ax.axhline(0, **GUIDE)
        label_axis(ax.yaxis, str(name))
    add_legend(axes[0])
    axes[-1].set(xlabel="quantile", xlim=(0, 1))
    return axes[0].figure
