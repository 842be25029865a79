"""Plots of a conditional volatility and of a news impact curve."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stableTS._typing import Array
from stableTS.graphics.canvas import axes, plot_clipped

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def volatility_plot(times: Any, resid: Array, volatility: Array, label: str, ax: Any = None) -> "Figure":
    """Draw the volatility over the absolute residuals; values that would flatten the rest are marked at the top."""
    ax = axes(ax)
    top = min(max(1.6 * volatility.max(), float(np.quantile(abs(resid), 0.99))), 12 * float(np.median(volatility)))
    ax.plot(times, np.minimum(abs(resid), top), color="0.8", linewidth=0.5, label="absolute residual")
    plot_clipped(ax, times, volatility, (0.0, top), color="C0", linewidth=1.1, label="conditional volatility")
    ax.set_ylabel(label, parse_math=False)
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax.figure


def news_impact_plot(shocks: Array, variances: Array, quantity: str, label: str, ax: Any = None) -> "Figure":
    """Draw the next period's `quantity` against today's shock."""
    ax = axes(ax, (5, 3.6))
    ax.plot(shocks, variances, label=label)
    ax.set(xlabel="shock", ylabel=f"next {quantity}")
    ax.legend(frameon=False, fontsize="small")
    return ax.figure
