"""Start values of a regression with ARMA errors."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from stableTS._typing import Array
from stableTS.components.means.factors import AR, Factor
from stableTS.distributions.noise.law import median
from stableTS.estimators.lag_starts import lag_starts
from stableTS.estimators.pilot import rough_lad, winsorised
from stableTS.linear.polynomials import ar_polynomial, divide, ma_polynomial

_PILOT_NOBS = 10_000
# The AR and MA coefficients at a far lag; rival modes lie beside the ridge on which they cancel.
_FAR_STARTS = ((0.9, -0.7), (0.99, -0.9), (-0.7, 0.6), (0.4, 0.4))


def _arma_starts(y: Array, design: Array, has_constant: bool, order: tuple[int, int]) -> list[Array]:
    """Vectors of the intercept, slopes, AR and MA coefficients."""
    first_slope = int(has_constant)
    slopes = rough_lad(y, design)[first_slope:] if len(design) > first_slope else np.zeros(0)
    errors = (y - slopes @ design[first_slope:])[:_PILOT_NOBS]
    level = median(errors) if has_constant else 0.0
    starts = []
    for number, (ar, ma) in enumerate(lag_starts(errors, *order)):
        intercept = level * (1 - ar.sum())
        if has_constant and number == 0:
            resid = divide(np.convolve(errors - level, ar_polynomial(ar), "valid"), ma_polynomial(ma))
            intercept += median(resid) * (1 + ma.sum())
        starts.append(np.concatenate([[intercept] * first_slope, slopes, ar, ma]))
    return starts


class _Layout:
    """The *near* lags are the regular ones from 1 up to the first gap, which pilot regressions estimate.

    The *far* ones are each later regular lag and the first of each season: `far` has the lag, and the places of
    its AR and MA coefficients (None if absent). Other coefficients start at 0.
    """

    def __init__(self, factors: Sequence[Factor], k_level: int, k_constant: int) -> None:
        self._k_constant, ends = k_constant, np.cumsum([k_level, *(factor.size for factor in factors)])
        self._size, self._parts = ends[-1], [slice(*ends[i : i + 2]) for i in range(len(factors))]
        self._factors = factors
        p, q = self.near = tuple(int((f.lags == np.arange(1, f.size + 1)).sum()) for f in factors[:2])
        self._near_places = np.r_[: k_level + p, ends[1] : ends[1] + q]
        places: dict[tuple[int, int], list[int | None]] = {}
        for i, factor in enumerate(factors):
            for position in range(self.near[i], factor.size) if i < 2 else range(min(factor.size, 1)):
                places.setdefault((i // 2, int(factor.lags[position])), [None, None])[i % 2] = ends[i] + position
        self.far = [(lag, ar, ma) for (_, lag), (ar, ma) in places.items()]

    def start(self, near: Array, far: Sequence[tuple[float, float]]) -> Array:
        """An admissible vector with these coefficients, or smaller ones, and the level that `near` has."""
        start = np.zeros(self._size)
        start[self._near_places] = near
        gain = self._gain(start)
        for (_, *places), values in zip(self.far, far, strict=False):
            for place, value in zip(places, values, strict=True):
                if place is not None:
                    start[place] = value
        for factor, part in zip(self._factors, self._parts, strict=True):
            while factor.has_gaps and factor.block().problem(start[part]):
                start[part] *= 0.9
        start[: self._k_constant] *= self._gain(start) / gain
        return start

    def _gain(self, start: Array) -> float:
        return math.prod(
            1 - start[part].sum() for f, part in zip(self._factors, self._parts, strict=True) if f.sign == AR
        )


def _echo(resid: Array, lag: int, has_ar: bool) -> tuple[float, float]:
    """The AR or else the MA coefficient that the autocorrelation at a lag suggests."""
    echo = float(np.clip(resid[lag:] @ resid[:-lag] / (resid @ resid + 1e-300), -0.95, 0.95))
    return (echo, 0.0) if has_ar else (0.0, float(np.clip(1.2 * echo, -0.9, 0.9)))


def factored_starts(
    y: Array, design: Array, has_constant: bool, factors: Sequence[Factor], residuals: Callable[[Array], Array]
) -> list[Array]:
    """Vectors of the intercept, the slopes and each factor's coefficients, the likeliest first."""
    if not any(factor.has_gaps for factor in factors):
        return _arma_starts(y, design, has_constant, (factors[0].size, factors[1].size))
    layout = _Layout(factors, len(design), has_constant)
    first, *others = _arma_starts(y, design, has_constant, (layout.near[0], layout.near[1]))
    resid = winsorised(residuals(layout.start(first, [])))
    resid -= resid.mean()
    pilot = [_echo(resid, lag, ar is not None) for lag, ar, _ in layout.far]
    starts = [layout.start(near, pilot) for near in (first, *others)]
    starts += [layout.start(near, []) for near in others if not near[len(design) + layout.near[0] :].any()]
    starts.append(layout.start(first, []))
    for i, (*_, ma) in enumerate(layout.far):
        starts += [layout.start(first, [*pilot[:i], rival, *pilot[i + 1 :]]) for rival in _FAR_STARTS if ma is not None]
    return starts
