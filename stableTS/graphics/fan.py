"""Fan charts."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from stableTS._typing import Array
from stableTS.graphics.canvas import add_legend, axes, bulk_limits, label_times, plot_clipped

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _spans(median: Array, bands: Mapping[float, Array]) -> Array:
    """Values that the axis must hold: every band, but for a row far from all the others."""
    edges = [edge for band in bands.values() for edge in band.T]
    rows = [row for row in (median, *edges) if np.isfinite(row).any()]
    if median.size < 20:
        return np.concatenate([np.empty(0), *rows])
    return np.ravel([np.clip(bulk_limits(row), np.nanmin(row), np.nanmax(row)) for row in rows])


def fan_chart(
    past_times: Any, past: Array, times: Any, median: Array, bands: Mapping[float, Array], label: str, ax: Any = None
) -> "Figure":
    """Draw observations, and a median forecast within its intervals.

    Parameters
    ----------
    past_times, past : array_like
        The observations. One that would flatten the chart is marked at its edge.
    times, median : array_like
        The forecasts.
    bands : dict
        For each coverage, an array with a (lower, upper) row for each of `times`.
    label : str
        The name of the series.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    past_times, times = (each if hasattr(each, "dtype") else np.asarray(each) for each in (past_times, times))
    past, median = np.asarray(past, dtype=float), np.asarray(median, dtype=float)
    bands = {coverage: np.asarray(bands[coverage], dtype=float) for coverage in sorted(bands, reverse=True)}
    drawn = np.concatenate([_spans(median, bands), bulk_limits(past) if past.size else []])
    low, high = drawn[np.isfinite(drawn)].min(), drawn[np.isfinite(drawn)].max()
    height = high - low or 1.0
    limits = (low - 0.03 * height, high + 0.03 * height)
    ax = axes(ax)
    from matplotlib.colors import to_rgb

    for place, (coverage, band) in enumerate(bands.items(), 1):
        # Opaque tints, so that the legend shows the colours that are drawn.
        tint = 1 - 0.6 * place / max(len(bands), 2) * (1 - np.array(to_rgb("C0")))
        style = {"color": tuple(tint), "label": f"{100 * coverage:g}%", "zorder": 1}
        if median.size > 1:
            ax.fill_between(times, *np.clip(band, *limits).T, linewidth=0, **style)
        else:
            ax.vlines(times, *band.T, linewidth=8, **style)
    marker = "o" if median.size == 1 else None
    plot_clipped(ax, times, median, limits, color="C0", marker=marker, markersize=4, label="median")
    plot_clipped(ax, past_times, past, limits, color="0.15", linewidth=1)
    label_times(ax, times)
    ax.set_ylabel(label, parse_math=False)
    ax.set_ylim(top=limits[1] + 0.11 * height)  # room for the legend
    add_legend(ax, loc="upper left", ncols=min(len(bands) + 1, 5), columnspacing=1.2, handlelength=1.4)
    return ax.figure
