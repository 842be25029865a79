"""What a bootstrap found: replicates, standard errors, intervals and tests."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stableTS._checks import EstimationWarning, check_probability, warn
from stableTS._notes import Note
from stableTS._typing import Array
from stableTS.base.owner import Owner
from stableTS.data.sample import Table, Vector
from stableTS.reporting.wording import worded


class BootstrapResults:
    """The refits of `bootstrap`. Output is labelled if the model's series was.

    Attributes
    ----------
    params : DataFrame or ndarray
        A row for each refit that succeeded. Those of m-out-of-n resampling are drawn towards the estimate, to
        the spread that samples of full length would have.
    errors : DataFrame or ndarray
        The same refits as draws of the estimate less the truth, whose quantiles make the intervals.
    estimate : Series or ndarray
        The parameters of the original fit.
    method : {"parametric", "residual"}
    nrep : int
        The number of series drawn.
    m : int
        Their length.
    nfailed : int
        The number of refits that failed and are left out.
    failures : dict
        The reason for each of those, by the number of its series.
    bse, pvalues : Series or ndarray
        The standard deviation of the refits, and the p-values of a test of 0.

    References
    ----------
    - Davis and Wu (1997). Bootstrapping M-estimates in regression and autoregression with infinite variance. Statistica
      Sinica 7.

    Examples
    --------
    >>> import stableTS as sts
    >>> res = sts.StableARMA(sts.datasets.inflation(), dist="normal").fit()
    >>> boot = res.bootstrap(39, rng=0)
    >>> boot.nfailed
    0
    """

    def __init__(
        self,
        model: Owner,
        estimate: Array,
        replicates: Array,
        errors: Array,
        limits: Array,
        *,
        method: str,
        m: int,
        failures: dict[int, str],
        notes: Sequence[Note],
    ) -> None:
        self._model, self.param_names, self._labelled = (
            model,
            model.family.param_names,
            model.family.data.sample.labelled,
        )
        self._estimate, self._replicates, self._errors, self._limits = estimate, replicates, errors, limits
        self.method, self.m, self.failures, self._remarks = method, m, failures, list(notes)
        self.nfailed, self.nrep = len(failures), len(replicates) + len(failures)

    def _by_name(self, values: Array) -> Vector | Table:
        if not self._labelled:
            return values.copy()
        return (pd.Series if values.ndim == 1 else pd.DataFrame)(values.copy(), self.param_names)

    def _by_refit(self, values: Array) -> Table:
        kept = [number for number in range(self.nrep) if number not in self.failures]
        return pd.DataFrame(values.copy(), kept, self.param_names) if self._labelled else values.copy()

    @property
    def estimate(self) -> Vector:
        return self._by_name(self._estimate)

    @property
    def params(self) -> Table:
        return self._by_refit(self._replicates)

    @property
    def errors(self) -> Table:
        return self._by_refit(self._errors)

    def _covariance(self) -> Array:
        deviations = self._replicates - self._estimate
        deviations -= deviations.mean(axis=0)
        return deviations.T @ deviations / (len(deviations) - 1 or math.nan)

    def cov_params(self) -> Table:
        """The covariance of `params`.

        Returns
        -------
        DataFrame or ndarray

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), dist="normal").fit()
        >>> boot = res.bootstrap(39, rng=0)
        >>> boot.cov_params().shape
        (3, 3)
        """
        covariance = self._covariance()
        return pd.DataFrame(covariance, self.param_names, self.param_names) if self._labelled else covariance

    @property
    def bse(self) -> Vector:
        """The standard deviations of `params`; NaN for a parameter that is fixed or not identified."""
        return self._by_name(np.where(np.isnan(self._errors[0]), np.nan, np.sqrt(self._covariance().diagonal())))

    @property
    def pvalues(self) -> Vector:
        """Two-sided p-values for a parameter of 0: the least `alpha` at which `conf_int` leaves 0 out."""
        beyond = np.minimum((self._errors >= self._estimate).sum(axis=0), (self._errors <= self._estimate).sum(axis=0))
        pvalues = np.minimum(2 * (beyond + 1) / (len(self._errors) + 1), 1)
        return self._by_name(np.where(np.isnan(self._errors[0]), np.nan, pvalues))

    @property
    def least_pvalue(self) -> float:
        """The least of `pvalues` that so many refits resolve."""
        return min(2 / (len(self._errors) + 1), 1)

    def _shortage(self, alpha: float) -> list[Note]:
        count, needed = len(self._errors), math.ceil(2 / alpha - 1 - 1e-9)
        return [Note("few_refits", count=count, needed=needed, alpha=alpha)] if count < needed else []

    def conf_int(self, alpha: float = 0.05, function: Callable[[Any], Any] | None = None) -> Table:
        """Equal-tailed intervals with coverage ``1 - alpha``, cut to each parameter's range.

        Parameters
        ----------
        alpha : float
        function : callable, optional
            Takes results and returns a number or a vector, as ``lambda results: results.arroots.real`` does.
            The intervals are then for its values: their plain percentiles over the rows of `params`, which
            are not studentised and can cover less.

        Returns
        -------
        DataFrame or ndarray
            The lower and the upper end, with a row for each parameter or value.

        Warns
        -----
        EstimationWarning
            If there are fewer than ``2 / alpha - 1`` refits, which cannot reach that coverage.

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), dist="normal").fit()
        >>> boot = res.bootstrap(39, rng=0)
        >>> boot.conf_int(0.1).shape
        (3, 2)
        """
        alpha = check_probability(alpha, "alpha")
        for shortage in self._shortage(alpha):
            warn(worded(shortage), EstimationWarning)
        if function is not None:
            return self._percentiles(function, alpha)
        # Ranks of p (nrep + 1) give exact coverage if the errors have the law of the estimate's own.
        reach = np.quantile(self._errors, [1 - alpha / 2, alpha / 2], axis=0, method="weibull")
        return self._by_name(np.clip(self._estimate - reach, *self._limits).T)

    def _percentiles(self, function: Callable[[Any], Any], alpha: float) -> Table:
        if not callable(function):
            raise ValueError(f"function must be a callable that takes results, not {function!r}.")
        values = [function(self._model.filter(params, "none")) for params in self._replicates]
        table = np.array([np.atleast_1d(value) for value in values])
        if table.ndim != 2 or table.dtype.kind not in "fiu" or not np.isfinite(table).all():
            raise ValueError("function must return a finite real number, or a vector of them, for every refit.")
        intervals = np.quantile(table, [alpha / 2, 1 - alpha / 2], axis=0, method="weibull").T
        labels = values[0].index if isinstance(values[0], pd.Series) else None
        return pd.DataFrame(intervals, labels) if self._labelled else intervals

    def notes(self, alpha: float = 0.05) -> list[Note]:
        """What a table of these results must say, as codes with their values.

        Parameters
        ----------
        alpha : float
            Intervals have coverage ``1 - alpha``.

        Returns
        -------
        list of Note

        Examples
        --------
        >>> import stableTS as sts
        >>> res = sts.StableARMA(sts.datasets.inflation(), dist="normal").fit()
        >>> boot = res.bootstrap(39, rng=0)
        >>> boot.notes()[0].code
        'bootstrap'
        """
        source = Note("bootstrap", method=self.method, m=self.m, refits=len(self._errors))
        return [source, *self._remarks, *self._shortage(alpha)]

    def __repr__(self) -> str:
        return f"<{self.method.capitalize()} bootstrap: {self.nrep} series of length {self.m}, {self.nfailed} failed>"
