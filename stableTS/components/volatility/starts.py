"""Start values that lead to the different modes of a GARCH likelihood."""

import math
from collections.abc import Callable

import numpy as np

from stableTS._typing import Array
from stableTS.components.means.residuals import ArmaLikelihood
from stableTS.components.volatility.equation import Equation, Premium
from stableTS.distributions.noise import Shape
from stableTS.estimators.pilot import winsorised

# The sums of the arch and of the garch coefficients.
_GARCH_TOTALS = ((0.1, 0.88), (0.03, 0.96), (0.2, 0.6), (0.05, 0.6), (0.4, 0.1), (0.05, 0.05), (0.005, 0.99))
_ARCH_TOTALS = ((0.4, 0.0), (0.8, 0.0), (0.05, 0.0))
_MARGIN = 25.0  # a start this far below the best one is left out

_Point = tuple[tuple[float, float], float]  # those sums, and the typical size of a residual


def _peaked(count: int) -> list[Array]:
    """Ways to share a total among lags, each mostly on one of the first four."""
    return list(0.9 * np.eye(count)[:4] + 0.1 / count) if count > 1 else [np.ones(count)]


def _noise_start(equation: Equation, resid: Array, pilot: Array) -> tuple[Shape, float]:
    """The shape, and the scale in units of the standardised law, of the noise that a pilot equation leaves."""
    noise = equation.noise
    if not noise.shapes:
        return (), 1.0

    def rough(z: Array) -> tuple[Shape, float]:
        shape, scale = noise.law.start(z[:: 1 + z.size // 2000])
        return ((max(shape[0], 3.0), *shape[1:]) if noise.shapes[0].lower > 2 else shape), scale

    with np.errstate(all="ignore"):
        path = equation.path(pilot, resid, rough(resid)[0] if equation.follows_noise else (), Premium())
        z = resid * np.exp(-path.log_volatility)
    shape, scale = rough(z if np.isfinite(z).all() else resid)
    if equation.follows_noise:  # such an equation finds the level by itself, and leaves noise of its own scale
        scale *= math.exp(np.median(path.log_volatility) - pilot[0]) if np.isfinite(z).all() else 1.0
    return shape, min(max(scale / noise.placement(shape)[1], 0.2), 1.2)


def garch_starts(
    mean: ArmaLikelihood, equation: Equation, k_mean: int, loglike: Callable[[Array], float]
) -> list[Array]:
    """The best of a grid of equations, its close rivals, other patterns of lags, and other means."""
    first, *other_means = (
        np.concatenate([start, np.zeros(k_mean - start.size)]) for start in mean.coefficient_starts()
    )
    is_tied = "power" in equation.extras and equation.noise.is_stable  # the power must stay below alpha
    resid = mean.residuals(first)
    size = math.sqrt(np.mean(winsorised(resid[:: 1 + resid.size // 1000], 10) ** 2)) or 1.0
    # Rival modes differ in which garch lag leads or, without any, in which arch lag follows an outlier.
    arches, garches = [np.full(equation.p, 1 / equation.p)], _peaked(equation.q)
    if equation.p > 1 and not equation.q:
        arches += _peaked(equation.p)
    totals = _GARCH_TOTALS if equation.q else _ARCH_TOTALS
    pilot = equation.start(totals[0][0] * arches[0], totals[0][1] * garches[0], size, 1.0)
    shape, noise_scale = _noise_start(equation, resid, pilot)

    def start(point: _Point, arch: Array = arches[0], garch: Array = garches[0]) -> Array:
        total, level = point
        values = equation.start(total[0] * arch, total[1] * garch, level, noise_scale)
        if is_tied:
            values[equation.extra.start] = min(values[equation.extra.start], 0.8 * shape[0])
        return np.concatenate([first, values, shape])

    # Under a light-tailed law a few outliers set the level of the volatility.
    whole = math.sqrt(np.mean(resid * resid))
    grid = [(total, level) for level in ((size, whole) if whole > 1.5 * size else (size,)) for total in totals]
    values = np.nan_to_num([loglike(start(point)) for point in grid], nan=-np.inf, neginf=-np.inf)
    if not np.isfinite(values).any():  # an outlier overflows a log variance that responds at all
        grid, values = [((0.0, (0.5 if equation.q else 0.0)), whole)], np.zeros(1)
    kept = [grid[i] for i in np.argsort(-values, kind="stable") if values[i] >= values.max() - _MARGIN]
    starts = [start(point) for point in kept]
    starts += [start(kept[0], arch=arch) for arch in arches[1:]]
    starts += [start(kept[0], garch=garch) for garch in garches[1:]]
    starts += [np.concatenate([other, starts[0][first.size :]]) for other in other_means]
    if is_tied:  # admissible with a high power that a user holds
        starts.append(np.concatenate([starts[0][: -len(shape)], [1.999], shape[1:]]))
    return starts
