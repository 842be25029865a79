"""The model that users construct."""

from dataclasses import replace
from typing import Any

import numpy as np
import patsy

from stableTS._checks import EstimationWarning, check_lags, check_probability, listed_lags, longest_lag, warn
from stableTS._typing import Lags
from stableTS.base import encoding, persistence
from stableTS.base.model import MAX_ORDER
from stableTS.data import design, gaps, intake
from stableTS.data.dataset import Dataset
from stableTS.data.formula import read_formula
from stableTS.data.sample import Sample
from stableTS.distributions.noise.law import find_ties
from stableTS.distributions.transforms import read_transform
from stableTS.models.quantile.equations import USUAL_LEVELS, QuantileFit, regressors
from stableTS.models.quantile.results import QuantileARResults

_LEAST_BEYOND = 1.0  # expected observations beyond a quantile, for each coefficient


class QuantileAR:
    r"""An autoregression for each of some quantiles, whose coefficients may differ.

    .. math:: Q_\tau(y_t \mid \text{past}) = c(\tau) + x_t'b(\tau) + \sum_{i=1}^p \phi_i(\tau)\, y_{t-i}

    Parameters
    ----------
    endog : array_like
        The series.
    exog : array_like, optional
        Regressors, a column each. Row t enters the equation of row t, so shift those that should lead.
    order : int or list of int
        p, or a list of lags. ``[4]`` forecasts four steps ahead directly.
    quantiles : float or sequence of float, optional
        The levels; by default 0.05, 0.1, 0.25, 0.5, 0.75, 0.9 and 0.95.
    trend : {"c", "n", "t", "ct"}
        An ``intercept``, nothing, a linear ``trend``, or both.
    transform : {None, "log", "logit", "asinh"} or float
        As in every model.
    missing : {"keep", "trim", "drop", "raise"}
        "keep" and "trim" cut missing values from both ends, and refuse them inside. "drop" closes gaps.

    See Also
    --------
    stableTS.estimators.lad

    References
    ----------
    - Koenker and Xiao (2006). Quantile autoregression. Journal of the American Statistical Association 101.
    - Adrian, Boyarchenko and Giannone (2019). Vulnerable growth. American Economic Review 109.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.QuantileAR(sts.datasets.inflation(), quantiles=[0.1, 0.9]).fit()
    >>> res.params.loc["ar.L1"].round(2).tolist()
    [0.45, 0.8]
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: Lags = 1,
        quantiles: Any = None,
        trend: design.Trend = "c",
        *,
        transform: str | float | None = None,
        missing: str = "keep",
    ) -> None:
        self.order, self.trend = check_lags(order, "order", MAX_ORDER), design.read_trend(trend)
        levels = np.ravel(USUAL_LEVELS if quantiles is None else quantiles).tolist()
        self.quantiles = tuple(sorted({round(check_probability(level, "quantiles"), 12) for level in levels}))
        self.transform, self.missing, self.lags = transform, missing, listed_lags(self.order)
        self.sample = endog if isinstance(endog, Sample) else self.settled(intake.read_sample(endog, {"exog": exog}))
        held_back, self.endog_names = (longest_lag(self.order), 0), self.sample.name or "y"
        self.data = Dataset(self.sample, design.trend_terms(self.trend), "intercept", held_back).under(
            read_transform(transform)
        )
        self.param_names = [*self.data.design_names, *(f"ar.L{lag}" for lag in self.lags)]
        if not (self.quantiles and self.param_names):
            raise ValueError("QuantileAR needs a quantile, and a constant, a lag or a regressor.")
        if repeated := [name for name in self.sample.exog.names if self.param_names.count(name) > 1]:
            raise ValueError(f"exog has a column {repeated[0]!r}, which is the name of another parameter; rename it.")

    @property
    def title(self) -> str:
        """The model with its order."""
        return f"QuantileAR({self.order})"

    @property
    def specification(self) -> dict[str, Any]:
        """The constructor's arguments other than the data."""
        return {name: getattr(self, name) for name in ("order", "quantiles", "trend", "transform", "missing")}

    def settled(self, sample: Sample) -> Sample:
        """Data that were just read, under this model's rule for missing values."""
        return gaps.settled(sample, self.missing, False, gaps.NOT_KEPT)

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, subset: Any = None, *, eval_env: Any = 0, **kwargs: Any
    ) -> "QuantileAR":
        """Create the model from a patsy formula such as ``"growth ~ spread.shift(1)"``.

        Parameters
        ----------
        formula : str
        data : DataFrame or dict
        subset : array_like, optional
            Labels or a mask of the rows to use.
        eval_env : int or patsy.EvalEnvironment
            Where functions in the formula are looked up; by default, in the caller.
        **kwargs
            The constructor's other arguments.

        Returns
        -------
        QuantileAR
            Its forecasts take the formula's raw variables as `exog`.

        Examples
        --------
        >>> import stableTS as sts
        >>> sts.QuantileAR.from_formula("infl ~ unemp", sts.datasets.macro()).param_names
        ['intercept', 'unemp', 'ar.L1']
        """
        parsed, endog, exog = read_formula(formula, data, subset, patsy.EvalEnvironment.capture(eval_env, reference=1))
        if not parsed.has_intercept:
            kwargs.setdefault("trend", "n")
        model = cls(endog, exog, **kwargs)
        return model.clone(replace(model.sample, formula=parsed))

    def clone(self, endog: Any, exog: Any = None) -> "QuantileAR":
        """The same model of other data.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, a column each.

        Returns
        -------
        QuantileAR

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> shorter = sts.QuantileAR(y).clone(y["1990":])
        """
        return QuantileAR(endog, exog, **self.specification)

    def fit(self) -> QuantileARResults:
        """Minimise each quantile's check loss exactly.

        Returns
        -------
        QuantileARResults

        Warns
        -----
        EstimationWarning
            If too few observations lie beyond a quantile, or many values are tied.

        Examples
        --------
        >>> import stableTS as sts
        >>> sts.QuantileAR(sts.datasets.inflation()).fit().params.shape
        (2, 7)
        """
        data, count = self.data, len(self.param_names)
        values, columns = data.sample.values[data.rows], regressors(data, self.lags)
        if data.nobs <= 2 * count:
            raise ValueError(f"endog is too short: {data.nobs} usable observations for {count} coefficients.")
        if not np.ptp(values):
            raise ValueError("endog is constant, so there is nothing to model.")
        design.check_rank(
            design.Scaling.of(values, columns, "c" in data.trend).standardise(values, columns)[1].T, self.param_names
        )
        troubles = []
        if far := [
            f"{level:g}" for level in self.quantiles if min(level, 1 - level) * data.nobs < _LEAST_BEYOND * (count + 1)
        ]:
            troubles.append(
                f"{data.nobs} observations are too few for the quantiles {', '.join(far)}: their fits pass through the "
                "most extreme values, and their intervals are too short. Choose quantiles nearer to the median."
            )
        if ties := find_ties(values):
            troubles.append(
                f"{ties}, so some quantiles stick there, and their intervals do not hold. Sum or sample the series "
                "over longer periods."
            )
        for trouble in troubles:
            warn(trouble, EstimationWarning)
        return QuantileARResults(self, QuantileFit(data, self.lags, self.quantiles), troubles)

    def __repr__(self) -> str:
        return f"<{self.title} of {self.endog_names}, {self.data.nobs} observations>"


def _restored(state: dict[str, Any]) -> QuantileARResults:
    own = encoding.decode(state["own"])
    model = QuantileAR(persistence.sample_from(own["data"]), **own["specification"])
    return QuantileARResults.restored(model, own).covering_as(state)


persistence.POOLS["QuantileARResults"] = _restored
