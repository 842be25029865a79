"""The likelihood of the one-step errors of the components."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.data.dataset import Dataset
from stableTS.data.design import Scaling
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import Block
from stableTS.estimators.widened import WidenedLikelihood
from stableTS.models.ets import recursion
from stableTS.models.ets.opening import POWERS, Opening, Working, between_powers, pilot_slopes
from stableTS.models.ets.structure import Structure

_STEP = 5e-5
# Where searches begin. The first suits a level that moves, and the others one that jumps or hardly moves.
_STARTS = {
    "smoothing_level": (0.4, 0.9, 0.05),
    "smoothing_trend": (0.02, 0.1, 0.002),
    "damping_trend": (0.85, 0.6, 0.95),
    "smoothing_seasonal": (0.15, 0.05, 0.2),
    "ar.L1": (0.3, -0.1, 0.8),
    "ma.L1": (0.1, 0.2, -0.3),
    "error_share": (0.3, 0.8, 0.1),
    "smoothing_scale": (0.02, 0.02, 0.02),
    "power": (0.5, 0.5, 0.5),
}


class Run(NamedTuple):
    """For each row of parameters: the series net of its regression, the recursion's output, and its last state."""

    net: Array
    out: Array
    coefs: Array
    states: Array


class EtsLikelihood(WidenedLikelihood):
    """The starting states come from the first rows of `source`."""

    _first = 0  # the row of the source at which the data begin

    def __init__(self, data: Dataset, structure: Structure, scaling: Scaling, source: Dataset) -> None:
        super().__init__([Block(data.design_names, "level"), *structure.blocks()], structure.noise, data.nobs)
        self.data, self.structure, self.scaling, self.source = data, structure, scaling, source
        self.k_design = len(data.design_names)
        self.own_names = self.space.names[self.k_design :]
        self.is_least_squares &= not (structure.has_volatility or structure.has_power)
        self.series = Working(data.sample.observed, data.design, scaling, structure.has_power)
        self._terms_of = data.rows if data.has_term is None else data.rows.start + np.flatnonzero(data.has_term)

    @cached_property
    def opening(self) -> Opening:
        return Opening(self.source, self.structure, self.scaling)

    def place(self, name: str) -> int:
        """Of one of the components' parameters, whose name a regressor may have taken."""
        return self.k_design + self.own_names.index(name)

    def powers(self, thetas: Array) -> Array:
        return thetas[:, self.place("power")] if self.structure.has_power else np.ones(len(thetas))

    def _start(self, coefs: Array, slopes: Array, powers: Array) -> Array:
        return self.opening.states(coefs, slopes, powers)

    def run(self, thetas: Array, outputs: int = recursion.LOG_WIDENING + 1) -> Run:
        slopes, powers = thetas[:, : self.k_design], self.powers(thetas)
        coefs, net = (
            self.structure.coefficients(self.own_names, thetas[:, self.k_design :]),
            self.series.net(slopes, powers),
        )
        states, out = self._start(coefs, slopes, powers), np.zeros((outputs, len(thetas), net.shape[1]))
        recursion.carry(net, np.arange(len(thetas)), coefs, states, *self.structure.form, self._first, False, out)
        return Run(net, out, coefs, states)

    def last_states(self, thetas: Array) -> tuple[Array, Array]:
        """The coefficients, and the states after the sample."""
        coefs, states = zip(*(self.run(batch, 1)[2:] for batch in self._batches(thetas)), strict=True)
        return np.concatenate(coefs), np.concatenate(states)

    def widened(self, thetas: Array, is_rough: bool) -> Array:
        if thetas.shape[1] == self.k_residual:
            thetas = np.c_[thetas, np.tile(self._any_noise, (len(thetas), 1))]
        net, out = self.run(thetas)[:2]
        np.subtract(net, out[0], out=out[0])
        out[0] *= np.exp(-out[1])
        if self.series.logs is not None:  # the Jacobian
            out[1] += (1 - self.powers(thetas))[:, None] * self.series.logs
        return out[:, :, self._terms_of]

    @cached_property
    def _any_noise(self) -> Array:
        """For residuals that are asked for before a noise law was fitted to them."""
        shape, scale = self.noise.start(np.random.default_rng(0).standard_t(5, 200))
        return np.array(self.noise.join(shape, scale))

    def _steps(self, theta: Array) -> Array:
        """In proportion to each parameter. A gain near 0, and a drift, act through sums as long as the sample."""
        scale, own = self.noise.split(theta)[1], np.array(self.own_names)
        floors = np.where(np.char.startswith(own, "smoothing"), min(10 / self.nobs, 0.1), 0.3)
        floors[own == "drift"], floors[own == "scale"] = 0.1 * scale, 0.0
        sizes = np.where(own == "drift", 0.0, abs(theta[self.k_design :])) + floors
        return _STEP * np.r_[np.full(self.k_design, scale), sizes]

    @cached_property
    def pilot(self) -> Array:
        """Rough coefficients of the regression, for each version of the series."""
        longest = max((season.rows for season in self.structure.seasons), default=1)
        return pilot_slopes(self.series.versions(POWERS), self.series.design, self.scaling.has_constant, longest)

    @cached_property
    def adjusted(self) -> Array:
        """The observed values of each version, less the pilot regression and the starting seasons."""
        (own, of_regressors, _), net = self.opening.patterns, self.series.net(self.pilot, POWERS)
        seasons = own - np.einsum("vk,vks->vs", self.pilot, of_regressors)
        return (net - self.opening.effects(seasons, net.shape[1]))[:, ~np.isnan(net[0])]

    def starts(self) -> list[Array]:
        starts, half = np.zeros((3, len(self.space))), np.array([0.5])
        starts[:, : self.k_design], starts[:, self.k_residual :] = between_powers(half, self.pilot), self._any_noise
        for name in self.own_names:
            if values := _STARTS.get(name) or _STARTS.get(name.partition(".")[0]):
                starts[:, self.place(name)] = values
        if "drift" in self.own_names:
            starts[:, self.place("drift")] = np.diff(between_powers(half, self.adjusted)).mean()
        for start in starts:
            plain = start.copy()
            for name, value in (("error_share", 1.0), ("smoothing_scale", 0.0)):  # which need no scale
                if name in self.own_names:
                    plain[self.place(name)] = value
            start[self.k_residual :] = self.noise.join(*self.noise.start(self.residuals(plain)))
        return list(starts)

    def head(self, nobs: int) -> Likelihood:
        data = self.data.on(self.data.sample.rows(slice(self.data.rows.start + nobs)))
        return EtsLikelihood(data, self.structure, self.scaling, self.source)

    def unidentified(self, theta: Array) -> Sequence[str]:
        own = dict(zip(self.own_names, theta[self.k_design :].tolist(), strict=True))
        is_driven = any(
            value
            for name, value in own.items()
            if name.startswith(("smoothing_l", "smoothing_t", "smoothing_se", "ar.", "ma."))
        )
        idle = {"damping_trend": own.get("smoothing_trend") == 0, "error_share": not is_driven}
        return [*super().unidentified(theta), *(name for name, is_idle in idle.items() if is_idle and name in own)]

    @property
    def gaps_are_exact(self) -> bool:
        """Only a lone level has a Kalman filter."""
        structure = self.structure
        return self.is_least_squares and not (structure.slope or structure.seasons or any(structure.order))


class LatestLikelihood(EtsLikelihood):
    """That of the rows from `first` on, once the earlier ones are filtered at `thetas`: a row for each version."""

    def __init__(self, whole: EtsLikelihood, first: int, thetas: Array) -> None:
        earlier, later = (whole.data.sample.rows(rows) for rows in (slice(first), slice(first, None)))
        about = whole.structure, whole.scaling, whole.source
        super().__init__(replace(whole.data.on(later), held_back=(0, 0)), *about)
        before = EtsLikelihood(whole.data.on(earlier), *about)
        before.opening = whole.opening
        self._first, self._states = first, before.last_states(thetas)[1]
        self._states[:, recursion.LOG_SCALE] = 0

    def _start(self, coefs: Array, slopes: Array, powers: Array) -> Array:
        states = between_powers(powers, self._states) * np.ones((len(coefs), 1))
        excess = [recursion.LEVEL_EXCESS, recursion.CYCLE_EXCESS]
        states[:, excess] = np.maximum(states[:, excess], 0)
        return states
