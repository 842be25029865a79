"""Parameter blocks: their names, their ranges, and the coordinates in which a search moves them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stableTS._checks import listed_lags
from stableTS._newton import Box, Derivatives
from stableTS._typing import Array, Lags
from stableTS.distributions.noise import NoiseLaw
from stableTS.linear import polynomials

LEAST_SCALE = 1e-12  # relative to the spread of the data
_ROOT_LIMIT = 1 - 1e-6
ON_EDGE = 1e-5  # a smaller slack is none


@dataclass(frozen=True)
class Block:
    """Parameters that share a range and a role, each moving on its own (in logs, if `log`).

    The role is "level" for regression coefficients, "scale" for what has the units of the data, "shape"
    for the noise law's other parameters, and "dynamic" for the rest. A subclass that constrains its
    parameters jointly overrides `is_joint` and the four methods from `to_search` on or, if no
    coordinates make its range a box, `is_guarded`, `slack` and `problem`.
    """

    names: Sequence[str]
    role: Literal["level", "dynamic", "shape", "scale"] = "dynamic"
    lower: float = -np.inf
    upper: float = np.inf
    max_step: float = np.inf
    log: bool = False
    bounds_public: bool = True  # false where users see the parameter less another one

    @property
    def is_joint(self) -> bool:
        """Whether each search coordinate moves several parameters."""
        return False

    @property
    def is_guarded(self) -> bool:
        """Whether the range is only a part of the box, marked out by `slack` and `problem`."""
        return False

    def slack(self, values: Array) -> Array:
        """Smooth functions that are positive inside the range, and 0 on its edge."""
        point = self.to_search(values)
        return np.concatenate([point - self.lower, self.upper - point])

    def to_search(self, values: Array) -> Array:
        """The search coordinates of a joint block."""
        return values

    def from_search(self, point: Array) -> Array:
        """The inverse of `to_search`."""
        return point

    def slopes(self, point: Array, gradient: Array) -> tuple[Array, Array]:
        """The Jacobian of `from_search`, and its second derivatives weighted by `gradient`."""
        return np.eye(point.size), np.zeros((point.size, point.size))

    def problem(self, values: Array) -> str | None:
        """Why these values are not admissible, if they are not."""
        for name, value in zip(self.names, values.tolist(), strict=True):
            if self.role == "scale" and not value > 0:
                return f"{name} must be positive"
            if self.role != "scale" and not self.lower <= value <= self.upper:
                return f"{name} must lie in [{self.lower:g}, {self.upper:g}]"
        return None

    def admits(self, rows: Array) -> Array:
        """For each row of values, whether it has no `problem`."""
        return np.array([self.problem(values) is None for values in rows], dtype=bool)


@dataclass(frozen=True)
class Polynomial(Block):
    """A lag polynomial ``1 - sign * (c1 z + ...)`` with all roots outside the unit circle.

    A search moves its partial autocorrelations, for which that region is a box.
    """

    sign: int = 1
    spacing: int = 1  # the lag that z stands for
    lower: float = -_ROOT_LIMIT
    upper: float = _ROOT_LIMIT
    max_step: float = 0.5

    @property
    def is_joint(self) -> bool:
        return len(self.names) > 1

    def to_search(self, values: Array) -> Array:
        return polynomials.to_partial(self.sign * values)

    def from_search(self, point: Array) -> Array:
        return self.sign * polynomials.from_partial(point)

    def slopes(self, point: Array, gradient: Array) -> tuple[Array, Array]:
        # The map is linear in each coordinate, so unit differences are exact.
        steps = np.eye(point.size + 1, point.size)
        grid = self.from_search(point + steps + steps[:, None])
        heights = grid @ gradient
        curvature = heights[:-1, :-1] - heights[:-1, -1:] - heights[-1:, :-1] + heights[-1, -1]
        np.fill_diagonal(curvature, 0)
        return (grid[-1, :-1] - grid[-1, -1]).T, curvature

    def problem(self, values: Array) -> str | None:
        if sum(map(abs, values.tolist())) < 1 or (abs(self.to_search(values)) < 1).all():
            return None
        kind = "stationary" if self.sign == 1 else "invertible"
        return f"{', '.join(self.names)} must be {kind}, with every root outside the unit circle"

    def admits(self, rows: Array) -> Array:
        return abs(self.to_search(rows.T)).max(axis=0) <= self.upper

    def mean_lag(self, values: Array) -> float:
        """The mean of the lags under the weights of the inverse polynomial."""
        return self.sign * self.spacing * float(self._powers @ values) / max(1 - self.sign * values.sum(), 1e-300)

    @property
    def _powers(self) -> Array:
        return np.arange(1, len(self.names) + 1)


@dataclass(frozen=True)
class SparsePolynomial(Polynomial):
    """A `Polynomial` with coefficients at `powers` alone, whose stationary region is a box in no coordinates."""

    powers: tuple[int, ...] = ()

    @property
    def is_joint(self) -> bool:
        return True

    @property
    def is_guarded(self) -> bool:
        return True

    @property
    def _powers(self) -> Array:
        return np.array(self.powers)

    def to_search(self, values: Array) -> Array:
        return super().to_search(polynomials.scattered(values, self._powers))

    def admits(self, rows: Array) -> Array:
        return Block.admits(self, rows)


def lag_block(prefix: str, order: Lags, sign: int = 1, spacing: int = 1, suffix: str = "") -> Polynomial:
    """The block ``prefix1, prefix2, ...``; `sign` is 1 for an AR polynomial and -1 for an MA one."""
    lags = [spacing * lag for lag in listed_lags(order)]
    return polynomial_block([f"{prefix}{lag}{suffix}" for lag in lags], lags, sign)


def polynomial_block(names: Sequence[str], lags: Sequence[int], sign: int) -> Polynomial:
    """The coefficients of a polynomial at these lags."""
    unit = math.gcd(*lags)
    if not lags or lags[-1] == unit * len(lags):  # a whole polynomial in a power of L
        return Polynomial(names, sign=sign, spacing=unit)
    return SparsePolynomial(names, sign=sign, spacing=unit, powers=tuple(lag // unit for lag in lags))


def noise_blocks(noise: NoiseLaw, suffix: str = "") -> list[Block]:
    """One block for each parameter of a noise law, in the law's order."""
    shapes = [Block([s.name + suffix], "shape", s.lower, s.upper, s.max_step, s.log) for s in noise.shapes]
    return noise.join(shapes, Block(["scale" + suffix], "scale", LEAST_SCALE, max_step=2.0, log=True))


