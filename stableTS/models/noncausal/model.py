"""Autoregressions and ARMA models with leads as well as lags."""

from typing import Any

from stableTS._checks import check_order, longest_lag
from stableTS._typing import Lags
from stableTS.base.family import Family
from stableTS.base.model import MAX_ORDER, Model
from stableTS.base.subset import with_lags
from stableTS.data.dataset import Dataset
from stableTS.data.design import Trend, read_trend, trend_powers, trend_terms
from stableTS.distributions.noise import noise_law
from stableTS.models.noncausal.family import NoncausalFamily
from stableTS.models.noncausal.results import NoncausalResults

_SIDES = ("lags", "leads")


class NoncausalARMA(Model):
    r"""An ARMA model whose AR and MA sides each have a factor in lags and a factor in leads.

    .. math::

        \phi(L)\,\psi(L^{-1})\,y_t = c + x_t'b + \theta(L)\,\vartheta(L^{-1})\,e_t

    The AR factors are :math:`1 - c_1 z - \dots` and the MA factors :math:`1 + c_1 z + \dots`, all with their roots
    outside the unit circle. :math:`\psi` (``ar.F1``, ...) is the noncausal factor and :math:`\vartheta` (``ma.F1``,
    ...) the noninvertible one: the MA(1) with coefficient -2 has ``ma.F1 = -0.5``. The likelihood has a term for
    each row with all its AR lags and leads, and sets shocks outside those rows to 0.

    Parameters
    ----------
    endog : array_like
        The series.
    exog : array_like, optional
        Regressors of the recursion, a column each. With AR leads, later regressors move earlier observations.
    order, ma_order : (lags, leads)
        The AR and the MA orders, at most 100 each. Any may be a list of lags or leads.
    trend : {"c", "n", "t", "ct"}
        An ``intercept``, nothing, a linear ``trend``, or both.
    dist : {"stable", "symstable", "cauchy", "t", "skewt", "laplace", "ged", "normal"}
        The noise distribution. Normal noise cannot tell leads from lags, so it is refused in a model with leads.
    missing : {"keep", "trim", "drop", "raise"}
        "keep", the default, and "trim" cut missing values from both ends. This model cannot leave gaps in their
        place, so both refuse them inside. "drop" closes gaps, and "raise" refuses any NaN.
    hold_back : int or (int, int), optional
        The observations at the start, or at the start and the end, that have no term in the likelihood: at least
        the AR lags and leads. Orders are comparable when they share it.

    See Also
    --------
    stableTS.NoncausalAR : With an autoregression alone.
    stableTS.AllPass : Uncorrelated but dependent series.

    References
    ----------
    - Breidt, Davis, Lii and Rosenblatt (1991). Maximum likelihood estimation for noncausal autoregressive processes.
      Journal of Multivariate Analysis 36.
    - Davis (2010). Allpass processes with application to finance. Lecture slides, Columbia University.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> sts.NoncausalARMA(y, order=(1, 0), ma_order=(0, 1), dist="t").param_names
    ['intercept', 'ar.L1', 'ma.F1', 'scale', 'nu']
    """

    results_class = NoncausalResults
    constant_name = "intercept"

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: tuple[Lags, Lags] = (1, 1),
        ma_order: tuple[Lags, Lags] = (0, 0),
        trend: Trend = "c",
        dist: str = "stable",
        *,
        missing: str = "keep",
        hold_back: int | tuple[int, int] | None = None,
    ) -> None:
        self.order = check_order(order, "order", _SIDES, MAX_ORDER)
        self.ma_order, self.dist = check_order(ma_order, "ma_order", _SIDES, MAX_ORDER), dist
        lags, leads = map(longest_lag, self.order)
        if noise_law(dist).name == "normal" and (leads or self.ma_order[1]):
            raise ValueError(
                "dist='normal' leaves a model with leads unidentified: under Gaussian noise, leads and lags give the "
                "same process. Choose a non-Gaussian dist, or an order without leads."
            )
        if max(trend_powers(trend_terms(read_trend(trend))), default=0) > 1:
            raise ValueError("A model with leads takes at most a linear trend. Pass higher powers of time as exog.")
        super().__init__(
            endog, {"exog": exog}, trend=trend, missing=missing, hold_back=hold_back, lags=lags, leads=leads
        )

    def _title(self) -> str:
        return f"NoncausalARMA{self.order}{self.ma_order}"

    def build_family(self, data: Dataset) -> Family:
        order, ma_order = (tuple(map(longest_lag, side)) for side in (self.order, self.ma_order))
        whole = NoncausalFamily(data, self._title(), order, ma_order, noise_law(self.dist))
        names = ("ar.L{}", "ar.F{}", "ma.L{}", "ma.F{}")
        return with_lags(whole, whole.title, dict(zip(names, self.order + self.ma_order, strict=True)), ["lad", "gcov"])


