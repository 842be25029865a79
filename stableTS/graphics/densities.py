"""Predictive densities by horizon."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.graphics.canvas import add_legend, axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEGEND_ENTRIES = 10


def density_plot(
    laws: Sequence[PredictiveLaw], labels: Sequence[Any] | None = None, name: str = "y", ax: Any = None
) -> "Figure":
    """Draw the density of each law, from dark to light, with a dot on each of its modes.

    Parameters
    ----------
    laws : sequence of PredictiveLaw
    labels : sequence, optional
        A legend entry for each law; by default "h = 1", "h = 2", ... Of many, ten are shown.
    name : str
        The label of the horizontal axis.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    labels = [f"h = {h}" for h in range(1, len(laws) + 1)] if labels is None else labels
    if not len(laws) or len(labels) != len(laws):
        raise ValueError(
            f"laws must hold at least one law and labels one entry for each; got {len(laws)} and {len(labels)}."
        )
    ax = axes(ax)
    from matplotlib import colormaps

    quantiles = np.array([law.ppf([0.002, 0.1, 0.9, 0.998]) for law in laws])
    reach = quantiles[:, 2] - quantiles[:, 1]  # heavy tails would squeeze the bulk into a sliver
    lows, highs = (
        np.maximum(quantiles[:, 0], quantiles[:, 1] - reach),
        np.minimum(quantiles[:, 3], quantiles[:, 2] + reach),
    )
    low, high = lows.min(), highs.max()
    listed = np.linspace(0, len(laws) - 1, _LEGEND_ENTRIES).round()
    colors = colormaps["viridis"](np.linspace(0, 0.85, len(laws)))
    for i, (law, label, color) in enumerate(zip(laws, labels, colors, strict=True)):
        modes = law.modes()
        modes = modes[(modes >= low) & (modes <= high)]
        grid = np.unique(np.r_[np.linspace(low, high, 200), np.linspace(lows[i], highs[i], 300), modes])
        ax.plot(grid, law.pdf(grid), color=color, linewidth=1.2, label=str(label) if i in listed else None)
        ax.plot(modes, law.pdf(modes), "o", color=color, markersize=4, zorder=3)
    ax.set(xlim=(low, high), ylim=(0, None), ylabel="density")
    ax.set_xlabel(name, parse_math=False)
    add_legend(ax)
    return ax.figure
