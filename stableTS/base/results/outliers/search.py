"""Outliers and parameters in turn, since each spoils the estimates of the other."""

import math
from collections.abc import Collection
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd
from scipy import special

from stableTS._parallel import attempt
from stableTS.base import fitting
from stableTS.base.record import Record
from stableTS.base.results.outliers import guesses
from stableTS.base.results.outliers.explanations import ADDITIVE, SHIFT, Explanation, Suspect
from stableTS.base.results.outliers.shifts import Levels, ShiftSearch
from stableTS.base.results.outliers.verdicts import Effects, Judge

_FALSE_ALARM = 0.01  # for a whole sample of normal noise, if its scale were known
_ROUNDS = 4


def find_outliers(record: Record, threshold: float | None) -> pd.DataFrame:
    """The table of ``Results.outliers``."""
    record.filtered.require_sample("outliers")
    usual = -float(special.ndtri(_FALSE_ALARM / 2 / record.nobs))
    least = {SHIFT: 0.0} if threshold is None else {}  # a small shift is still plain if it lasts
    if threshold is None:
        threshold = usual
    elif isinstance(threshold, bool) or not isinstance(threshold, Real) or not 0 < threshold < math.inf:
        raise ValueError(f"threshold must be a positive number of standard deviations, not {threshold!r}.")
    with np.errstate(all="ignore"):  # outliers too small to list are still corrected
        explained = _OutlierSearch(record, min(threshold, usual)).run()
    found = [each for each, unit in explained if abs(each.size) >= least.get(each.kind, threshold) * unit]
    found.sort(key=lambda each: each.row)
    sample, rows = record.data.series, np.array([each.row for each in found], dtype=int)
    index = sample.index[rows] if sample.labelled else pd.Index(rows + sample.trimmed[0])
    columns = {
        "kind": pd.Index([each.kind for each in found], dtype=str),
        "value": sample.values[rows],
        "size": np.array([each.size for each in found], dtype=float),
        "evidence": np.array([each.evidence for each in found], dtype=float),
    }
    return pd.DataFrame(columns, index)


class _OutlierSearch:
    def __init__(self, record: Record, threshold: float) -> None:
        self._estimates, self._threshold, data = record.estimates, threshold, record.data
        self._fitted = Suspect(record.family, record.params)
        terms = range(len(data.design_names) - len(data.sample.exog.names))
        is_estimated = self._estimates.fit_this_sample
        free = [j for j in terms if is_estimated and data.design_names[j] not in self._estimates.fixed]
        self._effects = Effects(data.design[:, free])

    def run(self) -> list[tuple[Explanation, float]]:
        """Each explanation, with the unit of the residuals at its row."""
        effects, levels = self._effects, Levels(self._pilot(), [])
        refused: Collection[int] = set()
        corrected = None
        for remaining in range(_ROUNDS - 1, -1, -1):
            shifted = Suspect(self._fitted.family, levels.series.params).less(effects.of(levels.shifts))
            no_shift = refused if remaining else range(shifted.values.size)
            found = Judge(shifted, effects, levels.rows, no_shift).explain_all(self._threshold)
            errors, steps = ([each for each, _ in found if each.kind == kind] for kind in (ADDITIVE, SHIFT))
            if not remaining or (corrected == {each.row for each in errors} and not steps):
                break
            corrected = {each.row for each in errors}
            plain = self._refitted(levels.series, self._fitted.less(effects.of(errors))) if errors else self._fitted
            search = ShiftSearch(plain, partial(self._refitted, plain), effects, self._threshold, corrected)
            levels = search.run([*levels.shifts, *steps])
            refused = {*refused, *(each.row for each in steps)}
        return found + [(each, float(levels.series.units[each.row])) for each in levels.shifts]

    def _refitted(self, start: Suspect, series: Suspect, afresh: bool = False) -> Suspect:
        """A series at its own estimates, or at those of `start` if they were given or the fit fails."""
        estimates, family = self._estimates, series.family
        if estimates.fit_this_sample:
            values = dict(zip(family.param_names, estimates.params.tolist(), strict=True))
            fixed, options = estimates.held(list(values)), dict(estimates.options)
            maxiter, theta = options.pop("maxiter", 200), family.to_working(start.params)
            method = estimates.method or "mle"
            found = attempt(fitting.fit, family, method, theta, fixed, "none", maxiter, options, afresh).value
            if found is not None and not found.has_collapsed:
                return Suspect(family, found.params)
        return Suspect(family, start.params)

    def _pilot(self) -> Suspect:
        """The fit without spikes, any of which may drag the lags towards 0. Those that the model expects stay."""
        fitted = self._fitted
        spikes = guesses.spikes(guesses.without_regressors(fitted.values, fitted.data.design), self._threshold)
        echoes = fitted.echoes((np.arange(spikes.size) == fitted.middle).astype(float), fitted.middle)
        delay = echoes[0][0] if echoes else 0  # with leads, a value shows most in an earlier row's residual
        is_unexpected = (abs(fitted.scores) > self._threshold) | ~fitted.has_term
        spikes *= is_unexpected | np.roll(is_unexpected, -delay)
        return self._refitted(fitted, fitted.less(spikes), afresh=True) if spikes.any() else fitted
