"""The automatic forecaster that users construct."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import patsy

from stableTS._checks import EstimationWarning, warn
from stableTS.base import encoding, persistence
from stableTS.data import gaps, intake
from stableTS.data.formula import read_formula
from stableTS.data.order import shown
from stableTS.data.sample import Sample
from stableTS.models.ets.model import Period, read_periods
from stableTS.workflow.automatic.choice import by_rule, choose
from stableTS.workflow.automatic.earlier import earlier_results
from stableTS.workflow.automatic.forecaster import Limits
from stableTS.workflow.automatic.periods import period_of_zeros, with_seasonal_holidays
from stableTS.workflow.automatic.results import AutoForecasterResults


def _read_bounds(bounds: Any) -> str | tuple[float, float]:
    if isinstance(bounds, str) and bounds == "auto":
        return bounds
    pair = (None, None) if bounds is None else tuple(bounds) if isinstance(bounds, tuple | list | np.ndarray) else ()
    if len(pair) == 2 and all(end is None or isinstance(end, Real) for end in pair):
        low, high = (side * math.inf if end is None else float(end) for side, end in zip((-1, 1), pair, strict=True))
        if low < high:
            return low, high
    raise ValueError(f"bounds must be 'auto' or (low, high) with low < high, and None for no limit; got {bounds!r}.")


class AutoForecaster:
    """A forecast from the series alone: an average of robust models, each averaged over its parameters.

    The members are `RobustETS` models with and without a trend. A long series without a season adds GARCH, and rows
    within the day add an autoregression for each time of day. Zeros get a chance of their own.

    Parameters
    ----------
    endog : array_like
        The series. Missing values inside it stay in their place.
    exog : array_like, optional
        Regressors, a column each. Forecasts then need their future values.
    period : float or list of float, optional
        The rows in each season, or 1 for none. By default the calendar gives them; without one, 4, 7, 12 and 24 are
        tried. A season that the series does not show is left out.
    bounds : "auto" or (low, high)
        The limits of all forecasts, with None for no limit. "auto" is 0 below, if the series was never negative.

    See Also
    --------
    RobustETS, pool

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

    def __init__(self, endog: Any, exog: Any = None, period: Period = None, *, bounds: Any = "auto") -> None:
        self._asked, self.bounds = None if period is None else read_periods(period), _read_bounds(bounds)
        self.period = (
            None if self._asked is None else list(self._asked) if len(self._asked) > 1 else (*self._asked, 1)[0]
        )
        self.sample = endog if isinstance(endog, Sample) else self.settled(intake.read_sample(endog, {"exog": exog}))
        self.endog_names = self.sample.name or "y"
        values = self.sample.observed
        self.low, self.high = (
            self.bounds if isinstance(self.bounds, tuple) else (0.0 if np.nanmin(values) >= 0 else -math.inf, math.inf)
        )
        if (outside := (values < self.low) | (values > self.high)).any():
            row = int(outside.argmax())
            raise ValueError(f"endog is {values[row]:g} at {shown(self.sample.index[row])}, outside bounds={bounds!r}.")

    def settled(self, sample: Sample) -> Sample:
        """Data that were just read, with their gaps in place, among them the holidays that would shift a season."""
        return with_seasonal_holidays(gaps.settled(sample, "keep", False, None), self._asked)

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, subset: Any = None, *, eval_env: Any = 0, **kwargs: Any
    ) -> "AutoForecaster":
        """Create the forecaster from a patsy formula such as ``"sales ~ price + C(promotion)"``.

        Parameters
        ----------
        formula : str
            Its intercept makes no difference, since every member has a level or a constant.
        data : DataFrame or dict
        subset : array_like, optional
            Labels or a mask of the rows to use.
        eval_env : int or patsy.EvalEnvironment
            Where functions in the formula are looked up; by default, in the caller.
        **kwargs
            The constructor's other arguments.

        Returns
        -------
        AutoForecaster
            Its forecasts take the formula's raw variables as `exog`.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.AutoForecaster.from_formula("infl ~ unemp", sts.datasets.macro()).fit()
        >>> res.forecast(2, {"unemp": [9.9, 9.8]}).shape
        (2,)
        """
        parsed, endog, exog = read_formula(formula, data, subset, patsy.EvalEnvironment.capture(eval_env, reference=1))
        model = cls(endog, exog, **kwargs)
        return model.clone(replace(model.sample, formula=parsed))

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
        return AutoForecaster(endog, exog, self.period, bounds=self.bounds)

    def fit(self) -> AutoForecasterResults:
        """Estimate the members and weigh them. The same data always give the same results.

        Returns
        -------
        AutoForecasterResults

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
        limits, sample = Limits(self.low, self.high, self.low == 0, 1), self.sample
        has_zeros = limits.skips_zeros and bool((sample.observed == 0).any())
        whole = by_rule(sample, self._asked) if has_zeros else None
        choice = whole or choose(limits.modelled(sample), self._asked)
        if has_zeros and not whole:
            limits = limits._replace(period=period_of_zeros(sample, self._asked))
            if choice.is_rule:  # an exact one, as when demand is always 0 or 1, is no trouble
                few = f"Too few values are above 0 for a model of their size: {np.sum(sample.observed > 0)}."
                choice.troubles = [] if choice.is_exact else [few]
        elif choice.is_rule:
            limits = limits._replace(skips_zeros=False)
        for trouble in choice.troubles:
            warn(trouble, EstimationWarning)
        reasons = [*choice.troubles, *choice.reasons]
        return AutoForecasterResults(self, choice.members, choice.weights, choice.periods, limits, reasons)

    def __repr__(self) -> str:
        return f"<AutoForecaster of {self.endog_names}, {len(self.sample)} observations>"


def _restored(state: dict[str, Any]) -> Any:
    sample = persistence.sample_from(encoding.decode(state["data"]))
    if "views" in state:
        return earlier_results(AutoForecaster(sample, period=state["periods"][0]), state)
    return AutoForecasterResults.restored(AutoForecaster(sample, **state["specification"]), state)


persistence.POOLS["AutoForecasterResults"] = _restored
