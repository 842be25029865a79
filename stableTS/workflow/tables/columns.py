"""One column of a table: what a fit of ours, of statsmodels' or of arch's has to show."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from stableTS._notes import KNOWN, Note
from stableTS._statsmodels import sarimax
from stableTS._typing import Array
from stableTS.base.bootstrap.results import BootstrapResults
from stableTS.base.compat import unwrap
from stableTS.base.estimands.distribution import ParameterDistribution
from stableTS.base.inference.unit_roots import NEAR_UNIT_ROOT
from stableTS.base.record import ResidualTest
from stableTS.base.results import ForecastingResults, intervals
from stableTS.base.results.facade import Results
from stableTS.base.results.residual_tests import default_tests
from stableTS.base.results.summary import are_tested, restriction_notes, terms_of
from stableTS.diagnostics.inputs import as_observed
from stableTS.models.quantile import results as quantiles
from stableTS.reporting.terms import Term
from stableTS.reporting.wording import finding
from stableTS.workflow import fits
from stableTS.workflow.tables.headings import heading

STAR_LEVELS = (0.1, 0.05, 0.01)
_LEVELS = {"const": "const", "Intercept": "const", "trend": "trend"}  # one row, even if they are regressors
_COMPARED = 20  # last values
_NOT_CONVERGED = finding(Note("not_converged"))


class Covered(NamedTuple):
    """The observations of a likelihood: their count, the last one's label, and their values if those were kept."""

    nobs: float
    last: str
    values: Array | None

    def agrees_with(self, other: "Covered") -> bool:
        if self.values is None or other.values is None:
            return self[:2] == other[:2]
        count = min(self.values.size, other.values.size, _COMPARED)
        own, others = (np.ravel(each)[-count:] for each in (self.values, other.values))
        return self[:2] == other[:2] and np.allclose(own, others, 1e-6, 0, equal_nan=True)


class Column:
    """A fit of statsmodels'. The other kinds differ from it where they must."""

    bootstrap: Any = None

    def __init__(self, results: Any) -> None:
        self.results, self.model = results, results.model
        self.params = np.asarray(results.params, dtype=float)
        self.terms = [Term(_LEVELS[term.name], False) if term.name in _LEVELS else term for term in self._terms()]
        if self.params.shape != (len(self.terms),):
            raise ValueError(f"A column holds one equation, and {type(self.model).__name__} has several.")
        if len(set(self.terms)) < len(self.terms):
            raise ValueError(f"The parameters of {fits.title(self.model)} have duplicate names; rename its regressors.")

    def _terms(self) -> list[Term]:
        return [Term(name, name in (self.model.exog_names or ())) for name in fits.param_names(self.results)]

    @property
    def _inference(self) -> Any:
        return self.results if self.bootstrap is None else self.bootstrap

    def interval(self, alpha: float) -> Array:
        return np.asarray(self._inference.conf_int(alpha), dtype=float)

    @property
    def bse(self) -> Array:
        return np.asarray(self._inference.bse, dtype=float)

    @property
    def are_tested(self) -> Array:
        """For which parameters 0 is a hypothesis."""
        return np.array([term.can_be_zero for term in self.terms], dtype=bool)

    @property
    def tvalues(self) -> Array:
        return self.params / np.where(self.bse > 0, self.bse, np.nan)

    @property
    def pvalues(self) -> Array:
        return np.asarray(self._inference.pvalues, dtype=float)

    @property
    def stars(self) -> list[str]:
        return ["*" * int(count) for count in (self.pvalues[:, None] < STAR_LEVELS).sum(axis=1) * self.are_tested]

    @property
    def fixed(self) -> list[str]:
        return list(getattr(self.results, "fixed_params", ()))

    def statistic(self, name: str) -> float:
        """A number that describes the fit; NaN if this kind of model has none."""
        try:
            return float(getattr(self.results, name))
        except (AttributeError, NotImplementedError):
            return math.nan

    def residual_tests(self) -> list[ResidualTest]:
        return default_tests(as_observed(self.results))

    @property
    def series(self) -> str:
        return str(self.model.endog_names)

    @property
    def heading(self) -> str:
        return heading(fits.title(self.model), ("Normal" if isinstance(self.model, sarimax()) else ""))

    @property
    def method(self) -> str:
        return ""

    @property
    def likelihood(self) -> Covered | None:
        labels, nobs = self.model.data.row_labels, self.statistic("nobs")
        last = int(nobs) - 1 if labels is None else labels[-1]
        return Covered(nobs - getattr(self.results, "loglikelihood_burn", 0), fits.listed([last]), self.model.endog)

    @property
    def is_drawn(self) -> bool:
        """Whether its p-values come from draws, and not from its standard errors."""
        return False

    @property
    def least_pvalue(self) -> float:
        return 0.0 if self.bootstrap is None else self.bootstrap.least_pvalue

    @property
    def distribution(self) -> ParameterDistribution:
        """What functions of its parameters are computed from."""
        return ParameterDistribution.normal([term.name for term in self.terms], self.params, self._covariance)

    @property
    def _covariance(self) -> Array:
        return np.asarray(self.results.cov_params(), dtype=float)

    def notes(self, alpha: float, has_tests: bool, labels: Mapping[Term, str]) -> list[str]:
        """What a reader must know of this fit, and of its intervals, p-values or stars if it `has_tests`."""
        return [] if fits.converged(self.results) else [_NOT_CONVERGED]


