"""Cheap guesses at the peaks of a likelihood whose tails are so heavy that each large shock makes one.

Newton steps crawl there, because the log density is convex in its tails. Reweighted least squares does
not. The search climbs the likelihood itself from each guess, so a poor guess costs time alone.
"""

import math
from collections.abc import Sequence

import numpy as np

from stableTS._typing import Array
from stableTS.estimators.likelihood import Likelihood, ResidualLikelihood
from stableTS.estimators.parameters import complex_jacobian
from stableTS.estimators.pilot import least_squares

_STEEP_ROWS = 150  # terms that keep their exact density when nearby peaks are sought
_JUMPS = (3.0, 8.0)  # in standard errors
_FITTED_ROWS = 12  # large residuals that one jump each sets out to fit
_BLURS = (4.0, 16.0, 100.0)  # multiples of the scale, under which narrow peaks merge
_LEAST_EXCHANGED, _DECISIVE, _EXCHANGE_MARGIN = 4, 0.15, 6.0  # parameters; a leverage; a loss of likelihood
_SWEEPS, _SETTLED = 14, 0.01  # the latter in standard errors
_MARGIN = 2.0  # a peak this far behind can still win once its noise law is refitted


class Terrain:
    """The likelihood in the free parameters of its residuals, with the noise law held as in `theta`."""

    def __init__(self, likelihood: Likelihood, theta: Array, held: Array) -> None:
        inner, self._complete = likelihood.untied()
        assert isinstance(inner, ResidualLikelihood)  # no other kind is rugged
        self._inner, self._theta = inner, theta
        self._moving = np.flatnonzero(~held[: inner.k_residual])
        self._tie = complex_jacobian(self._complete, theta)[: inner.k_residual, self._moving].T
        self._shape, self._scale = inner.noise.split(theta)
        self._z, self._slopes = self._linearised(theta)
        self._terms = inner.noise.terms(self._z, self._shape, with_shape=False)
        # The Cauchy law with the same peak stands in for the noise far from a maximum: it has no light side.
        top = self._terms.value.argmax()
        self._mode, self._width = self._z[top], math.exp(-self._terms.value[top]) / math.pi

    def _linearised(self, theta: Array) -> tuple[Array, Array]:
        """Standardised residuals, and their slopes in the moving parameters as rows."""
        resid, jacobian, _ = self._inner.linearised(self._complete(theta))
        return resid / self._scale, (self._tie / self._scale) @ jacobian

    def _moved(self, theta: Array, step: Array) -> Array:
        theta = theta.copy()
        theta[self._moving] += step
        return theta

    def _is_among(self, z: Array, seen: Sequence[Array]) -> bool:
        """Whether residuals agree with some already seen, to within the peak of the density."""
        return any(abs(z - other).max() < 0.5 * self._width for other in seen)

    def _descend(self, theta: Array, blur: float = 1.0, ignored: Sequence[int] = ()) -> tuple[Array, Array]:
        """Gauss-Newton steps on a Cauchy likelihood, whose width narrows from `blur` times the noise's."""
        counts = np.ones(self._z.size)
        counts[list(ignored)] = 0
        width = self._width * blur
        z, slopes = self._linearised(theta)
        for _ in range(60):
            gaps = z - self._mode
            spreads = width * width + gaps * gaps
            step = -least_squares(gaps, slopes, counts / spreads)
            gain = 0.0
            for _ in range(6):
                trial = self._moved(theta, step)
                if self._inner.space.problem(trial) is None:
                    there = self._linearised(trial)
                    if (gain := counts @ np.log(spreads / (width * width + (there[0] - self._mode) ** 2))) > 0:
                        theta, (z, slopes) = trial, there
                        break
                step /= 3
            if width == self._width and not gain > 0.02:
                break
            if not gain > 0.3:
                width = max(width / 8, self._width)
        return theta, z

    def rival_starts(self, starts: Sequence[Array]) -> list[Array]:
        """The starts that do not lead back to `theta`, and the other peaks that they or least squares lead to.

        The largest shocks take least squares to the right basin from almost anywhere.
        """
        if not self._moving.size:
            return []
        with np.errstate(all="ignore"):
            seen = [self._descend(self._theta)[1]]
            ends = [self._descend(start) for start in starts]
            ends.append(self._descend(self._theta, max(abs(self._z).max() / self._width, 1)))
        # Reweighting sticks to the first peak that it touches, which Newton steps may pass.
        rivals = [start for start, (_, z) in zip(starts, ends, strict=False) if not self._is_among(z, seen)]
        for theta, z in ends:
            if not self._is_among(z, seen):
                rivals.append(theta)
                seen.append(z)
        return rivals

    def exchanged_peaks(self) -> list[Array]:
        """Up to three peaks that let go of a residual which alone decides some combination of the parameters.

        A fit can make as many residuals 0 as it has lags. After a huge shock it does, even if one of them is a shock.
        """
        if self._moving.size < _LEAST_EXCHANGED:
            return []
        with np.errstate(all="ignore"):
            gaps = self._z - self._mode
            weighted = self._slopes / np.hypot(self._width, gaps)
            if not np.isfinite(weighted).all():
                return []
            leverages = np.square(np.linalg.qr(weighted.T)[0]).sum(axis=1)
            steep = np.argsort(-np.square(self._slopes).sum(axis=0))[: 3 * self._moving.size]
            blur = max(np.quantile(abs(gaps[steep]), 0.8) / self._width, _BLURS[0])
            rows = np.argsort(-leverages)[: min(np.count_nonzero(leverages > _DECISIVE), self._moving.size + 1)]
            ends = [self._descend(self._theta, blur, [row]) for row in rows]
            gains = (
                np.array([self._inner.noise.logpdf(z, self._shape).sum() for _, z in ends]) - self._terms.value.sum()
            )
        better = [ends[i] for i in np.argsort(-gains) if gains[i] > -_EXCHANGE_MARGIN]
        return [theta for theta, z in better if not self._is_among(z, [self._z])][:3]

    def near_peaks(self) -> list[Array]:
        """Up to five peaks nearby that look set to be about as high as `theta` or higher, the best first.

        Residuals are taken as linear. The few that move fastest keep their density, and the rest are a parabola.
        """
        if not self._moving.size:
            return []
        with np.errstate(all="ignore"):
            try:
                steps, gains, z = self._explore()
            except np.linalg.LinAlgError:  # some parameter has no effect here
                return []
        peaks, seen = [], [z[0]]
        for i in np.argsort(-gains)[: np.count_nonzero(gains > np.nanmax(gains) - _MARGIN)]:
            theta = self._moved(self._theta, steps[i])
            if not self._is_among(z[i + 1], seen) and self._inner.space.problem(theta) is None:
                peaks.append(theta)
                seen.append(z[i + 1])
        return peaks[:5]

    def _weights(self, dz: Array, dzz: Array) -> Array:
        """The curvature of a parabola that stays below the log density: exactly so for Student's t."""
        tail = dz * dz / (1 + self._inner.noise.tail_index(self._shape))
        return np.maximum(2 * tail - dzz, tail)

    def _explore(self) -> tuple[Array, Array, Array]:
        """Where climbs from many jumps end, what each gains, and the steep residuals at `theta` and at each end."""
        terms = self._terms
        # In these coordinates a unit is about a standard error.
        basis = _whitening((self._slopes * self._weights(terms.dz, terms.dzz)) @ self._slopes.T)
        slopes = basis.T @ self._slopes
        steep = np.argpartition(-(slopes * slopes).sum(axis=0), min(_STEEP_ROWS, self._z.size - 1))[:_STEEP_ROWS]
        origin, rows = self._z[steep], slopes[:, steep]
        slopes[:, steep] = 0
        gradient, bend = slopes @ terms.dz, np.mean(terms.dz**2) * slopes @ slopes.T
        products = (rows[:, None] * rows).reshape(-1, origin.size).T

        steps, blur = self._jumps(origin, rows)
        going = np.arange(len(steps))
        for _ in range(_SWEEPS):
            here = steps[going]
            z = self._mode + (origin - self._mode + here @ rows) / blur
            found = self._inner.noise.terms(z.ravel(), self._shape, with_shape=False)
            dz, dzz = found.dz.reshape(z.shape), found.dzz.reshape(z.shape)
            hessians = (self._weights(dz, dzz) @ products).reshape(-1, *bend.shape) + bend
            change = np.linalg.solve(hessians, (blur * (dz @ rows.T) + gradient - here @ bend)[..., None])[..., 0]
            steps[going] += (change := np.where(np.isfinite(change), change, 0.0))
            is_moving = (blur[:, 0] > 1) | (abs(change).max(axis=1) > _SETTLED)
            going, blur = going[is_moving], np.maximum(0.6 * blur[is_moving], 1)
            if not going.size:
                break
        z = origin + steps @ rows
        rises = self._inner.noise.logpdf(z.ravel(), self._shape).reshape(z.shape) - terms.value[steep]
        gains = rises.sum(axis=1) + steps @ gradient - ((steps @ bend) * steps).sum(axis=1) / 2
        return steps @ basis.T, gains, np.vstack([origin, z])

    def _jumps(self, z: Array, rows: Array) -> tuple[Array, Array]:
        """First steps towards rival peaks, as rows, and the blur under which each climb begins.

        A rival fits a residual that is now large, or lets go of one that is now fitted.
        """
        gaps, speeds, unit = z - self._mode, np.linalg.norm(rows, axis=0), np.eye(len(rows))
        large = np.flatnonzero((abs(gaps) > 2 * self._width) & (speeds > 0))
        near = large[np.argsort(abs(gaps[large]) / speeds[large])[:_FITTED_ROWS]]
        fitting = -(rows[:, near] * gaps[near] / speeds[near] ** 2).T
        steps = np.vstack([0 * unit[0], fitting, *(sign * jump * unit for jump in _JUMPS for sign in (1, -1))])
        blurs = np.r_[np.repeat([1.0, _BLURS[0]], len(steps)), _BLURS[1:]]
        return np.vstack([steps, steps, np.zeros((len(_BLURS) - 1, len(rows)))]), blurs[:, None]


def _whitening(information: Array) -> Array:
    """A matrix B with ``B' information B = I``."""
    units = np.sqrt(information.diagonal())
    curvatures, directions = np.linalg.eigh(information / units / units[:, None])
    return directions / np.sqrt(abs(curvatures) + 1e-14) / units[:, None]
