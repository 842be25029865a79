"""The automatic forecaster that users hold."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from stableTS._checks import EstimationWarning, check_integer, warn
from stableTS._typing import Array, Seed
from stableTS.base import encoding
from stableTS.base.forecast import ForecastResults
from stableTS.data import gaps, intake
from stableTS.data.sample import Sample
from stableTS.models.arma import StableARMA
from stableTS.workflow.automatic.choice import choose, with_seasonal_holidays
from stableTS.workflow.automatic.members import Member
from stableTS.workflow.automatic.views import View
from stableTS.workflow.pools import PooledResults

MAX_PERIOD = 10_000


class AutoForecaster:
    """A forecast from the series alone: a pool of this package's models, chosen by tests and by their likelihood.

    It decides on the season, logs, differences, orders, the noise distribution and a volatility equation.

    Parameters
    ----------
    endog : array_like
        The series. Missing values inside it stay in their place.
    exog : array_like, optional
        Regressors, a column each. Forecasts then need their future values.
    period : int, optional
        The rows in one season, or 1 for none. By default the calendar gives it; without one, 4, 7, 12 and 24 are
        tested.

    See Also
    --------
    pool : The same average over fits of your own choice.

    References
    ----------
    - Hyndman and Khandakar (2008). Automatic time series forecasting: the forecast package for R. Journal of
      Statistical Software 27.
    - Assimakopoulos and Nikolopoulos (2000). The theta model: a decomposition approach to forecasting. International
      Journal of Forecasting 16.

    Examples
    --------
    >>> import stableTS as sts
    >>> from statsmodels.datasets import co2
    >>> monthly = co2.load_pandas().data["co2"].resample("MS").mean()
    >>> results = sts.AutoForecaster(monthly["1990":]).fit()
    >>> results.period, results.forecast(2).round().tolist()
    (12, [372.0, 373.0])
    """

    title = "AutoForecaster"

    def __init__(self, endog: Any, exog: Any = None, period: int | None = None) -> None:
        self.period = None if period is None else check_integer(period, "period", 1, MAX_PERIOD)
        if not isinstance(endog, Sample):
            read = gaps.settled(intake.read_sample(endog, {"exog": exog}), "keep", False, None)
            endog = with_seasonal_holidays(read, self.period)
        self.sample, self.endog_names = endog, endog.name or "y"

    def clone(self, endog: Any, exog: Any = None) -> "AutoForecaster":
        """The same forecaster on other data.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, a column each.

        Returns
        -------
        AutoForecaster

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> shorter = sts.AutoForecaster(y).clone(y["1990":])
        """
        return AutoForecaster(endog, exog, self.period)

    def fit(self) -> "AutoForecasterResults":
        """Choose and estimate the members. The same data always give the same results.

        Returns
        -------
        AutoForecasterResults
            With ``summary()``, ``forecast()`` and ``get_forecast()``.

        Warns
        -----
        EstimationWarning
            If a simple rule stands in for a model, or a regressor is left out.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> sts.AutoForecaster(y["1990":]).fit().forecast(2).shape
        (2,)
        """
        choice = choose(self.sample, self.period)
        for trouble in choice.troubles:
            warn(trouble, EstimationWarning)
        reasons = [*choice.troubles, *choice.reasons]
        return AutoForecasterResults(
            self, _reader(self.sample), choice.members, choice.weights, choice.method, choice.period, reasons
        )

    def __repr__(self) -> str:
        return f"<AutoForecaster of {self.endog_names}, {len(self.sample)} observations>"


def _reader(sample: Sample) -> Any:
    """Results that model nothing. They read steps, regressors and new rows by the rules of all models, and save."""
    model = StableARMA(sample, order=(0, 0), trend="n", dist="normal")
    return model.filter([0.0] * len(sample.exog.names) + [1.0], "none")


class AutoForecasterResults(PooledResults):
    """A fitted `AutoForecaster`.

    Attributes
    ----------
    members : list
        Ordinary results, each of the series, its logs or their seasonally adjusted values, as `summary` lists.
    weights : ndarray
    method : {"quantiles", "densities"}
    period : int
        The period of the season that was found, or 1.
    model : AutoForecaster

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> res = sts.AutoForecaster(y["1990":"2007"]).fit()
    >>> len(res.members) == len(res.weights)
    True
    """

    title = "AutoForecaster"

    def __init__(
        self,
        model: AutoForecaster,
        reader: Any,
        members: Sequence[Member],
        weights: Array,
        method: str,
        period: int,
        reasons: list[str],
    ) -> None:
        super().__init__([member.results for member in members], weights, method)
        self.model, self.period, self._reader, self._viewed, self._why = model, period, reader, members, reasons

    @property
    def sample(self) -> Sample:
        """The series that is forecast."""
        return self.model.sample

    def get_forecast(  # type: ignore[override]
        self,
        steps: Any = 1,
        exog: Any = None,
        index: Any = None,
        point: str | None = None,
        rng: Seed = None,
        *,
        simultaneous: str | None = None,
        parameter_uncertainty: str | bool = "auto",
    ) -> ForecastResults:
        """The predictive distribution of each of the next periods.

        The arguments are those of any results' ``get_forecast``. Unless `parameter_uncertainty` is False, each
        member's distribution is widened for the error of its estimates.

        Parameters
        ----------
        steps, exog, index, point, rng, simultaneous, parameter_uncertainty
            As in `Results.get_forecast`.

        Returns
        -------
        ForecastResults

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> res = sts.AutoForecaster(y["1990":"2007"]).fit()
        >>> res.get_forecast(4).conf_int().shape
        (4, 2)
        """
        request = self._reader.get_forecast(steps, exog, index, point, rng, simultaneous=simultaneous).request
        return self._combined([member.forecast(request, parameter_uncertainty) for member in self._viewed], request)

    def on(self, sample: Sample) -> "AutoForecasterResults":
        """The same members and estimates on other rows of the series; members in logs leave if they must."""
        model, kept = self.model.clone(sample), [i for i, m in enumerate(self._viewed) if m.view.admits(sample)]
        if len(kept) < len(self.members):
            remedy = "the members in logs are left out" if kept else "the members were chosen again"
            warn(f"The series is no longer positive, so {remedy}.", EstimationWarning)
        if not kept:
            return model.fit()
        members, weights = [self._viewed[i].on(sample) for i in kept], self.weights[kept] / self.weights[kept].sum()
        return AutoForecasterResults(model, _reader(sample), members, weights, self.method, self.period, self._why)

    def append(self, endog: Any, exog: Any = None, refit: bool = False) -> "AutoForecasterResults":  # type: ignore[override]
        """The results after later observations; with `refit`, everything is chosen and estimated again.

        Parameters
        ----------
        endog : array_like
            The observations that follow the sample.
        exog : array_like, optional
            Its regressors, a column each.
        refit : bool
            Estimate again, and do not keep the parameters.

        Returns
        -------
        AutoForecasterResults

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> res = sts.AutoForecaster(y["1990":"2007"]).fit()
        >>> print(res.append(y["2008":]).forecast(1).index[0])
        2009Q4
        """
        sample = self._reader.append(endog, exog).record.data.sample
        return self.model.clone(sample).fit() if refit else self.on(sample)

    def apply(self, endog: Any, exog: Any = None, refit: bool = True) -> "AutoForecasterResults":  # type: ignore[override]
        """The automatic forecaster fitted to an unrelated sample.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, a column each.
        refit : bool
            Estimate again, and do not keep the parameters.

        Returns
        -------
        AutoForecasterResults

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> res = sts.AutoForecaster(y["1990":"2007"]).fit()
        >>> other = res.apply(y["1970":"1989"], refit=True)
        """
        if not refit:
            raise ValueError("Seasons and members belong to one series. Use refit=True, or append later observations.")
        return self.model.clone(endog, exog).fit()

    def _described(self) -> tuple[list[str], list[list[str]]]:
        headers, rows = super()._described()
        return [headers[0], "series", *headers[1:]], [
            [member.title, member.view.words, *row[1:]] for member, row in zip(self._viewed, rows, strict=True)
        ]

    def _reasons(self) -> list[str]:
        return self._why

    def _state(self) -> dict[str, Any]:
        views = encoding.encode([asdict(member.view) for member in self._viewed])
        own = {"views": views, "periods": (self.model.period, self.period), "reasons": self._why}
        return super()._state() | own | {"reader": self._reader}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "AutoForecasterResults":
        """Saved results."""
        reader, (asked, period) = state["reader"], state["periods"]
        views = [View(**view) for view in encoding.decode(state["views"])]
        members = [Member(*parts) for parts in zip(state["members"], views, strict=True)]
        model = AutoForecaster(reader.record.data.sample, period=asked)
        return cls(model, reader, members, np.array(state["weights"]), state["method"], period, state["reasons"])
