"""The likelihood-ratio test of two nested fits."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from stableTS._checks import EstimationWarning, check_choice, warn
from stableTS._typing import Array, Seed
from stableTS.base import parameters
from stableTS.base.bootstrap.ratios import Hypothesis, RatioTest, ratio_test
from stableTS.base.compat import unwrap
from stableTS.base.record import Record
from stableTS.base.results import Results

_SHORTFALL = 0.5  # in the log-likelihood: normal noise is t only in the limit, which a search stops short of
_LONG = 20  # terms for each parameter


def _record(results: Any, name: str) -> Record:
    if not isinstance(unwrap(results), Results):
        raise TypeError(f"{name} must be a fitted stableTS model, not {type(results).__name__}.")
    record: Record = results.record
    record.require_fit("A likelihood-ratio test")
    if record.estimates.method != "mle" or record.estimates.has_collapsed:
        raise ValueError(f"{name} must be a fit by method='mle' whose likelihood is not degenerate.")
    return record


def _check_nested(null: Record, rival: Record) -> None:
    if null.data.transform != rival.data.transform:
        raise ValueError("The fits are not nested: their transforms differ. Compare them by their aic or bic.")
    own, other = null.data.sample, rival.data.sample
    if not np.array_equal(own.observed, other.observed, equal_nan=True):
        raise ValueError("restricted and full must be fits of the same series, on the same rows and in the same units.")
    if rival.df_model <= null.df_model:
        raise ValueError(
            f"full must have more free parameters than restricted, and has {rival.df_model} to {null.df_model}. "
            "Give the restricted fit first."
        )
    kinds = {name.partition("[")[0] for name in rival.param_names} | {"const", "intercept"}
    of_mean = np.array(null.param_names)[null.family.is_of_mean & ~np.isin(null.param_names, null.estimates.fixed)]
    if lacking := [name for name in of_mean.tolist() if name.partition("[")[0] not in kinds]:
        raise ValueError(f"The fits are not nested: full lacks {', '.join(lacking)}. Compare them by their aic or bic.")


def _on_rows_of(null: Record, rival: Record) -> tuple[Hypothesis, Array, float]:
    """The restricted model with its estimates and log-likelihood, on the rows that the full one has terms for."""
    held, rows = null.estimates.held(null.param_names), rival.data.held_back
    if null.data.held_back == rows:
        return Hypothesis(null.family, held), null.params, null.llf
    if np.greater(null.data.held_back, rows).any():
        raise ValueError("restricted has terms for fewer rows than full. Fit both with the same hold_back=.")
    common = null.family.common_hold_back(*rows)
    data = replace(null.data, held_back=common if isinstance(common, tuple) else (common, 0))
    shorter = Hypothesis(null.family.of(data), held)
    return shorter, *shorter.fitted()


def _tested(null: Record, rival: Record) -> Array:
    """The parameters of the full model that the restricted one lacks or holds."""
    free = set(null.param_names) - set(null.estimates.held(null.param_names))
    return np.array([name not in free and name not in rival.estimates.fixed for name in rival.param_names])


def _is_regular(null: Record, rival: Record) -> bool:
    """Whether the null lies inside the full model, leaves it identified, and its estimates have a normal limit."""
    tested, names = _tested(null, rival), np.array(rival.param_names)
    is_new = ~np.isin(names, null.param_names)
    is_alike = type(null.family) is type(rival.family) and null.filtered.noise_title == rival.filtered.noise_title
    if not is_alike or not set(null.param_names) <= set(names) or (is_new & ~rival.family.is_of_mean).any():
        return False
    sides = {name[:3] for name in names[tested].tolist()}
    values = dict(zip(null.param_names, null.params, strict=True))
    at_null = np.array([values.get(name, 0.0) for name in rival.param_names])
    is_on_limit = np.isclose(at_null, parameters.limits(rival.family, rival.params)).any(axis=0)
    is_heavy = (rival.tail_indices() < 2) & tested
    return not ({"ar.", "ma."} <= sides or (is_on_limit & tested).any() or is_heavy.any()) and (
        rival.nobs >= _LONG * rival.df_model
    )


def lr_test(
    restricted: Any,
    full: Any,
    method: str = "auto",
    nrep: int = 199,
    rng: Seed = None,
    n_jobs: int | None = 1,
    progress: bool = False,
) -> RatioTest:
    """Test a fit against one that nests it, by the ratio of their likelihoods.

    Parameters
    ----------
    restricted, full : Results
        Fits of one series by maximum likelihood. If `full` holds more rows back, `restricted` is fitted again on its
        rows.
    method : {"auto", "bootstrap", "chi2"}
        "auto" takes chi-squared where it holds. It takes a parametric bootstrap for lags under infinite variance, a
        null on a bound, another noise distribution, volatility or number of regimes, AR and MA terms added together,
        and fewer than 20 rows for each parameter.
    nrep : int
        The number of bootstrap series; both models are fitted to each.
    rng : int or Generator, optional
        By default a fixed seed.
    n_jobs : int
        joblib's number of processes; -1 for all cores. The result does not depend on it.
    progress : bool
        Show a progress bar.

    Returns
    -------
    RatioTest
        With ``statistic``, ``pvalue`` and ``df``.

    Warns
    -----
    EstimationWarning
        If the mean is tested and the residuals' scale changes, under which the test rejects too often.

    See Also
    --------
    stableTS.select_order : Ranks models that need not be nested.

    Examples
    --------
    >>> import stableTS as sts
    >>> y = sts.datasets.inflation().diff()
    >>> short, long = (sts.GARCH(y, arma=(p, 0), dist="t").fit() for p in (1, 2))
    >>> sts.lr_test(short, long).pvalue < 0.01
    True
    """
    null, rival = _record(restricted, "restricted"), _record(full, "full")
    check_choice(method, "method", ("auto", "bootstrap", "chi2"))
    _check_nested(null, rival)
    hypothesis, params, height = _on_rows_of(null, rival)
    if height > rival.llf + _SHORTFALL:
        raise ValueError(
            f"restricted has the higher log-likelihood, {height:.2f} to {rival.llf:.2f}. The fits are not nested, or "
            "full is not at its maximum: give it start_params."
        )
    if rival.family.is_of_mean[_tested(null, rival)].all() and rival.inference.unevenness == 1:
        warn(
            "The scale of the residuals changes, so a likelihood-ratio test of the mean rejects too often. Use "
            "full.test_restrictions, which allows for that, or give both models a volatility equation with vol=.",
            EstimationWarning,
        )
    statistic, df = max(2 * (rival.llf - height), 0.0), rival.df_model - null.df_model
    titles = [f"{each.family.title} with {each.df_model} parameters" for each in (null, rival)]
    words = " against ".join(titles)
    if method == "chi2" or (method == "auto" and _is_regular(null, rival)):
        return RatioTest(words, statistic, float(special.chdtrc(df, statistic)), np.zeros(0), df)
    other = Hypothesis(rival.family, rival.estimates.held(rival.param_names))
    return ratio_test(words, hypothesis, other, nrep, 0 if rng is None else rng, n_jobs, progress, (params, statistic))
