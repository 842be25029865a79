"""Fractionally integrated ARMA with heavy-tailed noise."""

from dataclasses import replace
from typing import Any

from stableTS._checks import check_integer
from stableTS._typing import Array, Lags
from stableTS.components.means.factors import Orders
from stableTS.data.design import Trend
from stableTS.models.arma.integrated import MAX_DIFFERENCES, surviving_trend
from stableTS.models.arma.model import StableARMA
from stableTS.models.arma.results import StableARMAResults


class StableARFIMAResults(StableARMAResults):
    """A fitted `StableARFIMA`. Its forecasts use the whole sample, so `remove_data` keeps it.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> res = sts.StableARFIMA(y, order=(0, 1), diff=1, dist="t").fit()
    >>> round(float(res.params["d"]), 1)
    -0.3
    """


class StableARFIMA(StableARMA):
    r"""A regression with fractionally integrated ARMA errors and stable (or other) noise.

    .. math::

        y_t = x_t'b + u_t, \qquad \phi(L) (1 - L)^{m + d} u_t = \theta(L) e_t, \qquad -1 \le d < 1 - 1 / \alpha

    The process exists only below that limit, in which :math:`\alpha` is the tail index of the noise, or 2 if
    its variance is finite. A more persistent series needs m = `diff` whole differences. The likelihood and the
    forecasts take the errors, so differenced, as 0 before the sample; the likelihood then treats
    :math:`(1 - L)^{m + d} u_t` as `StableARMA` treats its series.

    Parameters
    ----------
    endog, exog
        As in `StableARMA`.
    order : (p, q)
        The AR and MA orders, or lists of lags. `d` is estimated; ``fit_constrained({"d": 0.3})`` fixes it.
    trend : {None, "n", "c", "t", "ct", "ctt"} or list
        As in `StableARIMA`: by default a constant without differences, and nothing with them.
    diff : int
        The number of whole differences, at most 4. The order of integration is ``diff + d``. Pass the series
        undifferenced: fitted values and forecasts are in levels.
    missing : {"keep", "trim", "drop", "raise"}
        "keep", the default, and "trim" cut missing values from both ends. This model cannot leave gaps in their
        place, so both refuse them inside. "drop" closes gaps, and "raise" refuses any NaN.
    dist, hold_back, vol, vol_order, exog_vol, in_mean, presample
        As in `StableARMA`.

    See Also
    --------
    stableTS.StableARIMA : With differences and seasons.

    Notes
    -----
    ``fit(method=)`` takes "mle", "lad", "ols" and "whittle"; with `vol`, only "mle".

    References
    ----------
    - Kokoszka and Taqqu (1995). Fractional ARIMA with stable innovations. Stochastic Processes and their Applications
      60.

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import macrodata
    >>> sts.StableARFIMA(macrodata.load_pandas().data["infl"], order=(1, 0)).param_names
    ['const', 'ar.L1', 'd', 'alpha', 'beta', 'scale']
    """

    results_class = StableARFIMAResults

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: tuple[Lags, Lags] = (0, 0),
        trend: Trend = None,
        dist: str = "stable",
        *,
        diff: int = 0,
        missing: str = "keep",
        hold_back: int | None = None,
        vol: str | None = None,
        vol_order: tuple[Lags, Lags] = (1, 1),
        exog_vol: Any = None,
        in_mean: str | None = None,
        presample: str | None = None,
    ) -> None:
        if presample in ("estimate", "exact"):
            raise ValueError(f"presample={presample!r} is for StableARMA and StableARIMA of constant volatility.")
        if dist == "cauchy":
            raise ValueError("Long memory needs a tail index above 1, so dist cannot be 'cauchy'.")
        self.diff = check_integer(diff, "diff", 0, MAX_DIFFERENCES)
        super().__init__(
            endog, exog, order, surviving_trend(trend, self.diff), dist, missing=missing, hold_back=hold_back,
            vol=vol, vol_order=vol_order, exog_vol=exog_vol, in_mean=in_mean, presample=presample,
        )  # fmt: skip

    def _orders(self) -> Orders:
        title = f"ARFIMA({self.order[0]}, {f'{self.diff} + d' if self.diff else 'd'}, {self.order[1]})"
        return replace(super()._orders(), title=title, differences=[1] * self.diff, is_fractional=True)

    @property
    def start_params(self) -> Array:
        """The first of the start values from which `fit` searches, moved inside the limit on d if need be."""
        family: Any = self.family
        return family.mean.inside_limit(family.likelihood, super().start_params)
