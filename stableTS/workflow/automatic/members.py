"""A member of an automatic forecast: how it is fitted, what weight it earns, and its forecast of the series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stableTS._parallel import attempt
from stableTS._typing import Array
from stableTS.base.fitting import check_estimable
from stableTS.base.forecast import ForecastRequest, ForecastResults
from stableTS.base.results.new_data import results_on
from stableTS.data.sample import Regressors, Sample
from stableTS.distributions.predictive.simulated.empirical import EmpiricalLaw
from stableTS.models.arma import StableARIMA
from stableTS.workflow.automatic.views import View

_LEAST_WEIGHT = 0.15  # of the greatest
_SHORT = 40  # terms for each presample shock, below which those are estimated
_PERSISTENCE_ERROR = 20  # for each step; from the coverage on macroeconomic series
_LEAST_FOR_TAIL = 100
_RESAMPLED = 120  # latest values


def with_regressors(sample: Sample, names: Sequence[str], vol: str | None = None) -> Sample:
    """The sample with only these columns of exog, as a model with or without a volatility equation takes it."""
    exog = Regressors(sample.exog.values[:, [sample.exog.names.index(name) for name in names]], tuple(names))
    none = {} if vol is None else {"exog_vol": Regressors(exog.values[:, :0], ())}
    return replace(sample, regressors={"exog": exog} | none, formula=None)


class _Demand(EmpiricalLaw):
    def mean_is_central(self) -> bool:
        """The mean is the point forecast: the median of intermittent demand is often 0."""
        return True


def _resampled_paths(values: Array, steps: int, count: int) -> Array:
    return np.random.default_rng(0).choice(values, (steps, count))


class Member(NamedTuple):
    """The results of a model of one view of the series."""

    results: Any
    view: View

    @property
    def title(self) -> str:
        if self.view.resamples:
            return "past values"
        trend = self.results.model.trend == "t" and ("half trend" if "trend" in self.results.fixed_params else "drift")
        return self.results.model.title.removeprefix("Stable").replace(", ", ",") + (f", {trend}" if trend else "")

    @property
    def key(self) -> tuple[str, str]:
        return self.title, self.view.words

    @property
    def df_model(self) -> int:
        """Of the estimated parameters, with the seasonal effects and a tail index that was cut off."""
        return self.results.df_model + ("nu" in self.results.fixed_params) + max(self.view.pattern.size - 1, 0)

    def terms(self, sample: Sample) -> Array:
        """Each row's log density in the units of the series; NaN without one."""
        data = self.results.record.data
        own = np.r_[
            np.full(data.rows.start, np.nan), data.of_rows(self.results.model.loglikeobs(self.results.record.params))
        ]
        return np.where(np.isnan(sample.observed), np.nan, own + self.view.log_slopes(sample))

    def improves_on(self, other: "Member", sample: Sample) -> bool:
        """By AIC."""
        return bool(np.nansum(self.terms(sample) - other.terms(sample)) > self.df_model - other.df_model)

    def on(self, sample: Sample) -> "Member":
        """At the same estimates, on other rows of the series."""
        record, model = self.results.record, self.results.model
        seen = with_regressors(self.view.of(sample), record.data.sample.exog.names, model.vol)
        return self._replace(results=results_on(model.clone(seen), record, False, None))

    def _widening(self, steps: int) -> Array:
        """By how much the error of the estimates widens each step's distribution, to first order.

        With k estimates from n terms that is Akaike's ``(n + k) / (n - k)`` in the variance. The errors of a
        drift and of a volatility's persistence grow with the horizon.
        """
        record = self.results.record
        if record.estimates.method is None:  # a simple rule, whose t noise allows for it
            return np.ones(steps)
        nobs, error = record.inference.nobs, record.bse[0]
        count = min(self.df_model, nobs / 2)
        variances = np.full(steps, (nobs + count) / (nobs - count))
        if self.results.model.vol:
            variances += _PERSISTENCE_ERROR * np.minimum(np.arange(steps), 12) / nobs
        if self.results.model.trend == "t" and math.isfinite(error):
            shocks = np.cumsum(np.asarray(self.results.impulse_responses(steps - 1)) ** 2)
            variances += (np.arange(1, steps + 1) * error / record.filtered.resid.std()) ** 2 / shocks
        return np.sqrt(variances)

    def forecast(self, request: ForecastRequest, uncertainty: Any) -> ForecastResults:
        """Of the series itself. The design of the request holds the future of all its regressors."""
        sample, steps = request.sample, request.steps
        if self.view.resamples:
            values = sample.observed[~np.isnan(sample.observed)][-_RESAMPLED:]
            paths = partial(_resampled_paths, values, steps)
            return ForecastResults([_Demand(values, values.size**-0.5)] * steps, replace(request, paths=paths))
        columns = [sample.exog.names.index(name) for name in self.results.record.data.sample.exog.names]
        exog = request.periods.design[:, columns] if columns else None
        options = {"predictor": "least_squares"} if self.results.model.release and not self.results.model.vol else {}
        draws = uncertainty if type(uncertainty) is int and self.results.method else False
        own = self.results.get_forecast(
            steps, exog, request.index, rng=request.rng, parameter_uncertainty=draws, **options
        )
        return self.view.restored(own, self._widening(steps) if uncertainty and not draws else np.ones(steps))


