"""A series with its regimes, and their probabilities."""

from typing import TYPE_CHECKING, Any

from stableTS._typing import Array
from stableTS.graphics.canvas import bulk_limits, label_axis, panels, plot_clipped
from stableTS.graphics.look import INK, fills, thickness
from stableTS.graphics.responsibilities import responsibility_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def regime_plot(
    times: Any, values: Array, path: Array, probabilities: Array, name: str, label: str, fig: Any = None
) -> "Figure":
    """Draw a series over the colours of a `path` of regimes, and stack their probabilities (columns) below it.

    Returns
    -------
    matplotlib.figure.Figure
    """
    upper, lower = panels((2, 1), 3.8, fig, None, None, sharex=True, height_ratios=(3, 2))
    for k, colour in enumerate(fills(probabilities.shape[1])):
        shading = {"color": colour, "linewidth": 0, "transform": upper.get_xaxis_transform()}
        upper.fill_between(times, 0, (path == k).astype(float), step="mid", **shading)
    plot_clipped(upper, times, values, bulk_limits(values), color=INK, linewidth=thickness(values.size))
    label_axis(upper.yaxis, name)
    upper.margins(x=0)
    return responsibility_plot(times, probabilities, lower, "regime", label)
