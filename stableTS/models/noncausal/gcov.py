"""Gouriéroux and Jasiak's generalised covariance estimator, which needs no noise distribution."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import optimize, special

from stableTS._checks import check_choice, check_integer
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.distributions.noise.law import robust_spread
from stableTS.estimators.absolute import residual_space
from stableTS.estimators.covariance import invert_information
from stableTS.estimators.likelihood import ResidualLikelihood
from stableTS.estimators.parameters import Chart
from stableTS.estimators.partial import PartialEstimate

FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    "asinh": np.arcsinh,
    "log_squares": lambda z: np.log1p(z * z),
    "levels": lambda z: z,
    "squares": lambda z: z**2,
    "cubes": lambda z: z**3,
}
_MOST_STARTS, _STEP = 8, 1e-6


def correlations(values: Array, lags: int) -> Array:
    """Of whitened rows at each lag. Their sum of squares is the sum over h of ``tr(G(h) G(0)^-1 G(h)' G(0)^-1)``."""
    centred = values - values.mean(axis=1, keepdims=True)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True)
    white = np.linalg.solve(np.linalg.cholesky(centred @ centred.T + 1e-12 * np.eye(len(values))), centred)
    return np.ravel([white[:, lag:] @ white[:, :-lag].T for lag in range(1, lags + 1)])


def fit_gcov(
    likelihood: ResidualLikelihood,
    start: Array | None,
    k_design: int,
    lags: Any = None,
    functions: Sequence[str] = ("asinh", "log_squares"),
) -> PartialEstimate:
    """Minimise the autocorrelations of some `functions` of the residuals, up to so many `lags`.

    Least squares takes out the `k_design` regressors, whose slopes are then fitted with the noise distribution.
    """
    k, space = likelihood.k_residual, residual_space(likelihood)
    names = [
        check_choice(name, "functions", FUNCTIONS)
        for name in ([functions] if isinstance(functions, str) else functions)
    ]
    lags = check_integer(k - k_design + 2 if lags is None else lags, "lags", 1, likelihood.nobs // 4)
    df = len(names) ** 2 * lags - (k - k_design)
    if k == k_design or df < 1 or len(set(names)) < max(len(names), 2):
        raise ValueError(
            "method='gcov' needs a lag or a lead, two or more different functions, and more correlations than "
            "coefficients."
        )
    chart, is_dynamic = Chart(space, np.zeros(k, bool)), np.arange(k) >= k_design

    def net(theta: Array) -> tuple[Array, Array]:
        """The slopes of the regressors, and the residuals at them."""
        resid = likelihood.residuals(theta := theta * is_dynamic)
        effects = np.array([resid - likelihood.residuals(theta + unit) for unit in np.eye(k_design, k)]).reshape(
            -1, resid.size
        )
        slopes = np.linalg.lstsq(effects.T, resid, rcond=None)[0]
        return slopes, resid - slopes @ effects

    def moments(theta: Array) -> Array:
        resid = net(theta)[1]
        z = (resid - np.median(resid)) / (robust_spread(resid) or 1.0)
        return correlations(np.array([FUNCTIONS[name](z) for name in names]), lags)

    def at(point: Array) -> Array:
        theta = chart.theta(np.r_[np.zeros(k_design), point])
        return moments(theta) if chart.admits(theta) else np.ones(len(names) ** 2 * lags)

    box = [side[is_dynamic] for side in chart.box(np.zeros(k))[:2]]
    starts = [
        chart.point(theta[:k])[is_dynamic]
        for theta in (likelihood.starts()[:_MOST_STARTS] if start is None else [start])
    ]
    found = min(
        (optimize.least_squares(at, np.clip(point, *box), bounds=box, ftol=1e-10) for point in starts),
        key=lambda each: each.cost,
    )
    theta = chart.theta(np.r_[np.zeros(k_design), found.x])
    theta[:k_design], statistic = net(theta)[0], float(2 * likelihood.nobs * found.cost)
    slopes = np.array([moments(theta + move) - moments(theta - move) for move in _STEP * np.eye(k)[is_dynamic]]) / (
        2 * _STEP
    )
    determined = np.r_[is_dynamic, np.zeros(len(likelihood.space) - k, bool)]
    test = Note(
        "gcov", statistic=statistic, df=df, pvalue=float(special.chdtrc(df, statistic)), lags=lags, functions=names
    )
    return PartialEstimate(
        likelihood.with_noise_start(theta),
        determined,
        invert_information(likelihood.nobs * slopes @ slopes.T),
        bool(found.success),
        notes=(test,),
    )
