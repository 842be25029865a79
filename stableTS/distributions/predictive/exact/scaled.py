"""A noise law that is shifted and scaled: one, or one for each of many dates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stableTS._checks import check_probability
from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.distributions.predictive.law import PredictiveLaw


def lower_tail_index(noise: NoiseLaw, shape: Shape) -> float:
    """The tail index of a noise law's lower tail, which is light for a stable law with ``beta = 1``."""
    stable = noise.stable_form(shape)
    return math.inf if stable is not None and stable[1] == 1 else noise.tail_index(shape)


class ScaledNoise(PredictiveLaw):
    """The law of ``loc + scale * noise``.

    Attributes
    ----------
    loc, scale : float
    params : dict
        ``loc``, ``scale`` and the shape parameters by name.
    """

    def __init__(self, noise: NoiseLaw, shape: Shape, loc: float, scale: float) -> None:
        (self.noise, shift), self.shape = noise.located(shape), shape
        self.loc = self.centre = float(loc + scale * shift)
        self.scale = self.width = float(scale)
        self.lower_tail_index = lower_tail_index(noise, shape)

    @property
    def params(self) -> dict[str, float]:
        names = [shape.name for shape in self.noise.shapes]
        return dict(zip(names, self.shape, strict=True)) | {"loc": self.loc, "scale": self.scale}

    def _logpdf(self, x: Array) -> Array:
        return self.noise.logpdf((x - self.loc) / self.scale, self.shape) - math.log(self.scale)

    def _cdf(self, x: Array) -> Array:
        return self.noise.cdf((x - self.loc) / self.scale, self.shape)

    def _sf(self, x: Array) -> Array:
        return self.noise.sf((x - self.loc) / self.scale, self.shape)

    def _ppf(self, q: Array) -> Array:
        z = np.where(q > 0, np.inf, -np.inf)
        inside = (q > 0) & (q < 1)
        z[inside] = self.noise.ppf(q[inside], self.shape)
        return self.loc + self.scale * z

    def _cf(self, t: Array) -> Array:
        return self.noise.cf(self.scale * t, self.shape) * np.exp(1j * self.loc * t)

    def _rvs(self, count: int, rng: np.random.Generator) -> Array:
        return self.loc + self.scale * self.noise.rvs(count, self.shape, rng)

    def mode_grid(self) -> Array:
        return self._ppf(np.linspace(1e-5, 1 - 1e-5, 41))

    def modes(self) -> Array:
        """The local maxima of the density, ascending."""
        stable = self.noise.stable_form(self.shape)
        if stable is None or stable[1] == 0:
            return np.array([self.loc])
        grid = self.mode_grid()
        top = int(np.clip(self._logpdf(grid).argmax(), 1, grid.size - 2))
        return np.array([self._peak(grid[top - 1], grid[top + 1])])

    def mean(self) -> float:
        return self.loc + self.scale * self.noise.mean(self.shape)

    def var(self) -> float:
        return self.scale**2 * self.noise.var(self.shape)

    def expected_shortfall(self, level: float) -> float:
        z = self.noise.ppf(np.array([check_probability(level, "level")]), self.shape).item()
        partial = self.noise.partial_mean(z, self.shape) if abs(z) < 1e100 else None
        return super().expected_shortfall(level) if partial is None else -self.loc - self.scale * partial / level

    def mean_is_central(self) -> bool:
        return self.noise.mirrored(self.shape) == self.shape or super().mean_is_central()


class ScaledNoiseSeries(Sequence[PredictiveLaw]):
    """Laws that differ only in location and scale, so that one quantile of the noise serves them all."""

    def __init__(self, noise: NoiseLaw, shape: Shape, locs: Array, scales: Array | float) -> None:
        self._noise, self.standard = noise, ScaledNoise(noise, shape, 0.0, 1.0)
        self.locs, self.scales = np.broadcast_arrays(locs, scales)

    def __len__(self) -> int:
        return self.locs.size

    def __getitem__(self, item: Any) -> Any:
        kind = ScaledNoiseSeries if isinstance(item, slice) else ScaledNoise
        return kind(self._noise, self.standard.shape, self.locs[item], self.scales[item])
