"""ARMA with heavy-tailed noise."""

from typing import Any

from stableTS._checks import check_choice, check_order
from stableTS._typing import Lags
from stableTS.base.family import Family
from stableTS.base.model import MAX_ORDER
from stableTS.base.results import Results
from stableTS.components.means.arima import PRESAMPLES
from stableTS.components.means.factors import Orders
from stableTS.components.volatility import Volatility
from stableTS.components.volatility.presample import PRESAMPLES as VOLATILITY_PRESAMPLES
from stableTS.data.dataset import Dataset
from stableTS.data.design import Trend
from stableTS.linear.process import MAX_DEGREE
from stableTS.models.arma.family import ArmaFamily
from stableTS.models.arma.results import StableARMAResults
from stableTS.models.garch.family import GarchFamily
from stableTS.models.garch.results import GARCHResults
from stableTS.models.regression.model import RegressionModel


class StableARMA(RegressionModel):
    r"""A regression with stationary, invertible ARMA errors and stable (or other) noise.

    .. math::

        y_t = x_t'b + u_t, \qquad
        u_t = \sum_{i=1}^p \phi_i u_{t-i} + e_t + \sum_{j=1}^q \theta_j e_{t-j}

    The noise :math:`e_t` is independent, with location 0, unless `vol` gives it a changing scale.
    By default the process starts from the first p observations, with earlier shocks of 0. The likelihood, the fitted
    values and the forecasts all have that start.

    Parameters
    ----------
    endog : array_like
        The series.
    exog : array_like, optional
        Regressors, a column each.
    order : (p, q)
        The AR and MA orders, at most 100 each. Either may be a list of lags up to 750, as in ``([1, 12], 0)``.
    trend : {"c", "n", "t", "ct", "ctt"} or list
        A constant, nothing, a linear trend, both, or both and a square (``trend.2``). A list marks the powers of
        time by ones, as in ``[1, 0, 1]``. ``const`` is a level, and not the mean if the noise is skewed.
    dist : {"stable", "symstable", "cauchy", "t", "skewt", "normal", "laplace", "ged"}
        The noise distribution.
    missing : {"keep", "trim", "drop", "raise"}
        "keep", the default, cuts missing values from both ends. It leaves those inside, and rows that are absent
        from a regular calendar, in their place as gaps; with `vol` it cannot, and refuses. "trim" refuses gaps,
        "drop" closes them, and "raise" refuses any NaN.
    hold_back : int, optional
        Condition on this many observations (at least p), to compare orders on one sample.
    vol : {None, "garch", "gjr", "egarch", "aparch", "igarch", "component", "score"}
        The volatility equation, which is fitted jointly with the mean; by default the volatility is constant.
        The results are then those of `GARCH`, with its parameters in place of ``scale``.
    vol_order : (p, q)
        Its arch and garch lags: `GARCH`'s ``order``.
    exog_vol, in_mean
        As in `GARCH`.
    presample : {None, "estimate", "exact"}
        "estimate" takes the shocks before the sample as unknown in place of 0, which suits a short series with a
        seasonal or nearly singular MA part. "exact" starts from the stationary distribution: every row has a term, and
        normal noise gives statsmodels' log-likelihood. Both are slower. With `vol`, the choices are those of `GARCH`.
    exog_in : {"errors", "equation"}
        "equation" is the ARX form of statsmodels' ``AutoReg`` and of arch,
        :math:`\phi(L) y_t = x_t'b + \theta(L) e_t`. A regressor's effect then decays with the AR lags, and ``const``
        is the equation's intercept. With differences they join :math:`\phi(L)`, and `exog` is not differenced.

    See Also
    --------
    stableTS.StableARIMA : With differences and seasons.
    stableTS.GARCH : With a changing volatility.
    stableTS.select_order : Fits and ranks many orders.

    Notes
    -----
    ``fit(method=)`` takes "mle", "lad", "ols", "yule_walker" (without MA terms), "hannan_rissanen" (with
    ``initial_ar_order=`` and ``unbiased=``), "innovations" (with ``initial_ma_order=``) and "whittle". With a
    list of lags it takes the first three, and with `vol` only "mle".

    References
    ----------
    - Mikosch, Gadrich, Klüppelberg and Adler (1995). Parameter estimation for ARMA models with infinite variance
      innovations. The Annals of Statistics 23.
    - Davis, Knight and Liu (1992). M-estimation for autoregressions with infinite variance. Stochastic Processes and
      their Applications 40.
    - Cline and Brockwell (1985). Linear prediction of ARMA processes with infinite variance. Stochastic Processes and
      their Applications 19.
    - Hill (2000). Minimum dispersion and unbiasedness: 'best' linear predictors for stationary ARMA alpha-stable
      processes. Department of Economics, University of Colorado at Boulder.

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import macrodata
    >>> inflation = macrodata.load_pandas().data["infl"].iloc[1:]
    >>> round(sts.StableARMA(inflation, order=(1, 1)).fit().llf, 2)
    -427.3
    """

    results_class = StableARMAResults

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: tuple[Lags, ...] = (1, 0),
        trend: Trend = "c",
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
        self.order = self._read_order(order)
        volatility = self._read_volatility(vol, vol_order, exog_vol, in_mean, presample)
        orders = self._orders()
        if presample == "exact" and exog_in == "equation":
            raise ValueError("presample='exact' needs exog_in='errors': the regressors before the sample are unknown.")
        lags = sum(orders.differences) if presample == "exact" else orders.lags
        super().__init__(endog, exog, exog_vol, orders, volatility, trend, dist, missing, hold_back, lags, exog_in)

    def _read_order(self, order: Any) -> tuple[Any, ...]:
        return check_order(order, "order", ("p", "q"), MAX_ORDER, MAX_DEGREE)

    def _orders(self) -> Orders:
        return Orders.arma(*self.order)

    def _read_volatility(
        self, vol: str | None, vol_order: Any, exog_vol: Any, in_mean: str | None, presample: str | None
    ) -> Volatility | None:
        order = Volatility.check_order(vol_order, "vol_order")
        self.vol, self.vol_order, self.in_mean, self.presample = vol, order, in_mean, presample
        if vol is not None:
            if presample is not None and presample in PRESAMPLES:
                raise ValueError(f"presample={presample!r} needs a constant volatility. Leave it or vol out.")
            return Volatility(vol, order, in_mean, presample)
        given = {
            "vol_order": None if order == (1, 1) else order,
            "exog_vol": exog_vol,
            "in_mean": in_mean,
            "presample": presample if presample in VOLATILITY_PRESAMPLES else None,
        }
        if names := [name for name, value in given.items() if value is not None]:
            raise ValueError(f"{names[0]} needs a volatility equation: pass vol='garch', for one.")
        check_choice(presample, "presample", PRESAMPLES)
        return None

    def build_family(self, data: Dataset) -> Family:
        if self._volatility is not None:
            return GarchFamily(data, self._mean_orders, self._noise(data), self._volatility)
        is_stationary = self.presample == "exact" or self.release is not None
        predictor = "dispersion" if is_stationary else None
        return ArmaFamily(data, self._mean_orders, self._noise(data), predictor, presample=self.presample)

    def _results_class(self) -> type[Results]:
        return self.results_class if self._volatility is None else GARCHResults
