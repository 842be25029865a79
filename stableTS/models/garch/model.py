"""GARCH and its relatives."""

from typing import Any

from stableTS._checks import check_order
from stableTS._typing import Lags
from stableTS.base.family import Family
from stableTS.base.model import MAX_ORDER
from stableTS.components.means.factors import Orders
from stableTS.components.volatility import Volatility
from stableTS.data.dataset import Dataset
from stableTS.data.design import Trend
from stableTS.linear.process import MAX_DEGREE
from stableTS.models.garch.family import GarchFamily
from stableTS.models.garch.results import GARCHResults
from stableTS.models.regression.model import RegressionModel


class GARCH(RegressionModel):
    r"""A regression with ARMA errors whose shocks have a changing volatility.

    .. math::

        y_t = x_t'b + u_t, \qquad u_t = \sum_i \phi_i u_{t-i} + e_t + \sum_j \theta_j e_{t-j}, \qquad
        e_t = \sigma_t z_t,

        \sigma_t^2 = \omega + w_t'c + \sum_{i=1}^p a_i e_{t-i}^2 + \sum_{j=1}^q b_j \sigma_{t-j}^2

    The noise :math:`z_t` is independent with mean 0 and variance 1, or stable with location 0 and scale 1.
    All parameters are estimated jointly, and the coefficients need not sum to less than 1. This is
    `StableARMA` with ``vol=``, which `StableARIMA` and `StableARFIMA` take too.

    Parameters
    ----------
    endog : array_like
        The series, usually returns, in any units.
    exog : array_like, optional
        Regressors of the mean, a column each.
    order : (p, q)
        The numbers of arch (at least 1) and garch lags, at most 100 each. ``(p, 0)`` is ARCH(p). Either
        may be a list of lags.
    arma : (p, q)
        The AR and MA orders of the mean, or lists of lags.
    vol : {"garch", "gjr", "egarch", "aparch", "igarch", "component", "score"}
        "gjr" weighs a negative shock by :math:`a_i + g_i`. "aparch" has :math:`\sigma^d` in place of
        :math:`\sigma^2` and :math:`(|e| - g_i e)^d` in place of :math:`e^2`; under stable noise the power d
        stays below alpha. "egarch" has :math:`\log \sigma^2`, and the news
        :math:`a_i (|z| - \sqrt{2 / \pi}) + g_i z`. The :math:`g_i` are named ``asym.L1``, ...
        "igarch" leaves out the last garch coefficient, which makes the sum 1. "component" lets the variance
        return to a level that moves too, with the persistence ``rho`` and the response ``phi``. "score" has
        :math:`\log \sigma`, and the news :math:`a_i u + g_i \operatorname{sign}(-z) (u + 1)`, where u is the
        slope of the noise's log density in :math:`\log \sigma`.
    exog_vol : array_like, optional
        Regressors :math:`w_t` of the volatility, whose coefficients are named ``vol.<column>``. Row t enters
        :math:`\sigma_t`, so lag whatever is not known beforehand.
    trend : {"c", "n", "t", "ct", "ctt"} or list
        A constant, nothing, a linear trend, both, or both and a square. A list marks powers of time by ones.
    dist : {"normal", "t", "skewt", "ged", "laplace", "stable", "symstable", "cauchy"}
        The noise distribution.
    in_mean : {None, "vol", "var"}
        Add ``in_mean`` times :math:`\sigma_t` or :math:`\sigma_t^2` to :math:`e_t` in the equation of :math:`u_t`.
    presample : {"sample", "backcast", "robust"}, optional
        The variances and shocks before the first term are means over the residuals: over all of them, as in
        the published benchmarks, or over the first 75 with weights that decay by 0.94. "robust" also
        lowers the weights of outliers among those. It is the default under stable noise, where the largest shock
        would rule the other means; otherwise the default is "sample". "score" starts from its long-run level.
    missing : {"keep", "trim", "drop", "raise"}
        "keep", the default, and "trim" cut missing values from both ends. This model cannot leave gaps in their
        place, so both refuse them inside. "drop" closes gaps, and "raise" refuses any NaN.
    hold_back : int, optional
        Leave out this many first observations (at least the AR order), to compare models on one sample.
    exog_in : {"errors", "equation"}
        As in `StableARMA`; "equation" is arch's ARX mean.

    See Also
    --------
    stableTS.StableARMA : A stationary mean, with any noise and volatility.
    stableTS.backtest : Scores forecasts out of sample.

    References
    ----------
    - Bollerslev (1986). Generalized autoregressive conditional heteroskedasticity. Journal of Econometrics 31.
    - Glosten, Jagannathan and Runkle (1993). On the relation between the expected value and the volatility of the
      nominal excess return on stocks. The Journal of Finance 48.
    - Nelson (1991). Conditional heteroskedasticity in asset returns: a new approach. Econometrica 59.
    - Ding, Granger and Engle (1993). A long memory property of stock market returns and a new model. Journal of
      Empirical Finance 1.
    - Engle and Lee (1999). A long-run and short-run component model of stock return volatility. Cointegration,
      Causality, and Forecasting.
    - Harvey (2013). Dynamic Models for Volatility and Heavy Tails. Cambridge University Press.

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import macrodata
    >>> inflation = macrodata.load_pandas().data["infl"].iloc[1:]
    >>> sts.GARCH(inflation, arma=(1, 1), dist="t").fit().is_strictly_stationary
    True
    """

    results_class = GARCHResults

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: tuple[Lags, Lags] = (1, 1),
        arma: tuple[Lags, Lags] = (0, 0),
        vol: str = "garch",
        exog_vol: Any = None,
        trend: Trend = "c",
        dist: str = "normal",
        *,
        in_mean: str | None = None,
        presample: str | None = None,
        missing: str = "keep",
        hold_back: int | None = None,
        exog_in: str = "errors",
    ) -> None:
        self.order = Volatility.check_order(order, "order")
        self.arma = check_order(arma, "arma", ("p", "q"), MAX_ORDER, MAX_DEGREE)
        self.vol, self.in_mean, self.presample = vol, in_mean, presample
        volatility = Volatility(vol, self.order, in_mean, presample)
        orders = Orders.arma(*self.arma)
        super().__init__(
            endog, exog, exog_vol, orders, volatility, trend, dist, missing, hold_back, orders.lags, exog_in
        )

    def build_family(self, data: Dataset) -> Family:
        assert self._volatility is not None
        return GarchFamily(data, self._mean_orders, self._noise(data), self._volatility)
