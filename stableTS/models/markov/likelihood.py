"""The likelihood of a Markov-switching autoregression, and its derivatives."""

import copy
from functools import cached_property
from itertools import combinations

import numpy as np

from stableTS._newton import Derivatives
from stableTS._typing import Array
from stableTS.estimators.pilot import winsorised
from stableTS.models.markov.em import ChainStandIn
from stableTS.models.markov.gaps import Gaps
from stableTS.models.markov.layout import ChainLayout
from stableTS.models.markov.process import steady_state
from stableTS.models.markov.starts import chain_starts
from stableTS.models.markov.trellis import Trellis
from stableTS.models.mixture.components import ComponentLikelihood, where_shared
from stableTS.models.mixture.em import matched_law
from stableTS.models.mixture.layout import LEAST_WEIGHT
from stableTS.models.mixture.starts import SCREENING_NOBS

_SPELLS = 12  # of a long sample, on which starts are compared
_TINY, _SMALL = 1e-40, 1e-7  # a complex step, and a real one


class MarkovLikelihood(ComponentLikelihood):
    """The chain starts from its steady state. `y` and `rows` keep a place for each gap.

    Attributes
    ----------
    is_term, is_plain : ndarray
        Which rows have a term; and which of those have one cell for each regime, with lags that are known.
    """

    layout: ChainLayout

    def __init__(
        self, y: Array, design: Array, start: int, layout: ChainLayout, has_constant: bool, missing: Array | None
    ) -> None:
        super().__init__(y, design, start, layout, has_constant)
        is_whole = missing is None or not missing[start - layout.lags :].any()
        self.gaps = None if missing is None or is_whole else Gaps(y, design, start, missing, layout)
        self.arrange(np.ones(self.y.size, bool) if missing is None else ~missing[start:])

    def arrange(self, is_term: Array) -> None:
        """Lay out the cells, with a term for these rows."""
        size, gaps = self.layout.size, self.gaps
        self.is_term, self.nobs = is_term, int(is_term.sum())
        self.is_plain = is_term if gaps is None else ~gaps.is_incomplete
        self.offsets = np.cumsum(np.r_[0, np.full(is_term.size, size) if gaps is None else gaps.sizes, size])
        # Slices are far quicker, where they will do.
        self._plain: slice | Array = slice(None) if self.is_plain.all() else np.flatnonzero(self.is_plain)
        self._plain_cells = [
            slice(k, None, size) if self.is_plain.all() else self.offsets[:-2][self._plain] + k for k in range(size)
        ]

    @property
    def gaps_are_exact(self) -> bool:
        if self.gaps is None or not self.layout.lags:
            return True
        return self.gaps.keeps_all_paths and all(noise.name == "normal" for noise in self.noises)

    # The search.

    def _plain_part(self, rows: slice | Array) -> "MarkovLikelihood":
        """Some rows, without the terms that lack a lag; or if that leaves too few, with their lags bridged."""
        other = copy.copy(self)
        other.y, other.rows, other.gaps = self.y[rows], self.rows[:, rows], None
        enough = self.is_plain[rows].sum() > max(0.3 * self.is_term[rows].sum(), 3 * len(self.space))
        other.arrange((self.is_plain if enough else self.is_term)[rows])
        return other

    def screening_part(self) -> "MarkovLikelihood":
        if self.nobs <= 1.5 * SCREENING_NOBS:
            return self._plain_part(slice(None))
        length = SCREENING_NOBS // _SPELLS
        spells = np.linspace(0, self.nobs - length, _SPELLS).astype(int)[:, None] + np.arange(length)
        return self._plain_part(np.flatnonzero(self.is_term)[spells.ravel()])

    def stand_in(self, nu: float, held: Array) -> ChainStandIn:
        part = self if self.gaps is None else self._plain_part(slice(None))
        return ChainStandIn(part.y, part.rows, self.layout, nu, held, np.flatnonzero(~part.is_term))

    def starts(self) -> list[Array]:
        part = self.screening_part()
        return chain_starts(part.y[part.is_term], part.rows[:, part.is_term], self.layout, self.has_constant)

    def restarts(self, theta: Array) -> list[Array]:
        layout, apart = self.layout, theta.copy()
        if layout.size == 1 or (layout.is_own & (self.space.roles != "shape"))[layout.k_weights :].any():
            return super().restarts(theta)
        # Only the shapes switch, and EM gave all regimes the same.
        for part, nu in zip(layout.components, np.geomspace(1.5, 20, layout.size).tolist(), strict=True):
            apart[part.noise_params] = part.noise.join(matched_law(part.noise, nu)[0], theta[part.scale])
        return [layout.persistent(apart, 0.9), *super().restarts(theta)]

    # Values.

    def _logs(self, plain: Array, thetas: Array, is_rough: bool) -> Array:
        """The log density of each cell (a row) for each vector, given the `plain` ones by regime, vector and row."""
        logs = np.zeros((self.offsets[-2], len(thetas)))
        for cells, own in zip(self._plain_cells, plain, strict=True):
            logs[cells] = own.T[self._plain]
        if self.gaps is not None and self.is_term[self.gaps.rows].any():
            cells, zs, log_scales = self._incomplete(thetas)
            for k, (noise, part) in enumerate(zip(self.noises, self.layout.components, strict=True)):
                own = slice(k, None, self.layout.size)
                shapes = thetas[:, np.delete(part.noise_params, noise.scale_position)]
                z = np.ascontiguousarray(zs[:, own])
                with np.errstate(over="ignore"):
                    found = noise.logpdf_rows(z, shapes) if is_rough else noise.logpdf(z[0], tuple(shapes[0].tolist()))
                logs[cells[own]] = (found - log_scales[:, own]).T
        return logs

    def _incomplete(self, thetas: Array) -> tuple[Array, Array, Array]:
        """The cells of the terms that lack a lag; and for each vector, their standardised residuals and log scales."""
        assert self.gaps is not None
        (centres, scales), kept = self.gaps.predictions(thetas), self.is_term[self.gaps.rows]
        z = (self.y[self.gaps.rows[kept]] - centres[:, kept]) / scales[:, kept]
        return self.gaps.cells[kept], z, np.log(scales[:, kept])

    def _filter(self, plain: Array, thetas: Array, is_rough: bool = False) -> Trellis:
        transitions = self.layout.transition(thetas)
        return Trellis(self._logs(plain, thetas, is_rough), self.offsets, transitions, steady_state(transitions))

    def cell_logs(self, theta: Array) -> Array:
        """The log density of each cell; 0 in a gap."""
        return self._logs(self.component_logs(theta)[:, None], theta[None], False)[:, 0]

    def trellis(self, theta: Array) -> Trellis:
        """The filter at one vector."""
        return self._filter(self.component_logs(theta)[:, None], theta[None])

    def loglikeobs(self, theta: Array) -> Array:
        return self.trellis(theta).terms[:, 0][self.is_term]

    def loglikes(self, thetas: Array) -> Array:
        return self._filter(self.rough_logs(thetas), thetas, True).terms.sum(axis=0)

    def log_prior(self, thetas: Array) -> Array:
        """Flat in the log of each move's probability, down to about two moves in the sample; and against empty regimes.

        Flat in the probability itself, long spells would have next to no weight, and intervals would miss them.
        """
        inside = np.nan_to_num(thetas).clip(LEAST_WEIGHT, 1 - LEAST_WEIGHT)  # rows that are not admitted come too
        transitions = self.layout.transition(inside)
        moves, shares = transitions[:, ~np.eye(self.layout.size, dtype=bool)], steady_state(transitions)
        return super().log_prior(thetas) - np.log(moves + 2 / self.y.size).sum(axis=1) + np.log(shares).sum(axis=1) / 2

    @cached_property
    def _metric(self) -> Array:
        rows = np.reshape([winsorised(row) for row in self.rows], self.rows.shape)
        return rows @ rows.T / self.y.size

    def keeps_labels(self, thetas: Array, estimate: Array) -> Array:
        """No exchange of two like regimes brings a row nearer to the estimate, as a normal law measures distance.

        An order by scale would cut off half the likelihood of regimes that differ in something else.
        """
        layout, keeps = self.layout, np.ones(len(thetas), bool)
        drawn, own = layout.coefficients(thetas), layout.coefficients(estimate)
        scales, own_scales = thetas[:, layout.scales], estimate[layout.scales]
        for i, j in (pair for members in layout.alike() for pair in combinations(members, 2)):
            fits = (drawn[:, i] - drawn[:, j]) @ self._metric @ (own[i] - own[j]) / (own_scales[i] * own_scales[j])
            keeps &= fits + 2 * np.log(scales[:, i] / scales[:, j]) * np.log(own_scales[i] / own_scales[j]) >= 0
        return keeps

    # Derivatives.

    def _differentiate(self, theta: Array, with_shape: bool, expected: bool) -> tuple[float, Array, Array]:
        """The value, each row's score, and the Hessian: a path's mean curvature plus the variance of its score."""
        layout, each = self.layout, self.densities(theta, with_shape)
        plain = np.array([density.terms.value - np.log(density.scale) for density in each])
        trellis = self._filter(plain[:, None], theta[None])
        shares = trellis.smoothed[:, 0]
        own, hessian = np.zeros((shares.size, theta.size)), np.zeros((theta.size,) * 2)
        for density, part, cells in zip(each, layout.components, self._plain_cells, strict=True):
            places, share = part.places, np.zeros(self.y.size)
            score, block = np.zeros((places.size, self.y.size)), np.zeros((places.size,) * 2)
            share[self._plain] = shares[cells]
            density.differentiate(share, expected, score, block)
            hessian[np.ix_(places, places)] += block
            for place, row in zip(places, score, strict=True):
                own[cells, place] = row[self._plain]
        if self.gaps is not None and self.is_term[self.gaps.rows].any():
            hessian += self._incomplete_derivatives(theta, shares, own, with_shape, expected)

        count, transition, steps = (
            layout.k_weights,
            layout.transition(theta),
            np.zeros((layout.size,) * 2 + theta.shape),
        )
        steps[..., :count] = layout.transition_slopes / transition[..., None]
        first, curvature = _steady_derivatives(transition, layout.transition_slopes, shares[: layout.size])
        own[: layout.size, :count] += first
        hessian[:count, :count] += curvature
        scores, variance = trellis.differentiated(own, steps)
        hessian += variance - np.einsum("ij,ija,ijb->ab", trellis.moves[0], steps, steps)
        return float(trellis.terms.sum()), scores, hessian

    def _incomplete_derivatives(
        self, theta: Array, shares: Array, own: Array, with_shape: bool, expected: bool
    ) -> Array:
        """Fill in the `own` scores of the terms that lack a lag, and return their mean curvature.

        The Kalman filters are differentiated by complex steps, and a second time by differences of those.
        """
        size, probes = self.layout.size, 1j * _TINY * np.eye(theta.size)
        cells, zs, log_scales = self._incomplete(theta + probes)
        z, z_slopes, scale_slopes, share = zs[0].real, zs.imag / _TINY, log_scales.imag / _TINY, shares[cells]
        on_z, hessian = np.zeros(cells.size), np.zeros((theta.size,) * 2)
        for k, (noise, part) in enumerate(zip(self.noises, self.layout.components, strict=True)):
            mine, shape = slice(k, None, size), noise.split(theta[part.noise_params])[0]
            with np.errstate(over="ignore", invalid="ignore"):
                terms = where_shared(noise.terms(z[mine].copy(), shape, with_shape), share[mine])
            slopes, curvature = z_slopes[:, mine], noise.expected_curvature(shape) if expected else None
            on_z[mine], own[cells[mine]] = share[mine] * terms.dz, (slopes * terms.dz - scale_slopes[:, mine]).T
            hessian += (slopes * (share[mine] * (terms.dzz if curvature is None else curvature))) @ slopes.T
            places = np.delete(part.noise_params, noise.scale_position)[: len(terms.ds)]
            for place, ds, dzs in zip(places, terms.ds, terms.dzs, strict=True):
                own[cells[mine], place] += ds
                hessian[place] += (cross := slopes @ (share[mine] * dzs))
                hessian[:, place] += cross
            hessian[np.ix_(places, places)] += terms.shape_hessian(share[mine])
        here, bends = z_slopes @ on_z - scale_slopes @ share, np.zeros(hessian.shape)
        for a, step in enumerate(-_SMALL * np.where(self.space.lower > 0, theta, 1.0)):
            _, zs, log_scales = self._incomplete(theta + step * np.eye(theta.size)[a] + probes[: a + 1])
            bends[a, : a + 1] = ((zs.imag @ on_z - log_scales.imag @ share) / _TINY - here[: a + 1]) / step
        return hessian + bends + np.tril(bends, -1).T

    def scoreobs(self, theta: Array) -> Array:
        return self._differentiate(theta, True, False)[1][self.is_term]

    def derivatives(self, theta: Array, with_shape: bool = True, expected: bool = False) -> Derivatives:
        value, scores, hessian = self._differentiate(theta, with_shape, expected)
        return Derivatives(value, np.ones(len(scores)) @ scores, hessian)


def _steady_derivatives(transition: Array, slopes: Array, shares: Array) -> tuple[Array, Array]:
    """The gradient (a row) of the log of each regime's long-run probability, and the Hessians weighted by `shares`."""
    steady = steady_state(transition)
    responses = slopes.transpose(2, 0, 1) @ np.linalg.inv(np.eye(len(steady)) - transition + 1)
    moved = steady @ responses
    twice, first = moved @ (responses @ (shares / steady)).T, moved / steady
    return first.T, twice + twice.T - (first * shares) @ first.T
