"""``fit(method="average")``: draws of the parameters under priors that suit real series."""

import numpy as np
from scipy import special

from stableTS._typing import Array
from stableTS.distributions.noise.law import commonest, robust_spread
from stableTS.estimators.draws.importance import posterior
from stableTS.estimators.pilot import winsorised
from stableTS.linear import polynomials
from stableTS.models.ets.likelihood import EtsLikelihood, LatestLikelihood
from stableTS.models.ets.opening import POWERS, between_powers
from stableTS.models.ets.structure import LEAST_DAMPING, MOST_DAMPING

DRAWS = 128
_TEMPER, _MOST_WORTH, _LATEST = 0.65, 250, 600
_MOST_ALPHA, _MOST_KAPPA, _LEAST_NU = 1.4, 0.15, 2.5
# The mean and the deviation of a normal variable, from which `Prior.thetas` makes the parameter.
_PRIORS = {
    "smoothing_level": (-0.3, 1.5),
    "smoothing_trend": (-1.8, 1.3),
    "damping_trend": (-0.2, 1.5),
    "drift": (0.6, 0.2),
    "smoothing_seasonal": (0.0, 1.1),
    "ar": (0.0, 0.3),
    "ar.L1": (0.3, 0.5),
    "ma": (0.0, 0.3),
    "ma.L1": (0.0, 0.5),
    "error_share": (-2.0, 1.5),
    "smoothing_scale": (-0.9, 1.2),
    "power": (0.45, 0.15),
    "scale": (-0.2, 0.8),
    "nu": (2.0, 1.2),
    "skew": (0.0, 0.2),
}
_BESIDE_LAGS = {"smoothing_level": (-1.5, 1.5)}
_WITHOUT_LEVEL = {"ar.L1": (0.4, 0.8), "error_share": (-3.0, 1.5)}


class Prior:
    """From rows of independent standard normal values to rows of parameters. The slopes of regressors stay apart."""

    def __init__(self, likelihood: EtsLikelihood) -> None:
        self._likelihood, self._structure = likelihood, likelihood.structure
        self.first = likelihood.k_design - likelihood.scaling.has_constant
        self.size, self.slopes = len(likelihood.space) - self.first, likelihood.pilot
        adjusted = likelihood.adjusted
        changes = np.diff(adjusted)
        self._growth = changes.mean(axis=1)
        sizes = [np.mean(abs(winsorised(row - np.median(row), 8.0))) for row in changes]
        self._log_sizes = np.log(np.maximum(sizes, 1e-9))
        self._spreads = np.array([robust_spread(row) for row in adjusted])
        observed = likelihood.data.sample.observed
        self._tied = commonest(np.diff(observed[~np.isnan(observed)])).share

    def medians(self) -> Array:
        """A row for each version of the series."""
        return self.thetas(np.zeros((len(self.slopes), self.size)), POWERS if self._structure.has_power else None)

    def thetas(self, points: Array, powers: Array | None = None) -> Array:
        likelihood, structure = self._likelihood, self._structure
        z = dict(zip(likelihood.own_names, points[:, -len(likelihood.own_names) :].T, strict=True))

        priors = (
            _PRIORS | (_BESIDE_LAGS if structure.order[0] else {}) | ({} if structure.has_level else _WITHOUT_LEVEL)
        )

        def normal(name: str) -> Array:
            mean, deviation = priors.get(name) or priors[name.partition(".")[0]]
            return mean + deviation * z[name]

        def share(name: str) -> Array:
            return special.expit(normal(name))

        if powers is None:
            powers = np.clip(normal("power"), 0, 1) if "power" in z else np.ones(len(points))
        size, alpha = np.exp(between_powers(powers, self._log_sizes)), np.zeros(len(points))
        # Where most changes are ties, the likelihood would shrink the scale onto them.
        found = {"power": powers, "scale": size * np.hypot(np.exp(normal("scale")), 2 * self._tied**2)}
        if structure.has_level:
            alpha = found["smoothing_level"] = _MOST_ALPHA * share("smoothing_level")
        if structure.slope:
            found["smoothing_trend"] = alpha * share("smoothing_trend") / 2
        if "drift" in z:
            growth, (mean, deviation) = between_powers(powers, self._growth), priors["drift"]
            found["drift"] = (
                mean * growth + np.hypot(deviation * growth, size / 2 / np.sqrt(likelihood.nobs)) * z["drift"]
            )
            found["damping_trend"] = LEAST_DAMPING + (MOST_DAMPING - LEAST_DAMPING) * share("damping_trend")
        for name in structure.season_names("smoothing_seasonal"):
            found[name] = (1 - 0.9 * np.minimum(alpha, 1)) * share(name) / len(structure.seasons)
        for side, sign in (("ar.L", 1), ("ma.L", -1)):
            if names := [name for name in z if name.startswith(side)]:
                partials = 0.99 * np.tanh([normal(name) for name in names])
                found |= zip(names, sign * polynomials.from_partial(partials.T).T, strict=True)
        if "error_share" in z:
            found["error_share"] = share("error_share")
        if "smoothing_scale" in z:
            found["smoothing_scale"] = _MOST_KAPPA * (1 - self._tied) ** 3 * share("smoothing_scale")
        if "nu" in z:
            found["nu"] = np.minimum(_LEAST_NU + np.exp(normal("nu")), 1000)
        if "skew" in z:
            found["skew"] = np.tanh(normal("skew"))
        slopes = np.tile(between_powers(powers, self.slopes), (len(points) if len(self.slopes) == 1 else 1, 1))
        if likelihood.scaling.has_constant:
            slopes[:, 0] += 0.7 * between_powers(powers, self._spreads) * points[:, 0]
        return np.column_stack([slopes, *(found[name] for name in likelihood.own_names)])