def _least_tail(nobs: int, view: View) -> float:
    """A few lucky residuals can give a short sample any tail index, and intervals grow as the step to its inverse."""
    return 3.0 if nobs < _LEAST_FOR_TAIL else 2.0 if view.in_logs else 1.0


def _fit(sample: Sample, view: View, settings: Mapping[str, Any], start: Mapping[str, float], held: Any) -> Member:
    seen = with_regressors(view.of(sample), sample.exog.names, settings.get("vol"))
    model = StableARIMA(seen, **settings)
    if "presample" not in settings and model.nobs < _SHORT * (model.k_ma + model.k_seasonal_ma):
        model = model.clone(seen, presample="estimate")
    check_estimable(model.family)
    first = None if model.vol else dict(zip(model.param_names, model.start_params, strict=True)) | dict(start)
    results = model.fit_constrained(held, start_params=first)
    least = _least_tail(model.nobs, view)
    if model.dist == "t" and results.filtered.noise[1][0] < least:
        results = model.fit_constrained({**held, "nu": least}, start_params=first)
    if results.record.estimates.has_collapsed or not np.isfinite(results.llf):
        raise ValueError("The likelihood is degenerate.")
    return Member(results, view)


def fitted(
    sample: Sample, view: View, settings: Mapping[str, Any], start: Mapping[str, float], held: Any = None
) -> Member | None:
    """The maximum next to the model's first start, with the lags of `start` in it; None if the fit fails."""
    return attempt(_fit, sample, view, settings, start, held or {}).value


def improved(member: Member, sample: Sample, equations: Sequence[str]) -> list[Member]:
    """The member with each volatility equation and skewed t noise, where that fit converges and lowers AIC."""
    results, view = member.results, member.view
    held = {
        name: results.record.params[results.param_names.index(name)] for name in results.fixed_params if name != "nu"
    }
    settings = results.model.specification | {"presample": None, "dist": "skewt"}
    view = replace(view, filling="lines" if results.model.k_diff else float(np.nanmedian(view.of(sample).observed)))
    rivals = (fitted(sample, view, settings | {"vol": vol}, {}, held) for vol in equations)
    return [r for r in rivals if r and r.results.mle_retvals["converged"] and r.improves_on(member, sample)]


def weighed(members: Sequence[Member], sample: Sample) -> tuple[list[Member], Array]:
    """The members that deserve a weight, the heaviest first, and those weights.

    They are Akaike's, on the rows that all members explain, but tempered by the root of the number of rows: a model
    that fits one step ahead a little worse is as good further ahead.
    """
    terms = np.array([member.terms(sample) for member in members])
    shared = terms[:, ~np.isnan(terms).any(axis=0)]
    penalties = np.array([member.df_model for member in members]) * shared.shape[1] / np.isfinite(terms).sum(axis=1)
    scores = shared.sum(axis=1) - penalties
    weights = np.exp((scores - scores.max()) / math.sqrt(len(sample)))
    kept = [i for i in np.argsort(-weights, kind="stable") if weights[i] > _LEAST_WEIGHT]
    return [members[i] for i in kept], weights[kept] / weights[kept].sum()
