"""Models from patsy formulas. A term may read earlier rows, so further rows are evaluated after the sample's own."""

import copy
import re
import sys
from typing import Any

import numpy as np
import pandas as pd
import patsy

from stableTS._checks import EstimationWarning, warn
from stableTS._typing import Array
from stableTS.data import exports, variables
from stableTS.data.columns import present_rows
from stableTS.data.containers import as_pandas
from stableTS.data.date_columns import check_date_column

LEFT, RIGHT = 0, 1


def _differing(first: pd.DataFrame, second: pd.DataFrame) -> pd.Index:
    """The columns that differ in a row where `first` has a value."""
    known, other = first.to_numpy(), second.to_numpy()
    rounding = 1e-12 * np.fmax.reduce(abs(known), initial=0)
    return first.columns[~(np.isclose(known, other, rtol=1e-9, atol=rounding) | np.isnan(known)).all(axis=0)]


def _refuse_whole_column(names: pd.Index) -> None:
    if len(names):
        raise ValueError(
            f"The term {names[0]!r} depends on the whole column, so new rows would change its values in the sample. "
            "Write it with center() or standardize(), which remember the sample's figures, or with a fixed number."
        )


def _stacked(*frames: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([frame for frame in frames if len(frame)], ignore_index=True)


class Formula:
    """A formula, with the `frame` of data that fixes its categories and its stateful transforms.

    `history` has the variables in the rows that the sample was made from, appended ones included. It lacks a variable
    of which some rows came only as finished columns.
    """

    def __init__(self, text: str, data: Any, environment: patsy.EvalEnvironment | None = None) -> None:
        frame = pd.DataFrame(data)
        self.text = text
        self.frame = self.history = variables.plain_columns(frame[variables.used(text, frame)])
        self._environment = environment
        self._designs: list[patsy.DesignInfo] | None = None

    @property
    def state(self) -> tuple[str, pd.DataFrame, pd.DataFrame | bool]:
        """The arguments of `restored`. patsy's own objects cannot be pickled."""
        return self.text, self.frame, self.history is self.frame or self.history

    @classmethod
    def restored(cls, text: str, frame: pd.DataFrame, history: pd.DataFrame | bool = False) -> "Formula":
        """A `history` of True is the frame itself, and one of False is unknown."""
        formula = cls(text, frame)
        return formula if history is True else formula.with_history(None if history is False else history)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula.restored, self.state

    def with_history(self, history: pd.DataFrame | None) -> "Formula":
        other = copy.copy(self)
        other.history = pd.DataFrame() if history is None else variables.plain_columns(history)
        return other

    @property
    def environment(self) -> patsy.EvalEnvironment:
        """Where functions are looked up: in the caller, or after loading in ``__main__``."""
        caller = self._environment or patsy.EvalEnvironment([vars(sys.modules["__main__"])])
        return caller.with_outer_namespace({"np": np, "pd": pd})

    @property
    def designs(self) -> list[patsy.DesignInfo]:
        """How each side is coded."""
        if self._designs is None:
            self._designs = [side.design_info for side in patsy.dmatrices(self.text, self.frame, self.environment)]
        return self._designs

    @property
    def has_intercept(self) -> bool:
        return "Intercept" in self.designs[RIGHT].column_names

    @property
    def has_regressors(self) -> bool:
        return not set(self.designs[RIGHT].column_names) <= {"Intercept"}

    def variables_of(self, side: int) -> list[Any]:
        read = {name for factor in self.designs[side].factor_infos for name in variables.read_by(factor.code)}
        return [name for name in self.frame.columns if str(name) in read]

    def rows_of(self, data: Any) -> pd.DataFrame:
        """The variables that further data hold, under numbered rows."""
        return variables.typed_like(variables.as_variables(data), self.frame)

    def _require(self, side: int, rows: pd.DataFrame) -> None:
        """patsy would take a variable of the caller for a column that is lacking."""
        if lacking := [name for name in self.variables_of(side) if name not in rows]:
            raise patsy.PatsyError(f"it lacks the variable {lacking[0]!r}")

    def evaluated(self, side: int, rows: pd.DataFrame) -> pd.DataFrame:
        """One side of these rows alone, without the intercept, which the model's trend supplies."""
        self._require(side, rows)
        (matrix,) = patsy.build_design_matrices([self.designs[side]], rows, return_type="dataframe")
        # patsy drops incomplete rows; they return as NaN, for the model's own rule to judge.
        return matrix.reindex(rows.index).drop(columns="Intercept", errors="ignore")

    def _after(self, side: int, earlier: pd.DataFrame, count: int, rows: pd.DataFrame) -> pd.DataFrame:
        """Of rows that follow the first `count` of the `earlier` ones, whose own values they must leave alone."""
        joint = self.evaluated(side, _stacked(earlier[:count], rows))
        _refuse_whole_column(_differing(self.evaluated(side, earlier)[:count], joint[:count]))
        return joint[count:].reset_index(drop=True)

    def unrelated(self, side: int, rows: pd.DataFrame) -> pd.DataFrame:
        """One side of another sample, to which this one's coefficients are to apply."""
        alone, names = self.evaluated(side, rows), self.variables_of(side)
        rows, own = rows[names], self.frame[names]
        if not rows.equals(own[: len(rows)]) or len(rows) < len(own):
            self._after(side, own, len(own), rows)
            _refuse_whole_column(_differing(alone, self.evaluated(side, _stacked(rows, own))[: len(rows)]))
        return alone

    def following(self, side: int, rows: pd.DataFrame, trimmed: int) -> pd.DataFrame:
        """One side of the rows after the sample, which ends `trimmed` rows before the history does."""
        names = self.variables_of(side)
        self._require(side, rows)
        if set(names) <= set(self.history.columns):
            return self._after(side, self.history[names], len(self.history) - trimmed, rows[names])
        after = self._after(side, self.frame[names], len(self.frame), rows[names])
        if len(lagged := _differing(after, alone := self.evaluated(side, rows))):
            raise ValueError(
                f"The term {lagged[0]!r} reads earlier rows, whose variables were not given. Pass that column itself, "
                "or a dated frame of the variables that holds those rows too."
            )
        return alone

    def future(self, rows: pd.DataFrame, steps: int, trimmed: int) -> pd.DataFrame | None:
        """The regressors of at least so many steps; None if they need values that `rows` lacks.

        A lag needs none. To tell, what is lacking is filled in several ways, and the results must agree.
        """
        names = self.variables_of(RIGHT)
        if len(rows) >= steps and set(names) <= set(rows.columns):
            return self.following(RIGHT, rows, trimmed)
        if not set(names) <= set(self.history.columns):
            return None
        trials = []
        for _, probe in self._probes(names).groupby(level=0):
            filler = probe.iloc[[0] * max(steps, len(rows))].reset_index(drop=True)
            given = filler[: len(rows)].assign(**{name: rows[name] for name in names if name in rows})
            try:
                with np.errstate(all="ignore"):
                    trials.append(self.following(RIGHT, _stacked(given, filler[len(rows) :]), trimmed)[:steps])
            except patsy.PatsyError:
                if trials:  # a factor met the probe
                    return None
                raise
            if len(_differing(trials[0], trials[-1])):
                return None
        return trials[0]

    def _probes(self, names: list[Any]) -> pd.DataFrame:
        """The rows at which each term was least and greatest, and rows with numbers far beyond the sample's."""
        terms = self.evaluated(RIGHT, self.history).dropna()
        seen = self.history.loc[sorted({*terms.idxmin(), *terms.idxmax()}), names]
        numbers = self.history[names].select_dtypes("number").astype(float)
        reach = 10 * numbers.abs().max() + 1
        return _stacked(seen, *(seen[:1].assign(**far) for far in (reach, -reach)))

    def looks_ahead(self, steps: int) -> bool:
        """Whether the regressors of so many steps would read the series itself in those steps."""
        own, names = self.variables_of(LEFT), self.variables_of(RIGHT)
        if len(own) != 1 or own[0] not in names or steps >= len(self.history):
            return False
        known = self.history[-steps:].drop(columns=own).reset_index(drop=True)
        return self.future(known, steps, steps) is None

    def continued(self, rows: pd.DataFrame, trimmed: int) -> "Formula":
        """With these rows at the end of the history."""
        names = self.history.columns.intersection(rows.columns)
        earlier = self.history[names][: len(self.history) - trimmed]
        return self.with_history(_stacked(earlier, rows[names]) if len(names) else None)

    def warn_of_raw(self, values: Array, name: str | None, left: Array) -> None:
        """Point out further values that resemble a variable of the left side more than that side, which was `left`."""

        def log_density(known: Array) -> float:
            """Of their changes, under a Cauchy distribution with the scale of the earlier ones."""
            known = known[np.isfinite(known)]
            changes, usual = np.diff(np.r_[known[-1], values[np.isfinite(values)]]), abs(np.diff(known)).mean()
            return float(np.sum(np.log(usual) - np.log(usual**2 + changes**2))) if usual > 0 else -np.inf

        (term,) = self.designs[LEFT].column_names
        for variable in self.variables_of(LEFT):
            column = self.history.get(variable, self.frame[variable])
            if name not in (None, variable) or column.dtype.kind not in "iuf" or term == variable:
                continue
            if log_density(column.to_numpy(float)) > log_density(left):
                warn(
                    f"endog is taken for {term}, the left-hand side of the formula, but it looks like {variable} "
                    f"itself. To have it transformed, pass one frame of all the variables, and no exog.",
                    EstimationWarning,
                )


def _check_factors(formula: Formula, has_value: Array, is_complete: Array) -> None:
    """Name a factor whose empty cells or unused levels would otherwise vanish, or be blamed on another column."""
    for factor, info in formula.designs[RIGHT].factor_infos.items():
        if info.type != "categorical":
            continue
        dummies = patsy.dmatrix(f"0 + {factor.name()}", formula.frame, formula.environment, return_type="dataframe")
        dummies = dummies.reindex(formula.frame.index)
        is_empty, subject = dummies.iloc[:, 0].isna().to_numpy(), f"The factor {factor.name()!r}"
        remedy = "If an empty cell stands for an ordinary period, give it a level of its own with .fillna('none')."
        if len(info.categories) == 1 and (is_empty & has_value).any():
            raise ValueError(f"{subject} has only the level {info.categories[0]!r}, and else is empty. {remedy}")
        if (is_empty & has_value)[present_rows(np.where(is_empty, np.nan, 0))].mean() > 0.5:
            warn(f"{subject} is empty in most rows, which count as missing. {remedy}", EstimationWarning)
        has_dummies = dummies.columns.tolist() == [f"{factor.name()}[{level}]" for level in info.categories]
        if has_dummies and is_complete.any() and len(unused := np.flatnonzero(~dummies[is_complete].any())):
            raise ValueError(
                f"{subject} has the unused level {info.categories[unused[0]]!r}: no row that is free of missing values "
                "has it, so it can have no coefficient. Leave that level, or its rows, out."
            )


def labelled_sides(
    given: pd.DataFrame, left: pd.DataFrame, right: pd.DataFrame | None
) -> tuple[pd.Series, pd.DataFrame | None]:
    """Both sides under the labels of the `given` rows, if those are in order."""
    if left.shape[1] != 1:
        raise ValueError("The left side of formula must be one numeric column; convert text with pd.to_numeric.")
    endog = left.iloc[:, 0].set_axis(given.index)
    check_date_column(given.iloc[present_rows(endog.to_numpy())], "data")
    return endog, None if right is None else right.set_axis(given.index)


def read_formula(
    text: str, data: Any, subset: Any, environment: patsy.EvalEnvironment
) -> tuple[Formula, pd.Series, pd.DataFrame | None]:
    """The formula, and its two sides in the chosen rows."""
    frame = variables.with_outside_variables(text, variables.as_variables(data), environment)
    if subset is not None:
        frame = frame.loc[subset if (rows := as_pandas(subset)) is subset else rows.to_numpy()]
    if not len(frame) and len(frame.columns):
        raise ValueError("data has no rows.")
    exports.check_split(frame, "data")
    frame = variables.without_unused_levels(text, variables.with_numbers(text, frame))
    formula = Formula(text, frame, environment)
    try:
        right = formula.evaluated(RIGHT, formula.frame) if formula.has_regressors else None
        endog, exog = labelled_sides(frame, formula.evaluated(LEFT, formula.frame), right)
    except patsy.PatsyError as error:
        if absent := re.search(r"name ('\w+') is not defined", error.message):
            columns = ", ".join(map(repr, frame.columns[:20]))
            raise ValueError(f"data has no column {absent[1]}; it has {columns}. {exports.READING}") from error
        raise
    has_value = endog.notna().to_numpy()
    is_complete = has_value if exog is None else has_value & exog.notna().all(axis=1).to_numpy()
    _check_factors(formula, has_value, is_complete)
    return formula, endog, exog