def _refined(likelihood: EtsLikelihood, theta: Array, places: slice) -> tuple[Array, Array]:
    """The slopes of the regressors by reweighted least squares at these parameters, and a root of their covariance."""
    theta, (shape, scale) = theta.copy(), likelihood.noise.split(theta)
    moves, tail = 1e-4 * scale * np.eye(theta.size)[places], 1 / likelihood.noise.tail_index(shape)
    for _ in range(4):
        resid = likelihood.widened(np.vstack([theta, theta + moves]), True)[0] / scale
        slopes, weights = (resid[1:] - resid[0]) / (1e-4 * scale), (1 + tail) / (1 + tail * resid[0] ** 2)
        covariance = np.linalg.inv(slopes * weights @ slopes.T + 1e-4 * np.eye(len(moves)) / scale**2)
        theta[places] -= covariance @ (slopes * weights) @ resid[0]
    return theta[places], np.linalg.cholesky(covariance)


def _drawn(likelihood: EtsLikelihood, prior: Prior) -> Array:
    """The latest rows decide, and the likelihood is tempered: no real series follows the model for long."""
    data, longest = likelihood.data, max(likelihood.structure.form.lengths, default=1)
    if (count := max(_LATEST, 4 * longest)) < 0.8 * data.nobs:
        likelihood = LatestLikelihood(
            likelihood, np.flatnonzero(~np.isnan(data.sample.observed))[-count], prior.medians()
        )
    weight = min(_TEMPER, _MOST_WORTH / likelihood.nobs)
    return prior.thetas(posterior(lambda z: weight * likelihood.loglikes(prior.thetas(z)), prior.size, DRAWS))


def averaged(likelihood: EtsLikelihood) -> Array:
    """Rows of working parameters."""
    prior, nobs = Prior(likelihood), likelihood.nobs
    thetas = _drawn(likelihood, prior)
    if prior.first:
        places = slice(likelihood.k_design - prior.first, likelihood.k_design)
        slopes, root = _refined(likelihood, thetas.mean(axis=0), places)
        prior.slopes = prior.slopes.copy()
        prior.slopes[:, places] += slopes - thetas.mean(axis=0)[places]
        thetas = _drawn(likelihood, prior)
        errors = np.random.default_rng(0).standard_normal((DRAWS // 2, prior.first)) @ root.T
        thetas[:, places] += np.stack([errors, -errors], axis=1).reshape(DRAWS, -1)
    # The starting states were fitted to the same rows, which leaves the errors too small. And the shorter the sample,
    # the less surely its scale lasts.
    count = min(6 + sum(2 * season.angles.size for season in likelihood.structure.seasons), nobs / 2)
    doubts = np.random.default_rng(0).permutation(special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS)) * 11 / max(nobs, 20)
    thetas[:, likelihood.place("scale")] *= ((nobs + count) / (nobs - count)) ** 0.15 * np.exp(doubts)
    return thetas
