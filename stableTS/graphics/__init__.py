"""Plots from plain arrays. Each takes ``ax=`` and returns the figure; matplotlib is imported on use."""

from stableTS.graphics.correlograms import plot_acf, plot_correlogram, plot_pacf
from stableTS.graphics.densities import density_plot
from stableTS.graphics.episodes import plot_episodes
from stableTS.graphics.fan import fan_chart
from stableTS.graphics.hill import plot_hill
from stableTS.graphics.pit import pit_histogram
from stableTS.graphics.residuals import plot_density, plot_pp, plot_tails
from stableTS.graphics.roots import plot_roots

__all__ = [
    "density_plot",
    "fan_chart",
    "pit_histogram",
    "plot_acf",
    "plot_correlogram",
    "plot_density",
    "plot_episodes",
    "plot_hill",
    "plot_pacf",
    "plot_pp",
    "plot_roots",
    "plot_tails",
]
