"""Which components a model has, and so which parameters, and what the recursion gets of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw
from stableTS.estimators.parameters import Block, lag_block
from stableTS.models.ets import recursion
from stableTS.models.ets.recursion import Form
from stableTS.models.ets.seasons import Season

LEAST_DAMPING, MOST_DAMPING = 0.5, 0.98
_COLUMNS = {
    "smoothing_level": recursion.ALPHA,
    "smoothing_trend": recursion.BETA,
    "damping_trend": recursion.PHI,
    "drift": recursion.DRIFT,
    "error_share": recursion.SHARE,
    "smoothing_scale": recursion.KAPPA,
    "scale": recursion.SCALE,
}


@dataclass(frozen=True)
class Structure:
    """`slope` is "damped", "local" or None. The tables come first among the `seasons`."""

    has_level: bool
    slope: str | None
    seasons: tuple[Season, ...]
    order: tuple[int, int]
    noise: NoiseLaw
    has_volatility: bool
    has_power: bool

    @property
    def words(self) -> str:
        parts = ["level"] if self.has_level else []
        parts += [f"{self.slope} slope"] if self.slope else []
        parts += ["season " + "+".join(f"{period:g}" for period in self.periods)] if self.seasons else []
        parts += ["ARMA({},{})".format(*self.order)] if any(self.order) else []
        return "; ".join(parts) or "constant"

    @property
    def periods(self) -> list[float]:
        return sorted(season.period for season in self.seasons)

    def season_names(self, stem: str) -> list[str]:
        return [stem + (f".{season.period:g}" if len(self.seasons) > 1 else "") for season in self.seasons]

    @property
    def is_robust(self) -> bool:
        return self.noise.name != "normal"

    def blocks(self) -> list[Block]:
        """Those between the regression's and the noise law's."""

        def gain(name: str, is_used: bool, upper: float = 1.0, step: float = 0.3) -> Block:
            return Block([name] if is_used else [], "dynamic", 0.0, upper, step)

        is_damped, is_driven = self.slope == "damped", bool(self.has_level or self.seasons or any(self.order))
        return [
            Block(["drift"] if is_damped else []),
            gain("smoothing_level", self.has_level, 1.9),
            gain("smoothing_trend", self.slope is not None, 2.0, 0.2),
            Block(["damping_trend"] if is_damped else [], "dynamic", LEAST_DAMPING, MOST_DAMPING, 0.2),
            *(gain(name, True) for name in self.season_names("smoothing_seasonal")),
            lag_block("ar.L", self.order[0]),
            lag_block("ma.L", self.order[1], -1),
            gain("error_share", self.is_robust and is_driven, step=0.5),
            gain("smoothing_scale", self.has_volatility, 0.5, 0.05),
            gain("power", self.has_power, step=0.5),
        ]

    @cached_property
    def form(self) -> Form:
        lengths = np.array([season.rows for season in self.seasons if season.harmonics is None], np.int64)
        harmonics = [
            (np.cos(angle), np.sin(angle), number, 2 / season.period)
            for number, season in enumerate(self.seasons)
            for angle in (season.angles if season.harmonics else ())
        ]
        return Form(*self.order, lengths, np.array(harmonics, float).reshape(-1, 4))

    def coefficients(self, names: list[str], thetas: Array) -> Array:
        """Rows for the recursion, from rows of the parameters with these names, which follow the regression's."""
        further = [i for i, name in enumerate(names) if name.startswith(("smoothing_seasonal", "ar.L", "ma.L"))]
        coefs = np.zeros((len(thetas), recursion.SEASONS + len(further)))
        coefs[:, recursion.PHI], coefs[:, recursion.SHIFTS] = self.slope == "local", self.has_level and self.is_robust
        coefs[:, recursion.SEASONS :] = thetas[:, further]
        for i, name in enumerate(names):
            if name in _COLUMNS:
                coefs[:, _COLUMNS[name]] = thetas[:, i]
        shapes = thetas[:, [names.index(shape.name) for shape in self.noise.shapes]]
        coefs[:, recursion.TAIL], coefs[:, recursion.UNIT] = _nearest_t(self.noise, shapes)
        return coefs


def _nearest_t(noise: NoiseLaw, shapes: Array) -> tuple[Array | float, Array | float]:
    """For rows of shapes: the t law whose score stands for the noise's, as 1 / nu and its scale."""
    if noise.name == "normal":
        return 0.0, 1.0
    if noise.name == "cauchy":
        return 1.0, 1.0
    if noise.name in ("t", "skewt"):
        return 1 / shapes[:, 0], 1.0
    if noise.has_tail_index:  # exact for Cauchy's law and the normal one
        return np.maximum(2 / shapes[:, 0] - 1, 0), np.sqrt(shapes[:, 0])
    tails = 0.25 * np.exp(-0.4 * (shapes[:, 0] if noise.shapes else 1.0) ** 2)
    return tails, np.sqrt((1 - 2 * tails) * np.array([noise.var(tuple(row)) for row in shapes.tolist()]))
