"""The model that users construct."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from stableTS._checks import check_choice, check_flag, check_integer, check_order
from stableTS.base.model import MAX_ORDER, Model
from stableTS.data.dataset import Dataset, check_domain
from stableTS.data.design import Trend
from stableTS.distributions.noise import noise_law
from stableTS.distributions.noise.driftless import without_drift
from stableTS.distributions.transforms import LOG, Transform, read_transform
from stableTS.models.ets.family import EtsFamily
from stableTS.models.ets.results import RobustETSResults
from stableTS.models.ets.seasons import Season
from stableTS.models.ets.structure import Structure

MAX_PERIOD = 10_000
Period = float | Sequence[float] | None


def read_periods(period: Any) -> tuple[float, ...]:
    """The periods in ``period=``, of which 1 means no season."""
    listed = [] if period is None else list(period) if isinstance(period, list | tuple | np.ndarray) else [period]
    for each in listed:
        if isinstance(each, bool) or not isinstance(each, Real) or not (each == 1 or 2 <= float(each) <= MAX_PERIOD):
            raise ValueError(f"period must be 1, a number from 2 to {MAX_PERIOD:,}, or a list of such; got {period!r}.")
    if len(set(listed)) < len(listed):
        raise ValueError(f"period lists a season twice: {period!r}.")
    return tuple(float(each) if each % 1 else int(each) for each in listed if each != 1)


def _seasons(periods: tuple[float, ...], harmonics: Any) -> tuple[Season, ...]:
    shared = [harmonics] * len(periods) if periods or harmonics is None else [harmonics]
    counts = list(harmonics) if isinstance(harmonics, list | tuple) else shared
    if len(counts) != len(periods):
        raise ValueError(f"harmonics needs an entry for each of the {len(periods)} periods; got {harmonics!r}.")
    seasons = [
        Season.of(period, count if count is None else check_integer(count, "harmonics", 1, int((period - 1e-9) // 2)))
        for period, count in zip(periods, counts, strict=True)
    ]
    return tuple(sorted(seasons, key=lambda season: (season.harmonics is not None, season.period)))


class RobustETS(Model):
    """Exponential smoothing that a wild value does not throw off: components driven by the score of the noise.

    The series is a level, seasons, a stationary ARMA part, a regression and noise. Each error ``e`` moves the
    components by their gains times ``u = e * (w + (1 - w) / (1 + x**2 / nu))``, where ``x`` is the error over its scale
    and ``w`` is ``error_share``. Two large errors of one sign move the level in full. With
    ``dist="normal", vol=None`` this is Holt and Winters's additive method.

    Parameters
    ----------
    endog : array_like or None
        The series. Missing values inside it stay in their place. None gives a model that can only simulate.
    exog : array_like, optional
        Regressors, a column each.
    slope : {"damped", "local", None}
        A "damped" slope returns to an estimated ``drift``, and a "local" one is a random walk.
    period : float or list of float, optional
        The rows in each season, such as 12, ``[24, 168]`` or 365.25. By default there is none.
    dist : {"t", "skewt", "stable", "symstable", "cauchy", "laplace", "ged", "normal"}
        The noise distribution.
    level : bool
        With False, a constant takes the place of the level and the slope.
    order : (int, int)
        The AR and the MA lags of the stationary part.
    transform : {None, "auto", "log", "logit", "asinh"} or float
        As in every model. "auto" estimates a Box-Cox ``power`` between 0 and 1, of a positive series.
    vol : {"score", None}
        Whether the log of the scale follows its own score, or stays constant.
    harmonics : int or list, optional
        How many harmonics make up each season. By default a whole period up to 200 has an effect for each of its rows;
        any other has all its harmonics if it is below 60, and else 10.
    trend : {"c", "n", "t", "ct", "ctt"} or list
        Deterministic terms, as in `StableARMA`. A level takes the place of the constant.
    missing : {"keep", "drop", "raise"}
    hold_back : int, optional
        The first rows that enter no term of the likelihood; at least the AR order.

    See Also
    --------
    AutoForecaster : Averages such models, with nothing to choose.

    Notes
    -----
    ``fit(method="average")`` averages over the parameters under priors, and forecasts short series better than maximum
    likelihood does.

    References
    ----------
    - Harvey and Luati (2014). Filtering with heavy tails. Journal of the American Statistical Association 109.
    - Hyndman, Koehler, Ord and Snyder (2008). Forecasting with Exponential Smoothing. Springer.

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import co2
    >>> monthly = co2.load_pandas().data["co2"].resample("MS").mean()
    >>> res = sts.RobustETS(monthly["1990":], period=12).fit()
    >>> res.forecast(2).round().tolist()
    [372.0, 373.0]
    """

    results_class = RobustETSResults
    gap_refusal = None

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        slope: str | None = "damped",
        period: Period = None,
        dist: str = "t",
        *,
        level: bool = True,
        order: tuple[int, int] = (0, 0),
        transform: str | float | None = None,
        vol: str | None = "score",
        harmonics: int | Sequence[int | None] | None = None,
        trend: Trend = "c",
        missing: str = "keep",
        hold_back: int | None = None,
    ) -> None:
        self.slope, self.level = check_choice(slope, "slope", ("damped", "local", None)), check_flag(level, "level")
        if slope == "local" and not level:
            raise ValueError("slope='local' needs a level; leave it out with level=False.")
        self.vol, self.dist, self.harmonics = check_choice(vol, "vol", ("score", None)), dist, harmonics
        p, q = check_order(order, "order", ("p", "q"), MAX_ORDER)
        self.order, periods = (check_integer(p, "p in order"), check_integer(q, "q in order")), read_periods(period)
        self.period = None if not periods else periods[0] if len(periods) == 1 else list(periods)
        self._has_power = isinstance(transform, str) and transform == "auto"
        self.transform = (
            transform
            if self._has_power or isinstance(transform, str | None) or not read_transform(transform)
            else float(transform)
        )
        noise, seasons = noise_law(dist), _seasons(periods, harmonics)
        self._structure = Structure(
            level,
            slope if level else None,
            seasons,
            self.order,
            without_drift(noise) if level else noise,
            vol is not None,
            self._has_power,
        )
        self.is_seasonal = bool(seasons)
        super().__init__(endog, {"exog": exog}, trend=trend, missing=missing, hold_back=hold_back, lags=self.order[0])

    @property
    def _fixed_transform(self) -> Transform | None:
        return None if self._has_power else super()._fixed_transform

    def _trend_terms(self) -> str:
        terms = super()._trend_terms()
        return (terms.replace("c", "") or "n") if self.level else terms

    def build_family(self, data: Dataset) -> EtsFamily:
        if self._has_power and not (self.level or "c" in data.trend):
            raise ValueError("transform='auto' needs a level or a constant, since each power has another zero.")
        if self._has_power and data.is_made_up:
            data = replace(data, sample=replace(data.sample, values=np.exp(data.sample.values)))
        elif self._has_power:
            check_domain(data.sample, LOG)
        return EtsFamily(data, self._structure)
