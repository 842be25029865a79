"""What the workflow needs of a fit, whether the model is ours or statsmodels'."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.wrapper import ResultsWrapper

from stableTS._checks import EstimationWarning, warn
from stableTS._parallel import QUICK_BATCH, Outcome, attempt, parallel_map
from stableTS._statsmodels import sarimax
from stableTS.base.estimates import Estimates
from stableTS.base.model import Model

CRITERIA = ("aic", "aicc", "bic", "hqic")
_FIGURES = ("nobs", "df_model", "llf", *CRITERIA)
_FIT_COLUMNS = (*_FIGURES, "converged", "error", "warnings")


class Figures(tuple[Any, ...]):
    """Stands in for results that were not kept."""


def check_model_class(model_class: Any, only_fit: bool = False) -> None:
    """Refuse anything but a class of models; with `only_fit`, any that has a ``fit`` will do."""
    is_model = isinstance(model_class, type) and issubclass(model_class, Model | sarimax())
    if not (is_model or (only_fit and isinstance(model_class, type) and hasattr(model_class, "fit"))):
        raise TypeError(
            f"Model must be a model class such as sts.StableARMA or statsmodels' ARIMA, not {model_class!r}."
        )


def check_keywords(keywords: Any, name: str) -> dict[str, Any]:
    """A copy of an optional dict of keyword arguments."""
    if keywords is not None and not isinstance(keywords, Mapping):
        raise TypeError(f"{name} must be a dict of keyword arguments, not {keywords!r}.")
    return dict(keywords or {})


def title(model: Any) -> str:
    """The model with its orders."""
    if isinstance(model, Model):
        return model.title
    if isinstance(model, sarimax()):
        seasonal = f"x{tuple(model.seasonal_order)}" if any(model.seasonal_order[:3]) else ""
        return f"{type(model).__name__}{tuple(model.order)}{seasonal}"
    return type(model).__name__


def param_names(results: Any) -> list[str]:
    """The parameters' names, without the mark that statsmodels gives to a fixed one."""
    marked = {f"{name} (fixed)": name for name in getattr(results, "fixed_params", ())}
    names = getattr(results, "param_names", None) or results.model.data.param_names
    return [marked.get(name, name) for name in map(str, names)]


def converged(results: Any) -> bool:
    """False only if the optimiser said so."""
    flag = (getattr(results, "mle_retvals", None) or {}).get("converged")
    return flag is None or bool(flag)


def fit(model: Any, fit_kwargs: Mapping[str, Any]) -> ResultsWrapper:
    """``model.fit(**fit_kwargs)``, or ``fit_constrained`` if they hold constraints."""
    keywords = dict(fit_kwargs)
    if not isinstance(model, Model) and type(model).fit is sarimax().fit:
        keywords.setdefault("disp", False)
    constraints = keywords.pop("constraints", None)
    results = model.fit(**keywords) if constraints is None else model.fit_constrained(constraints, **keywords)
    if not np.isfinite(np.asarray(getattr(results, "params", ()))).all():  # statsmodels fits a series of NaN
        raise ValueError("The estimates are not finite.")
    if not np.isfinite(getattr(results, "llf", 0.0)):
        raise ValueError("The likelihood is not finite at the estimates.")
    return results


def _fit_remotely(fit_kwargs: Mapping[str, Any], model: Any) -> Outcome:
    outcome = attempt(fit, model, fit_kwargs)
    if outcome.error is None and isinstance(model, Model):  # only the estimates need travel back
        return outcome._replace(value=outcome.value.record.estimates)
    return outcome


def fit_all(built: Sequence[Outcome], fit_kwargs: Mapping[str, Any], **parallel: Any) -> list[Outcome]:
    """Fit each model that could be built; the others keep their constructor's error."""
    models = [outcome.value for outcome in built if outcome.error is None]
    fitted = iter(parallel_map(partial(_fit_remotely, fit_kwargs), models, batch=QUICK_BATCH, **parallel))
    outcomes = []
    for model, error, warnings in built:
        value = None
        if error is None:
            value, error, later = next(fitted)
            warnings += later
        outcomes.append(Outcome(model.results_of(value) if isinstance(value, Estimates) else value, error, warnings))
    return outcomes


def fit_table(outcomes: Sequence[Outcome], labels: pd.Index) -> pd.DataFrame:
    """A row for each fit, failed or not. Raises an error if all failed."""
    if all(outcome.error is not None for outcome in outcomes):
        raise ValueError(f"Every fit failed. The first, {labels[0]}, with: {outcomes[0].error}") from outcomes[0].error
    return pd.DataFrame([_fit_row(outcome) for outcome in outcomes], labels, list(_FIT_COLUMNS))


def figures(results: Any) -> Figures:
    """All that `fit_table` needs of a fit. A pool of models has no likelihood."""
    return Figures((*(getattr(results, name, np.nan) for name in _FIGURES), converged(results)))


def _fit_row(outcome: Outcome) -> tuple[Any, ...]:
    results, messages = outcome.value, " ".join(text for _, text in outcome.warnings)
    if outcome.error is not None:
        return *[np.nan] * len(_FIGURES), False, error_text(outcome.error), messages
    return *(results if isinstance(results, Figures) else figures(results)), "", messages


def failures(table: pd.DataFrame) -> dict[Hashable, str]:
    """The error of each row of a `fit_table` that has one."""
    return {label: error for label, error in table["error"].items() if error}


def error_text(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def listed(labels: Iterable[Any], most: int = 5) -> str:
    """The first few labels, for a message."""
    texts = [str(label).removesuffix(" 00:00:00") for label in labels]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def warn_of(labels: Iterable[Any], what: str, where: str) -> None:
    """One warning for all the fits that share a trouble."""
    if names := listed(labels):
        warn(f"{what}: {names}. See {where}.", EstimationWarning)
