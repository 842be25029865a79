"""The compiled passes over the paths of a sample. Unsigned indexes spare the checks for negative ones."""

import math

import numpy as np

from stableTS._jit import inlined, kernel
from stableTS._typing import Array

CODE_BITS = 48  # of a position: 16 for each of three coordinates
CELLS = 1024  # to one unit of a coordinate
_GUIDED = 512
GOLDEN = (math.sqrt(5) - 1) / 2
LOGITS = np.linspace(-21, 21, 1681)
_FIRST_LOGIT, _PER_LOGIT = float(LOGITS[0]), float(1 / (LOGITS[1] - LOGITS[0]))


@kernel
def lattice_choices(points: int, stride: int, shifts: Array, edges: Array, later: Array) -> Array:
    """The component that one coordinate of each shifted copy of a lattice chooses for each of its points.

    A point takes the row of `edges` that its `later` component names, or the only row.
    """
    kinds, guide = np.zeros(shifts.size * points, np.int64), np.zeros((len(edges), _GUIDED + 1), np.int64)
    for row in range(len(edges)):  # the component at the start of each of some equal cells
        for cell in range(_GUIDED + 1):
            for edge in edges[row]:
                guide[row, cell] += edge < cell / _GUIDED
    for replicate in range(shifts.size):
        place = shifts[replicate] * points
        for i in range(replicate * points, (replicate + 1) * points):
            place += stride - (points if place + stride >= points else 0)
            own, level = np.uint64(later[i] if len(edges) > 1 else 0), place * (1 / points)
            kind = guide[own, np.uint64(np.int64(level * _GUIDED))]
            while kind < edges.shape[1] and level >= edges[own, np.uint64(kind)]:
                kind += 1
            kinds[np.uint64(i)] = kind
    return kinds


@inlined
def _spaced_bits(coordinate: float) -> np.int64:
    """The binary digits of a coordinate's cell, in every third place. Three of these make a Z-shaped curve."""
    cell = coordinate * CELLS + 2.0**15
    bits = np.int64(np.int32(0.0 if not cell > 0 else cell if cell < 2.0**16 - 1 else 2.0**16 - 1))
    bits = (bits | bits << 16) & 0xFF0000FF
    bits = (bits | bits << 8) & 0xF00F00F00F
    bits = (bits | bits << 4) & 0xC30C30C30C3
    return (bits | bits << 2) & 0x249249249249


@inlined
def _rough_log(x: float) -> float:
    """Linear between the powers of 2, at which it is exact."""
    return np.int32((np.float64(x).view(np.int64) >> 32) - (1023 << 20)) * (math.log(2) / 2**20)


@kernel
def fill_path_codes(centres: Array, middle: Array, axes: Array, coordinates: Array, codes: Array) -> None:
    """Positions along a curve through up to three projections of each column of `centres`."""
    for i in range(codes.size):
        codes[i] = 0
    for axis in range(axes.shape[0]):
        for i in range(codes.size):
            coordinates[i] = 0.0
        for k in range(middle.size):
            row, weight, origin = centres[k], axes[axis, k], middle[k]
            for i in range(codes.size):
                coordinates[i] += weight * (row[i] - origin)
        for i in range(codes.size):
            codes[i] |= _spaced_bits(32 * coordinates[i] / (2 + abs(coordinates[i]))) << axis


@kernel
def fill_component_codes(locs: Array, scales: Array, tags: Array, middle: float, unit: float, codes: Array) -> None:
    """Positions along a curve through about the asinh of each location, the log of its scale, and its tag."""
    shrink = 1 / unit
    for i in range(codes.size):
        offset = (locs[i] - middle) * shrink
        across = _spaced_bits(math.copysign(_rough_log(1 + 1.5 * abs(offset)), offset))
        codes[i] = across | _spaced_bits(_rough_log(scales[i] * shrink)) << 1 | _spaced_bits(tags[i] / 2) << 2


@kernel
def spread_draws(ranked: Array, shifts: Array, chances: Array, kinds: Array, places: Array) -> None:
    """Give the paths of each replicate, in their `ranked` order, the terms of an evenly spread sequence.

    A term picks a component from a path's row of `chances`, or from the only row. What remains of it is the level of
    that component's noise, whose odds go into `places`.
    """
    points, own = ranked.shape[1], np.uint64(chances.shape[0] > 1)
    for replicate in range(shifts.size):
        uniform = shifts[replicate]
        for rank in range(points):
            path = np.uint64(replicate * points + ranked[replicate, rank])
            row, kind, reached, below = chances[own * path], 0, 0.0, 0.0
            for k in range(row.size - 1):
                reached += row[k]
                kind += uniform > reached
                below += row[k] if uniform > reached else 0.0
            kinds[path], places[path] = kind, (uniform - below) / row[np.uint64(kind)]
            uniform += GOLDEN - (uniform + GOLDEN >= 1)
    for i in range(places.size):
        level = 1e-9 if not places[i] > 1e-9 else places[i] if places[i] < 1 - 1e-9 else 1 - 1e-9
        places[i] = level / (1 - level)


@kernel
def look_up(tables: Array, kinds: Array, logits: Array) -> None:
    """Replace each logit with the value of its kind's table, which has an entry for each of `LOGITS`."""
    for i in range(logits.size):
        place = (logits[i] - _FIRST_LOGIT) * _PER_LOGIT
        row, cell = tables[np.uint64(kinds[i])], np.uint64(np.int32(place))
        logits[i] = row[cell] + (place - np.int32(place)) * (row[cell + np.uint64(1)] - row[cell])


@kernel
def move_on(latest: Array, centres: Array, kinds: Array, scales: Array, noise: Array) -> None:
    """Put each path's next value before its `latest` ones, which are a column."""
    for lag in range(latest.shape[0] - 1, 0, -1):
        newer, older = latest[lag - 1], latest[lag]
        for i in range(kinds.size):
            older[i] = newer[i]
    for i in range(kinds.size):
        latest[0, i] = centres[np.uint64(kinds[i]), i] + scales[np.uint64(kinds[i])] * noise[i]


@kernel
def fill_centres(latest: Array, ar: Array, levels: Array, centres: Array) -> None:
    """Each component's next location, as a row."""
    for k in range(levels.size):
        row = centres[k]
        for i in range(row.size):
            row[i] = levels[k]
        for lag in range(latest.shape[0]):
            weight, values = ar[k, lag], latest[lag]
            for i in range(row.size):
                row[i] += weight * values[i]


@kernel
def number_codes(codes: Array, dropped: int, bits: int) -> None:
    """Drop the last bits of each code, and append its place in its row."""
    for row in codes:
        for i in range(row.size):
            row[i] = (row[i] >> dropped << bits) | i


@kernel
def pick_members(order: Array, firsts: Array, weights: Array, uniform: Array, shares: Array, picks: Array) -> None:
    """Add up each replicate's weight in each run of `order`, and let each row of `uniform` pick a member by weight."""
    per_replicate = shares.shape[1] / order.size
    for run in range(firsts.size - 1):
        total = 0.0
        for i in range(firsts[run], firsts[run + 1]):
            member = order[np.uint64(i)]
            shares[np.uint64(run), np.uint64(np.int64((member + 0.5) * per_replicate))] += weights[np.uint64(member)]
            total += weights[np.uint64(member)]
        first, second, reached = firsts[run], firsts[run], 0.0
        for i in range(firsts[run], firsts[run + 1] - 1):
            reached += weights[np.uint64(order[np.uint64(i)])]
            first += reached < total * uniform[0, run]
            second += reached < total * uniform[1, run]
        picks[0, run], picks[1, run] = order[first], order[second]
