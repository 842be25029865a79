"""The mixture autoregression."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stableTS._checks import check_flag, check_integer, check_lags, longest_lag
from stableTS._typing import Lags
from stableTS.base.family import Family
from stableTS.base.model import MAX_ORDER, Model
from stableTS.base.subset import with_lags
from stableTS.data.dataset import Dataset
from stableTS.data.design import Trend
from stableTS.distributions.noise import noise_law
from stableTS.models.mixture.family import MixtureFamily
from stableTS.models.mixture.layout import Common
from stableTS.models.mixture.results import MixtureARResults

MAX_COMPONENTS = 50


class ComponentModel(Model):
    """The arguments of a model that switches between autoregressions."""

    constant_name = "intercept"

    def _read_components(self, order: Any, dist: Any, shared_alpha: bool, most: int, noun: str) -> None:
        if not isinstance(order, tuple | list | range | np.ndarray) or getattr(order, "ndim", 1) != 1 or not len(order):
            raise ValueError(f"order must give the order of each {noun}, as in (2, 1), not {order!r}.")
        check_integer(len(order), f"The number of {noun}s in order", 1, most)
        self.order = tuple(check_lags(p, f"order[{k}]", MAX_ORDER) for k, p in enumerate(order))
        is_listed = isinstance(dist, tuple | list | np.ndarray)
        if is_listed and len(dist) != len(order):
            raise ValueError(f"dist must be one name, or one for each of the {len(order)} {noun}s, not {dist!r}.")
        self._noises = [noise_law(name) for name in (dist if is_listed else [dist] * len(order))]
        self.dist = tuple(noise.name for noise in self._noises) if is_listed else dist
        self.shared_alpha = check_flag(shared_alpha, "shared_alpha")
        self._lags = max(map(longest_lag, self.order))


class MixtureAR(ComponentModel):
    r"""Wong and Li's mixture autoregression: each value comes from one of g autoregressions, chosen at random.

    .. math::

        y_t = c_k + x_t'b_k + \sum_{i=1}^{p_k} \phi_{k,i} y_{t-i} + \sigma_k e_{k,t}
        \quad \text{with probability } \pi_k

    The choices and the noise are independent over time. A component need not be stationary. The likelihood
    conditions on the first ``max(order)`` observations.

    Parameters
    ----------
    endog : array_like
        The series.
    exog : array_like, optional
        Regressors, a column each. Every component has its own coefficients.
    order : sequence of int
        The order of each component, from 0 to 100 or a list of lags, for at most 50 components.
    trend : {"c", "n", "t", "ct", "ctt"} or list
        As in `StableARMA`, with an ``intercept``. Every component has its own coefficients.
    dist : str or sequence of str
        The noise distribution of all components, or of each: "normal", "t", "skewt", "stable", "symstable", "cauchy",
        "laplace" or "ged".
    shared_alpha : bool
        Whether the stable components have one ``alpha``, which keeps their forecasts in closed form.
    missing : {"keep", "trim", "drop", "raise"}
        "keep", the default, and "trim" cut missing values from both ends. This model cannot leave gaps in their
        place, so both refuse them inside. "drop" closes gaps, and "raise" refuses any NaN.
    hold_back : int, optional
        Condition on this many observations (at least the largest order), to compare orders on one sample.

    See Also
    --------
    stableTS.MarkovAR : With components that last.

    Notes
    -----
    The likelihood is unbounded, since a component can shrink onto a few points. ``fit()`` returns the best
    maximum that it finds without such a collapse, and warns if it finds none. Components with the same order
    and distribution are numbered by rising scale, except that ``start_params`` and constraints keep their labels.

    References
    ----------
    - Wong and Li (2000). On a mixture autoregressive model. Journal of the Royal Statistical Society, Series B 62.
    - Boshnakov (2009). Analytic expressions for predictive distributions in mixture autoregressive models. Statistics &
      Probability Letters 79.

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import macrodata
    >>> inflation = macrodata.load_pandas().data["infl"].iloc[1:]
    >>> res = sts.MixtureAR(inflation, order=(1, 1)).fit()
    >>> res.get_forecast(3).distribution(3).weights.size
    8
    """

    results_class = MixtureARResults

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: Sequence[Lags] = (1, 1),
        trend: Trend = "c",
        dist: str | Sequence[str] = "normal",
        *,
        shared_alpha: bool = True,
        missing: str = "keep",
        hold_back: int | None = None,
    ) -> None:
        self._read_components(order, dist, shared_alpha, MAX_COMPONENTS, "component")
        super().__init__(endog, {"exog": exog}, trend=trend, missing=missing, hold_back=hold_back, lags=self._lags)

    def build_family(self, data: Dataset) -> Family:
        title, longest = f"MixtureAR({', '.join(map(str, self.order))})", tuple(map(longest_lag, self.order))
        whole = MixtureFamily(
            data, title, longest, self._noises, Common(noise=(("alpha",) if self.shared_alpha else ()))
        )
        return with_lags(whole, title, {f"ar.L{{}}[{k}]": order for k, order in enumerate(self.order)})
