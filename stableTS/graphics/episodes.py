"""A series with its explosive episodes, above the statistic that dates them."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from stableTS.data import labels
from stableTS.diagnostics.bubbles import BubbleTest, drawn
from stableTS.graphics.canvas import label_axis, label_times, panels
from stableTS.graphics.look import INK, ORANGE, add_legend, curve, thickness, tint

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@drawn.register(BubbleTest)
def plot_episodes(test: BubbleTest, fig: Any = None, figsize: tuple[float, float] | None = None) -> "Figure":
    """Plot a series with its episodes shaded, and the statistic with its threshold below.

    An episode that chance could have made is lighter.

    Parameters
    ----------
    test : BubbleTest
        The results of `stableTS.diagnostics.bubble_test`, whose ``plot`` this is.
    fig : matplotlib.figure.Figure, optional
    figsize : (float, float), optional

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import stableTS as sts
    >>> figure = sts.graphics.plot_episodes(sts.diagnostics.bubble_test(sts.datasets.macro()["tbilrate"]))
    """
    index = test.series.index
    times = pd.RangeIndex(len(index)) if (own := labels.as_times(index)) is None else own
    top, below = panels((2, 1), 3.8, fig, figsize, None, sharex=True)
    ends = [index.get_indexer(test.episodes[side]) for side in ("start", "end")]
    width = {"linewidth": thickness(len(times))}
    top.plot(times, test.series.to_numpy(), color=INK, **width)
    below.plot(times, test.bsadf.to_numpy(), label="statistic", **curve(0) | width)
    below.plot(times, test.threshold.to_numpy(), label=f"{100 * test.alpha:g}% critical value", **curve(1) | width)
    for ax in (top, below):
        for first, last, pvalue in zip(*ends, test.episodes["pvalue"], strict=True):
            ax.axvspan(times[first], times[last], color=tint(0.5 if pvalue <= test.alpha else 0.18, ORANGE), zorder=0)
    label_axis(top.yaxis, str(test.series.name))
    label_axis(below.yaxis, "backward SADF")
    add_legend(below)
    label_times(below, times)
    return top.figure
