"""Hill's predictor, whose error has no covariation on any observation, by two recursions.

Neither builds the Toeplitz matrix ``T[t, i] = c(t - i)``, and both stop at the sample length from which
further observations change no weight.
"""

from typing import NamedTuple

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.linear.dependence import both_ways, is_summable
from stableTS.linear.process import LinearProcess, padded, signed_power

MAX_WINDOW = 20_000
_CLOSED_FORM_WINDOW = 1000
_EPSILON, _SETTLED, _ACCURATE, _USELESS = 2e-16, 1e-14, 1e-8, 1e-4


class Orthogonal(NamedTuple):
    """The weights of the first steps as rows, and what kept them from being exact, if anything did."""

    weights: Array
    trouble: str | None = None
    is_whole: bool = True


@kernel
def _advance(forward: Array, backward: Array, size: int, ahead: float, behind: float) -> tuple[float, float]:
    """Lengthen both residual polynomials by one; the backward one is stored last term first."""
    top_forward = top_backward = 0.0
    for i in range(size + 1):
        f, b = forward[i], backward[size - i]
        forward[i], backward[size - i] = f - ahead * b, b - behind * f
        top_forward = max(top_forward, abs(forward[i]))
        top_backward = max(top_backward, abs(backward[size - i]))
    return top_forward, top_backward


@kernel
def _residual(up: Array, size: int, values: Array) -> tuple[float, float]:
    """Row `size` of the matrix times the first `size` values, and the sum of the terms' sizes."""
    total = bulk = 0.0
    for i in range(size):
        term = up[size - i] * values[i]
        total += term
        bulk += abs(term)
    return total, bulk


@kernel
def _levinson(up: Array, down: Array, weights: Array, patience: int) -> tuple[int, float, bool]:
    """Fill in `weights`; return the observations used, the rounding error, and whether the weights are final."""
    steps, window = weights.shape
    forward, backward, changes = np.zeros(window + 1), np.zeros(window + 1), np.zeros(steps)
    forward[0] = backward[0] = 1.0
    pivot, top, backward_noise, worst, quiet = up[0], 1.0, 0.0, 0.0, 0
    for size in range(window):
        if size:
            ahead, _ = _residual(up, size, forward)
            behind, bulk = _residual(down, size, backward)
            top_forward, top = _advance(forward, backward, size, ahead / pivot, behind / pivot)
            backward_noise += _EPSILON * bulk * top_forward / abs(pivot)
            pivot -= ahead * behind / pivot
        noise = largest = 0.0
        for step in range(steps):
            total, bulk = _residual(up, size, weights[step])
            changes[step] = (up[size + step + 1] - total) / pivot
            noise += _EPSILON * bulk * top / abs(pivot) + abs(changes[step]) * backward_noise
            largest = max(largest, abs(changes[step]) * top)
        if not noise + 0 * pivot < _USELESS:
            return size, worst, False
        worst = max(worst, noise)
        for step in range(steps):
            for i in range(size + 1):
                weights[step, i] += changes[step] * backward[size - i]
        quiet = quiet + 1 if largest < _SETTLED + 4 * noise else 0
        if quiet > patience:
            return size + 1, worst, True
    return window, worst, False


@kernel
def _innovations(up: Array, down: Array, weights: Array) -> None:
    """Hill's Theorem 10 for each step: add up the one-step residuals, oldest first, each with its coefficient."""
    steps, window = weights.shape
    forward, backward = np.zeros(window + 1), np.zeros(window + 1)
    forward[0] = backward[0] = 1.0
    # Covariations on the later observations: of the newest residual, its backward twin, and what is unexplained.
    residual, twin, unexplained = down.copy(), down.copy(), np.zeros((steps, window))
    for step in range(steps):
        for k in range(window):
            unexplained[step, k] = up[window + step - k]
    for size in range(window):
        if size:
            ahead, behind = _residual(up, size, forward)[0] / residual[0], twin[1] / residual[0]
            _advance(forward, backward, size, ahead, behind)
            for j in range(window - size):
                residual[j], twin[j] = residual[j] - ahead * twin[j + 1], twin[j + 1] - behind * residual[j]
        for step in range(steps):
            coefficient = unexplained[step, size] / residual[0]
            for j in range(window - size):
                unexplained[step, size + j] -= coefficient * residual[j]
            for i in range(size + 1):
                weights[step, window - 1 - size + i] += coefficient * forward[i]


def _first_order(process: LinearProcess, nobs: int) -> Array:
    """The one-step weights of an ARMA(1,1), by Hill's (28) with the corrected eta, in a form that cannot overflow."""
    phi, theta, alpha = float(process.ar.sum()), float(process.ma[0]), process.alpha
    xi = abs(theta + phi) ** alpha / (1 - abs(phi) ** alpha)
    eta = theta * float(np.subtract(*signed_power(np.array([theta + phi, phi]), alpha - 1)))
    if eta == 1:
        eta += 1e-9
    lags, size = np.arange(nobs), max(abs(eta), 1.0)
    optimal = (-theta) ** lags * (1 - eta + xi) * size**-nobs
    rival = xi * (-theta / size) ** lags * (eta / size) ** lags[::-1] / size
    return ((theta + phi) * optimal - (eta * phi + theta) * rival) / (optimal[0] - rival[0] * eta)


def orthogonal_weights(process: LinearProcess, nobs: int, steps: int, by_innovations: bool = False) -> Orthogonal:
    """The predictor of each of the first `steps` values, which are at most the process's degree."""
    has_closed_form = process.degree == 1 and process.ma.size == 1
    window = min(nobs, _CLOSED_FORM_WINDOW if has_closed_form else MAX_WINDOW)
    # Subnormal numbers would slow the recursions a hundredfold.
    up, down = (np.where(abs(side) < 1e-280, 0.0, side) for side in both_ways(process, window + steps))
    weights = np.zeros((steps, window))
    used, noise, is_final = _levinson(up, down, weights, process.degree + 2)
    weights, is_whole = weights[:, :used], is_final or used == nobs
    is_accurate = noise < _ACCURATE and is_summable(process)
    if has_closed_form and not (is_whole and noise < 1e-12 and is_accurate):
        return Orthogonal(_first_order(process, nobs)[None])
    if by_innovations:
        again = np.zeros((steps, used))
        _innovations(up, down, again)
        # Where this recursion loses more digits than Levinson's, the more accurate weights stand.
        weights = again if np.allclose(again, weights, rtol=0, atol=1e-11) else weights
    if is_whole:
        return Orthogonal(weights, None if is_accurate else "has an ill-conditioned system")
    cause = "has an ill-conditioned system" if used < window else f"does not settle within {MAX_WINDOW:,} lags"
    return Orthogonal(padded(weights, used), f"{cause}, so it uses only the latest {used:,} observations", False)
