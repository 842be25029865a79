"""Impulse responses with their bands."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stableTS._checks import check_integer, check_probability
from stableTS._typing import Array
from stableTS.base.estimands.estimate import Estimate
from stableTS.base.family import Family
from stableTS.graphics.responses import plot_responses

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_HORIZON = 10_000


def read_impulse(family: Family, impulse: Any) -> dict[int, int] | None:
    """The lag at which each column of the design holds the regressor that moves; None for a shock."""
    if impulse is None:
        return None
    listed = impulse if isinstance(impulse, list | tuple) else [impulse]
    lags = impulse if isinstance(impulse, Mapping) else {name: lag for lag, name in enumerate(listed)}
    names = family.data.sample.exog.names
    if not lags or not set(lags) <= set(names):
        raise ValueError(
            f"impulse must be None for a shock, or name regressors ({', '.join(names) or 'none'}); got {impulse!r}."
        )
    places = family.data.design_names
    return {places.index(name): check_integer(lag, f"The lag of {name}", 0, MAX_HORIZON) for name, lag in lags.items()}


def responses_at(
    family: Family, horizons: range, lags: Mapping[int, int] | None, cumulative: bool, params: Array
) -> Array:
    """At one vector of parameters."""
    found = np.zeros(len(horizons))
    for column, lag in ({None: 0} if lags is None else lags).items():
        first, stop = min(horizons.start - lag, 0), max(horizons.stop - lag, 1)
        own = family.responses(params, range(first, stop), column)
        own = np.r_[np.zeros(stop - first - own.size), own]  # without leads, nothing comes before horizon 0
        found += own[horizons.start - lag - first :][: len(horizons)]
    return np.cumsum(found) if cumulative else found


class ImpulseResponses:
    """The responses of a series to an impulse, from ``get_impulse_responses``. ``responses[h]`` is an `Estimate`.

    Attributes
    ----------
    value : Series
        The response at each horizon, at the estimates.
    title : str

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
    >>> res.get_impulse_responses(2).value.round(1).tolist()
    [1.0, -0.7, 0.2]
    """

    def __init__(
        self, title: str, horizons: range, at: Callable[[Array], Array], params: Array, draws: Callable[[], Array]
    ) -> None:
        self.title, self._at, self._draws = title, at, draws
        self.value = pd.Series(at(params), pd.RangeIndex.from_range(horizons, name="horizon"), name="response")

    @cached_property
    def _estimates(self) -> list[Estimate]:
        with np.errstate(over="ignore", invalid="ignore"):  # some draws of a mixture explode
            paths = np.nan_to_num([self._at(params) for params in self._draws()], nan=np.inf, posinf=np.inf)
        each = zip(self.value.items(), paths.T, strict=True)
        return [Estimate.of_draws(f"Horizon {horizon}", value, draws) for (horizon, value), draws in each]

    def __getitem__(self, horizon: int) -> Estimate:
        index = self.value.index
        return self._estimates[check_integer(horizon, "The horizon", index[0], index[-1]) - index[0]]

    __iter__ = None  # horizons are no positions

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The confidence interval of each response on its own.

        Parameters
        ----------
        alpha : float
            The coverage is ``1 - alpha``.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper``, with a row for each horizon.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
        >>> res.get_impulse_responses(8).conf_int().shape
        (9, 2)
        """
        return pd.DataFrame([each.conf_int(alpha) for each in self._estimates], self.value.index, ["lower", "upper"])

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The responses beside their intervals.

        Parameters
        ----------
        alpha : float
            The coverage is ``1 - alpha``.

        Returns
        -------
        DataFrame
            ``response``, ``lower`` and ``upper``, with a row for each horizon.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
        >>> list(res.get_impulse_responses(8).summary_frame())
        ['response', 'lower', 'upper']
        """
        return pd.concat([self.value, self.conf_int(alpha)], axis=1)

    def plot(self, alpha: float | Sequence[float] = (0.32, 0.05), ax: Any = None) -> "Figure":
        """Plot the responses in their bands.

        Parameters
        ----------
        alpha : float or list of float
            There is a band of coverage ``1 - alpha`` for each.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation().diff(), order=(2, 0), dist="t").fit()
        >>> figure = res.get_impulse_responses(8, cumulative=True).plot()
        """
        levels = sorted(check_probability(level, "alpha") for level in np.ravel(alpha).tolist())
        return plot_responses(self.value, {level: self.conf_int(level).to_numpy() for level in levels}, self.title, ax)

    def __repr__(self) -> str:
        return f"<{self.title}, horizons {self.value.index[0]} to {self.value.index[-1]}>"