class NoncausalAR(NoncausalARMA):
    r"""An autoregression on leads as well as lags, whose paths can show bubbles that build up and crash.

    .. math::

        (1 - \phi_1 L - \dots - \phi_r L^r)(1 - \psi_1 L^{-1} - \dots - \psi_s L^{-s})\,y_t = c + x_t'b + e_t

    Both polynomials have their roots outside the unit circle; :math:`\phi` is ``ar.L1``, ... and :math:`\psi` is
    ``ar.F1``, .... The noise is independent, with location 0. The likelihood has n - r - s terms.

    Parameters
    ----------
    endog : array_like
        The series.
    exog : array_like, optional
        Regressors of the recursion, a column each. With leads, later regressors move earlier observations.
    order : (lags, leads)
        r and s, at most 100 each. Either may be a list of lags or leads.
    trend : {"c", "n", "t", "ct"}
        An ``intercept``, nothing, a linear ``trend``, or both.
    dist : {"stable", "symstable", "cauchy", "t", "skewt", "laplace", "ged", "normal"}
        The noise distribution. Normal noise cannot tell leads from lags, so it is refused in a model with leads.
    missing : {"keep", "trim", "drop", "raise"}
        "keep", the default, and "trim" cut missing values from both ends. This model cannot leave gaps in their
        place, so both refuse them inside. "drop" closes gaps, and "raise" refuses any NaN.
    hold_back : int or (int, int), optional
        The observations at the start, or at the start and the end, that have no term in the likelihood: at least
        r and s. Orders are comparable when they share it.

    See Also
    --------
    stableTS.NoncausalARMA : With leads in the moving average too.
    stableTS.identify_noncausal : Finds leads from the residuals of a causal fit.

    References
    ----------
    - Andrews, Calder and Davis (2009). Maximum likelihood estimation for alpha-stable autoregressive processes. The
      Annals of Statistics 37.
    - Lanne and Saikkonen (2011). Noncausal autoregressions for economic time series. Journal of Time Series
      Econometrics 3.
    - Gouriéroux and Zakoïan (2017). Local explosion modelling by non-causal process. Journal of the Royal Statistical
      Society, Series B 79.

    Examples
    --------
    The chance that a bubble which has reached 10 falls back in the next period:

    >>> import stableTS as sts
    >>> model = sts.NoncausalAR([0.3, -1.2, 4.9, 6.5, 8.1, 10.0], order=(0, 1), trend="n", dist="symstable")
    >>> law = model.filter({"ar.F1": 0.8, "alpha": 1.0, "scale": 1.0}).get_forecast().distribution(1)
    >>> round(float(law.cdf(10.0)), 4)
    0.3223
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: tuple[Lags, Lags] = (1, 1),
        trend: Trend = "c",
        dist: str = "stable",
        *,
        missing: str = "keep",
        hold_back: int | tuple[int, int] | None = None,
    ) -> None:
        super().__init__(endog, exog, order, (0, 0), trend, dist, missing=missing, hold_back=hold_back)

    def _title(self) -> str:
        return f"NoncausalAR{self.order}"
