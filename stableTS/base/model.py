"""The model that every family extends."""

import copy
import inspect
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
import patsy

from stableTS._checks import check_choice, check_flag, check_integer
from stableTS._typing import Array, Seed
from stableTS.base import fitting, parameters, settings
from stableTS.base.compat import StatsmodelsModel, unwrap
from stableTS.base.constraints import read_linear, solved
from stableTS.base.estimates import Estimates, Held, Tie
from stableTS.base.family import Family
from stableTS.base.inference.calibration import AnyInference
from stableTS.base.parameters import Params, read_named, read_vector
from stableTS.base.record import Kept, Record
from stableTS.base.results import Results, ResultsWrapper, covariances
from stableTS.base.results.transformed import forecaster_of
from stableTS.base.spellings import attributes, calls
from stableTS.base.spellings.params import completed, with_scale
from stableTS.base.spellings.rules import Spelling, hinting, translated
from stableTS.data import design, gaps, intake
from stableTS.data.containers import as_frame
from stableTS.data.dataset import Dataset
from stableTS.data.design import Trend
from stableTS.data.formula import read_formula
from stableTS.data.positions import TermCount
from stableTS.data.sample import Sample, Vector
from stableTS.distributions.noise.law import robust_spread
from stableTS.distributions.transforms import Transform, read_transform
from stableTS.estimators.covariance import COV_TYPES

Self = TypeVar("Self", bound="Model")

MAX_ORDER = 100
_ALL_ZERO = (  # statsmodels' way to simulate without data
    "endog is constant at 0, so there is nothing to model. To simulate at given parameters, pass None for endog."
)
_NO_DATA = "This model has no data, since endog is None, so it can only simulate. Give it a series with clone(endog)."


