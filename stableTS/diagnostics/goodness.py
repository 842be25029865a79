"""Goodness of fit of a noise law whose parameters were estimated."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize, special
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from stableTS._checks import check_choice, warn
from stableTS._typing import Array
from stableTS.diagnostics.inputs import Observed, observe
from stableTS.diagnostics.permutation import DiagnosticResult
from stableTS.distributions.noise import NoiseLaw, noise_law
from stableTS.distributions.noise.law import find_ties, robust_spread
from stableTS.distributions.predictive.exact.scaled import ScaledNoise
from stableTS.distributions.predictive.law import PredictiveLaw
from stableTS.estimators.likelihood import Linearised, ResidualLikelihood
from stableTS.estimators.parameters import Block
from stableTS.estimators.search import search

METHODS = ("andersondarling", "cramervonmises")
SCORED_NOBS = 20_000  # terms that are enough to tell how estimation acts on a statistic
_ORDERS = np.arange(1, 31)
_LEVELS = (np.arange(600) + 0.5) / 600
_NARROWING = 1.0  # from simulation: each fitted parameter shrinks the statistic by this over n


class _IndependentLikelihood(ResidualLikelihood):
    """Independent draws of a noise law about a location."""

    def __init__(self, values: Array, noise: NoiseLaw) -> None:
        super().__init__([Block(["loc"], "level")], noise, values.size)
        self.values = values

    def residuals(self, theta: Array) -> Array:
        return self.values - theta[0]

    def linearised(self, theta: Array) -> Linearised:
        return Linearised(self.residuals(theta), np.full((1, self.nobs), -1.0), lambda _: np.zeros((1, 1)))

    def starts(self) -> list[Array]:
        return [self.with_noise_start(np.zeros(1))]


def with_fitted_law(x: Any, dist: str | None) -> tuple[Observed, PredictiveLaw]:
    """Values and their law: a stableTS model's own, or `dist` (by default stable) by maximum likelihood."""
    observed = observe(x)
    if dist is None and observed.law is not None:
        return observed, observed.law
    noise, values = noise_law("stable" if dist is None else dist), observed.values
    if ties := find_ties(values):
        raise ValueError(f"No continuous distribution fits x: {ties}.")
    centre, spread = np.median(values), robust_spread(values)
    likelihood = _IndependentLikelihood((values - centre) / spread, noise)
    found = search(likelihood, likelihood.starts(), np.zeros(len(likelihood.space), dtype=bool))
    if not found.converged:
        warn(f"The fit of the {noise.name} distribution to x did not converge.", ConvergenceWarning)
    shape, scale = noise.split(found.theta)
    law = ScaledNoise(noise, shape, centre + spread * found.theta[0], spread * scale)
    free = ~found.on_bound & ~np.isin(likelihood.space.names, likelihood.unidentified(found.theta))
    return observed._replace(law=law, scores=None, estimated=free, needs_refit=False), law


def _refitted(values: Array, law: ScaledNoise, free: Array) -> ScaledNoise:
    """The law with its `free` parameters, the location first, at their maximum for these values."""
    likelihood = _IndependentLikelihood((values - law.loc) / law.scale, law.noise)
    theta = search(likelihood, [np.r_[0.0, law.noise.join(law.shape, 1.0)]], ~free).theta
    shape, scale = law.noise.split(theta)
    return ScaledNoise(law.noise, shape, law.loc + law.scale * theta[0], law.scale * scale)


def _statistic(values: Array, law: PredictiveLaw, method: str) -> float:
    ordered, n = np.sort(values), values.size
    below, levels = law.cdf(ordered), (np.arange(n) + 0.5) / n
    if method == "cramervonmises":
        return float(1 / (12 * n) + ((below - levels) ** 2).sum())
    above = 1 - below
    above[below > 0.99] = law.sf(ordered[below > 0.99])
    logs = np.log(np.maximum([below, above[::-1]], np.finfo(float).tiny))
    return float(-n - 2 * levels @ logs.sum(axis=0))


def _expansion(pit: Array, method: str) -> tuple[Array, Array, float]:
    """Orthonormal functions of uniform values, their weights in the statistic, and the weight of all the rest."""
    if method == "cramervonmises":
        weights = 1 / (np.pi * _ORDERS) ** 2
        return math.sqrt(2) * np.cos(np.pi * np.outer(pit, _ORDERS)), weights, 1 / 6 - weights.sum()
    weights = 1 / (_ORDERS * (_ORDERS + 1))
    return legendre.legvander(2 * pit - 1, _ORDERS[-1])[:, 1:] * np.sqrt(2 * _ORDERS + 1), weights, 1 - weights.sum()


