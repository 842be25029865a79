"""A stationary ARMA process, and the errors of linear predictors as weights of its shocks.

A value to be predicted is a sum of future shocks plus ``r(L) / phi(L)`` applied to past ones; the polynomial
r is its *remainder*. Weights a on the observations leave the *past error* ``(r - a theta) / phi``. It is held
as its first terms, after which it follows the AR recursion. Several targets are handled at once, as rows.
"""

from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from stableTS._typing import Array
from stableTS.linear import polynomials
from stableTS.linear.polynomials import ar_polynomial, ma_polynomial

MAX_DEGREE = 750
_BLOCK = 10_080  # a multiple of most seasons
_ROUNDING = 1e-13


def signed_power(values: Array, power: float) -> Array:
    """``sign(x) |x|**power``, which is 0 at 0 for any power."""
    return np.sign(values) * np.where(values == 0, 1.0, abs(values)) ** power


def without_rounding(values: Array, sizes: Array | float) -> Array:
    """Zeros in place of what is left when terms of these sizes cancel. A small alpha would magnify it."""
    return np.where(abs(values) < _ROUNDING * sizes, 0.0, values)


def padded(values: Array, length: int) -> Array:
    """The last axis cut, or filled with zeros, to this length."""
    out = np.zeros((*values.shape[:-1], length))
    out[..., : values.shape[-1]] = values[..., :length]
    return out


def shifts(values: Array, count: int) -> Array:
    """`count` rows, each the one before it moved a place to the right, with zeros coming in."""
    places = np.arange(values.size) - np.arange(count)[:, None]
    return np.where(places < 0, 0.0, values.take(places, mode="clip"))


def expansion(numerator: Array, phi: Array, count: int) -> Array:
    """The first `count` coefficients of ``numerator / phi``, with exact zeros where the recursion cancels."""
    series = polynomials.power_series(numerator, phi, count)
    return without_rounding(series, polynomials.multiply(abs(series), abs(phi), count)) if phi.size > 1 else series


class Shocks(NamedTuple):
    """Weights of independent shocks: `explicit`, then `repeated` times each of 1, `ratio`, ``ratio**2``, ...

    Each row is a sum of its own.
    """

    explicit: Array
    repeated: Array = np.zeros(0)
    ratio: float = 0.0

    def rows(self, which: Array) -> "Shocks":
        return Shocks(self.explicit[which], self.repeated[which] if self.repeated.size else self.repeated, self.ratio)

    def gain(self, alpha: float) -> float:
        """The one weight that has the dispersion of 1, `ratio`, ``ratio**2``, ..."""
        return (1 - self.ratio**alpha) ** (-1 / alpha)

    def collapsed(self, alpha: float) -> Array:
        """Finitely many weights with the same dispersion."""
        if not self.repeated.size:
            return self.explicit
        return np.concatenate([self.explicit, self.gain(alpha) * self.repeated], axis=-1)

    def dispersion(self, alpha: float) -> Array:
        return (abs(self.collapsed(alpha)) ** alpha).sum(axis=-1)


