"""The same model on a longer, another or a shortened sample."""

from dataclasses import replace
from typing import Any

from stableTS.base import fitting
from stableTS.base.compat import StatsmodelsWrapper
from stableTS.base.estimates import OTHER_DATA
from stableTS.base.owner import Owner
from stableTS.base.record import Record
from stableTS.base.results.extension import covering
from stableTS.base.spellings import calls
from stableTS.base.spellings.rules import translated
from stableTS.data import intake, labels
from stableTS.data.sample import Sample

_LEAST_KEPT = 30  # labels that stay in any case, so that their frequency can still be inferred


def appended(sample: Sample, new: Sample, missing: str) -> Sample:
    """The sample followed by new rows, which get the next labels if they have none."""
    if not (sample.labelled and new.labelled):
        return sample.followed_by(new, labels.extended(sample.index, len(new)))
    labels.check_continues(sample.index, new.index, allow_gaps=missing == "drop")
    return sample.followed_by(new, labels.joined(sample.index, new.index))


def longer_model(model: Owner, endog: Any, regressors: dict[str, Any]) -> Owner:
    """The model of its sample followed by the user's new rows."""
    sample = model.family.data.series
    longer = appended(sample, intake.read_like(sample, endog, regressors, continues=True), model.missing)
    return model.clone(model.settled(longer, keeps_end=True))


def other_model(model: Owner, endog: Any, regressors: dict[str, Any], refit: bool) -> Owner:
    """The model of an unrelated sample."""
    other = intake.read_like(model.family.data.series, endog, regressors, is_refitted=refit)
    return model.clone(model.settled(replace(other, offset=model.trend_offset - 1)))


def added_rows(longer: Sample, sample: Sample) -> int:
    """How many rows ``extend`` added."""
    if len(longer) <= len(sample):
        raise ValueError("endog has no row that is free of missing values.")
    return len(longer) - len(sample)


def extended(model: Owner, record: Record) -> StatsmodelsWrapper:
    """The results for the rows that a longer model adds."""
    return results_on(model, record, False, None, added_rows(model.family.data.series, record.data.sample))


def results_on(
    model: Owner, record: Record, refit: bool, fit_kwargs: dict[str, Any] | None, rows: int | None = None
) -> StatsmodelsWrapper:
    """The results of a model of new data, or of its latest `rows`: at the old estimates, or fitted as those were."""
    estimates = covering(record.estimates, rows)
    if not refit:
        if fit_kwargs:
            raise ValueError("fit_kwargs needs refit=True.")
        notes = estimates.notes + ((OTHER_DATA,) if estimates.fit_this_sample else ())
        return model.results_of(replace(estimates, notes=notes), None, record.inference)
    fitting.check_estimable(model.family)
    settings: dict[str, Any] = {"method": estimates.method or "mle", "cov_type": estimates.cov_type}
    changes = calls.FIT.keywords((fit_kwargs or {}).items(), "fit")
    if translated(changes.get("method", settings["method"]), calls.METHODS) == settings["method"]:
        settings |= estimates.options
    return model.fit_constrained(estimates.held(model.family.param_names), **(settings | changes))


def latest_rows(record: Record) -> Sample:
    """As much of the sample as forecasts need."""
    memory, sample = record.filtered.memory(), record.data.series
    if memory is None:
        return sample
    least = labels.rows_that_tell(sample.index, _LEAST_KEPT)
    return sample.rows(slice(max(len(sample) - max(memory, least) - sum(record.data.held_back), 0), None))
