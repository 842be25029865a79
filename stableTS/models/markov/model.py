"""The Markov-switching autoregression."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stableTS._checks import check_flag, longest_lag
from stableTS._typing import Lags
from stableTS.base.family import Family
from stableTS.base.subset import with_lags
from stableTS.data.dataset import Dataset
from stableTS.data.design import Trend
from stableTS.models.markov.family import MarkovFamily
from stableTS.models.markov.layout import ChainLayout
from stableTS.models.markov.results import MarkovARResults
from stableTS.models.mixture.layout import Common
from stableTS.models.mixture.model import ComponentModel

MAX_REGIMES = 10


class MarkovAR(ComponentModel):
    r"""A Markov-switching autoregression: each value comes from one of g autoregressions, whose turns persist.

    .. math::

        y_t = c_k + x_t'b_k + \sum_{i=1}^{p_k} \phi_{k,i} y_{t-i} + \sigma_k e_{k,t}
        \quad \text{when } s_t = k, \qquad P(s_t = j \mid s_{t-1} = i) = p_{ij}

    The regimes are not observed, and a regime need not be stationary. The likelihood conditions on the first
    ``max(order)`` observations, and starts the chain from its steady state.

    Parameters
    ----------
    endog : array_like
        The series.
    exog : array_like, optional
        Regressors, a column each.
    order : sequence of int
        The order of each regime, from 0 to 100 or a list of lags, for at most 10 regimes.
    trend : {"c", "n", "t", "ct", "ctt"} or list
        As in `StableARMA`, with an ``intercept``.
    dist : str or sequence of str
        The noise distribution of all regimes, or of each: "normal", "t", "skewt", "stable", "symstable", "cauchy",
        "laplace" or "ged".
    switching_trend, switching_exog : bool or sequence of bool
        Whether each regime has its own coefficients of the intercept and trend, and of `exog`; or a flag for each
        column. A common parameter has no ``[k]`` in its name.
    switching_ar, switching_variance, switching_shape : bool
        The same for the lag coefficients, the ``scale``, and the noise distribution's other parameters.
    shared_alpha : bool
        Whether stable regimes have one ``alpha`` in any case, which keeps their forecasts in closed form.
    missing : {"keep", "trim", "drop", "raise"}
        "keep", the default, cuts missing values from both ends and leaves the others in their place as gaps.
        "trim" refuses gaps, "drop" closes them, and "raise" refuses any NaN.
    hold_back : int, optional
        Condition on this many observations (at least the largest order), to compare orders on one sample.

    See Also
    --------
    MixtureAR : The regimes are drawn afresh in each period.

    Notes
    -----
    This is the switching-intercept form, which statsmodels' ``MarkovRegression`` fits when given the lags as
    regressors. Its ``MarkovAutoregression`` is another model, whose mean switches.

    ``fit()`` returns the best maximum that it finds at which no regime has collapsed onto a few points. Like regimes
    are numbered by rising scale or, if that is common, by their first coefficient that is not. ``start_params`` and
    constraints keep their labels.

    References
    ----------
    - Hamilton (1989). A new approach to the economic analysis of nonstationary time series and the business cycle.
      Econometrica 57.

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import macrodata
    >>> rate = macrodata.load_pandas().data["tbilrate"]
    >>> res = sts.MarkovAR(rate, order=(1, 1)).fit()
    >>> res.get_forecast(3).regime_probabilities.shape
    (3, 2)
    """

    results_class = MarkovARResults
    gap_refusal = None

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: Sequence[Lags] = (1, 1),
        trend: Trend = "c",
        dist: str | Sequence[str] = "normal",
        *,
        switching_trend: bool | Sequence[bool] = True,
        switching_exog: bool | Sequence[bool] = True,
        switching_ar: bool = True,
        switching_variance: bool = True,
        switching_shape: bool = True,
        shared_alpha: bool = True,
        missing: str = "keep",
        hold_back: int | None = None,
    ) -> None:
        self._read_components(order, dist, shared_alpha, MAX_REGIMES, "regime")
        self.k_regimes = len(self.order)
        self.switching_trend = _flags(switching_trend, "switching_trend")
        self.switching_exog = _flags(switching_exog, "switching_exog")
        self.switching_ar = check_flag(switching_ar, "switching_ar")
        self.switching_variance = check_flag(switching_variance, "switching_variance")
        self.switching_shape = check_flag(switching_shape, "switching_shape")
        if not self.switching_ar and len({repr(each) for each in self.order}) > 1:
            raise ValueError(f"switching_ar=False needs the same order in every regime, not {self.order}.")
        if not self.switching_shape and len(set(self._noises)) > 1:
            raise ValueError(f"switching_shape=False needs the same dist in every regime, not {self.dist}.")
        super().__init__(endog, {"exog": exog}, trend=trend, missing=missing, hold_back=hold_back, lags=self._lags)

    def build_family(self, data: Dataset) -> Family:
        family = self.family_with(data, self.k_regimes)
        has_own = any(name.endswith("[0]") or name.endswith("[1]") for name in family.param_names)
        if self.k_regimes > 1 and not has_own and len(set(self._noises)) == 1:
            raise ValueError(
                "Nothing switches, so the regimes cannot be told apart. Set a switching_ argument to True."
            )
        return family

    def family_with(self, data: Dataset, regimes: int, layout_class: type[ChainLayout] = ChainLayout) -> Family:
        """The family of the first so many regimes, which tests compare with the model's own."""
        order, noises, exog = self.order[:regimes], self._noises[:regimes], data.sample.exog.names
        trend = data.design_names[: len(data.design_names) - len(exog)]
        design = _common(trend, self.switching_trend, "switching_trend")
        design += _common(exog, self.switching_exog, "switching_exog")
        noise = (["scale"] if not self.switching_variance else []) + (["alpha"] if self.shared_alpha else [])
        noise += [] if self.switching_shape else [shape.name for shape in noises[0].shapes]
        title, common = f"MarkovAR({', '.join(map(str, order))})", Common(design, not self.switching_ar, noise)
        whole = MarkovFamily(data, title, tuple(map(longest_lag, order)), noises, common, layout_class)
        lags = {f"ar.L{{}}[{k}]": each for k, each in enumerate(order)} if self.switching_ar else {"ar.L{}": order[0]}
        return with_lags(whole, title, lags)


def _flags(value: Any, name: str) -> bool | tuple[bool, ...]:
    if isinstance(value, tuple | list | np.ndarray):
        return tuple(check_flag(flag, name) for flag in value)
    return check_flag(value, name)


def _common(columns: Sequence[str], switches: bool | tuple[bool, ...], name: str) -> list[str]:
    """The columns that do not switch."""
    flags = switches if isinstance(switches, tuple) else (switches,) * len(columns)
    if len(flags) != len(columns):
        raise ValueError(f"{name} must be one flag, or one for each of its {len(columns)} columns, not {switches}.")
    return [column for column, flag in zip(columns, flags, strict=True) if not flag]
