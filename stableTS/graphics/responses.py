"""Impulse responses in their bands."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.graphics.canvas import axes, label_axis, whole_ticks
from stableTS.graphics.look import GUIDE, add_legend, curve, tint

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_responses(responses: pd.Series, bands: Mapping[float, Array], title: str, ax: Any) -> "Figure":
    """`bands` has the two ends for each alpha, the widest first."""
    ax, horizons = axes(ax), responses.index.to_numpy()
    ax.plot(horizons, responses.to_numpy(), label="estimate", zorder=3, **curve(0))
    for (alpha, ends), share in zip(bands.items(), np.linspace(0.16, 0.4, len(bands)), strict=True):
        ax.fill_between(horizons, *ends.T, color=tint(share), linewidth=0, label=f"{100 * (1 - alpha):g}% interval")
    ax.axhline(0, **GUIDE)
    ax.margins(x=0)
    ax.set(xlabel="horizon")
    label_axis(ax.yaxis, "response")
    ax.set_title(title, fontsize=ax.yaxis.label.get_size(), parse_math=False)
    whole_ticks(ax)
    add_legend(ax)
    return ax.figure