class OwnColumn(Column):
    """A fit of ours, with its bootstrap if it has one."""

    def __init__(self, results: Results, bootstrap: Any) -> None:
        super().__init__(results)
        self.record, self.bootstrap = results.record, bootstrap

    def _terms(self) -> list[Term]:
        return terms_of(self.results.record)

    def _warn(self, alpha: float = 0.05) -> None:
        """A persistent series is common, and the table's notes tell of it."""
        intervals.warn_of_troubles(self.record, alpha, but=(NEAR_UNIT_ROOT,))

    def interval(self, alpha: float) -> Array:
        if self.bootstrap is not None:
            return super().interval(alpha)
        self._warn(alpha)
        return intervals.intervals(self.record, alpha)

    @property
    def pvalues(self) -> Array:
        if self.bootstrap is not None:
            return super().pvalues
        self._warn()
        return intervals.pvalues(self.record)

    @property
    def are_tested(self) -> Array:
        return are_tested(self.record)

    def residual_tests(self) -> list[ResidualTest]:
        return self.results.residual_tests.defaults

    @property
    def heading(self) -> str:
        return heading(self.model.title, self.record.filtered.noise_title)

    @property
    def method(self) -> str:
        method = self.results.method or "given values"
        return method.upper() if len(method) == 3 else method

    @property
    def likelihood(self) -> Covered:
        return Covered(
            self.results.nobs, self.record.span[1], self.results.sample.observed[: self.record.data.rows.stop]
        )

    @property
    def is_drawn(self) -> bool:
        return self.bootstrap is None and self.record.inference.calibration.ends is not None

    @property
    def distribution(self) -> ParameterDistribution:
        return ParameterDistribution.of(self.record)

    def notes(self, alpha: float, has_tests: bool, labels: Mapping[Term, str]) -> list[str]:
        estimates = self.record.estimates
        if self.bootstrap is not None:
            notes = self.bootstrap.notes(alpha)
        else:
            reasons = [reason for reason in dict.fromkeys(estimates.unavailable.values()) if reason not in KNOWN]
            notes = [Note("missing_errors", reason=reason) for reason in reasons]
            if estimates.cov_type == "robust":
                notes += [Note("sandwich")]
            if has_tests:
                notes += intervals.notes(self.record, alpha)
            elif estimates.method and estimates.cov_type in ("oim", "opg") and self.record.inference.unevenness == 1:
                notes += [Note("errors_too_small")]
        names = {term.name: labels[term] for term in self.terms}
        return [finding(note, names) for note in (*estimates.notes, *restriction_notes(self.record), *notes)]


class ForecastingColumn(Column):
    """Results of ours that have no parameters or likelihood of their own, such as a pool."""

    def __init__(self, results: ForecastingResults) -> None:
        self.results, self.model, self.params, self.terms = results, results, np.zeros(0), []

    def interval(self, alpha: float) -> Array:
        return np.zeros((0, 2))

    bse = pvalues = np.zeros(0)

    def residual_tests(self) -> list[ResidualTest]:
        return self.results.residual_tests.defaults

    @property
    def series(self) -> str:
        return self.results.sample.name or "y"

    @property
    def heading(self) -> str:
        return heading(*self.results.forecaster.titles)

    @property
    def likelihood(self) -> None:
        return None

    _covariance = np.zeros((0, 0))


class QuantileColumn(ForecastingColumn):
    """One quantile of a `QuantileAR`."""

    def __init__(self, results: quantiles.QuantileARResults, level: float) -> None:
        super().__init__(results)
        self._level, self.params = level, results.params[level].to_numpy()
        self.terms = [Term(name, name in results.sample.exog.names) for name in results.param_names]

    def interval(self, alpha: float) -> Array:
        return self.results.conf_int(alpha)[self._level].to_numpy()

    @property
    def bse(self) -> Array:  # type: ignore[override]
        return self.results.bse[self._level].to_numpy()

    @property
    def pvalues(self) -> Array:  # type: ignore[override]
        return self.results.pvalues[self._level].to_numpy()

    @property
    def is_drawn(self) -> bool:
        return True

    @property
    def least_pvalue(self) -> float:
        return quantiles.LEAST_PVALUE

    @property
    def heading(self) -> str:
        return self.results.model.title

    @property
    def _covariance(self) -> Array:  # type: ignore[override]
        raise ValueError("rows= cannot be worked out for the quantiles of a QuantileAR.")


