"""The parameters of a mixture: their names, their ranges, and their places in the vector."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw
from stableTS.estimators.parameters import Block, ParameterSpace, noise_blocks
from stableTS.models.mixture.process import MixtureProcess

LEAST_WEIGHT = 1e-9


@dataclass(frozen=True)
class Simplex(Block):
    """All weights but the last. A search moves the share that each takes of what the earlier ones leave."""

    lower: float = LEAST_WEIGHT
    upper: float = 1 - LEAST_WEIGHT
    max_step: float = 0.2

    @property
    def is_joint(self) -> bool:
        return len(self.names) > 1

    def to_search(self, values: Array) -> Array:
        return values / (1 - np.cumsum(values) + values)

    def from_search(self, point: Array) -> Array:
        return point * np.cumprod(1 - point) / (1 - point)

    def slopes(self, point: Array, gradient: Array) -> tuple[Array, Array]:
        log_slopes = np.diag(1 / point) - np.tri(point.size, k=-1) / (1 - point)
        jacobian = self.from_search(point)[:, None] * log_slopes
        curvature = (jacobian.T * gradient) @ log_slopes
        np.fill_diagonal(curvature, 0)  # the map is linear in each coordinate
        return jacobian, curvature

    def problem(self, values: Array) -> str | None:
        if (values > 0).all() and values.sum() < 1:
            return None
        return f"{', '.join(self.names)} must be positive and sum to less than 1, leaving the last component a weight"

    def admits(self, rows: Array) -> Array:
        return (rows > 0).all(axis=1) & (rows.sum(axis=1) < 1)


class Component(NamedTuple):
    """A component's order and noise law, and where its parameters lie in the vector; common ones lie in several."""

    order: int
    noise: NoiseLaw
    coefficients: Array  # of the design, then of the lags
    noise_params: Array  # in the law's order

    @property
    def scale(self) -> int:
        return int(self.noise_params[self.noise.scale_position])

    @property
    def places(self) -> Array:
        return np.concatenate([self.coefficients, self.noise_params])


class Common(NamedTuple):
    """What all components share: columns of the design, the lag coefficients, and parameters of the noise."""

    design: Collection[str] = ()
    lags: bool = False
    noise: Collection[str] = ()


