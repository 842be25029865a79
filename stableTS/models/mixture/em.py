"""Compiled EM for a mixture of regressions with normal or Student noise, which stands in for other laws."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.models.mixture.layout import LEAST_WEIGHT, Layout


@kernel
def _solve(gram: Array, cross: Array, held: Array, count: int) -> None:
    """Overwrite `cross` with the solution, given the upper triangle of `gram`; held and collinear entries get 0."""
    sizes = np.empty(count)
    for i in range(count):
        sizes[i] = gram[i, i]
    for i in range(count):
        if held[i] or not gram[i, i] > 1e-13 * sizes[i]:
            gram[i, i] = np.inf
        for j in range(i + 1, count):
            factor = gram[i, j] / gram[i, i]
            cross[j] -= factor * cross[i]
            for other in range(j, count):
                gram[j, other] -= factor * gram[i, other]
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            cross[i] -= gram[i, j] * cross[j]
        cross[i] /= gram[i, i]


@kernel
def _iterate(
    y: Array, x: Array, sizes: Array, nus: Array, state: Array, held: Array, floor: float, steps: int, tolerance: float
) -> float:
    """Update `state`, a row (coefficients, weight, scale) for each component; return the log-likelihood before
    the last step, which stops at a gain below `tolerance` or a scale at the `floor`."""
    g, width = state.shape[0], state.shape[1] - 2
    resid, logs, robust, heights, inverse = np.empty(g), np.empty(g), np.ones(g), np.empty(g), np.empty(g)
    before = value = -np.inf
    for _ in range(steps):
        gram, cross = np.zeros((g, width, width)), np.zeros((g, width))
        counts, squares = np.zeros(g), np.zeros(g)
        for k in range(g):
            nu, inverse[k] = min(nus[k], 1e7), 1 / state[k, width + 1]
            heights[k] = math.log(state[k, width] * inverse[k] / math.sqrt(math.pi * nu))
            heights[k] += math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2)
        value, product = 0.0, 1.0
        for t in range(y.size):
            top = -np.inf
            for k in range(g):
                error = y[t]
                for i in range(sizes[k]):
                    error -= state[k, i] * x[t, i]
                square, resid[k] = (error * inverse[k]) ** 2, error
                if nus[k] == np.inf:
                    logs[k] = heights[k] - square / 2
                else:
                    robust[k] = (nus[k] + 1) / (nus[k] + square)
                    logs[k] = heights[k] - (nus[k] + 1) / 2 * math.log(1 + square / nus[k])
                top = max(top, logs[k])
            total = 0.0
            for k in range(g):
                logs[k] = math.exp(logs[k] - top) if logs[k] > top - 200 else 0.0
                total += logs[k]
            value, product = value + top, product * total  # one log serves many terms
            if product > 1e200:
                value, product = value + math.log(product), 1.0
            for k in range(g):
                share = logs[k] / total
                counts[k] += share
                share *= robust[k]
                squares[k] += share * resid[k] ** 2
                for i in range(sizes[k]):
                    weighted = share * x[t, i]
                    cross[k, i] += weighted * resid[k]
                    for j in range(i, sizes[k]):
                        gram[k, i, j] += weighted * x[t, j]
        value += math.log(product)
        if not value - before > tolerance:
            break
        before, free_weight, free_count, collapsed = value, 0.0, 0.0, False
        for k in range(g):
            counts[k] = max(counts[k], LEAST_WEIGHT * y.size)
            if not held[k, width]:
                free_weight, free_count = free_weight + state[k, width], free_count + counts[k]
        for k in range(g):
            move = cross[k].copy()
            _solve(gram[k], move, held[k], sizes[k])
            for i in range(sizes[k]):
                state[k, i] += move[i]
                squares[k] -= move[i] * cross[k, i]
            if not held[k, width]:
                state[k, width] = free_weight * counts[k] / free_count
            if not held[k, width + 1]:
                state[k, width + 1] = max(math.sqrt(max(squares[k], 0.0) / counts[k]), floor)
                collapsed |= state[k, width + 1] == floor
        if collapsed:
            break
    return value


@lru_cache(maxsize=64)
def matched_law(noise: NoiseLaw, nu: float) -> tuple[Shape, float]:
    """The shape and scale at which a noise law resembles the standard t law with `nu` degrees of freedom."""
    return ((), 1.0) if noise.name == "normal" else noise.start(special.stdtrit(nu, (np.arange(400) + 0.5) / 400))


class StandIn:
    """The mixture with t noise of `nu` degrees of freedom in each component that is not normal."""

    rounds = ((12, 1e-2, 0.5), (30, 1e-2, 0.25), (100, 2e-3, 0.0))  # of screening: steps, least gain, share kept

    def __init__(self, y: Array, rows: Array, layout: Layout, nu: float, held: Array) -> None:
        self._y, self._x, self._layout, self._held = np.array(y), np.array(rows.T, order="C"), layout, held
        self._nus = np.array([np.inf if part.noise.name == "normal" else nu for part in layout.components])
        self._shaped = np.zeros(held.size)
        for part in layout.components:
            self._shaped[part.noise_params] = part.noise.join(*matched_law(part.noise, nu))
        self._factors = self._shaped[layout.scales]

    @cached_property
    def _pinned(self) -> Array:
        layout, held = self._layout, self._held
        return np.column_stack(
            [layout.coefficients(held), np.append(held[: layout.size - 1], False), held[layout.scales]]
        )

    def climb_all(self, thetas: Sequence[Array], steps: int, tolerance: float) -> list[tuple[float, Array]]:
        """`climb` from each of many starts."""
        return [self.climb(theta, steps, tolerance) for theta in thetas]

    def climb(self, theta: Array, steps: int, tolerance: float) -> tuple[float, Array]:
        """The stand-in's log-likelihood and the model's parameters after at most so many steps."""
        layout = self._layout
        scales = theta[layout.scales] / self._factors
        state = np.column_stack([layout.coefficients(theta), layout.weights(theta), scales])
        floor = layout.least_scale / self._factors.max()
        value = _iterate(self._y, self._x, layout.sizes, self._nus, state, self._pinned, floor, steps, tolerance)
        if not np.isfinite(value + state.sum()):
            return -np.inf, theta
        scales = np.where(
            state[:, -1] > floor, np.maximum(state[:, -1] * self._factors, layout.least_scale), layout.least_scale
        )
        return value, np.where(self._held, theta, layout.assembled(self._shaped, state[:, -2], state, scales))
