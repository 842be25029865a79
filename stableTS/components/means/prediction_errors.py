"""The likelihood of a regression with ARIMA errors whose series has gaps, or whose start is unknown.

Each observation's error from its best linear prediction follows the noise law, at a scale that unknown shocks widen.
That is exact under normal noise, and for one lag under stable noise, unless that is skewed and the lag negative.
"""

import math

import numpy as np

from stableTS._jit import kernel
from stableTS._typing import Array
from stableTS.components.means.arima import ArimaMean
from stableTS.components.means.factors import AR
from stableTS.distributions.noise.law import robust_spread
from stableTS.estimators.widened import STEP, WidenedLikelihood
from stableTS.linear import kalman
from stableTS.linear.differencing import difference_polynomial, differenced
from stableTS.linear.polynomials import multiply

_ROUNDING = 1e-4  # of the cusp that a small weight's power has at 0
_EARLIER_SHOCKS = 400  # that make up the first value of a stationary process, each with its own weight


def _run_lengths(is_gap: Array) -> Array:
    """How many gaps come directly before each row."""
    rows = np.arange(is_gap.size)
    return np.r_[0, (rows - np.maximum.accumulate(np.where(is_gap, -1, rows)))[:-1]]


@kernel
def _widened(excess: Array, runs: Array, mas: Array, ars: Array, noises: Array) -> Array:
    """For each recursion and row, the log of the factor by which its sum of shocks is wider than one, and its location.

    A row of `noises` has the power in which the scales of shocks add, and their stable skewness and their location,
    both times their scale. The shocks of the gap just before a row have known weights psi. What earlier unknowns
    leave of the variance counts as one more shock.
    """
    size = runs.max() + 1
    psi, squares, powers, plain, bent = np.ones(size), np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    out = np.zeros((2, *excess.shape))
    logs, locations = out[0], out[1]
    for r in range(len(excess)):
        ma, ar, power, skew, loc = mas[r], ars[r], noises[r, 0], noises[r, 1], noises[r, 2]
        bend = power - 1 if power != 1 else 1e-9
        for j in range(1, size):
            weight = ma[j] if j < ma.size else 0.0
            for i in range(1, min(j + 1, ar.size)):
                weight -= ar[i] * psi[j - i]
            psi[j], log = weight if abs(weight) > 1e-100 else 0.0, 0.5 * math.log(weight * weight + _ROUNDING)
            squares[j], plain[j] = squares[j - 1] + weight**2, plain[j - 1] + weight
            powers[j] = powers[j - 1] + weight**2 * math.exp((power - 2) * log)
            bent[j] = bent[j - 1] + weight * math.expm1(bend * log)
        at_zero = _ROUNDING ** (power / 2 - 1)
        for t in range(runs.size):
            run, rest = runs[t], max(excess[r, t] - squares[runs[t]], 0.0)
            if not run and rest < 1e-13:  # the first order is exact to rounding, and spares two logarithms
                logs[r, t] = rest * at_zero / power
                continue
            log = logs[r, t] = math.log1p(powers[run] + rest * (rest + _ROUNDING) ** (power / 2 - 1)) / power
            if run:  # this form stays accurate beside alpha = 1
                change = bent[run] + math.expm1(-bend * log) * (1 + plain[run] + bent[run])
                locations[r, t] = loc * (plain[run] - math.expm1(log)) - skew * change / math.tan(math.pi * bend / 2)
    return out


