"""Boshnakov's Lemma 1: given the components that are chosen, a future value is linear in the shocks.

A path is followed from the forecast's own step back to the sample, replacing one unknown value at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.distributions.stable import algebra
from stableTS.models.mixture.process import MixtureProcess, check_finite

_NEAR_ONE = 0.05


class Components(NamedTuple):
    """Components of a predictive mixture. A tag is a stable skewness, or the number of a noise law."""

    weights: Array
    locs: Array
    scales: Array
    tags: Array

    def take(self, which: Array, weights: Array) -> "Components":
        return Components(weights, self.locs[which], self.scales[which], self.tags[which])


class StableForm(NamedTuple):
    """The components' noise as stable laws with one index."""

    alpha: float
    betas: Array
    scales: Array

    @classmethod
    def of(cls, process: MixtureProcess) -> "StableForm | None":
        forms = [form for noise, shape in process.laws if (form := noise.stable_form(shape)) is not None]
        if len(forms) < process.size or any(form[0] != forms[0][0] for form in forms):
            return None
        alphas, betas, scales = np.array(forms).T
        return cls(float(alphas[0]), np.where(alphas < 2, betas, 0.0), scales * process.scales)


@kernel
def _substitute(
    slopes: Array,
    sums: Array,
    kinds: Array,
    ar: Array,
    level: Array,
    alpha: float,
    betas: Array,
    scales: Array,
    tan: float,
) -> None:
    """Replace each path's latest unknown value with its component's equation.

    `slopes` holds the coefficients of the values that remain. The columns of `sums` are the constant, then over
    the shocks' coefficients c: the sum of ``|c|**alpha``, that of ``beta sign(c) |c|**alpha``, and that of
    ``beta sign(c) shift(|c|)``, with the shift of `_location_shift`.
    """
    lags = ar.shape[1]
    for i in range(kinds.size):
        k, slope = kinds[i], slopes[i, 0]
        if abs(slope) < 1e-150:  # denormal numbers are slow
            slope = 0.0
        for j in range(lags):
            slopes[i, j] = slopes[i, j + 1] + slope * ar[k, j]
        sums[i, 0] += slope * level[k]
        size = abs(slope) * scales[k]
        if alpha == 2:
            sums[i, 1] += size * size
        elif size > 0:
            log, skew = math.log(size), betas[k] if slope > 0 else -betas[k]
            if abs(alpha - 1) < _NEAR_ONE:
                excess = math.expm1((alpha - 1) * log)
                power, shift = size * (1 + excess), size * (tan * excess if alpha != 1 else -2 / math.pi * log)
            else:
                power, shift = math.exp(alpha * log), -tan * size
            sums[i, 1] += power
            sums[i, 2] += skew * power
            sums[i, 3] += skew * shift


def _location_shift(size: Array, alpha: float) -> Array:
    """`algebra.drift`, less its multiple of ``size**alpha`` (which cancels in a sum) where that is finite."""
    return algebra.drift(size, alpha) if abs(alpha - 1) < _NEAR_ONE else -algebra.s1_shift(alpha, 1.0, 1.0) * size


class PathBundle:
    """Paths of components, `depth` steps back from the step that is forecast."""

    def __init__(self, process: MixtureProcess, form: StableForm | None, count: int) -> None:
        self.process, self.depth = process, 0
        self.form = form or StableForm(2.0, np.zeros(process.size), process.scales)
        self._tan = algebra.s1_shift(self.form.alpha, 1.0, 1.0)
        self.slopes, self.sums = np.zeros((count, process.lags + 1)), np.zeros((count, 4))
        self.slopes[:, 0] = 1

    def extend(self, kinds: Array, level: Array) -> None:
        """Go one step back, where each path has the component that `kinds` gives it."""
        _substitute(self.slopes, self.sums, kinds, self.process.ar, level, *self.form, self._tan)
        self.depth += 1

    def has_forgotten(self) -> bool:
        """Whether earlier steps no longer matter to any path."""
        return bool(abs(self.slopes).max() ** min(self.form.alpha, 1) < 1e-17)

    def locations(self, history: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            return check_finite(self.sums[:, 0] + self.slopes[:, :-1] @ history, self.depth)

    def components(self, history: Array, weights: Array) -> Components:
        """Each path's stable law, in the S0 form."""
        alpha = self.form.alpha
        with np.errstate(over="ignore"):
            scales = check_finite(self.sums[:, 1] ** (1 / alpha), self.depth)
        locs, betas = self.locations(history), np.clip(self.sums[:, 2] / self.sums[:, 1], -1, 1)
        if self.form.betas.any():
            locs += self.sums[:, 3] - betas * _location_shift(scales, alpha)
        return Components(weights, locs, scales, betas)


def all_paths(
    process: MixtureProcess, form: StableForm | None, levels: Array, loadings: Array
) -> tuple[PathBundle, Array, Array, Array]:
    """Every path to the last row of `levels`: the bundle, the weights, and each shock's component and coefficient.

    They describe the sum of the steps times their `loadings`. The last two have a column for each step back; they
    are left empty if the laws have a stable `form`.
    """
    steps, count = len(levels), process.size ** len(levels)
    bundle, weights = PathBundle(process, form, count), process.weights
    kinds, terms = np.empty((count, 0 if form else steps), int), np.empty((count, 0 if form else steps))
    bundle.slopes[:, 0] = 0
    for back, (level, loading) in enumerate(zip(levels[::-1], loadings[::-1], strict=True)):
        chosen = np.arange(count) // process.size ** (steps - 1 - back) % process.size
        bundle.slopes[:, 0] += loading
        if form is None:
            kinds[:, back], terms[:, back] = chosen, bundle.slopes[:, 0] * process.scales[chosen]
        bundle.extend(chosen, level)
    for _ in range(steps - 1):  # the latest component is the leading digit of a path's number
        latest = np.arange(weights.size) // (weights.size // process.size)
        weights = (weights[:, None] * process.after(latest)).T.ravel()
    return bundle, weights, kinds, check_finite(terms, steps)