class LinearProcess:
    """ARMA coefficients, with the power `alpha` in which errors are measured."""

    def __init__(self, ar: Array, ma: Array, alpha: float) -> None:
        self.given = ar, ma
        self.ar, self.ma, self.alpha = _trimmed(ar), _trimmed(ma), alpha
        self.phi, self.theta = ar_polynomial(self.ar), ma_polynomial(self.ma)
        self.degree = max(self.ar.size, self.ma.size)

    @classmethod
    def checked(cls, ar: Any, ma: Any, alpha: Any) -> "LinearProcess":
        """The process of a user's arguments."""
        if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) <= 2:
            raise ValueError(f"alpha must lie in (0, 2], not {alpha!r}.")
        process = cls(_coefficients(ar, "ar"), _coefficients(ma, "ma"), float(alpha))
        for name, lags, kind in (("ar", process.ar, "stationary"), ("ma", -process.ma, "invertible")):
            # Next to several unit roots either test alone can fail by rounding.
            is_inside = (abs(polynomials.to_partial(lags)) < 1 - 1e-14).all()
            if not (is_inside or polynomials.decay_rate(ar_polynomial(lags)) < 1 - 1e-9):
                raise ValueError(
                    f"{name} must be {kind}, with every root outside the unit circle. List its coefficients "
                    "without the leading 1."
                )
        return process

    @cached_property
    def ar_rate(self) -> float:
        # Rounding can put a root of a stationary polynomial on the unit circle.
        return min(polynomials.decay_rate(self.phi), 1 - 1e-12)

    @cached_property
    def ma_rate(self) -> float:
        return polynomials.decay_rate(self.theta)

    def ar_memory(self, tolerance: float) -> int:
        """The lag by which the AR recursion has spent all but `tolerance` of its dispersion."""
        return polynomials.lags_to_decay(self.ar_rate, self.phi.size, self.alpha, tolerance ** (1 / max(self.alpha, 1)))

    @cached_property
    def reach(self) -> int:
        """How many observations the predictor for an infinite past needs, to rounding."""
        return self.degree + polynomials.lags_to_decay(self.ma_rate, self.theta.size, self.alpha, 1e-16)

    def remainders(self, steps: int) -> Array:
        """The remainder of each of the next values, as rows."""
        rows, p = np.zeros((steps + 1, self.degree + 1)), self.ar.size
        rows[0, : self.theta.size] = self.theta
        for previous, row in pairwise(rows):
            row[:-1] = previous[1:]
            if p and previous[0]:
                row[:p] = without_rounding(row[:p] + previous[0] * self.ar, abs(row[:p]))
        return rows[1:, :-1]

    def truncated(self, remainder: Array, nobs: int) -> Array:
        """The optimal weights for an infinite past, cut off at the first observation."""
        return polynomials.power_series(remainder, self.theta, min(nobs, self.reach))

    def past_error(self, remainder: Array, weights: Array) -> Array:
        """The past error that these weights leave."""
        length = max(weights.shape[-1] + self.ma.size, self.degree)
        remainder = padded(remainder, length)
        numerator = remainder - polynomials.multiply(weights, self.theta, length)
        numerator = without_rounding(
            numerator, abs(remainder) + polynomials.multiply(abs(weights), abs(self.theta), length)
        )
        return expansion(numerator, self.phi, length) if numerator.any() else numerator[..., :0]

    def driver(self, last: Array) -> Array:
        """The polynomial over phi that continues series whose last p values are on the last axis."""
        return last @ self._driving

    @cached_property
    def _driving(self) -> Array:
        return shifts(self.ar[::-1], self.ar.size).T

    def continuation(self, past: Array, count: int) -> Array:
        """The next `count` values of the AR recursion, along the last axis."""
        if not (self.ar.size and past.size and count):
            return np.zeros((*past.shape[:-1], count))
        return polynomials.divide(padded(self.driver(past[..., -self.ar.size :]), count), self.phi)

    def extended(self, past: Array, length: int) -> Array:
        """A past error with at least this many terms held."""
        missing = length - past.shape[-1]
        return np.concatenate([past, self.continuation(past, missing)], axis=-1) if missing > 0 else past

    def difference(self, past: Array, other: Array) -> Array:
        """One past error less another."""
        past = self.extended(past, other.shape[-1])
        return without_rounding(past - self.extended(other, past.shape[-1]), abs(past))

    def shocks(self, past: Array) -> Shocks:
        """A past error in full. Next to a unit root, its end is a block that repeats ever smaller."""
        if not (self.ar.size and past[..., -self.ar.size :].any()):
            return Shocks(past)
        needed, count, ratio = self.ar_memory(1e-14), 2 * _BLOCK, self.ar_rate**_BLOCK
        while count < needed:
            whole = self.extended(past, past.shape[-1] + count)
            last = whole[..., -_BLOCK:]
            earlier, later = (Shocks(part).dispersion(self.alpha) for part in (whole[..., -2 * _BLOCK : -_BLOCK], last))
            mismatch = abs(later - ratio**self.alpha * earlier) / (1 - ratio**self.alpha)
            if (mismatch <= 1e-9 * np.maximum(earlier, 1)).all() or 10 * count > polynomials.MAX_MEMORY + 2 * _BLOCK:
                return Shocks(whole[..., :-_BLOCK], last, ratio)
            count *= 10
        return Shocks(self.extended(past, past.shape[-1] + needed))

    def dispersion(self, past: Array) -> Array:
        """The sum of the `alpha` powers of a past error."""
        return self.shocks(past).dispersion(self.alpha)


def _trimmed(lags: Array) -> Array:
    """``np.trim_zeros`` at the end, at a fraction of its cost."""
    return lags[: lags.nonzero()[0].max(initial=-1) + 1]


def _coefficients(values: Any, name: str) -> Array:
    try:
        array = np.atleast_1d(np.array([] if values is None else values, dtype=float))
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if array.ndim != 1 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a list of finite coefficients, not {values!r}.")
    if array.size > MAX_DEGREE:
        raise ValueError(f"{name} has {array.size} coefficients, past the limit of {MAX_DEGREE}.")
    return array
