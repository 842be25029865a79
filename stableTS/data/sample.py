"""The checked data of a model."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from stableTS._typing import Array
from stableTS.data.formula import Formula

Vector: TypeAlias = pd.Series | Array
"""A Series if the user's data were labelled, and else an array."""
Table: TypeAlias = pd.DataFrame | Array
"""A DataFrame if the user's data were labelled, and else an array."""


class Regressors(NamedTuple):
    """The columns of one argument such as ``exog``."""

    values: Array
    names: tuple[str, ...]


@dataclass(frozen=True)
class Sample:
    """A series with its labels and regressors.

    `labelled` says that the user passed pandas objects and gets them back. `offset` counts the rows that
    were cut from the front, so that a time trend keeps its origin. `formula` codes later regressors.

    `gaps` masks the rows whose value is missing, if there are any. `values` bridges them by straight lines, on which
    no result may depend. `trimmed` counts the rows that were cut from each end because they were missing, and
    `leading` has the labels of those at the start. `positions` is `places`, if rows were dropped or put back.
    """

    values: Array
    index: pd.Index
    name: str | None
    regressors: dict[str, Regressors]
    labelled: bool
    offset: int = 0
    formula: Formula | None = None
    gaps: Array | None = None
    trimmed: tuple[int, int] = (0, 0)
    leading: pd.Index | None = None
    positions: Array | None = None

    def __len__(self) -> int:
        return self.values.size

    @property
    def observed(self) -> Array:
        """The values, with NaN in the gaps."""
        return self.values if self.gaps is None else np.where(self.gaps, np.nan, self.values)

    @property
    def places(self) -> Array:
        """Each row's place among the user's, from the first that was kept; a half for one that they did not pass."""
        return np.arange(len(self), dtype=float) if self.positions is None else self.positions

    @property
    def exog(self) -> Regressors:
        return self.regressors.get("exog") or Regressors(np.empty((len(self), 0)), ())

    def rows(self, which: slice | Array, renumber: bool = False) -> "Sample":
        """Some rows; with `renumber`, a time trend starts again at the first of them."""
        regressors = {name: Regressors(part.values[which], part.names) for name, part in self.regressors.items()}
        offset = self.offset if renumber or not isinstance(which, slice) else self.offset + which.indices(len(self))[0]
        values = self.values[which]
        index = self.index[which] if self.labelled or not renumber else pd.RangeIndex(values.size)
        gaps = self.gaps[which] if self.gaps is not None and self.gaps[which].any() else None
        positions = None if self.positions is None and isinstance(which, slice) else self.places[which]
        return replace(
            self, values=values, index=index, regressors=regressors, offset=offset, gaps=gaps, positions=positions
        )

    def followed_by(self, later: "Sample", index: pd.Index) -> "Sample":
        """This sample and a later one, under a joint index, with NaN for all missing values."""
        regressors = {
            name: Regressors(np.vstack([part.values, later.regressors[name].values]), part.names)
            for name, part in self.regressors.items()
        }
        values = np.concatenate([self.observed, later.observed])
        positions = (
            None if self.positions is None else np.r_[self.positions, self.positions[-1] // 1 + 1 + later.places]
        )
        joint = replace(self, values=values, index=index, regressors=regressors, gaps=None, positions=positions)
        return replace(joint, formula=later.formula)

    def wrap(self, values: Array, index: pd.Index, name: Any = None, columns: Any = None) -> Vector | Table:
        """Output in the user's kind of container: a Series or frame on `index`, or the plain array."""
        if not self.labelled:
            return values
        return pd.Series(values, index, name=name) if values.ndim == 1 else pd.DataFrame(values, index, columns)
