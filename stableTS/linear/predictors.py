"""Linear predictors of an ARMA process from a finite sample, and the errors that they make."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from stableTS._checks import ForecastWarning, check_choice, check_integer, check_numbers, warn
from stableTS._typing import Array
from stableTS.linear import concave, convex, polynomials
from stableTS.linear.dependence import predictor_converges
from stableTS.linear.orthogonal import Orthogonal, orthogonal_weights
from stableTS.linear.process import LinearProcess, Shocks, expansion, padded, shifts
from stableTS.linear.sparsity import by_direction

PREDICTORS = ("dispersion", "covariation", "innovations", "least_squares", "truncated")
_EXACT_FROM_REACH = ("dispersion", "least_squares", "truncated")  # these then leave no past error
MAX_NOBS = 10_000_000
MAX_HORIZON = 10_000
_MOST_OWN_WEIGHTS = 100_000_000
_BATCH_VALUES = 400_000
_NEGLIGIBLE = 1e-12
_ONE = slice(0, 1)


@runtime_checkable
class Predictor(Protocol):
    """A rule that weights the observed values to predict a later one."""

    def weights(self, ar: Array, ma: Array, alpha: float, nobs: int, steps: int) -> Array:
        """Weights of the `nobs` observations, latest first, for the value `steps` ahead.

        Fewer than `nobs` weights may be returned; the rest are then 0.

        Parameters
        ----------
        ar : ndarray
            The AR coefficients, without the leading 1.
        ma : ndarray
            The MA coefficients, likewise.
        alpha : float
            The tail index of the noise, at most 2.
        nobs : int
            The sample length.
        steps : int
            The horizon.

        Returns
        -------
        array_like

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), order=(1, 1), dist="t").fit()
        >>> class LastValue:
        ...     def weights(self, ar, ma, alpha, nobs, steps):
        ...         return [1.0]
        >>> res.forecast(1, predictor=LastValue()).round(2).tolist()
        [3.56]
        """


def check_predictor(predictor: Any, name: str = "predictor") -> str | Predictor:
    """Return `predictor` if it is a known name or follows the protocol."""
    if isinstance(predictor, type):
        raise ValueError(f"{name} is the class {predictor.__name__}; pass an instance of it.")
    if isinstance(predictor, str):
        return check_choice(predictor, name, PREDICTORS)
    if not callable(getattr(predictor, "weights", None)):
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, PREDICTORS))}, or an object with the method "
            f"weights(ar, ma, alpha, nobs, steps); got {predictor!r}."
        )
    return predictor


def check_combination(weights: Any, name: str, steps: int) -> Array:
    """A user's weight for each of the next `steps` values."""
    checked = check_numbers(weights, f"{name}, with one for each step,", steps).copy()
    if not checked.any():
        raise ValueError(f"{name} must not be all 0: that leaves nothing to predict.")
    return checked


def combining(weights: Array, values: Array) -> Array:
    """The causal filter, along the first axis, whose last row is the sum of `values` under these weights."""
    return polynomials.arma_filter(weights[::-1], np.ones(1), values) if values.size else values


class Solution(NamedTuple):
    """Weights of the latest observations, and the past error that they leave: a row for each of some targets."""

    weights: Array
    past: Array


def _chosen(process: LinearProcess, takes_second: Array, first: Solution, second: Solution) -> Solution:
    """Each row from one solution or the other."""
    if takes_second.all() or not takes_second.any():
        return second if takes_second.all() else first
    count, length = (max(a.shape[1], b.shape[1]) for a, b in zip(first, second, strict=True))
    parts = [(padded(weights, count), process.extended(past, length)) for weights, past in (second, first)]
    return Solution(*(np.where(takes_second[:, None], *pair) for pair in zip(*parts, strict=True)))