class ParameterSpace:
    """A model's blocks, in the order of its parameter vector. The arrays have an entry for each parameter."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = [block for block in blocks if block.names]
        self.names = [name for block in self.blocks for name in block.names]
        owners = [block for block in self.blocks for _ in block.names]
        self.roles = np.array([block.role for block in owners])
        limits = np.array([(block.lower, block.upper, block.max_step) for block in owners], float)
        self.lower, self.upper, self.max_step = limits.reshape(-1, 3).T
        self.in_logs = np.array([block.log for block in owners], dtype=bool)

    def __len__(self) -> int:
        return len(self.names)

    def slices(self) -> Iterator[tuple[Block, slice]]:
        """Each block with its place in the vector."""
        start = 0
        for block in self.blocks:
            yield block, slice(start, start + len(block.names))
            start += len(block.names)

    def problem(self, theta: Array) -> str | None:
        """Why a vector is not admissible, if it is not."""
        return next(filter(None, (block.problem(theta[part]) for block, part in self.slices())), None)

    def admits(self, thetas: Array) -> Array:
        """For each row, whether it lies in the region that a search may reach."""
        inside = (self.lower <= thetas) & (thetas <= self.upper)
        for block, part in self.slices():
            if block.is_joint or block.is_guarded:
                inside[:, part] = block.admits(thetas[:, part])[:, None]
        return inside.all(axis=1)


class Chart:
    """Coordinates in which the admissible region is a box, with the `held` parameters pinned.

    A guarded block, and a joint one that is partly held, keep their own coordinates; `admits` guards their range.
    """

    def __init__(self, space: ParameterSpace, held: Array) -> None:
        self._held = held
        self._lower, self._upper = space.lower.copy(), space.upper.copy()
        self._max_step = space.max_step
        self._logs = [(i, space.lower[i], space.upper[i]) for i in (space.in_logs & ~held).nonzero()[0].tolist()]
        for i, lower, upper in self._logs:
            self._lower[i], self._upper[i] = math.log(lower), math.log(upper)
        self.joint: list[tuple[Block, slice]] = []
        self.guarded: list[tuple[Block, slice]] = []
        for block, part in space.slices():
            if block.is_guarded or (block.is_joint and held[part].any()):
                self.guarded.append((block, part))
                if block.is_joint:
                    self._lower[part], self._upper[part] = -np.inf, np.inf
            elif block.is_joint:
                self.joint.append((block, part))

    def box(self, point: Array) -> Box:
        return Box(np.where(self._held, point, self._lower), np.where(self._held, point, self._upper), self._max_step)

    def point(self, theta: Array) -> Array:
        point = theta.astype(float)
        for i, _, _ in self._logs:
            point[i] = np.log(theta[i])
        for block, part in self.joint:
            point[part] = block.to_search(theta[part])
        return point

    def theta(self, point: Array) -> Array:
        theta = point.copy()
        for i, lower, upper in self._logs:
            theta[i] = min(max(np.exp(point[i]), lower), upper)
        for block, part in self.joint:
            theta[part] = block.from_search(point[part])
        return theta

    def admits(self, theta: Array) -> bool:
        return not any(block.problem(theta[part]) for block, part in self.guarded)

    def on_bound(self, point: Array) -> Array:
        """Which free parameters lie on the edge of their range."""
        touching = ((point <= self._lower + 1e-12) | (point >= self._upper - 1e-12)) & ~self._held
        for _, part in self.joint:
            touching[part] = touching[part].any()
        for block, part in self.guarded:
            touching[part] |= (block.slack(point[part]).min() < ON_EDGE) & ~self._held[part]
        return touching

    def pull_back(self, point: Array, theta: Array, derivatives: Derivatives) -> Derivatives:
        """Turn derivatives in the parameters into derivatives in the coordinates."""
        if not (self._logs or self.joint):
            return derivatives
        gradient, hessian = derivatives.gradient.copy(), derivatives.hessian.copy()
        for i, _, _ in self._logs:
            gradient[i] *= theta[i]
            hessian[i] *= theta[i]
            hessian[:, i] *= theta[i]
            hessian[i, i] += gradient[i]
        for block, part in self.joint:
            jacobian, curvature = block.slopes(point[part], gradient[part])
            gradient[part] = gradient[part] @ jacobian
            hessian[part] = jacobian.T @ hessian[part]
            hessian[:, part] = hessian[:, part] @ jacobian
            hessian[part, part] += curvature
        return Derivatives(derivatives.value, gradient, hessian)


def complex_jacobian(function: Callable[[Array], Array], point: Array) -> Array:
    """The Jacobian, exact to rounding, of a function that accepts complex arguments."""
    return np.array([function(row).imag for row in point + 1e-40j * np.eye(point.size)]).T * 1e40


def weighted_curvature(function: Callable[[Array], Array], point: Array, weights: Array, steps: Array) -> Array:
    """The Hessian of ``weights @ function(point)``, from differences of its Jacobian over `steps`."""
    changes = [
        complex_jacobian(function, point + move) - complex_jacobian(function, point - move) for move in np.diag(steps)
    ]
    curvature = weights @ np.array(changes) / (2 * steps[:, None])
    return (curvature + curvature.T) / 2


def pull_back(function: Callable[[Array], Array], point: Array, outer: Derivatives, steps: Array) -> Derivatives:
    """Derivatives of ``f(function(point))`` from those of f; `steps` suit differences of the Jacobian."""
    jacobian = complex_jacobian(function, point)
    hessian = jacobian.T @ outer.hessian @ jacobian + weighted_curvature(function, point, outer.gradient, steps)
    return Derivatives(outer.value, outer.gradient @ jacobian, hessian)