class PredictionErrorLikelihood(WidenedLikelihood):
    """The methods that take `thetas` work on rows."""

    def __init__(self, mean: ArimaMean) -> None:
        self._recursion, data, self._presample = mean.recursion, mean.data, mean.presample
        blocks = [block for block, part in self._recursion.space.slices() if part.start < self._recursion.k_residual]
        super().__init__(blocks, mean.noise, data.nobs)
        self.screening_margin = self._recursion.screening_margin
        self._gaps, self._delta = np.isnan(data.sample.observed), difference_polynomial(mean.orders.differences)
        first = len(data.sample) - self._recursion.nobs
        self._runs, self._rows = _run_lengths(self._gaps)[first:], slice(data.rows.start - first, None)
        self._has_term = slice(None) if data.has_term is None else data.has_term
        # A gap among the held-back rows has no equation. Its bridge is about as wrong as one over a known value.
        values = data.sample.values
        changes = differenced(values, mean.orders.differences or [1])
        roughness = robust_spread(np.diff(values, 2)) / (robust_spread(changes) or 1.0) if values.size > 2 else 1.0
        reach = 1 + _run_lengths(self._gaps) + _run_lengths(self._gaps[::-1])[::-1]
        self._priors = np.clip(roughness**2, 1, 1e6) * reach[:first].astype(float)

    def _recursions(self, thetas: Array) -> tuple[kalman.Recursions, Array]:
        """Those of the series, and their AR polynomials without the differences."""
        ma, ar = self._recursion.polynomial_rows(thetas)
        if self._presample == "exact":
            presample = kalman.stationary_presample(ma, ar)
        else:
            presample = kalman.independent_presample(ma if self._presample == "estimate" else ma[:, :1])
        resid = np.broadcast_to(self._recursion.residual_rows(thetas), (len(thetas), self._recursion.nobs))
        return kalman.Recursions(
            resid, ma, multiply(ar, self._delta, ar.shape[1] + self._delta.size - 1), presample
        ), ar

    def _noise_row(self, theta: Array) -> tuple[float, float, float]:
        """A row of `_widened`'s noises. For t laws the power matches the quartiles of a sum."""
        if theta.size == self.k_residual:
            return 2.0, 0.0, 0.0
        shape, scale = self.noise.split(theta)
        power, beta, _ = self.noise.stable_form(shape) or (2 / (1 + 1 / self.noise.tail_index(shape)), 0.0, 1.0)
        return power, beta * scale, self.noise.located(shape)[1] * scale

    def predicted(self, thetas: Array, negligible: float = 1e-26) -> tuple[kalman.Innovations, Array]:
        """The filter's output on the data's rows, with errors from each row's location; and the log of its widening."""
        recursions, stationary_ar = self._recursions(thetas)
        found = kalman.innovations(recursions, self._gaps, self._priors, negligible)
        noises = np.array([self._noise_row(theta) for theta in thetas])
        logs, locations = _widened(found.excess, self._runs, recursions.ma, recursions.ar, noises)
        if self._presample == "exact":  # the first value follows a gap without end
            first = found.excess[:, :1].copy(), np.array([_EARLIER_SHOCKS])
            logs[:, :1], locations[:, :1] = _widened(*first, recursions.ma, stationary_ar, noises)
        return found._replace(errors=(found.errors - locations)[:, self._rows]), logs[:, self._rows]

    def corrections(self, theta: Array) -> Array:
        """What takes each bridged value to its best linear estimate."""
        recursions = self._recursions(theta[None])[0]
        if self._presample != "exact":
            recursions = recursions._replace(presample=recursions.presample[:, :0])
        return kalman.corrections(recursions, self._gaps, self._priors)

    def widened(self, thetas: Array, is_rough: bool) -> Array:
        found, logs = self.predicted(thetas, 1e-8 if is_rough else 1e-26)
        return np.array([found.errors * np.exp(-logs), logs])[:, :, self._has_term]

    def _steps(self, theta: Array) -> Array:
        """A stationary start varies quickly next to a unit root."""
        steps, recursion = super()._steps(theta), self._recursion
        for i, factor in enumerate(recursion.factors if self._presample == "exact" else ()):
            if factor.sign == AR and factor.size:
                polynomial = factor.polynomial(theta[recursion.place(i)], in_seasons=True)
                nearness = abs(np.fft.rfft(polynomial, 64 * polynomial.size)).min()
                steps[recursion.place(i)] = min(STEP, 1e-3 * nearness)
        return steps

    def starts(self) -> list[Array]:
        return self.with_shared_noise_start(self._recursion.coefficient_starts())