class ArchColumn(Column):
    """A fit of the arch package, under our names for its parameters."""

    _VOLATILITY = {"omega": "omega", "delta": "power", "alpha": "arch.L", "gamma": "asym.L", "beta": "garch.L"}  # noqa: RUF012
    _NOISE = {"eta": "nu", "lambda": "skew"}  # noqa: RUF012

    def _terms(self) -> list[Term]:
        names, model = list(self.results.params.index), self.model
        first, last = model.num_params, model.num_params + model.volatility.num_params
        return [
            *map(self._mean_term, names[:first]),
            *(Term(self._volatility_name(name), False) for name in names[first:last]),
            *(Term(self._NOISE.get(name, name), False) for name in names[last:]),
        ]

    def _lags(self) -> dict[str, int]:
        found = (re.fullmatch(r".+\[(\d+)\]", name) for name in self.results.params.index[: self.model.num_params])
        count = 0 if self.model.lags is None else np.shape(self.model.lags)[-1] if np.ndim(self.model.lags) else None
        return dict([(match[0], int(match[1])) for match in found if match][:count])

    def _mean_term(self, name: str) -> Term:
        if name in self._lags():
            return Term(f"ar.L{self._lags()[name]}", False)
        has_lags = np.any(self.model.lags)
        known = {"mu": "const", "Const": "intercept" if has_lags else "const", "kappa": "in_mean"}
        return Term(known.get(name, name), name not in known)

    def _volatility_name(self, name: str) -> str:
        stem, _, lag = name.removesuffix("]").partition("[")
        is_known = stem in self._VOLATILITY and bool(lag) == self._VOLATILITY[stem].endswith(".L")
        return self._VOLATILITY[stem] + lag if is_known else f"vol.{name}"

    @property
    def bse(self) -> Array:
        return np.asarray(self.results.std_err, dtype=float)

    @property
    def are_tested(self) -> Array:
        in_levels = self.model.volatility.name != "EGARCH"
        return super().are_tested & [not (in_levels and term.name == "omega") for term in self.terms]

    def statistic(self, name: str) -> float:
        return super().statistic("loglikelihood" if name == "llf" else name)

    @property
    def series(self) -> str:
        return str(getattr(self.model.y, "name", None) or "y")

    @property
    def heading(self) -> str:
        volatility, names = self.model.volatility, [term.name for term in self.terms]
        title = volatility.name + ("-M" if "in_mean" in names else "")
        if any(name.startswith("arch.L") for name in names) and hasattr(volatility, "q"):
            title = title.replace("Power ARCH", "APARCH").replace("Asymmetric APARCH", "APARCH")
            title += f"({volatility.p},{volatility.q})" if volatility.q else f"({volatility.p})"
        lags = max(self._lags().values(), default=0)
        return heading((f"AR({lags})-" if lags else "") + title, self.model.distribution.name)

    @property
    def _covariance(self) -> Array:
        return np.asarray(self.results.param_cov, dtype=float)

    @property
    def likelihood(self) -> Covered:
        last = self.results.fit_stop - 1
        label = self.model.y.index[last] if hasattr(self.model.y, "index") else last
        return Covered(self.results.nobs, fits.listed([label]), np.ravel(self.model.y)[: last + 1] * self.results.scale)

    def notes(self, alpha: float, has_tests: bool, labels: Mapping[Term, str]) -> list[str]:
        notes = [_NOT_CONVERGED] if self.results.convergence_flag else []
        if self.results.cov_type == "robust":
            notes += [finding(Note("sandwich"))]
        return notes + ([f"The series was multiplied by {self.results.scale:g}."] if self.results.scale != 1 else [])


def read_column(given: Any, bootstrap: Any) -> Column:
    results = unwrap(given)
    if bootstrap is not None and not isinstance(bootstrap, BootstrapResults):
        raise TypeError(f"bootstrap must hold values of results.bootstrap() or None, not {bootstrap!r}.")
    column: Column
    if isinstance(results, Results):
        column = OwnColumn(results, bootstrap)
    elif isinstance(results, ForecastingResults):
        column = ForecastingColumn(results)
    elif all(hasattr(type(results), name) for name in ("bse", "pvalues", "conf_int", "t_test")):
        column = Column(results)
    elif all(hasattr(type(results), name) for name in ("std_err", "conditional_volatility", "convergence_flag")):
        column = ArchColumn(results)
    else:
        raise TypeError(
            f"results must hold fitted results of stableTS, statsmodels or arch, not {type(given).__name__}."
            + (" Call .fit() first." if hasattr(given, "fit") else "")
        )
    if bootstrap is not None and not np.array_equal(bootstrap.estimate, column.params):
        raise ValueError(f"The bootstrap given for {fits.title(column.model)} is of a fit with other parameters.")
    return column
