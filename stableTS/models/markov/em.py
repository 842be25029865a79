"""EM for a chain of regressions with normal or Student noise, from many starts side by side."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.models.markov.layout import ChainLayout
from stableTS.models.markov.process import steady_state
from stableTS.models.markov.trellis import Trellis
from stableTS.models.mixture.em import StandIn
from stableTS.models.mixture.layout import LEAST_WEIGHT

SHORT = 1200  # terms, below which chance makes more maxima, and a search costs less
_QUICK_ROUNDS = ((6, 1e-2, 0.4), (15, 1e-2, 0.2), (40, 1e-2, 0.0))
_BATCH_VALUES = 60_000  # densities at once, so that they stay in the processor's cache


class ChainStandIn(StandIn):
    """The chain runs on through the `idle` rows, which have no term."""

    _layout: ChainLayout

    def __init__(self, y: Array, rows: Array, layout: ChainLayout, nu: float, held: Array, idle: Array) -> None:
        super().__init__(y, rows, layout, nu, held)
        self.rounds = self.rounds if y.size < SHORT else _QUICK_ROUNDS
        self._idle, self._both = idle, np.column_stack([self._x, y])
        self._offsets = layout.size * np.arange(y.size + 2)
        identity, nus = np.eye(held.size), np.minimum(self._nus, 1e9)
        self._slopes = layout.coefficients(identity[~held & layout.is_coefficient])
        self._owners = identity[layout.scales]
        self._heights = -special.betaln(0.5, nus / 2) - np.log(nus) / 2

    def _expected(self, thetas: Array) -> tuple[Array, Array, Array, Array, Array]:
        """For each start: its log-likelihood, and the expected numbers of moves and of terms in each regime.

        Then the standardised residuals and their weights, by row, regime and start.
        """
        layout, scales = self._layout, thetas[:, self._layout.scales] / self._factors
        maps = np.concatenate([-layout.coefficients(thetas), np.ones((*scales.shape, 1))], axis=2) / scales[..., None]
        z = (self._both @ maps.T.reshape(maps.shape[2], -1)).reshape(-1, *scales.T.shape)
        logs, robust = z * z, {}
        for k, nu in enumerate(self._nus):
            if nu < np.inf:
                robust[k] = (nu + 1) / (nu + logs[:, k])
                logs[:, k] = (nu + 1) * np.log((1 + 1 / nu) / robust[k])
        logs *= -0.5
        logs += self._heights[:, None] - np.log(scales.T)
        logs[self._idle] = 0
        transitions = layout.transition(thetas)
        trellis = Trellis(logs.reshape(-1, len(thetas)), self._offsets, transitions, steady_state(transitions))
        shares = trellis.smoothed.reshape(z.shape)
        # A move from the last regime to the first stands for the start from the steady state.
        moves = trellis.moves + shares[-1].T[:, :, None] * shares[0].T[:, None]
        shares[self._idle] = 0
        counts = (np.ones(len(z)) @ shares.reshape(len(z), -1)).reshape(z.shape[1:]).T
        for k, weights in robust.items():
            shares[:, k] *= weights
        return trellis.terms.sum(axis=0), moves, counts, z, shares

    def _step(self, thetas: Array) -> tuple[Array, Array]:
        """The log-likelihood of each row, and the rows after one step."""
        layout, x, held = self._layout, self._x, self._held
        values, moves, counts, z, weights = self._expected(thetas)
        z, weights, shape = z.reshape(len(x), -1), weights.reshape(len(x), -1), (layout.size, len(thetas))
        scales = thetas[:, layout.scales] / self._factors
        gram = np.array([(x.T * column) @ weights for column in x.T]).reshape(x.shape[1], x.shape[1], *shape).T
        weights *= z
        cross, squares = (
            (x.T @ weights).reshape(x.shape[1], *shape).T,
            np.einsum("ij,ij->j", weights, z).reshape(shape).T,
        )
        gram, cross = gram / scales[..., None, None] ** 2, cross / scales[..., None]

        # A common coefficient gathers what all regimes say of it.
        slopes = self._slopes.transpose(1, 0, 2)
        system, sides = (slopes @ gram @ slopes.swapaxes(1, 2)).sum(axis=1), (slopes @ cross[..., None]).sum(axis=1)
        units = np.sqrt(np.einsum("sii->si", system))[..., None] + 1e-150
        system = np.nan_to_num(system / units / units.swapaxes(1, 2)) + 1e-12 * np.eye(len(self._slopes))
        change = np.zeros(thetas.shape)
        change[:, ~held & layout.is_coefficient] = (np.linalg.solve(system, sides / units) / units)[..., 0]
        move = layout.coefficients(change)
        squares = squares + (move * ((gram @ move[..., None])[..., 0] - 2 * cross)).sum(axis=2)

        counts = np.maximum(counts, LEAST_WEIGHT * len(x)) @ self._owners
        is_scale = self._owners.any(axis=0) & ~held
        variances = (np.maximum(squares, 0) * thetas[:, layout.scales] ** 2 @ self._owners)[:, is_scale] / counts[
            :, is_scale
        ]
        out = thetas + change
        out[:, is_scale] = np.maximum(np.sqrt(variances), layout.least_scale)
        moves = layout.pooled(moves) + 1e-300
        return values, layout.with_probabilities(out, moves / moves.sum(axis=2, keepdims=True) + 1e-6, held)

    def climb_all(self, thetas: Sequence[Array], steps: int, tolerance: float) -> list[tuple[float, Array]]:
        layout = self._layout
        points = np.where(self._held | (layout.space.roles != "shape"), np.array(thetas), self._shaped)
        values, going = np.full(len(points), -np.inf), np.arange(len(points))
        width = max(_BATCH_VALUES // (layout.size * len(self._x)), (8 if len(self._x) < 10_000 else 0), 1)
        with np.errstate(all="ignore"):
            for _ in range(steps):
                batches = np.array_split(points[going], -(-going.size // width))
                found, moved = map(np.concatenate, zip(*map(self._step, batches), strict=True))
                is_finite = np.isfinite(found + moved.sum(axis=1))
                rises = is_finite & (found - values[going] > tolerance)
                values[going], points[going[rises]] = np.where(is_finite, found, -np.inf), moved[rises]
                going = going[rises & (moved[:, layout.scales].min(axis=1) > layout.least_scale)]
                if not going.size:
                    break
        return list(zip(values.tolist(), points, strict=True))

    def climb(self, theta: Array, steps: int, tolerance: float) -> tuple[float, Array]:
        return self.climb_all([theta], steps, tolerance)[0]