class Targets:
    """The values of steps `first` to `steps`, to be predicted from `nobs` observations of a process.

    With `integrate`, a causal filter along the first axis, the targets are that filter of the process's
    future values: the levels of an integrated series, say.
    """

    def __init__(
        self,
        process: LinearProcess,
        nobs: int,
        steps: int,
        integrate: Callable[[Array], Array] = np.asarray,
        first: int = 1,
    ) -> None:
        self.process, self.nobs, self.steps, self._integrate, self._first = process, nobs, steps, integrate, first
        self.future = integrate(expansion(process.theta, process.phi, steps))
        self._unit = abs(self.future[(self.future != 0).argmax()])  # what counts as negligible scales with it
        # Past its degree, each step's remainder is a mix of those of the first steps; so is any linear predictor.
        count = min(steps, process.degree)
        drivers = shifts(padded(process.phi, count), count)
        mix = polynomials.divide(padded(drivers, steps), process.phi).T
        mix[:count] = np.eye(count)
        self._mix = integrate(mix)[first - 1 :]
        self._remainders = self._mix @ process.remainders(count)

    def batches(self, predictor: str | Predictor) -> list[slice]:
        """The targets, counted from the first, in runs whose errors fit in memory together."""
        is_exact = predictor in _EXACT_FROM_REACH and self.nobs >= self.process.reach
        length = self.steps + (self.process.reach if is_exact else self.nobs + self.process.ar_memory(1e-14))
        size = max(_BATCH_VALUES // length, 1)
        return [slice(start, min(start + size, len(self._mix))) for start in range(0, len(self._mix), size)]

    def solver(self, predictor: str | Predictor) -> Callable[[slice], Solution]:
        """What gives a predictor of some of the targets, without warnings."""
        process = self.process
        if not isinstance(predictor, str):
            own = self._own(predictor)
            return lambda rows: self._of_weights(rows, own[rows])
        if predictor == "truncated" or not self._needs_system:
            return self._truncated
        if predictor in ("covariation", "innovations"):
            found = self._orthogonal if predictor == "covariation" else self._innovations
            return lambda rows: self._of_weights(rows, self._mix[rows] @ found.weights)
        if predictor == "least_squares":
            return self._least(LinearProcess(process.ar, process.ma, 2.0))
        return self._least(process) if process.alpha > 1 or self._is_first_order else self._best_found()

    def errors(self, rows: slice, solution: Solution) -> Shocks:
        """The weights of the shocks in the errors of some targets: latest first, with zeros after the future ones."""
        steps = np.arange(rows.start, rows.stop) + self._first
        future, past = (
            np.where(np.arange(steps[-1]) < steps[:, None], self.future[: steps[-1]], 0.0),
            self.process.shocks(solution.past),
        )
        if not past.explicit.size:
            return Shocks(future)
        alpha, least = self.process.alpha, 1e-14 * self._unit**self.process.alpha
        matters = abs(past.explicit).max(axis=1, keepdims=True) ** alpha >= least  # which mostly settles it
        if not matters.all():
            matters = past.dispersion(alpha)[:, None] >= least
        if not matters.any():
            return Shocks(future)
        repeated = matters * past.repeated if past.repeated.size else past.repeated
        return Shocks(np.concatenate([future, matters * past.explicit], axis=1), repeated, past.ratio)

    def bias_dispersions(self, predictor: str | Predictor) -> Array:
        """The dispersion of each prediction's distance from the covariation predictor's; NaN without that one."""
        if self._needs_system and not self._orthogonal.is_whole:
            return np.full(len(self._mix), np.nan)
        if predictor in ("covariation", "innovations"):
            return np.zeros(len(self._mix))
        own, unbiased, process = self.solver(predictor), self.solver("covariation"), self.process
        batches = self.batches("covariation")
        return np.concatenate([process.dispersion(process.difference(own(r).past, unbiased(r).past)) for r in batches])

    def warn_of(self, predictor: str | Predictor) -> None:
        """Warn if the covariation predictor is unreliable, or falls behind the optimum for good."""
        if predictor not in ("covariation", "innovations") or not self._needs_system:
            return
        own, least, truncated = (
            self.errors(_ONE, self.solver(name)(_ONE)).dispersion(self.process.alpha)[0]
            for name in (predictor, "dispersion", "truncated")
        )
        trouble = self._orthogonal.trouble
        if trouble is None and own > least * (1 + 1e-9) and not predictor_converges(self.process):
            trouble = "does not converge to the optimal predictor at these parameters"
        elif trouble is None and own > 1.01 * least and truncated < 1.001 * least:
            trouble = "is still far from the optimal predictor at this sample length"
        if trouble is not None:
            warn(
                f"The {predictor} predictor {trouble}. At step {self._first} its error dispersion is {own:.4g}, "
                f"against {least:.4g} for the optimal predictor, 'dispersion'.",
                ForecastWarning,
            )

    @property
    def _needs_system(self) -> bool:
        return bool(self.process.ma.size) or self.nobs < self.process.ar.size

    @property
    def _is_first_order(self) -> bool:
        return self.process.degree == 1

    @cached_property
    def _orthogonal(self) -> Orthogonal:
        return orthogonal_weights(self.process, self.nobs, self._mix.shape[1])

    @cached_property
    def _innovations(self) -> Orthogonal:
        return orthogonal_weights(self.process, self.nobs, self._mix.shape[1], by_innovations=True)

    def _truncated(self, rows: slice) -> Solution:
        weights = self.process.truncated(remainders := self._remainders[rows], self.nobs)
        if self.nobs >= self.process.reach:
            return Solution(weights, weights[:, :0])
        return Solution(weights, self.process.past_error(remainders, weights))

    def _of_weights(self, rows: slice, weights: Array) -> Solution:
        truncated, remainders = self._truncated(rows), self._remainders[rows]
        length = max(weights.shape[1], truncated.weights.shape[1])
        gaps = abs(padded(weights, length) - padded(truncated.weights, length)).max(axis=1, initial=0.0)
        # A small alpha would turn the rounding errors of many weights into a visible dispersion.
        differs = gaps > 10 * _NEGLIGIBLE * abs(remainders).max(axis=1, initial=0.0)
        if not differs.any():
            return truncated
        return _chosen(
            self.process, differs, truncated, Solution(weights, self.process.past_error(remainders, weights))
        )

    def _own(self, predictor: Predictor) -> Array:
        (ar, ma), rows = self.process.given, []
        first = self._first if self._integrate is np.asarray else 1  # a filter needs the earlier steps too
        count = self.steps - first + 1
        for step in range(first, self.steps + 1):
            weights = np.array(
                predictor.weights(ar.copy(), ma.copy(), self.process.alpha, self.nobs, step), dtype=float
            )
            if weights.ndim != 1 or weights.size > self.nobs or not np.isfinite(weights).all():
                raise ValueError(f"predictor must return a vector of at most {self.nobs} finite weights.")
            check_integer(
                weights.size * count, "steps times the number of the predictor's weights", 0, _MOST_OWN_WEIGHTS
            )
            rows.append(weights)
        longest = max(row.size for row in rows)
        filtered = self._integrate(np.array([padded(row, longest) for row in rows]))
        return filtered[self._first - first :]

    def _least(self, process: LinearProcess) -> Callable[[slice], Solution]:
        """The solutions of least dispersion in the power of `process`."""
        nobs, alpha = self.nobs, process.alpha
        if nobs >= process.reach:
            return self._truncated
        tail = convex.tail_rows(process) if alpha > 1 else convex.tail_rows(process, concave.SEARCH_ROWS)
        reduced = convex.Reduced(convex.constraints(process, nobs), tail, alpha)
        least = _NEGLIGIBLE ** (1 / min(alpha, 1)) * (1 - process.ar_rate**alpha) ** (1 / alpha)

        def solve(sides: Array) -> Array:
            problem = reduced.matrix, reduced.tail
            if alpha > 1:
                return convex.least_dispersion(*problem, sides, alpha)
            if self._is_first_order:
                return concave.single_term(*problem, sides)
            return by_direction(partial(concave.best_vertices, *problem, alpha=alpha, nobs=nobs), sides)

        def solution(rows: slice) -> Solution:
            sides = convex.right_sides(process, nobs, remainders := self._remainders[rows])
            matters = abs(sides).max(axis=1) > max(least * self._unit, 1e-290)
            if not matters.any():
                return self._truncated(rows)
            past = reduced.expanded(solve(sides[matters]))[matters.cumsum() - 1]
            solved = Solution(convex.weights_of(process, nobs, remainders, past), past)
            return solved if matters.all() else _chosen(process, matters, self._truncated(rows), solved)

        return solution

    def _best_found(self) -> Callable[[slice], Solution]:
        """The best vertex found, unless another predictor does better still."""
        if self.nobs >= self.process.reach:
            return self._truncated
        vertex, rivals = self._least(self.process), [*map(self.solver, ("truncated", "least_squares", "covariation"))]

        def solution(rows: slice) -> Solution:
            best = vertex(rows)
            least = self.process.dispersion(best.past)
            for rival in (solver(rows) for solver in rivals):
                dispersion = self.process.dispersion(rival.past)
                best, least = _chosen(self.process, dispersion < least, best, rival), np.fmin(least, dispersion)
            return best

        return solution


class PredictorWeights:
    """A linear predictor and its error. Dispersions are sums of `alpha` powers, for noise of unit scale.

    Attributes
    ----------
    weights : ndarray
        The weight of each observation, latest first.
    dispersion : float
        The dispersion of the prediction error.
    error_weights : ndarray
        The weight of each shock in that error, latest first. Within 0.2% of an AR unit root, the last
        10,080 are scaled up to stand for all later ones.

    Examples
    --------
    >>> import stableTS as sts
    >>> round(sts.predictor_weights([0.3], [0.8], 1.75, nobs=3, method="dispersion").dispersion, 3)
    1.15
    """

    def __init__(self, targets: Targets, method: str | Predictor) -> None:
        self._targets, self._method = targets, method
        solution = targets.solver(method)(_ONE)
        error = targets.errors(_ONE, solution)
        self.weights = padded(solution.weights[0], targets.nobs)
        self.dispersion = float(error.dispersion(targets.process.alpha)[0])
        self.error_weights = error.collapsed(targets.process.alpha)[0]

    @cached_property
    def bias_dispersion(self) -> float:
        """Hill's measure of bias: the dispersion of this prediction less the covariation predictor's.

        NaN if that predictor cannot be computed from the whole sample.
        """
        return float(self._targets.bias_dispersions(self._method)[0])

    def __repr__(self) -> str:
        return f"<PredictorWeights of {self.weights.size} observations, dispersion {self.dispersion:.6g}>"


def predictor_weights(
    ar: Any,
    ma: Any,
    alpha: float,
    nobs: int,
    steps: int = 1,
    method: str | Predictor = "covariation",
    *,
    combination: Any = None,
) -> PredictorWeights:
    r"""The linear predictor :math:`\hat X_{n+k} = \sum_{i=1}^n a_i X_{n+1-i}` of an ARMA process.

    Parameters
    ----------
    ar, ma : array_like
        Stationary and invertible coefficients with statsmodels' signs, without the leading 1.
    alpha : float
        The index of the noise, in (0, 2].
    nobs : int
        The sample length n.
    steps : int
        The horizon k, at most 10,000.
    method : {"covariation", "innovations", "dispersion", "least_squares", "truncated"} or Predictor
        "dispersion" is the exact optimum for ``alpha > 1``, and for AR and ARMA(1,1) processes; otherwise it
        is the best vertex found, and never worse than another method.
    combination : array_like, optional
        A weight :math:`b_j` for each of the `steps`, the nearest first, to predict :math:`\sum_j b_j X_{n+j}`.

    Returns
    -------
    PredictorWeights
        With ``weights`` (latest first), ``dispersion``, ``bias_dispersion`` and ``error_weights``.

    Warns
    -----
    ForecastWarning
        If the covariation predictor does not converge to the optimal one, or its system is ill-conditioned.

    See Also
    --------
    stableTS.covariation

    References
    ----------
    - Cline and Brockwell (1985). Linear prediction of ARMA processes with infinite variance. Stochastic Processes and
      their Applications 19.
    - Hill (2000). Minimum dispersion and unbiasedness: 'best' linear predictors for stationary ARMA alpha-stable
      processes. Department of Economics, University of Colorado at Boulder.

    Examples
    --------
    >>> predictor_weights([0.3], [0.8], 1.75, 3, method="dispersion").weights.round(4).tolist()
    [0.9922, -0.6164, 0.2542]
    """
    method, steps = check_predictor(method, "method"), check_integer(steps, "steps", 1, MAX_HORIZON)
    process, nobs = LinearProcess.checked(ar, ma, alpha), check_integer(nobs, "nobs", 1, MAX_NOBS)
    if combination is None:
        targets = Targets(process, nobs, steps, first=steps)
    else:
        integrate = partial(combining, check_combination(combination, "combination", steps))
        targets = Targets(process, nobs, steps, integrate, steps)
    targets.warn_of(method)
    return PredictorWeights(targets, method)
