"""Level shifts. One that is left in drags a root towards 1, where it passes for a shock: so each needs a fit."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from stableTS.base.results.outliers import guesses
from stableTS.base.results.outliers.explanations import ADDITIVE, SHIFT, Explanation, Suspect, Trial
from stableTS.base.results.outliers.steps import likeliest_step
from stableTS.base.results.outliers.verdicts import SHIFT_HANDICAP, Effects, handicap

_MOST_JUMPS = 6
_MOST_STEPS = 10


class Levels(NamedTuple):
    """Some shifts, and the series without them at its own estimates."""

    series: Suspect
    shifts: list[Explanation]

    @property
    def rows(self) -> list[int]:
        return [shift.row for shift in self.shifts]


class ShiftSearch:
    """`plain` has all its shifts, none of which may be in the `barred` rows. `refit` estimates another version."""

    def __init__(
        self,
        plain: Suspect,
        refit: Callable[[Suspect], Suspect],
        effects: Effects,
        threshold: float,
        barred: Collection[int],
    ) -> None:
        self._plain, self._refit, self._effects = plain, refit, effects
        self._threshold, self._barred = threshold, barred

    def run(self, proposed: list[Explanation]) -> Levels:
        best = self._confirmed(proposed)
        if jumps := self._jumps([shift.row for shift in proposed]):
            best = self._better(best, [*proposed, *jumps])
        while len(best.shifts) < _MOST_STEPS and (step := self._step(best.series, best.rows)):
            best, before = self._better(best, [*best.shifts, step]), best
            if best is before:
                break
        for row in best.rows:  # the final estimates may place a shift better
            others = [shift for shift in best.shifts if shift.row != row]
            shifted = best.series.less(self._effects.of(others) - self._effects.of(best.shifts))
            if (step := self._step(shifted, [shift.row for shift in others])) and step.row != row:
                best = self._better(best, [*others, step])
        return best

    def _step(self, series: Suspect, taken: list[int]) -> Explanation | None:
        return likeliest_step(series, self._effects, {*self._barred, *taken})

    def _better(self, best: Levels, proposed: list[Explanation]) -> Levels:
        def merit(levels: Levels) -> float:
            return float(levels.series.terms.sum()) - len(levels.shifts) * self._threshold**2 / 2

        return max(best, self._confirmed(proposed), key=merit)

    def _jumps(self, known: list[int]) -> list[Explanation]:
        """Large residuals after which the level stays put, whatever the model says."""
        series = self._plain
        jumps = guesses.jumps(guesses.without_regressors(series.values, series.data.design))
        sizes, scores = jumps / series.units, series.scores
        is_likely = (abs(scores) > self._threshold / 2) & (abs(sizes) > 0.6 * self._threshold) & (sizes / scores > 0.5)
        rows = list(known)
        for row in sorted(np.flatnonzero(is_likely).tolist(), key=lambda row: -abs(sizes[row] * scores[row])):
            if row not in self._barred and all(abs(row - other) > 8 for other in rows) and len(rows) < _MOST_JUMPS:
                rows.append(row)
        return [Explanation(SHIFT, row, jumps[row]) for row in rows[len(known) :]]

    def _confirmed(self, shifts: list[Explanation]) -> Levels:
        """The shifts that beat shocks, with the parameters fitted for either.

        They are tried together, since one that is left in would hide the others.
        """
        plain = self._plain
        while shifts:
            series = self._refit(plain.less(self._effects.of(shifts)))
            judged, surplus = [], []
            for shift in shifts:
                effect = self._effects.unit(SHIFT, shift.row)
                series = series.less(-shift.size * effect)
                trial = Trial(series, shift.row)
                size, gain = trial.sized(effect, shift.size)
                error_gain = trial.sized(self._effects.unit(ADDITIVE, shift.row), shift.size)[1]
                judged.append(shift._replace(size=size, evidence=gain - max(trial.shock().gain, error_gain)))
                surplus.append(judged[-1].evidence - max(handicap(series, shift.row, 0), 0) - SHIFT_HANDICAP)
                series = series.less(size * effect)
            shifts = [shift for shift, over in zip(judged, surplus, strict=True) if over > 0]
            if len(shifts) == len(judged):
                rest = ~np.isin(np.arange(plain.values.size), [shift.row for shift in shifts])
                overall = float((series.terms - plain.terms)[rest].sum())
                if overall > sum(shift.evidence for shift in shifts) - sum(surplus):
                    return Levels(series, [shift._replace(evidence=min(shift.evidence, overall)) for shift in shifts])
                del shifts[int(np.argmin(surplus))]
        return Levels(plain, [])
