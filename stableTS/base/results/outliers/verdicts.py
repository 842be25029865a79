"""Which explanation of a large residual wins, at fixed parameters."""

import math
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from stableTS._typing import Array
from stableTS.base.results.outliers.explanations import ADDITIVE, SHIFT, SHOCK, Explanation, Suspect, Trial

_REACH = 500  # rows on either side that a verdict looks at, so that its cost does not grow with the sample
_ERRORS = 0.1  # wrong values of about a given size that a sample is expected to hold
_TIE = 1e-3
_LONGEST_PATCH = 3
_PATCH_HANDICAP = 2.0  # for each row
SHIFT_HANDICAP = 3.0


class Effects:
    """What an outlier of size 1 adds to the series.

    A step is net of the constant and trend in `free`, since their estimates have taken up that part of it.
    """

    def __init__(self, free: Array) -> None:
        self.basis = np.linalg.qr(free)[0] if free.size else free

    def unit(self, kind: str, row: int) -> Array:
        rows = np.arange(len(self.basis))
        if kind == ADDITIVE:
            return (rows == row).astype(float)
        return (rows >= row) - self.basis @ self.basis[row:].sum(axis=0)

    def of(self, found: Iterable[Explanation]) -> Array:
        """The sum of the effects; a shock has none, since it belongs to the process."""
        effects = (each.size * self.unit(each.kind, each.row) for each in found if each.kind != SHOCK)
        return sum(effects, np.zeros(len(self.basis)))


def handicap(series: Suspect, row: int, shocks: int) -> float:
    """The log of the odds on a shock before the later rows are seen. Among many, some look like errors by chance."""
    return max(math.log(max(series.expected_shocks(row), shocks, 1e-300) / _ERRORS), -_TIE)


def _echoes(series: Suspect) -> dict[str, list[tuple[int, float]]]:
    row, rows = series.middle, np.arange(series.values.size)
    return {
        ADDITIVE: series.echoes((rows == row).astype(float), row),
        SHIFT: series.echoes((rows >= row).astype(float), row)[:2],
    }


def _stands_out(values: Array, row: int, size: float) -> bool:
    """Whether a correction brings a value much nearer to those around it."""
    distance = values[row] - np.median(values[max(row - 5, 0) : row + 6])
    return bool(abs(distance - size) < abs(distance) / 2)


class Judge:
    """Explains the large residuals of a series in turn, largest first, and corrects the series as it goes."""

    def __init__(self, series: Suspect, effects: Effects, taken: Collection[int], no_shift: Collection[int]) -> None:
        self._series, self._effects, self._no_shift = series, effects, no_shift
        self._echoes, self._shocks = _echoes(series), list[int]()
        self._is_open = ~np.isnan(series.data.sample.observed)
        self._is_open[list(taken)] = False

    def explain_all(self, threshold: float) -> list[tuple[Explanation, float]]:
        """Each explanation, with the unit of the residuals at its row."""
        found = []
        while (sizes := abs(self._series.scores) * self._is_open).max() > threshold:
            row = int(sizes.argmax())
            for best in self._patch(row, threshold) or [self._verdict(row)]:
                self._is_open[best.row] = False
                if best.kind == SHOCK:
                    self._shocks.append(best.row)
                else:
                    self._series = self._series.less(self._effects.of([best]))
                found.append((best, float(self._series.units[best.row])))
        return found

    def _around(self, row: int) -> slice:
        reach = _REACH + 2 * sum(self._series.data.held_back)
        return slice(max(row - reach, 0), min(row + reach, self._series.values.size))

    def _patch(self, row: int, threshold: float) -> list[Explanation]:
        """Wrong values in a row, if they beat as many shocks. Correcting one of them alone would gain nothing."""
        series, rows, best, patch = self._series, self._around(row), 0.0, []
        least = threshold * series.units[max(row - _LONGEST_PATCH, 0) : row + 1].min()
        for count in range(2, _LONGEST_PATCH + 1):
            for first in range(max(row - count, 1), min(row + 1, series.values.size - count)):
                values = series.values[first - 1 : first + count + 1]
                sizes = (values - np.linspace(values[0], values[-1], count + 2))[1:-1]
                is_apart = abs(sizes).min() > max(least, abs(values[-1] - values[0]))
                if not (is_apart and self._is_open[first : first + count].all()):
                    continue
                errors = [Explanation(ADDITIVE, first + i, size) for i, size in enumerate(sizes)]
                near = series.within(rows)
                gains = near.less(self._effects.of(errors)[rows]).terms - near.terms
                evidence = float(np.sort(gains)[:-count].sum())
                if evidence > max(best, max(handicap(series, row, len(self._shocks)), 0) + count * _PATCH_HANDICAP):
                    best, patch = evidence, [error._replace(evidence=evidence) for error in errors]
        return patch

    def _verdict(self, row: int) -> Explanation:
        series, rows = self._series, self._around(row)
        trial = Trial(series.within(rows), row - rows.start, [shock - rows.start for shock in self._shocks])
        resid, odds = series.scores[row] * series.units[row], handicap(series, row, len(self._shocks))
        handicaps: dict[Explanation, float] = {}
        for kind, echoes in self._echoes.items():
            for lag, move in echoes:
                if not (rows.start + (kind == SHIFT) <= (origin := row - lag) < rows.stop and self._is_open[origin]):
                    continue
                rival = Explanation(kind, origin, *trial.sized(self._effects.unit(kind, origin)[rows], resid / move))
                if kind == SHIFT:
                    is_barred = origin in self._no_shift or not series.has_term[origin]
                    handicaps[rival] = math.inf if is_barred else max(odds, 0) + SHIFT_HANDICAP
                elif series.has_term[origin]:
                    handicaps[rival] = odds
                elif _stands_out(series.values, origin, rival.size):  # the likelihood takes a held-back row as given
                    handicaps[rival] = -1.0
        return _winner({trial.shock()._replace(row=row, size=resid): 0.0} | handicaps)


def _winner(handicaps: Mapping[Explanation, float]) -> Explanation:
    best = max(handicaps, key=lambda each: each.gain - handicaps[each])
    next_best = max((each.gain for each in handicaps if each.kind != best.kind), default=best.gain)
    return best._replace(evidence=max(best.gain - next_best, 0.0))