def _check_enough(nobs: int, count: int) -> None:
    if nobs - count < 4:
        raise ValueError(f"{nobs} observations are too few to test a distribution with {count} fitted parameters.")


def _unexplained_covariance(components: Array, scores: Array) -> Array:
    """The covariance of the components' residuals on the scores: what a maximum-likelihood fit leaves of them."""
    lengths = np.linalg.norm(scores, axis=0)
    usable = np.isfinite(lengths) & (lengths > 0)
    design = np.column_stack([np.full(len(scores), len(scores) ** -0.5), scores[:, usable] / lengths[usable]])
    coefficients, _, rank, _ = np.linalg.lstsq(design, components, rcond=1e-8)
    _check_enough(len(design), rank - 1)
    left = components - design @ coefficients
    return left.T @ left / (len(design) - rank)


def _left_by_fit(observed: Observed, law: PredictiveLaw, method: str) -> Array | None:
    """The covariance of the components; None if nothing was estimated.

    A short sample understates it, so where the law alone decides it, its quantiles stand in for the sample.
    """
    if observed.estimated is not None and isinstance(law, ScaledNoise):
        likelihood = _IndependentLikelihood(law.noise.ppf(_LEVELS, law.shape), law.noise)
        levels, scores = _LEVELS, likelihood.scoreobs(np.r_[0, law.noise.join(law.shape, 1.0)])[:, observed.estimated]
        count = scores.shape[1]
        _check_enough(observed.values.size, count)
        return _unexplained_covariance(_expansion(levels, method)[0], scores) / (
            1 + _NARROWING * count / observed.values.size
        )
    if observed.scores is None or not (scores := observed.scores()).size:
        return None
    return _unexplained_covariance(_expansion(law.cdf(observed.values[: len(scores)]), method)[0], scores)


def weighted_chi2_sf(value: float, weights: Array) -> float:
    """``P(weights @ chi2(1) > value)`` by the saddlepoint approximation, whose relative error stays small."""
    value, weights = value / weights.max(), weights / weights.max()
    if value <= 1e-6:
        return 1.0
    point = optimize.brentq(
        lambda s: (weights / (1 - 2 * s * weights)).sum() - value, -weights.size / value, 0.5 - 0.25 / value
    )
    if abs(point) < 1e-4:  # the formula is 0 / 0 at the mean
        return 0.5 - 8 * (weights**3).sum() / (2 * weights @ weights) ** 1.5 / (6 * math.sqrt(2 * math.pi))
    root = math.copysign(math.sqrt(2 * point * value + np.log1p(-2 * point * weights).sum()), point)
    scaled = point * math.sqrt(2 * ((weights / (1 - 2 * point * weights)) ** 2).sum())
    return float(special.ndtr(-root - math.log(scaled / root) / root))


def distribution_test(x: Any, dist: str | None = None, method: str = "andersondarling") -> DiagnosticResult:
    r"""Test that independent values follow a distribution, allowing for its estimated parameters.

    .. math:: A^2 = n \int \frac{(F_n - F)^2}{F (1 - F)} \, dF

    tends to a weighted sum of squared normal components. A fit removes the part of each that the scores of the
    likelihood explain, and the p-value comes from the sum that remains. The constant of a `StableARFIMA` does not
    centre its residuals, so their location and the distribution's free parameters are fitted to them again first.

    Parameters
    ----------
    x : array_like or results
        A series, or a fitted model whose standardised residuals are used.
    dist : {"stable", "symstable", "cauchy", "t", "skewt", "normal", "laplace", "ged"}, optional
        The distribution, which is fitted here by maximum likelihood. By default a stableTS model's own fitted
        distribution, and otherwise "stable".
    method : {"andersondarling", "cramervonmises"}
        The statistic above, or the one without the denominator, which weighs the tails less.

    Returns
    -------
    DiagnosticResult
        ``statistic`` and ``pvalue``.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> round(sts.diagnostics.distribution_test(y.diff(), dist="t").pvalue, 2)
    0.46
    """
    check_choice(method, "method", METHODS)
    observed, law = with_fitted_law(x, dist)
    if observed.needs_refit and observed.estimated is not None and isinstance(law, ScaledNoise):
        law = _refitted(observed.values, law, observed.estimated)
    statistic = _statistic(observed.values, law, method)
    _, weights, rest = _expansion(np.zeros(0), method)
    if (covariance := _left_by_fit(observed, law, method)) is not None:
        weights = np.maximum(np.linalg.eigvalsh(covariance * np.sqrt(np.outer(weights, weights))), 1e-12)
    return DiagnosticResult(statistic, weighted_chi2_sf(statistic - rest, weights))
