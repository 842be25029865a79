"""Parameters that a fit holds at values, or ties to others by linear restrictions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import patsy
from scipy import optimize

from stableTS._typing import Array
from stableTS.base.estimates import Held, Tie
from stableTS.base.family import Family
from stableTS.estimators.likelihood import Likelihood
from stableTS.estimators.parameters import Polynomial, complex_jacobian
from stableTS.estimators.wrapped import RestrictedLikelihood, TiedLikelihood
from stableTS.linear.polynomials import ar_polynomial, decay_rate

_ROUNDING = 1e-12


class UnknownParameterError(ValueError):
    """An expression or a function names something that is no parameter of the model."""


def read_linear(names: Sequence[str], given: Any, argument: str) -> tuple[Array, Array]:
    """``R, q`` of ``R params = q``, from text in the parameters' names, a matrix R, or that pair."""
    try:
        parsed = patsy.DesignInfo(list(names)).linear_constraint(given)
    except (patsy.PatsyError, ValueError, TypeError, ZeroDivisionError) as error:
        reason = getattr(error, "message", str(error))
        raise (UnknownParameterError if "unrecognized token" in reason else ValueError)(
            f"{argument} must be linear in the parameters {', '.join(names)}; got {given!r} ({reason})."
        ) from None
    if not (np.isfinite(parsed.coefs).all() and np.isfinite(parsed.constants).all()):
        raise ValueError(f"{argument} must hold finite numbers; got {given!r}.")
    return parsed.coefs, parsed.constants.ravel()


def reduced(matrix: Array, values: Array) -> tuple[Array, Array]:
    """Independent restrictions that say the same. The last parameter of each has the weight 1, and is in no other."""
    rows = np.column_stack([matrix, values]).astype(float)
    for i in range(len(rows)):
        if rows[i, :-1].any():
            place = np.flatnonzero(rows[i, :-1])[-1]
            rows[i] /= rows[i, place]
            left = rows - np.outer(rows[:, place] * (np.arange(len(rows)) != i), rows[i])
            rows = np.where(abs(left) > _ROUNDING * abs(rows), left, 0.0)
        elif rows[i, -1]:
            raise ValueError("The restrictions contradict each other.")
    rows = rows[rows.any(axis=1)]
    return rows[:, :-1], rows[:, -1]


def solved(names: Sequence[str], matrix: Array, values: Array) -> dict[str, Held]:
    """Each restriction solved for its last parameter, in terms of those that stay free."""
    held: dict[str, Held] = {}
    for row, value in zip(*reduced(matrix, values), strict=True):
        *others, last = np.flatnonzero(row).tolist()
        held[names[last]] = Tie(float(value), {names[j]: -float(row[j]) for j in others}) if others else float(value)
    return held


class Constraints:
    """Held parameters, in the user's units. `mask` marks them all, and `is_tied` those that follow others."""

    def __init__(self, family: Family, held: Mapping[str, Held]) -> None:
        self._family, names = family, family.param_names
        self.mask = np.array([name in held for name in names])
        self.is_tied = np.array([isinstance(held.get(name), Tie) for name in names])
        each = (held[name] for name in names if name in held)
        ties = [tie if isinstance(tie, Tie) else Tie(tie, {}) for tie in each]
        self._constants = np.array([tie.constant for tie in ties], dtype=float)
        self._weights = np.reshape([tie.weights.get(name, 0.0) for tie in ties for name in names], (-1, len(names)))

    def completed(self, params: Array) -> Array:
        """Parameters in the user's units, with the held ones set."""
        params = params.copy()
        params[self.mask] = self._constants + (self._weights @ params if self.is_tied.any() else 0.0)
        return params

    def impose(self, theta: Array) -> Array:
        """A working vector whose held entries give the user's values."""
        if not self.mask.any():
            return theta
        return np.where(self.mask, self._family.to_working(self.completed(self._family.to_public(theta))), theta)

    def _nearest(self, start: Array) -> Array:
        """A start in which the parameters of a tie share the move that it asks for."""
        if not self.is_tied.any():
            return start
        slopes = (np.eye(start.size) - complex_jacobian(self.impose, start))[self.is_tied]
        return start - np.linalg.pinv(slopes) @ (start - self.impose(start))[self.is_tied]

    def admissible(self, starts: list[Array]) -> list[Array]:
        """The starts with the constraints imposed, their free lags shrunk if that makes them admissible."""
        space = self._family.likelihood.space
        shrinkable = (space.roles == "dynamic") & ~self.mask
        for shrink in (1.0, 0.5, 0.0):
            imposed = [self.impose(self._nearest(np.where(shrinkable, shrink * start, start))) for start in starts]
            if kept := [start for start in imposed if space.problem(start) is None]:
                return kept
        if space.problem(start := self.impose(self._stationary(starts[0]))) is None:
            return [start]
        problem = space.problem(self.impose(starts[0]))
        raise ValueError(f"constraints leave no admissible start: {problem}. Check them, or pass start_params.")

    def _stationary(self, start: Array) -> Array:
        """A start in which the free coefficients of each partly held polynomial offset the held ones."""
        theta = self.impose(start).copy()
        for block, part in self._family.likelihood.space.slices():
            if isinstance(block, Polynomial) and block.problem(theta[part]) and not self.mask[part].all():
                theta[part] = block.sign * _least_decay(block.sign * theta[part], ~self.mask[part])
        return theta

    def likelihood(self, theta: Array) -> Likelihood:
        """The model's likelihood; a held level moves in working units when other parameters do."""
        inner = self._family.likelihood
        if self.is_tied.any():
            return RestrictedLikelihood(inner, self.impose, self.is_tied)
        if self.mask.any() and abs(complex_jacobian(self.impose, theta + 1e-3)[self.mask]).max() > 1e-12:
            return TiedLikelihood(inner, self.impose)
        return inner


def _least_decay(ar: Array, free: Array) -> Array:
    """AR coefficients whose `free` entries bring the decay rate down to 0.9, or as near to it as they can."""
    ar = ar.copy()

    def rate(values: Array) -> float:
        ar[free] = values
        return max(decay_rate(ar_polynomial(ar)), 0.9)

    simplex = 0.3 * np.eye(free.sum() + 1, free.sum())
    searches = [
        optimize.minimize(rate, origin, method="Nelder-Mead", options={"initial_simplex": origin + simplex})
        for origin in (ar[free], np.zeros(free.sum()))
    ]
    ar[free] = min(searches, key=lambda found: found.fun).x
    return ar
