"""Student's t noise as normal noise of a random scale, so that a sampled path keeps all its shocks exact."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.distributions.noise import NOISE_LAWS
from stableTS.distributions.predictive.mixtures.finite import Law
from stableTS.models.mixture.paths import Components
from stableTS.models.mixture.process import MixtureProcess

_NORMAL: Law = (NOISE_LAWS["normal"], ())
_LEAST_NU = 1.0  # a smaller one needs hundreds of scales
_LEAST_LOG_WEIGHT = -16.0
_TAIL_WEIGHT = 1e-5


def normal_scales(nu: float) -> tuple[Array, Array]:
    """Scales and weights of normal laws whose mixture has the cdf of t to 3e-6, by a trapezoid rule in logs."""
    logs = min(0.5, math.sqrt(2 / nu)) * np.arange(-20, 80)
    heights = -nu / 2 * (logs + np.expm1(-logs))
    weights = np.exp(heights[kept := heights > _LEAST_LOG_WEIGHT])
    return np.exp(logs[kept] / 2), weights / weights.sum()


class AsNormals(NamedTuple):
    """A process with a normal component for each scale of each t component; `kinds` says of which."""

    process: MixtureProcess
    kinds: Array
    original: MixtureProcess

    @classmethod
    def of(cls, process: MixtureProcess) -> "AsNormals | None":
        if not all(noise.name == "t" and shape[0] >= _LEAST_NU for noise, shape in process.laws):
            return None
        parts = [normal_scales(shape[0]) for _, shape in process.laws]
        kinds = np.repeat(np.arange(process.size), [scales.size for scales, _ in parts])
        scales, weights = np.hstack(parts) * [process.scales[kinds], process.weights[kinds]]
        split = {"weights": weights, "levels": process.levels[kinds], "ar": process.ar[kinds], "scales": scales}
        return cls(replace(process, laws=[_NORMAL] * kinds.size, **split), kinds, process)

    def with_tails(self, paths: Components) -> tuple[list[Law], Components]:
        """Laws and components of a sample of paths, with faint copies of the t laws that restore the power tails.

        Far out, each copy has the density of its component's last shock.
        """
        original, faint = self.original, _TAIL_WEIGHT * self.original.weights
        scales = original.scales * _TAIL_WEIGHT ** (-1 / np.array([shape[0] for _, shape in original.laws]))
        tails = faint, np.full(faint.size, np.median(paths.locs)), scales, 1 + np.arange(faint.size)
        normals = paths.weights, paths.locs, paths.scales / math.sqrt(0.5), np.zeros(paths.locs.size, int)
        return [_NORMAL, *original.laws], Components(*map(np.concatenate, zip(normals, tails, strict=True)))