class Layout:
    """The weights, then each component's coefficients and noise parameters, then those that are common."""

    noun = "component"

    def __init__(
        self,
        orders: Sequence[int],
        noises: Sequence[NoiseLaw],
        design_names: Sequence[str],
        common: Common,
        least_scale: float,
    ) -> None:
        self.size, self.k_design, self.lags = len(orders), len(design_names), max(orders)
        self.least_scale = least_scale
        blocks: list[Block] = [Simplex(names) for names in self.weight_names()]
        self.weight_shape = len(blocks), self.size - 1
        self.k_weights = len(blocks) * (self.size - 1)
        shared: dict[tuple[str, str], Block] = {}

        def declared(block: Block, common_names: Collection[str], k: int) -> list[str]:
            blocks.append(replace(block, names=[f"{name}[{k}]" for name in block.names if name not in common_names]))
            for name in block.names:
                if name in common_names:
                    shared[block.role, name] = replace(block, names=[name])
            return [name if name in common_names else f"{name}[{k}]" for name in block.names]

        named = []
        for k, (order, noise) in enumerate(zip(orders, noises, strict=True)):
            lags = [f"ar.L{lag}" for lag in range(1, order + 1)]
            coefficients = declared(Block(design_names, "level"), common.design, k)
            coefficients += declared(Block(lags), lags if common.lags else (), k)
            floored = [replace(b, lower=least_scale) if b.role == "scale" else b for b in noise_blocks(noise)]
            named.append((coefficients, [name for block in floored for name in declared(block, common.noise, k)]))
        self.space = ParameterSpace([*blocks, *shared.values()])
        places = {name: place for place, name in enumerate(self.space.names)}
        self.components = [
            Component(order, noise, *(np.array([places[name] for name in names], int) for names in parts))
            for order, noise, parts in zip(orders, noises, named, strict=True)
        ]
        self.is_own = np.arange(len(self.space)) < len(self.space) - len(shared)
        self.scales = np.array([component.scale for component in self.components])
        self.sizes = np.array([component.coefficients.size for component in self.components])

    def weight_names(self) -> list[list[str]]:
        """For each law by which a component is drawn, the names of all its probabilities but the last."""
        return [[f"weight[{k}]" for k in range(self.size - 1)]]

    def weights(self, theta: Array) -> Array:
        """The weights of all components."""
        given = theta[: self.size - 1]
        return np.append(given, max(1 - given.sum(), 1e-300))

    def probabilities(self, thetas: Array) -> Array:
        """Each of those laws as a whole row, for a vector or for rows of them."""
        given = thetas[..., : self.k_weights].reshape(*thetas.shape[:-1], *self.weight_shape)
        return np.concatenate([given, np.maximum(1 - given.sum(axis=-1, keepdims=True), LEAST_WEIGHT**2)], axis=-1)

    def with_probabilities(self, thetas: Array, wanted: Array, held: Array) -> Array:
        """The vectors whose free probabilities share what the `held` ones leave in proportion to `wanted`."""
        is_held, out = self._held_probabilities(held), thetas.copy()
        kept, wanted = self.probabilities(thetas) * is_held, wanted * ~is_held
        rows = kept + wanted * (1 - kept.sum(axis=-1, keepdims=True)) / wanted.sum(axis=-1, keepdims=True)
        out[..., : self.k_weights] = rows[..., :-1].reshape(*thetas.shape[:-1], self.k_weights)
        return out

    def _held_probabilities(self, held: Array) -> Array:
        is_held = np.zeros((self.weight_shape[0], self.size), bool)
        is_held[:, :-1] = held[: self.k_weights].reshape(self.weight_shape)
        return is_held

    def coefficients(self, theta: Array) -> Array:
        """A row for each component: the coefficients of the design, then of the lags, padded with zeros."""
        out = np.zeros((*theta.shape[:-1], self.size, self.k_design + self.lags), theta.dtype)
        for k, component in enumerate(self.components):
            out[..., k, : component.coefficients.size] = theta[..., component.coefficients]
        return out

    def assembled(self, theta: Array, weights: Array, coefficients: Array, scales: Array) -> Array:
        """A vector with these parts, and the shapes of `theta`."""
        theta = theta.copy()
        theta[: self.k_weights], theta[self.scales] = np.tile(weights[:-1], self.weight_shape[0]), scales
        for row, component in zip(coefficients, self.components, strict=True):
            theta[component.coefficients] = row[: component.coefficients.size]
        return theta

    def process(self, params: Array) -> MixtureProcess:
        """The process that a vector describes, in the vector's units."""
        levels, ar = np.split(self.coefficients(params), [self.k_design], axis=1)
        laws = [(part.noise, part.noise.split(params[part.noise_params])[0]) for part in self.components]
        return MixtureProcess(self.weights(params), levels, np.ascontiguousarray(ar), params[self.scales], laws)

    def relabelled(self, theta: Array, sources: Sequence[int]) -> Array:
        """The vector whose component k is component ``sources[k]``, which has the same order and law."""
        out, rows = theta.copy(), self.probabilities(theta)
        out[: self.k_weights] = (rows[list(sources)] if len(rows) > 1 else rows)[:, list(sources[:-1])].ravel()
        for component, source in zip(self.components, sources, strict=True):
            out[component.places] = theta[self.components[source].places]
        return out

    def alike(self) -> list[list[int]]:
        """The sets of components that have the same order and law, so that their labels are arbitrary."""
        sets: dict[tuple[int, str], list[int]] = {}
        for k, component in enumerate(self.components):
            sets.setdefault((component.order, component.noise.name), []).append(k)
        return list(sets.values())

    def by_scale(self, theta: Array, held: Array) -> list[int]:
        """The sources that put like components in the order of their scales; one with a held parameter stays.

        If the scale is common, the first parameter that is not takes its place.
        """
        is_held = self._held_probabilities(held)
        pinned = (is_held | is_held.T).sum(axis=0) if len(is_held) > 1 else is_held[0]
        keys = [np.r_[part.scale, part.places] for part in self.components]
        values = np.array([theta[places[self.is_own[places].argmax()]] for places in keys])
        sources = np.arange(self.size)
        for members in self.alike():
            free = np.array([k for k in members if not (pinned[k] or (held & self.is_own)[keys[k]].any())], int)
            sources[free] = free[np.argsort(values[free], kind="stable")]
        return sources.tolist()
