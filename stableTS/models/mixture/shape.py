"""The skewness and the kurtosis of each step, from a recursion for the joint moments of the latest values."""

import numpy as np
from scipy import integrate

from stableTS._checks import check_integer
from stableTS._typing import Array
from stableTS.distributions.noise import NoiseLaw, Shape
from stableTS.models.mixture.process import MixtureProcess

MAX_LAGS = 24
_ORDER = 4
_LOGS = np.linspace(-30, 30, 12_001)


def _noise_moments(noise: NoiseLaw, shape: Shape) -> Array:
    """The moments of order 0 to 4, with 0 for those that do not exist. Past the grid a tail is a power."""
    z, orders, index = np.exp(_LOGS), np.arange(_ORDER + 1), noise.tail_index(shape)
    with np.errstate(over="ignore"):
        right, left = np.exp(noise.logpdf(z, shape)), np.exp(noise.logpdf(-z, shape))
    heights = z ** (orders[:, None] + 1) * (right + (-1) ** orders[:, None] * left)
    beyond = heights[:, -1] / np.where(orders < index, index - orders, 1)
    return np.where(orders < index, integrate.trapezoid(heights, _LOGS) + beyond, 0)


def _stepped(moments: Array, move: Array, noise: Array) -> Array:
    """The fourth moments of ``move @ u`` with noise added to entry 1, from those of u, whose entry 0 is 1."""
    by_shocks = [moments]  # by how many of the factors so far are the noise
    for _ in range(_ORDER):
        later = [np.tensordot(part, move, (0, 1)) for part in by_shocks] + [np.zeros(moments.shape)]
        for count, part in enumerate(by_shocks):
            later[count + 1][..., 1] += part[0]
        by_shocks = later
    return np.tensordot(noise, by_shocks, 1)


def skewness_and_kurtosis(process: MixtureProcess, history: Array, levels: Array) -> Array:
    """A row for each row of `levels`; `history` is latest first."""
    out = np.full((len(levels), 2), np.nan)
    if process.tail_index <= 3:
        out[:, 1] = np.inf if process.tail_index > 2 else np.nan
        return out
    if not process.knows_history:
        raise ValueError("Skewness and kurtosis need the latest values of the sample, and a gap hides one of them.")
    check_integer(process.lags, "For skewness and kurtosis, the largest order", 0, MAX_LAGS)
    means, variances = process.moments(history, levels).T
    unit, size = process.scales.max(), max(process.lags, 1) + 1
    noises = [_noise_moments(*law) for law in process.laws] * (process.scales[:, None] / unit) ** np.arange(_ORDER + 1)
    # u is 1 and the latest values less their means. Each component keeps its share of the moments of u.
    moves, moments = np.zeros((process.size, size, size)), np.zeros((process.size, *[size] * _ORDER))
    moves[:, 0, 0], moves[:, 1, 1 : 1 + process.lags], moves[:, 2:, 1:-1] = 1, process.ar, np.eye(size - 2)
    moments[:, 0, 0, 0, 0] = process.weights
    transition = np.broadcast_to(process.after(np.arange(process.size)), (process.size,) * 2)
    with np.errstate(over="ignore", invalid="ignore"):
        for row, level, mean, variance in zip(out, levels, means, variances / unit**2, strict=True):
            moves[:, 1, 0] = (level + process.ar @ history - mean) / unit
            moments = np.array([_stepped(*parts) for parts in zip(moments, moves, noises, strict=True)])
            row[:] = moments[:, 1, 1, 1, :2].sum(axis=0) / variance ** np.array([1.5, 2])
            moments, history = np.tensordot(transition, moments, (0, 0)), np.r_[mean, history][:-1]
    if process.tail_index <= _ORDER:
        out[:, 1] = np.inf
    return out
