"""What a fit found, as plain values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stableTS._notes import DEGENERACY, Note
from stableTS._typing import Array

OTHER_DATA = Note("other_data")


@dataclass(frozen=True)
class Estimates:
    """Parameters in the user's units, and all that is known of how they were found.

    `covariance` has zeros for a parameter without a standard error; `unavailable` maps the name of each
    such parameter to the code of the reason. `method` is None if the parameters were given. `retvals` is
    saved with the results, so it holds only built-in values and arrays. So do the `options`: the keywords
    of the fit, ``maxiter`` among them, which a refit repeats. `release` names an earlier release whose
    conventions the estimates need in order to give the numbers that they gave.
    """

    params: Array
    covariance: Array
    cov_type: str
    method: str | None
    fixed: tuple[str, ...] = ()
    unavailable: dict[str, str] = field(default_factory=dict)
    retvals: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    release: str | None = None

    @property
    def is_degenerate(self) -> bool:
        """Whether the fit collapsed onto ties or a few points."""
        return any(note.code in DEGENERACY for note in self.notes)

    @property
    def has_collapsed(self) -> bool:
        """Whether a scale went to 0."""
        return any(note.code.endswith("_collapsed") for note in self.notes)

    @property
    def fit_this_sample(self) -> bool:
        """Whether they were estimated, and on the sample that they go with."""
        return self.method is not None and OTHER_DATA not in self.notes

    def standard_errors(self, names: Sequence[str]) -> Array:
        """NaN for a parameter that has none."""
        return np.where([name in self.unavailable for name in names], np.nan, np.sqrt(self.covariance.diagonal()))
