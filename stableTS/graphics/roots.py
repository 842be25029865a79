"""Inverse roots in the complex plane."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from stableTS.graphics.canvas import add_legend, axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FARTHEST = 4.0


def plot_roots(roots: Mapping[str, Any], ax: Any = None) -> "Figure":
    """Draw the inverse roots of lag polynomials, with the unit circle.

    Those of a causal or invertible polynomial lie inside the circle. One beyond a modulus of 4 is drawn
    there, with its modulus beside it.

    Parameters
    ----------
    roots : dict
        The roots (not their inverses) under each polynomial's name, as in ``{"AR": res.arroots}``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not isinstance(roots, Mapping):
        raise ValueError("roots must map names to roots, as in {'AR': results.arroots}.")
    named = {name: np.ravel(values).astype(complex) for name, values in roots.items() if np.size(values)}
    if not named or any(np.isnan(values).any() or not values.all() for values in named.values()):
        raise ValueError("roots must hold at least one root, and none that is 0 or NaN.")
    ax, reach = axes(ax, (4.2, 4.2)), 1.0
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
    ax.plot(circle.real, circle.imag, color="0.15", linewidth=0.9)
    for line in (ax.axhline, ax.axvline):
        line(0, color="0.8", linewidth=0.6, zorder=0)
    for number, ((name, values), marker) in enumerate(zip(named.items(), cycle("oxs+D^"))):
        moduli = 1 / abs(values)
        points = np.minimum(moduli, _FARTHEST) * np.exp(-1j * np.angle(values))
        style = {"color": f"C{number}", "fillstyle": "none", "markeredgewidth": 1.4, "markersize": 7}
        ax.plot(points.real, points.imag, marker, label=name, **style)
        for point, modulus in zip(points[moduli > _FARTHEST], moduli[moduli > _FARTHEST], strict=True):
            place = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center", "fontsize": "small"}
            ax.annotate(f"{modulus:.3g}", (point.real, point.imag), **place)
        reach = max(reach, abs(points).max())
    legend_rows = -(-len(named) // 3)
    ax.set(xlim=(-1.2 * reach, 1.2 * reach), ylim=(-1.1 * reach, (1.15 + 0.15 * legend_rows) * reach), aspect="equal")
    ax.set(title="Inverse roots", xlabel="real", ylabel="imaginary")
    add_legend(ax, loc="upper left", ncols=3, handletextpad=0.1, columnspacing=0.6, borderaxespad=0.2)
    return ax.figure
