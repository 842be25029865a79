"""A law that is known through its density, which may have narrow peaks far apart."""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.distributions.oscillatory import FourierIntegral
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.distributions.quadrature import GAUSS_16

_LAST_TERMS = legendre.legvander(GAUSS_16.nodes, 15)[:, -2:] * GAUSS_16.weights[:, None] * 15
_TOLERANCE = 1e-10
_BLOCK = 20_000  # points integrated at once


def local_scale(x: Array, centres: Array, widths: Array) -> Array:
    """The distance over which a density with these peaks changes: a peak's width, or the way to the nearest one."""
    return np.hypot(x[:, None] - centres, widths).min(axis=1)


def graded_edges(centres: Array, widths: Array, step: float, low: float, high: float) -> Array:
    """Ascending points from `low` to `high`, about `step` times `local_scale` apart."""
    ladders = []
    for centre, width in zip(centres, widths, strict=True):
        first, last = np.arcsinh(np.array([low - centre, high - centre]) / width) / step
        points = centre + width * np.sinh(step * np.arange(np.ceil(first), last))
        ladders.append(points[np.hypot(points - centre, width) <= local_scale(points, centres, widths)])
    inner = np.unique(np.concatenate(ladders))
    room = 0.25 * min(step, 1) * local_scale(inner, centres, widths)
    return np.r_[low, inner[(np.diff(inner, prepend=low) > room) & (high - inner > room)], high]


class _Panels(NamedTuple):
    edges: Array
    nodes: Array  # a row for each panel
    masses: Array  # the probability that each node stands for
    below: Array  # the probability below each edge
    above: Array
    log_total: float


