"""The series in working units, and the states before its first row, for any rows of parameters."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from stableTS._typing import Array
from stableTS.data.dataset import Dataset
from stableTS.data.design import Scaling
from stableTS.distributions.noise.law import median, robust_spread
from stableTS.estimators.pilot import rough_lad
from stableTS.models.ets import recursion
from stableTS.models.ets.seasons import decomposed, tamed
from stableTS.models.ets.structure import Structure

POWERS = np.array([0.0, 0.5, 1.0])
_CYCLES, _LEAST_ROWS, _MOST_SMOOTHED = 8, 40, 400


def scaling_of(data: Dataset, structure: Structure) -> Scaling:
    """The unit is a typical change, which a trend leaves alone. A level takes up the centres."""
    values = data.sample.observed[~np.isnan(data.sample.observed)]
    plain = Scaling.of(values, np.c_[np.ones(len(data.design)), data.design[:, "c" in data.trend :]], True)
    has_constant, spread = (
        "c" in data.trend,
        (robust_spread(np.diff(values)) if values.size > 1 else 0.0) or plain.spread,
    )
    spread, own = max(spread, 1e-7 * plain.spread), slice(int(not has_constant), None)
    if not (has_constant or structure.has_level):
        return replace(Scaling.of(values, data.design, False), spread=spread)
    return Scaling(plain.centre, spread, plain.design_centres[own], plain.design_spreads[own], has_constant)


class Working:
    """Some rows in working units. Under a Box-Cox power, the transform keeps the value and the slope at the centre."""

    def __init__(self, values: Array, design: Array, scaling: Scaling, has_power: bool) -> None:
        self.values, self.design = scaling.standardise(values, design)
        self.logs = np.log(values / scaling.centre) if has_power else None
        self._unit = scaling.centre / scaling.spread

    def versions(self, powers: Array) -> Array:
        """The series under each power; one row if it takes none."""
        if self.logs is None:
            return self.values[None]
        powers = np.where(abs(powers) < 1e-100, 1e-100, powers)[:, None]
        return np.expm1(powers * self.logs) * (self._unit / powers)

    def net(self, slopes: Array, powers: Array) -> Array:
        """The `versions` less their regression."""
        return self.versions(powers) - slopes @ self.design if len(self.design) else self.versions(powers)


def between_powers(powers: Array, at_knots: Array) -> Array:
    """The parabola through what belongs to each of POWERS, along the first axis; or the only entry."""
    if len(at_knots) == 1:
        return at_knots
    weights = np.column_stack([(1 - powers) * (1 - 2 * powers), 4 * powers * (1 - powers), powers * (2 * powers - 1)])
    return np.tensordot(weights, at_knots, 1)


def pilot_slopes(versions: Array, design: Array, has_constant: bool, lag: int) -> Array:
    """For each version, the regression of its changes over `lag` rows; the constant is the median of the rest."""
    slopes, own = np.zeros((len(versions), len(design))), design[has_constant:]
    for version, found in zip(versions, slopes, strict=True):
        lag = lag if version.size > 2 * lag + len(design) else 1
        changes = version[lag:] - version[:-lag]
        if len(own) and (known := ~np.isnan(changes)).sum() > len(design):
            moves = (own[:, lag:] - own[:, :-lag])[:, known]
            if lag > 1:  # a regressor that repeats with the season shows only in the changes from row to row
                steps = np.diff(version)
                moves = np.hstack([moves, 0.1 * np.diff(own)[:, ~np.isnan(steps)]])
                changes, known = np.r_[changes[known], 0.1 * steps[~np.isnan(steps)]], np.ones(moves.shape[1], bool)
            found[has_constant:] = np.nan_to_num(
                rough_lad(changes[known], np.vstack([np.ones(moves.shape[1]), moves]))[1:]
            )
        if has_constant:
            found[0] = median((version - found @ design)[~np.isnan(version)])
    return slopes


class Opening:
    """The starting states rest on the first rows alone, so that later rows leave earlier predictions as they are."""

    def __init__(self, data: Dataset, structure: Structure, scaling: Scaling) -> None:
        self._structure, longest = structure, max((season.rows for season in structure.seasons), default=1)
        known = np.flatnonzero(~np.isnan(data.sample.observed))
        rows = slice(max(_CYCLES * longest, known[:_LEAST_ROWS][-1] + 1))
        window = Working(data.sample.observed[rows], data.design[rows], scaling, structure.has_power)
        versions = window.versions(POWERS)
        slopes = pilot_slopes(versions, window.design, scaling.has_constant, longest)
        tame, are_wild = zip(*(tamed(row, longest) for row in versions - slopes @ window.design), strict=True)
        self.patterns = decomposed(
            np.array(tame), window.design, slopes, list(structure.seasons), ~np.isnan(window.values)
        )
        is_wild, first = np.all(are_wild, axis=0), slice(max(_MOST_SMOOTHED, known[0] + 1))
        values = np.where(is_wild & ~is_wild[first].all(), np.nan, data.sample.observed[rows])
        self._first = Working(values[first], data.design[rows][first], scaling, structure.has_power)
        self._growth = np.mean(np.diff(tame), axis=1) if versions.shape[1] > 1 else np.zeros(len(versions))

    @cached_property
    def _effects(self) -> Array:
        """What each entry of the seasons' states adds to the first rows."""
        return self.effects(np.eye(self.patterns.own.shape[1]), self._first.values.size)

    def effects(self, states: Array, count: int) -> Array:
        """The sum of the seasons in the first rows, for each row of their starting states."""
        total, at = np.zeros((len(states), count)), 0
        for season in self._structure.seasons:
            size = season.rows if season.harmonics is None else 2 * season.harmonics
            total, at = total + season.effects(states[:, at : at + size], count), at + size
        return total

    def states(self, coefs: Array, slopes: Array, powers: Array) -> Array:
        """A row for each row of coefficients."""
        form, (own, of_regressors, _) = self._structure.form, self.patterns
        states, seasons = np.zeros((len(coefs), form.size)), between_powers(powers, own)
        if slopes.size and own.size:
            seasons = seasons - np.sum(slopes[:, :, None] * between_powers(powers, of_regressors), axis=1)
        states[:, form.first_season :] = seasons
        if self._structure.has_level:
            is_local = self._structure.slope == "local"
            states[:, recursion.SLOPE] = between_powers(powers, self._growth) if is_local else coefs[:, recursion.DRIFT]
            recursion.backcast(self._first.net(slopes, powers) - seasons @ self._effects, coefs, states)
        return states
