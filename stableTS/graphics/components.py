"""A series above its components."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from stableTS._typing import Array
from stableTS.graphics.canvas import label_axis, label_times, panels
from stableTS.graphics.look import BLUE, GREY, add_legend, thickness

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def component_panels(
    times: Any, parts: Mapping[str, Array], label: str, fig: Any, figsize: tuple[float, float] | None
) -> "Figure":
    """The first panel has the series, which is the sum of all `parts` but the slope, and its level."""
    others, width = [name for name in parts if name != "level"], thickness(len(times))
    top, *below = panels(
        (1 + len(others), 1),
        2.0 + 1.1 * len(others),
        fig,
        figsize,
        None,
        sharex=True,
        height_ratios=[2] + [1] * len(others),
    )
    series = sum(values for name, values in parts.items() if name != "slope")
    top.plot(times, series, color=GREY, linewidth=0.9 * width, label="series")
    top.plot(times, parts["level"], color=BLUE, linewidth=0.5 + 0.8 * width, label="level")
    label_axis(top.yaxis, label)
    add_legend(top)
    for ax, name in zip(below, others, strict=True):
        ax.axhline(0, color=GREY, linewidth=0.6)
        ax.plot(times, parts[name], color=BLUE, linewidth=width)
        label_axis(ax.yaxis, name)
    label_times(below[-1], times)
    return top.figure