@hinting(attributes.MODEL)
class Model(StatsmodelsModel):
    """A time-series model with statsmodels' interface.

    A subclass stores each constructor argument under its own name, calls this constructor, and provides
    `build_family`. Every subclass's constructor then takes these keywords too.

    Other Parameters
    ----------------
    transform : {None, "log", "logit", "asinh"} or float
        Model this transform of the series; a number is a Box-Cox power. Parameters are those of the transformed
        series. Predictions, forecasts and the likelihood are those of the series itself.
    trend_offset : int
        The time of the first observation in the trend; by default 1.
    dates, freq : optional
        Labels for the observations, and the frequency that they must have.
    enforce_stationarity, enforce_invertibility : bool
        Both are always enforced. With False, a fit warns if that held it back.

    Attributes
    ----------
    nobs : int
        The number of terms in the likelihood.
    param_names : list of str
    family : Family
        What is particular to the model, on its data.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation()
    >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
    >>> model.param_names
    ['const', 'ar.L1', 'ma.L1', 'scale', 'nu']
    """

    results_class: type[Results] = Results
    constant_name: ClassVar[str] = "const"
    is_seasonal = False
    gap_refusal: str | None = gaps.NOT_KEPT
    is_linear = False  # whether the series is a weighted sum of past shocks, which a user may then give
    settings: Mapping[str, Any] = {}
    release: str | None = None  # that of the saved estimates which this model belongs to; a clone has today's rules
    _stand_in: Family | None = None  # without data: the family on made-up values, which no result may depend on
    trend_offset, enforce_stationarity, enforce_invertibility = 1, True, True
    transform: str | float | None = None
    k_endog, loglikelihood_burn, concentrate_scale = 1, 0, False

    def __init_subclass__(cls, spelling: Spelling = calls.CONSTRUCTOR, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "__init__" in vars(cls):
            cls.__init__ = spelling(settings.taking_settings(cls.__init__))  # type: ignore[method-assign]

    def __init__(
        self,
        endog: Any,
        regressors: Mapping[str, Any],
        *,
        trend: Trend,
        missing: str,
        hold_back: int | tuple[int, int] | None,
        lags: int = 0,
        leads: int | None = None,
    ) -> None:
        self.trend, self.missing, self.hold_back = design.read_trend(trend), missing, hold_back
        self._fixed: dict[str, float] = {}
        terms = self._trend_terms()
        held_back = _held_back(hold_back, lags, leads)
        given = _made_up(regressors, sum(held_back)) if endog is None else endog
        # A Sample was checked before, and may be too short to estimate from: it is only filtered.
        sample = given if isinstance(given, Sample) else self._read(given, regressors)
        data = Dataset(sample, terms, self.constant_name, held_back)
        transform = self._fixed_transform
        data = replace(data, transform=transform, is_made_up=True) if endog is None else data.under(transform)
        self.family, self.nobs = self.build_family(data), TermCount(data.nobs)
        if repeated := [name for name, count in Counter(self.param_names).items() if count > 1]:
            self.family.check_data()
            raise ValueError(f"exog has a column {repeated[0]!r}, which is the name of another parameter; rename it.")
        if endog is not None and not isinstance(endog, Sample):
            fitting.check_estimable(self.family)

        exog = sample.wrap(sample.exog.values, sample.index, columns=sample.exog.names) if sample.exog.names else None
        super().__init__(sample.wrap(sample.observed, sample.index, sample.name or "y"), exog, hasconst=False)
        self.data.xnames = data.design_names
        self.data.param_names = self.param_names
        self.orig_endog, self.orig_exog = self.data.orig_endog, self.data.orig_exog
        self.k_constant, self.k_trend = int("c" in terms), len(design.trend_powers(terms))
        self.k_exog, self.k_params = len(sample.exog.names), len(self.param_names)
        if endog is None:
            self._stand_in, self.nobs = self.__dict__.pop("family"), TermCount(0)
            self.endog = self.orig_endog = None

    @cached_property
    def family(self) -> Family:
        """What is particular to the model, on its data."""
        raise ValueError(_NO_DATA)  # the constructor sets it whenever there are data

    def _trend_terms(self) -> str:
        return design.trend_terms(self.trend)

    @property
    def _fixed_transform(self) -> Transform | None:
        return read_transform(self.transform)

    @property
    def _form(self) -> Family:
        """The family, for what does not depend on the series."""
        return self._stand_in or self.family

    def _read(self, endog: Any, regressors: Mapping[str, Any]) -> Sample:
        read = replace(intake.read_sample(endog, regressors), offset=self.trend_offset - 1)
        if len(read) and not read.observed.any():
            raise ValueError(_ALL_ZERO)
        sample = self.settled(settings.dated(read, self.settings.get("dates"), self.settings.get("freq")))
        return replace(sample, labelled=read.labelled)  # as in statsmodels, arrays with dates give arrays

    def settled(self, sample: Sample, keeps_end: bool = False) -> Sample:
        """Data that were just read, under this model's rule for missing values."""
        missing = translated(self.missing, calls.MISSING)
        return gaps.settled(sample, missing, self.is_seasonal, self.gap_refusal, keeps_end)

    def build_family(self, data: Dataset) -> Family:
        """The family with this model's settings, on its checked data."""
        raise NotImplementedError

    @property
    def title(self) -> str:
        """The model with its orders, as in ``StableARMA(1, 1)``."""
        return self._form.title

    @cached_property
    def specification(self) -> dict[str, Any]:
        """The constructor's arguments other than the data."""
        data = ("endog", *self._form.data.sample.regressors)
        own = {name: getattr(self, name) for name in inspect.signature(type(self)).parameters if name not in data}
        return own | {name: value for name, value in self.settings.items() if name in settings.KEPT}

    def clone(self: Self, endog: Any, exog: Any = None, **changes: Any) -> Self:
        """The same model on other data, with any arguments in `changes` replaced.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, a column each.
        **changes
            Arguments of the constructor to replace.

        Returns
        -------
        Model
            Of the same class.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.clone(y[:"1999"], dist="laplace").title
        'StableARMA(1, 1)'
        """
        data = {} if exog is None else {"exog": exog}
        return type(self)(endog, **data, **(self.specification | changes))

    @classmethod
    def from_formula(
        cls: type[Self], formula: str, data: Any, subset: Any = None, *, eval_env: Any = 0, **kwargs: Any
    ) -> Self:
        """Create the model from a patsy formula such as ``"y ~ x + C(season)"``.

        Parameters
        ----------
        formula : str
            Its intercept becomes the model's constant, and ``- 1`` sets ``trend="n"``.
        data : DataFrame or dict
            Rows with missing values follow ``missing=``, as in the constructor.
        subset : array_like, optional
            Labels or a mask of the rows to use.
        eval_env : int or patsy.EvalEnvironment
            Where functions in the formula are looked up; by default, in the caller.
        **kwargs
            The constructor's other arguments.

        Returns
        -------
        Model
            Its forecasts take the formula's raw variables as `exog`.

        Examples
        --------
        >>> import stableTS as sts
        >>> sts.StableARMA.from_formula("infl ~ unemp", sts.datasets.macro(), dist="t").param_names
        ['const', 'unemp', 'ar.L1', 'scale', 'nu']
        """
        parsed, endog, exog = read_formula(formula, data, subset, patsy.EvalEnvironment.capture(eval_env, reference=1))
        if not parsed.has_intercept:
            kwargs.setdefault("trend", "n")
        model = cls(endog, **(kwargs if exog is None else kwargs | {"exog": exog}))
        return model.clone(replace(model.family.data.series, formula=parsed))

    @property
    def formula(self) -> str:
        """The formula, if the model was made from one."""
        if (formula := self._form.data.sample.formula) is None:
            raise AttributeError("The model was not made from a formula.")
        return formula.text

    # Parameters.

    @property
    def param_names(self) -> list[str]:
        return self._form.param_names

    @property
    def start_params(self) -> Array:
        """The first of the start values from which `fit` searches."""
        return self.family.to_public(self.family.likelihood.starts()[0])

    def _vector(self, params: Params) -> Array:
        return read_vector(self._form, completed(self._form, params, self._fixed))

    def _held(self, values: Any, argument: str) -> dict[str, float]:
        if not isinstance(values, Mapping | pd.Series):
            raise ValueError(f"{argument} must map parameter names to values, not {values!r}.")
        return self._fixed | read_named(self._form, with_scale(self._form, values), argument)

    def _constraints(self, given: Any) -> dict[str, Held]:
        if isinstance(given, Mapping):  # a refit hands on the ties of the first fit
            ties = {name: tie for name, tie in given.items() if isinstance(tie, Tie)}
            return {**self._held({name: given[name] for name in given if name not in ties}, "constraints"), **ties}
        if not isinstance(given, str | tuple | list):
            return dict(self._held(given, "constraints"))
        names = self.param_names
        matrix, values = read_linear(names, given, "constraints")
        fixed = np.eye(len(names))[[names.index(name) for name in self._fixed]]
        return solved(names, np.vstack([fixed, matrix]), np.r_[list(self._fixed.values()), values])

    @contextmanager
    def fix_params(self, params: Mapping[str, float]) -> Iterator[None]:
        """A context in which `fit` holds these parameters, and other methods may leave them out.

        Parameters
        ----------
        params : dict
            The value of each parameter to hold.

        Returns
        -------
        context manager

        See Also
        --------
        fit_constrained

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> with model.fix_params({"nu": 4}):
        ...     res = model.fit()
        >>> res.fixed_params
        ['nu']
        """
        before, self._fixed = self._fixed, self._held(params, "params")
        try:
            yield
        finally:
            self._fixed = before

    # The likelihood in the user's units.

    @calls.LOGLIKE
    def loglikeobs(self, params: Params) -> Array:
        """The `nobs` terms of the log-likelihood.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.

        Returns
        -------
        ndarray
            One for each term.

        See Also
        --------
        loglike

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.loglikeobs([4, 0.9, -0.6, 1.5, 3]).shape
        (201,)
        """
        return parameters.loglikeobs(self.family, self._vector(params))

    @calls.LOGLIKE
    def loglike(self, params: Params) -> float:
        """The log-likelihood.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.

        Returns
        -------
        float

        See Also
        --------
        loglikeobs, score

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> round(model.loglike([4, 0.9, -0.6, 1.5, 3]), 1)
        -429.0
        """
        return float(self.loglikeobs(params).sum())

    @calls.SCORE_OBS
    def score_obs(self, params: Params) -> Array:
        """The gradient of each term of the log-likelihood, as rows.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.

        Returns
        -------
        ndarray
            A row for each term, and a column for each parameter.

        See Also
        --------
        score

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.score_obs([4, 0.9, -0.6, 1.5, 3]).shape
        (201, 5)
        """
        return parameters.score_obs(self.family, self._vector(params))

    @calls.DERIVATIVE
    def score(self, params: Params) -> Array:
        """The gradient of the log-likelihood.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.

        Returns
        -------
        ndarray
            In the order of `param_names`.

        See Also
        --------
        hessian

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.score([4, 0.9, -0.6, 1.5, 3]).round().tolist()
        [0.0, 72.0, 11.0, -10.0, -0.0]
        """
        return self.score_obs(params).sum(axis=0)

    @calls.DERIVATIVE
    def hessian(self, params: Params) -> Array:
        """The Hessian of the log-likelihood.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.

        Returns
        -------
        ndarray
            In the order of `param_names`.

        See Also
        --------
        information

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.hessian([4, 0.9, -0.6, 1.5, 3]).shape
        (5, 5)
        """
        return parameters.hessian(self.family, self._vector(params))

    def information(self, params: Params) -> Array:
        """The observed information: minus the Hessian.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.

        Returns
        -------
        ndarray
            In the order of `param_names`.

        See Also
        --------
        hessian

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.information([4, 0.9, -0.6, 1.5, 3]).shape
        (5, 5)
        """
        return -self.hessian(params)

    @calls.DERIVATIVE
    def observed_information_matrix(self, params: Params) -> Array:
        """The observed information for each observation.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.

        Returns
        -------
        ndarray
            `information` over `nobs`.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.observed_information_matrix([4, 0.9, -0.6, 1.5, 3]).shape
        (5, 5)
        """
        return self.information(params) / self.nobs

    @calls.DERIVATIVE
    def opg_information_matrix(self, params: Params) -> Array:
        """The mean outer product of the scores.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.

        Returns
        -------
        ndarray
            In the order of `param_names`.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.opg_information_matrix([4, 0.9, -0.6, 1.5, 3]).shape
        (5, 5)
        """
        scores = self.score_obs(params)
        return scores.T @ scores / self.nobs

    # Results.

    @calls.FIT
    def fit(
        self,
        method: str = "mle",
        start_params: Params | None = None,
        cov_type: str = "oim",
        *,
        maxiter: int = 200,
        **options: Any,
    ) -> ResultsWrapper:
        """Estimate the parameters.

        Parameters
        ----------
        method : str
            "mle", or another of the family's estimators. These fix the lag and slope coefficients; the
            level and the noise distribution are then fitted to their residuals.
        start_params : dict, Series or array, optional
            Search from here alone, in place of the model's own start values.
        cov_type : {"oim", "opg", "robust", "none"}
            The inverse observed information, the inverse outer product of scores, their sandwich, or no
            standard errors.
        maxiter : int
            The most Newton steps from any one start.
        **options
            Options of the method. Unknown ones are refused. statsmodels' keywords work, among them
            ``method_kwargs`` and ``return_params``, and so does its order with `start_params` first.

        Returns
        -------
        Results
            With ``summary()``, ``forecast()`` and ``get_forecast()``.

        Warns
        -----
        ConvergenceWarning
            If the search did not converge.
        EstimationWarning
            If an estimate lies on a bound, the likelihood is degenerate, or standard errors are invalid.

        See Also
        --------
        fit_constrained, filter

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.fit().params.round(2).tolist()
        [4.45, 0.95, -0.66, 1.27, 2.33]
        """
        return self.fit_constrained({}, method, start_params, cov_type, maxiter=maxiter, **options)

    @calls.FIT_CONSTRAINED
    def fit_constrained(
        self,
        constraints: Mapping[str, Held] | str | Sequence[Any],
        method: str = "mle",
        start_params: Params | None = None,
        cov_type: str = "oim",
        *,
        maxiter: int = 200,
        **options: Any,
    ) -> ResultsWrapper:
        """Estimate with some parameters held, or under linear restrictions. The other arguments are `fit`'s.

        Parameters
        ----------
        constraints : dict, str or (R, q)
            The value of each parameter to hold, as in ``{"alpha": 1.7}``; or restrictions as `t_test` takes them, as in
            ``"ar.L1 + ar.L2 = 0.9, x = 0"``.
        method, start_params, cov_type, maxiter, **options
            As in `fit`.

        Returns
        -------
        Results
            A parameter that is held at a value has no standard error.

        See Also
        --------
        fit, fix_params, stableTS.lr_test

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.fit_constrained({"nu": 4}).params.round(2).tolist()
        [4.59, 0.95, -0.64, 1.49, 4.0]
        """
        family = self._as_of(None).family
        method = check_choice(translated(method, calls.METHODS), "method", family.methods)
        cov_type, fixed, start = _cov_type(cov_type), self._constraints(constraints), None
        if start_params is not None:
            values = {name: value for name, value in fixed.items() if not isinstance(value, Tie)}
            start = family.to_working(
                read_vector(family, completed(family, start_params, values, True), "start_params")
            )
        maxiter = check_integer(maxiter, "maxiter", 1)
        only_params = check_flag(options.pop("return_params", False), "return_params")
        estimates = fitting.fit(family, method, start, fixed, cov_type, maxiter, options)
        settings.warn_if_enforced(self.settings, estimates)
        results = self.results_of(estimates)
        return unwrap(results).params if only_params else results

    @calls.FILTER
    def filter(self, params: Params, cov_type: str = "oim") -> ResultsWrapper:
        """The results at given parameter values (a dict, a Series or an array), with nothing estimated.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.
        cov_type : {"oim", "opg", "robust", "none"}
            The source of the standard errors.

        Returns
        -------
        Results
            Its forecasts take the parameters as known.

        See Also
        --------
        fit

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> round(model.filter([4, 0.9, -0.6, 1.5, 3]).llf, 1)
        -429.0
        """
        estimates = fitting.at_values(self.family, self._vector(params), _cov_type(cov_type))
        return self.results_of(covariances.holding(self.family, replace(estimates, release=self.release), self._fixed))

    smooth = filter

    def results_of(
        self, estimates: Estimates, kept: Kept | None = None, inference: AnyInference | None = None
    ) -> ResultsWrapper:
        """The results that hold these estimates, such as another process found."""
        return ResultsWrapper(self._results_class()(self._as_of(estimates.release), estimates, kept, inference))

    def _results_class(self) -> type[Results]:
        return self.results_class

    def _as_of(self: Self, release: str | None) -> Self:
        if release == self.release:
            return self
        model = copy.copy(self)
        model.release = release
        model.family = model.build_family(self.family.data)
        return model

    def predict(self, params: Params, *args: Any, **kwargs: Any) -> Vector:
        """Predictions at given parameter values; the other arguments are those of the results' ``predict``.

        Parameters
        ----------
        params : dict, Series or array
            A value for each parameter: by name, or in the order of `param_names`.
        *args, **kwargs
            As in `Results.predict`.

        Returns
        -------
        ndarray
            One for each row.

        Examples
        --------
        >>> import stableTS as sts
        >>> y = sts.datasets.inflation()
        >>> model = sts.StableARMA(y, order=(1, 1), dist="t")
        >>> model.predict([4, 0.9, -0.6, 1.5, 3], 202, 203).round(2).tolist()
        [2.42, 2.57]
        """
        return self.filter(params, "none").predict(*args, **kwargs)

    @calls.MODEL_SIMULATE
    def simulate(
        self,
        params: Params,
        nsimulations: int,
        rng: Seed = None,
        *,
        exog: Any = None,
        anchor: Any = None,
        repetitions: int | None = None,
        **options: Any,
    ) -> Array:
        """Simulate the process, by default independently of the sample's values.

        Parameters
        ----------
        params : dict, Series or array
        nsimulations : int
            The length of the path.
        rng : int or Generator, optional
        exog : array_like, optional
            A row for each period; by default the sample's own.
        anchor, repetitions, **options
            As in the results' ``simulate``.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> import stableTS as sts
        >>> model = sts.StableARMA(None, order=(1, 0))
        >>> model.simulate([0, 0.5, 1.5, 0, 1], 100, rng=0).shape
        (100,)
        """
        if self._stand_in and not (anchor is None or (isinstance(anchor, str) and anchor == "start")):
            raise ValueError(f"anchor={anchor!r} needs observations to continue. {_NO_DATA}")
        record = Record(self._form, Estimates(self._vector(params), np.zeros((self.k_params,) * 2), "none", None))
        return forecaster_of(record, self.is_linear).simulate(nsimulations, anchor, repetitions, exog, rng, options)[1]

    def __deepcopy__(self, memo: dict[int, Any]) -> "Model":
        formula, copied = self._form.data.sample.formula, copy.copy(self)
        memo |= {id(self): copied, id(formula): formula}  # a formula's copy would lose the caller's functions
        copied.__dict__.update(copy.deepcopy(vars(self), memo))
        return copied

    def __repr__(self) -> str:
        data = "without data" if self._stand_in else f"of {self.endog_names}, {self.nobs} observations"
        return f"<{self.title} {data}>"


def _made_up(regressors: Mapping[str, Any], held_back: int) -> Array:
    """A series of unit spread on which to build a model without data: as long as its regressors, if it has any."""
    lengths = [len(as_frame(data, name)) for name, data in regressors.items() if data is not None]
    if lengths and lengths[0] <= held_back:
        raise ValueError(f"The regressors have {lengths[0]} rows, and this model needs more than {held_back}.")
    values = np.random.default_rng(0).standard_normal(lengths[0] if lengths else held_back + 100)
    return values / (robust_spread(values) or 1.0)


def _cov_type(value: Any) -> str:
    return check_choice(translated(value, calls.COV_TYPES), "cov_type", COV_TYPES)


def _held_back(hold_back: Any, lags: int, leads: int | None) -> tuple[int, int]:
    """How many observations at each end enter no term of the likelihood; a causal model has no `leads`."""
    if hold_back is None:
        return lags, leads or 0
    if leads is not None and isinstance(hold_back, tuple | list) and len(hold_back) == 2:
        return check_integer(hold_back[0], "hold_back[0]", lags), check_integer(hold_back[1], "hold_back[1]", leads)
    return check_integer(hold_back, "hold_back", lags), leads or 0
