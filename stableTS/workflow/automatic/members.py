"""A member of an automatic forecast: how it is fitted, and what weight it earns."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stableTS._parallel import attempt
from stableTS._progress import tracked
from stableTS._typing import Array
from stableTS.base.fitting import check_estimable
from stableTS.base.results.new_data import results_on
from stableTS.data.sample import Regressors, Sample
from stableTS.models.arma import StableARIMA
from stableTS.workflow.automatic.views import View

_LEAST_WEIGHT = 0.15  # of the greatest
_SHORT = 40  # terms for each presample shock, below which those are estimated
_LEAST_FOR_TAIL = 100


def with_regressors(sample: Sample, names: Sequence[str], vol: str | None = None) -> Sample:
    """The sample with only these columns of exog, as a model with or without a volatility equation takes it."""
    exog = Regressors(sample.exog.values[:, [sample.exog.names.index(name) for name in names]], tuple(names))
    none = {} if vol is None else {"exog_vol": Regressors(exog.values[:, :0], ())}
    return replace(sample, regressors={"exog": exog} | none, formula=None)


class Member(NamedTuple):
    """The results of a model of one view of the series."""

    results: Any
    view: View
    resid_std: float | None = None  # of the fit, once its sample has changed or gone

    @property
    def title(self) -> str:
        if self.view.resamples:
            return "past values"
        trend = self.results.model.trend == "t" and ("half trend" if "trend" in self.results.fixed_params else "drift")
        return self.results.model.title.removeprefix("Stable").replace(", ", ",") + (f", {trend}" if trend else "")

    @property
    def typical_shock(self) -> float:
        return float(self.results.record.filtered.resid.std()) if self.resid_std is None else self.resid_std

    def without_data(self) -> "Member":
        results = copy.copy(self.results)
        results.remove_data()
        return Member(results, self.view, self.typical_shock)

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
        return Member(results_on(model.clone(seen), record, False, None), self.view, self.typical_shock)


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
    rivals = (
        fitted(sample, view, settings | {"vol": vol}, {}, held) for vol in tracked(equations, "volatility equations")
    )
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
