"""The shocks behind a simulated path: draws of the noise law, or those that the bootstrap supplies."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw
from stableTS.linear import polynomials

ShockSource: TypeAlias = Callable[[int], Array]
"""Returns as many shocks as asked for, burn-in included, in the units of ``std_resid``."""

START_SHARE = 1e-6  # how much of its start a path may remember after the burn-in


def supplied_shocks(shocks: ShockSource, count: int) -> Array:
    """`count` values of a source, checked."""
    if not callable(shocks):
        raise TypeError("shocks must be a function of their number, since a path needs more of them than its length.")
    values = np.asarray(shocks(count), dtype=float)
    if values.shape != (count,) or not np.isfinite(values).all():
        raise ValueError(f"shocks({count}) must return {count} finite numbers.")
    return values


def noise_draws(
    noise: NoiseLaw, params: Array, count: int, rng: np.random.Generator, shocks: ShockSource | None
) -> Array:
    """Shocks in the user's units, for a model whose last parameters are its noise law's."""
    shape, scale = noise.split(params)
    return scale * (noise.rvs(count, shape, rng) if shocks is None else supplied_shocks(shocks, count))


def burn_in(theta: Array, phi: Array, tail_index: float) -> int:
    """The periods after which ``theta(L) / phi(L)`` has forgotten that it started from rest."""
    return theta.size - 1 + polynomials.memory(phi, tail_index, START_SHARE)
