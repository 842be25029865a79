"""Integrated and seasonal ARMA with heavy-tailed noise."""

from collections import Counter
from typing import Any

from stableTS._checks import check_integer, check_order
from stableTS._typing import Lags
from stableTS.base.model import MAX_ORDER
from stableTS.base.spellings import calls
from stableTS.components.means.factors import AR, MA, Factor, Orders
from stableTS.data.design import Trend, read_trend, trend_powers, trend_terms
from stableTS.linear.process import MAX_DEGREE
from stableTS.models.arma.model import StableARMA
from stableTS.models.arma.results import StableARMAResults

MAX_DIFFERENCES = 4
Season = tuple[Lags, int, Lags, int]


class StableARIMAResults(StableARMAResults):
    """A fitted `StableARIMA`. Fitted values, forecasts and impulse responses are in levels.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> sts.StableARIMA(y, order=(0, 1, 1), dist="t").fit().forecast(2).round(2).tolist()
    [1.66, 1.66]
    """


class StableARIMA(StableARMA, spelling=calls.ARIMA):
    r"""A regression with seasonal ARIMA errors and stable (or other) noise.

    .. math::

        y_t = x_t'b + u_t, \qquad
        \phi(L) \Phi(L^s) (1 - L)^d (1 - L^s)^D u_t = \theta(L) \Theta(L^s) e_t

    The likelihood conditions on the first ``d + s D + p + s P`` observations and sets earlier shocks to 0.
    Fitted values and forecasts are in levels.

    Parameters
    ----------
    endog : array_like
        The series, not differenced.
    exog : array_like, optional
        Regressors, a column each; they are differenced along with it.
    order : (p, d, q)
        The AR order, the number of differences (at most 4) and the MA order. p and q may be lists of lags.
    seasonal_order : (P, D, Q, s), or a list of them
        The same at the period s; several seasons multiply. With all seasons added up, ``p + s P``, ``s D`` and
        ``q + s Q`` are at most 750.
    trend : {None, "n", "c", "t", "ct", "ctt"} or list
        By default a constant without differencing, and nothing with it. A term that differencing removes is
        refused. With one difference, "t" gives a drift; with two, ``[0, 0, 1]`` does. A list marks the powers of
        time by ones.
    dist, missing, hold_back, vol, vol_order, exog_vol, in_mean, presample, exog_in
        As in `StableARMA`.

    See Also
    --------
    stableTS.StableARMA : A stationary mean, with any noise and volatility.
    stableTS.AutoForecaster : Chooses the model by itself.

    Notes
    -----
    ``fit(method=)`` takes the methods of `StableARMA`; with seasonal AR or MA terms, "mle", "lad" and "ols".
    A simulated path that does not continue the sample starts from errors of 0.

    References
    ----------
    - Box and Jenkins (1970). Time Series Analysis: Forecasting and Control. Holden-Day.
    - Brockwell and Davis (1991). Time Series: Theory and Methods. Springer.

    Examples
    --------
    >>> import numpy as np
    >>> import stableTS as sts
    >>> from statsmodels.datasets import macrodata
    >>> output = np.log(macrodata.load_pandas().data["realgdp"])
    >>> sts.StableARIMA(output, order=(1, 1, 0), trend="t").param_names
    ['trend', 'ar.L1', 'alpha', 'beta', 'scale']
    """

    results_class = StableARIMAResults

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: tuple[Lags, int, Lags] = (0, 0, 0),
        seasonal_order: Season | list[Season] = (0, 0, 0, 0),
        trend: Trend = None,
        dist: str = "stable",
        *,
        missing: str = "keep",
        hold_back: int | None = None,
        vol: str | None = None,
        vol_order: tuple[Lags, Lags] = (1, 1),
        exog_vol: Any = None,
        in_mean: str | None = None,
        presample: str | None = None,
        exog_in: str = "errors",
    ) -> None:
        seasons = _read_seasons(seasonal_order)
        self.seasonal_order = seasons[0] if len(seasons) == 1 else seasons
        orders = self._mean_orders = _arima_orders(self._read_order(order), [each for each in seasons if any(each[:3])])
        super().__init__(
            endog, exog, order, surviving_trend(trend, len(orders.differences)), dist, missing=missing,
            hold_back=hold_back, vol=vol, vol_order=vol_order, exog_vol=exog_vol, in_mean=in_mean, presample=presample,
            exog_in=exog_in,
        )  # fmt: skip
        # statsmodels' counts. Several seasons add up, and the longest gives the period.
        ar, ma, *seasonal = orders.factors
        self.k_ar, self.k_ar_params, self.k_ma, self.k_ma_params = ar.degree, ar.size, ma.degree, ma.size
        self.k_seasonal_ar, self.k_seasonal_ma = (sum(each.degree for each in seasonal[side::2]) for side in (0, 1))
        self.k_seasonal_ar_params, self.k_seasonal_ma_params = (
            sum(each.size for each in seasonal[side::2]) for side in (0, 1)
        )
        self.k_diff, self.k_seasonal_diff = self.order[1], len(orders.differences) - self.order[1]
        self.seasonal_periods = max(season[3] for season in seasons)

    def _read_order(self, order: Any) -> tuple[Any, ...]:
        return check_order(order, "order", ("p", "d", "q"), MAX_ORDER, MAX_DEGREE)

    def _orders(self) -> Orders:
        return self._mean_orders


def _read_seasons(value: Any) -> list[tuple[Any, ...]]:
    # One season ends with its period, and a list of seasons with a season.
    is_list = isinstance(value, list | tuple) and all(isinstance(item, list | tuple) for item in value)
    given = (value or [(0, 0, 0, 0)]) if is_list else [value]
    seasons = [check_order(season, "seasonal_order", ("P", "D", "Q", "s"), MAX_DEGREE) for season in given]
    for *parts, period in seasons:
        if period < 2 and any(parts):
            raise ValueError(f"s in seasonal_order must be at least 2, not {period}.")
    return seasons


def _arima_orders(order: tuple[Any, ...], seasons: list[tuple[Any, ...]]) -> Orders:
    factors, differences = [], []
    for p, d, q, period in [(*order, 1), *seasons]:
        factors += [Factor(AR, p, period), Factor(MA, q, period)]
        differences += [period] * d
    for side, name in enumerate(("p + s P", "q + s Q")):
        degree = sum(factor.degree for factor in factors[side::2])
        check_integer(degree, f"{name} of order and seasonal_order", 0, MAX_DEGREE)
    check_integer(sum(differences[order[1] :]), "s D of seasonal_order", 0, MAX_DEGREE)
    check_integer(len(differences), "d + D of order and seasonal_order", 0, MAX_DIFFERENCES)
    if len({season[3] for season in seasons}) < len(seasons):
        raise ValueError("seasonal_order has two seasons of one period; merge them.")
    names = Counter(name for factor in factors for name in factor.block().names)
    if shared := [name for name, count in names.items() if count > 1]:
        raise ValueError(f"Two seasons of seasonal_order have the coefficient {shared[0]}; drop that lag from one.")
    return Orders("x".join([f"ARIMA{order}", *map(str, seasons)]), factors, differences)


def surviving_trend(trend: Trend, differences: int) -> Trend:
    """The trend, if so many differences leave all its terms; by default a constant without any, else nothing."""
    trend = read_trend(("n" if differences else "c") if trend is None else trend)
    if min(trend_powers(trend_terms(trend)), default=differences) < differences:
        drift = read_trend([0] * differences + [1])
        raise ValueError(
            f"trend={trend!r} holds a term that differencing removes. Use trend={drift!r} for a drift, or trend='n'."
        )
    return trend
