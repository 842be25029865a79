"""A series with its value at risk, and the periods that exceeded it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stableTS._typing import Array
from stableTS.graphics.canvas import axes, bulk_limits, label_axis, label_times, plot_clipped
from stableTS.graphics.look import BLUE, GREY, INK, ORANGE, add_legend, thickness

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def exceedance_plot(
    times: Any,
    actual: Array,
    var: Array,
    es: Array | None,
    hits: Array,
    level: float,
    label: str,
    ax: Any = None,
    is_upper: bool = False,
) -> "Figure":
    """Draw the losses `var` and `es` where the series meets them. `hits` is 1 at each exceedance."""
    ax = axes(ax, 3.0)
    is_hit, width = hits == 1, thickness(actual.size)
    sign = 1 if is_upper else -1
    low, high = bulk_limits(sign * actual)
    high = max(high, bulk_limits(var)[1])
    ax.plot(times, sign * var, color=BLUE, linewidth=1.1, zorder=3, label=f"{100 * level:g}% VaR")
    if es is not None and np.isfinite(es).any():
        high = min(max(high, bulk_limits(es)[1]), high + (high - low) / 2)
        ax.plot(times, sign * es, color=ORANGE, linewidth=0.9, linestyle=(0, (3, 1)), zorder=2.5, label="ES")
    limits = (low, high) if is_upper else (-high, -low)
    plot_clipped(ax, times, actual, limits, color=GREY, linewidth=0.8 * width)
    counted = (
        f"{is_hit.sum()} exceedance{'s' if is_hit.sum() != 1 else ''}, {level * np.isfinite(hits).sum():.1f} expected"
    )
    dots = {"color": INK, "markersize": 1 + 2.5 * width, "markeredgewidth": 0, "zorder": 4, "clip_on": False}
    ax.plot(times[is_hit], np.clip(actual[is_hit], *limits), "o", label=counted, **dots)
    label_times(ax, times)
    label_axis(ax.yaxis, label)
    add_legend(ax)
    return ax.figure
