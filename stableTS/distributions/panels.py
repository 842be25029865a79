"""Piecewise polynomial interpolation of a function of ``u = asinh(x)``, refined where it is asked."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from stableTS._jit import kernel
from stableTS._typing import Array

NODES = 16
_ANGLES = np.pi * (np.arange(NODES) + 0.5) / NODES
_TO_CHEBYSHEV = 2 / NODES * np.cos(np.outer(_ANGLES, np.arange(NODES)))
_TO_CHEBYSHEV[:, 0] /= 2
# From a Chebyshev series to the power coefficients of itself, its slope and its curvature.
_POWERS = np.array([np.pad(chebyshev.cheb2poly(row), (0, NODES))[:NODES] for row in np.eye(NODES)])
_SLOPE = np.diag(np.arange(1.0, NODES), -1)
_ORDERS, _COLUMNS = np.array([[0, 1, 2, 0, 0, 1, 1, 0, 0, 0], [0, 0, 0, 1, 2, 1, 2, 3, 4, 5]])  # of each output
_TO_OUTPUTS = np.array([_POWERS, _POWERS @ _SLOPE, _POWERS @ _SLOPE @ _SLOPE])[_ORDERS]

HALF_AXIS = (0, 0.5, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 5, 7, 10, 14, 20, 32, 60, 150, 600, np.inf)
_MAX_DEPTH, _BATCH = 14, 16
_TOLERANCE, _SLOPE_TOLERANCE = 2e-11, 1e-7  # of the last terms of a series
_READY, _PENDING, _UNRESOLVED = range(3)
_MANY = 8000  # points, of which a sample finds most panels more cheaply
_TOWARDS = 0.5 ** np.arange(12)
_ROOT_OF_HALF = int(np.float64(0.5**0.5).view(np.int64))

Source = Callable[[Array, Array], Array]
"""Takes the ends of panels, as rows, and their depths to values by (column, panel, node); NaN asks for a split."""


def panel_nodes(panels: Array) -> Array:
    """The Chebyshev nodes of each panel, descending."""
    low, high = panels.T[..., None]
    return (low + high) / 2 + (high - low) / 2 * np.cos(_ANGLES)


class _Leaves(NamedTuple):
    ends: Array  # (leaf, side)
    depths: Array
    states: Array
    powers: Array  # (leaf, output, power)


def _root(outputs: int) -> _Leaves:
    edges = np.r_[-np.array(HALF_AXIS[:0:-1]), HALF_AXIS]
    states = np.full(edges.size - 1, _PENDING)
    states[[0, -1]] = _UNRESOLVED
    return _Leaves(np.c_[edges[:-1], edges[1:]], 0 * states, states, np.zeros((states.size, outputs, NODES)))


_ROOTS = {1: _root(3), 6: _root(10)}


class PanelTable:
    """Interpolates a source's columns, bisecting the panels that hold points until they are resolved.

    The panel that serves a point does not depend on earlier calls. One source column gives the outputs
    ``f, f_x, f_xx``. Six columns ``f, a, b, aa, ab, bb`` give ``f, f_x, f_xx, a, b, a_x, b_x, aa, ab, bb``.
    Here ``u = asinh((x - origin) / width)``.
    """

    def __init__(self, source: Source, columns: int, origin: float = 0.0, width: float = 1.0) -> None:
        self._source, self._origin, self._width = source, origin, width
        self._leaves = _ROOTS[columns]  # replaced whole, so that threads can share a table

    def __call__(self, x: Array, outputs: int) -> Array:
        """The first `outputs` rows at x, with NaN where no panel resolves the function."""
        x = np.require(x, float, ["C", "W"])  # one array type, so one compilation
        if x.size <= _MANY:
            return self._completed(x, outputs)
        if _READY not in self._leaves.states:
            self._completed(self._sample(x), 1)
        out = np.empty((outputs, x.size))
        if self._fill(self._leaves, x, out).size:
            (late,) = np.isnan(out[0]).nonzero()
            out[:, late] = self._completed(x[late], outputs)
        return out

    def _sample(self, x: Array) -> Array:
        """Some of the points, and some on the way to their extremes, where a sample would miss panels."""
        ends = np.array([[x.min()], [x.max()]]) - self._origin
        return np.concatenate([x[:: 8 * x.size // _MANY], (self._origin + ends * _TOWARDS).ravel()])

    def _completed(self, x: Array, outputs: int) -> Array:
        leaves, out = self._leaves, np.empty((outputs, x.size))
        while (pending := self._fill(leaves, x, out)).size:
            self._leaves = leaves = self._refine(leaves, pending)
        return out

    def _fill(self, leaves: _Leaves, x: Array, out: Array) -> Array:
        """Interpolate, and return the pending panels that hold points."""
        wanted, cells = np.zeros(len(leaves.ends), bool), np.empty(258, np.uint16)
        _interpolate(x, self._origin, self._width, leaves.ends, leaves.states, leaves.powers, cells, wanted, out)
        return wanted.nonzero()[0]

    def _refine(self, leaves: _Leaves, pending: Array) -> _Leaves:
        ends, depths = leaves.ends.take(pending, 0), leaves.depths[pending]
        states, powers = leaves.states.copy(), leaves.powers.copy()
        count = powers.shape[1]
        with np.errstate(all="ignore"):  # far in a light tail, the log density nears -1e308
            values = self._source(ends, depths)
            # Products of one shape round alike, whichever panels are pending.
            padded = np.zeros((len(values), -(-pending.size // _BATCH), _BATCH, NODES))
            padded.reshape(len(values), -1, NODES)[:, : pending.size] = values
            series = padded @ _TO_CHEBYSHEV
            outputs = (series.take(_COLUMNS[:count], 0) @ _TO_OUTPUTS[:count, None]).reshape(count, -1, NODES)
            powers[pending] = outputs[:, : pending.size].transpose(1, 0, 2)
            last_terms = abs(series.reshape(len(values), -1, NODES)[:3, : pending.size, -2:])
            resolved = _is_resolved(values[:3], last_terms, depths)
        states[pending] = _READY
        if resolved.all():
            return _Leaves(leaves.ends, leaves.depths, states, powers)
        split = ~resolved & ~np.isinf(values[0]).all(axis=1) & (depths < _MAX_DEPTH)
        states[pending] = np.where(split, _PENDING, np.where(resolved, _READY, _UNRESOLVED))
        copies = np.ones(states.size, dtype=int)
        copies[pending[split]] = 2
        ends, halves = leaves.ends.repeat(copies, 0), pending[split] + np.arange(split.sum())
        ends[halves, 1] = ends[halves + 1, 0] = ends[halves].mean(axis=1)
        return _Leaves(ends, *(part.repeat(copies, 0) for part in (leaves.depths + copies - 1, states, powers)))


def _is_resolved(values: Array, last_terms: Array, depths: Array) -> Array:
    """Whether the series of the function, and of any first derivatives, have died out on each panel."""
    if last_terms[0].max() < _TOLERANCE and last_terms[1:].max(initial=0) < _SLOPE_TOLERANCE:  # as is usual
        return np.ones(depths.size, bool)
    error, size = last_terms.max(axis=2), abs(values).min(axis=2)
    resolved = error[0] < np.maximum(_TOLERANCE, 1e-13 * size[0])
    if len(values) > 1:
        resolved &= (error[1:] < _SLOPE_TOLERANCE * (1 + size[1:])).all(axis=0) | (depths >= 4)
        resolved |= (depths == _MAX_DEPTH) & np.isfinite(error).all(axis=0)
    return resolved


@kernel
def _interpolate(
    x: Array, origin: float, width: float, ends: Array, states: Array, powers: Array, cells: Array, wanted: Array,
    out: Array,
) -> None:  # fmt: skip
    """Fill `out`, and mark the pending panels that are `wanted`. Unsigned indexes spare the checks for a sign."""
    shrink = 1 / width
    for i in range(x.size):  # asinh to an absolute 1e-16, from steps that the compiler vectorises
        size = abs(x[i] - origin) * shrink
        size = size if size < 1e300 else 1e300
        bits = np.float64(size + (math.sqrt(size * size + 1) if size < 1e150 else size)).view(np.int64)
        twos = (bits - _ROOT_OF_HALF) >> 52
        rest = np.int64(bits - (twos << 52)).view(np.float64)
        f = (rest - 1) / (rest + 1)
        g = f * f
        high = 2 / 11 + g * (2 / 13 + g * (2 / 15 + g * (2 / 17 + g * (2 / 19))))
        log = f * (2 + g * (2 / 3 + g * (2 / 5 + g * (2 / 7 + g * (2 / 9 + g * high)))))
        out[0, i] = math.copysign(np.int32(twos) * 0.6931471805599453 + log, x[i] - origin)
    cells[0] = leaf = 0  # the panel at the left end of each cell of width 1/16
    for cell in range(1, 258):
        while ends[leaf, 1] <= (cell - 129) / 16:
            leaf += 1
        cells[cell] = leaf
    for i in range(np.uint64(x.size)):
        u = out[0, i]
        place = np.int64(u * 16 + (1024 * 16 + 128.999999)) - 1024 * 16  # rounded down, as the sum is positive
        at = np.uint64(cells[np.uint64(0 if place < 0 else place if place < 257 else 257)])
        while u >= ends[at, 1]:
            at += np.uint64(1)
        if states[at] != _READY:
            wanted[at] = states[at] == _PENDING
            for row in range(out.shape[0]):
                out[row, i] = math.nan
            continue
        stretch = 2 / (ends[at, 1] - ends[at, 0])
        z = (u - ends[at, 0]) * stretch - 1
        z2 = z * z
        z4 = z2 * z2
        for row in range(out.shape[0]):
            c = powers[at, np.uint64(row)]
            low = c[0] + z * c[1] + z2 * (c[2] + z * c[3]) + z4 * (c[4] + z * c[5] + z2 * (c[6] + z * c[7]))
            high = c[8] + z * c[9] + z2 * (c[10] + z * c[11]) + z4 * (c[12] + z * c[13] + z2 * (c[14] + z * c[15]))
            out[row, i] = low + z4 * z4 * high
        if out.shape[0] > 1:
            y = x[i] - origin
            du = 1 / (math.sqrt(y * y + width * width) if abs(y) < 1e150 else abs(y))
            dz = stretch * du
            out[1, i] *= dz
            out[2, i] = (out[2, i] * stretch * dz - out[1, i] * (y * du)) * du
            if out.shape[0] > 3:
                out[5, i] *= dz
                out[6, i] *= dz
