"""The peaks of a density, and the regions in which it is highest."""

from collections.abc import Callable

import numpy as np
import scipy
from scipy import optimize

from stableTS._typing import Array

Curve = Callable[[Array], Array]

_LOWEST = -1e4  # stands for the log of 0, so that differences stay finite
_ROUNDING = 1e-10  # a smaller rise of the log density may be an error of evaluation
_OUTWARDS = np.sinh([6, 7, 8.5, 10, 12, 15, 20, 30, 50, 100, 200.0])


def _floored(logpdf: Curve, x: Array) -> Array:
    with np.errstate(over="ignore", divide="ignore"):
        return np.fmax(logpdf(x), _LOWEST)


def _cut(grid: Array, cells: Array, pieces: int) -> Array:
    """The new points that cut each of the `cells` into equal pieces."""
    return np.setdiff1d(grid[:-1][cells, None] + np.diff(grid)[cells, None] * np.arange(1, pieces) / pieces, grid)


def _merged(grid: Array, values: Array, points: Array, curve: Curve) -> tuple[Array, Array]:
    grid, order = np.unique(np.r_[grid, points], return_index=True)
    return grid, np.r_[values, curve(points) if points.size else []][order]


def resolving_grid(logpdf: Curve, cdf: Curve, centre: float, width: float, error: float) -> Array:
    """Points between which no peak hides: a cell is cut while it holds more mass than its ends suggest."""
    grid = np.unique(centre + width * np.r_[-_OUTWARDS[:7], np.sinh(np.linspace(-5, 5, 201)), _OUTWARDS[:7]])

    def density(x: Array) -> Array:
        return np.exp(_floored(logpdf, x))

    below, heights = cdf(grid), density(grid)
    for _ in range(25):
        mass = np.diff(below)
        hidden = mass - 1.05 * np.diff(grid) * np.maximum(heights[1:], heights[:-1])
        if not (points := _cut(grid, (mass > 0.01) | (hidden > max(error, 1e-9)), 4)).size or grid.size > 5000:
            break
        (_, below), (grid, heights) = _merged(grid, below, points, cdf), _merged(grid, heights, points, density)
    return grid


def summit(logpdf: Curve, low: float, high: float) -> float:
    """The highest point between two others."""

    def depth(share: float) -> float:
        return -float(_floored(logpdf, np.array([low + share * (high - low)]))[0])

    found = optimize.minimize_scalar(depth, bounds=(0, 1), method="bounded", options={"xatol": 1e-8})
    return float(low + found.x * (high - low))


class Profile:
    """A log density on a grid, which is refined wherever a shoulder could be a shallow peak.

    `error` is that of the law's cdf: a bump that holds much less probability is not taken for a mode.
    """

    def __init__(self, logpdf: Curve, grid: Array, error: float) -> None:
        self._logpdf, self._error = logpdf, error
        self.grid, self.heights = grid, self._height(grid)
        for _ in range(4):
            if not (points := _cut(self.grid, self._shoulders(), 4)).size:
                break
            self._add(points)

    def _height(self, x: Array) -> Array:
        return _floored(self._logpdf, x)

    def _add(self, points: Array) -> None:
        self.grid, self.heights = _merged(self.grid, self.heights, points, self._height)

    def _shoulders(self) -> Array:
        """The cells in which the slope comes near enough to 0 to cross it unseen, and their neighbours."""
        slopes = np.diff(self.heights) / np.diff(self.grid)
        before, here, after = abs(slopes[:-2]), abs(slopes[1:-1]), abs(slopes[2:])
        flattest = (here < before) & (here <= after) & (3 * here < before + after)
        flattest &= self.heights[1:-2] > self.heights.max() + np.log(max(self._error, 1e-300))
        return np.convolve(np.r_[flattest, 0], np.ones(3))[: slopes.size] > 0

    def _peaks(self) -> list[int]:
        peaks, found = scipy.signal.find_peaks(self.heights, prominence=_ROUNDING)
        kept: list[int] = []
        for peak, rise, left, right in zip(
            peaks.tolist(), found["prominences"], found["left_bases"], found["right_bases"], strict=True
        ):
            excess = np.exp(self.heights[left : right + 1]) - np.exp(self.heights[peak] - rise)
            is_apart = not kept or self.heights[kept[-1] : peak].min() < self.heights[peak] - _ROUNDING
            if is_apart and np.maximum(excess, 0) @ np.gradient(self.grid[left : right + 1]) >= self._error / 5:
                kept.append(peak)
        return kept or [int(self.heights.argmax())]

    def _extreme(self, place: int, sign: int) -> float:
        low, high = self.grid[max(place - 1, 0)], self.grid[min(place + 1, self.grid.size - 1)]
        found = summit(lambda x: sign * self._height(x), low, high)
        is_better = sign * (self._height(np.array([found]))[0] - self.heights[place]) > 0
        return found if is_better else float(self.grid[place])  # the grid may hold a cusp exactly

    def modes(self) -> Array:
        """The local maxima, ascending."""
        return np.array([self._extreme(peak, 1) for peak in self._peaks()])

    def _above(self, level: float) -> Array:
        """The intervals, as rows, in which the log density exceeds a level."""

        def crossing(cell: int) -> float:
            low, high = self.grid[cell : cell + 2]
            known = {low: self.heights[cell], high: self.heights[cell + 1]}  # a second evaluation could round otherwise

            def excess(x: float) -> float:
                return float(known[x] if x in known else self._height(np.array([x]))[0]) - level

            return optimize.brentq(excess, low, high, xtol=1e-12 * (high - low), disp=False)

        inside = self.heights > level
        ends = [crossing(cell) for cell in np.flatnonzero(np.diff(inside)).tolist()]
        return np.array(([-np.inf] if inside[0] else []) + ends + ([np.inf] if inside[-1] else [])).reshape(-1, 2)

    def region(self, coverage: float, cdf: Curve, ppf: Curve) -> Array:
        """The disjoint intervals, as rows, where the density is highest and which hold this probability."""
        valleys = scipy.signal.find_peaks(-self.heights, prominence=_ROUNDING)[0]
        turns = [*self.modes(), *(self._extreme(valley, -1) for valley in valleys)]
        steps = np.r_[np.sinh(np.arange(0.25, 6, 0.25)), _OUTWARDS] * np.ptp(self.grid) / 10
        self._add(np.r_[turns, self.grid[0] - steps, self.grid[-1] + steps])

        def surplus(level: float) -> float:
            return float(np.diff(cdf(self._above(level).ravel()))[::2].sum()) - coverage

        # The grid's own masses bracket the level closely, which spares most exact evaluations.
        levels = np.unique(self.heights)[:: 1 + self.grid.size // 200]
        masses = np.diff(cdf(self.grid))
        least, most = np.sort([self.heights[1:], self.heights[:-1]], axis=0)
        low = levels[(least > levels[:, None]) @ masses > coverage].max(initial=_LOWEST - 1)
        high = levels[(most > levels[:, None]) @ masses < coverage].min(initial=self.heights.max())
        level = optimize.brentq(surplus, low, high, xtol=1e-13)
        if abs(surplus(level)) < 1e-7:
            return self._above(level)
        # The density is level over a stretch, of which any part will do: trim the largest interval.
        region = self._above(level - 1e-12 * (1 + abs(level)))
        below = cdf(region.ravel()).reshape(-1, 2)
        largest = np.diff(below).argmax()
        region[largest] = ppf(below[largest] + (np.diff(below).sum() - coverage) * np.array([0.5, -0.5]))
        return region