class IntegratedLaw(PredictiveLaw):
    """Probabilities and moments by Gauss-Legendre panels, with power tails beyond the outermost.

    A subclass gives the density of ``X - origin`` up to a constant near 1, the first panels, and the lower and
    upper index of the tails.
    """

    _origin: float
    _tails: tuple[float, float]

    @abstractmethod
    def _log_kernel(self, z: Array) -> Array:
        """The log density of ``X - origin``, roughly normalised."""

    @abstractmethod
    def _first_edges(self) -> Array:
        """Edges of panels that see every peak, and reach from below 0 to above it."""

    def _quadrature(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Nodes as rows, and the kernel there times half the panel's length."""
        nodes, half = GAUSS_16.panels(low, high)
        return nodes, np.exp(self._log_kernel(nodes.ravel())).reshape(nodes.shape) * half

    def _beyond(self, z: Array) -> Array:
        """The kernel's mass beyond points outside the panels."""
        z = np.clip(z, -1e300, 1e300)
        return np.exp(self._log_kernel(z)) * abs(z) / np.where(z < 0, *self._tails)

    @cached_property
    def _panels(self) -> _Panels:
        edges = self._first_edges()
        low, high, kept = edges[:-1], edges[1:], []
        for depth in range(50):
            nodes, values = self._quadrature(low, high)
            rough = abs(values @ _LAST_TERMS).sum(axis=1) > _TOLERANCE
            rough &= depth < 49 and rough.sum() < 500  # past that, the bisection chases rounding noise
            kept.append((low[~rough], nodes[~rough], values[~rough] * GAUSS_16.weights))
            if not rough.any():
                break
            middle = (low + high)[rough] / 2
            low, high = np.r_[low[rough], middle], np.r_[middle, high[rough]]
        low, nodes, masses = (np.concatenate(part) for part in zip(*kept, strict=True))
        order, ends = np.argsort(low), self._beyond(edges[[0, -1]])
        parts = np.r_[ends[0], masses.sum(axis=1)[order], ends[1]]
        total = parts.sum()
        below, above = np.cumsum(parts[:-1]) / total, np.cumsum(parts[:0:-1])[::-1] / total
        return _Panels(np.r_[low[order], edges[-1]], nodes[order], masses[order] / total, below, above, np.log(total))

    def _between(self, low: Array, high: Array) -> Array:
        """The probability between points of one panel."""
        blocks = (slice(i, i + _BLOCK) for i in range(0, low.size + 1, _BLOCK))
        sums = [self._quadrature(low[block], high[block])[1] @ GAUSS_16.weights for block in blocks]
        return np.concatenate(sums) * np.exp(-self._panels.log_total)

    def _probability(self, x: Array, upper: bool) -> Array:
        panels, z = self._panels, x - self._origin
        edges = panels.edges
        inside = np.clip(z, edges[0], edges[-1])
        panel = np.minimum(np.searchsorted(edges, inside, "right"), edges.size - 1) - 1
        if upper:
            out = panels.above[panel + 1] + self._between(inside, edges[panel + 1])
        else:
            out = panels.below[panel] + self._between(edges[panel], inside)
        if (far := abs(z - inside) > 0).any():
            tail = np.where(np.isinf(z[far]), 0, self._beyond(z[far]) * np.exp(-panels.log_total))
            out[far] = np.where((z[far] > 0) == upper, tail, 1 - tail)
        return np.minimum(out, 1)

    def _logpdf(self, x: Array) -> Array:
        return self._log_kernel(x - self._origin) - self._panels.log_total

    def _cdf(self, x: Array) -> Array:
        return self._probability(x, upper=False)

    def _sf(self, x: Array) -> Array:
        return self._probability(x, upper=True)

    def _ppf(self, q: Array) -> Array:
        panels = self._panels
        edges, upper = panels.edges, q > 0.5
        place = np.where(upper, np.searchsorted(-panels.above, q - 1), np.searchsorted(panels.below, q))
        out = np.where(upper, np.inf, -np.inf)
        for side, share in ((0, q), (-1, 1 - q)):
            far = (place == (edges.size if side else 0)) & (share > 0)
            mass = (panels.above if side else panels.below)[side]
            with np.errstate(over="ignore"):
                out[far] = edges[side] * (mass / share[far]) ** (1 / self._tails[side])
        inside = (place > 0) & (place < edges.size) & (q > 0) & (q < 1)
        panel = place[inside] - 1
        wanted = np.where(upper[inside], panels.above[panel] - (1 - q[inside]), q[inside] - panels.below[panel])
        out[inside] = self._solve(edges[panel], edges[panel + 1], wanted, panels.masses.sum(axis=1)[panel])
        return self._origin + out

    def _solve(self, start: Array, end: Array, wanted: Array, whole: Array) -> Array:
        """Where the probability from `start` on is `wanted`, by Newton steps that fall back on bisection."""
        low, high = start.copy(), end.copy()
        z = start + (end - start) * np.minimum(wanted / whole, 1)
        todo = np.arange(z.size)
        for _ in range(60):
            miss = self._between(start[todo], z[todo]) - wanted[todo]
            going = (abs(miss) > 1e-12 * whole[todo]) & (high[todo] - low[todo] > 1e-15 * abs(z[todo]))
            todo, miss = todo[going], miss[going]
            if not todo.size:
                break
            high[todo[miss > 0]], low[todo[miss < 0]] = z[todo[miss > 0]], z[todo[miss < 0]]
            with np.errstate(over="ignore"):
                trial = z[todo] - miss * np.exp(self._panels.log_total - self._log_kernel(z[todo]))
            z[todo] = np.where((low[todo] < trial) & (trial < high[todo]), trial, (low + high)[todo] / 2)
        return z

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self._ppf(rng.random(count))

    @cached_property
    def _fourier(self) -> FourierIntegral:
        return FourierIntegral(lambda z: np.exp(self._log_kernel(z) - self._panels.log_total), self._panels.edges, 1e-9)

    def _cf(self, t: Array) -> Array:
        return np.where(t == 0, 1, self._fourier(-t) * np.exp(1j * t * self._origin))

    def mode_grid(self) -> Array:
        return self._origin + self._panels.nodes[:, [2, 6, 9, 13]].ravel()

    def _tail_moment(self, side: int, power: int) -> float:
        """What lies beyond the first (0) or last (-1) edge adds this to the moment about the origin."""
        panels, index = self._panels, self._tails[side]
        if index <= power:
            return float(np.sign(panels.edges[side]) ** power * np.inf)
        return float((panels.above if side else panels.below)[side] * panels.edges[side] ** power / (1 - power / index))

    def mean(self) -> float:
        inner = float((self._panels.nodes * self._panels.masses).sum())
        return self._origin + inner + self._tail_moment(0, 1) + self._tail_moment(-1, 1)

    def var(self) -> float:
        if not np.isfinite(mean := self.mean()):
            return np.nan
        panels = self._panels
        inner = float(np.square((panels.nodes - (mean - self._origin)) * np.sqrt(panels.masses)).sum())
        return inner + self._tail_moment(0, 2) + self._tail_moment(-1, 2)

    def expected_shortfall(self, level: float) -> float:
        panels = self._panels
        z = self.ppf([check_probability(level, "level")]) - self._origin
        if z[0] <= panels.edges[0] and self._tails[0] > 1:
            return -self._origin - float(z[0]) / (1 - 1 / self._tails[0])
        whole = np.searchsorted(panels.edges[1:], z[0])
        nodes, values = self._quadrature(panels.edges[whole : whole + 1], z)
        moment = self._tail_moment(0, 1) + (panels.nodes * panels.masses)[:whole].sum()
        return (
            -self._origin - float(moment + (nodes * values)[0] @ GAUSS_16.weights * np.exp(-panels.log_total)) / level
        )
